//! Compares the two halves of a pair in the source, and those of the pairs that they call.

use rustc_hash::FxHashSet;

use super::false_twin::DIFFERS;
use super::{Reason, Verdict, half_override};
use crate::ir::{ExprKind, FunctionId, Node, StmtKind};
use crate::plan::graph::UseKind;
use crate::plan::pairs::Pair;
use crate::plan::query::{is_overridable, is_source};
use crate::plan::survey::Survey;
use crate::plan::tree::nodes_in;
use crate::symbols::{MethodId, TypeId, TypeKind};

#[derive(Default)]
pub(super) struct Comparison {
    /// The classes in which the halves disagree. `None` stands for one that no caller can avoid.
    pub faults: Vec<(Option<TypeId>, &'static Reason)>,
    /// Every class that was looked at.
    pub classes: Vec<TypeId>,
}

/// In every class that a receiver of this type may have.
pub(super) fn compare(survey: &Survey, pair: &Pair, receiver: TypeId) -> Comparison {
    let symbols = survey.symbols;
    let mut found = Comparison::default();
    let mut pending = vec![(pair.method, pair.twin, receiver, true)];
    let mut seen = FxHashSet::default();
    while let Some((declared, declared_twin, ty, is_outermost)) = pending.pop() {
        let classes = [ty].into_iter().chain(symbols.source_descendants(ty).iter().copied());
        for class in classes.filter(|&class| symbols.type_def(class).kind != TypeKind::Interface) {
            let [method, twin] =
                [declared, declared_twin].map(|id| symbols.dispatch(class, id).unwrap_or(id));
            let code = survey.graph.function(method).zip(survey.graph.function(twin));
            let Some(code) = code.filter(|_| seen.insert((method, twin, class))) else { continue };
            found.classes.push(class);
            pending.extend(
                inner_pairs(survey, method, twin).map(|(a, b)| (a, b, symbols.method(a).owner, false)),
            );
            if let Err(reason) = agree(survey, code, is_outermost) {
                // An inner object of another project can only have been handed in.
                let is_chosen = is_overridable(symbols, symbols.method(declared))
                    && (is_outermost || symbols.project_of(class) != symbols.project_of(receiver));
                found.faults.push((is_chosen.then_some(class), reason));
            }
        }
    }
    found
}

/// What inner pairs write is part of what the outermost writes.
fn agree(survey: &Survey, code: (FunctionId, FunctionId), is_outermost: bool) -> Verdict {
    let symbols = survey.symbols;
    let (method, twin) = (survey.method_id(code.0), survey.method_id(code.1));
    let forwards = |from, to| {
        let mut uses = survey.graph.uses_in(from);
        uses.any(|used| used.method == to || symbols.source_overrides(used.method).contains(&to))
    };
    let is_one_half = symbols.method(method).owner != symbols.method(twin).owner;
    half_override::REASON.when(is_one_half && !forwards(twin, method) && !forwards(method, twin))?;
    DIFFERS.when(only_throws(survey, method) != only_throws(survey, twin))?;
    // A twin that hands its work to no other method must tell as many cases apart.
    let does_it_all = stems(survey, twin).is_subset(&stems(survey, method));
    DIFFERS.when(does_it_all && branches(survey, code.1) < branches(survey, code.0))?;
    DIFFERS.when(is_outermost && !is_one_half && !survey.effects.write_alike(survey.program, method, twin))
}

/// Where one half calls `X` and the other `XAsync` of the same type.
fn inner_pairs<'a>(
    survey: &'a Survey,
    method: MethodId,
    twin: MethodId,
) -> impl Iterator<Item = (MethodId, MethodId)> + 'a {
    callees(survey, method).filter_map(move |called| {
        let ours = survey.symbols.method(called);
        let is_twin = |&other: &MethodId| {
            let theirs = survey.symbols.method(other);
            theirs.owner == ours.owner
                && theirs.name.strip_suffix("Async") == Some(&ours.name)
                && ours.params.iter().zip(&theirs.params).all(|(a, b)| a.ty.is_like(&b.ty))
        };
        Some((called, callees(survey, twin).find(is_twin)?))
    })
}

fn callees<'a>(survey: &'a Survey, method: MethodId) -> impl Iterator<Item = MethodId> + 'a {
    let calls = survey.graph.uses_in(method).filter(|used| used.kind == UseKind::Call);
    calls.map(|used| used.method).filter(|&called| is_source(survey.symbols, called))
}

/// The names of the source methods that it calls, without `Async`.
fn stems<'a>(survey: &'a Survey, method: MethodId) -> FxHashSet<&'a str> {
    callees(survey, method)
        .map(|called| survey.symbols.method(called).name.trim_end_matches("Async"))
        .collect()
}

fn branches(survey: &Survey, function: FunctionId) -> usize {
    let body = survey.body(function);
    let is_branch = |node: &Node| match *node {
        Node::Stmt(id) => matches!(body.stmts[id].kind, StmtKind::If { .. } | StmtKind::Switch { .. }),
        Node::Expr(id) => {
            matches!(body.exprs[id].kind, ExprKind::Conditional { .. } | ExprKind::Switch { .. })
        }
    };
    nodes_in(body, survey.code(function)).into_iter().filter(is_branch).count()
}

pub(super) fn only_throws(survey: &Survey, method: MethodId) -> bool {
    survey.graph.function(method).is_some_and(|function| {
        let body = survey.body(function);
        let StmtKind::Block(stmts) = &body.stmts[survey.program.function(function).block].kind else {
            return false;
        };
        stmts.first().is_some_and(|&first| match body.stmts[first].kind {
            StmtKind::Throw(_) => true,
            StmtKind::Return(Some(value)) | StmtKind::Expr(value) => {
                matches!(body.exprs[value].kind, ExprKind::Throw(_))
            }
            _ => false,
        })
    })
}
