// An argument or a receiver that changes after the start must keep the value that it had at the call.
// flags: --model threads
File.WriteAllText("0.txt", "zero");
File.WriteAllText("1.txt", "one");
File.WriteAllText("2.txt", "two");
Pages.Show(new Shelf("old"), 0);

class Shelf(string label)
{
    public string Load(string path)
    {
        for (var turn = 0; turn < 20_000_000; turn++) { }
        return $"{label}:{File.ReadAllText(path)}";
    }
}

static class Pages
{
    public static void Show(Shelf shelf, int page)
    {
        var path = "2.txt";
        var first = shelf.Load(path); // call a
        path = Name(1); // during a
        var second = shelf.Load(Name(page++)); // during a; call b
        shelf = new Shelf("new"); // during a; during b
        var third = shelf.Load(Name(page)); // during a; during b
        Console.WriteLine($"{first} {second} {third} {path} {page}");
    }

    static string Name(int page) => page + ".txt";
}
