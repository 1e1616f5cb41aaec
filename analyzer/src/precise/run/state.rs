//! All executions that are at one point, as one state.

use std::collections::BTreeMap;

use super::Run;
use super::trail::Trail;
use super::watch::When;
use crate::ir::{BodyId, LocalId, StmtId};
use crate::placement::SiteId;
use crate::precise::logic::{BOOL, Term};
use crate::symbols::FieldId;

#[derive(Clone)]
pub(super) struct State {
    /// No execution is here.
    pub is_dead: bool,
    /// The conditions for being here, outermost first.
    pub guard: Vec<Term>,
    /// A ghost that is missing is zero. Nothing is known of any other cell that is.
    pub cells: BTreeMap<Cell, Term>,
    pub trail: Trail,
}

/// Frames are named by their depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cell {
    Local(BodyId, LocalId),
    /// How far a `foreach` has come.
    Position(usize, StmtId),
    Result(usize),
    Memory(Address),
    Ghost(Ghost),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address {
    pub slot: Slot,
    pub object: Term,
    /// An index or a key.
    pub index: Term,
}

/// Elements and entries are told apart by the width of their values, since casts keep that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    Local(BodyId, LocalId),
    Field(FieldId),
    Length,
    /// The dictionary compares keys by their values.
    HasPlainKeys,
    Element(u8),
    Entry(u8),
    HasEntry,
}

/// What the instrumentation adds to the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Ghost {
    /// The frame may have given way to its caller, wherever its awaits are placed.
    Suspended(usize),
    /// The call of this site may have returned a task that has not ended.
    Pending(usize, SiteId),
    /// A call has failed, and the frame goes on because its await may come later.
    Failed(usize),
    /// The watched call has made this access, and it was late on this condition.
    Seen(usize, When),
    /// The object, the index and the extent of that access.
    Where(usize, usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exit {
    Break,
    Continue,
    Return,
    /// An exception that the source throws or reacts to.
    Throw,
    /// Any other exception.
    Fault,
}

/// The executions that are on their way out of the code at hand.
pub(super) struct Exits([State; 5]);

impl Exit {
    pub const ALL: [Exit; 5] = [Exit::Break, Exit::Continue, Exit::Return, Exit::Throw, Exit::Fault];
}

impl Default for Exits {
    fn default() -> Exits {
        Exits(Exit::ALL.map(|_| State::dead()))
    }
}

impl Exits {
    pub fn take(&mut self, exit: Exit) -> State {
        self.0[exit as usize].take()
    }
}

impl State {
    pub fn start() -> State {
        State { is_dead: false, ..State::dead() }
    }

    pub fn dead() -> State {
        State { is_dead: true, guard: Vec::new(), cells: BTreeMap::new(), trail: Trail::default() }
    }

    pub fn take(&mut self) -> State {
        std::mem::replace(self, State::dead())
    }

    pub fn flag(&self, ghost: Ghost) -> Term {
        self.cells.get(&Cell::Ghost(ghost)).copied().unwrap_or(Term::FALSE)
    }

    pub fn set(&mut self, ghost: Ghost, value: Term) {
        self.cells.insert(Cell::Ghost(ghost), value);
    }

    pub fn ghosts(&self) -> impl Iterator<Item = (Ghost, Term)> + '_ {
        let cells = self.cells.range(Cell::Ghost(Ghost::Suspended(0))..);
        cells.filter_map(
            |(cell, &value)| if let Cell::Ghost(ghost) = *cell { Some((ghost, value)) } else { None },
        )
    }
}

impl Run<'_> {
    pub(super) fn assume(&mut self, condition: Term) {
        let guard = &mut self.state.guard;
        if condition == Term::FALSE || guard.iter().any(|&known| self.terms.are_opposite(known, condition)) {
            self.state = State::dead();
        } else if condition != Term::TRUE && !guard.contains(&condition) {
            guard.push(condition);
        }
    }

    /// Goes on where the condition holds, and returns the rest.
    pub(super) fn split(&mut self, condition: Term) -> State {
        let (both, opposite) = (self.state.clone(), self.terms.not(condition));
        self.assume(opposite);
        let rest = std::mem::replace(&mut self.state, both);
        self.assume(condition);
        rest
    }

    /// Takes in other executions. Returns the condition for being one of those that were here.
    pub(super) fn join(&mut self, other: State) -> Term {
        let own = self.state.take();
        let (state, is_own) = self.merge(own, other);
        self.state = state;
        is_own
    }

    /// Runs code that some executions skip.
    pub(super) fn maybe(&mut self, work: impl FnOnce(&mut Self)) {
        let skipping = self.state.clone();
        work(self);
        self.join(skipping);
    }

    pub(super) fn leave(&mut self, exit: Exit) {
        let leaving = self.state.take();
        self.send(exit, leaving);
    }

    pub(super) fn send(&mut self, exit: Exit, state: State) {
        let earlier = self.exits.take(exit);
        self.exits.0[exit as usize] = self.merge(earlier, state).0;
    }

    /// Runs code, and returns the executions that take these exits out of it.
    pub(super) fn catching<const N: usize>(
        &mut self,
        exits: [Exit; N],
        work: impl FnOnce(&mut Self),
    ) -> [State; N] {
        let mut states = exits.map(|exit| self.exits.take(exit));
        work(self);
        for (exit, state) in exits.into_iter().zip(&mut states) {
            std::mem::swap(&mut self.exits.0[exit as usize], state);
        }
        states
    }

    /// Notes that the code at hand may throw, if that could make a difference.
    pub(super) fn may_fail(&mut self) {
        if self.handlers > 0 || self.cx.minds_failures && self.watch.has_started {
            self.send(Exit::Fault, self.state.clone());
        }
    }

    pub(super) fn merge(&mut self, mut first: State, second: State) -> (State, Term) {
        if first.is_dead || second.is_dead {
            return if second.is_dead { (first, Term::TRUE) } else { (second, Term::FALSE) };
        }
        self.spend(first.cells.len() / 16);
        let shared = first.guard.iter().zip(&second.guard).take_while(|(one, other)| one == other).count();
        let (own, other) = (first.guard.split_off(shared), &second.guard[shared..]);
        let (is_first, skipped) = match (own.first(), other.first()) {
            (Some(&one), Some(&two)) if self.terms.are_opposite(one, two) => (one, 1),
            _ => (self.terms.input(BOOL), 0),
        };
        let (own, other) = (self.terms.all(&own[skipped..]), self.terms.all(&other[skipped..]));
        let either = self.terms.choose(is_first, own, other);
        first.guard.extend((either != Term::TRUE).then_some(either));
        first.trail = self.trails.join(is_first, first.trail, second.trail);
        first.cells = self.merge_cells(is_first, &first.cells, &second.cells);
        (first, is_first)
    }

    fn merge_cells(
        &mut self,
        is_first: Term,
        first: &BTreeMap<Cell, Term>,
        second: &BTreeMap<Cell, Term>,
    ) -> BTreeMap<Cell, Term> {
        let only_second = second.iter().filter(|(cell, _)| !first.contains_key(cell));
        let merged = first.iter().chain(only_second).filter_map(|(&cell, &known)| {
            let width = self.terms.width(known);
            let mut side = |cells: &BTreeMap<Cell, Term>| match (cells.get(&cell), cell) {
                (Some(&value), _) => Some(value),
                (None, Cell::Ghost(_)) => Some(self.terms.constant(0, width)),
                (None, Cell::Memory(_)) => Some(self.terms.input(width)),
                (None, Cell::Local(..) | Cell::Position(..) | Cell::Result(_)) => None,
            };
            let (one, other) = (side(first)?, side(second)?);
            Some((cell, self.terms.choose(is_first, one, other)))
        });
        merged.collect()
    }
}
