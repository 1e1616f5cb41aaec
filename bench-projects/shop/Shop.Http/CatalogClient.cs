using Shop.Core;

namespace Shop.Http;

public class CatalogClient(HttpClient http) : ICatalogClient
{
    public Task<Product> GetProductAsync(string sku) => http.GetRequiredAsync<Product>($"products/{sku}");

    public Task<Price> GetPriceAsync(string sku) => http.GetRequiredAsync<Price>($"prices/{sku}");

    public Task<Rating> GetRatingAsync(string sku) => http.GetRequiredAsync<Rating>($"ratings/{sku}");
}
