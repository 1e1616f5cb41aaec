using System.Net;
using System.Net.Sockets;

namespace SalesReport;

/// <summary>The finance service on a loopback port, as slow as the real one.</summary>
internal static class FakeServer
{
    public static Uri Start()
    {
        var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        new Thread(() => Accept(listener)) { IsBackground = true }.Start();
        return new Uri($"http://{listener.LocalEndpoint}/");
    }

    private static void Accept(TcpListener listener)
    {
        while (true)
        {
            var client = listener.AcceptTcpClient();
            new Thread(() => Answer(client)) { IsBackground = true }.Start();
        }
    }

    private static void Answer(TcpClient client)
    {
        using var stream = client.GetStream();
        using var reader = new StreamReader(stream);
        using var writer = new StreamWriter(stream);
        var (milliseconds, body) = Reply(reader.ReadLine()!.Split(' ')[1]);
        while (!string.IsNullOrEmpty(reader.ReadLine()))
        {
        }

        Thread.Sleep(milliseconds);
        writer.Write($"HTTP/1.1 200 OK\r\nContent-Length: {body.Length}\r\nConnection: close\r\n\r\n{body}");
    }

    private static (int Milliseconds, string Body) Reply(string path) => path switch
    {
        "/rates" => (50, "EUR,1.00\nGBP,1.17\nUSD,0.92"),
        "/targets" => (130, "North,21000\nSouth,12000\nWest,15000"),
        "/refunds" => (110, "North,840\nSouth,310\nWest,1225"),
        _ => throw new ArgumentException($"Nothing is served at {path}"),
    };
}
