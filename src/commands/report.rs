use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::bail;
use asyncify_harness::report::Report;
use asyncify_harness::results::write_atomically;
use clap::ValueEnum;

use crate::exit::Status;
use crate::output;

/// Write HTML, Markdown or CSV from stored results; compare two runs; merge shards
#[derive(clap::Args)]
#[command(after_help = "Examples:
  asyncify report --out report.html
  asyncify report --format markdown > comment.md
  asyncify report before/run.json after/run.json --out comparison.html
  asyncify report shard-1 shard-2 shard-3 --out nightly.html")]
pub struct Args {
    /// A run.json, a folder of results from tune or sweep, or a solution that was tuned
    #[arg(default_value = ".")]
    results: Vec<PathBuf>,
    /// What to write [default: by the extension of --out, else html]
    #[arg(long, value_name = "F")]
    format: Option<Format>,
    /// Write this file instead of stdout
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write each target's verdict as JSON
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Report the sweep with this id, not the newest
    #[arg(long)]
    id: Option<String>,
    /// Report only this target of a sweep
    #[arg(long, value_name = "NAME")]
    target: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// One page that works offline
    Html,
    /// For a pull request
    #[value(alias = "md")]
    Markdown,
    /// A row for each variant
    Csv,
    /// The timeline alone
    Svg,
    /// Each target's verdict
    Json,
    /// For github-action-benchmark's customSmallerIsBetter
    Benchmark,
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let mut report = Report::load(&args.results, args.id.as_deref())?;
    if let Some(name) = &args.target {
        report.keep_only(name)?;
    }
    report.warnings().iter().for_each(output::warn);
    let chosen = args.format.or(args.json.then_some(Format::Json));
    let text = match chosen.or_else(|| by_extension(args.out.as_ref()?)).unwrap_or(Format::Html) {
        Format::Html if args.out.is_none() && io::stdout().is_terminal() => {
            bail!("a page is no use in a terminal; pass `--out report.html`, or `--format markdown`")
        }
        Format::Html => report.html(),
        Format::Markdown => report.markdown(),
        Format::Csv => report.csv(),
        Format::Svg => report.svg()?,
        Format::Json => format!("{}\n", report.json()),
        Format::Benchmark => format!("{:#}\n", report.benchmark()),
    };
    match &args.out {
        Some(file) => save(file, &text)?,
        None => output::print(|out| out.write_all(text.as_bytes()))?,
    }
    Ok(Status::Done)
}

fn by_extension(file: &Path) -> Option<Format> {
    Format::from_str(file.extension()?.to_str()?, true).ok()
}

fn save(file: &Path, text: &str) -> anyhow::Result<()> {
    // A link, a pipe or a device such as /dev/stdout is written to, never replaced.
    if file.symlink_metadata().is_ok_and(|existing| !existing.is_file()) {
        return std::fs::write(file, text).map_err(|cause| anyhow::anyhow!("{}: {cause}", file.display()));
    }
    Ok(write_atomically(file, text.as_bytes())?)
}
