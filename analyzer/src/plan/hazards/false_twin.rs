//! Twins in the source, which may not do what their pairs do.

use super::{Reason, Verdict};
use crate::ir::{CallForm, ExprKind, StmtKind};
use crate::plan::candidates::Site;
use crate::plan::pairs::{Pair, has_twin};
use crate::plan::query::{is_overridable, is_source, is_stream_like};
use crate::plan::survey::Survey;
use crate::plan::tree::as_call;
use crate::symbols::{MethodId, TypeId, TypeKind};

pub(super) static HAS_TWIN: Reason = Reason {
    code: "has-async-twin",
    message: "the method is the blocking half of a pair, so it stays as it is; call its twin",
};
pub(super) static DIFFERS: Reason = Reason {
    code: "twin-differs",
    message: "the twin does not write what the blocking method writes; make them agree, or name the twin in a \
              `[[pair]]` if they do",
};
pub(super) static CALLS_BACK: Reason = Reason {
    code: "twin-calls-back",
    message: "the twin leads back to this call, so it would never end; give the twin a body of its own",
};

pub(super) fn check_family(survey: &Survey, members: &[MethodId]) -> Verdict {
    let mut own = members.iter().filter(|&&member| is_source(survey.symbols, member));
    HAS_TWIN.when(own.any(|&member| has_twin(survey.program, survey.config, member)))
}

pub(super) fn check(survey: &Survey, site: &Site, pair: &Pair) -> Verdict {
    let (symbols, body) = (survey.symbols, survey.body(site.at.function));
    let Some(call) = as_call(body, site.at.call) else { return Ok(()) };
    let receiver = call.receiver.map(|receiver| &body.exprs[receiver]);
    // A wrapper calls the same twin on the object that it wraps.
    let is_wrapped = receiver
        .is_some_and(|each| matches!(each.kind, ExprKind::Field { .. } | ExprKind::Property { .. }))
        && is_overridable(symbols, symbols.method(pair.twin));
    let cycles = survey.memo.cycles.get_or_init(|| survey.graph.cycles());
    let caller = survey.method_id(site.at.function);
    let is_in_cycle =
        caller == pair.twin || cycles.get(&caller).is_some_and(|cycle| cycles.get(&pair.twin) == Some(cycle));
    CALLS_BACK
        .when(call.form == CallForm::Base && !is_source(symbols, pair.twin) || is_in_cycle && !is_wrapped)?;
    if pair.is_vouched_for
        || !is_source(symbols, pair.method) && receiver.is_none_or(|each| is_stream_like(symbols, &each.ty))
    {
        return Ok(());
    }
    let class = receiver.and_then(|each| each.ty.definition()).unwrap_or(symbols.method(pair.method).owner);
    let mut known = survey.memo.twins_agree.borrow_mut();
    *known.entry((pair.method, pair.twin, class)).or_insert_with(|| agree(survey, pair, class))
}

/// In every class that the receiver may have.
fn agree(survey: &Survey, pair: &Pair, class: TypeId) -> Verdict {
    let symbols = survey.symbols;
    let classes = [class].into_iter().chain(symbols.source_descendants(class).iter().copied());
    for class in classes.filter(|&class| symbols.type_def(class).kind != TypeKind::Interface) {
        let [method, twin] = [pair.method, pair.twin].map(|id| symbols.dispatch(class, id).unwrap_or(id));
        if survey.graph.function(method).is_none() || survey.graph.function(twin).is_none() {
            continue;
        }
        let forwards = |from, to| {
            survey
                .graph
                .uses_in(from)
                .any(|used| used.method == to || symbols.source_overrides(used.method).contains(&to))
        };
        let is_one_half = symbols.method(method).owner != symbols.method(twin).owner;
        super::half_override::REASON
            .when(is_one_half && !forwards(twin, method) && !forwards(method, twin))?;
        DIFFERS.when(only_throws(survey, method) != only_throws(survey, twin))?;
        DIFFERS.when(!is_one_half && !survey.effects.write_alike(survey.program, method, twin))?;
    }
    Ok(())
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

#[cfg(test)]
mod tests {
    use crate::plan::testing::check;

    #[test]
    fn twins_that_differ_or_call_back() {
        check(
            r#"
            var store = new Store();
            store.Count(); //= twin-differs
            store.Load(); //= converted
            class Store {
                int reads;
                public int Count() => reads++;
                public Task<int> CountAsync() => Task.FromResult(reads);
                public string Load() => File.ReadAllText("a"); //= has-async-twin
                public async Task<string> LoadAsync() => Load(); //= twin-calls-back
            }"#,
        );
    }
}
