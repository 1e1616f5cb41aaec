namespace Shop.Core;

public class CheckoutService(ICatalogClient catalog, IWarehouseClient warehouse, IAccountClient accounts)
{
    public async Task<Order> BuyAsync(int customerId, string sku, int quantity)
    {
        var price = await catalog.GetPriceAsync(sku);
        var customer = await accounts.GetCustomerAsync(customerId);
        var shipping = await warehouse.GetShippingAsync(customer.Country);

        var order = new Order(customer.Id, sku, quantity, price.Amount * quantity + shipping.Amount);
        await accounts.PlaceOrderAsync(order);
        return order;
    }
}
