//! What a call loses by running beside others: a connection of its own, a server's queue, a core.

use std::collections::HashMap;

use crate::measure::stats::median;

/// The outermost traced function and the site. Two tests may give one site very different work.
type Kind = (usize, usize);

/// How long the calls of one trace took.
#[derive(Default)]
pub(super) struct Durations {
    numbers: HashMap<Kind, usize>,
    /// By number: the kind, its total time, and its count of calls.
    totals: Vec<(Kind, f64, u32)>,
}

impl Durations {
    /// Gives the number of the call's kind.
    pub fn add(&mut self, outermost: usize, site: usize, ms: f64) -> usize {
        let kind = (outermost, site);
        let number = *self.numbers.entry(kind).or_insert_with(|| {
            self.totals.push((kind, 0.0, 0));
            self.totals.len() - 1
        });
        let (_, total, count) = &mut self.totals[number];
        (*total, *count) = (*total + ms, *count + 1);
        number
    }

    /// By this trace's numbers, how much longer each kind took in `crowded` than `alone`.
    pub fn delays(&self, alone: &[&Durations], crowded: &[&Durations]) -> Vec<f64> {
        let delay = |kind| Some((usual_ms(crowded, kind)? - usual_ms(alone, kind)?).max(0.0));
        self.totals.iter().map(|&(kind, ..)| delay(kind).unwrap_or(0.0)).collect()
    }

    fn mean_ms(&self, kind: Kind) -> Option<f64> {
        let (_, total, count) = self.totals[*self.numbers.get(&kind)?];
        Some(total / f64::from(count))
    }
}

fn usual_ms(traces: &[&Durations], kind: Kind) -> Option<f64> {
    let means: Vec<_> = traces.iter().filter_map(|durations| durations.mean_ms(kind)).collect();
    (!means.is_empty()).then(|| median(&means))
}
