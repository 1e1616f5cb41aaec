//! `--precise`. What it must and must not prove is marked in `tests/cases/precise`.

mod brute_force;
mod machine;
mod program;

use std::fs;
use std::path::Path;
use std::sync::Arc;

use asyncify_analyzer::{Analysis, Options, Solver};
use serde_json::Value;

use crate::support::{BINARY, Run, Sandbox, needs_program};

/// The write in `Fetch` comes after an await and conflicts with the read on line 7, but only for a
/// size that the first call never has.
const GUARDED_WRITE: &str = "\
var small = Meter.Twice(args.Length % 50);
Console.WriteLine(small);
static class Meter
{
    static int largest;
    public static int Twice(int size) { var first = Fetch(size);
        var before = largest;
        var second = Fetch(size * 3);
        var after = largest;
        return first + second + before + after;
    }
    static int Fetch(int size)
    {
        var text = File.ReadAllText(\"data.txt\");
        var length = text.Length;
        if (size > 100)
            largest = length;
        return length;
    }
}
";

const PRECISE: [&str; 3] = ["Program.cs", "--precise", "--assume-no-exceptions"];

fn guarded_write() -> Option<Sandbox> {
    needs_program("z3").then(|| Sandbox::new(&[("Program.cs", GUARDED_WRITE)]))
}

fn json(sandbox: &Sandbox, command: &[&str], flags: &[&str]) -> Value {
    sandbox.asyncify(&[command, flags, &["--json"]].concat()).succeeds().json()
}

#[test]
fn a_guarded_write_allows_more_variants() {
    let Some(sandbox) = guarded_write() else { return };
    let coarse = json(&sandbox, &["analyze"], &["Program.cs", "--assume-no-exceptions"]);
    let precise = json(&sandbox, &["analyze"], &PRECISE);
    assert_eq!(coarse["variants"], "1");
    assert_eq!((&precise["variants"], &precise["exact"]), (&"4".into(), &true.into()));
}

#[test]
fn an_id_needs_no_flag() {
    let Some(sandbox) = guarded_write() else { return };
    let maximal = json(&sandbox, &["list", "--limit", "1"], &PRECISE);
    let by_id = sandbox.asyncify(&["diff", "Program.cs", "--variant", maximal["id"].as_str().unwrap()]);
    let by_name = sandbox.asyncify(&[&["diff", "--variant", "maximal"], &PRECISE[..]].concat());
    assert!(by_name.stdout.contains("var firstTask = FetchAsync(size);"), "{}", by_name.stdout);
    assert_eq!(by_id.succeeds().stdout, by_name.stdout);
}

#[test]
fn explain_tells_a_proof_from_a_path() {
    let Some(sandbox) = guarded_write() else { return };
    let proved = &json(&sandbox, &["explain", "Program.cs:6"], &PRECISE)["explanations"][0];
    assert_eq!(proved["reason"], "race-unreachable");
    assert_eq!(proved["message"], "its conflict with Program.cs:7 was proved unreachable");

    let race = &json(&sandbox, &["explain", "Program.cs:8"], &PRECISE)["explanations"][0];
    let step = |note: &Value| format!("{} {}", note["line"], note["text"].as_str().unwrap());
    let path: Vec<String> = race["path"].as_array().unwrap().iter().map(step).collect();
    let expected =
        ["1 calls Twice", "8 calls Fetch", "16 this is true", "17 the first access", "9 the second access"];
    assert_eq!(path, expected);
    let shown = sandbox.asyncify(&[&["explain", "Program.cs:8"], &PRECISE[..]].concat()).succeeds();
    assert!(shown.stdout.contains("this execution has the race"), "{}", shown.stdout);
}

#[test]
fn without_z3_it_says_what_to_install() {
    let sandbox = Sandbox::new(&[("Program.cs", GUARDED_WRITE)]);
    sandbox.asyncify_without_sdk(&["analyze", "Program.cs", "--precise"]).exits(3, "apt install z3");
    sandbox
        .asyncify_without_sdk(&["diff", "Program.cs", "--variant", "p00000000-r"])
        .exits(3, "apt install z3");
    sandbox.asyncify_without_sdk(&["analyze", "Program.cs"]).succeeds();
}

#[test]
fn answers_are_kept_and_a_damaged_one_is_asked_again() {
    let Some(sandbox) = guarded_write() else { return };
    let cache = sandbox.path("cache");
    let variants = || {
        let mut command = sandbox.command(BINARY, &[&["analyze", "--json"], &PRECISE[..]].concat());
        Run::of(command.env("ASYNCIFY_CACHE_DIR", &cache)).succeeds().json()["variants"].clone()
    };
    let overwrite = |text: &str| {
        fs::read_dir(cache.join("z3")).unwrap().for_each(|it| fs::write(it.unwrap().path(), text).unwrap())
    };
    assert_eq!(variants(), "4");
    overwrite("unknown\n");
    assert_ne!(variants(), "4");
    overwrite("sa");
    assert_eq!(variants(), "4");
}

#[derive(Debug)]
struct Stumped {
    has_time: bool,
}

impl Solver for Stumped {
    fn begin(&self) -> Result<(), String> {
        Ok(())
    }

    fn answer(&self, _: &str) -> Option<String> {
        self.has_time.then(|| "unknown\n".to_owned())
    }

    fn is_out_of_time(&self) -> bool {
        !self.has_time
    }
}

#[test]
fn an_open_question_is_a_race_and_makes_the_count_a_bound() {
    let sandbox = Sandbox::new(&[("Program.cs", GUARDED_WRITE)]);
    for has_time in [true, false] {
        let solver = Some(Arc::new(Stumped { has_time }) as _);
        let options = Options { precise: true, assume_no_exceptions: true, solver, ..Options::default() };
        let analysis = Analysis::load(&sandbox.path("Program.cs"), &options).unwrap();
        let summary = analysis.summary();
        assert_eq!((summary.variants.as_str(), summary.exact), ("1", false));
        assert_eq!(analysis.warnings().iter().any(|it| it.contains("in time")), !has_time);
        let message = &analysis.explain(Path::new("Program.cs"), 6).unwrap()[0].message;
        assert!(message.contains("not decided"), "{message}");
    }
}
