//! How much searching there is room for. The confirmation's share is always set aside.

use std::time::{Duration, Instant};

use crate::measure::Rig;
use crate::measure::stats::USUAL_PAIRS;
use crate::results::Settings;

/// With no `--budget`, a search that has not ended by itself ends after this many launches.
const USUAL_RUNS: u32 = 125;
/// The confirmation's warm-ups, and a margin.
const SPARE_RUNS: u32 = 6;
/// Two fresh copies, and the build that the search may be about to start.
const CONFIRMATION_BUILDS: u32 = 3;

#[derive(Clone, Copy)]
pub(super) struct Budget {
    deadline: Option<Instant>,
    exhaustive: bool,
    confirmation_runs: u32,
}

impl Budget {
    pub fn start(settings: &Settings) -> Budget {
        let deadline =
            settings.budget_ms.and_then(|ms| Instant::now().checked_add(Duration::from_millis(ms)));
        let confirmation_runs = 2 * settings.pairs.unwrap_or(USUAL_PAIRS as u32) + SPARE_RUNS;
        Budget { deadline, exhaustive: settings.exhaustive, confirmation_runs }
    }

    pub async fn spent(self) {
        match self.deadline {
            Some(deadline) => tokio::time::sleep_until(deadline.into()).await,
            None => std::future::pending().await,
        }
    }

    pub fn allows_search(&self, rig: &Rig) -> bool {
        self.allows(rig, 0)
    }

    /// Whether the search can build one more variant, and still launch it and `waiting` others twice.
    pub fn allows_build(&self, rig: &Rig, waiting: usize) -> bool {
        self.allows(rig, 2 * (waiting as u32 + 1))
    }

    /// Whether a third copy can be built and launched after each pair, even if the pairs must be repeated.
    pub fn allows_third_copy(&self, rig: &Rig, pairs: u32) -> bool {
        let cost = rig.build_cost * CONFIRMATION_BUILDS + rig.launch_cost.usual() * (7 * pairs + SPARE_RUNS);
        self.left().is_none_or(|left| left > cost)
    }

    /// How many pairs fit, after the warm-ups.
    pub fn pairs(&self, rig: &Rig) -> usize {
        let pair = rig.launch_cost.usual().as_secs_f64() * 2.2;
        self.left().map_or(usize::MAX, |left| (left.as_secs_f64() / pair) as usize)
    }

    /// Whether the search can go on after this many launches.
    pub fn allows(&self, rig: &Rig, runs: u32) -> bool {
        let reserve =
            rig.build_cost * CONFIRMATION_BUILDS + rig.launch_cost.usual() * (self.confirmation_runs + runs);
        self.left().map_or(self.exhaustive || rig.runs < USUAL_RUNS, |left| left > reserve + rig.whole_cost())
    }

    fn left(&self) -> Option<Duration> {
        Some(self.deadline?.saturating_duration_since(Instant::now()))
    }
}
