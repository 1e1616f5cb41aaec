//! What an async method stores in an `AsyncLocal` or the like is undone when it returns.

use petgraph::Direction;
use rustc_hash::FxHashSet;

use super::{Reason, Verdict};
use crate::ir::{FunctionId, Node, StmtKind};
use crate::plan::entry::{Entry, entry};
use crate::plan::graph::{Use, UseKind};
use crate::plan::pairs::Pair;
use crate::plan::query::{method_of, owner_name, text_of};
use crate::plan::survey::Survey;
use crate::symbols::{MethodId, Modifiers};

pub(super) static REASON: Reason = Reason {
    code: "ambient-state",
    message: "the method sets an `AsyncLocal`, the current culture or the like for its caller, which an async \
              method cannot do; return the value, and set it in the caller",
};

/// A call that does one of these gets no thread of its own either.
pub(crate) const WRITES: &[&str] = &[
    "System.Threading.AsyncLocal.set_Value",
    "System.Globalization.CultureInfo.set_CurrentCulture",
    "System.Globalization.CultureInfo.set_CurrentUICulture",
    "System.Threading.Thread.set_CurrentCulture",
    "System.Threading.Thread.set_CurrentUICulture",
    "System.Threading.Thread.set_CurrentPrincipal",
    "System.Diagnostics.Activity.set_Current",
    "System.Diagnostics.Activity.Start",
    "System.Diagnostics.Activity.Stop",
    "System.Diagnostics.ActivitySource.StartActivity",
    "System.Diagnostics.CorrelationManager.set_ActivityId",
    "System.Diagnostics.CorrelationManager.StartLogicalOperation",
    "System.Diagnostics.CorrelationManager.StopLogicalOperation",
    "System.Runtime.Remoting.Messaging.CallContext.LogicalSetData",
    "System.Transactions.Transaction.set_Current",
    "System.Transactions.TransactionScope..ctor",
    "Microsoft.Extensions.Logging.ILogger.BeginScope",
    "Microsoft.Extensions.Logging.LoggerExtensions.BeginScope",
    "Microsoft.AspNetCore.Http.IHttpContextAccessor.set_HttpContext",
    "Microsoft.AspNetCore.Http.HttpContextAccessor.set_HttpContext",
    "Serilog.Context.LogContext.Push",
    "Serilog.Context.LogContext.PushProperty",
    "Serilog.Context.LogContext.Reset",
    "Serilog.Context.LogContext.Suspend",
];

pub(super) fn check(survey: &Survey, function: FunctionId) -> Verdict {
    let method = survey.method_id(function);
    let has_caller = !matches!(entry(survey.program, method), Some(Entry::Main | Entry::Test));
    REASON.when(has_caller && writers(survey).contains(&method))
}

pub(super) fn check_twin(survey: &Survey, pair: &Pair) -> Verdict {
    REASON.when(writers(survey).contains(&pair.method))
}

/// The methods whose callers see such a write.
fn writers<'a>(survey: &'a Survey) -> &'a FxHashSet<MethodId> {
    survey.memo.ambient_writers.get_or_init(|| {
        let direct: Vec<_> = survey.uses_named(WRITES).collect();
        let is_undone = |write: &Use| {
            let same = direct.iter().filter(|other| {
                other.function == write.function && state_of(survey, other) == state_of(survey, write)
            });
            let in_finally: Vec<_> = same.map(|other| is_in_finally(survey, other)).collect();
            in_finally.contains(&true) && in_finally.contains(&false)
        };
        let lasts = |used: &Use| {
            matches!((used.kind, used.node), (UseKind::Call | UseKind::Hidden, Node::Expr(_)))
                && !method_of(survey.program, used.function).modifiers.contains(Modifiers::ASYNC)
                && survey
                    .tree(used.function.body)
                    .using_scope(survey.body(used.function), used.node)
                    .is_none()
        };
        let starts = direct
            .iter()
            .filter(|used| lasts(used) && !is_undone(used))
            .map(|used| survey.method_id(used.function));
        survey.graph.closure(starts, Direction::Incoming, lasts)
    })
}

/// What a write sets: the library's type, and of an `AsyncLocal` also the variable as it is written.
fn state_of<'a>(survey: &'a Survey, write: &Use) -> (&'a str, &'a str) {
    let owner = owner_name(survey.symbols, write.method);
    let span = write.expr().map(|id| survey.body(write.function).exprs[id].span);
    let code = span.map_or("", |span| &text_of(survey.program, write.function)[span.range()]);
    match owner {
        "System.Threading.AsyncLocal" => {
            (owner, code.split_once(".Value").map_or(code, |(variable, _)| variable))
        }
        "System.Diagnostics.ActivitySource" => ("System.Diagnostics.Activity", ""),
        _ => (owner, ""),
    }
}

fn is_in_finally(survey: &Survey, used: &Use) -> bool {
    let body = survey.body(used.function);
    survey.tree(used.function.body).statements_round(used.node).any(|(part, stmt)| {
        matches!(body.stmts[stmt].kind, StmtKind::Try { finally: Some(block), .. } if part == Node::Stmt(block))
    })
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::check;

    #[test]
    fn a_write_through_a_helper_counts() {
        check(
            r#"
            var user = new AsyncLocal<string>();
            SignIn();
            Borrow();
            File.ReadAllText("a"); //= converted
            void Set(string name) => user.Value = name;
            void SignIn() => Set(File.ReadAllText("a")); //= ambient-state
            void Borrow() {
                try { user.Value = File.ReadAllText("a"); } //= converted
                finally { user.Value = ""; }
            }"#,
        );
    }

    #[test]
    fn a_finally_undoes_only_what_it_sets_again() {
        check(
            r#"
            AsyncLocal<string> user = new(), tenant = new();
            Other();
            Late();
            Helped();
            void Set() => tenant.Value = "t";
            void Other() {
                tenant.Value = "t";
                try { user.Value = File.ReadAllText("a"); } //= ambient-state
                finally { user.Value = ""; }
            }
            void Late() {
                try { File.ReadAllText("a"); } //= ambient-state
                finally { user.Value = "u"; }
            }
            void Helped() {
                Set();
                try { user.Value = File.ReadAllText("a"); } //= ambient-state
                finally { user.Value = ""; }
            }"#,
        );
    }

    #[test]
    fn the_end_of_a_logical_operation_counts() {
        check(
            r#"
            Finish();
            void Finish() {
                File.ReadAllText("a"); //= ambient-state
                System.Diagnostics.Trace.CorrelationManager.StopLogicalOperation();
            }"#,
        );
    }
}
