//! All records of one or more results folders, and the newest sweep among them.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use super::record::{FOLDER, SCHEMA};
use super::{Entry, Record, Shard};
use crate::error::{At, Error};

/// Shards without an id are one sweep if they start this close. Last night's must not fill a gap.
const SAME_SWEEP: Duration = Duration::from_secs(12 * 60 * 60);

#[derive(Default)]
pub struct History {
    /// Oldest first, each with the results folder that holds it.
    records: Vec<(Record, PathBuf)>,
    /// Files that were passed over.
    pub warnings: Vec<String>,
}

/// The shards of one sweep, put together.
pub struct Merged<'a> {
    /// In the order of the configuration, each with the file of its run.
    pub entries: Vec<(&'a Entry, Option<PathBuf>)>,
    pub missing_shards: Vec<Shard>,
    /// Of those shards, and of shards that did not finish.
    pub missing_targets: Vec<String>,
}

impl History {
    pub(crate) fn is_in(results: &Path) -> bool {
        results.join(FOLDER).is_dir()
    }

    pub fn load(folders: &[impl AsRef<Path>]) -> Result<History, Error> {
        let mut history = History::default();
        for results in folders {
            history.read_folder(results.as_ref())?;
        }
        // Of two copies of one record, the further advanced comes first and stays.
        history.records.sort_by_cached_key(|(record, results)| {
            let runs = record.entries.iter().filter_map(|entry| run_file(results, entry)).count();
            let progress = (record.entries.len(), record.finished, runs);
            (record.started.clone(), record.name.clone(), std::cmp::Reverse(progress))
        });
        history.records.dedup_by(|(a, _), (b, _)| a.name == b.name);
        Ok(history)
    }

    fn read_folder(&mut self, results: &Path) -> Result<(), Error> {
        let folder = results.join(FOLDER);
        let files = match fs::read_dir(&folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            files => files.at(&folder)?,
        };
        for file in files {
            let path = file.at(&folder)?.path();
            if path.extension().is_none_or(|extension| extension != "json") {
                continue;
            }
            match read_record(&path)? {
                Ok(record) => self.records.push((record, results.to_owned())),
                Err(cause) => {
                    self.warnings.push(format!("{} is damaged, and left out: {cause}", path.display()))
                }
            }
        }
        Ok(())
    }

    /// Oldest first.
    pub(crate) fn entries_of(&self, target: &str, args: &[String]) -> Vec<&Entry> {
        let all = self.records.iter().flat_map(|(record, _)| &record.entries);
        all.filter(|entry| entry.target == target && entry.args == args).collect()
    }

    /// When the newest record began.
    pub(crate) fn last_started(&self) -> Option<&str> {
        self.records.last().map(|(record, _)| record.started.as_str())
    }

    /// The sweep with this id, or else the newest. Of a shard that ran twice, the later run counts.
    pub fn merge(&self, id: Option<&str>) -> Option<Merged<'_>> {
        let wanted = |record: &Record| id.is_none() || record.id.as_deref() == id;
        let (newest, _) = self.records.iter().rfind(|(record, _)| wanted(record))?;
        let siblings = self.records.iter().filter(|(record, _)| are_one_sweep(record, newest));
        let shards: BTreeMap<_, _> = siblings.map(|stored| (stored.0.shard.number, stored)).collect();
        let count = newest.shard.count;
        let absent = (1..=count).filter(|number| !shards.contains_key(number));
        let mut merged = Merged {
            entries: Vec::new(),
            missing_shards: absent.map(|number| Shard { number, count }).collect(),
            missing_targets: Vec::new(),
        };
        for name in &newest.targets {
            let found = shards.values().find_map(|(record, results)| {
                let entry = record.entries.iter().find(|entry| entry.target == *name)?;
                Some((entry, run_file(results, entry)))
            });
            match found {
                Some(entry) => merged.entries.push(entry),
                None => merged.missing_targets.push(name.clone()),
            }
        }
        Some(merged)
    }
}

/// One damaged file must not stop every later night. A newer one must, or its baseline would be missed.
fn read_record(path: &Path) -> Result<serde_json::Result<Record>, Error> {
    let json = serde_json::from_slice::<serde_json::Value>(&fs::read(path).at(path)?);
    match json.as_ref().ok().and_then(|json| json["schema"].as_u64()) {
        Some(schema) if schema > u64::from(SCHEMA) => Err(Error::file(
            path,
            format!("has schema {schema}, and this asyncify reads up to {SCHEMA}; install a newer asyncify"),
        )),
        _ => Ok(json.and_then(serde_json::from_value)),
    }
}

fn are_one_sweep(record: &Record, newest: &Record) -> bool {
    let started = |record: &Record| humantime::parse_rfc3339(&record.started).ok();
    let gap = started(newest).zip(started(record)).and_then(|(late, early)| late.duration_since(early).ok());
    (&record.id, record.shard.count, &record.targets) == (&newest.id, newest.shard.count, &newest.targets)
        && (record.id.is_some() || record.name == newest.name || gap.is_some_and(|gap| gap < SAME_SWEEP))
}

/// Runs may have been deleted to save space. A record never leads out of its folder.
fn run_file(results: &Path, entry: &Entry) -> Option<PathBuf> {
    let relative = Path::new(entry.run.as_ref()?);
    let is_inside = relative.components().all(|part| matches!(part, Component::Normal(_)));
    Some(results.join(relative)).filter(|path| is_inside && path.is_file())
}
