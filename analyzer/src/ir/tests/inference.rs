use super::check_types;

#[test]
fn through_lambdas_and_method_groups() {
    check_types(
        r#"string[] words = [];
        var /* IEnumerable<int> */ a = words.Select(/* string */ w => w.Length);
        var /* List<int> */ b = words.Select(int.Parse).ToList();
        var /* Dictionary<char, long> */ c = words.GroupBy(w => w[0]).ToDictionary(g => g.Key, g => g.Sum(w => 1L));
        var /* double */ d = words.Aggregate(0.0, (sum, w) => { if (w == "") return 0; return sum + 1; });
        var /* IEnumerable<char> */ e = words.SelectMany(w => w);
        var /* string */ f = await Task.Run(async () => await File.ReadAllTextAsync("").ConfigureAwait(false));
        var /* int[] */ g = await Task.WhenAll(words.Select(async w => 1));
        var /* Func<int, string> */ h = (int n) => n.ToString();"#,
    );
}

#[test]
fn from_several_bounds() {
    check_types(
        r#"T Pick<T>(T a, T b) => a;
        var /* long */ a = Pick(1, 2L);
        var /* Stream */ b = Pick(new MemoryStream(), Stream.Null);
        var /* IEnumerable<object> */ c = new List<string>().Concat(new object[0]);
        var /* double[] */ d = new[] { 1, 2.0 };"#,
    );
}

#[test]
fn of_operators() {
    check_types(
        r#"int? n = null; string s = ""; byte b = 0;
        var /* int? */ a = s?.Length; var /* int */ c = n ?? 0; var /* long? */ d = n + 1L; var /* int */ e = -b;
        var /* TimeSpan */ f = DateTime.Now - DateTime.Now; var /* TimeSpan? */ g = (DateTime?)null - DateTime.Now;
        var /* string */ h = 1 + s; var /* string */ i = s[1..]; var /* char */ j = s[^1]; var /* long */ k = b > 0 ? 1 : 2L;
        var /* FileShare */ l = FileShare.Read | FileShare.Write; var /* bool */ m = n == 1; var /* uint */ o = 1u << b;"#,
    );
}

#[test]
fn of_patterns_loops_and_deconstruction() {
    check_types(
        r#"var map = new Dictionary<string, (int Id, char Tag)>();
        foreach (var (/* string */ key, (/* int */ id, _)) in map) {}
        map.TryGetValue("", out var found); var /* char */ tag = found.Tag;
        (var /* int */ x, long y) = (1, 2);
        object o = new Point(1, "");
        if (o is Point(var /* int */ px, { Length: var /* int */ size }) /* Point */ point) {}
        if (new[] { "" } is [var /* string */ first, ..]) {}
        var /* string */ name = new { Point = new Point(1, "") with { X = 2 } }.Point.Name;
        record Point(int X, string Name);"#,
    );
}

#[test]
fn of_queries() {
    check_types(
        r#"string[] words = []; int[] sizes = [];
        var /* IEnumerable<double> */ a =
            from w in words from c in w let n = c * 1.0 join s in sizes on w.Length equals s into same
            where same.Any() orderby n descending, w select n;
        var /* IEnumerable<char> */ b = from string w in new object[0] group w.Length by w[0] into g select g.Key;"#,
    );
}
