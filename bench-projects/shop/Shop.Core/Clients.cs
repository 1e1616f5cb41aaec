namespace Shop.Core;

public interface ICatalogClient
{
    Task<Product> GetProductAsync(string sku);

    Task<Price> GetPriceAsync(string sku);

    Task<Rating> GetRatingAsync(string sku);
}

public interface IWarehouseClient
{
    Task<Stock> GetStockAsync(string sku);

    Task<ShippingQuote> GetShippingAsync(string country);
}

public interface IAccountClient
{
    Task<Customer> GetCustomerAsync(int id);

    Task PlaceOrderAsync(Order order);
}
