using System.Net.Http.Json;
using Shop.Core;

namespace Shop.Http;

public class AccountClient(HttpClient http) : IAccountClient
{
    public Task<Customer> GetCustomerAsync(int id) => http.GetRequiredAsync<Customer>($"customers/{id}");

    public async Task PlaceOrderAsync(Order order)
    {
        using var response = await http.PostAsJsonAsync("orders", order);
        response.EnsureSuccessStatusCode();
    }
}
