//! What each piece of code may read and write. Knows nothing of where awaits go.

use crate::config::Config;
use crate::ir::{ExprId, FunctionId, Node, Program};
use crate::span::Position;
use crate::symbols::MethodId;

pub(crate) struct Effects {}

/// What some code may do, callees included, in terms of one function's variables. A local that no
/// closure or reference shares is not in it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Accesses {}

/// One access, with the chain of calls that leads to it.
#[derive(Clone, Debug)]
pub(crate) struct Evidence {
    /// `writes this.log`, `sends a POST`.
    pub what: String,
    /// Each call on the way, outermost first, and at last the access itself.
    pub trail: Vec<(Position, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Conflict {
    pub first: Evidence,
    pub second: Evidence,
    pub kind: ConflictKind,
    /// What to count it under when blockers are ranked: a library method, a field, the console.
    pub cause: String,
    /// What the user could change or configure.
    pub remedy: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ConflictKind {
    /// Both sides are known to touch the same thing.
    Evident,
    /// It rests on a possible alias, or on a call that nothing describes.
    Possible,
    /// One side synchronises, which is no race.
    Synchronisation,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Throws {
    #[default]
    Never,
    /// A null, an index, an argument.
    ThroughBug,
    Really,
}

impl Effects {
    pub fn analyze(program: &Program, config: &Config) -> Effects {
        todo!()
    }

    /// What one node does itself, without its operands or nested statements. A call includes all
    /// that its task will do. `Assign` has the write and not the read of its target, whose own node
    /// is empty. A statement has its hidden calls: enumerating, disposing, locking.
    pub fn of_node(&self, program: &Program, function: FunctionId, node: Node) -> Accesses {
        todo!()
    }

    /// As `of_node`, were the call made to `twin` with the same arguments.
    pub fn of_call_to(
        &self,
        program: &Program,
        function: FunctionId,
        call: ExprId,
        twin: MethodId,
    ) -> Accesses {
        todo!()
    }

    /// The source functions that a call may run directly, and whether it may run anything else.
    pub fn targets(
        &self,
        program: &Program,
        function: FunctionId,
        call: ExprId,
        callee: Option<MethodId>,
    ) -> (Vec<FunctionId>, bool) {
        todo!()
    }

    /// Restates some of a callee's accesses in the terms of the function that makes this call.
    pub fn at_call(
        &self,
        program: &Program,
        function: FunctionId,
        call: ExprId,
        callee: FunctionId,
        accesses: &Accesses,
    ) -> Accesses {
        todo!()
    }

    /// Whether the two may not run side by side. Synchronisation on either side always conflicts.
    pub fn conflicts(
        &self,
        program: &Program,
        function: FunctionId,
        first: &Accesses,
        second: &Accesses,
    ) -> bool {
        todo!()
    }

    /// The most evident conflict, for people. Slow.
    pub fn explain_conflict(
        &self,
        program: &Program,
        function: FunctionId,
        first: &Accesses,
        second: &Accesses,
    ) -> Option<Conflict> {
        todo!()
    }

    /// What anyone could notice if `step` had run although `failed`, a call of this function, throws:
    /// a change outside the process, or a write that a handler here or in a caller can see.
    pub fn noticed_after_failure(
        &self,
        program: &Program,
        function: FunctionId,
        failed: ExprId,
        step: &Accesses,
    ) -> Option<Evidence> {
        todo!()
    }

    /// Whether two source methods with the same parameters write the same things.
    pub fn write_alike(&self, program: &Program, method: MethodId, twin: MethodId) -> bool {
        todo!()
    }
}

impl Accesses {
    /// Returns whether anything was new.
    pub fn absorb(&mut self, other: &Accesses) -> bool {
        todo!()
    }

    /// It reads and writes nothing that anyone shares.
    pub fn is_empty(&self) -> bool {
        todo!()
    }

    pub fn synchronises(&self) -> bool {
        todo!()
    }

    /// It may change memory that the caller can see, or the outside world. Log lines do not count.
    pub fn writes(&self) -> bool {
        todo!()
    }

    /// Files, HTTP, databases, the console, or an unknown call. A delay and a log line do not.
    pub fn touches_outside(&self) -> bool {
        todo!()
    }

    pub fn throws(&self) -> Throws {
        todo!()
    }

    /// It has a loop or recursion other than counting, walking a collection or reading to the end.
    pub fn may_not_end(&self) -> bool {
        todo!()
    }
}
