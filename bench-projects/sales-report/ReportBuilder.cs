using System.Text;

namespace SalesReport;

internal sealed class ReportBuilder(FinanceApi finance, string dataFolder)
{
    private Dictionary<string, decimal> _rates = new() { ["EUR"] = 1.00m, ["GBP"] = 1.10m, ["USD"] = 0.85m };

    public string Build()
    {
        // These two look independent, but overlapping them would price the sales at stale rates.
        RefreshRates();
        var sales = LoadSales();

        var heading = File.ReadAllText(Path.Combine(dataFolder, "heading.txt"));
        var targets = finance.GetTable("targets");
        var refunds = finance.GetTable("refunds");

        return Render(heading, sales, targets, refunds);
    }

    private void RefreshRates()
    {
        _rates = finance.GetTable("rates");
    }

    private Dictionary<string, decimal> LoadSales()
    {
        var euros = new Dictionary<string, decimal>();
        foreach (var line in File.ReadAllLines(Path.Combine(dataFolder, "sales.csv")))
        {
            var cells = line.Split(',');
            euros[cells[0]] = euros.GetValueOrDefault(cells[0]) + decimal.Parse(cells[1]) * _rates[cells[2]];
        }
        return euros;
    }

    private static string Render(
        string heading,
        Dictionary<string, decimal> sales,
        Dictionary<string, decimal> targets,
        Dictionary<string, decimal> refunds)
    {
        var report = new StringBuilder(heading);
        foreach (var region in sales.Keys.Order())
        {
            var net = sales[region] - refunds[region];
            report.AppendLine($"{region,-8}{net,12:N2}{net / targets[region],10:P0}");
        }
        return report.ToString();
    }
}
