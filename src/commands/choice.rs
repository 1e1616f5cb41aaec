//! The `--variant` that `diff` and `apply` take.

use std::path::PathBuf;

use asyncify_analyzer::{Analysis, FileChange};
use asyncify_harness::results;

use crate::output;

#[derive(clap::Args)]
pub struct Choice {
    /// maximal, strong (every await as early as is safe), best (of the last tune), or an id from `list`
    #[arg(long, value_name = "V")]
    variant: String,
    /// Where the last tune put its results, for `--variant best` [default: .asyncify beside PATH]
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,
}

pub struct Chosen {
    /// `None` if no variant won.
    pub id: Option<String>,
    pub changes: Vec<FileChange>,
}

impl Choice {
    /// Says so on stderr if there is nothing to change.
    pub fn resolve(&self, analysis: &Analysis) -> anyhow::Result<Chosen> {
        let name = match &*self.variant {
            "best" => results::best_id(
                &self.results.clone().unwrap_or_else(|| results::default_folder(analysis.root())),
            )?,
            name => Some(name.to_owned()),
        };
        let Some(name) = name else {
            output::note("No variant won the last tune, so there is nothing to change.");
            return Ok(Chosen { id: None, changes: Vec::new() });
        };
        let variant = analysis.variant(&name)?;
        let changes = analysis.changes(&variant);
        if changes.is_empty() {
            output::note("This variant is the source as it stands, so there is nothing to change.");
        }
        Ok(Chosen { id: Some(analysis.id(&variant)), changes })
    }
}

impl Chosen {
    pub fn files(&self) -> Vec<&str> {
        self.changes.iter().map(|change| &*change.relative).collect()
    }
}
