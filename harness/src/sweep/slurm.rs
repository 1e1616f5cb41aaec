//! Submits a sweep as a job array, with a dependent job that merges the shards.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::Config;
use super::record::create_folder;
use crate::error::Error;
use crate::results::write_atomically;

/// Every node must see these paths, all absolute.
pub struct Job<'a> {
    pub program: &'a Path,
    pub config: &'a Config,
    pub results: &'a Path,
    pub id: &'a str,
    pub shards: usize,
}

pub struct Submitted {
    pub array_job: String,
    /// Holds the scripts and their logs.
    pub folder: PathBuf,
}

impl Job<'_> {
    pub fn submit_shards(&self) -> Result<Submitted, Error> {
        let folder = self.results.join("slurm").join(super::new_id());
        create_folder(&folder)?;
        let (program, file, results) =
            (quote(self.program)?, quote(&self.config.file)?, quote(self.results)?);
        let id = shell_words::quote(self.id);
        let script = |command: String| format!("#!/bin/sh\nexec {program} {command}\n");
        let shard = format!("\"$SLURM_ARRAY_TASK_ID/{}\"", self.shards);
        let sweep = script(format!("sweep {file} --results {results} --id={id} --shard {shard}"));
        let merge = script(format!("report {results} --id={id} --out {}", quote(&self.report())?));
        write_atomically(&folder.join("shard.sh"), sweep.as_bytes())?;
        write_atomically(&folder.join("merge.sh"), merge.as_bytes())?;
        let output = log_option(&folder, "shard-%a.log")?;
        let array = format!("--array=1-{}", self.shards);
        let array_job = self.sbatch(&folder, &[&array, "--exclusive", &output, "shard.sh"])?;
        Ok(Submitted { array_job, folder })
    }

    /// The merge runs however the shards end, so that the report names those that are missing.
    pub fn submit_merge(&self, shards: &Submitted, wait: bool) -> Result<String, Error> {
        let dependency = format!("--dependency=afterany:{}", shards.array_job);
        let output = log_option(&shards.folder, "merge.log")?;
        let args = ["--wait", &dependency, &output, "merge.sh"];
        self.sbatch(&shards.folder, &args[usize::from(!wait)..])
    }

    pub fn report(&self) -> PathBuf {
        self.results.join("report.html")
    }

    /// Gives the number of the job. Options are arguments, as `#SBATCH` lines cannot quote every text.
    fn sbatch(&self, folder: &Path, args: &[&str]) -> Result<String, Error> {
        let mut command = Command::new("sbatch");
        command.args(["--parsable", "--job-name=asyncify"]).args(&self.config.slurm).args(args);
        let output = command.current_dir(folder).stdin(Stdio::null()).output().map_err(|cause| {
            Error::Untouched(format!(
                "cannot start `sbatch`: {cause}; run this where Slurm's client is installed"
            ))
        })?;
        // `--parsable` prints `job` or `job;cluster`. With `--wait`, the status is that of the job.
        let stdout = String::from_utf8_lossy(&output.stdout);
        let job =
            stdout.lines().filter_map(|line| line.split(';').next()).rfind(|job| job.parse::<u64>().is_ok());
        job.map(str::to_owned).ok_or_else(|| {
            Error::Untouched(format!(
                "`sbatch` refused the job: {}",
                String::from_utf8_lossy(&output.stderr).trim()
            ))
        })
    }
}

/// Slurm reads the whole path as a pattern, the working folder included.
fn log_option(folder: &Path, pattern: &str) -> Result<String, Error> {
    let text = folder.to_string_lossy();
    if text.contains('\\') {
        return Err(Error::file(folder, "Slurm cannot log to a path with a backslash; pass --results DIR"));
    }
    Ok(format!("--output={}/{pattern}", text.replace('%', "%%")))
}

fn quote(path: &Path) -> Result<String, Error> {
    let text = path.to_str().ok_or_else(|| Error::file(path, "a path in a Slurm script must be UTF-8"))?;
    Ok(shell_words::quote(text).into_owned())
}
