namespace SalesReport;

internal sealed class FinanceApi(HttpClient http)
{
    /// <summary>Downloads lines of the form <c>name,amount</c>.</summary>
    public Dictionary<string, decimal> GetTable(string path)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, path);
        using var response = http.Send(request);
        response.EnsureSuccessStatusCode();
        using var reader = new StreamReader(response.Content.ReadAsStream());

        var table = new Dictionary<string, decimal>();
        foreach (var line in reader.ReadToEnd().Split('\n'))
        {
            var cells = line.Split(',');
            table[cells[0]] = decimal.Parse(cells[1]);
        }
        return table;
    }
}
