using System;
using System.Net;

namespace LegacyInvoices
{
    internal static class Program
    {
        private static void Main()
        {
            ServicePointManager.DefaultConnectionLimit = 16;
            WebRequest.DefaultWebProxy = null;

            var printer = new InvoicePrinter(new BillingGateway(FakeServer.Start()));
            Console.WriteLine(printer.Print(1042));
        }
    }
}
