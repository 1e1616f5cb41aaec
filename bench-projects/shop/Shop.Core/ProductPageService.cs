namespace Shop.Core;

public class ProductPageService(ICatalogClient catalog, IWarehouseClient warehouse)
{
    public async Task<ProductPage> LoadAsync(string sku)
    {
        var product = await catalog.GetProductAsync(sku);
        var price = await catalog.GetPriceAsync(sku);
        var stock = await warehouse.GetStockAsync(sku);
        var rating = await catalog.GetRatingAsync(sku);

        return new ProductPage(product.Name, price.Amount, stock.Units > 0, rating.Stars);
    }
}
