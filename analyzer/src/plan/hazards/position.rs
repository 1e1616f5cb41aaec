//! The places in a body where C# allows no await.

use super::{Reason, Verdict};
use crate::ir::{Node, Scope, StmtKind};
use crate::plan::candidates::Site;
use crate::plan::query::{enclosing_types, language, project_of};
use crate::plan::survey::Survey;
use crate::symbols::Modifiers;

pub(super) static LOCK: Reason = Reason {
    code: "inside-lock",
    message: "the body of a `lock` cannot await; move the call out of it, or use a `SemaphoreSlim`",
};
pub(super) static FILTER: Reason =
    Reason { code: "catch-filter", message: "a `when` filter cannot await; test inside the `catch` block" };
pub(super) static UNSAFE: Reason = Reason {
    code: "unsafe-context",
    message: "`unsafe` and `fixed` code cannot await; narrow `unsafe` to the statements that need it",
};
pub(super) static OLD_HANDLER: Reason = Reason {
    code: "catch-in-csharp-5",
    message: "`catch` and `finally` cannot await before C# 6; raise `LangVersion`",
};

pub(super) fn check(survey: &Survey, site: &Site) -> Verdict {
    let function = site.at.function;
    let body = survey.body(function);
    let is_old = language(project_of(survey.program, function)) < 60;
    for (part, stmt) in survey.tree(function.body).statements_round(Node::Expr(site.at.call)) {
        match &body.stmts[stmt].kind {
            StmtKind::Lock { body, .. } => LOCK.when(part == Node::Stmt(*body))?,
            StmtKind::Try { block, .. } => {
                FILTER.when(matches!(part, Node::Expr(_)))?;
                OLD_HANDLER.when(is_old && part != Node::Stmt(*block))?;
            }
            _ => {}
        }
    }
    UNSAFE.when(is_unsafe(survey, site))
}

/// An unsafe context reaches into lambdas and local functions.
fn is_unsafe(survey: &Survey, site: &Site) -> bool {
    let (symbols, body) = (survey.symbols, survey.body(site.at.function));

    let indices =
        std::iter::successors(Some(site.at.function.index), |&index| body.functions[index as usize].parent);
    let mut methods = indices.map(|index| symbols.method(body.functions[index as usize].method));
    let mut types = enclosing_types(symbols, symbols.method(body.functions[0].method).owner);
    methods.any(|method| method.modifiers.contains(Modifiers::UNSAFE))
        || types.any(|id| symbols.type_def(id).modifiers.contains(Modifiers::UNSAFE))
        || survey.tree(site.at.function.body).steps_out(Node::Expr(site.at.call)).any(|(_, outer)| {
            let Node::Stmt(id) = outer else { return false };
            matches!(body.stmts[id].kind, StmtKind::Scoped { scope: Scope::Unsafe | Scope::Fixed, .. })
        })
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::{Case, check};

    #[test]
    fn only_the_calls_in_reach_are_blocked() {
        check(
            r#"
            var gate = new object();
            lock (gate) { File.ReadAllText("a"); } //= inside-lock
            unsafe { File.ReadAllText("a"); } //= unsafe-context
            try { File.ReadAllText("a"); } //= converted
            catch when (File.ReadAllText("a") == "") { } //= catch-filter
            finally { File.ReadAllText("a"); } //= converted"#,
        );
    }

    #[test]
    fn csharp_5_cannot_await_in_a_handler() {
        Case::new(
            r#"
            class P { static void Main() {
                try { File.ReadAllText("a"); } //= converted
                catch { File.ReadAllText("a"); } //= catch-in-csharp-5
            } }"#,
        )
        .language(50)
        .check();
    }
}
