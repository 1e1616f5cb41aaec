namespace RoutePlanner;

internal sealed class Planner(int[][] kilometres, int centsPerKilometre)
{
    private const int Depot = 0;

    public static async Task<Planner> CreateAsync(HttpClient http)
    {
        // Awaiting the tariff later would keep the caller waiting while the distances are worked out.
        var tariff = await http.GetStringAsync("cents-per-km");
        var kilometres = RoadMap.ShortestDistances(towns: 480);

        return new Planner(kilometres, int.Parse(tariff));
    }

    public int CostInCents(int town) => (kilometres[Depot][town] + kilometres[town][Depot]) * centsPerKilometre;
}
