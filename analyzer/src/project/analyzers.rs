//! Which of the SDK's optional analyzer rules a project makes warnings, of those that an edit can wake.

use std::path::Path;

use super::msbuild::Compilation;
use super::source::read_text;

/// Suggestions by default.
const SUGGESTED: [&str; 2] = ["CA1835", "CA2016"];
/// Off by default.
const CATCH_ALL: &str = "CA1031";

/// Sections and overrides are not followed, which at worst adds a needless `#pragma`.
pub(super) fn raised_rules(project: &Path, compilation: &Compilation) -> Vec<&'static str> {
    let files = project
        .ancestors()
        .skip(1)
        .flat_map(|folder| [".editorconfig", ".globalconfig"].map(|name| folder.join(name)));
    let texts: Vec<String> = files.filter_map(|file| read_text(&file).ok()).collect();
    let keys: Vec<String> = texts.iter().flat_map(|text| text.lines()).filter_map(raised_key).collect();
    let is_named = |rule: &str| keys.contains(&format!("dotnet_diagnostic.{}.severity", rule.to_lowercase()));
    let raises_all = compilation.warns_of_suggestions
        || keys.iter().any(|key| key.starts_with("dotnet_analyzer_diagnostic."));
    let suggested = SUGGESTED.into_iter().filter(|rule| raises_all || is_named(rule));
    suggested.chain((compilation.has_all_rules || is_named(CATCH_ALL)).then_some(CATCH_ALL)).collect()
}

fn raised_key(line: &str) -> Option<String> {
    let line = line.to_lowercase();
    let (key, value) = line.split_once('=')?;
    ["warning", "error"]
        .iter()
        .any(|level| value.trim_start().starts_with(level))
        .then(|| key.trim().to_owned())
}
