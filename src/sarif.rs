//! Races as a SARIF 2.1.0 log, for code scanning.

use std::path::Path;

use asyncify_analyzer::{Access, Position, Race, Races};
use serde_json::{Value, json};

pub fn log(root: &Path, races: &Races) -> Value {
    let evident = races.evident.iter().map(|race| result(race, "race", "error", "races"));
    let unclear = races.unclear.iter().map(|race| result(race, "could-not-tell", "note", "may race"));
    let rule = |id: &str, text: &str| json!({ "id": id, "shortDescription": { "text": text } });
    let folder = root.to_string_lossy().replace('\\', "/");
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "asyncify",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": [
                    rule("race", "A task and the code that runs beside it touch the same thing"),
                    rule("could-not-tell", "A task and the code that runs beside it may touch the same thing"),
                ],
            } },
            "originalUriBaseIds": { "SRCROOT": { "uri": format!("file:///{}/", uri(folder.trim_matches('/')).replacen("%3A", ":", 1)) } },
            "columnKind": "utf16CodeUnits",
            "results": evident.chain(unclear).collect::<Vec<_>>(),
        }],
    })
}

fn result(race: &Race, rule: &str, level: &str, verb: &str) -> Value {
    let [task, statement] = &race.accesses;
    let text = format!(
        "{} {verb} with line {}: the task {}, and the statement {}.",
        race.call, race.beside.line, task.what, statement.what
    );
    let threads: Vec<Value> =
        race.accesses.iter().filter(|access| !access.trail.is_empty()).map(thread).collect();
    let flows: Vec<Value> =
        (!threads.is_empty()).then(|| json!({ "threadFlows": threads })).into_iter().collect();
    json!({
        "ruleId": rule,
        "level": level,
        "message": message(&text),
        "locations": [location(&race.at, "starts a task")],
        "relatedLocations": [location(&race.beside, "runs before it is awaited")],
        "codeFlows": flows,
    })
}

fn thread(access: &Access) -> Value {
    let steps = access.trail.iter().map(|note| json!({ "location": location(&note.at, &note.text) }));
    json!({ "locations": steps.collect::<Vec<_>>() })
}

fn location(at: &Position, text: &str) -> Value {
    json!({
        "physicalLocation": {
            "artifactLocation": { "uri": uri(&at.file), "uriBaseId": "SRCROOT" },
            "region": { "startLine": at.line, "startColumn": at.column },
        },
        "message": message(text),
    })
}

/// Braces would be placeholders, and square brackets links.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}").replace('[', "\\[").replace(']', "\\]") })
}

fn uri(path: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte);
    path.bytes()
        .map(|byte| if is_plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
        .collect()
}
