using System.Net.Http.Json;

namespace Shop.Http;

internal static class HttpClientExtensions
{
    public static async Task<T> GetRequiredAsync<T>(this HttpClient http, string path)
    {
        var value = await http.GetFromJsonAsync<T>(path);
        return value ?? throw new InvalidDataException($"{path} returned nothing");
    }
}
