using LoanRisk;

var folder = Path.Combine(AppContext.BaseDirectory, "Data");
var loans = await File.ReadAllLinesAsync(Path.Combine(folder, "loans.csv"));
var scenarios = await File.ReadAllLinesAsync(Path.Combine(folder, "scenarios.csv"));

foreach (var scenario in scenarios)
{
    var cells = scenario.Split(',');
    var loss = Simulation.ExpectedLoss(loans, stress: double.Parse(cells[1]));
    Console.WriteLine($"{cells[0],-10}{loss,12:N0}");
}
