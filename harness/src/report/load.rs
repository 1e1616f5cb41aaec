//! Works out what each path holds: a run, or the history of a sweep.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Report, Target};
use crate::error::{At, Error};
use crate::results::{self, RUN_FILE, Run, default_folder};
use crate::sweep::{Entry, History, Measurement};

enum Stored {
    Run(PathBuf),
    Sweep(PathBuf),
}

impl Report {
    /// All sweep folders are merged into the sweep called `id`, or else the newest.
    pub fn load(paths: &[PathBuf], id: Option<&str>) -> Result<Report, Error> {
        let (mut runs, mut sweeps) = (Vec::new(), Vec::new());
        for path in paths {
            match find(path)? {
                Stored::Run(file) => runs.push(file),
                Stored::Sweep(folder) => sweeps.push(folder),
            }
        }
        let mut report = Report { is_comparison: runs.len() == 2 && sweeps.is_empty(), ..Report::default() };
        if let Some(first) = sweeps.first() {
            report.add_sweep(&History::load(&sweeps)?, id, first)?;
        } else if id.is_some() {
            return Err(Error::Usage("--id names a sweep, but these results hold none".into()));
        }
        for (index, file) in runs.iter().enumerate() {
            report.add_run(file)?;
            if let (2.., Some(target)) = (runs.len(), report.targets.last_mut()) {
                target.entry.target = format!("Run {}: {}", index + 1, target.entry.target);
            }
        }
        Ok(report)
    }

    fn add_sweep(&mut self, history: &History, id: Option<&str>, folder: &Path) -> Result<(), Error> {
        let absent = || match id {
            Some(id) => Error::file(folder, format!("no shard of the sweep `{id}` is in the history")),
            None => Error::file(folder, "the history holds no sweep"),
        };
        let merged = history.merge(id).ok_or_else(absent)?;
        self.warnings.clone_from(&history.warnings);
        (self.missing_shards, self.missing_targets) = (merged.missing_shards, merged.missing_targets);
        for (entry, file) in merged.entries {
            let run = file.and_then(|file| self.load_or_warn(&file));
            let history = history.entries_of(&entry.target, &entry.args).into_iter().cloned().collect();
            self.targets.push(Target { entry: entry.clone(), run, history });
        }
        Ok(())
    }

    fn add_run(&mut self, file: &Path) -> Result<(), Error> {
        let run = results::load(file)?;
        if run.target.is_empty() && run.verdict.is_none() {
            return Err(Error::file(
                file,
                "not the results of `asyncify tune`; for a sweep, name its folder",
            ));
        }
        let mut history = self.earlier_runs(file, &run)?;
        let entry = entry_of(&run);
        history.push(entry.clone());
        self.targets.push(Target { entry, run: Some(run), history });
        Ok(())
    }

    /// Those that `tune` put aside in `runs/`, as far as they timed the same thing.
    fn earlier_runs(&mut self, file: &Path, run: &Run) -> Result<Vec<Entry>, Error> {
        let archive = file.with_file_name("runs");
        if !file.ends_with(RUN_FILE) || !archive.is_dir() {
            return Ok(Vec::new());
        }
        let mut files: Vec<_> =
            fs::read_dir(&archive).at(&archive)?.flatten().map(|file| file.path()).collect();
        files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
        files.sort();
        let earlier = files.iter().filter_map(|file| self.load_or_warn(file));
        Ok(earlier
            .filter(|earlier| super::compare::is_same_workload(earlier, run))
            .map(|run| entry_of(&run))
            .collect())
    }

    fn load_or_warn(&mut self, file: &Path) -> Option<Run> {
        results::load(file).inspect_err(|error| self.warnings.push(error.to_string())).ok()
    }
}

fn entry_of(run: &Run) -> Entry {
    let measurement = Measurement::of(run);
    let error =
        measurement.is_none().then(|| "The run did not finish, so nothing in it is confirmed.".into());
    Entry { target: run.target.clone(), measurement, error, ..Entry::default() }
}

/// A path is results, or a solution with its results beside it.
fn find(path: &Path) -> Result<Stored, Error> {
    let is_file = fs::metadata(path).at(path)?.is_file();
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if is_file && !["sln", "slnx", "slnf", "csproj", "cs"].contains(&extension.as_str()) {
        return Ok(Stored::Run(path.to_owned()));
    }
    let folder = if is_file { path.parent().unwrap_or(path) } else { path };
    if History::is_in(folder) && !default_folder(folder).is_dir() {
        return Ok(Stored::Sweep(folder.to_owned()));
    }
    for results in [folder.to_owned(), default_folder(folder)] {
        let (run, sweep) = (results.join(RUN_FILE), results.join("sweep"));
        match (run.is_file(), History::is_in(&sweep)) {
            (true, true) if is_later(&sweep, &run)? => return Ok(Stored::Sweep(sweep)),
            (true, _) => return Ok(Stored::Run(run)),
            (false, true) => return Ok(Stored::Sweep(sweep)),
            (false, false) => {}
        }
    }
    Err(Error::file(path, "there are no results here; run `asyncify tune` or `asyncify sweep` first"))
}

fn is_later(sweep: &Path, run: &Path) -> Result<bool, Error> {
    Ok(History::load(&[sweep])?.last_started() > Some(results::load(run)?.started.as_str()))
}
