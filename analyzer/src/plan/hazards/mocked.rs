//! A mock answers only the methods that were set up.

use super::{Reason, Verdict};
use crate::ir::{ExprId, ExprKind, FunctionId};
use crate::plan::candidates::Site;
use crate::plan::flow::{Judgement, all_origins, library_maker, wrapped};
use crate::plan::pairs::Pair;
use crate::plan::query::{is_overridable, is_source, is_stream_like, operands};
use crate::plan::survey::Survey;
use crate::symbols::{Known, MethodId, TypeId};

pub(super) static REASON: Reason = Reason {
    code: "mocked",
    message: "a mock or proxy of this type would not answer the async method; convert the call and its setups yourself",
};

/// Each makes a stand-in for its first type argument.
const MAKERS: &[&str] = &[
    "Moq.Mock..ctor",
    "Moq.Mock.Of",
    "Moq.Mock.Get",
    "Moq.Mock.As",
    "Moq.Mock.Setup",
    "Moq.MockFactory.Create",
    "Moq.MockRepository.Create",
    "NSubstitute.Substitute.For",
    "NSubstitute.Substitute.ForPartsOf",
    "FakeItEasy.A.Fake",
    "Rhino.Mocks.MockRepository.GenerateMock",
    "Rhino.Mocks.MockRepository.GenerateStub",
    "System.Reflection.DispatchProxy.Create",
    "Castle.DynamicProxy.ProxyGenerator.CreateClassProxy",
    "Castle.DynamicProxy.ProxyGenerator.CreateInterfaceProxyWithTarget",
    "Castle.DynamicProxy.ProxyGenerator.CreateInterfaceProxyWithoutTarget",
];

pub(super) fn check_family(survey: &Survey, members: &[MethodId]) -> Verdict {
    let mut methods = members.iter().map(|&member| survey.symbols.method(member));
    REASON.when(
        methods.any(|method| is_overridable(survey.symbols, method) && may_be_mock(survey, method.owner)),
    )
}

pub(super) fn check_twin(survey: &Survey, site: &Site, pair: &Pair) -> Verdict {
    let function = site.at.function;
    let mut operands = operands(survey.body(function), site.at.call);
    if is_source(survey.symbols, pair.method) {
        let is_replaced = [pair.method, pair.twin]
            .iter()
            .any(|&id| is_overridable(survey.symbols, survey.symbols.method(id)));
        operands.truncate(usize::from(is_replaced));
    }
    REASON.when(!operands.into_iter().all(|operand| is_real(survey, function, operand)))
}

pub(super) fn is_real(survey: &Survey, function: FunctionId, value: ExprId) -> bool {
    let symbols = survey.symbols;
    all_origins(survey, (function.body, value), |body, id| {
        let body = survey.program.body(body);
        let expr = &body.exprs[id];
        let is_made = matches!(expr.kind, ExprKind::New { .. })
            || is_stream_like(symbols, &expr.ty) && library_maker(symbols, body, id).is_some();
        match expr.ty.definition() {
            _ if is_made => Judgement::Like(wrapped(symbols, body, id)),
            Some(ty) if Known::of(ty).is_none() && may_be_mock(survey, ty) => Judgement::Trace,
            _ => Judgement::Good,
        }
    })
}

fn may_be_mock(survey: &Survey, ty: TypeId) -> bool {
    mocked(survey).iter().any(|&mocked| survey.symbols.derives_from(mocked, ty))
}

fn mocked<'a>(survey: &'a Survey) -> &'a [TypeId] {
    survey.memo.mocked.get_or_init(|| {
        let made = survey.uses_named(MAKERS).flat_map(|used| {
            let body = survey.body(used.function);
            let Some(expr) = used.expr().map(|id| &body.exprs[id]) else { return [].as_slice() };
            match &expr.kind {
                ExprKind::Call(call) if survey.symbols.method(used.method).name == "Setup" => {
                    call.receiver.map_or(&[][..], |mock| body.exprs[mock].ty.arguments())
                }
                ExprKind::Call(call) => &call.type_args,
                _ => expr.ty.arguments(),
            }
        });
        let mut types: Vec<_> = made.filter_map(|ty| ty.definition()).collect();
        types.sort();
        types.dedup();
        types
    })
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::check;

    #[test]
    fn a_proxy_answers_only_what_it_knows() {
        check(
            r#"
            var prices = System.Reflection.DispatchProxy.Create<IPrices, System.Reflection.DispatchProxy>();
            prices.Find(); //= mocked
            prices.Load();
            interface IPrices { int Find(); Task<int> FindAsync(); string Load(); }
            class Prices : IPrices {
                public int Find() => 0;
                public Task<int> FindAsync() => Task.FromResult(0);
                public string Load() => File.ReadAllText("a"); //= mocked
            }"#,
        );
    }
}
