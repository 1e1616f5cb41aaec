//! What each written invocation binds to, for `asyncify calls`.

use serde::Serialize;

use crate::Analysis;
use crate::ir::{Body, Call, CallForm, Callee, ExprKind, Program};
use crate::span::Position;
use crate::symbols::MethodId;

/// An invocation. Both `source` and `library` are `None` when it is not resolved.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct BoundCall {
    /// Of the method's name. For a delegate, of what follows the delegate.
    #[serde(flatten)]
    pub at: Position,
    /// `file:line:column` of the name in the declaration.
    pub source: Option<String>,
    /// `Namespace.Type.Method/N`, for a method with N parameters.
    pub library: Option<String>,
}

impl Analysis {
    /// In the order of their positions.
    pub fn calls(&self) -> Vec<BoundCall> {
        bound_calls(self.program())
    }
}

pub(crate) fn bound_calls(program: &Program) -> Vec<BoundCall> {
    let mut calls = Vec::new();
    for body in &program.bodies {
        calls.extend(body.exprs.values().filter_map(|expr| match &expr.kind {
            ExprKind::Call(call) if call.form != CallForm::Hidden => Some(describe(program, body, call)),
            _ => None,
        }));
    }
    calls.sort_by(|a, b| a.at.cmp(&b.at));
    // A file that several projects compile is lowered once for each.
    calls.dedup();
    calls
}

fn describe(program: &Program, body: &Body, call: &Call) -> BoundCall {
    let (offset, method) = match (&call.callee, call.receiver) {
        (Callee::Method(method), _) => (call.name_span.start, Some(*method)),
        (Callee::Delegate, Some(delegate)) => {
            let delegate = &body.exprs[delegate];
            (delegate.span.end, delegate.ty.definition().and_then(|id| program.symbols.delegate_invoke(id)))
        }
        _ => (call.name_span.start, None),
    };
    let source = method.and_then(|method| declared_at(program, method));
    let library = method.filter(|_| source.is_none()).map(|method| library_name(program, method));
    BoundCall { at: program.solution.file(body.file).position(offset), source, library }
}

fn declared_at(program: &Program, method: MethodId) -> Option<String> {
    let declaration = program.symbols.method(method).declarations.last()?.at;
    let Position { file, line, column } =
        program.solution.file(declaration.file).position(declaration.name.start);
    Some(format!("{file}:{line}:{column}"))
}

fn library_name(program: &Program, method: MethodId) -> String {
    let method = program.symbols.method(method);
    format!("{}.{}/{}", program.symbols.type_def(method.owner).full_name, method.name, method.params.len())
}
