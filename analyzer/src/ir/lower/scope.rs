//! The local names that are in scope.

use rustc_hash::FxHashMap;

use crate::ir::LocalId;
use crate::symbols::{Constant, MethodId};

#[derive(Clone)]
pub(super) enum Binding {
    Local(LocalId),
    Constant(LocalId, Constant),
    Function(MethodId),
    /// A query's range variable, which is a member of the clause's parameter.
    Range(LocalId, u16),
}

pub(super) type Bindings<'a> = Vec<(&'a str, Binding)>;

#[derive(Default)]
pub(super) struct Names<'a> {
    visible: FxHashMap<&'a str, Binding>,
    /// Each name in the order bound, with what it hid.
    hidden: Vec<(&'a str, Option<Binding>)>,
}

impl<'a> Names<'a> {
    pub fn get(&self, name: &str) -> Option<&Binding> {
        self.visible.get(name)
    }

    pub fn bind(&mut self, name: &'a str, binding: Binding) {
        self.hidden.push((name, self.visible.insert(name, binding)));
    }

    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    /// What was bound after the mark, for binding it again later.
    pub fn since(&self, mark: usize) -> Bindings<'a> {
        self.hidden[mark..].iter().filter_map(|(name, _)| Some((*name, self.get(name)?.clone()))).collect()
    }

    pub fn release(&mut self, mark: usize) {
        for (name, hidden) in self.hidden.drain(mark..).rev() {
            match hidden {
                Some(binding) => self.visible.insert(name, binding),
                None => self.visible.remove(name),
            };
        }
    }
}
