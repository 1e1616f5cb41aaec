//! Finds the functions that may run beside whoever started them.

use rayon::prelude::*;

use super::awaits::unawaited_calls;
use super::code::twin_of;
use super::{Context, Sites};
use crate::ir::{ExprKind, FunctionId, Node};
use crate::symbols::{MethodKind, Modifiers, Type};

/// One flag for each flow.
pub(super) fn functions(cx: Context, sites: &Sites) -> Vec<bool> {
    // A join blocks, so whoever called the function goes on no sooner or later for it.
    if cx.uses_threads() {
        return vec![false; sites.flows.len()];
    }
    let functions: Vec<FunctionId> = cx.program.function_ids().collect();
    let mut todo: Vec<FunctionId> =
        functions.par_iter().flat_map_iter(|&it| started_by(cx, sites, it)).collect();
    todo.extend(sites.flows.iter().map(|flow| flow.function).filter(|&it| is_started_from_outside(cx, it)));
    let mut detached = vec![false; sites.flows.len()];
    while let Some(function) = todo.pop() {
        let Some(id) = sites.id(function).filter(|&id| !detached[id]) else { continue };
        detached[id] = true;
        for site in &sites.flows[id].sites {
            todo.extend(
                cx.effects.targets(cx.program, function, site.call, twin_of(cx, function, site.call)).0,
            );
        }
    }
    detached
}

/// A lambda, an event handler, or a method that a library calls.
fn is_started_from_outside(cx: Context, function: FunctionId) -> bool {
    let symbols = &cx.program.symbols;
    let id = cx.program.function(function).method;
    let method = symbols.method(id);
    let mut inherited = symbols.overridden(id).into_iter().chain(symbols.implemented(id).iter().copied());
    method.kind == MethodKind::Lambda
        || method.kind != MethodKind::TopLevel
            && method.modifiers.contains(Modifiers::ASYNC)
            && method.returns == Type::Void
        || inherited.any(|base| symbols.method(base).declarations.is_empty())
}

/// The functions whose tasks this one starts without following them, or whose names it hands on.
fn started_by(cx: Context, sites: &Sites, function: FunctionId) -> Vec<FunctionId> {
    let body = cx.body(function);
    let mut started = Vec::new();
    body.walk(Node::Stmt(cx.program.function(function).block), &mut |node| {
        if let Node::Expr(id) = node
            && let ExprKind::MethodGroup { method: Some(method), .. } = body.exprs[id].kind
        {
            let overrides = cx.program.symbols.source_overrides(method);
            started.extend([method].iter().chain(overrides).filter_map(|&it| cx.program.function_of(it)));
        }
    });
    let own = sites.id(function).map_or(&[][..], |id| &sites.flows[id].sites);
    for call in
        unawaited_calls(cx, function).into_iter().filter(|&call| own.iter().all(|site| site.call != call))
    {
        started.extend(cx.effects.targets(cx.program, function, call, None).0);
    }
    started
}
