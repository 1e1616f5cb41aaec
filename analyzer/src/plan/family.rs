//! The methods that must change together.

use rustc_hash::FxHashSet;

use super::query::{is_nested_function, is_source, is_source_type, lineage, seen_as};
use crate::ir::Program;
use crate::symbols::{Member, MethodId, Modifiers, Symbols, TypeId, Visibility};

/// All that a method overrides, implements or hides, all that does so to those, and so on. Source
/// methods come in the order of the source. The walk stops at library methods, which come first.
pub(super) fn family(program: &Program, method: MethodId) -> Vec<MethodId> {
    let symbols = &program.symbols;
    let mut members = vec![method];
    let mut seen: FxHashSet<_> = members.iter().copied().collect();
    let mut done = 0;
    while let Some(&member) = members.get(done) {
        done += 1;
        if is_source(symbols, member) && !is_nested_function(symbols.method(member)) {
            let related = (symbols.overridden(member).into_iter())
                .chain(symbols.implemented(member).iter().copied())
                .chain(symbols.source_overrides(member).iter().copied())
                .chain(hiding(program, member));
            members.extend(related.filter(|&other| seen.insert(other)));
        }
    }
    members
        .sort_by_key(|&id| symbols.method(id).declarations.first().map(|part| (part.at.file, part.at.span)));
    members
}

/// The methods that this one hides, or is hidden by.
fn hiding(program: &Program, id: MethodId) -> Vec<MethodId> {
    let symbols = &program.symbols;
    let method = symbols.method(id);
    let Some(part) = method.declarations.first() else { return Vec::new() };
    let namesakes = |owner: TypeId| {
        let declared_in = symbols.type_def(owner).declarations.first().unwrap_or(&part.at);
        let members =
            symbols.members_named(program.solution.file(declared_in.file).project, owner, &method.name);
        members.into_iter().filter_map(|member| if let Member::Method(id) = member { Some(id) } else { None })
    };
    let above =
        lineage(symbols, method.owner).skip(1).flat_map(namesakes).filter(|&base| hides(symbols, id, base));
    let below = symbols.source_descendants(method.owner).iter().copied().flat_map(namesakes);
    above.chain(below.filter(|&derived| hides(symbols, derived, id))).collect()
}

fn hides(symbols: &Symbols, derived: MethodId, base: MethodId) -> bool {
    let (ours, theirs) = (symbols.method(derived), symbols.method(base));
    let is_same_kind = symbols.type_def(ours.owner).kind == symbols.type_def(theirs.owner).kind;
    if ours.modifiers.contains(Modifiers::OVERRIDE)
        || !is_same_kind
        || ours.params.len() != theirs.params.len()
        || ours.type_params.len() != theirs.type_params.len()
    {
        return false;
    }
    let owner = seen_as(symbols, &symbols.self_type(ours.owner), theirs.owner);
    let is_generic = !ours.type_params.is_empty() && ours.modifiers.contains(Modifiers::NEW);
    let is_visible = theirs.visibility > Visibility::Private || !is_source_type(symbols, theirs.owner);
    is_visible
        && (is_generic
            || ours
                .params
                .iter()
                .zip(&theirs.params)
                .all(|(a, b)| a.ty.is_identical(&b.ty.substitute(&owner))))
}
