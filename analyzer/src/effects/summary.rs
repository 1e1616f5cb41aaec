//! What a function does, as its callers see it.

use std::collections::{BTreeMap, BTreeSet};

use super::access::{Access, Accesses, Slot, World};
use super::context::Context;
use super::heap::{Exposure, Heap};
use super::value::{Site, Step, Value, Values};

const MOST_STORES: usize = 100;

/// In terms of `this`, the parameters, statics, outer locals, and the fresh objects that it hands out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Summary {
    pub accesses: Accesses,
    pub returns: Values,
    /// What it leaves in its `ref` and `out` parameters.
    pub outs: Values,
    pub stores: BTreeSet<(Value, Option<Step>, Value)>,
    pub lost: Values,
    /// For each part of a site, what happens when that object is used.
    pub latent: BTreeMap<u8, Accesses>,
    /// It may do anything with all that it is given.
    pub is_total: bool,
}

impl Summary {
    pub fn total(accesses: Accesses) -> Summary {
        let (returns, outs) = (Values::unknown(), Values::unknown());
        Summary { accesses: accesses.bounded(), returns, outs, is_total: true, ..Summary::default() }
    }

    pub fn of(cx: Context, heap: &Heap, accesses: &Accesses, returns: &Values, outs: &Values) -> Summary {
        let export = Export::new(cx, heap, returns, outs);
        let all = |values: &Values| values.iter().map(|value| export.value(value)).collect();
        let mut summary = Summary {
            accesses: export.accesses(accesses).bounded(),
            returns: all(returns),
            outs: all(outs),
            lost: heap.lost.clone(),
            ..Summary::default()
        };
        let outer = heap.outer_stores.iter();
        summary.stores.extend(outer.map(|&(holder, step, value)| (holder, step, export.value(value))));
        for (&site, &part) in &export.parts {
            let (Some(object), holder) = (heap.object(site), Value::fresh(Site::NOWHERE, part)) else {
                continue;
            };
            for (step, targets) in &object.edges {
                summary.stores.extend(targets.iter().map(|value| (holder, Some(*step), export.value(value))));
            }
            if object.exposure == Exposure::Lost {
                summary.lost.add(holder);
            }
            if !object.latent.is_blank() {
                summary
                    .latent
                    .entry(part)
                    .or_default()
                    .absorb(&export.latent(&object.latent, holder).bounded());
            }
        }
        summary.bound_stores();
        summary
    }

    /// Returns whether anything was new.
    pub fn absorb(&mut self, other: &Summary) -> bool {
        let before = self.clone();
        if other.is_total {
            *self = other.clone();
            return !before.is_total;
        }
        self.accesses.absorb(&other.accesses);
        self.accesses = std::mem::take(&mut self.accesses).bounded();
        self.returns.add_all(&other.returns);
        self.outs.add_all(&other.outs);
        self.lost.add_all(&other.lost);
        self.stores.extend(&other.stores);
        self.bound_stores();
        for (&part, latent) in &other.latent {
            let known = self.latent.entry(part).or_default();
            known.absorb(latent);
            *known = std::mem::take(known).bounded();
        }
        *self != before
    }

    fn bound_stores(&mut self) {
        if self.stores.len() <= MOST_STORES {
            return;
        }
        let widen = |&(holder, step, value): &(Value, Option<Step>, Value)| match step {
            Some(step) if !step.is_stream_end() => (holder.widened(), Some(Step::ANY), value.widened()),
            _ => (holder, step, value),
        };
        self.stores = self.stores.iter().map(widen).collect();
    }
}

/// Numbers the fresh objects that a caller can get at, and forgets the rest.
pub(super) struct Export<'a> {
    cx: Context<'a>,
    heap: &'a Heap,
    parts: BTreeMap<Site, u8>,
}

impl<'a> Export<'a> {
    pub fn new(cx: Context<'a>, heap: &'a Heap, returns: &Values, outs: &Values) -> Export<'a> {
        let mut stored: Vec<Site> = heap.outer_stores.iter().filter_map(|store| store.2.site()).collect();
        stored.sort();
        let mut pending: std::collections::VecDeque<Site> =
            returns.sites().chain(outs.sites()).chain(stored).collect();
        let mut parts = BTreeMap::new();
        let mut next = 1;
        while let Some(site) = pending.pop_front() {
            if parts.contains_key(&site) {
                continue;
            }
            // Only one of several results is returned, so one name does for all.
            let is_result = returns.sites().any(|result| result == site);
            next = (next + u8::from(!is_result)).min(Site::LAST_OF_CALLEE);
            parts.insert(site, if is_result { 1 } else { next });
            if let Some(object) = heap.object(site) {
                pending.extend(object.edges.iter().flat_map(|(_, targets)| targets.sites()));
                pending.extend(object.latent.iter().filter_map(|access| access.value.site()));
            }
        }
        Export { cx, heap, parts }
    }

    pub fn accesses(&self, accesses: &Accesses) -> Accesses {
        accesses.filter_map(|access| {
            let is_own = match access.slot {
                Slot::Variable if access.value.site().is_none() => self.is_own_variable(access),
                // A place counts as written where a reference to it is taken.
                Slot::Referent => true,
                _ => !self.heap.is_shared(access.value),
            };
            match access.slot {
                Slot::World(World::Stopwatch) if is_own => {
                    Some(Access { slot: Slot::World(World::Clock), value: Value::ANY_TEXT, ..access })
                }
                _ if is_own => None,
                _ => Some(access.with_value(self.value(access.value))),
            }
        })
    }

    /// The function's shared locals live on in the object that holds its closures.
    fn latent(&self, accesses: &Accesses, holder: Value) -> Accesses {
        accesses.filter_map(|access| {
            Some(access.with_value(if self.is_own_variable(access) {
                holder
            } else {
                self.value(access.value)
            }))
        })
    }

    fn is_own_variable(&self, access: Access) -> bool {
        access.slot == Slot::Variable && self.heap.own_local(self.cx, access.value.root).is_some()
    }

    fn value(&self, value: Value) -> Value {
        let Some(site) = value.site() else { return value };
        self.parts.get(&site).map_or(Value::UNKNOWN, |&part| Value::fresh(Site::NOWHERE, part))
    }
}
