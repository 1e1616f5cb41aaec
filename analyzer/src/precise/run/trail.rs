//! The way that each execution went, for telling people.

use super::{Loops, Run};
use crate::ir::{ExprKind, FunctionId, Node};
use crate::precise::logic::Term;

/// The last of the turns that led to a state.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Trail(Option<usize>);

#[derive(Default)]
pub(crate) struct Trails(Vec<Turn>);

enum Turn {
    Note(Trail, Waypoint),
    Join(Term, Trail, Trail),
}

pub(crate) struct Waypoint {
    pub function: FunctionId,
    pub offset: u32,
    pub text: String,
    /// The number of the access that is made here.
    pub access: Option<usize>,
}

impl Trails {
    pub(super) fn join(&mut self, is_first: Term, first: Trail, second: Trail) -> Trail {
        if first == second { first } else { self.push(Turn::Join(is_first, first, second)) }
    }

    /// The waypoints of one execution, last first.
    pub fn back_from(&self, mut trail: Trail, mut holds: impl FnMut(Term) -> bool) -> Vec<&Waypoint> {
        let mut waypoints = Vec::new();
        while let Trail(Some(index)) = trail {
            trail = match &self.0[index] {
                Turn::Note(before, waypoint) => {
                    waypoints.push(waypoint);
                    *before
                }
                &Turn::Join(is_first, first, second) => [second, first][usize::from(holds(is_first))],
            };
        }
        waypoints
    }

    fn push(&mut self, turn: Turn) -> Trail {
        self.0.push(turn);
        Trail(Some(self.0.len() - 1))
    }
}

impl Run<'_> {
    pub(super) fn note(&mut self, node: Node, text: impl FnOnce() -> String) {
        self.note_access(node, None, text);
    }

    /// Calls that come and go before the watched one are left out.
    pub(super) fn note_access(&mut self, node: Node, access: Option<usize>, text: impl FnOnce() -> String) {
        if self.loops == Loops::Summarised || self.state.is_dead {
            return;
        }
        let (function, body) = (self.frame().function, self.body());
        let is_leading = self.depth() == 0 || self.on_the_way.contains(&function);
        if !is_leading && !self.is_watched(node) {
            return;
        }
        let offset = match node {
            Node::Stmt(id) => body.stmts[id].span.start,
            Node::Expr(id) => match &body.exprs[id].kind {
                ExprKind::Call(call) if !call.name_span.range().is_empty() => call.name_span.start,
                _ => body.exprs[id].span.start,
            },
        };
        let waypoint = Waypoint { function, offset, text: text(), access };
        self.state.trail = self.trails.push(Turn::Note(self.state.trail, waypoint));
    }
}
