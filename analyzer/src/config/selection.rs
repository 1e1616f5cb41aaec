//! The tables `[include]` and `[exclude]`.

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use serde::Deserialize;

use super::pattern::{Patterns, matches};
use crate::ir::Program;
use crate::project::FileId;
use crate::symbols::MethodId;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Selection {
    projects: Patterns,
    paths: Paths,
    methods: Patterns,
}

/// Files and folders, relative to the solution, each with its pattern as written.
#[derive(Debug, Default, Deserialize)]
#[serde(try_from = "Patterns")]
struct Paths(Vec<(String, GlobSet)>);

impl Selection {
    pub fn is_empty(&self) -> bool {
        self.projects.is_empty() && self.paths.0.is_empty() && self.methods.is_empty()
    }

    /// Whether each list has the member. `None` for a list that is empty.
    pub fn verdicts(&self, program: &Program, file: FileId, method: MethodId) -> [Option<bool>; 3] {
        let has_method = || self.methods.matches(&method_name(program, method));
        let has_path = |path: &str| self.paths.0.iter().any(|(_, set)| set.is_match(path));
        let solution = &program.solution;
        [
            (!self.projects.is_empty()).then(|| self.projects.matches(&solution.project_of(file).name)),
            (!self.paths.0.is_empty()).then(|| has_path(&solution.file(file).relative)),
            (!self.methods.is_empty()).then(has_method),
        ]
    }

    /// Each key with a pattern of it that matches nothing, and how such a pattern is written.
    pub fn idle_patterns(&self, program: &Program) -> Vec<(&'static str, &str, &'static str)> {
        let (solution, symbols) = (&program.solution, &program.symbols);
        let has_project = |pattern| solution.projects.iter().any(|project| matches(pattern, &project.name));
        let has_file = |set: &GlobSet| solution.files.iter().any(|file| set.is_match(&file.relative));
        let has_method = |pattern| {
            let mut methods = symbols.source_types().iter().flat_map(|&ty| &symbols.shape(ty).methods);
            methods.any(|&method| matches(pattern, &method_name(program, method)))
        };
        let projects = self.projects.iter().filter(|it| !has_project(it));
        let paths = self.paths.0.iter().filter(|(_, set)| !has_file(set));
        let methods = self.methods.iter().filter(|it| !has_method(it));
        (projects.map(|it| ("projects", it, "leave out the folder and `.csproj`")))
            .chain(
                paths.map(|(it, _)| ("paths", it.as_str(), "start at the solution's folder, or with `**/`")),
            )
            .chain(methods.map(|it| ("methods", it, "write `Namespace.Type.Method`, or `Namespace.Type.*`")))
            .collect()
    }
}

fn method_name(program: &Program, id: MethodId) -> String {
    let method = program.symbols.method(id);
    format!("{}.{}", program.symbols.type_def(method.owner).full_name, method.name)
}

impl TryFrom<Patterns> for Paths {
    type Error = globset::Error;

    fn try_from(patterns: Patterns) -> Result<Self, Self::Error> {
        let compile = |written: &str| {
            let pattern = written.replace('\\', "/");
            let pattern = pattern.trim_start_matches("./").trim_end_matches('/');
            let mut set = GlobSetBuilder::new();
            for glob in [pattern, &format!("{pattern}/**")] {
                set.add(GlobBuilder::new(glob).literal_separator(true).case_insensitive(true).build()?);
            }
            Ok((written.to_owned(), set.build()?))
        };
        patterns.iter().map(compile).collect::<Result<_, _>>().map(Paths)
    }
}
