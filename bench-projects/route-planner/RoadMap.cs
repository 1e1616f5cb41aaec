namespace RoutePlanner;

internal static class RoadMap
{
    /// <summary>Floyd-Warshall over a made-up map.</summary>
    public static int[][] ShortestDistances(int towns)
    {
        var distances = new int[towns][];
        for (var from = 0; from < towns; from++)
        {
            distances[from] = DirectRoads(from, towns);
        }

        for (var via = 0; via < towns; via++)
        {
            for (var from = 0; from < towns; from++)
            {
                for (var to = 0; to < towns; to++)
                {
                    distances[from][to] = Math.Min(distances[from][to], distances[from][via] + distances[via][to]);
                }
            }
        }
        return distances;
    }

    private static int[] DirectRoads(int from, int towns)
    {
        var roads = new int[towns];
        for (var to = 0; to < towns; to++)
        {
            roads[to] = from == to ? 0 : 12 + (from * 7919 + to * to * 31) % 400;
        }
        return roads;
    }
}
