//! The tables `[include]` and `[exclude]`.

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use serde::Deserialize;

use super::pattern::Patterns;
use crate::ir::{FunctionId, Program};

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Selection {
    projects: Patterns,
    paths: Paths,
    methods: Patterns,
}

/// Files and folders, relative to the solution.
#[derive(Debug, Default, Deserialize)]
#[serde(try_from = "Patterns")]
struct Paths(GlobSet);

impl Selection {
    pub fn matches_any(&self, program: &Program, function: FunctionId) -> bool {
        self.verdicts(program, function).contains(&Some(true))
    }

    /// Every list that is given must have it.
    pub fn admits(&self, program: &Program, function: FunctionId) -> bool {
        !self.verdicts(program, function).contains(&Some(false))
    }

    /// `None` for a list that is empty. Lambdas and local functions go with their member.
    fn verdicts(&self, program: &Program, function: FunctionId) -> [Option<bool>; 3] {
        let body = program.body(function.body);
        let has_method = || {
            let method = program.symbols.method(body.functions[0].method);
            let owner = &program.symbols.type_def(method.owner).full_name;
            self.methods.matches(&format!("{owner}.{}", method.name))
        };
        let solution = &program.solution;
        [
            (!self.projects.is_empty()).then(|| self.projects.matches(&solution.project_of(body.file).name)),
            (!self.paths.0.is_empty()).then(|| self.paths.0.is_match(&solution.file(body.file).relative)),
            (!self.methods.is_empty()).then(has_method),
        ]
    }
}

impl TryFrom<Patterns> for Paths {
    type Error = globset::Error;

    fn try_from(patterns: Patterns) -> Result<Self, Self::Error> {
        let mut set = GlobSetBuilder::new();
        for pattern in patterns.iter() {
            let pattern = pattern.replace('\\', "/");
            let pattern = pattern.trim_start_matches("./").trim_end_matches('/');
            for glob in [pattern, &format!("{pattern}/**")] {
                set.add(GlobBuilder::new(glob).literal_separator(true).case_insensitive(true).build()?);
            }
        }
        set.build().map(Paths)
    }
}
