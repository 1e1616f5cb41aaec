//! What an installation gives besides the analysis: its three names, help, completions and `init`.

use std::path::Path;
use std::{env, iter};

use crate::support::{BINARY, Run, Sandbox, needs_sdk};

fn through(host: &str, args: &[&str]) -> Run {
    let installed = Path::new(BINARY).parent().unwrap().to_owned();
    let path = env::join_paths(iter::once(installed).chain(env::split_paths(&env::var_os("PATH").unwrap())))
        .unwrap();
    let sandbox = Sandbox::new(&[]);
    Run::of(sandbox.command(host, &[&["asyncify"], args].concat()).env("PATH", path))
}

#[test]
fn cargo_runs_it_and_passes_its_status_on() {
    assert!(through(env!("CARGO"), &["--version"]).succeeds().stdout.starts_with("asyncify "));
    through(env!("CARGO"), &["init", "Absent.sln"]).exits(2, "Absent.sln");
}

#[test]
fn dotnet_runs_it_and_passes_its_status_on() {
    if needs_sdk() {
        through("dotnet", &["init", "Absent.sln"]).exits(2, "Absent.sln");
    }
}

#[test]
fn every_command_has_examples_and_completions() {
    let sandbox = Sandbox::new(&[]);
    let help = sandbox.asyncify(&["--help"]).succeeds().stdout;
    let rows =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> =
        rows.filter_map(|row| row.split_whitespace().next()).filter(|name| *name != "help").collect();
    let scripts = ["bash", "zsh", "fish", "powershell"]
        .map(|shell| sandbox.asyncify(&["completions", shell]).succeeds().stdout);
    assert!(commands.contains(&"tune"));
    for command in commands {
        let help = sandbox.asyncify(&[command, "--help"]).succeeds().stdout;
        assert!(help.contains(&format!("Examples:\n  asyncify {command}")), "{help}");
        assert!(scripts.iter().all(|script| script.contains(command)), "{command}");
    }
}

#[test]
fn init_writes_settings_that_are_all_valid_and_never_overwrites() {
    let project = r#"<Project Sdk="Microsoft.NET.Sdk"><PropertyGroup><TargetFramework>net10.0</TargetFramework></PropertyGroup></Project>"#;
    let sandbox = Sandbox::new(&[("Café 'x'.csproj", project)]);
    sandbox.asyncify(&["init"]).succeeds();
    let written = sandbox.read("asyncify.toml");
    assert!(written.contains("\"Café 'x'\",  # library, net10.0"), "{written}");
    sandbox.asyncify_without_sdk(&["analyze"]).succeeds();

    let uncommented = written.replace("\n# ", "\n");
    sandbox.write("asyncify.toml", &uncommented);
    sandbox.asyncify_without_sdk(&["analyze"]).succeeds();
    sandbox.asyncify(&["init"]).exits(2, "exists already");
    assert_eq!(sandbox.read("asyncify.toml"), uncommented);
}
