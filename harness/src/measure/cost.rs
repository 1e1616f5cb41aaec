//! What one launch of the workload costs, for planning the budget.

use std::time::Duration;

/// The last three launches, the newest first.
#[derive(Default)]
pub(crate) struct LaunchCost(Vec<Duration>);

impl LaunchCost {
    pub fn add(&mut self, took: Duration) {
        self.0.insert(0, took);
        self.0.truncate(3);
    }

    pub fn last(&self) -> Duration {
        self.0.first().copied().unwrap_or_default()
    }

    /// The median, so that one stalled launch does not end the search.
    pub fn usual(&self) -> Duration {
        let mut sorted = self.0.clone();
        sorted.sort_unstable();
        sorted.get(sorted.len() / 2).copied().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_stall_is_ignored_and_two_are_not() {
        let mut cost = LaunchCost::default();
        [1, 1, 7].into_iter().for_each(|seconds| cost.add(Duration::from_secs(seconds)));
        assert_eq!((cost.usual().as_secs(), cost.last().as_secs()), (1, 7));
        cost.add(Duration::from_secs(6));
        assert_eq!(cost.usual().as_secs(), 6);
    }
}
