using System.Net;

namespace LegacyInvoices
{
    internal sealed class BillingGateway
    {
        private readonly string _baseUrl;

        public BillingGateway(string baseUrl)
        {
            _baseUrl = baseUrl;
        }

        public string Fetch(int invoice, string part)
        {
            using (var client = new WebClient())
            {
                return client.DownloadString(_baseUrl + "invoices/" + invoice + "/" + part);
            }
        }
    }
}
