//! Times a whole analysis against parsing alone, in one run:
//! `cargo run --release --example stage_times -- SOLUTION`.

use std::error::Error;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use asyncify_analyzer::tooling::Sources;
use asyncify_analyzer::{Analysis, Options};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), Box<dyn Error>> {
    let path = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: stage_times SOLUTION")?);
    let options = Options::default();

    // First, so that the peak of memory is the analysis's own.
    let (analysis, analysing) = timed(|| Analysis::load(&path, &options).map(|it| (it.summary(), it)));
    let peak = peak_megabytes();
    drop(analysis?);

    let (sources, reading) = timed(|| Sources::load(&path, &options));
    let sources = sources?;
    let (trees, parsing) = timed(|| sources.parse());
    let (census, declaring) = timed(|| sources.declare(&trees));

    trees.warnings().iter().for_each(|warning| println!("{warning}"));
    println!(
        "{} lines in {} files, {} with syntax errors",
        sources.lines(),
        sources.files(),
        trees.warnings().len()
    );
    println!("{} methods, {} opaque", census.methods, census.opaque_methods);
    println!("reading {reading:.0?}, parsing {parsing:.0?}, declaring {declaring:.0?}");
    println!("analysis {analysing:.0?}: {:.2} times parsing alone", analysing.div_duration_f64(parsing));
    if let Some(peak) = peak {
        println!("peak memory {peak} MB");
    }
    Ok(())
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

/// Only Linux tells.
fn peak_megabytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()? / 1024)
}
