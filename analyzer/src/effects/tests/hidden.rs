use super::{check_conflicts, check_pair};

/// `step` runs on `$$`, which is another meter or the one that is being written.
#[track_caller]
fn check_reads_meter(step: &str, members: &str) {
    let source = format!(
        "var x = new Meter(); var y = new Meter(); /*a*/ x.Units++; /*b*/ {step}
        class Meter {{ public int Units; {members} }}"
    );
    check_pair(&source, "y", "x", "x.Units");
}

#[test]
fn members_that_the_language_calls() {
    check_reads_meter("var n = $$.Twice;", "public int Twice => Units * 2;");
    check_reads_meter("var n = $$[1];", "public int this[int by] => Units * by;");
    check_reads_meter("int n = $$;", "public static implicit operator int(Meter m) => m.Units;");
    check_reads_meter("var (p, q) = $$;", "public void Deconstruct(out int p, out int q) => p = q = Units;");
    check_reads_meter("var big = $$ is { Units: > 1 };", "");
    check_reads_meter(
        "foreach (var n in $$) { }",
        "public IEnumerator<int> GetEnumerator() { yield return Units; }",
    );
}

#[test]
fn members_that_the_library_calls() {
    let to_string = "public override string ToString() => Units.ToString();";
    for step in ["var s = $\"{$$}\";", "var s = \"\" + $$;", "var s = string.Join(',', new[] { $$ });"] {
        check_reads_meter(step, to_string);
    }
    check_reads_meter("new HashSet<Meter>().Add($$);", "public override int GetHashCode() => Units;");
    check_reads_meter("System.Text.Json.JsonSerializer.Serialize(new { m = $$ });", "");
    check_reads_meter("new[] { $$ }.Sum(m => m.Units);", "");
}

#[test]
fn a_comparer_runs_when_its_collection_is_used() {
    let source =
        "var c = new Counting(); var set = new HashSet<int>($$); /*a*/ set.Add(1); /*b*/ var n = c.Calls;
        class Counting : IEqualityComparer<int> { public int Calls;
            public bool Equals(int x, int y) => x == y; public int GetHashCode(int x) => Calls++; }";
    check_pair(source, "", "c", "c.Calls");
}

#[test]
fn disposal_is_a_call() {
    let source = "var x = new S(); var y = new S(); /*a*/ var open = x.Open; /*b*/ using ($$) { }
        class S : IDisposable { public bool Open; public void Dispose() => Open = false; }";
    check_pair(source, "y", "x", "writes x.Open");
}

#[test]
fn an_interface_call_reaches_every_implementation() {
    let source = "interface I { void Go(); } class Idle : I { public void Go() { } }
        class Busy : I { public static int N; public void Go() { $$ } }
        class A { void M(I i) { /*a*/ i.Go(); /*b*/ var n = Busy.N; } }";
    check_pair(source, "", "N++;", "writes Busy.N");
}

#[test]
fn a_delegate_runs_where_it_is_called() {
    let source = "int p = 0, q = 0; Action go = () => p++; /*a*/ Twice(go); /*b*/ Console.WriteLine($$);
        static void Twice(Action work) { work(); work(); }";
    check_pair(source, "q", "p", "writes p");
    check_conflicts(
        "class A { void M(Action go) { /*a*/ go(); /*b*/ Math.Abs(1); } }",
        "calls the delegate go",
    );
}

#[test]
fn an_event_runs_its_handlers() {
    let source = "var n = 0; var x = new E(); var y = new E(); x.Done += () => n++; /*a*/ $$.Raise(); /*b*/ Math.Abs(n);
        class E { public event Action Done; public void Raise() => Done?.Invoke(); }";
    check_pair(source, "y", "x", "writes n");
}

#[test]
fn a_lazy_sequence_works_where_it_is_enumerated() {
    let source = "var e = new E(); var rows = e.Rows()$$; /*a*/ rows.Count(); /*b*/ e.Prefix = \"\";
        class E { public string Prefix; public IEnumerable<string> Rows() { yield return Prefix; } }";
    check_pair(source, ".ToList()", "", "e.Prefix");
}

#[test]
fn a_sequence_of_unknown_origin_may_be_any_lazy_one_of_its_type() {
    let source = "class A { int limit; void Start(int[] all) => M(all.Where(n => n > limit), []);
        void M(IEnumerable<int> numbers, IEnumerable<string> names) { /*a*/ $$.Count(); /*b*/ limit = 2; } }";
    check_pair(source, "names", "numbers", ".limit");
}

#[test]
fn first_use_runs_the_static_constructor() {
    let source = "/*a*/ File.WriteAllText(\"$$\", \"\"); /*b*/ var n = S.Text;
        static class S { public static string Text; static S() { Text = File.ReadAllText(\"s\"); } }";
    check_pair(source, "t", "s", "reads the file \"s\"");
}

#[test]
fn what_is_not_known_conflicts_with_everything() {
    check_conflicts("/*a*/ Missing.Go(); /*b*/ Math.Abs(1);", "could not be resolved");
    check_conflicts(
        "interface I { void Go(); } class A { void M(I i) { /*a*/ i.Go(); /*b*/ Math.Abs(1); } }",
        "no code",
    );
}

#[test]
fn a_synchronized_method_takes_a_lock() {
    let source = "using System.Runtime.CompilerServices;
        class A { [MethodImpl(MethodImplOptions.$$)] void Go() { } void M() { /*a*/ Go(); /*b*/ Math.Abs(1); } }";
    check_pair(source, "NoInlining", "Synchronized", "takes a lock");
}
