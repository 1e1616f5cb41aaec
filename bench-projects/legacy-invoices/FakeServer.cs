using System;
using System.IO;
using System.Net;
using System.Net.Sockets;
using System.Threading;

namespace LegacyInvoices
{
    /// <summary>The billing service on a loopback port, as slow as the real one.</summary>
    internal static class FakeServer
    {
        public static string Start()
        {
            var listener = new TcpListener(IPAddress.Loopback, 0);
            listener.Start();
            new Thread(() => Accept(listener)) { IsBackground = true }.Start();
            return "http://" + listener.LocalEndpoint + "/";
        }

        private static void Accept(TcpListener listener)
        {
            while (true)
            {
                TcpClient client = listener.AcceptTcpClient();
                new Thread(() => Answer(client)) { IsBackground = true }.Start();
            }
        }

        private static void Answer(TcpClient client)
        {
            using (NetworkStream stream = client.GetStream())
            using (var reader = new StreamReader(stream))
            using (var writer = new StreamWriter(stream))
            {
                string body = Reply(reader.ReadLine().Split(' ')[1]);
                while (!string.IsNullOrEmpty(reader.ReadLine()))
                {
                }

                Thread.Sleep(120);
                writer.Write("HTTP/1.1 200 OK\r\nContent-Length: " + body.Length + "\r\nConnection: close\r\n\r\n" + body);
            }
        }

        private static string Reply(string path)
        {
            switch (path)
            {
                case "/invoices/1042/customer": return "Harbour Supplies";
                case "/invoices/1042/net": return "1840.00";
                case "/invoices/1042/tax": return "423.20";
                default: throw new ArgumentException("Nothing is served at " + path);
            }
        }
    }
}
