//! The accesses that can be evidence of a race.

use super::Effects;
use super::access::{Access, Accesses, Slot};
use super::table::full_name;
use super::value::{Root, Step};
use crate::ir::{FunctionId, LocalId, Program};
use crate::span::Span;

impl Effects {
    /// Leaves out what may be another element of the same array or collection, collections that are
    /// made to be shared, and whatever is another object on each turn of `repeated`.
    pub fn certain(
        &self,
        program: &Program,
        function: FunctionId,
        accesses: &Accesses,
        repeated: Option<Span>,
    ) -> Accesses {
        let body = program.body(function.body);
        let is_steady = |span: Span| repeated.is_none_or(|repeated| !repeated.contains(span));
        let is_steady_local = |local: LocalId| is_steady(body.locals[local].span);
        let is_certain = |access: &&Access| {
            let value = access.value;
            let is_element = [value.first(), value.after_first()].contains(&Some(Step::ITEM))
                || matches!(access.slot, Slot::State(_)) && access.witness.method.is_none();
            let is_concurrent = (access.witness.method).is_some_and(|method| {
                full_name(&program.symbols, method).starts_with("System.Collections.Concurrent.")
            });
            let has_steady_root = match value.root {
                Root::Fresh(site) => {
                    repeated.is_none() || site.expr().is_some_and(|it| is_steady(body.exprs[it].span))
                }
                Root::Param(index) => program
                    .function(function)
                    .params
                    .get(usize::from(index))
                    .copied()
                    .is_some_and(is_steady_local),
                Root::Captured(owner, local) => owner == function.body && is_steady_local(local),
                _ => true,
            };
            has_steady_root && !is_element && !is_concurrent
        };
        let mut certain = Accesses::default();
        accesses.iter().filter(is_certain).for_each(|&access| _ = certain.add(access));
        certain
    }
}
