use std::collections::BTreeMap;
use std::io::{self, Write};

use asyncify_analyzer::{BlockedCall, Blocker, Summary};
use serde::Serialize;

use crate::args::Input;
use crate::exit::Status;
use crate::output::{self, counted};

/// How many calls of one kind are shown without `--all`.
const SHOWN: usize = 10;

/// Say what becomes async, what stays synchronous and why, and how many sound variants there are
#[derive(clap::Args)]
#[command(after_help = "Examples:
  asyncify analyze
  asyncify analyze Shop.sln --all
  asyncify analyze src/Shop/Shop.csproj --framework net8.0 --json")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Show every call, not only the first ten of each kind
    #[arg(long)]
    all: bool,
}

#[derive(Serialize)]
struct Json<'a> {
    schema: u32,
    #[serde(flatten)]
    summary: &'a Summary,
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let summary = args.input.load()?.summary();
    output::print(|out| {
        if args.input.json {
            return output::json_line(out, &Json { schema: 1, summary: &summary });
        }
        let shown = if args.all { usize::MAX } else { SHOWN };
        let stats = &summary.stats;
        let (files, lines) = (counted(stats.files, "file"), counted(stats.lines, "line"));
        writeln!(out, "Read {files}: {lines}, {}.", counted(stats.methods, "method"))?;
        write_converted(out, &summary, shown)?;
        write_blocked(out, &summary.blocked, shown)?;
        write_blockers(out, &summary.blockers, shown)?;
        write_variants(out, &summary)
    })?;
    Ok(Status::Done)
}

fn write_converted(out: &mut impl Write, summary: &Summary, shown: usize) -> io::Result<()> {
    if summary.converted.is_empty() {
        return writeln!(out, "\nNo call becomes async.");
    }
    writeln!(out, "\nBecomes async: {}", counted(summary.converted.len(), "call"))?;
    let rows =
        summary.converted.iter().map(|call| format!("  {}:{}  {}", call.at.file, call.at.line, call.call));
    write_some(out, rows, shown, "  ")
}

fn write_blocked(out: &mut impl Write, blocked: &[BlockedCall], shown: usize) -> io::Result<()> {
    if blocked.is_empty() {
        return Ok(());
    }
    writeln!(out, "\nStays synchronous: {}", counted(blocked.len(), "call"))?;
    let mut by_reason = BTreeMap::<_, Vec<_>>::new();
    blocked.iter().for_each(|call| by_reason.entry(&call.reason).or_default().push(call));
    let mut by_reason = Vec::from_iter(by_reason);
    by_reason.sort_by_key(|(_, calls)| std::cmp::Reverse(calls.len()));
    for (reason, calls) in by_reason {
        writeln!(out, "  {reason} ({})", calls.len())?;
        let rows =
            calls.iter().map(|c| format!("    {}:{}  {}: {}", c.at.file, c.at.line, c.call, c.message));
        write_some(out, rows, shown, "    ")?;
    }
    Ok(())
}

fn write_blockers(out: &mut impl Write, blockers: &[Blocker], shown: usize) -> io::Result<()> {
    if blockers.is_empty() {
        return Ok(());
    }
    writeln!(out, "\nHolds back awaits (`asyncify explain FILE:LINE` shows how):")?;
    let rows = blockers.iter().map(|Blocker { cause, sites, remedy, example }| {
        let remedy = remedy.as_ref().map_or_else(String::new, |text| format!("\n        {text}"));
        format!("  {sites:>4}  {cause}, as at {}:{}{remedy}", example.file, example.line)
    });
    write_some(out, rows, shown, "  ")
}

fn write_some(
    out: &mut impl Write,
    rows: impl ExactSizeIterator<Item = String>,
    shown: usize,
    indent: &str,
) -> io::Result<()> {
    let hidden = rows.len().saturating_sub(shown);
    rows.take(shown).try_for_each(|row| writeln!(out, "{row}"))?;
    if hidden > 0 {
        writeln!(out, "{indent}and {hidden} more (--all shows them)")?;
    }
    Ok(())
}

fn write_variants(out: &mut impl Write, summary: &Summary) -> io::Result<()> {
    let bound = if summary.exact { "" } else { "At least " };
    write!(out, "\n{bound}{}", counted(&summary.variants, "sound variant"))?;
    if summary.variants_without_exceptions != summary.variants {
        write!(out, " ({} with --assume-no-exceptions)", summary.variants_without_exceptions)?;
    }
    writeln!(out, ".")?;
    match summary.stats.moved_awaits {
        0 => writeln!(out, "No await can move later."),
        moved => writeln!(
            out,
            "{} can move later. `asyncify tune` measures which should.",
            counted(moved, "await")
        ),
    }
}
