mod declarations;
mod display;
mod inheritance;
mod libraries;
mod names;

use super::*;
use crate::project::{FileId, Solution};
use crate::syntax::Syntax;

const MAIN: ProjectId = ProjectId(0);

fn declare(source: &str) -> Symbols {
    declare_all(&Solution::of_source(source))
}

fn declare_all(solution: &Solution) -> Symbols {
    Symbols::declare(solution, &Syntax::parse(solution))
}

/// `App` references `Lib`. Each has one file.
fn two_projects(lib: &str, app: &str) -> Solution {
    let mut solution = Solution::of_sources(&[("Lib.cs", lib), ("App.cs", app)]);
    solution.projects.append(&mut Solution::of_source("").projects);
    solution.projects[1].assembly_name = "App".into();
    solution.projects[1].references = vec![MAIN];
    solution.files[1].project = ProjectId(1);
    solution
}

impl Symbols {
    /// From `A.B`, or from ``A.B`2`` where only the arity tells.
    fn ty(&self, name: &str) -> TypeId {
        let (name, arity) =
            name.split_once('`').map_or((name, None), |(name, arity)| (name, arity.parse().ok()));
        let mut found = self.types_by_full_name(name).into_iter();
        found.find(|&id| arity.is_none_or(|arity: u16| self.type_def(id).arity == arity)).expect(name)
    }

    /// The first of this name.
    fn the_method(&self, owner: &str, name: &str) -> MethodId {
        self.methods_named(self.ty(owner), name).next().expect(name)
    }

    fn the_field(&self, owner: &str, name: &str) -> &Field {
        let mut fields = self.shape(self.ty(owner)).fields.iter().map(|&id| self.field(id));
        fields.find(|field| field.name == name).expect(name)
    }

    fn signature(&self, id: MethodId) -> String {
        let method = self.method(id);
        let param = |param: &Param| {
            let kind = ["", "ref ", "out ", "in "][param.ref_kind as usize];
            let (spread, optional) =
                (if param.is_params { "params " } else { "" }, if param.is_optional { " =" } else { "" });
            format!("{kind}{spread}{} {}{optional}", self.display(&param.ty), param.name)
        };
        let params: Vec<_> = method.params.iter().map(param).collect();
        format!("{} {}({})", self.display(&method.returns), method.name, params.join(", "))
    }

    fn signatures(&self, owner: &str) -> Vec<String> {
        self.shape(self.ty(owner)).methods.iter().map(|&id| self.signature(id)).collect()
    }

    fn labels(&self, methods: impl IntoIterator<Item = impl std::borrow::Borrow<MethodId>>) -> Vec<String> {
        let label = |method: &Method| format!("{}.{}", self.type_def(method.owner).name, method.name);
        methods.into_iter().map(|id| label(self.method(*id.borrow()))).collect()
    }
}
