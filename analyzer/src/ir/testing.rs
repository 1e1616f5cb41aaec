//! Programs for unit tests, compiled against the embedded index.

use super::Program;
use crate::project::Solution;
use crate::symbols::Symbols;
use crate::syntax::Syntax;

/// A lone `Program.cs`.
pub(crate) fn program(source: &str) -> Program {
    lower(Solution::of_source(source))
}

pub(crate) fn lower(solution: Solution) -> Program {
    let syntax = Syntax::parse(&solution);
    let symbols = Symbols::declare(&solution, &syntax);
    Program::lower(solution, syntax, symbols)
}
