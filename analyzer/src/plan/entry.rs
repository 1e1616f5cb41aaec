//! The functions that something outside the source calls, and would await.

use super::graph::Use;
use super::query::{callee, descends, has_attribute, is_source, owner_name};
use super::survey::Survey;
use super::tree::as_call;
use crate::ir::{Call, ExprKind, Program};
use crate::symbols::{Known, Method, MethodId, MethodKind, Modifiers, Param, Symbols, Type, Visibility};

const TESTS: &[&str] = &["Test", "TestCase", "TestCaseSource", "Benchmark"];
const TEST_SUFFIXES: &[&str] = &["Fact", "Theory", "TestMethod"];
const FIXTURES: &[&str] = &[
    "SetUp",
    "TearDown",
    "OneTimeSetUp",
    "OneTimeTearDown",
    "TestInitialize",
    "TestCleanup",
    "ClassInitialize",
    "ClassCleanup",
    "AssemblyInitialize",
    "AssemblyCleanup",
    "GlobalSetup",
    "GlobalCleanup",
];
const ACTION_OWNERS: &[&str] = &[
    "Microsoft.AspNetCore.Mvc.ControllerBase",
    "Microsoft.AspNetCore.SignalR.Hub",
    "System.Web.Mvc.Controller",
    "System.Web.Http.ApiController",
];
const PAGE: &str = "Microsoft.AspNetCore.Mvc.RazorPages.PageModel";
const PAGE_HANDLERS: &[&str] = &["OnGet", "OnPost", "OnPut", "OnDelete", "OnHead", "OnPatch"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Entry {
    /// Top-level statements too.
    Main,
    Test,
    /// It runs before or after tests.
    Fixture,
    /// Of a controller, a page or a hub.
    Action,
}

pub(super) fn entry(program: &Program, id: MethodId) -> Option<Entry> {
    let method = program.symbols.method(id);
    let is_test =
        |name: &str| TESTS.contains(&name) || TEST_SUFFIXES.iter().any(|suffix| name.ends_with(suffix));
    match method.kind {
        MethodKind::TopLevel => Some(Entry::Main),
        MethodKind::Ordinary if is_main(program, method) => Some(Entry::Main),
        MethodKind::Ordinary if method.attributes.iter().any(|attribute| is_test(&attribute.name)) => {
            Some(Entry::Test)
        }
        MethodKind::Ordinary if has_attribute(&method.attributes, FIXTURES) => Some(Entry::Fixture),
        MethodKind::Ordinary if is_action(&program.symbols, id) => Some(Entry::Action),
        _ => None,
    }
}

fn is_main(program: &Program, method: &Method) -> bool {
    method.name == "Main"
        && method.modifiers.contains(Modifiers::STATIC)
        && matches!(method.params.as_slice(), [] | [Param { ty: Type::Array(..), .. }])
        && method.declarations.iter().any(|part| program.solution.project_of(part.at.file).is_executable)
}

fn is_action(symbols: &Symbols, id: MethodId) -> bool {
    let method = symbols.method(id);
    let is_handler = || PAGE_HANDLERS.iter().any(|verb| method.name.starts_with(verb));
    method.visibility == Visibility::Public
        && !method.modifiers.contains(Modifiers::STATIC)
        && symbols.overridden(id).is_none_or(|base| is_source(symbols, base))
        && !has_attribute(&method.attributes, &["NonAction", "NonHandler", "ChildActionOnly"])
        && (descends(symbols, method.owner, ACTION_OWNERS)
            || is_handler() && descends(symbols, method.owner, &[PAGE]))
}

/// The call that a lambda or method group is an argument of.
pub(super) fn taker<'a>(survey: &Survey<'a>, delegate: &Use) -> Option<&'a Call> {
    as_call(
        survey.body(delegate.function),
        survey.tree(delegate.function.body).parent_expr(delegate.expr()?)?,
    )
}

/// Whether the call takes a delegate that returns a task just as well, and then awaits that task.
pub(super) fn awaits_its_delegate(symbols: &Symbols, call: &Call) -> bool {
    callee(call).is_some_and(|id| {
        let method = symbols.method(id);
        match owner_name(symbols, id) {
            "System.Threading.Tasks.Task" => method.name == "Run",
            "Microsoft.AspNetCore.Builder.EndpointRouteBuilderExtensions" => {
                method.params.last().is_some_and(|handler| handler.ty.is(Known::Delegate))
            }
            _ => false,
        }
    })
}

/// Where a lambda is written.
pub(super) fn lambda_use(survey: &Survey, lambda: MethodId) -> Option<Use> {
    survey.graph.uses_of(lambda).find(|used| {
        used.expr()
            .is_some_and(|id| matches!(survey.body(used.function).exprs[id].kind, ExprKind::Lambda { .. }))
    })
}
