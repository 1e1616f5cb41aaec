using Shop.Core;

namespace Shop.Http;

public class WarehouseClient(HttpClient http) : IWarehouseClient
{
    public Task<Stock> GetStockAsync(string sku) => http.GetRequiredAsync<Stock>($"stock/{sku}");

    public Task<ShippingQuote> GetShippingAsync(string country) =>
        http.GetRequiredAsync<ShippingQuote>($"shipping/{country}");
}
