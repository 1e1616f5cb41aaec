namespace Shop.Core;

public record Product(string Sku, string Name);

public record Price(decimal Amount);

public record Stock(int Units);

public record Rating(double Stars, int Reviews);

public record Customer(int Id, string Country);

public record ShippingQuote(decimal Amount);

public record Order(int CustomerId, string Sku, int Quantity, decimal Total);

public record ProductPage(string Title, decimal Price, bool InStock, double Stars);
