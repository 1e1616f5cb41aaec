using System.Net;
using System.Net.Http.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Shop.Core;

namespace Shop.Tests;

/// <summary>The shop's back ends on a loopback port, each as slow as it is in production.</summary>
public sealed class FakeServices : IAsyncLifetime
{
    private readonly WebApplication _app = CreateApp();

    public HttpClient Http { get; } = new(new HttpClientHandler { UseProxy = false });

    public async Task InitializeAsync()
    {
        // The test runner blocks pool threads. With few cores, the server would wait half a second for a new one.
        ThreadPool.SetMinThreads(16, 16);
        await _app.StartAsync();
        Http.BaseAddress = new Uri(_app.Urls.Single());
        // The first request compiles the HTTP stack, which no test should pay for.
        await Http.GetFromJsonAsync<Stock>("stock/kettle");
    }

    public async Task DisposeAsync()
    {
        Http.Dispose();
        await _app.DisposeAsync();
    }

    private static WebApplication CreateApp()
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        var app = builder.Build();
        app.Run(AnswerAsync);
        return app;
    }

    private static async Task AnswerAsync(HttpContext context)
    {
        var (milliseconds, body) = Reply(context.Request.Path);
        await Task.Delay(milliseconds);
        context.Response.StatusCode = body is null ? 404 : 200;
        await context.Response.WriteAsJsonAsync(body);
    }

    private static (int Milliseconds, object? Body) Reply(string path) => path switch
    {
        "/products/kettle" => (60, new Product("kettle", "Steel kettle")),
        "/products/teapot" => (60, new Product("teapot", "Glass teapot")),
        "/prices/kettle" => (50, new Price(39.90m)),
        "/prices/teapot" => (50, new Price(24.50m)),
        "/stock/kettle" => (40, new Stock(12)),
        "/stock/teapot" => (40, new Stock(0)),
        "/ratings/kettle" => (55, new Rating(4.5, 210)),
        "/ratings/teapot" => (55, new Rating(4.0, 35)),
        "/customers/7" => (30, new Customer(7, "PT")),
        "/shipping/PT" => (30, new ShippingQuote(6.20m)),
        "/orders" => (30, "accepted"),
        _ => (10, null),
    };
}

[CollectionDefinition(nameof(FakeServices))]
public class FakeServicesCollection : ICollectionFixture<FakeServices>;
