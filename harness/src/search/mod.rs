//! Choosing a champion, and confirming it. Knows neither C# nor processes.

mod confirm;
mod groups;
mod halving;
mod model;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::hash::Hash;

pub(crate) use confirm::pair_orders;
pub(crate) use groups::by_groups;
pub(crate) use halving::{screen, screening_runs};
pub(crate) use model::Model;

use crate::Error;

/// The sound variants, as far as a search needs to know them.
pub(crate) trait Space {
    type Variant: Clone + Eq + Hash;

    /// The nearest variants that have one await somewhere else.
    fn alternatives(&self, variant: &Self::Variant, site: usize) -> Vec<Self::Variant>;

    /// Smaller is a smaller patch.
    fn size(&self, variant: &Self::Variant) -> usize;

    /// All that moving these awaits leads to, `start` first, unless that is more than `limit`.
    fn closure(&self, start: &Self::Variant, sites: &[usize], limit: usize) -> Option<Vec<Self::Variant>> {
        let (mut found, mut seen) = (vec![start.clone()], HashSet::from([start.clone()]));
        let mut next = 0;
        while let Some(variant) = found.get(next).cloned() {
            for &site in sites {
                let alternatives = self.alternatives(&variant, site).into_iter();
                found.extend(alternatives.filter(|other| seen.insert(other.clone())));
                if found.len() > limit {
                    return None;
                }
            }
            next += 1;
        }
        Some(found)
    }
}

pub(crate) trait Timer: Space {
    /// Gets a variant ready to run. What comes back may have lost edits that did not compile.
    async fn prepare(&mut self, variant: &Self::Variant) -> Result<Option<Self::Variant>, Error>;

    /// One launch, in milliseconds. `None` if the variant has failed, now or before.
    async fn time(&mut self, variant: &Self::Variant) -> Result<Option<f64>, Error>;

    async fn time_original(&mut self) -> Result<(), Error>;

    /// Whether searching may go on, with enough left for the confirmation.
    fn has_time(&self) -> bool;

    /// The variant is not likely to run again.
    fn retire(&mut self, variant: &Self::Variant);
}

#[derive(Clone, Debug)]
pub(crate) struct Ranked<V> {
    pub variant: V,
    pub ms: f64,
}
