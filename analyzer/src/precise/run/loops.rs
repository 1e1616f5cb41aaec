//! A loop is unrolled while its condition is known. The turns that remain become a relation.

use std::collections::{BTreeMap, BTreeSet};

use super::state::{Cell, Exit, State};
use super::values::{Kind, Value};
use super::{Loops, Run};
use crate::ir::{ExprId, ExprKind, ForEach, Node, StmtId, StmtKind};
use crate::precise::logic::{BOOL, Op, Term};
use crate::symbols::Type;

const MOST_UNROLLED: usize = 256;

impl<'a> Run<'a> {
    pub(super) fn repeat(&mut self, id: StmtId) {
        let mut collection = None;
        match &self.body().stmts[id].kind {
            StmtKind::Loop { init, .. } => init.iter().for_each(|&statement| self.statement(statement)),
            StmtKind::ForEach(each) => {
                collection = self.receiver(Some(each.collection));
                self.state.cells.insert(Cell::Position(self.depth(), id), self.terms.constant(0, 32));
            }
            _ => {}
        }
        let work =
            |run: &mut Self| [run.state] = run.catching([Exit::Break], |run| run.turns(id, collection));
        if !matches!(self.body().stmts[id].kind, StmtKind::ForEach(_)) {
            return work(self);
        }
        // A `foreach` disposes its enumerator on every way out.
        let ways = self.ways_out(work);
        self.clean_up(ways, Exit::Fault, |run| run.unmodelled(Node::Stmt(id)));
    }

    fn turns(&mut self, id: StmtId, collection: Value) {
        let mut undecided = if let Loops::Bounded(turns) = self.loops { turns } else { 1 };
        for _ in 0..MOST_UNROLLED {
            undecided -= usize::from(!self.turn(id, collection));
            if undecided == 0 || self.state.is_dead || !self.has_fuel_to_spare() {
                break;
            }
        }
        if self.loops == Loops::Summarised && self.goes_on() {
            self.summarise(id, collection);
        }
    }

    /// Runs one turn that stands for any, with a variable for each cell that a turn may change.
    fn summarise(&mut self, id: StmtId, collection: Value) {
        let (entry, hits) = (self.state.take(), self.watch.hits.len());
        let (mut carried, mut forgotten) = (BTreeMap::new(), BTreeSet::new());
        self.open_loops += 1;
        while self.fuel.is_some() {
            let first = self.terms.mark();
            let mut head = entry.clone();
            head.cells.retain(|cell, _| !forgotten.contains(cell));
            head.cells.extend(carried.iter().map(|(&cell, &width)| (cell, self.terms.input(width))));
            self.state = head.clone();
            self.watch.hits.truncate(hits);
            let ways = self.catching(Exit::ALL, |run| _ = run.turn(id, collection));
            if !self.widen(&head, &mut carried, &mut forgotten) {
                self.close(id, first, [&entry, &head], &carried, ways);
                break;
            }
        }
        self.open_loops -= 1;
    }

    /// Returns whether the turn has changed a cell that it was taken to leave alone.
    fn widen(&self, head: &State, carried: &mut BTreeMap<Cell, u8>, forgotten: &mut BTreeSet<Cell>) -> bool {
        let (end, mut has_grown) = (&self.state, false);
        let new_ghosts = end.cells.iter().filter(|(cell, _)| matches!(cell, Cell::Ghost(_)));
        for (&cell, &known) in head.cells.iter().chain(new_ghosts).filter(|_| !end.is_dead) {
            match (head.cells.get(&cell), end.cells.get(&cell)) {
                (before, after) if before == after => {}
                (_, None) if !matches!(cell, Cell::Ghost(_)) => {
                    carried.remove(&cell);
                    has_grown |= forgotten.insert(cell);
                }
                _ => has_grown |= carried.insert(cell, self.terms.width(known)).is_none(),
            }
        }
        has_grown
    }

    fn close(
        &mut self,
        id: StmtId,
        first: Term,
        [entry, head]: [&State; 2],
        carried: &BTreeMap<Cell, u8>,
        mut ways: [State; 5],
    ) {
        let (end, outer) = (self.state.take(), entry.guard.len());
        let again = if end.is_dead { Term::FALSE } else { self.terms.all(&end.guard[outer..]) };
        let variable = |(cell, &width): (&Cell, &u8)| {
            let zero = self.terms.constant(0, width);
            [head, entry, &end].map(|state| state.cells.get(cell).copied().unwrap_or(zero))
        };
        let variables: Vec<[Term; 3]> = carried.iter().map(variable).collect();
        let number = self.terms.add_loop(first, &variables, again);
        let leaving = &mut ways[Exit::Break as usize];
        if !leaving.is_dead {
            let ends = self.terms.all(&leaving.guard.split_off(outer));
            leaving.guard.push(self.terms.apply(Op::Ended(number), &[ends], BOOL));
        }
        Exit::ALL.into_iter().zip(ways).for_each(|(exit, state)| self.send(exit, state));
        // The steps that cover a call run even if that call never ends.
        if self.watch.has_started && self.may_not_end(id) {
            self.send(Exit::Throw, end);
        }
    }

    fn may_not_end(&self, id: StmtId) -> bool {
        let body = self.body();
        let is_fixed = |test: ExprId| matches!(body.exprs[test].kind, ExprKind::Constant(_));
        matches!(body.stmts[id].kind, StmtKind::Loop { condition, .. } if condition.is_none_or(is_fixed))
            || self.accesses(Node::Stmt(id)).may_not_end()
    }

    /// Returns whether the condition was known, without being the same on every turn.
    fn turn(&mut self, id: StmtId, collection: Value) -> bool {
        match &self.body().stmts[id].kind {
            &StmtKind::Loop { condition, ref step, body, tests_first, .. } => {
                let is_decided = tests_first && self.goes_round(condition);
                self.loop_body(body);
                step.iter().for_each(|&value| _ = self.eval(value));
                is_decided | (!tests_first && self.goes_round(condition))
            }
            StmtKind::ForEach(each) => {
                let is_decided = self.next_item(id, each, collection);
                self.loop_body(each.body);
                is_decided
            }
            _ => false,
        }
    }

    fn goes_round(&mut self, condition: Option<ExprId>) -> bool {
        let Some(condition) = condition else { return false };
        let rest = self.test(condition);
        let is_decided = rest.is_dead && !matches!(self.body().exprs[condition].kind, ExprKind::Constant(_));
        self.send(Exit::Break, rest);
        is_decided
    }

    fn next_item(&mut self, id: StmtId, each: &ForEach, collection: Value) -> bool {
        let is_awaited = each.is_awaited || self.is_newly_awaited(id);
        if is_awaited {
            self.suspend(Term::TRUE);
        }
        self.unmodelled_call(Node::Stmt(id), is_awaited);
        let (ty, cell) = (self.type_of(each.collection), Cell::Position(self.depth(), id));
        let position = self.state.cells.get(&cell).copied().filter(|_| matches!(ty, Type::Array(_, 1)));
        let has_more = match position {
            Some(position) => {
                let length = self.length(collection);
                self.terms.apply(Op::Less { signed: true }, &[position, length], BOOL)
            }
            None => self.terms.input(BOOL),
        };
        let rest = self.split(has_more);
        let is_decided = rest.is_dead;
        self.send(Exit::Break, rest);
        self.clobber(each.variable);
        if let Some(position) = position {
            let one = self.terms.constant(1, Kind::INT.width());
            self.state.cells.insert(cell, self.terms.apply(Op::Add, &[position, one], 32));
            let item = self.element_at(ty, collection, position).filter(|_| each.element_methods.is_empty());
            if let ExprKind::Local(local) = self.body().exprs[each.variable].kind {
                self.set_local(local, item);
            }
        }
        is_decided
    }

    fn loop_body(&mut self, body: StmtId) {
        let [continuing] = self.catching([Exit::Continue], |run| run.statement(body));
        self.join(continuing);
    }
}
