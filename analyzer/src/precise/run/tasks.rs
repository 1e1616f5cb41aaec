//! Keeps track of which tasks may be pending, and of what runs although one of them has failed.

use super::Run;
use super::state::{Cell, Exit, Ghost, State};
use super::values::Value;
use crate::ir::{ExprId, StmtId};
use crate::precise::logic::Term;

impl Run<'_> {
    /// Makes a call whose operands have run. `work` also says whether its task may be pending.
    pub(super) fn starting(&mut self, id: ExprId, work: impl FnOnce(&mut Self) -> (Value, Term)) -> Value {
        let (shape, depth) = (self.frame().shape, self.depth());
        let (site, is_awaited) = (shape.sites.get(&id).copied(), shape.awaited.calls.contains(&id));
        if site.is_none() && !is_awaited {
            return work(self).0;
        }
        let mut returned = (None, Term::FALSE);
        let [mut thrown, mut faulted] = self.catching([Exit::Throw, Exit::Fault], |run| returned = work(run));
        [&mut thrown, &mut faulted].into_iter().for_each(|it| it.set(Ghost::Suspended(depth), Term::TRUE));
        match site {
            Some(site) => {
                // The task of an earlier turn has been awaited.
                self.suspend(self.state.flag(Ghost::Pending(depth, site)));
                self.state.set(Ghost::Pending(depth, site), returned.1);
            }
            None => self.suspend(returned.1),
        }
        self.pass_on([thrown, faulted], site.is_some());
        returned.0
    }

    /// Runs a statement, which may be one that sinks with its awaits.
    pub(super) fn finishing(&mut self, id: StmtId, work: impl FnOnce(&mut Self)) {
        self.begin_statement(id);
        if !self.frame().shape.sinking.contains(&id) {
            return work(self);
        }
        let failures = self.catching([Exit::Throw, Exit::Fault], work);
        self.pass_on(failures, true);
    }

    /// The steps that cover a site run even if it fails, which the order of the source never shows.
    fn pass_on(&mut self, failures: [State; 2], may_be_covered: bool) {
        for (exit, failure) in [Exit::Throw, Exit::Fault].into_iter().zip(failures) {
            if may_be_covered && self.watch.has_started && (exit == Exit::Throw || self.cx.minds_failures) {
                let mut going_on = failure.clone();
                going_on.set(Ghost::Failed(self.depth()), Term::TRUE);
                // No covered step uses the locals that the statement declares, so any value will do.
                let locals = self.state.cells.iter().take_while(|(cell, _)| matches!(cell, Cell::Local(..)));
                locals.for_each(|(&cell, &value)| _ = going_on.cells.entry(cell).or_insert(value));
                self.join(going_on);
            }
            self.send(exit, failure);
        }
    }

    /// Before each statement, the await of a call that has failed may come.
    pub(super) fn may_meet_earlier_failure(&mut self) {
        let has_failed = self.state.flag(Ghost::Failed(self.depth()));
        if has_failed != Term::FALSE {
            let going_on = self.state.clone();
            self.assume(has_failed);
            self.leave(Exit::Throw);
            self.state = going_on;
        }
    }

    pub(super) fn suspend(&mut self, condition: Term) {
        if condition != Term::FALSE {
            let ghost = Ghost::Suspended(self.depth());
            self.state.set(ghost, self.terms.or(self.state.flag(ghost), condition));
        }
    }

    /// The condition on which the frame at hand has waited for something that had not ended.
    pub(super) fn may_have_waited(&mut self) -> Term {
        let depth = self.depth();
        let is_own = |ghost| matches!(ghost, Ghost::Suspended(at) | Ghost::Pending(at, _) if at == depth);
        let waits = self.state.ghosts().filter(|&(ghost, _)| is_own(ghost));
        waits.fold(Term::FALSE, |any, (_, holds)| self.terms.or(any, holds))
    }
}
