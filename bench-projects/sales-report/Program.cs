using SalesReport;

using var http = new HttpClient(new HttpClientHandler { UseProxy = false }) { BaseAddress = FakeServer.Start() };
var builder = new ReportBuilder(new FinanceApi(http), Path.Combine(AppContext.BaseDirectory, "Data"));
Console.Write(builder.Build());
