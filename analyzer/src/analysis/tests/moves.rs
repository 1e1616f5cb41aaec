//! The text of the maximal variant, each move beside a refusal.

use std::path::Path;

use super::{analyze, text};
use crate::words::words;

const CLASS: &str = r#"
class C
{
    static int count;
    static Task<string> Read(string name) => File.ReadAllTextAsync(name);
    static int Work(int n) => n < 0 ? throw new IOException() : n;
    static int Twice(int n) => n + n;
    public static async Task<object> M(bool flag)
    {
BODY
    }
}
"#;
const FIRST_LINE: u32 = 10;
const WAIT: &str =
    "try { await Task.WhenAll(aTask, bTask); } catch { /* the awaits below throw in order */ }";

#[track_caller]
fn check_moved(before: &str, after: &str) {
    let analysis = analyze(&CLASS.replace("BODY", before), false);
    let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(squeezed(&text(&analysis, &analysis.maximal())), squeezed(&CLASS.replace("BODY", after)));
}

#[track_caller]
fn check_pinned(body: &str, reason: &str) {
    let analysis = analyze(&CLASS.replace("BODY", body), false);
    assert!(analysis.changes(&analysis.maximal()).is_empty(), "{}", text(&analysis, &analysis.maximal()));
    assert_eq!(analysis.explain(Path::new("Program.cs"), FIRST_LINE).unwrap()[0].reason, reason);
}

#[test]
fn an_await_passes_a_step_that_does_not_use_its_result() {
    check_moved(
        r#"var a = await Read("a"); var n = Twice(1); return a + n;"#,
        r#"var aTask = Read("a"); var n = Twice(1); var a = await aTask; return a + n;"#,
    );
    check_pinned(r#"var a = await Read("a"); var n = Twice(a.Length); return n;"#, "result-used");
}

#[test]
fn calls_in_a_row_are_waited_for_and_then_awaited_in_order() {
    check_moved(
        r#"var a = await Read("a"); var b = (await Read("b")).Trim(); return a + b;"#,
        &format!(
            r#"var aTask = Read("a"); var bTask = Read("b"); {WAIT} var a = await aTask; var b = (await bTask).Trim(); return a + b;"#
        ),
    );
    check_pinned(r#"await Read("a"); var b = await Read("b"); return b;"#, "guard");
}

#[test]
fn a_step_that_may_fail_lets_the_call_fail_first() {
    check_moved(
        r#"var a = int.Parse(await Read("a")); Work(1); return 1;"#,
        r#"var aTask = Read("a"); try { Work(1); } catch { _ = int.Parse(await aTask); throw; } var a = int.Parse(await aTask); return 1;"#,
    );
    check_pinned(r#"count = (await Read("a")).Length; Work(1); return 1;"#, "step-may-fail");
    check_pinned(r#"var a = await Read("a"); count++; return a;"#, "noticed-after-failure");
}

#[test]
fn a_guard_clause_gets_an_await_of_its_own() {
    check_moved(
        r#"var a = await Read("a"); if (flag) return 0; var n = Twice(1); return a + n;"#,
        r#"var aTask = Read("a"); if (flag) { await aTask; return 0; } var n = Twice(1); var a = await aTask; return a + n;"#,
    );
}

#[test]
fn a_declaration_follows_the_outermost_of_the_arms_that_await() {
    check_moved(
        r#"var a = await Read("a"); if (flag) { if (flag) { Twice(1); count++; } } return a;"#,
        r#"var aTask = Read("a"); if (flag) { if (flag) { Twice(1); await aTask; count++; } else { await aTask; } } else { await aTask; } var a = await aTask; return a;"#,
    );
}

#[test]
fn a_result_that_an_arm_uses_is_declared_in_front() {
    check_moved(
        r#"var a = await Read("a"); if (flag) { var n = Twice(1); return a + n; } return a;"#,
        r#"var aTask = Read("a"); string? a; if (flag) { var n = Twice(1); a = await aTask; return a + n; } a = await aTask; return a;"#,
    );
}

#[test]
fn awaits_of_one_expression_overlap_unless_one_may_be_skipped() {
    check_moved(
        r#"return await Read("a") + await Read("b");"#,
        &format!(
            r#"var readTask = Read("a"); var readTask2 = Read("b"); {} return await readTask + await readTask2;"#,
            WAIT.replace("aTask, bTask", "readTask, readTask2")
        ),
    );
    check_pinned(r#"return await Read("a") ?? await Read("b");"#, "end-of-block");
}

#[test]
fn a_directive_and_a_taken_name_are_respected() {
    check_pinned("var a = await Read(\"a\");\n#if !X\nTwice(1);\n#endif\nreturn a;", "directive");
    let analysis = analyze(
        &CLASS.replace("BODY", r#"var a = await Read("a"); var aTask = Twice(1); return a + aTask;"#),
        false,
    );
    assert!(words(&text(&analysis, &analysis.maximal())).any(|word| word == "aTask2"));
}

#[test]
fn comments_tabs_and_line_ends_are_kept() {
    let source = |body: &str| format!("class C\r\n{{\r\n\tasync Task M()\r\n\t{{\r\n{body}\t}}\r\n}}\r\n");
    let before = "\t\t// why\r\n\t\tawait Task.Delay(1); // wait\r\n\r\n\t\tThread.Sleep(1); // work\r\n";
    let after = "\t\t// why\r\n\t\tvar delayTask = Task.Delay(1); // wait\r\n\r\n\t\tThread.Sleep(1); // work\r\n\t\tawait delayTask;\r\n";
    let analysis = analyze(&source(before), false);
    assert_eq!(text(&analysis, &analysis.maximal()), source(after));
}

#[test]
fn a_result_that_must_be_kept_comes_before_every_await_of_a_later_statement() {
    for later in [
        r#"var b = await Read("b") + await Read("c"); return b;"#,
        r#"return await Read("b") + await Read("c");"#,
    ] {
        let analysis =
            analyze(&CLASS.replace("BODY", &format!(r#"count = (await Read("a")).Length; {later}"#)), false);
        let texts: Vec<String> = analysis.variants().map(|variant| text(&analysis, &variant)).collect();
        assert!(texts.len() > 1);
        for text in texts {
            let body = text.split_once("M(bool flag)").unwrap().1;
            let before_it_is_kept = body.split_once("count = ").unwrap().0;
            assert!(!before_it_is_kept.to_lowercase().contains("await read"), "{body}");
        }
    }
}
