//! Formulas over bit-vectors, with loops, and how a solver is asked about them. Sees no C#.

mod fold;
mod script;
mod slice;
mod terms;

pub(super) use slice::{Inputs, Slice};
pub(super) use terms::{BOOL, Op, Term, Terms};
