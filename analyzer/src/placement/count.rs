//! Counts the closed sets of a partial order without listing them.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

/// Counting is hard in general. This many edge visits take a fraction of a second.
const EFFORT: usize = 20_000_000;

pub(crate) struct Count {
    pub number: BigUint,
    /// False if `number` is only a lower bound.
    pub is_exact: bool,
}

pub(super) fn closed_sets(needs: &[Vec<u32>], needed_by: &[Vec<u32>]) -> Count {
    let mut counter = Counter { needs, needed_by, known: FxHashMap::default(), effort: 0, is_exact: true };
    let mut groups = counter.components(&(0..needs.len() as u32).collect::<Vec<_>>());
    // A hard group must not use up the effort of the easy ones.
    groups.sort_by_key(Vec::len);
    let number = groups.into_iter().map(|group| counter.connected(group)).product();
    Count { number, is_exact: counter.is_exact }
}

struct Counter<'a> {
    needs: &'a [Vec<u32>],
    needed_by: &'a [Vec<u32>],
    known: FxHashMap<Vec<u32>, BigUint>,
    effort: usize,
    is_exact: bool,
}

impl Counter<'_> {
    /// `set` is sorted, so that every choice comes after those that it needs.
    fn connected(&mut self, set: Vec<u32>) -> BigUint {
        let is_chain =
            set.windows(2).all(|pair| self.needs[pair[1] as usize].binary_search(&pair[0]).is_ok());
        // Every prefix is closed. A chain has no other closed sets.
        if is_chain || self.effort > EFFORT {
            self.is_exact &= is_chain;
            return BigUint::from(set.len() + 1);
        }
        if let Some(number) = self.known.get(&set) {
            return number.clone();
        }
        let pivot = self.pivot(&set);
        let taken = self.without(&set, pivot, self.needs);
        let left = self.without(&set, pivot, self.needed_by);
        let number = self.any(&taken) + self.any(&left);
        self.known.insert(set, number.clone());
        number
    }

    fn any(&mut self, set: &[u32]) -> BigUint {
        self.components(set).into_iter().map(|group| self.connected(group)).product()
    }

    /// The best connected choice, as deciding it is likeliest to split the rest.
    fn pivot(&self, set: &[u32]) -> u32 {
        let degree =
            |choice: u32| self.neighbours(choice).filter(|other| set.binary_search(other).is_ok()).count();
        let best =
            set.iter().enumerate().max_by_key(|&(at, &choice)| (degree(choice), at.min(set.len() - at)));
        best.map_or(0, |(_, &choice)| choice)
    }

    /// What is still open once `start` and all that follows from it along `edges` is decided.
    fn without(&self, set: &[u32], start: u32, edges: &[Vec<u32>]) -> Vec<u32> {
        let mut open: FxHashSet<u32> = set.iter().copied().collect();
        take_connected(&mut open, start, |choice| edges[choice as usize].iter().copied());
        set.iter().copied().filter(|choice| open.contains(choice)).collect()
    }

    fn components(&mut self, set: &[u32]) -> Vec<Vec<u32>> {
        self.effort += set.iter().map(|&choice| 4 + self.neighbours(choice).count()).sum::<usize>();
        let mut open: FxHashSet<u32> = set.iter().copied().collect();
        let groups =
            set.iter().map(|&start| take_connected(&mut open, start, |choice| self.neighbours(choice)));
        groups.filter(|group| !group.is_empty()).collect()
    }

    fn neighbours(&self, choice: u32) -> impl Iterator<Item = u32> {
        self.needs[choice as usize].iter().chain(&self.needed_by[choice as usize]).copied()
    }
}

/// Removes from `open` all that can be reached within it, and returns that in order.
fn take_connected<I: Iterator<Item = u32>>(
    open: &mut FxHashSet<u32>,
    start: u32,
    next: impl Fn(u32) -> I,
) -> Vec<u32> {
    let mut found: Vec<u32> = open.take(&start).into_iter().collect();
    let mut done = 0;
    while let Some(&choice) = found.get(done) {
        found.extend(next(choice).filter(|other| open.remove(other)));
        done += 1;
    }
    found.sort_unstable();
    found
}
