//! Stored results in, a page, Markdown or a table out. `docs/reports.md` describes them.

mod compare;
mod html;
mod load;
mod markdown;
mod tables;
mod timeline;
mod words;

use crate::Error;
use crate::results::{Best, Run, Verdict};
use crate::sweep::{Entry, Measurement, Shard};
pub use words::{counted, summary};

#[derive(Default)]
pub struct Report {
    targets: Vec<Target>,
    missing_shards: Vec<Shard>,
    missing_targets: Vec<String>,
    /// The targets are two runs, to be held against each other.
    is_comparison: bool,
    warnings: Vec<String>,
}

struct Target {
    entry: Entry,
    /// Absent if the target failed, or its run was deleted.
    run: Option<Run>,
    /// Oldest first.
    history: Vec<Entry>,
}

impl Report {
    /// Of the verdicts alone.
    pub fn of_entries(entries: &[Entry]) -> Report {
        let target = |entry: &Entry| Target { entry: entry.clone(), run: None, history: Vec::new() };
        Report { targets: entries.iter().map(target).collect(), ..Report::default() }
    }

    pub fn entries(&self) -> Vec<&Entry> {
        self.targets.iter().map(|target| &target.entry).collect()
    }

    /// For the terminal. The reports name the gaps too.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.iter().cloned().chain(self.gaps()).collect()
    }

    pub fn keep_only(&mut self, name: &str) -> Result<(), Error> {
        let names: Vec<_> = self.targets.iter().map(|target| target.entry.target.as_str()).collect();
        if !names.contains(&name) {
            return Err(Error::Usage(format!(
                "no target is called `{name}`; there are: {}",
                names.join(", ")
            )));
        }
        self.targets.retain(|target| target.entry.target == name);
        self.missing_shards.clear();
        self.missing_targets.clear();
        Ok(())
    }

    fn gaps(&self) -> Option<String> {
        let shards: Vec<_> = self.missing_shards.iter().map(Shard::to_string).collect();
        let lists = [("Missing shards", &shards), ("Targets without a result", &self.missing_targets)];
        let sentences = lists.iter().filter(|(_, names)| !names.is_empty());
        let sentences: Vec<_> =
            sentences.map(|(what, names)| format!("{what}: {}.", names.join(", "))).collect();
        (!sentences.is_empty()).then(|| sentences.join(" "))
    }

    fn comparison(&self) -> Option<Vec<String>> {
        match &self.targets[..] {
            [first, second] if self.is_comparison => Some(compare::findings(first, second)),
            _ => None,
        }
    }

    fn title(&self) -> String {
        match &self.targets[..] {
            [only] => only.entry.target.clone(),
            [_, _] if self.is_comparison => "Two runs".into(),
            targets => format!("{} targets", targets.len()),
        }
    }
}

impl Target {
    fn measurement(&self) -> Option<&Measurement> {
        self.entry.measurement.as_ref()
    }

    /// Only a confirmed gain is offered as a patch.
    fn patch(&self) -> Option<&str> {
        self.measurement()?.patch.as_deref()
    }
}

fn winner(run: &Run) -> Option<&Best> {
    run.best.as_ref().filter(|_| run.verdict == Some(Verdict::Faster))
}
