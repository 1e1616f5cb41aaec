//! The methods that have the name of a twin.

use std::sync::atomic::Ordering;

use super::{Request, are_unrelated};
use crate::config::{Config, PairEntry, Twin};
use crate::ir::{Arg, Call, CallForm, Program};
use crate::plan::CallRef;
use crate::plan::query::{
    enclosing_types, has_attribute, has_local_name, is_nested_function, lineage, method_of, project_id,
};
use crate::project::ProjectId;
use crate::symbols::{Member, Method, MethodId, Modifiers, Param, Symbols, TypeId, Visibility};

pub(super) struct Named<'a> {
    /// Nearest type first.
    pub methods: Vec<MethodId>,
    /// The type that the table names, if it names one.
    pub home: Option<TypeId>,
    pub entry: Option<&'a PairEntry>,
}

pub(super) fn named<'a>(program: &Program, config: &'a Config, request: &Request) -> Option<Named<'a>> {
    let symbols = &program.symbols;
    let method = symbols.method(request.method);
    if method.returns.task_result().is_some() || is_nested_function(method) || method.name.ends_with("Async")
    {
        return None;
    }
    let start = request.receiver.definition().filter(|&id| symbols.derives_from(id, method.owner));
    let types: Vec<_> = lineage(symbols, start.unwrap_or(method.owner)).collect();
    let find = |types: &[TypeId], name: &str| methods_named(symbols, request.project, types, name);
    let usual = find(&types, &format!("{}Async", method.name));
    let full_names: Vec<_> =
        types.iter().map(|&id| format!("{}.{}", symbols.type_def(id).full_name, method.name)).collect();
    // Most methods have no twin, and only an entry that names one can change that.
    let entries =
        config.pairs.iter().filter(|entry| !usual.is_empty() || matches!(entry.twin, Twin::Named(_)));
    for entry in entries.filter(|entry| full_names.iter().any(|name| entry.methods.matches(name))) {
        let decides = |named| {
            entry.has_decided.store(true, Ordering::Relaxed);
            named
        };
        let name = match &entry.twin {
            Twin::None => return decides(None),
            Twin::Usual => return decides(Some(Named { methods: usual, home: None, entry: Some(entry) })),
            Twin::Named(name) => name.replace('*', &method.name),
        };
        let (methods, home) = match name.rsplit_once('.') {
            None => (find(&types, &name), None),
            Some((home, name)) => {
                let home = symbols.find_type(request.project, home, 0);
                (find(home.as_slice(), name), home)
            }
        };
        if !methods.is_empty() {
            return decides(Some(Named { methods, home, entry: Some(entry) }));
        }
    }
    (!usual.is_empty()).then_some(Named { methods: usual, home: None, entry: None })
}

fn methods_named(symbols: &Symbols, project: ProjectId, types: &[TypeId], name: &str) -> Vec<MethodId> {
    let members = types.iter().flat_map(|&id| symbols.members_named(project, id, name));
    members.filter_map(|member| if let Member::Method(id) = member { Some(id) } else { None }).collect()
}

/// Whether the twin's name would mean something else in the place of the call's.
pub(super) fn is_hidden(program: &Program, at: CallRef, call: &Call, twin: MethodId) -> bool {
    let (symbols, body) = (&program.symbols, program.body(at.function.body));
    let (name, home) = (&symbols.method(twin).name, symbols.method(twin).owner);
    let project = project_id(program, at.function);
    let declares = |id| lineage(symbols, id).any(|id| !symbols.members_named(project, id, name).is_empty());
    let is_extension = call.form == CallForm::Extension;
    let (receiver, args) = match call.args.split_first() {
        Some((this, rest)) if is_extension => (Some(this.value), rest),
        _ => (call.receiver, &call.args[..]),
    };
    let takes_call = |other: &Method| {
        let fits =
            |(param, arg): (&Param, &Arg)| !are_unrelated(symbols, &body.exprs[arg.value].ty, &param.ty);
        let given =
            call.args.len().max(*symbols.method(twin).argument_counts().start()) - usize::from(is_extension);
        other.argument_counts().contains(&given) && other.params.iter().zip(args).all(fits)
    };
    // Whatever applies in a derived class wins, even over a better match in its base.
    let comes_first = |other: &Method| {
        is_extension
            || other.owner != home
                && symbols.derives_from(other.owner, home)
                && !other.modifiers.contains(Modifiers::OVERRIDE)
                && !other.declarations.is_empty()
    };
    let start = receiver.and_then(|receiver| body.exprs[receiver].ty.definition());
    let types: Vec<_> = start.into_iter().flat_map(|id| lineage(symbols, id)).collect();
    let rivals = methods_named(symbols, project, &types, name).into_iter().map(|id| symbols.method(id));
    if rivals.filter(|other| comes_first(other)).any(takes_call) {
        return true;
    }
    let is_unqualified = call.name_span.start == body.exprs[at.call].span.start;
    let nearest = || enclosing_types(symbols, method_of(program, at.function).owner).find(|&id| declares(id));
    is_unqualified
        && (has_local_name(symbols, body, name)
            || nearest().is_some_and(|id| !symbols.derives_from(id, home)))
}

/// Whether code that calls `method` may call `twin` instead, in the same way and with no warning.
pub(super) fn is_usable(symbols: &Symbols, method: MethodId, twin: MethodId) -> bool {
    let (method, twin) = (symbols.method(method), symbols.method(twin));
    let kind = Modifiers::STATIC | Modifiers::EXTENSION;
    let asks_no_more = method.type_params.iter().zip(&twin.type_params).all(|(ours, theirs)| {
        ours.is_class >= theirs.is_class
            && ours.is_struct >= theirs.is_struct
            && ours.has_constructor >= theirs.has_constructor
            && ours.constraints.len() >= theirs.constraints.len()
    });
    (twin.visibility == Visibility::Public || twin.visibility == method.visibility)
        && twin.modifiers & kind == method.modifiers & kind
        && twin.type_params.len() == method.type_params.len()
        && asks_no_more
        && !has_attribute(&twin.attributes, &["Obsolete", "Experimental"])
}
