using RoutePlanner;

using var http = new HttpClient(new HttpClientHandler { UseProxy = false }) { BaseAddress = FakeServer.Start() };

var planner = await Planner.CreateAsync(http);
var deliveries = await http.GetStringAsync("deliveries");

foreach (var town in deliveries.Split(','))
{
    Console.WriteLine($"Town {town}: {planner.CostInCents(int.Parse(town))} cents");
}
