//! `--model threads` through the commands. `cases` and `behaviour` hold its variants against the original.

use crate::support::{Sandbox, needs_sdk};

const PROGRAM: &str = r#"Console.WriteLine(new Quote(7));

class Quote
{
    private readonly int _price;
    private readonly int _tax;

    public Quote(int item)
    {
        _price = Ask(item);
        _tax = Ask(item + 1);
        Count(out _);
    }

    public override string ToString() => $"{_price} + {_tax}";

    private static int Ask(int key)
    {
        Thread.Sleep(150);
        return key * 10;
    }

    private static void Count(out int files) => files = Directory.GetFiles(".").Length;
}
"#;

#[test]
fn the_commands_speak_of_joins_and_an_id_needs_no_flag() {
    let sandbox = Sandbox::new(&[("Program.cs", PROGRAM)]);
    let plain = |args: &[&str]| sandbox.asyncify_without_sdk(args).succeeds();
    let run = |args: &[&str]| plain(&[args, &["Program.cs", "--model", "threads"]].concat());
    let summary = run(&["analyze"]).stdout;
    assert!(summary.contains("Program.cs:10  Ask") && summary.contains("ref-operand (1)"), "{summary}");
    assert!(run(&["explain", "Program.cs:11"]).stdout.contains("`Ask` must be joined before line 12"));
    assert!(run(&["explain", "Program.cs:12"]).stdout.contains("cannot take or give a `ref`"));
    assert!(run(&["list"]).stdout.ends_with("  every join is at its call\n"));
    assert_eq!(run(&["diff", "--variant", "strong"]).stdout, "");

    let maximal = run(&["diff", "--json", "--variant", "maximal"]).json();
    assert!(maximal["patch"].as_str().unwrap().contains("var priceTask = Task.Run(() => Ask(item));"));
    let id = maximal["id"].as_str().unwrap();
    assert_eq!(plain(&["diff", "Program.cs", "--json", "--variant", id]).json(), maximal);
}

/// The waits are sleeps, so the gain does not depend on a free core.
#[test]
fn tune_finds_the_overlap_in_a_constructor() {
    if !needs_sdk() {
        return;
    }
    let project = r#"<Project Sdk="Microsoft.NET.Sdk"><PropertyGroup><OutputType>Exe</OutputType>
        <TargetFramework>net8.0</TargetFramework><RollForward>Major</RollForward><Nullable>enable</Nullable>
        <ImplicitUsings>enable</ImplicitUsings><TreatWarningsAsErrors>true</TreatWarningsAsErrors>
        </PropertyGroup></Project>"#;
    let sandbox = Sandbox::new(&[("App.csproj", project), ("Program.cs", PROGRAM)]);
    let run = sandbox.asyncify(&["tune", "--model", "threads", "--json", "--pairs", "6"]).succeeds().json();
    assert_eq!([&run["settings"]["model"], &run["strategy"]], ["threads", "simulated"], "{run:#}");
    let best = &run["best"];
    assert!(best["patch"].as_str().unwrap().contains("+        var priceTask = Task.Run("), "{run:#}");
    assert_eq!(best["shares"][0]["line"], 10, "{run:#}");
    let report = sandbox.asyncify(&["report", "--format", "html"]).succeeds().stdout;
    assert!(report.contains("--model threads") && report.contains("Late joins"), "{report}");
}
