use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::bail;
use asyncify_harness::Error;
use asyncify_harness::report::{Report, summary};
use asyncify_harness::sweep::{
    self, Change, ChildTuner, Config, Entry, History, Progress, Shard, Sweep, slurm,
};

use crate::exit::{self, Status};
use crate::output::{self, counted};

/// Tune every target of a configuration unattended, and add to a history
#[derive(clap::Args)]
#[command(after_help = "Examples:
  asyncify sweep
  asyncify sweep nightly.toml --shard 2/3 --id build-512
  asyncify sweep --on slurm --shards 3 --wait")]
pub struct Args {
    /// A configuration with [[target]] tables, or a folder that holds asyncify.toml
    #[arg(default_value = ".")]
    file: PathBuf,
    /// Where the history and the runs go [default: .asyncify/sweep beside FILE]
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,
    /// Of every N targets, tune only the Kth
    #[arg(long, value_name = "K/N", conflicts_with = "on")]
    shard: Option<Shard>,
    /// A name that all shards of one sweep share, such as the number of the CI run
    #[arg(long)]
    id: Option<String>,
    /// Submit the shards to a scheduler instead of running here
    #[arg(long, value_name = "SCHEDULER")]
    on: Option<Scheduler>,
    /// How many shards to submit [default: one for each target]
    #[arg(long, value_name = "N", requires = "on", value_parser = clap::value_parser!(u16).range(1..))]
    shards: Option<u16>,
    /// Wait for the submitted jobs, and exit as a sweep on one machine would
    #[arg(long, requires = "on")]
    wait: bool,
    /// Print JSON on stdout
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Scheduler {
    Slurm,
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let config = Config::load(&args.file)?;
    let results = args.results.as_ref().map_or(Ok(config.results.clone()), std::path::absolute)?;
    let outcome = match args.on {
        None => sweep_here(&args, &config, &results),
        Some(Scheduler::Slurm) => submit(&args, &config, &results),
    };
    outcome.or_else(|error| match error.downcast_ref() {
        Some(Error::Interrupted) => Ok(exit::fail(Status::Interrupted, error)),
        Some(Error::Untouched(_)) => Ok(exit::fail(Status::Broken, error)),
        _ => Err(error),
    })
}

fn sweep_here(args: &Args, config: &Config, results: &Path) -> anyhow::Result<Status> {
    let history = History::load(&[results])?;
    history.warnings.iter().for_each(output::warn);
    let (shard, id) = (args.shard.unwrap_or_default(), args.id.clone());
    let mut tuner = ChildTuner::new(std::env::current_exe()?, &config.folder);
    let record = Sweep { config, history: &history, results, shard, id }.run(&mut tuner, tell)?;
    let entries: Vec<_> = record.entries.iter().collect();
    let json = Report::of_entries(&record.entries).json();
    output::print(|out| {
        if args.json {
            return output::json_line(out, &json);
        }
        write_entries(out, &entries)?;
        writeln!(out, "\nFor the report: asyncify report {} --out report.html", shell_path(results))
    })?;
    Ok(status(&entries))
}

fn submit(args: &Args, config: &Config, results: &Path) -> anyhow::Result<Status> {
    let id = args.id.clone().unwrap_or_else(sweep::new_id);
    let shards = args.shards.map_or(usize::MAX, usize::from).min(config.targets.len());
    let job = slurm::Job { program: &std::env::current_exe()?, config, results, id: &id, shards };
    let submitted = job.submit_shards()?;
    let (array_job, logs) = (&submitted.array_job, submitted.folder.display());
    note(format_args!("Submitted {} as job {array_job}. Logs go to {logs}", counted(shards, "shard")));
    let merge_job = job.submit_merge(&submitted, args.wait)?;
    if args.wait {
        return conclude(args, &job, &submitted.folder);
    }
    let json = serde_json::json!({ "schema": 1, "id": id, "array_job": array_job, "merge_job": merge_job });
    output::print(|out| match args.json {
        true => output::json_line(out, &json),
        false => writeln!(out, "Job {merge_job} will merge them into {}", job.report().display()),
    })?;
    Ok(Status::Done)
}

fn conclude(args: &Args, job: &slurm::Job, logs: &Path) -> anyhow::Result<Status> {
    if History::load(&[job.results])?.merge(Some(job.id)).is_none() {
        bail!(Error::Untouched(format!("no shard left a result; see the logs in {}", logs.display())));
    }
    let report = Report::load(&[job.results.to_owned()], Some(job.id))?;
    report.warnings().iter().for_each(output::warn);
    let entries = report.entries();
    output::print(|out| {
        if args.json {
            return output::json_line(out, &report.json());
        }
        write_entries(out, &entries)?;
        writeln!(out, "\nThe report is {}", job.report().display())
    })?;
    Ok(match status(&entries) {
        Status::Done if entries.len() < job.config.targets.len() => Status::Broken,
        status => status,
    })
}

fn status(entries: &[&Entry]) -> Status {
    if entries.iter().any(|entry| entry.change == Some(Change::Regression)) {
        Status::Findings
    } else if entries.iter().any(|entry| entry.error.is_some()) {
        Status::Broken
    } else {
        Status::Done
    }
}

fn write_entries(out: &mut impl Write, entries: &[&Entry]) -> io::Result<()> {
    if entries.is_empty() {
        return writeln!(out, "No target was tuned.");
    }
    let width = entries.iter().map(|entry| entry.target.chars().count()).max().unwrap_or_default().min(60);
    entries.iter().try_for_each(|entry| writeln!(out, "{:width$}  {}", entry.target, summary(entry)))
}

fn tell(progress: Progress) {
    match progress {
        Progress::Tuning { target, number, count } => {
            note(format_args!("[{number}/{count}] {}", target.name))
        }
        Progress::MeasuringAgain(change) => note(format_args!("  looks like a {change}; measuring again")),
        Progress::Done(Entry { error: Some(error), .. }) => {
            note(format_args!("  failed: {}", error.replace('\n', "\n  ")));
        }
        Progress::Done(entry) => note(format_args!("  {}", summary(entry))),
    }
}

/// A log that can no longer be written must not end the sweep.
fn note(message: std::fmt::Arguments) {
    let _ = writeln!(io::stderr(), "{message}");
}

fn shell_path(path: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    let short = path.strip_prefix(here).ok().filter(|short| !short.as_os_str().is_empty());
    asyncify_harness::command_line(&[&short.unwrap_or(path).to_string_lossy()])
}
