use super::Marked;
use crate::effects::Throws;

/// Whether anyone could tell that `b` ran although the call in `a` failed.
#[track_caller]
fn check_noticed(source: &str, unseen: &str, seen: &str) {
    let is_noticed = |part: &str| {
        let marked =
            Marked::new(&source.replace("$$", part).replace("FAIL", "/*a*/ File.ReadAllText(\"a\"); /*b*/"));
        let (function, step) = (marked.statement("a").0, marked.accesses("b"));
        marked
            .effects
            .noticed_after_failure(&marked.program, function, marked.first_call("a"), &step)
            .is_some()
    };
    assert!(!is_noticed(unseen), "{unseen}");
    assert!(is_noticed(seen), "{seen}");
}

#[test]
fn a_change_outside_is_always_seen() {
    check_noticed("FAIL $$;", "File.ReadAllText(\"b\")", "File.Delete(\"b\")");
}

#[test]
fn a_handler_here_sees_what_it_can_reach() {
    let source = "var log = new List<int>(); try { FAIL log.Add(1); } catch { Console.WriteLine($$); }";
    check_noticed(source, "0", "log.Count");
}

#[test]
fn a_callers_handler_sees_shared_objects() {
    let source = "var s = new S(); $$ class S { int stage; public void Go() { FAIL stage++; } }";
    check_noticed(source, "s.Go();", "try { s.Go(); } finally { }");
    check_noticed(source, "var t = Task.Delay(1); try { s.Go(); } catch { await t; throw; }", "");
}

#[test]
fn an_entry_point_has_a_handler_that_cannot_see_new_objects() {
    let source =
        "class S { List<int> kept = []; public void Go() { var mine = new List<int>(); FAIL $$.Add(1); } }";
    check_noticed(source, "mine", "kept");
}

#[test]
fn only_the_users_own_disposal_is_a_handler() {
    let source = "var s = new S(); using var it = $$; FAIL s.Stage++;
        class S : IDisposable { public int Stage; public void Dispose() => Console.WriteLine(Stage); }";
    check_noticed(source, "new MemoryStream()", "s");
}

#[test]
fn loops_end_if_they_count_or_read() {
    let may_not_end = |step: &str| {
        let source = format!("class A {{ void M(int n, TextReader r) {{ /*a*/ {step} }} }}");
        Marked::new(&source).accesses("a").may_not_end()
    };
    assert!(!may_not_end("for (var i = 0; i < n; i += 2) { }"));
    assert!(may_not_end("for (var i = 0; i < 9; i += n) { }"));
    assert!(!may_not_end("while (r.ReadLine() != null) { }"));
    assert!(!may_not_end("while (true) { var line = r.ReadLine(); if (line == null) break; }"));
    assert!(may_not_end("while (true) { var line = r.ReadLine(); if (line == \"end\") break; }"));
    assert!(may_not_end("while (r.Read() != ';') { }"));
    assert!(!may_not_end("for (var i = 0; i < n;) { i++; n--; }"));
    assert!(may_not_end("for (var i = 0; i < n; i++) n++;"));
    assert!(may_not_end("for (var i = 0; i < 9;) if (n > 0) i++;"));
    assert!(may_not_end("for (byte i = 0; i < n; i++) { }"));
    assert!(may_not_end("while (n != 1) n /= 2;"));
    assert!(may_not_end("M(n - 1, r);"));
    assert!(!may_not_end("if (File.Exists(\"again\")) M(n - 1, r);"));
}

#[test]
fn failures_are_graded() {
    let throws = |step: &str| {
        let source = format!(
            "class A {{ int N {{ get; set; }} void M(int[] all, string s) {{ /*a*/ var x = {step}; }} }}"
        );
        Marked::new(&source).accesses("a").throws()
    };
    assert_eq!(["$\"{N}{s}\"", "new List<int>()", "Task.Delay(1)"].map(throws), [Throws::Never; 3]);
    assert_eq!(["all[N]", "s.Trim()"].map(throws), [Throws::ThroughBug; 2]);
    assert_eq!(["int.Parse(s)", "File.ReadAllText(s)"].map(throws), [Throws::Really; 2]);
}
