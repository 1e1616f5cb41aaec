namespace LoanRisk;

internal static class Simulation
{
    private const int Trials = 6_000_000;

    /// <summary>Monte Carlo over lines of the form <c>balance,chance of default</c>.</summary>
    public static double ExpectedLoss(string[] loans, double stress)
    {
        var state = 88172645463325252UL;
        var loss = 0.0;
        foreach (var loan in loans)
        {
            var cells = loan.Split(',');
            var threshold = (ulong)(double.Parse(cells[1]) * stress * ulong.MaxValue);
            var defaults = 0;
            for (var trial = 0; trial < Trials; trial++)
            {
                state ^= state << 13;
                state ^= state >> 7;
                state ^= state << 17;
                defaults += state < threshold ? 1 : 0;
            }
            loss += double.Parse(cells[0]) * defaults / Trials;
        }
        return loss;
    }
}
