//! Decides by reachability the races that data-flow finds.
//!
//! `survey` finds where executions may start. `run` follows the program from there, instrumented for
//! one site, and gives a formula for each way to a race. `logic` slices it and words it for a solver.
//!
//! An execution has a race if the call makes an access late, and a covered step then makes one that
//! conflicts. The access is early only if each of certain passes is made. So a pass needs every pass
//! that any such execution depends on, and the sound variants are still the closed sets of rules
//! between two passes.

mod inquiry;
mod logic;
mod run;
mod shape;
mod survey;

use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock, PoisonError};

use inquiry::Inquiry;
use rustc_hash::FxHashSet;
use survey::Survey;

use crate::placement::{Needs, Oracle, Reach, Reachability, SiteRef, StepId, Suspicion};
use crate::sites::Judge;
use crate::span::Position;

/// Answers scripts in SMT-LIB, as Z3 does.
pub trait Solver: std::fmt::Debug + Send + Sync {
    /// Starts the time for one round of questions. The error says what to install.
    fn begin(&self) -> Result<(), String>;

    /// What the solver prints, which may be `unknown`. `None` if it failed, or the time ran out.
    fn answer(&self, script: &str) -> Option<String>;

    fn is_out_of_time(&self) -> bool;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// No execution has the race, as long as these passes are made.
    Unreachable(Needs),
    /// As far as values are modelled.
    Reachable,
    /// The program was too large, or the solver did not know.
    Undecided,
    /// One side may do anything, so no values could keep them apart.
    Hopeless,
}

#[derive(Default)]
pub(crate) struct Findings {
    pub verdicts: BTreeMap<(SiteRef, StepId), Verdict>,
    /// Some question was left open, and counts as a race.
    pub has_gaps: bool,
    /// That was for want of time, so another run may get further.
    pub is_cut_short: bool,
}

pub(crate) struct Precise<'a> {
    judge: Judge<'a>,
    solver: &'a dyn Solver,
    survey: OnceLock<Survey<'a>>,
    findings: Mutex<Findings>,
}

impl<'a> Precise<'a> {
    pub fn new(judge: Judge<'a>, solver: &'a dyn Solver) -> Precise<'a> {
        Precise { judge, solver, survey: OnceLock::new(), findings: Mutex::default() }
    }

    pub fn into_findings(self) -> Findings {
        self.findings.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// The calls and branches that lead to a race of this step, in a placement that makes only the
    /// passes which `is_made` accepts.
    pub fn path(
        &self,
        reaches: &[Reach],
        at: SiteRef,
        step: StepId,
        is_made: impl Fn(SiteRef, StepId) -> bool,
    ) -> Option<Vec<(Position, String)>> {
        self.prepare();
        Inquiry::new(self, reaches, at, &[step])
            .path(step, |when| !when.is_some_and(|(at, step)| is_made(at, step)))
    }

    fn survey(&self) -> &Survey<'a> {
        self.survey.get().expect("the oracle is prepared before it is asked")
    }

    fn is_hopeless(&self, at: SiteRef, step: StepId) -> bool {
        let sides = [self.judge.call_accesses(at), self.judge.accesses(at.method, step)];
        sides.into_iter().any(|side| self.judge.conflicts(at.method, side, &Default::default()))
    }
}

impl Reachability for Precise<'_> {
    fn prepare(&self) {
        self.survey.get_or_init(|| Survey::take(self.judge.cx, self.judge.sites));
    }

    fn examine(&self, reaches: &[Reach], at: SiteRef, suspicions: &[Suspicion]) -> Vec<Option<Needs>> {
        let steps = suspicions.iter().map(|it| it.step);
        let hopeful: Vec<StepId> = steps.filter(|&step| !self.is_hopeless(at, step)).collect();
        let inquiry = Inquiry::new(self, reaches, at, &hopeful);
        let (reach, mut stopped, mut verdicts) = (&reaches[at.method], FxHashSet::default(), BTreeMap::new());
        for number in reach.of_site(at.site) {
            let pass = &reach.passes[number as usize];
            if pass.after.iter().any(|before| stopped.contains(before)) {
                stopped.insert(number);
            } else if let Some(suspicion) = suspicions.iter().find(|it| it.step == pass.step) {
                let verdict =
                    if hopeful.contains(&pass.step) { inquiry.decide(pass.step) } else { Verdict::Hopeless };
                stopped.extend(
                    (suspicion.is_final && !matches!(verdict, Verdict::Unreachable(_))).then_some(number),
                );
                verdicts.insert((at, pass.step), verdict);
            }
        }
        let needs = suspicions.iter().map(|it| match verdicts.get(&(at, it.step)) {
            Some(Verdict::Unreachable(needs)) => Some(needs.clone()),
            _ => None,
        });
        let needs = needs.collect();
        let mut findings = self.findings.lock().unwrap_or_else(PoisonError::into_inner);
        findings.verdicts.extend(verdicts);
        findings.has_gaps |= inquiry.has_gaps.get();
        findings.is_cut_short |= inquiry.is_cut_short.get();
        needs
    }
}
