//! The tables `[include]` and `[exclude]`.

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use serde::Deserialize;

use super::pattern::Patterns;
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

/// Files and folders, relative to the solution.
#[derive(Debug, Default, Deserialize)]
#[serde(try_from = "Patterns")]
struct Paths(GlobSet);

impl Selection {
    /// Whether each list has the member. `None` for a list that is empty.
    pub fn verdicts(&self, program: &Program, file: FileId, method: MethodId) -> [Option<bool>; 3] {
        let has_method = || {
            let method = program.symbols.method(method);
            let owner = &program.symbols.type_def(method.owner).full_name;
            self.methods.matches(&format!("{owner}.{}", method.name))
        };
        let solution = &program.solution;
        [
            (!self.projects.is_empty()).then(|| self.projects.matches(&solution.project_of(file).name)),
            (!self.paths.0.is_empty()).then(|| self.paths.0.is_match(&solution.file(file).relative)),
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
