//! The functions for which another configuration or target has other code.

use rustc_hash::FxHashMap;

use super::{Body, Callee, Expr, ExprKind, FunctionId, Program};
use crate::project::FileId;
use crate::symbols::{MethodId, MethodKind, Modifiers, Name};

impl Program {
    /// A place in the function's file that shows it.
    pub fn other_code(&self, id: FunctionId) -> Option<u32> {
        let (body, function) = (self.body(id.body), self.function(id));
        let (layout, text) = (self.layout(body.file), &self.solution.file(body.file).text);
        let block = body.stmts[function.block].span;
        if id.index == 0 && self.has_other_namesake(function.method, body.file) {
            return Some(block.start);
        }
        if let Some(call) = self.call_of_other_partial(body) {
            return Some(call);
        }
        if layout.inactive.is_empty() {
            return None;
        }
        let method = self.symbols.method(function.method);
        let at = match method.kind {
            _ if id.index > 0 => return layout.other_code(text, block, "").map(|group| group.start),
            MethodKind::Accessor(property) => self.symbols.property(property).declaration,
            // A constructor that has no body of its own is declared by its whole type.
            _ => method
                .declarations
                .iter()
                .find(|it| it.body.is_some() && it.at.file == body.file)
                .map(|it| it.at),
        };
        let at = at.filter(|at| at.file == body.file)?;
        layout.other_code(text, at.span, &text[at.name.range()]).map(|group| group.start)
    }

    pub(super) fn find_other_methods(&self) -> FxHashMap<Name, Vec<FileId>> {
        let mut files: FxHashMap<Name, Vec<FileId>> = FxHashMap::default();
        for file in self.solution.file_ids() {
            for name in self.layout(file).other_methods(&self.solution.file(file).text) {
                files.entry(name.into()).or_default().push(file);
            }
        }
        files
    }

    /// A call of a partial method that only another build gives a body.
    fn call_of_other_partial(&self, body: &Body) -> Option<u32> {
        let is_it = |expr: &&Expr| match expr.kind {
            ExprKind::Call(ref call) if let Callee::Method(id) = call.callee => {
                let method = self.symbols.method(id);
                method.modifiers.contains(Modifiers::PARTIAL) && self.other_methods.contains_key(&method.name)
            }
            _ => false,
        };
        (!self.other_methods.is_empty())
            .then(|| body.exprs.values().find(is_it))
            .flatten()
            .map(|call| call.span.start)
    }

    /// Whether another build has an overload, override or implementation that may take the method's calls.
    fn has_other_namesake(&self, id: MethodId, file: FileId) -> bool {
        if self.other_methods.is_empty() {
            return false;
        }
        let (symbols, method) = (&self.symbols, self.symbols.method(id));
        let owner = symbols.type_def(method.owner);
        let name = if method.kind == MethodKind::Constructor { &owner.name } else { &method.name };
        let Some(files) = self.other_methods.get(name) else { return false };
        let is_own = |&contract: &MethodId| !symbols.method(contract).declarations.is_empty();
        let has_siblings = method.modifiers.contains(Modifiers::VIRTUAL)
            || symbols.overridden(id).iter().chain(symbols.implemented(id)).any(is_own);
        has_siblings
            || files.contains(&file)
            || owner.declarations.iter().any(|part| files.contains(&part.file))
    }
}
