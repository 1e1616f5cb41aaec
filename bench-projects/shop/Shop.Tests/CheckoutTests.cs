using Shop.Core;
using Shop.Http;

namespace Shop.Tests;

[Collection(nameof(FakeServices))]
public class CheckoutTests(FakeServices services)
{
    private readonly CheckoutService _checkout =
        new(new CatalogClient(services.Http), new WarehouseClient(services.Http), new AccountClient(services.Http));

    [Fact]
    public async Task ChargesForGoodsAndShipping()
    {
        var order = await _checkout.BuyAsync(customerId: 7, "kettle", quantity: 2);

        Assert.Equal(86.00m, order.Total);
    }
}
