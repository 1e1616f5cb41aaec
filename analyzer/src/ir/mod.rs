//! Bodies as trees with every name bound and every hidden call spelled out. Later stages never see
//! a syntax node.

mod lower;
mod model;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod tree;
mod types;
mod walk;

pub(crate) use model::*;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
pub(crate) use walk::Node;

use crate::project::{FileId, Solution};
use crate::symbols::{MethodId, MethodKind, Symbols};
use crate::syntax::{Layout, ParsedFile, Syntax};

/// The whole solution, bound.
pub(crate) struct Program {
    pub solution: Solution,
    pub symbols: Symbols,
    /// In the order of the source.
    pub bodies: Vec<Body>,
    layouts: Vec<Layout>,
    functions: FxHashMap<MethodId, FunctionId>,
}

impl Program {
    pub fn lower(solution: Solution, syntax: Syntax, symbols: Symbols) -> Program {
        let lowering = lower::Lowering::new(&solution, &syntax, &symbols);
        // Each tree is freed by the thread that has lowered it.
        let lower = |(index, ParsedFile { tree, layout })| {
            let lower = |tree| lowering.file(FileId(index as u32), &tree);
            (tree.map(lower).unwrap_or_default(), layout)
        };
        let (files, layouts): (Vec<Vec<Body>>, _) =
            syntax.into_files().into_par_iter().with_max_len(1).enumerate().map(lower).unzip();
        let bodies = files.into_iter().flatten().collect();
        let mut program = Program { solution, symbols, bodies, layouts, functions: FxHashMap::default() };
        program.functions = program.function_ids().map(|id| (program.function(id).method, id)).collect();
        program
    }

    pub fn body(&self, id: BodyId) -> &Body {
        &self.bodies[id.0 as usize]
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.body(id.body).functions[id.index as usize]
    }

    /// The code of a method, if it is in source and has any.
    pub fn function_of(&self, method: MethodId) -> Option<FunctionId> {
        self.functions.get(&method).copied()
    }

    /// In the order of the source.
    pub fn function_ids(&self) -> impl Iterator<Item = FunctionId> + '_ {
        self.bodies.iter().zip(0..).flat_map(|(body, id)| {
            (0..body.functions.len() as u32).map(move |index| FunctionId { body: BodyId(id), index })
        })
    }

    /// Where another configuration or target has other code for the function.
    pub fn other_code(&self, id: FunctionId) -> Option<u32> {
        let (body, function) = (self.body(id.body), self.function(id));
        let (layout, text) = (self.layout(body.file), &self.solution.file(body.file).text);
        if layout.inactive.is_empty() {
            return None;
        }
        if id.index > 0 {
            return layout.other_code(text, body.stmts[function.block].span, "");
        }
        let method = self.symbols.method(function.method);
        // A constructor that has no body of its own is declared by its whole type.
        let at = method.declarations.iter().find(|it| it.body.is_some() && it.at.file == body.file)?.at;
        let name = match method.name.split_once('_') {
            Some((_, property)) if matches!(method.kind, MethodKind::Accessor(_)) => property,
            _ => &text[at.name.range()],
        };
        layout.other_code(text, at.span, name)
    }

    pub fn layout(&self, file: FileId) -> &Layout {
        &self.layouts[file.0 as usize]
    }
}
