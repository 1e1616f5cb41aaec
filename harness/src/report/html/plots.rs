//! Ratios as dots. As in the timeline, positions across are percentages.

use maud::{Markup, html};

use super::{change_tone, tone};
use crate::report::timeline::{anchor, percent, ticks};
use crate::report::{winner, words};
use crate::results::{Candidate, Run};
use crate::sweep::Entry;

const SHOWN_RUNS: usize = 90;

/// From ratios to fractions of an axis, which always holds 1.
struct Scale {
    low: f64,
    high: f64,
}

impl Scale {
    fn holding(ratios: impl Iterator<Item = f64>) -> Scale {
        let (low, high) = ratios.fold((0.98f64, 1.02f64), |(low, high), r| (low.min(r), high.max(r)));
        let margin = (high - low) * 0.06;
        Scale { low: low - margin, high: high + margin }
    }

    fn at(&self, ratio: f64) -> f64 {
        (ratio - self.low) / (self.high - self.low)
    }
}

/// The confirmed variant on top, and below it the screened ones, fastest first.
pub(super) fn variants(run: &Run, ranked: &[&Candidate]) -> Markup {
    let timed: Vec<_> = ranked.iter().map_while(|&c| Some((c, words::screened_ratio(c)?))).collect();
    let interval = run.best.iter().flat_map(|best| best.interval);
    let scale = Scale::holding(timed.iter().map(|&(_, ratio)| ratio).chain(interval));
    let x = |ratio| percent(scale.at(ratio));
    let top = if run.best.is_some() { 86.0 } else { 44.0 };
    let pitch = (220.0 / timed.len() as f64).min(14.0);
    let bottom = top + pitch * timed.len() as f64 + 4.0;
    html! {
        svg.plot width="100%" height=(format!("{:.0}", bottom + 22.0)) role="img"
            aria-label="The ratio of each variant. The table below has the figures." {
            @for tick in ticks(scale.low, scale.high) {
                line.grid x1=(x(tick)) x2=(x(tick)) y1="18" y2=(bottom) {}
                text x=(x(tick)) y=(bottom + 16.0) text-anchor=(anchor(scale.at(tick))) { (format!("{tick:.2}")) }
            }
            line.one x1=(x(1.0)) x2=(x(1.0)) y1="18" y2=(bottom) {}
            text x=(x(1.0)) y="12" text-anchor=(anchor(scale.at(1.0))) { "original" }
            @if let Some(best) = &run.best {
                text.group x="0" y="30" { "On fresh pairs, with its 95% interval" }
                g.(if winner(run).is_some() { "good" } else { "plain" }) {
                    title { (format!("{:.3} ({:.3} to {:.3})", best.ratio, best.interval[0], best.interval[1])) }
                    line.interval x1=(x(best.interval[0])) x2=(x(best.interval[1])) y1="46" y2="46" {}
                    circle cx=(x(best.ratio)) cy="46" r="5" {}
                }
            }
            text.group x="0" y=(top - 14.0) { "Screened" }
            @for (rank, &(_, ratio)) in timed.iter().enumerate() {
                circle.screened data-rank=(rank) cx=(x(ratio)) cy=(format!("{:.1}", top + pitch * rank as f64))
                    r=(if pitch < 4.0 { 2.5 } else { 4.0 }) {
                    title { "#" (rank + 1) ": " (format!("{ratio:.3}")) }
                }
            }
        }
    }
}

pub(super) fn history(entries: &[Entry]) -> Markup {
    const BOTTOM: f64 = 170.0;
    let points = entries.iter().filter_map(|entry| {
        let now = entry.measurement.as_ref()?;
        Some((entry, now, now.ratio.unwrap_or(1.0), now.interval.unwrap_or([1.0; 2])))
    });
    let points: Vec<_> = points.collect();
    let points = &points[points.len().saturating_sub(SHOWN_RUNS)..];
    let scale = Scale::holding(points.iter().flat_map(|&(.., interval)| interval));
    let y = |ratio| format!("{:.1}", BOTTOM - (BOTTOM - 14.0) * scale.at(ratio));
    let x = |index: usize| percent(0.12 + 0.88 * (index as f64 + 0.5) / points.len() as f64);
    html! {
        svg.plot width="100%" height=(BOTTOM + 22.0) role="img"
            aria-label="The ratio of each run. The table below has the figures." {
            @for tick in ticks(scale.low, scale.high) {
                line.grid x1="36" x2="100%" y1=(y(tick)) y2=(y(tick)) {}
                text x="0" y=(y(tick)) dy="4" { (format!("{tick:.2}")) }
            }
            line.one x1="36" x2="100%" y1=(y(1.0)) y2=(y(1.0)) {}
            @for (index, &(entry, now, ratio, [low, high])) in points.iter().enumerate() {
                g.(if entry.change.is_some() { change_tone(entry) } else { tone(entry) }) {
                    title { (words::date(&now.started)) ": " (words::summary(entry)) }
                    line.interval x1=(x(index)) x2=(x(index)) y1=(y(low)) y2=(y(high)) {}
                    circle cx=(x(index)) cy=(y(ratio)) r=(if entry.change.is_some() { 6 } else { 3 }) {}
                }
            }
            @if let [(_, first, ..), .., (_, last, ..)] = points {
                text x="36" y=(BOTTOM + 16.0) { (words::date(&first.started)) }
                text x="100%" y=(BOTTOM + 16.0) text-anchor="end" { (words::date(&last.started)) }
            }
        }
    }
}
