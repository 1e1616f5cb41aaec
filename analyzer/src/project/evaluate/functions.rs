//! The property functions that projects commonly use. Names arrive in lower case, and `None` means unknown.

use std::path::Path;

use super::expand::{Scope, escaped, unescape};
use crate::project::framework::{self, Framework};
use crate::project::paths;

pub(super) fn of_text(text: &str, name: &str, arguments: &[String], length_limit: usize) -> Option<String> {
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    if let [other, comparison] = arguments[..]
        && comparison.ends_with("IgnoreCase")
    {
        return of_text(&text.to_lowercase(), name, &[other.to_lowercase()], length_limit);
    }
    Some(match (name, &arguments[..]) {
        ("startswith", [start, ..]) => truth(text.starts_with(start)),
        ("endswith", [end, ..]) => truth(text.ends_with(end)),
        ("contains", [part, ..]) => truth(text.contains(part)),
        ("equals", [other, ..]) => truth(text == *other),
        ("indexof", [part]) => text.find(part).map_or(-1, |at| at as i64).to_string(),
        ("length", []) => text.len().to_string(),
        ("tostring", []) => text.to_owned(),
        ("tolower" | "tolowerinvariant", []) => text.to_lowercase(),
        ("toupper" | "toupperinvariant", []) => text.to_uppercase(),
        ("trim", []) => text.trim().to_owned(),
        ("trim", set) => text.trim_matches(|c| set.concat().contains(c)).to_owned(),
        ("trimstart", set) => text.trim_start_matches(|c| set.concat().contains(c)).to_owned(),
        ("trimend", set) => text.trim_end_matches(|c| set.concat().contains(c)).to_owned(),
        ("replace", [old, new]) if text.matches(old).count() * new.len() < length_limit => {
            text.replace(old, new)
        }
        ("substring", [start]) => text.get(start.parse().ok()?..)?.to_owned(),
        ("substring", [start, length]) => {
            text.get(start.parse().ok()?..)?.get(..length.parse().ok()?)?.to_owned()
        }
        _ => return None,
    })
}

pub(super) fn of_class(class: &str, name: &str, arguments: &[String], scope: &mut Scope) -> Option<String> {
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    match (&*class.to_ascii_lowercase(), name, &arguments[..]) {
        ("system.string", "isnullorempty" | "isnullorwhitespace", [text]) => {
            Some(truth(text.trim().is_empty()))
        }
        ("system.string", "copy" | "new", [text]) | ("msbuild", "escape", [text]) => Some((*text).to_owned()),
        ("system.environment", "getenvironmentvariable", [name]) => Some(scope.get(name)),
        ("msbuild", "unescape", [text]) => Some(unescape(text)),
        ("msbuild", "valueordefault", ["", value] | [value, _]) => Some((*value).to_owned()),
        ("msbuild", "isosunixlike", []) => Some(truth(cfg!(unix))),
        ("msbuild", "isosplatform", [system]) => {
            Some(truth(system.to_ascii_lowercase().replace("osx", "macos") == std::env::consts::OS))
        }
        ("msbuild" | "system.io.path", _, all) => {
            of_versions(name, all).or_else(|| of_paths(name, all, scope))
        }
        _ => None,
    }
}

fn of_versions(name: &str, arguments: &[&str]) -> Option<String> {
    Some(match (name, arguments) {
        ("istargetframeworkcompatible", [user, library]) => {
            truth(framework::nearest(user, [*library].into_iter()).is_some())
        }
        ("gettargetframeworkidentifier", [target]) => {
            Framework::parse(target).map_or("", Framework::identifier).into()
        }
        ("gettargetframeworkversion", [target, ..]) => {
            Framework::parse(target).map_or("0.0".into(), Framework::dotted)
        }
        ("gettargetplatformidentifier", [target]) => framework::platform(target).to_owned(),
        (_, [left, right]) => {
            let order = framework::version(left).cmp(&framework::version(right));
            truth(match name.strip_prefix("version")? {
                "equals" => order.is_eq(),
                "notequals" => order.is_ne(),
                "greaterthan" => order.is_gt(),
                "greaterthanorequals" => order.is_ge(),
                "lessthan" => order.is_lt(),
                "lessthanorequals" => order.is_le(),
                _ => return None,
            })
        }
        _ => return None,
    })
}

fn of_paths(name: &str, arguments: &[&str], scope: &Scope) -> Option<String> {
    let full = |parts: &[&str]| {
        parts.iter().fold(scope.project_folder.clone(), |path, part| paths::join(&path, &unescape(part)))
    };
    let above = |start: &Path, file: &str| paths::find_above(start, file).unwrap_or_default();
    let slashed = |path: &str| if path.is_empty() || path.ends_with(['/', '\\']) { "" } else { "/" };
    Some(match (name, arguments) {
        ("getpathoffileabove", [file]) => escaped(&above(paths::folder_of(&scope.file), file)),
        ("getpathoffileabove", [file, start]) => escaped(&above(&full(&[start]), file)),
        ("getdirectorynameoffileabove", [start, file]) => {
            escaped(paths::folder_of(&above(&full(&[start]), file)))
        }
        ("ensuretrailingslash", [path]) => format!("{path}{}", slashed(path)),
        ("normalizedirectory", parts) => escaped(&full(parts)) + "/",
        ("normalizepath" | "getfullpath", parts @ [.., last]) => {
            escaped(&full(parts)) + if last.ends_with(['/', '\\']) { "/" } else { "" }
        }
        ("combine", parts) => parts.iter().collect::<std::path::PathBuf>().to_string_lossy().into_owned(),
        ("getdirectoryname", [path]) => {
            path.rsplit_once(['/', '\\']).map_or("", |(folder, _)| folder).to_owned()
        }
        ("getfilename", [path]) => paths::file_name(&full(&[path])).into_owned(),
        ("getfilenamewithoutextension", [path]) => paths::stem(&full(&[path])).into_owned(),
        ("directoryseparatorchar", []) => "/".to_owned(),
        _ => return None,
    })
}

fn truth(holds: bool) -> String {
    if holds { "True" } else { "False" }.to_owned()
}
