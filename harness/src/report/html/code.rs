//! The winner's patch, and the data from which the script shows two variants side by side.

use std::collections::HashMap;

use maud::{Markup, PreEscaped, html};
use serde::Serialize;
use serde_json::json;

use super::scrolling;
use crate::hunks::{self, Hunk};
use crate::report::{winner, words};
use crate::results::Run;

pub(super) fn patch(patch: &str, run: Option<&Run>) -> Markup {
    let hunks = hunks::parse(patch);
    html! {
        section.patch {
            h3 { "Patch" }
            @for file in hunks.chunk_by(|a, b| a.file == b.file) {
                figure {
                    figcaption { (file[0].file) }
                    (scrolling(&file[0].file, html! { table.code { @for hunk in file { (lines(hunk)) } } }))
                }
            }
            p.apply {
                @if let Some(command) = run.and_then(apply_command) { code { (command) } }
                button type="button" hidden { "Download the patch" }
            }
            (data(&patch))
        }
    }
}

/// By its id, since `best` may mean another variant by the time that the page is read.
fn apply_command(run: &Run) -> Option<String> {
    let mut command = vec!["asyncify", "apply", &run.target, "--variant", &winner(run)?.id];
    command.extend(run.settings.analysis_flags());
    command.extend(run.settings.config.iter().flat_map(|file| ["--config", file]));
    Some(crate::command_line(&command))
}

fn lines(hunk: &Hunk) -> Markup {
    let mut next = hunk.line;
    let rows = hunk.lines.iter().map(|line| {
        let (mark, text) = line.split_at(1);
        let number = (mark != "+").then_some(next);
        next += usize::from(number.is_some());
        html! {
            tr.added[mark == "+"].removed[mark == "-"] {
                td.line { @if let Some(number) = number { (number) } }
                td.mark { (mark) }
                td { (text) }
            }
        }
    });
    html! { tbody { @for row in rows { (row) } } }
}

/// Variants share most of their hunks, so each is stored once.
pub(super) fn comparer(run: &Run) -> Markup {
    let mut choices = vec![("Original".to_owned(), "")];
    choices.extend(
        run.best.iter().map(|best| (format!("Best: {:.3}, on fresh pairs", best.ratio), best.patch.as_str())),
    );
    let first_ranked = choices.len();
    for (rank, candidate) in words::ranked(run).into_iter().enumerate() {
        let ratio = words::screened_ratio(candidate).map(|ratio| format!("{ratio:.3}"));
        let figure = ratio.unwrap_or_else(|| words::outcome(candidate.outcome).into());
        choices.push((format!("#{}: {figure}", rank + 1), &candidate.patch));
    }
    let (mut hunks, mut known) = (Vec::new(), HashMap::new());
    let mut number = |hunk: Hunk| {
        *known.entry(hunk).or_insert_with_key(|hunk| {
            hunks.push(hunk.clone());
            hunks.len() - 1
        })
    };
    let variants: Vec<Vec<_>> =
        choices.iter().map(|(_, patch)| hunks::parse(patch).into_iter().map(&mut number).collect()).collect();
    html! {
        section.compare hidden data-first-ranked=(first_ranked) {
            h3 { "Compare two variants" }
            div.sides {
                @for (side, chosen) in [("Left", 0), ("Right", 1)] {
                    label {
                        (side)
                        select { @for (index, (name, _)) in choices.iter().enumerate() { option selected[index == chosen] { (name) } } }
                    }
                }
            }
            div.files {}
            (data(&json!({ "hunks": hunks, "variants": variants })))
        }
    }
}

/// Without `<`, no text can end the element.
fn data(value: &impl Serialize) -> Markup {
    let json = serde_json::to_string(value).unwrap_or_default().replace('<', "\\u003c");
    html! { script type="application/json" { (PreEscaped(json)) } }
}
