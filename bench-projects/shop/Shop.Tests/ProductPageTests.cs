using Shop.Core;
using Shop.Http;

namespace Shop.Tests;

[Collection(nameof(FakeServices))]
public class ProductPageTests(FakeServices services)
{
    private readonly ProductPageService _pages = new(new CatalogClient(services.Http), new WarehouseClient(services.Http));

    [Fact]
    public async Task ShowsAProductInStock()
    {
        var page = await _pages.LoadAsync("kettle");

        Assert.Equal(new ProductPage("Steel kettle", 39.90m, InStock: true, Stars: 4.5), page);
    }

    [Fact]
    public async Task MarksAProductThatIsSoldOut()
    {
        var page = await _pages.LoadAsync("teapot");

        Assert.False(page.InStock);
    }

    [Fact]
    public async Task FailsForAnUnknownProduct()
    {
        await Assert.ThrowsAsync<HttpRequestException>(() => _pages.LoadAsync("samovar"));
    }
}
