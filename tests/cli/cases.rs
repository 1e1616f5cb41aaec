//! Holds the analysis against the marks in `tests/cases`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Sandbox, needs_program, needs_sdk};

const FOLDERS: [&str; 4] = ["conversion", "overlap", "gains", "threads"];

const PACKAGES: [(&str, &str); 5] = [
    ("Dapper", "2.1.66"),
    ("Microsoft.Data.Sqlite", "10.0.12"),
    ("Microsoft.EntityFrameworkCore.Sqlite", "10.0.12"),
    ("Moq", "4.20.72"),
    ("xunit.assert", "2.9.3"),
];

#[test]
fn lone_files_meet_their_marks() {
    check_cases(&FOLDERS, false);
}

#[test]
fn projects_meet_their_marks() {
    if needs_sdk() {
        check_cases(&FOLDERS, true);
    }
}

#[test]
fn precise_cases_meet_their_marks() {
    if needs_program("z3") {
        check_cases(&["precise"], false);
    }
}

fn check_cases(folders: &[&str], are_projects: bool) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let (mut faults, mut checked) = (Vec::new(), 0);
    for entry in folders.iter().flat_map(|folder| fs::read_dir(root.join(folder)).unwrap()) {
        let path = entry.unwrap().path();
        let source = fs::read_to_string(&path).unwrap();
        if project(&source).is_some() == are_projects {
            faults
                .extend(broken_marks(&source).into_iter().map(|fault| format!("{}:{fault}", path.display())));
            checked += 1;
        }
    }
    assert!(checked > 0 && faults.is_empty(), "{}", faults.join("\n"));
}

fn broken_marks(source: &str) -> Vec<String> {
    let sandbox = Sandbox::new(&[("Program.cs", source)]);
    let target = project(source).map_or("Program.cs", |text| {
        sandbox.write("case.csproj", text);
        "case.csproj"
    });
    let run = |command: &[&str]| {
        sandbox.asyncify(&[command, &[target, "--json"], &header(source, "flags")].concat()).succeeds().json()
    };
    let marks: Vec<(u64, &str)> = (source.lines().zip(1..))
        .filter_map(|(text, line)| {
            Some((line, text.rsplit_once(" // ").filter(|(code, _)| !code.trim().is_empty())?.1))
        })
        .flat_map(|(line, marks)| marks.split(';').map(move |mark| (line, mark.trim())))
        .collect();
    let ask = |needed: bool, command: &[&str]| if needed { run(command) } else { Value::Null };
    let analysis = ask(marks.iter().any(|(_, mark)| mark.ends_with("sync")), &["analyze"]);
    let maximal = ask(marks.iter().any(|(_, mark)| mark.starts_with("call ")), &["list", "--limit", "1"]);

    let is_converted =
        |line: u64| analysis["converted"].as_array().unwrap().iter().any(|call| call["line"] == line);
    let is_during = |line: u64, name: &str| {
        let call = marks.iter().find(|(_, mark)| mark.strip_prefix("call ") == Some(name)).unwrap().0;
        let mut sites = maximal["awaits"].as_array().unwrap().iter().filter(|site| site["line"] == call);
        sites.any(|site| site["covers"].as_array().unwrap().contains(&line.into()))
    };
    let holds = |&&(line, mark): &&(u64, &str)| match mark.rsplit_once(' ') {
        Some(("becomes", "async")) => is_converted(line),
        Some(("stays", "sync")) => !is_converted(line),
        Some(("during", name)) => is_during(line, name),
        Some(("not during", name)) => !is_during(line, name),
        _ => mark.starts_with("call "),
    };
    marks.iter().filter(|mark| !holds(mark)).map(|(line, mark)| format!("{line}: {mark}")).collect()
}

fn header<'a>(source: &'a str, key: &str) -> Vec<&'a str> {
    let prefix = format!("// {key}:");
    source.lines().filter_map(|line| line.strip_prefix(&prefix)).flat_map(str::split_whitespace).collect()
}

fn project(source: &str) -> Option<String> {
    let sdk: String = header(source, "sdk").iter().map(|name| format!(".{name}")).collect();
    let property =
        |pair: &str| pair.split_once('=').map(|(key, value)| format!("<{key}>{value}</{key}>")).unwrap();
    let reference = |name: &str| {
        let (_, version) = PACKAGES.iter().find(|(known, _)| *known == name).unwrap();
        format!("<PackageReference Include=\"{name}\" Version=\"{version}\" />")
    };
    let usual = ["OutputType=Exe", "TargetFramework=net10.0", "ImplicitUsings=enable", "Nullable=enable"];
    let own = header(source, "property");
    let packages: String = header(source, "packages").into_iter().map(reference).collect();
    let is_project = !(sdk.is_empty() && own.is_empty() && packages.is_empty());
    let properties: String = usual.into_iter().chain(own).map(property).collect();
    is_project.then(|| {
        format!("<Project Sdk=\"Microsoft.NET.Sdk{sdk}\"><PropertyGroup>{properties}</PropertyGroup><ItemGroup>{packages}</ItemGroup></Project>")
    })
}
