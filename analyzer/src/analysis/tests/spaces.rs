//! Counting, ids, and variants with fewer edits.

use num_bigint::BigUint;

use super::{analyze, text};
use crate::span::Position;

/// The shape of the paper's running example: a reader that updates a total, and its caller.
const TOTAL: &str = r#"
class Program
{
    static int total, flag;
    static void Main(string[] args)
    {
        total = 0;
        int length = Measure(args[0]);
        flag = 1;
        int seen = total;
        System.Diagnostics.Debug.Assert(seen == length);
    }
    static int Measure(string path)
    {
        var reader = new StreamReader(path);
        string text = reader.ReadToEnd();
        int before = total;
        total = before + text.Length;
        return text.Length;
    }
}
"#;

#[test]
fn the_running_example_has_four_variants() {
    let summary = analyze(TOTAL, true).summary();
    assert_eq!((summary.variants.as_str(), summary.exact, summary.stats.races_repaired), ("4", true, 1));
}

#[test]
fn two_hundred_independent_sites_are_counted_exactly() {
    let method = |n| {
        format!("static async Task M{n}() {{ await Task.Delay(1); Thread.Sleep(1); Thread.Sleep(2); }}\n")
    };
    let analysis = analyze(&format!("class C {{\n{}}}", (0..200).map(method).collect::<String>()), false);
    let summary = analysis.summary();
    assert_eq!((summary.variants, summary.exact), (BigUint::from(3u8).pow(200).to_string(), true));
    assert_eq!(analysis.groups(&analysis.maximal()).len(), 200);
    assert_eq!(analysis.variants().take(1000).collect::<std::collections::HashSet<_>>().len(), 1000);
}

#[test]
fn an_id_outlives_line_ends_but_not_an_edit() {
    let analysis = analyze(TOTAL, true);
    let id = analysis.id(&analysis.strong());
    assert!(analyze(&TOTAL.replace('\n', "\r\n"), false).variant(&id).is_ok());
    let refusal = analyze(&TOTAL.replace("flag = 1", "flag = 2"), true).variant(&id).unwrap_err();
    assert!(refusal.to_string().contains("describes other code"), "{refusal}");
    assert!(analysis.variant("a-").is_err() && analysis.variant(&format!("{id}zz")).is_err());
}

const TWO_READERS: &str = r#"
Console.WriteLine(First());
Console.WriteLine(Second());
static string First() => File.ReadAllText("a");
static int Second()
{
    var text = File.ReadAllText("b");
    var size = Math.Abs(-1);
    return text.Length + size;
}
"#;

#[test]
fn a_rejected_conversion_is_withdrawn_alone() {
    let analysis = analyze(TWO_READERS, false);
    let error = Position { file: "Program.cs".into(), line: 4, column: 1 };
    let (rest, withdrawn) = analysis.withdraw(&analysis.strong(), &[error]).unwrap();
    assert_eq!(withdrawn.iter().map(|it| it.at.line).collect::<Vec<_>>(), [4]);
    let rewritten = text(&analysis, &analysis.variant(&analysis.id(&rest)).unwrap());
    assert!(
        rewritten.contains(r#"File.ReadAllText("a")"#) && rewritten.contains(r#"ReadAllTextAsync("b")"#),
        "{rewritten}"
    );
}

#[test]
fn trimming_drops_the_conversions_that_no_late_await_needs() {
    let analysis = analyze(&TWO_READERS.replace("(First());", "(First()); lock (args) { }"), false);
    let rewritten = text(&analysis, &analysis.trimmed(&analysis.maximal()));
    assert!(
        rewritten.contains(r#"File.ReadAllText("a")"#) && rewritten.contains("var textTask ="),
        "{rewritten}"
    );
    assert!(analysis.changes(&analysis.trimmed(&analysis.strong())).is_empty());
}
