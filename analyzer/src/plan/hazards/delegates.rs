//! The type of its delegate decides whether a lambda can be async.

use super::{Reason, Verdict};
use crate::ir::{ExprKind, FunctionId, Node};
use crate::plan::entry::{awaits_its_delegate, lambda_use, taker};
use crate::plan::query::{is_a, method_of, text_of};
use crate::plan::survey::Survey;
use crate::plan::text::tokens;
use crate::symbols::{Known, MethodKind, Modifiers, Type};

pub(super) static LAMBDA: Reason = Reason {
    code: "sync-delegate",
    message: "the lambda becomes a delegate that returns no task; use a loop, or pass it to something that awaits it",
};
pub(super) static EXPRESSION_TREE: Reason =
    Reason { code: "expression-tree", message: "an expression tree cannot await; make the call before it" };
pub(super) static QUERY: Reason = Reason {
    code: "query-clause",
    message: "a query clause cannot await; use a loop, or make the call before it",
};

pub(super) fn check(survey: &Survey, function: FunctionId) -> Verdict {
    let body = survey.body(function);
    EXPRESSION_TREE.when(is_in_expression_tree(survey, function))?;
    let method = method_of(survey.program, function);
    if method.kind != MethodKind::Lambda || method.modifiers.contains(Modifiers::ASYNC) {
        return Ok(());
    }
    let used = lambda_use(survey, survey.method_id(function)).ok_or(&LAMBDA)?;
    let lambda = &body.exprs[used.expr().ok_or(&LAMBDA)?];
    QUERY.when(matches!(lambda.kind, ExprKind::Lambda { is_query_clause: true, .. }))?;
    let mut header =
        tokens(text_of(survey.program, function), lambda.span).skip_while(|token| token.text == "static");
    let is_plain = header.next().is_some_and(|first| {
        matches!(first.text, "(" | "delegate") || header.next().is_some_and(|second| second.text == "=")
    });
    let is_awaited = taker(survey, &used).is_some_and(|call| awaits_its_delegate(survey.symbols, call));
    // With a task for its result it would bind as a `RequestDelegate`, whose result is dropped.
    let takes_context = matches!(method.params.as_slice(), [only] if is_a(survey.symbols, &only.ty, &["Microsoft.AspNetCore.Http.HttpContext"]));
    let is_awaited = is_awaited && (!takes_context || method.returns == Type::Void);
    LAMBDA.when(!is_plain || !is_awaited && method.returns.task_result().is_none())
}

pub(super) fn is_in_expression_tree(survey: &Survey, function: FunctionId) -> bool {
    let body = survey.body(function);
    let is_tree = |(_, outer)| matches!(outer, Node::Expr(id) if body.exprs[id].ty.is(Known::ExpressionOf));
    function.index > 0 && survey.tree(function.body).steps_out(survey.code(function)).any(is_tree)
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::check;

    #[test]
    fn the_delegate_decides() {
        check(
            r#"
            string[] names = ["a"];
            names.Select(name => File.ReadAllText(name)); //= sync-delegate
            names.AsQueryable().Select(name => File.ReadAllText(name)); //= expression-tree
            _ = from name in names select File.ReadAllText(name); //= query-clause
            await Task.Run(() => File.ReadAllText("a")); //= converted"#,
        );
    }
}
