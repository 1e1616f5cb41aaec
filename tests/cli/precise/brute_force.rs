//! Holds the listed variants of random programs against running every placement.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use asyncify_analyzer::{Analysis, Model, Options};
use asyncify_harness::Z3;
use fastrand::Rng;

use super::machine::Machine;
use super::program::{Cover, Placement, Program};
use crate::support::{Sandbox, needs_program};

#[test]
fn awaits_are_placed_in_exactly_the_sound_ways() {
    hold_against_every_execution(Model::Async);
}

#[test]
fn joins_are_placed_in_exactly_the_sound_ways() {
    hold_against_every_execution(Model::Threads);
}

fn hold_against_every_execution(model: Model) {
    if !needs_program("z3") {
        return;
    }
    let programs = std::env::var("ASYNCIFY_TEST_PROGRAMS").map_or(20, |count| count.parse().unwrap());
    let (mut sound_seen, mut gained, mut racy_seen, mut undecided) = (0, 0, 0, 0);
    for seed in 0..programs {
        let (program, placements) = Program::random(&mut Rng::with_seed(seed));
        let (source, machine) = (program.source(), Machine::new(&program, model));
        let sound: BTreeSet<Placement> =
            placements.iter().filter(|it| !machine.has_race(it)).cloned().collect();

        let options = Options { model, assume_no_exceptions: true, ..Options::default() };
        let (coarse, _) = list(&source, &options);
        let (precise, is_exact) = list(&source, &Options { precise: true, ..options.clone() });
        assert!(coarse.is_subset(&precise), "seed {seed} loses a variant:\n{source}");
        assert_eq!(precise.difference(&sound).next(), None, "seed {seed} has a race:\n{source}");
        assert_eq!(sound.difference(&precise).find(|_| is_exact), None, "seed {seed} misses one:\n{source}");

        let options = Options { assume_no_exceptions: false, ..options };
        let (wary, _) = list(&source, &Options { precise: true, ..options.clone() });
        assert!(wary.is_subset(&sound), "seed {seed} has a race when calls may fail:\n{source}");
        assert!(
            list(&source, &options).0.is_subset(&wary),
            "seed {seed} loses one when calls may fail:\n{source}"
        );

        sound_seen += sound.len();
        gained += precise.len() - coarse.len();
        racy_seen += placements.len() - sound.len();
        undecided += u64::from(!is_exact);
    }
    println!(
        "{sound_seen} sound ({gained} by --precise alone), {racy_seen} racy, {undecided} programs undecided"
    );
    assert!(
        gained > programs as usize / 2 && racy_seen > programs as usize / 2 && undecided <= programs / 20
    );
}

/// Also returns whether those are known to be all.
fn list(source: &str, options: &Options) -> (BTreeSet<Placement>, bool) {
    let sandbox = Sandbox::new(&[("Program.cs", source)]);
    let solver = Z3::with_cache(Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache/z3"));
    let options = Options { solver: Some(Arc::new(solver)), ..options.clone() };
    let analysis = Analysis::load(&sandbox.path("Program.cs"), &options).unwrap();
    let lines: Vec<&str> = source.lines().collect();
    let number = |line: u32| lines[line as usize - 1].split_once("// ")?.1.parse::<u32>().ok();
    let placement = |variant| {
        assert_eq!(analysis.variant(&analysis.id(&variant)).unwrap(), variant);
        let awaits = analysis.awaits(&variant).into_iter();
        let covers = awaits
            .map(|it| (number(it.at.line), it.covers.into_iter().filter_map(number).collect::<Cover>()));
        covers.filter(|(_, cover)| !cover.is_empty()).map(|(call, cover)| (call.unwrap(), cover)).collect()
    };
    let listed: BTreeSet<Placement> = analysis.variants().map(placement).collect();
    let summary = analysis.summary();
    assert_eq!(summary.variants, listed.len().to_string(), "{source}");
    (listed, summary.exact)
}
