use serde_json::{Value, json};

use crate::stored::{self, HOSTILE};
use crate::support::Sandbox;

fn report(run: &Value, format: &str) -> String {
    let sandbox = Sandbox::new(&[(".asyncify/run.json", &run.to_string())]);
    sandbox.asyncify(&["report", "--format", format]).succeeds().stdout
}

fn compare(first: &Value, second: &Value) -> String {
    let sandbox = Sandbox::new(&[("a.json", &first.to_string()), ("b.json", &second.to_string())]);
    sandbox.asyncify(&["report", "a.json", "b.json", "--format", "md"]).succeeds().stdout
}

#[test]
fn markdown_keeps_names_and_code_as_text() {
    use pulldown_cmark::{Event, Options, Parser, Tag};
    let run = stored::run(HOSTILE, 0.5, 2);
    let markdown = compare(&run, &run);
    let (mut text, mut cells) = (String::new(), Vec::new());
    for event in Parser::new_ext(&markdown, Options::all() - Options::ENABLE_SMART_PUNCTUATION) {
        match event {
            Event::Text(part) => text.push_str(&part),
            Event::Start(Tag::TableCell) => cells.push(std::mem::take(&mut text)),
            Event::Html(html) | Event::InlineHtml(html) => assert!(html.contains("details>"), "{html}"),
            _ => {}
        }
    }
    assert!(cells.contains(&format!("Run 1: {HOSTILE}")), "{cells:?}");
    assert!(cells.concat().contains(&stored::patch(1, HOSTILE)));
}

#[test]
fn csv_keeps_names_as_text_and_gives_an_interval_only_where_confirmed() {
    let csv = report(&stored::run(HOSTILE, 0.5, 2), "csv");
    let rows: Vec<_> = csv::Reader::from_reader(csv.as_bytes()).records().map(Result::unwrap).collect();
    assert!(rows.iter().all(|row| row[0] == format!("'{HOSTILE}")));
    assert!(rows.iter().flatten().all(|cell| !cell.starts_with('=')));
    let figures: Vec<_> = rows.iter().map(|row| [&row[3], &row[6], &row[8]]).collect();
    let screened = ["screened", "20", ""];
    assert_eq!(figures, [["original", "1000", ""], ["best", "500", "0.49"], screened, screened]);
}

#[test]
fn the_timeline_is_well_formed_xml() {
    let svg = report(&stored::run(&format!("{HOSTILE}\u{1}"), 0.5, 1), "svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let labels = document.descendants().filter(|node| node.attribute("class") == Some("label"));
    assert_eq!(Vec::from_iter(labels.map(|label| label.text().unwrap().trim())), [HOSTILE; 2]);
}

#[test]
fn the_shares_begin_where_converting_leaves_off() {
    let mut run = stored::run("Shop", 0.5, 1);
    assert!(!report(&run, "html").contains("Converting alone"));
    run["best"]["converted_ms"] = json!(700.0);
    assert!(report(&run, "html").contains("Converting alone gives 700 ms."));
}

#[test]
fn a_what_if_is_marked_in_every_format() {
    let mut run = stored::run("Shop", 0.5, 1);
    run["what_if"] = json!(true);
    for format in ["html", "markdown", "svg", "benchmark"] {
        assert!(report(&run, format).contains("(what-if)"), "{format}");
    }
    assert!(report(&run, "csv").contains("faster,true,best"));
}

#[test]
fn a_metric_is_not_called_a_time() {
    let mut run = stored::run("Shop", 0.5, 1);
    run["settings"] = json!({"workload": {"kind": "run", "metric": "rps"}, "higher_is_better": true});
    let markdown = report(&run, "markdown");
    assert!(
        markdown.contains("rps is 100% higher") && markdown.contains("2.000 against the original's 1.000")
    );
}

#[test]
fn a_gain_that_is_not_confirmed_is_neither_offered_nor_exported() {
    let mut run = stored::run("Shop", 0.9, 1);
    assert_eq!(serde_json::from_str::<Value>(&report(&run, "benchmark")).unwrap()[0]["value"], 0.9);
    run["verdict"] = json!("unclear");
    assert_eq!(serde_json::from_str::<Value>(&report(&run, "benchmark")).unwrap()[0]["value"], 1.0);
    assert!(!report(&run, "markdown").contains("```diff"));
    run["verdict"] = Value::Null;
    let page = report(&run, "html");
    assert!(page.contains("did not finish") && !page.contains("asyncify apply"));
}

#[test]
fn two_runs_are_compared_by_their_ratios() {
    let first = stored::run("Shop", 0.5, 1);
    assert!(compare(&first, &stored::run("Shop", 0.51, 1)).contains("cannot be told apart"));
    let mut second = stored::run("Shop", 0.7, 1);
    assert!(compare(&second, &first).contains("Run 2 gains more"));
    second["machine"]["cores"] = json!(64);
    let findings = compare(&first, &second);
    assert!(findings.contains("Run 2 gains less") && findings.contains("different machines"));
    second["settings"]["latency"] = json!(["http=40ms"]);
    assert!(compare(&first, &second).contains("timed different things"));
}

#[test]
fn earlier_runs_of_the_same_workload_are_the_history() {
    let run = |name, ratio| stored::run(name, ratio, 1).to_string();
    let sandbox = Sandbox::new(&[
        ("Shop.sln", ""),
        (".asyncify/run.json", &run("Shop", 0.5)),
        (".asyncify/runs/1.json", &run("Shop", 0.6)),
        (".asyncify/runs/2.json", &run("Other", 0.7)),
    ]);
    sandbox.asyncify(&["report", "Shop.sln", "--out", "page.html"]).succeeds();
    assert!(sandbox.read("page.html").contains("All 2 runs"));
}

#[test]
fn markdown_fits_in_a_comment() {
    let mut run = stored::run("Shop", 0.5, 1000);
    run["best"]["patch"] = json!(stored::patch(1, &"x".repeat(70_000)));
    let markdown = report(&run, "markdown");
    assert!(markdown.len() < 65_536 && markdown.contains("too long to show"));
}

#[test]
fn what_cannot_be_read_is_refused_and_the_old_report_stays() {
    let sandbox = Sandbox::new(&[
        ("cut.json", "{\"schema\": 1, \"ver"),
        ("other.json", "{\"schema\": 1}"),
        ("newer.json", "{\"schema\": 2}"),
        ("newer/history/a.json", "{\"schema\": 2}"),
        ("out.html", "kept"),
    ]);
    for (path, message) in [
        (".", "there are no results here"),
        ("absent", "absent"),
        ("cut.json", "cut.json: not the results"),
        ("other.json", "other.json: not the results"),
        ("newer.json", "install a newer asyncify"),
        ("newer", "install a newer asyncify"),
    ] {
        sandbox.asyncify(&["report", path, "--out", "out.html"]).exits(2, message);
    }
    assert_eq!(sandbox.read("out.html"), "kept");
}

/// A real sweep that was interrupted. Never rewrite it: a new schema gets a folder of its own.
#[test]
fn results_of_schema_1_keep_opening() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/schema-1");
    let sandbox = Sandbox::new(&[]);
    let csv = sandbox.asyncify(&["report", folder, "--format", "csv"]).succeeds().stdout;
    // Only the history has the missing target, and only the runs have screened variants.
    for row in [
        "\"loan-risk\",missing",
        "\"legacy-invoices\",unclear,false,screened",
        "\"route-planner\",unclear,false,best",
    ] {
        assert!(csv.contains(row), "{row} is not in\n{csv}");
    }
    assert!(sandbox.asyncify(&["report", folder]).succeeds().stdout.contains("Compare two variants"));
}
