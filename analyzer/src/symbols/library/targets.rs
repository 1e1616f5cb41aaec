//! Whether a method also exists in the frameworks that are not analysed.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::{Definition, ids_of};
use crate::project::ProjectId;
use crate::symbols::{MethodId, Symbols, TypeId};

pub(super) struct OtherTarget {
    slots: Vec<usize>,
    /// For each type, its slot and row.
    rows: OnceLock<FxHashMap<TypeId, (usize, u32)>>,
    definitions: Mutex<FxHashMap<TypeId, Option<Arc<Definition>>>>,
}

impl OtherTarget {
    pub fn new(slots: Vec<usize>) -> OtherTarget {
        OtherTarget { slots, rows: OnceLock::new(), definitions: Mutex::default() }
    }

    fn definition(&self, id: TypeId, symbols: &Symbols) -> Option<Arc<Definition>> {
        let assembly = |slot: usize| symbols.libraries.slots[slot].assembly();
        let rows = self.rows.get_or_init(|| {
            let opened = self.slots.iter().filter_map(|&slot| Some((slot, assembly(slot)?.headers())));
            let rows = opened.flat_map(|(slot, headers)| {
                let named = ids_of(headers, &symbols.catalog).into_iter().zip(headers);
                named.filter_map(move |(id, header)| Some((id?, (slot, header.row))))
            });
            rows.collect()
        });
        let &(slot, row) = rows.get(&id)?;
        let mut definitions = self.definitions.lock().unwrap_or_else(PoisonError::into_inner);
        let load = || assembly(slot)?.definition(row, id, &symbols.catalog).map(Arc::new);
        definitions.entry(id).or_insert_with(load).clone()
    }
}

impl Symbols {
    /// Whether each of the project's other targets has this library method too, or one that it
    /// overrides. True of a source method, and false where a target's assemblies are missing.
    pub fn exists_in_other_targets(&self, project: ProjectId, method: MethodId) -> bool {
        let has = |target: &OtherTarget, id| {
            let wanted = self.method(id);
            target.definition(wanted.owner, self).is_some_and(|definition| {
                definition.methods.iter().any(|method| method.is_redefinition_of(wanted))
            })
        };
        let family = || std::iter::successors(Some(method), |&id| self.overridden(id));
        let mut targets = self.libraries.other_targets[project.0 as usize].iter();
        self.catalog.entry(self.method(method).owner).source.is_some()
            || targets.all(|target| family().any(|id| has(target, id)))
    }
}
