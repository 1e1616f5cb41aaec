use super::{Marked, check_conflicts, check_overlaps, check_pair};

#[test]
fn files_are_told_apart_by_constant_paths() {
    let source = "/*a*/ Save(\"out/a\"); /*b*/ File.ReadAllText($$); static void Save(string p) => File.WriteAllText(p, \"\");";
    check_pair(source, "\"out/b\"", "\"out/../out/a\"", "writes the file \"out/a\"");
    check_pair(source, "\"out/\" + \"b\"", "args[0]", "reads a file");
    check_overlaps("/*a*/ File.ReadAllText(args[0]); /*b*/ File.ReadAllText(args[0]);");
}

#[test]
fn a_stream_touches_the_file_that_it_was_opened_on() {
    let source = "var s = new FileStream(\"a\", FileMode.Open, FileAccess.$$); var r = new StreamReader(s);
        /*a*/ r.Dispose(); /*b*/ File.ReadAllText(\"a\");";
    check_pair(source, "Read", "ReadWrite", "writes the file");
}

#[test]
fn a_wrapper_shares_its_stream() {
    let source =
        "var s = new MemoryStream(); var w = new StreamWriter($$); /*a*/ w.Write(1); /*b*/ s.WriteByte(1);";
    check_pair(source, "new MemoryStream()", "s", "writes s");
}

#[test]
fn requests_are_told_apart_by_verb() {
    let source = "class A(HttpClient http) {
        void Send(HttpMethod verb) { using var request = new HttpRequestMessage(verb, \"x\"); http.Send(request); }
        void M() { /*a*/ Send(HttpMethod.Get); /*b*/ $$; } }";
    check_pair(source, "Send(HttpMethod.Head)", "Send(HttpMethod.Post)", "may not be a GET");
    check_pair(source, "File.ReadAllText(\"a\")", "File.Delete(\"a\")", "sends a GET");
    check_pair(
        source,
        "var t = http.Timeout",
        "http.DefaultRequestHeaders.Add(\"a\", \"b\")",
        "writes this.http",
    );
}

#[test]
fn commands_are_told_apart_by_text_and_connection() {
    let source = "using System.Data.Common; class A {
        static object Run(DbConnection c, string sql) { using var q = c.CreateCommand(); q.CommandText = sql; return q.ExecuteScalar(); }
        void M(DbConnection c) { /*a*/ $$; } }";
    let against_file = source.replace("$$", "Run(c, \"$$\"); /*b*/ File.ReadAllText(\"a\")");
    check_pair(&against_file, "select 1", "delete from t", "may change a database");
    check_conflicts(&source.replace("$$", "Run(c, \"select 1\"); /*b*/ Run(c, \"select 2\")"), "uses");
}

#[test]
fn the_console_is_ordered_unless_it_is_a_log() {
    let source = "var o = Console.Out; /*a*/ o.WriteLine(1); /*b*/ Console.WriteLine(2);";
    check_conflicts(source, "uses the console");
    assert!(Marked::configured(source, "console-is-log = true").conflict().is_none());
    check_overlaps("/*a*/ System.Diagnostics.Trace.WriteLine(1); /*b*/ Console.WriteLine(2);");
}

#[test]
fn a_delay_is_ordered_against_the_outside_and_the_clock() {
    let source = "/*a*/ Thread.Sleep(1); /*b*/ $$;";
    check_pair(source, "await Task.Delay(1)", "File.Exists(\"a\")", "waits for time");
    check_pair(source, "args[0] = \"\"", "var t = DateTime.Now", "reads the clock");
}

#[test]
fn an_undescribed_call_conflicts_with_the_outside_and_what_it_reaches() {
    let source = "var list = new List<int>(); /*a*/ System.Diagnostics.Process.Start(\"a\"); /*b*/ $$;";
    check_pair(source, "list.Add(1)", "File.Exists(\"a\")", "Process.Start, which may do anything");
}
