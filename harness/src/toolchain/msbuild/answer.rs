//! Reads what `describe.targets` wrote, and the errors that MSBuild printed.

use std::path::Path;
use std::{fs, io};

use asyncify_analyzer::{Answer, Compilation};

pub(super) fn read(folder: &Path, log: &str) -> io::Result<Answer> {
    let mut files = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    files.sort();
    let compilations =
        files.iter().map(|file| Ok(compilation(&fs::read_to_string(file)?))).collect::<io::Result<_>>()?;
    Ok(Answer { compilations, errors: errors(log) })
}

fn compilation(text: &str) -> Compilation {
    let mut compilation = Compilation::default();
    // `DefineConstants` may be spread over lines.
    let mut in_defines = false;
    for line in text.lines() {
        let Some((key, value)) = line.split_once('=') else {
            compilation.add_defines(if in_defines { line } else { "" });
            continue;
        };
        in_defines = key == "defines";
        match (key, value.split_once(if key == "property" { '=' } else { ' ' })) {
            ("project", _) => compilation.project = value.into(),
            // An empty `Main` from a package. Its path would differ from one machine to the next.
            ("source", _) if value.ends_with("Microsoft.NET.Test.Sdk.Program.cs") => {}
            ("source", _) => compilation.sources.push(value.into()),
            ("assembly", _) => compilation.assemblies.push(value.into()),
            ("package", _) => compilation.packages.push(value.into()),
            ("friend", _) => compilation.add_friend(value),
            ("attribute", Some((name, argument))) if name.contains("InternalsVisibleTo") => {
                compilation.add_friend(argument)
            }
            ("defines", _) => compilation.add_defines(value),
            ("property", Some((name, value))) => compilation.set_property(name, value),
            ("reference", Some((is_used, path))) if !is_used.eq_ignore_ascii_case("false") => {
                compilation.references.push(path.into());
            }
            ("using", Some((is_static, rest))) => {
                let (alias, name) = rest.split_once(' ').unwrap_or(("", rest));
                compilation.add_using(name, is_static, alias);
            }
            _ => {}
        }
    }
    compilation
}

/// Each error once, though every target and every project that depends on the cause repeats it.
fn errors(log: &str) -> Vec<String> {
    let mut errors: Vec<String> = Vec::new();
    for (place, message) in log.lines().filter_map(|line| line.split_once(": error ")) {
        let message = message
            .rsplit_once(" [")
            .filter(|_| message.ends_with(']'))
            .map_or(message, |(message, _)| message)
            .trim();
        let is_continuation = message.contains(":   ");
        if !is_continuation && !errors.iter().any(|known| known.ends_with(message)) {
            errors.push(format!("{}: {message}", place.trim()));
        }
    }
    errors
}
