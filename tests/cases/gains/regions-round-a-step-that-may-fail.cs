// A region need not nest with braces, so it is no bar to a `try`.
File.WriteAllText("a.txt", "text");
#region Reading
var text = await File.ReadAllTextAsync("a.txt"); // call a
#endregion
#region Parsing
var limit = int.Parse(args.FirstOrDefault() ?? "4"); // during a
#endregion
Console.WriteLine(text + limit);
