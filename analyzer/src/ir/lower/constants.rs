//! The values of constant fields that are computed from other constants.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::bodies::{Lowering, lower};
use crate::ir::types::is_integral;
use crate::ir::{Body, ExprId, ExprKind, Operator};
use crate::project::FileId;
use crate::symbols::{CodeKind, Constant, FieldId, Modifiers};
use crate::syntax::Syntax;

pub(super) type Constants = FxHashMap<FieldId, Constant>;

/// Each round settles one more link of every chain of constants. What is left has an unknown value.
const ROUNDS: usize = 8;

impl Lowering<'_> {
    pub(super) fn evaluate_constants(&mut self, files: impl Iterator<Item = FileId>, syntax: &Syntax) {
        let symbols = self.symbols;
        let mut pending = Vec::new();
        for (file, tree) in files.filter_map(|file| Some((file, syntax.file(file).tree.as_ref()?))) {
            for code in symbols.code_in(file) {
                let CodeKind::Initializer(id) = code.kind else { continue };
                let field = symbols.field(id);
                if !field.modifiers.contains(Modifiers::CONST) {
                    continue;
                }
                let (layout, text) = (&syntax.file(file).layout, &self.solution.file(file).text);
                if field.declaration.is_some_and(|at| layout.other_code(text, at.span, &field.name).is_some())
                {
                    self.constants.insert(id, Constant::Other);
                } else if matches!(field.constant, None | Some(Constant::Other)) {
                    pending.push((id, code, tree));
                }
            }
        }
        for _ in 0..ROUNDS {
            let found: Constants = (pending.par_iter())
                .filter_map(|(id, code, tree)| {
                    Some((*id, stored_constant(&lower(self, code, code.node(tree)))?))
                })
                .collect();
            if found.is_empty() {
                break;
            }
            pending.retain(|(id, ..)| !found.contains_key(id));
            self.constants.extend(found);
        }
    }
}

/// The assignment is the last expression of an initializer.
fn stored_constant(body: &Body) -> Option<Constant> {
    let ExprKind::Assign { target, value: Some(value), .. } = body.exprs.values().next_back()?.kind else {
        return None;
    };
    let constant = evaluate(body, value)?;
    // An integer that is stored as a `double` is no integer.
    (is_integral(&body.exprs[target].ty) || !matches!(constant, Constant::Integer(_))).then_some(constant)
}

/// Lowering has folded all but what holds a `nameof` or an interpolation.
fn evaluate(body: &Body, id: ExprId) -> Option<Constant> {
    let join = |parts: &[ExprId]| {
        let text = |&part| if let Constant::Text(text) = evaluate(body, part)? { Some(text) } else { None };
        parts.iter().map(text).collect::<Option<Vec<_>>>().map(|texts| Constant::Text(texts.concat().into()))
    };
    match &body.exprs[id].kind {
        ExprKind::Constant(Constant::Other) => None,
        ExprKind::Constant(constant) => Some(constant.clone()),
        ExprKind::NameOf(name) => Some(Constant::Text(name.clone())),
        ExprKind::Binary { op: Operator::Add, left, right } => join(&[*left, *right]),
        ExprKind::Interpolation(parts) => join(parts),
        _ => None,
    }
}
