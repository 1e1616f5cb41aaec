//! `.Result` and `.Wait()` wrap a failure in an `AggregateException`, and `await` does not.

use petgraph::Direction;
use rustc_hash::FxHashSet;

use super::{Reason, Verdict};
use crate::ir::{Body, Catch, ExprKind, FunctionId, Node, StmtKind};
use crate::plan::candidates::{Site, Target};
use crate::plan::entry::taker;
use crate::plan::graph::{Use, UseKind};
use crate::plan::pairs::wait_of;
use crate::plan::query::{callee, has_attribute};
use crate::plan::survey::Survey;
use crate::plan::tree::{exprs_in, stmts_in};
use crate::symbols::{Known, MethodId};

pub(super) static HANDLER: Reason = Reason {
    code: "aggregate-exception",
    message: "a handler here or in a caller can tell an `AggregateException` from what it wraps; use \
              `.GetAwaiter().GetResult()`, and catch the failure itself",
};
pub(super) static TIMEOUT: Reason = Reason {
    code: "wait-with-timeout",
    message: "the wait may give up before the task ends, which `await` does not; use `WaitAsync` yourself",
};

pub(super) fn check(survey: &Survey, site: &Site) -> Verdict {
    let wraps_failures = match site.target {
        Target::Wait(wait) => {
            TIMEOUT.when(wait.may_give_up)?;
            wait.wraps_failures
        }
        Target::Twin(pair) => blocks_on_a_task(survey, pair.method),
        Target::Unit(_) => false,
    };
    let function = site.at.function;
    HANDLER.when(
        wraps_failures
            && handler_round(survey, function, Node::Expr(site.at.call))
                .unwrap_or_else(|| under_handlers(survey).contains(&survey.method_id(function))),
    )
}

fn blocks_on_a_task(survey: &Survey, method: MethodId) -> bool {
    let all = [method].into_iter().chain(survey.symbols.source_overrides(method).iter().copied());
    all.filter_map(|method| survey.graph.function(method)).any(|function| {
        let body = survey.body(function);
        exprs_in(body, survey.code(function))
            .any(|id| wait_of(survey.symbols, body, id).is_some_and(|(_, wait)| wait.wraps_failures))
    })
}

/// Whether the handlers round a node can tell. `None` if the failure goes on to the caller unseen.
fn handler_round(survey: &Survey, function: FunctionId, node: Node) -> Option<bool> {
    let body = survey.body(function);
    if !body.stmts.values().any(|stmt| matches!(stmt.kind, StmtKind::Try { .. })) {
        return None;
    }
    survey.tree(function.body).statements_round(node).find_map(|(part, stmt)| match &body.stmts[stmt].kind {
        StmtKind::Try { block, catches, .. } if part == Node::Stmt(*block) => {
            let rethrows = |catch: &Catch| {
                stmts_in(body, catch.block).any(|id| matches!(body.stmts[id].kind, StmtKind::Throw(None)))
            };
            let ends_it = catches.iter().any(|catch| catch.filter.is_none() && !rethrows(catch));
            if catches.iter().any(|catch| can_tell(body, catch)) {
                Some(true)
            } else {
                ends_it.then_some(false)
            }
        }
        _ => None,
    })
}

fn can_tell(body: &Body, catch: &Catch) -> bool {
    let is_used =
        |local| body.exprs.values().any(|expr| matches!(expr.kind, ExprKind::Local(used) if used == local));
    catch.ty.as_ref().is_some_and(|ty| !ty.is(Known::Exception)) || catch.local.is_some_and(is_used)
}

/// The methods whose failures may reach a handler that can tell.
fn under_handlers<'a>(survey: &'a Survey) -> &'a FxHashSet<MethodId> {
    survey.memo.under_handlers.get_or_init(|| {
        let graph = &survey.graph;
        let is_watched = |used: &Use| {
            handler_round(survey, used.function, used.node) == Some(true)
                || used.kind == UseKind::Delegate && is_given_to_handler(survey, used)
        };
        let expects = |&method: &MethodId| {
            has_attribute(&survey.symbols.method(method).attributes, &["ExpectedException"])
        };
        let watched = graph
            .methods()
            .flat_map(|method| graph.uses_in(method))
            .filter(is_watched)
            .map(|used| used.method);
        let starts: Vec<_> = watched.chain(graph.methods().filter(expects)).collect();
        graph.closure(starts, Direction::Outgoing, |used| {
            handler_round(survey, used.function, used.node).is_none()
        })
    })
}

fn is_given_to_handler(survey: &Survey, delegate: &Use) -> bool {
    taker(survey, delegate).and_then(callee).is_some_and(|taker| {
        let name = &survey.symbols.method(taker).name;
        let has_handler = |function| {
            let body = survey.body(function);
            let mut stmts = body.stmts.values();
            stmts.any(|stmt| matches!(&stmt.kind, StmtKind::Try { catches, .. } if catches.iter().any(|each| can_tell(body, each))))
        };
        ["Throw", "Exception", "Catch", "Invoking", "Awaiting"].iter().any(|part| name.contains(part))
            || survey.symbols.type_def(survey.symbols.method(taker).owner).namespace.starts_with("Polly")
            || survey.graph.function(taker).is_some_and(has_handler)
    })
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::check;

    #[test]
    fn a_handler_in_a_caller_can_tell() {
        check(
            r#"
            Task.Delay(1).Wait(); //= converted
            Task.Delay(1).Wait(5); //= wait-with-timeout
            try { Task.Delay(1).Wait(); } catch { } //= converted
            try { Inner(); } catch (IOException) { }
            void Inner() {
                _ = File.ReadAllTextAsync("a").Result; //= aggregate-exception
                File.ReadAllTextAsync("a").GetAwaiter().GetResult(); //= converted
            }"#,
        );
    }
}
