//! How much searching there is room for. The confirmation's share is always set aside.

use std::time::{Duration, Instant};

use crate::measure::Rig;
use crate::results::Settings;

/// With no `--budget`, a search that has not ended by itself ends after this many launches.
const USUAL_RUNS: u32 = 125;
/// Ten pairs, their warm-ups, and a margin.
const CONFIRMATION_RUNS: u32 = 26;
/// Two fresh copies, and the build that the search may be about to start.
const CONFIRMATION_BUILDS: u32 = 3;

#[derive(Clone, Copy)]
pub(super) struct Budget {
    deadline: Option<Instant>,
    exhaustive: bool,
}

impl Budget {
    pub fn start(settings: &Settings) -> Budget {
        let deadline =
            settings.budget_ms.and_then(|ms| Instant::now().checked_add(Duration::from_millis(ms)));
        Budget { deadline, exhaustive: settings.exhaustive }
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

    /// How many pairs fit, after the warm-ups.
    pub fn pairs(&self, rig: &Rig) -> usize {
        let pair = rig.launch_cost.as_secs_f64() * 2.2;
        self.left().map_or(usize::MAX, |left| (left.as_secs_f64() / pair) as usize)
    }

    fn allows(&self, rig: &Rig, runs: u32) -> bool {
        let reserve = rig.build_cost * CONFIRMATION_BUILDS + rig.launch_cost * (CONFIRMATION_RUNS + runs);
        self.left().map_or(self.exhaustive || rig.runs < USUAL_RUNS, |left| left > reserve + rig.whole_cost())
    }

    fn left(&self) -> Option<Duration> {
        Some(self.deadline?.saturating_duration_since(Instant::now()))
    }
}
