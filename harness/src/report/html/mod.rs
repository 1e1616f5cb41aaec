//! One page that needs no other file. All is drawn here, where `maud` escapes it; the script only
//! switches targets and compares variants.

mod code;
mod plots;
mod target;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Report, timeline, words};
use crate::results::Verdict;
use crate::sweep::{Change, Entry};

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

impl Report {
    pub fn html(&self) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    title { (self.title()) " · asyncify" }
                    style { (PreEscaped(include_str!("page.css"))) (PreEscaped(timeline::STYLE)) }
                }
                body {
                    main {
                        h1 { span.brand { "asyncify" } " " (self.title()) }
                        @if let Some(gaps) = self.gaps() { p.notice.bad { strong { "Incomplete. " } (gaps) } }
                        @if self.targets.len() > 1 { (self.overview()) }
                        @for (index, target) in self.targets.iter().enumerate() {
                            (target::article(target, index, self.targets.len() > 1))
                        }
                    }
                    script { (PreEscaped(include_str!("page.js"))) }
                }
            }
        };
        page.into_string() + "\n"
    }

    fn overview(&self) -> Markup {
        let [target, verdict, ratio, original, best, change] = words::OVERVIEW;
        let has_changes = self.targets.iter().any(|target| target.entry.change.is_some());
        html! {
            nav.scroll aria-label="Targets" {
                table {
                    thead { tr {
                        th { (target) } th { (verdict) } th.number { (ratio_cell(ratio)) }
                        th.number.wide { (original) } th.number.wide { (best) }
                        @if has_changes { th { (change) } }
                    } }
                    tbody {
                        @for (index, entry) in self.targets.iter().map(|target| &target.entry).enumerate() {
                            @let [target, verdict, ratio, original, best, change] = words::overview(entry);
                            tr {
                                td { a href={ "#target-" (index) } { (target) } }
                                td { span.badge.(tone(entry)) { (verdict) } } td.number { (ratio_cell(&ratio)) }
                                td.number.wide { (original) } td.number.wide { (best) }
                                @if has_changes { td.(change_tone(entry)) { (change) } }
                            }
                        }
                    }
                }
            }
            @if let Some(findings) = self.comparison() { ul.findings { @for text in findings { li { (text) } } } }
        }
    }
}

/// A narrow screen drops the interval, which the verdict below repeats.
fn ratio_cell(text: &str) -> Markup {
    let (ratio, interval) = text.split_once(' ').unwrap_or((text, ""));
    html! { (ratio) " " span.wide { (interval) } }
}

fn tone(entry: &Entry) -> &'static str {
    match entry.measurement.as_ref().map(|now| now.verdict) {
        Some(Verdict::Faster) => "good",
        Some(Verdict::Unclear) => "doubt",
        Some(Verdict::Same | Verdict::Slower | Verdict::NothingToTune) => "plain",
        None => "bad",
    }
}

fn change_tone(entry: &Entry) -> &'static str {
    match entry.change {
        Some(Change::Regression) => "bad",
        Some(Change::NewGain | Change::Applied) => "good",
        None => "plain",
    }
}

/// What is wider or taller than its place scrolls, and so must be reachable by keyboard.
fn scrolling(label: &str, content: Markup) -> Markup {
    html! { div.scroll tabindex="0" role="group" aria-label=(label) { (content) } }
}

fn table<const N: usize>(label: &str, head: [&str; N], rows: impl Iterator<Item = [String; N]>) -> Markup {
    let table = html! {
        table {
            thead { tr { @for cell in head { th { (cell) } } } }
            tbody { @for row in rows { tr { @for cell in row { td { (cell) } } } } }
        }
    };
    scrolling(label, table)
}
