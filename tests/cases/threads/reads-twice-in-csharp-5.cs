// Starting, joining and guarding need nothing newer than C# 5, and the using that they need is added.
// flags: --model threads
// property: LangVersion=5
// property: Nullable=disable
// property: ImplicitUsings=disable
using System;
using System.IO;

class Program
{
    static void Main()
    {
        File.WriteAllText("a.txt", "alpha");
        for (int round = 0; round < 2; round++)
        {
            try { Console.WriteLine(Load(round == 0 ? "7" : "x")); }
            catch (FormatException) { Console.WriteLine("no number"); }
        }
    }

    static string Load(string count)
    {
        string text = File.ReadAllText("a.txt"); // call a
        int number = int.Parse(count); // during a
        return text + number;
    }
}
