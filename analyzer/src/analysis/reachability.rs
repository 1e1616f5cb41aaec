//! What `explain` says of the races that were decided by reachability.

use super::Analysis;
use crate::api::{Explanation, Note};
use crate::effects::Accesses;
use crate::placement::{SiteRef, StepId, Stop, StopCause};
use crate::precise::Verdict;
use crate::sites::Obstacle;

impl Analysis {
    pub(super) fn with_verdict(
        &self,
        stop: &Stop<Obstacle, Accesses>,
        mut explanation: Explanation,
    ) -> Explanation {
        let verdict = self.space.findings.verdicts.get(&(stop.site, stop.step));
        let (StopCause::Race(_), Some(verdict)) = (&stop.cause, verdict) else { return explanation };
        if matches!(verdict, Verdict::Reachable | Verdict::Unreachable(_)) {
            explanation.path = self.path_to_race(stop.site, stop.step);
        }
        explanation.message += match verdict {
            Verdict::Hopeless => ", and not all that the two do is known",
            Verdict::Undecided => ", and whether that can happen was not decided within the bounds",
            _ if explanation.path.is_empty() => ", on a path too long to show",
            _ => "",
        };
        explanation
    }

    /// One message for each step that data-flow would not let the site cover as freely.
    pub(super) fn proofs(&self, at: SiteRef) -> impl Iterator<Item = String> {
        let verdicts = self.space.findings.verdicts.range((at, 0)..=(at, StepId::MAX));
        verdicts.filter_map(move |(&(_, step), verdict)| {
            let Verdict::Unreachable(needs) = verdict else { return None };
            let mut late: Vec<String> =
                needs.iter().map(|&(at, step)| self.place_of_step(at, step)).collect();
            late.dedup();
            let condition = match late.is_empty() {
                true => String::new(),
                false => format!(", as long as the callee has no await before {}", late.join(" and ")),
            };
            let is_covered = self.can_pass(at, step);
            is_covered.then(|| {
                format!(
                    "its conflict with {} was proved unreachable{condition}",
                    self.place_of_step(at, step)
                )
            })
        })
    }

    fn path_to_race(&self, at: SiteRef, step: StepId) -> Vec<Note> {
        let space = self.space.view(&self.facts);
        let path = self.facts.precise(space.judge()).and_then(|precise| {
            precise.path(&space.placements.reaches, at, step, |at, step| self.can_pass(at, step))
        });
        path.into_iter().flatten().map(|(at, text)| Note { at, text }).collect()
    }

    fn can_pass(&self, at: SiteRef, step: StepId) -> bool {
        let placements = &self.space.placements;
        let pass = placements.reaches[at.method].pass(at.site, step);
        pass.is_some_and(|pass| placements.lattice.is_possible(placements.number(at.method, pass)))
    }

    fn place_of_step(&self, at: SiteRef, step: StepId) -> String {
        let flow = &self.space.sites.flows[at.method];
        let body = self.program().body(flow.function.body);
        let file = self.solution().file(body.file);
        format!("{}:{}", file.relative, file.line(body.stmts[flow.codes[step].stmt].span.start))
    }
}
