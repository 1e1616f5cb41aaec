//! `--latency`: the same waits in the original and in every variant.

use asyncify_analyzer::{Analysis, FileChange, Latency};

use crate::Error;
use crate::measure::{Rig, Scope};
use crate::workspace::Folder;

const LONGEST_MS: u32 = 60_000;

#[derive(Default)]
pub(super) struct WhatIf {
    rules: Vec<Latency>,
    /// How many calls each rule matches in the original.
    counts: Vec<usize>,
    /// The original with the waits. Empty without any rule.
    pub original: Vec<FileChange>,
}

impl WhatIf {
    pub fn new(analysis: &Analysis, written: &[String]) -> Result<WhatIf, Error> {
        if written.is_empty() {
            return Ok(WhatIf::default());
        }
        let rules = written.iter().map(|rule| parse(rule)).collect::<Result<Vec<_>, _>>()?;
        let (original, counts) = analysis.with_latency(&[], &rules);
        match counts.iter().position(|&count| count == 0) {
            Some(idle) => Err(Error::Usage(format!(
                "--latency {} matches no call; use http, db, or Namespace.Type.Method with * for any text",
                written[idle]
            ))),
            None => Ok(WhatIf { rules, counts, original }),
        }
    }

    pub fn is_on(&self) -> bool {
        !self.rules.is_empty()
    }

    /// Launches the original once more, and gives a remark for each rule whose calls it never makes.
    pub async fn unreached(&self, rig: &mut Rig, original: &Folder) -> Result<Vec<String>, Error> {
        if !self.is_on() {
            return Ok(Vec::new());
        }
        let marks = rig.workspace().empty()?;
        let launch = rig.time(original, Scope::Whole, &[("ASYNCIFY_LATENCY", marks.path().into())]).await?;
        let is_unreached = |&(index, _): &(usize, &Latency)| {
            launch.is_ok() && !marks.path().join(index.to_string()).exists()
        };
        let remark = |(_, rule): (usize, &Latency)| {
            format!(
                "The workload makes no call that `--latency {}` matches, so that wait is not in these times. \
                 If a test double stands in front of those calls, name its interface instead.",
                rule.calls
            )
        };
        Ok(self.rules.iter().enumerate().filter(is_unreached).map(remark).collect())
    }

    /// With the waits, and whether it has all that the original has. Fewer would pass for a gain.
    pub fn add_to(&self, analysis: &Analysis, changes: &[FileChange]) -> (Vec<FileChange>, bool) {
        if !self.is_on() {
            return (changes.to_vec(), true);
        }
        let (delayed, counts) = analysis.with_latency(changes, &self.rules);
        (delayed, counts.iter().zip(&self.counts).all(|(own, original)| own >= original))
    }
}

fn parse(rule: &str) -> Result<Latency, Error> {
    let parts = rule.split_once('=').and_then(|(calls, time)| {
        let ms = u32::try_from(humantime::parse_duration(time.trim()).ok()?.as_millis()).ok()?;
        (1..=LONGEST_MS).contains(&ms).then(|| Latency { calls: calls.trim().into(), ms })
    });
    parts.ok_or_else(|| Error::Usage(format!("--latency {rule}: write it like http=40ms, with 1ms to 60s")))
}
