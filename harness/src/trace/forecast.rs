//! One prediction from several traces.

use std::cell::RefCell;
use std::collections::HashMap;

use super::{Switches, Trace};
use crate::measure::stats::median;

/// Each group of awaits takes its own median, so a hiccup in one part of one trace changes nothing.
pub(crate) struct Forecast<'a> {
    traces: &'a [Trace],
    /// The passes of each group, in order.
    groups: Vec<Vec<usize>>,
    /// The switches of the traced runs, by pass.
    traced: Vec<bool>,

    known: RefCell<HashMap<(usize, Vec<bool>), f64>>,
}

impl<'a> Forecast<'a> {
    pub fn new(traces: &'a [Trace], groups: Vec<Vec<usize>>, traced: Vec<bool>) -> Self {
        Forecast { traces, groups, traced, known: RefCell::default() }
    }

    /// The time with these switches, over the time with those that were traced.
    pub fn ratio(&self, switches: Switches) -> f64 {
        let mut known = self.known.borrow_mut();
        let savings = self.groups.iter().enumerate().map(|(index, passes)| {
            let key = (index, passes.iter().map(|&pass| switches(pass)).collect());
            *known.entry(key).or_insert_with(|| self.saving(passes, switches))
        });
        (1.0 - savings.sum::<f64>()).max(f64::EPSILON)
    }

    fn saving(&self, passes: &[usize], switches: Switches) -> f64 {
        let only_these =
            |pass| if passes.binary_search(&pass).is_ok() { switches(pass) } else { self.traced[pass] };
        let part = |trace: &Trace| {
            trace.saving_ms(&only_these) / trace.busy_ms().max(trace.run_ms).max(f64::EPSILON)
        };
        median(&self.traces.iter().map(part).collect::<Vec<_>>())
    }
}
