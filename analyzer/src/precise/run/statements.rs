//! Statements, and the ways out of them.

use super::Run;
use super::state::{Cell, Exit, State};
use crate::ir::{Catch, Disposal, ExprId, Node, StmtId, StmtKind};
use crate::precise::logic::Term;
use crate::symbols::{Known, Type};

impl<'a> Run<'a> {
    pub(super) fn statement(&mut self, id: StmtId) {
        if self.goes_on() {
            self.may_meet_earlier_failure();
            self.finishing(id, |run| run.execute(id));
        }
    }

    fn execute(&mut self, id: StmtId) {
        let (body, node) = (self.body(), Node::Stmt(id));
        match &body.stmts[id].kind {
            StmtKind::Block(statements) => self.statements(statements),
            &StmtKind::Expr(value) => _ = self.eval(value),
            StmtKind::Declare { declarators, .. } => {
                for declarator in declarators {
                    let value = declarator.value.and_then(|value| self.eval(value));
                    self.set_local(declarator.local, value);
                }
                self.touch(node, None, false);
            }
            &StmtKind::If { condition, then, otherwise } => {
                let rest = self.test(condition);
                let arm =
                    |run: &mut Self, arm: Option<StmtId>| arm.and_then(|arm| (run.statement(arm), None).1);
                self.either(rest, &Type::Void, |run| arm(run, Some(then)), |run| arm(run, otherwise));
            }
            StmtKind::Loop { .. } | StmtKind::ForEach(_) => self.repeat(id),
            StmtKind::Switch { value, sections } => self.switch(*value, sections),
            &StmtKind::Try { block, ref catches, finally: None } => self.try_catch(block, catches),
            &StmtKind::Try { block, ref catches, finally: Some(finally) } => {
                self.handlers += 1;
                let ways = self.ways_out(|run| run.try_catch(block, catches));
                self.handlers -= 1;
                self.clean_up(ways, Exit::Throw, |run| run.statement(finally));
            }
            StmtKind::Using { resource, disposal, body } => {
                self.statement(*resource);
                self.disposing(id, disposal, |run| run.statement(*body));
            }
            &StmtKind::Return(value) => self.give_back(value),
            &StmtKind::Throw(value) => {
                value.and_then(|value| self.eval(value));
                self.throw(node);
            }
            StmtKind::Break => self.leave(Exit::Break),
            StmtKind::Continue => self.leave(Exit::Continue),
            StmtKind::Lock { .. } | StmtKind::Scoped { .. } | StmtKind::Labeled(_) => {
                self.unmodelled(node);
                body.each_part(id, |part| match part {
                    Node::Stmt(inner) => self.statement(inner),
                    Node::Expr(value) => _ = self.eval(value),
                });
                self.unmodelled(node);
            }
            StmtKind::LocalFunction(_) | StmtKind::Empty => {}
            StmtKind::YieldReturn(_) | StmtKind::YieldBreak | StmtKind::Goto | StmtKind::Opaque(_) => {
                self.fuel = None
            }
        }
    }

    fn statements(&mut self, statements: &[StmtId]) {
        for (index, &id) in statements.iter().enumerate() {
            self.statement(id);
            if let StmtKind::Declare { using: Some(disposal), .. } = &self.body().stmts[id].kind {
                return self.disposing(id, disposal, |run| run.statements(&statements[index + 1..]));
            }
        }
    }

    fn give_back(&mut self, value: Option<ExprId>) {
        let value = value.and_then(|value| self.eval(value));
        if let Some(kind) = self.result_kind() {
            let term = self.term(value, kind);
            self.state.cells.insert(Cell::Result(self.depth()), term);
        }
        self.leave(Exit::Return);
    }

    /// Any handler may be the one, and one that does not take every exception may be passed by.
    fn try_catch(&mut self, block: StmtId, catches: &'a [Catch]) {
        if catches.is_empty() {
            return self.statement(block);
        }
        let cleanups = self.cleanups;
        self.handlers += 1;
        let [thrown, faulted] = self.catching([Exit::Throw, Exit::Fault], |run| run.statement(block));
        self.handlers -= 1;
        // A filter runs before the cleanups between it and the failure, an order that is not modelled.
        if self.cleanups > cleanups && catches.iter().any(|catch| catch.filter.is_some()) {
            self.fuel = None;
        }
        let takes_all = |catch: &Catch| {
            catch.filter.is_none() && catch.ty.as_ref().is_none_or(|ty| ty.is(Known::Exception))
        };
        let mut after = self.state.take();
        let mut failing = self.merge(thrown.clone(), faulted.clone()).0;
        let mut passing = [(Exit::Throw, thrown), (Exit::Fault, faulted)];
        for catch in catches {
            self.state = failing.clone();
            catch.local.into_iter().for_each(|local| self.set_local(local, None));
            if let Some(filter) = catch.filter {
                let [one, other] = self.catching([Exit::Throw, Exit::Fault], |run| {
                    let rest = run.test(filter);
                    run.send(Exit::Throw, rest);
                });
                let rest = self.merge(one, other).0;
                passing[0].1 = self.merge(passing[0].1.take(), rest.clone()).0;
                failing = self.merge(failing, rest).0;
            }
            self.note(Node::Stmt(catch.block), || "catches an exception".to_owned());
            self.statement(catch.block);
            let handled = self.state.take();
            after = self.merge(after, handled).0;
        }
        if !catches.iter().any(takes_all) {
            passing.into_iter().for_each(|(exit, state)| self.send(exit, state));
        }
        self.state = after;
    }

    fn disposing(&mut self, id: StmtId, disposal: &Disposal, work: impl FnOnce(&mut Self)) {
        let is_awaited = disposal.is_awaited || self.is_newly_awaited(id);
        let ways = self.ways_out(work);
        self.clean_up(ways, Exit::Fault, |run| {
            if is_awaited {
                run.suspend(Term::TRUE);
            }
            run.unmodelled_call(Node::Stmt(id), is_awaited);
        });
    }

    pub(super) fn is_newly_awaited(&self, id: StmtId) -> bool {
        self.cx.plan.awaited_statements.contains(&(self.frame().function, id))
    }

    pub(super) fn ways_out(&mut self, work: impl FnOnce(&mut Self)) -> [State; 5] {
        self.catching(Exit::ALL, work)
    }

    /// Runs the cleanup on every way out. A fault goes on `as_exit` after it.
    pub(super) fn clean_up(&mut self, ways: [State; 5], as_exit: Exit, cleanup: impl Fn(&mut Self)) {
        self.cleanups += 1;
        let going_on = self.state.take();
        for (exit, state) in Exit::ALL.into_iter().zip(ways).filter(|(_, state)| !state.is_dead) {
            self.state = state;
            cleanup(self);
            self.leave(if exit == Exit::Fault { as_exit } else { exit });
        }
        self.state = going_on;
        cleanup(self);
    }
}
