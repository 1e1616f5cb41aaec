//! The `--variant` that `diff` and `apply` take.

use std::path::PathBuf;

use anyhow::bail;
use asyncify_analyzer::{Analysis, FileChange, Patch};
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
        if self.variant != "best" {
            return Ok(Chosen::named(analysis, &self.variant)?.noted());
        }
        let folder = self.results.clone().unwrap_or_else(|| results::default_folder(analysis.root()));
        let Some(best) = results::best(&folder)? else {
            output::note("No variant won the last tune, so there is nothing to change.");
            return Ok(Chosen { id: None, changes: Vec::new() });
        };
        let chosen = Chosen::named(analysis, &best.id)?;
        if !edits(&best.patch).eq(edits(&Patch::new(analysis.root(), &chosen.changes).to_text())) {
            bail!(
                "{}: the patch that was measured is not the one that these options give; repeat the --config \
                 of that tune, apply that file with git, or tune again",
                folder.join(results::PATCH_FILE).display()
            );
        }
        Ok(chosen.noted())
    }
}

/// What a patch adds and removes, wherever the tree is and whatever its line ends.
fn edits(patch: &str) -> impl Iterator<Item = &str> {
    patch
        .lines()
        .filter(|line| line.starts_with(['+', '-']) && !line.starts_with("+++ ") && !line.starts_with("--- "))
}

impl Chosen {
    fn named(analysis: &Analysis, name: &str) -> anyhow::Result<Chosen> {
        let variant = analysis.variant(name)?;
        Ok(Chosen { id: Some(analysis.id(&variant)), changes: analysis.changes(&variant) })
    }

    fn noted(self) -> Chosen {
        if self.changes.is_empty() {
            output::note("This variant is the source as it stands, so there is nothing to change.");
        }
        self
    }

    pub fn files(&self) -> Vec<&str> {
        self.changes.iter().map(|change| &*change.relative).collect()
    }
}
