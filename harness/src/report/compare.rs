//! What may be said of two runs.

use super::{Target, words};
use crate::results::Run;
use crate::sweep::Measurement;

pub(super) fn is_same_workload(a: &Run, b: &Run) -> bool {
    let (x, y) = (&a.settings, &b.settings);
    (&a.target, &x.workload, &x.latency, &x.framework) == (&b.target, &y.workload, &y.latency, &y.framework)
}

pub(super) fn findings(first: &Target, second: &Target) -> Vec<String> {
    let (Some((a, run_a)), Some((b, run_b))) =
        (first.measurement().zip(first.run.as_ref()), second.measurement().zip(second.run.as_ref()))
    else {
        return vec!["A run did not finish, so the two cannot be compared.".into()];
    };
    if !is_same_workload(run_a, run_b) {
        return vec!["The two runs timed different things, so their figures do not compare.".into()];
    }
    let mut findings = vec![ratios(a, b)];
    findings.push(if a.machine == b.machine {
        let (first, second) = (words::sample(a, a.original_ms), words::sample(b, b.original_ms));
        format!("On the same kind of machine, the original measured {first} in run 1 and {second} in run 2.")
    } else {
        "They ran on different machines, so only their ratios compare, not their times.".into()
    });
    let same = |is_same| if is_same { "the same" } else { "not the same" };
    findings.push(format!("The source is {}.", same(run_a.source == run_b.source)));
    if let (Some(a), Some(b)) = (&a.patch, &b.patch) {
        findings.push(format!("The winning patch is {}.", same(a == b)));
    }
    findings
}

fn ratios(a: &Measurement, b: &Measurement) -> String {
    let ((first, [low_a, high_a]), (second, [low_b, high_b])) = (a.attainable(), b.attainable());
    match (a.patch.is_some(), b.patch.is_some()) {
        (false, false) => "Neither run confirms a gain.".into(),
        (true, false) => format!("Only run 1 confirms a gain, with a ratio of {first:.3}."),
        (false, true) => format!("Only run 2 confirms a gain, with a ratio of {second:.3}."),
        _ if high_b < low_a => format!("Run 2 gains more: its ratio is {second:.3} against {first:.3}."),
        _ if low_b > high_a => format!("Run 2 gains less: its ratio is {second:.3} against {first:.3}."),
        _ => format!("The gains cannot be told apart: the intervals of {first:.3} and {second:.3} overlap."),
    }
}
