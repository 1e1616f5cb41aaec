//! Resolves using directives.

use rayon::prelude::*;
use tree_sitter::Node;

use super::outline::Outline;
use crate::project::Solution;
use crate::symbols::resolve::Imports;
use crate::symbols::{Meaning, NameScope, Symbols, Type};
use crate::syntax::{NodeExt, Slot, parse_snippet};

impl Symbols {
    pub(super) fn resolve_usings(&self, solution: &Solution, outlines: &[Outline], tops: &[NameScope]) {
        let mut globals: Vec<Option<Imports>> = vec![None; solution.projects.len()];
        for (outline, top) in outlines.iter().zip(tops) {
            let implicit = || self.project_usings(top, &solution.project(top.project).global_usings);
            let imports = globals[top.project.0 as usize].get_or_insert_with(implicit);
            outline.global_usings.iter().for_each(|&using| self.import(top, using, outline.text, imports));
        }
        outlines.par_iter().zip(tops).for_each(|(outline, top)| {
            let mut inherited = globals[top.project.0 as usize].clone();
            for (body, level) in outline.bodies.iter().zip(top.level..) {
                let scope = NameScope { level, ..top.clone() };
                let mut imports = inherited.take().unwrap_or_default();
                body.usings.iter().for_each(|&using| self.import(&scope, using, outline.text, &mut imports));
                self.levels[level as usize].imports.get_or_init(|| imports);
            }
        });
    }

    fn project_usings(&self, top: &NameScope, usings: &[String]) -> Imports {
        let text: String = usings.iter().map(|using| format!("global using {using};\n")).collect();
        let tree = parse_snippet(&text);
        let mut imports = Imports::default();
        for using in Outline::read(tree.as_ref().map(|tree| tree.root_node()), &text).global_usings {
            self.import(top, using, &text, &mut imports);
        }
        imports
    }

    fn import(&self, scope: &NameScope, using: Node, text: &str, imports: &mut Imports) {
        let Some(target) = using.named().last() else { return };
        let meaning = self.resolve_name(scope, target, text);
        match (using.slot(Slot::Name), meaning) {
            // An alias that does not resolve still hides other meanings of its name.
            (Some(alias), meaning) => {
                let meaning =
                    meaning.unwrap_or_else(|| Meaning::Type(self.resolve_type(scope, target, text)));
                imports.aliases.push((alias.identifier(text).into(), meaning));
            }
            (None, Some(Meaning::Namespace(id))) if !imports.namespaces.contains(&id) => {
                imports.namespaces.push(id)
            }
            (None, Some(Meaning::Type(ty @ Type::Named(..)))) if !imports.statics.contains(&ty) => {
                imports.statics.push(ty)
            }
            _ => {}
        }
    }
}
