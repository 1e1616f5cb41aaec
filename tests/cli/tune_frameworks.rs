//! `asyncify tune` with each real test framework, and with BenchmarkDotNet.

use serde_json::{Value, json};

use crate::support::{Sandbox, needs_sdk};

const LOADER: &str = "public static class Loader
{
    public static async Task Load()
    {
        await Task.Delay(40);
        await Task.Delay(30);
    }
}
";
const PROGRAM: &str = "<OutputType>Exe</OutputType>";
const VSTEST: (&str, &str) = ("Microsoft.NET.Test.Sdk", "17.14.1");

fn project(properties: &str, packages: &[(&str, &str)], source: &str) -> Sandbox {
    let reference = |(name, version): &(&str, &str)| {
        format!(r#"<PackageReference Include="{name}" Version="{version}" />"#)
    };
    let project = format!(
        r#"<Project Sdk="Microsoft.NET.Sdk"><PropertyGroup><TargetFramework>net10.0</TargetFramework>
           <ImplicitUsings>enable</ImplicitUsings>{properties}</PropertyGroup><ItemGroup>{}</ItemGroup></Project>"#,
        packages.iter().map(reference).collect::<String>()
    );
    Sandbox::new(&[("Suite.csproj", &project), ("Loader.cs", LOADER), ("Tests.cs", source)])
}

/// One test that reaches the awaits, one that does not, and one that fails.
fn tests(using: &str, class: &str, test: &str) -> String {
    format!(
        "using {using};\nnamespace Shop;\n{class} public class Cart\n{{
            {test} public async Task Loads() {{ await Loader.Load(); }}
            {test} public void Idles() {{ Thread.Sleep(100); }}
            {test} public void Breaks() {{ throw new InvalidOperationException(); }}\n}}\n"
    )
}

#[track_caller]
fn confirmed(sandbox: &Sandbox, arguments: &[&str]) -> Value {
    let run = sandbox.asyncify(&[&["tune", "--json", "--pairs", "6"], arguments].concat()).succeeds().json();
    assert_eq!(run["confirmation"]["pairs"].as_array().map(Vec::len), Some(6), "{run:#}");
    assert!(run["original"]["median_ms"].as_f64().unwrap() > 60.0, "the delays were not timed: {run:#}");
    assert!(run["best"]["patch"].as_str().unwrap().contains("Loader.cs"));
    run
}

#[track_caller]
fn check(sandbox: &Sandbox, no_match: &str) {
    sandbox.asyncify(&["tune", "--test", no_match]).exits(3, "passes no test");
    let run = confirmed(sandbox, &["--skip-failing-tests"]);
    assert_eq!(run["skipped_tests"], json!(["Shop.Cart.Breaks"]));
    assert_eq!(run["timed_tests"], json!(["Shop.Cart.Loads"]), "{run:#}");
}

#[test]
fn xunit_2_under_vstest() {
    if needs_sdk() {
        let packages = [("xunit", "2.9.3"), ("xunit.runner.visualstudio", "3.1.4"), VSTEST];
        let sandbox = project("", &packages, &tests("Xunit", "", "[Fact]"));
        sandbox.asyncify(&["tune"]).exits(3, "Shop.Cart.Breaks\nPass --skip-failing-tests");
        check(&sandbox, "Name~Nothing");
    }
}

#[test]
fn xunit_3_on_the_testing_platform() {
    if needs_sdk() {
        let properties =
            format!("{PROGRAM}<UseMicrosoftTestingPlatformRunner>true</UseMicrosoftTestingPlatformRunner>");
        check(
            &project(&properties, &[("xunit.v3", "4.0.3")], &tests("Xunit", "", "[Fact]")),
            "/*/*/Nothing/*",
        );
    }
}

#[test]
fn nunit_under_vstest() {
    if needs_sdk() {
        let packages = [("NUnit", "4.3.2"), ("NUnit3TestAdapter", "5.0.0"), VSTEST];
        check(&project("", &packages, &tests("NUnit.Framework", "", "[Test]")), "Name~Nothing");
    }
}

#[test]
fn mstest_on_the_testing_platform() {
    if needs_sdk() {
        let source = tests("Microsoft.VisualStudio.TestTools.UnitTesting", "[TestClass]", "[TestMethod]");
        let properties = format!("{PROGRAM}<EnableMSTestRunner>true</EnableMSTestRunner>");
        check(&project(&properties, &[("MSTest", "4.0.2")], &source), "Name~Nothing");
    }
}

#[test]
fn tunit() {
    if needs_sdk() {
        check(
            &project(PROGRAM, &[("TUnit", "1.87.0")], &tests("TUnit.Core", "", "[Test]")),
            "/*/*/Nothing/*",
        );
    }
}

#[test]
fn benchmark_dot_net() {
    if needs_sdk() {
        // In process, since a build for each launch would take minutes.
        let source = "using BenchmarkDotNet.Attributes;
            BenchmarkDotNet.Running.BenchmarkSwitcher.FromAssembly(typeof(Cart).Assembly).Run(args);
            [InProcess] public class Cart { [Benchmark] public Task Loads() => Loader.Load(); }";
        let sandbox = project(PROGRAM, &[("BenchmarkDotNet", "0.15.8")], source);
        sandbox.asyncify(&["tune", "--bench", "*Nothing*"]).exits(3, "passes no benchmark");
        confirmed(&sandbox, &["--bench", "--exhaustive"]);
    }
}
