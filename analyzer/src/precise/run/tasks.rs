//! Keeps track of which tasks may be pending, and of what runs although one of them has failed.

use super::Run;
use super::state::{Exit, Ghost, State};
use super::values::Value;
use crate::ir::ExprId;
use crate::precise::logic::Term;

impl Run<'_> {
    /// Makes a call whose operands have run. `work` also says whether its task may be pending.
    pub(super) fn starting(&mut self, id: ExprId, work: impl FnOnce(&mut Self) -> (Value, Term)) -> Value {
        let (shape, depth) = (self.frame().shape, self.depth());
        let (site, is_awaited) = (shape.sites.get(&id).copied(), shape.awaited.calls.contains(&id));
        if site.is_none() && !is_awaited {
            return work(self).0;
        }
        if self.is_the_call(id) {
            self.watch.has_started = true;
            self.forget_accesses();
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
        if site.is_some() && self.watch.has_started {
            self.go_on_after(thrown.clone());
            if self.cx.minds_failures {
                self.go_on_after(faulted.clone());
            }
        }
        self.send(Exit::Throw, thrown);
        self.send(Exit::Fault, faulted);
        returned.0
    }

    /// The steps that cover a call run even if it fails, which the order of the source never shows.
    fn go_on_after(&mut self, mut failure: State) {
        failure.set(Ghost::Failed(self.depth()), Term::TRUE);
        self.join(failure);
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
