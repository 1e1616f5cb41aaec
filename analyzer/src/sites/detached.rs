//! Finds the functions that may run beside whoever started them.

use rayon::prelude::*;

use super::awaits::{Awaits, call_of, holds_task};
use super::code::twin_of;
use super::{Context, Form, Sites};
use crate::ir::{ExprKind, FunctionId, Node};
use crate::symbols::{MethodKind, Modifiers, Type};

/// One flag for each flow.
pub(super) fn functions(cx: Context, sites: &Sites) -> Vec<bool> {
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
    let (mut started, mut calls) = (Vec::new(), Vec::new());
    body.walk(Node::Stmt(cx.program.function(function).block), &mut |node| {
        let Node::Expr(id) = node else { return };
        if let ExprKind::MethodGroup { method: Some(method), .. } = body.exprs[id].kind {
            let overrides = cx.program.symbols.source_overrides(method);
            started.extend([method].iter().chain(overrides).filter_map(|&it| cx.program.function_of(it)));
        } else if call_of(body, id).is_some() && holds_task(&cx.program.symbols, &body.exprs[id].ty) {
            calls.push(id);
        }
    });
    if !calls.is_empty() {
        let mut followed = Awaits::of(cx, function).followed;
        let own = sites.id(function).into_iter().flat_map(|id| &sites.flows[id].sites);
        followed.extend(own.filter(|site| !matches!(site.form, Form::Awaited { .. })).map(|site| site.call));
        for call in calls.into_iter().filter(|call| !followed.contains(call)) {
            started.extend(cx.effects.targets(cx.program, function, call, None).0);
        }
    }
    started
}
