mod inference;
mod lookup;
mod odd_input;
mod overloads;
mod render;
mod shapes;
mod unknowns;

use super::{Body, CallForm, Callee, ExprKind, Node, Program, testing};
use crate::symbols::MethodId;

/// Holds each call that follows a comment like `/* C.F(int) */` to the method that the comment names,
/// with the parameter types as declared. `/* ? */` expects an unresolved call. Every other call must resolve.
#[track_caller]
fn check_calls(source: &str) {
    let program = program(source);
    let mut checked = 0;
    for expr in program.bodies.iter().flat_map(|body| body.exprs.values()) {
        let ExprKind::Call(call) = &expr.kind else { continue };
        let actual = match call.callee {
            _ if call.form == CallForm::Hidden => continue,
            Callee::Method(method) => signature(&program, method),
            Callee::Delegate => continue,
            Callee::Unknown(_) => "?".to_owned(),
        };
        let text = &source[expr.span.range()];
        match comment_before(source, call.name_span.start) {
            Some(expected) => {
                assert_eq!(actual, expected, "in `{text}`");
                checked += 1;
            }
            None => assert_ne!(actual, "?", "in `{text}`"),
        }
    }
    assert_eq!(checked, source.matches("/*").count(), "a call is missing from the IR");
}

/// Holds each variable that follows a comment like `/* int */` to that type.
#[track_caller]
fn check_types(source: &str) {
    let program = program(source);
    let mut checked = 0;
    for local in program.bodies.iter().flat_map(|body| body.locals.values()) {
        if let Some(expected) = comment_before(source, local.span.start) {
            assert_eq!(program.symbols.display(&local.ty), expected, "of `{}`", local.name);
            checked += 1;
        }
    }
    assert_eq!(checked, source.matches("/*").count(), "a variable is missing from the IR");
}

/// Holds the statements of a method to a rendering of their IR. `members` stand beside the method.
#[track_caller]
fn check_ir(members: &str, statements: &str, expected: &str) {
    let program = program(&format!("class C {{ async Task Test() {{ {statements} }} {members} }}"));
    let is_test = |body: &&Body| program.symbols.method(body.functions[0].method).name == "Test";
    assert_eq!(render::body(&program, program.bodies.iter().find(is_test).unwrap()), expected);
}

fn program(source: &str) -> Program {
    let program = testing::program(source);
    for body in &program.bodies {
        assert_eq!(strays(body).next().map(|span| &source[span.range()]), None);
    }
    program
}

/// The expressions that a walk of the functions does not meet exactly once.
fn strays(body: &Body) -> impl Iterator<Item = crate::span::Span> {
    let mut visits = vec![0; body.exprs.len()];
    for function in &body.functions {
        body.walk(Node::Stmt(function.block), &mut |node| {
            if let Node::Expr(id) = node {
                visits[id.into_raw().into_u32() as usize] += 1;
            }
        });
    }
    body.exprs.values().zip(visits).filter(|(_, visits)| *visits != 1).map(|(expr, _)| expr.span)
}

fn comment_before(source: &str, offset: u32) -> Option<&str> {
    Some(source[..offset as usize].trim_end().strip_suffix("*/")?.rsplit_once("/*")?.1.trim())
}

fn signature(program: &Program, id: MethodId) -> String {
    let (symbols, method) = (&program.symbols, program.symbols.method(id));
    let params: Vec<String> = method.params.iter().map(|param| symbols.display(&param.ty)).collect();
    format!("{}.{}({})", symbols.type_def(method.owner).name, method.name, params.join(", "))
}
