//! Search by a predicted time, which costs next to nothing beside a launch.

use std::collections::HashMap;
use std::time::Instant;

use fastrand::Rng;

use super::Space;
use crate::interrupt;

/// A group with no more variants than this is searched whole.
const WHOLE_GROUP: usize = 2000;
/// Random restarts for each await of a larger group.
const KICKS_PER_SITE: usize = 12;
/// The part of the time that the smallest patch may give up, over all its awaits.
const SLACK: f64 = 1.005;

pub(crate) struct Model<'a, S: Space, P> {
    space: &'a S,
    predict: P,
    /// Awaits whose places bear on each other's worth.
    groups: &'a [Vec<usize>],
    known: HashMap<S::Variant, f64>,
    deadline: Instant,
}

impl<'a, S: Space, P: Fn(&S::Variant) -> f64> Model<'a, S, P> {
    pub fn new(space: &'a S, predict: P, groups: &'a [Vec<usize>], deadline: Instant) -> Self {
        Model { space, predict, groups, known: HashMap::new(), deadline }
    }

    pub fn ms(&mut self, variant: &S::Variant) -> f64 {
        *self.known.entry(variant.clone()).or_insert_with(|| (self.predict)(variant))
    }

    pub fn fastest(&mut self, start: S::Variant, rng: &mut Rng) -> S::Variant {
        // A cheap pass first, so that every group has had its turn if time runs out.
        let mut best = self.groups.iter().fold(start, |variant, group| self.descend(variant, group));
        for group in self.groups {
            if !self.has_time() {
                break;
            }
            best = match self.space.closure(&best, group, WHOLE_GROUP) {
                Some(whole) => self.best_of(best, whole),
                None => self.kick(best, group, rng),
            };
        }
        best
    }

    /// Takes back the moves that gain next to nothing, the cheapest first.
    pub fn smallest(&mut self, mut variant: S::Variant) -> S::Variant {
        let mut limit = self.ms(&variant) * SLACK;
        loop {
            let before = variant.clone();
            let mut sites: Vec<_> = (self.groups.iter().flatten())
                .filter_map(|&site| Some((self.shrink(&variant, site)?.0, site)))
                .collect();
            sites.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (_, site) in sites {
                if let Some((ms, smaller)) = self.shrink(&variant, site).filter(|(ms, _)| *ms <= limit) {
                    // What one move cost is no room for giving up another.
                    (variant, limit) = (smaller, limit.min(ms * SLACK));
                }
            }
            if variant == before {
                return variant;
            }
        }
    }

    /// The fastest way to make the patch smaller at one await.
    fn shrink(&mut self, variant: &S::Variant, site: usize) -> Option<(f64, S::Variant)> {
        if !self.has_time() {
            return None;
        }
        let size = self.space.size(variant);
        let mut smaller = self.space.alternatives(variant, site);
        smaller.retain(|other| self.space.size(other) < size);
        smaller.into_iter().map(|other| (self.ms(&other), other)).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn kick(&mut self, mut best: S::Variant, group: &[usize], rng: &mut Rng) -> S::Variant {
        for _ in 0..KICKS_PER_SITE * group.len() {
            if !self.has_time() {
                break;
            }
            let mut kicked = best.clone();
            for _ in 0..rng.usize(2..=4) {
                let alternatives = self.space.alternatives(&kicked, group[rng.usize(..group.len())]);
                kicked = rng.choice(alternatives).unwrap_or(kicked);
            }
            let settled = self.descend(kicked, group);
            best = self.best_of(best, vec![settled]);
        }
        best
    }

    fn descend(&mut self, mut variant: S::Variant, group: &[usize]) -> S::Variant {
        loop {
            let before = variant.clone();
            for &site in group {
                let alternatives = self.space.alternatives(&variant, site);
                variant = self.best_of(variant, alternatives);
            }
            if variant == before {
                return variant;
            }
        }
    }

    fn best_of(&mut self, mut best: S::Variant, others: Vec<S::Variant>) -> S::Variant {
        for other in others {
            if self.has_time() && self.ms(&other) < self.ms(&best) {
                best = other;
            }
        }
        best
    }

    fn has_time(&self) -> bool {
        Instant::now() < self.deadline && interrupt::check().is_ok()
    }
}
