//! Builds the switchboard, and learns from traced runs what the workload reaches.

use std::collections::BTreeSet;

use asyncify_analyzer::{Instrumented, Variant};

use super::lab::Lab;
use super::switchboard::Switchboard;
use crate::Error;
use crate::measure::Build;
use crate::results::{Call, Workload};
use crate::toolchain::TestResult;
use crate::trace::Trace;

/// The median of three predictions is not moved by one disturbed run.
const TRACES: usize = 3;
/// Runners stamp a test's end up to about this much late.
const CLOCK_SLACK_MS: f64 = 30.0;

pub(super) struct Survey {
    /// Every conversion that compiles, and no await moved.
    pub unmoved: Variant,
    /// Of `unmoved`. There is at least one.
    pub traces: Vec<Trace>,
    /// For each pass, the index of its await in `Analysis::awaits`.
    pub owners: Vec<Option<usize>>,
}

/// Leaves the switchboard in the lab. `None`, with a note, if it cannot be used.
pub(super) async fn take(lab: &mut Lab<'_>) -> Result<Option<Survey>, Error> {
    lab.progress.phase("Building and tracing a copy with switches", 2 + TRACES);
    let Some((latest, board)) = build(lab).await? else { return Ok(None) };
    let unmoved = lab.analysis.unmoved(&latest);
    let mut traces = Vec::new();
    // The first run is the warm-up, and the only one of all tests.
    while traces.len() <= TRACES {
        lab.progress.step();
        let (sample, trace) = match board.launch(lab.analysis, lab.rig, &unmoved, true).await? {
            Ok((_, None))
                if matches!(lab.journal.run.settings.workload, Workload::Run { command: Some(_), .. }) =>
            {
                lab.journal.note(
                    "The command left no trace, so each variant got a copy. Does it run the copy's program?",
                );
                return Ok(None);
            }
            Ok((sample, trace)) => (sample, trace.unwrap_or_default()),
            Err(failure) => return give_up(lab, "run", &failure.detail, &failure.log),
        };
        if traces.is_empty() {
            list_unmeasured(lab, &board.probes, &trace);
            time_only(lab, reaching_tests(&board.probes, &trace, &sample.tests)).await?;
        }
        let is_enough = trace.reached.is_empty() || !lab.budget.allows_search(lab.rig);
        let is_time = matches!(
            lab.journal.run.settings.workload,
            Workload::Test { .. } | Workload::Run { metric: None, .. }
        );
        traces.push(trace.lasting(if is_time { sample.ms } else { 0.0 }));
        if is_enough {
            break;
        }
    }
    traces.drain(..usize::from(traces.len() > 1));
    let owners = board.probes.passes.iter().map(|pass| board.probes.sites[pass.site].movable).collect();
    lab.switchboard = Some(board);
    Ok(Some(Survey { unmoved, traces, owners }))
}

/// Narrows the timing to some tests. Those of an interrupted run stay, since its samples are of them.
pub(super) async fn time_only(lab: &mut Lab<'_>, mut tests: BTreeSet<String>) -> Result<(), Error> {
    let (run, all) = (&mut lab.journal.run, lab.rig.timed_tests()?);
    if !run.timed_tests.is_empty() {
        tests = run.timed_tests.iter().cloned().collect();
    }
    tests.retain(|name| all.contains(name));
    if tests.is_empty() || tests.len() == all.len() {
        return Ok(());
    }
    run.notes.push(format!(
        "The times are of the tests that reach a changed call: {} of {}.",
        tests.len(),
        all.len()
    ));
    run.timed_tests = tests.iter().cloned().collect();
    lab.rig.time_only(tests, &lab.original).await?;
    lab.journal.run.original.samples_ms = vec![lab.rig.time_original(&lab.original).await?];
    Ok(())
}

/// If the probes do not compile, the cause may be an edit that plain source would have to lose too.
async fn build(lab: &mut Lab<'_>) -> Result<Option<(Variant, Switchboard)>, Error> {
    let mut latest = lab.analysis.maximal();
    loop {
        let probes = lab.analysis.instrumented(&latest);
        let failure = match lab.rig.build(&lab.delayed(&probes.changes), true).await? {
            Build::Done(copy) => return Ok(Some((latest, Switchboard { copy, probes }))),
            Build::Failed(failure, _) => failure,
        };
        match lab.build(&latest).await? {
            Some((rest, _)) if rest != latest => latest = rest,
            _ => return give_up(lab, "build", &failure.detail, &failure.log),
        }
    }
}

fn give_up<T>(lab: &mut Lab, verb: &str, detail: &str, log: &str) -> Result<Option<T>, Error> {
    let log = lab.journal.save_log("switches", log)?;
    lab.journal.note(format!(
        "The copy with switches did not {verb} (see {log}), so each variant got a copy: {detail}"
    ));
    Ok(None)
}

fn list_unmeasured(lab: &mut Lab, probes: &Instrumented, trace: &Trace) {
    let missed =
        probes.sites.iter().filter(|site| site.movable.is_some_and(|index| !trace.reached.contains(&index)));
    lab.journal.run.unmeasured =
        missed.map(|site| Call { at: site.at.clone(), call: site.call.clone() }).collect();
}

/// A test is known by its own method at the top of a trace, or else by the clock. None means all.
fn reaching_tests(probes: &Instrumented, trace: &Trace, tests: &[TestResult]) -> BTreeSet<String> {
    let (mut found, mut named) = (BTreeSet::new(), BTreeSet::new());
    let visits = trace.visits.iter().filter(|visit| visit.is_movable || trace.reached.is_empty());
    for visit in visits.filter(|_| !trace.is_cut_short) {
        let member = &probes.functions[visit.function].member;
        let is_own =
            |test: &&TestResult| test.name.len() == member.len() && test.name.replace('+', ".") == *member;
        if named.contains(&visit.function) {
            continue;
        }
        if let Some(test) = tests.iter().find(is_own) {
            named.insert(visit.function);
            found.insert(test.name.clone());
            continue;
        }
        let was_running = |test: &&TestResult| {
            test.ended_ms.is_none_or(|end| (end - test.ms - CLOCK_SLACK_MS..=end + 1.0).contains(&visit.ms))
        };
        found.extend(tests.iter().filter(was_running).map(|test| test.name.clone()));
    }
    found
}
