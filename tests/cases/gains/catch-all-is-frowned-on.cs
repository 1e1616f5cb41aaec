// The quiet wait must not wake the rule against catching everything.
// property: AnalysisMode=All
await File.WriteAllTextAsync("a.txt", "a").ConfigureAwait(false);
var first = await File.ReadAllTextAsync("a.txt").ConfigureAwait(false); // call a
var second = await File.ReadAllTextAsync("a.txt").ConfigureAwait(false); // during a
Console.WriteLine(first + second);
