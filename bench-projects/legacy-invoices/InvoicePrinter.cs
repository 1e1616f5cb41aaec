using System.Globalization;

namespace LegacyInvoices
{
    internal sealed class InvoicePrinter
    {
        private readonly BillingGateway _billing;

        public InvoicePrinter(BillingGateway billing)
        {
            _billing = billing;
        }

        public string Print(int invoice)
        {
            string customer = _billing.Fetch(invoice, "customer");
            string net = _billing.Fetch(invoice, "net");
            string tax = _billing.Fetch(invoice, "tax");

            CultureInfo culture = CultureInfo.InvariantCulture;
            decimal total = decimal.Parse(net, culture) + decimal.Parse(tax, culture);
            return string.Format(culture, "Invoice {0} for {1}: {2:N2} due", invoice, customer, total);
        }
    }
}
