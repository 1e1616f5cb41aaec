// Text that `#if` leaves out here runs in another configuration or target, and may race there.
// flags: --assume-no-exceptions
File.WriteAllText("a.txt", "alpha");
var store = new Store();

var a = await store.CountsInDebug(); // call a
var afterA = store.Hits.ToString(); // not during a

var b = await store.CallsATracer(); // call b
var afterB = store.Hits.ToString(); // not during b

var c = await store.CallsWhatIsDeclaredTwice(); // call c
var afterC = store.Hits.ToString(); // not during c

var d = await store.HasDeadCode(); // call d
var afterD = store.Hits.ToString(); // during d
Console.WriteLine($"{a} {afterA} {b} {afterB} {c} {afterC} {d} {afterD}");

class Store
{
    public int Hits = 1;

    public async Task<string> CountsInDebug()
    {
        var text = await File.ReadAllTextAsync("a.txt");
#if DEBUG
        Hits++;
#endif
        return text;
    }

    public async Task<string> CallsATracer()
    {
        var text = await File.ReadAllTextAsync("a.txt");
        Trace();
        return text;
    }

    public async Task<string> CallsWhatIsDeclaredTwice()
    {
        var text = await File.ReadAllTextAsync("a.txt");
        Note();
        return text;
    }

    public async Task<string> HasDeadCode()
    {
        var text = await File.ReadAllTextAsync("a.txt");
#if false
        Hits++;
#endif
#if DEBUG
        // Only a remark.
#endif
        return text;
    }

    private void Trace()
    {
#if NETFRAMEWORK
        Hits++;
#endif
    }

#if DEBUG
    private void Note() => Hits++;
#else
    private void Note() { }
#endif
}
