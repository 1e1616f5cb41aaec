//! Which calls and methods become async, and why the rest do not. Knows nothing of where awaits go.

use std::collections::{BTreeMap, BTreeSet};

use crate::config::Config;
use crate::effects::Effects;
use crate::ir::{ExprId, FunctionId, Program, StmtId};
use crate::project::FileId;
use crate::symbols::{MethodId, Name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CallRef {
    pub function: FunctionId,
    /// A `Call` expression.
    pub call: ExprId,
}

#[derive(Default)]
pub(crate) struct Plan {
    /// Calls that get an existing twin, or whose task was blocked on. In the order of the source.
    pub converted: Vec<CallRef>,
    /// Calls that have a twin but stay synchronous. In the order of the source.
    pub blocked: Vec<Blocked>,
    /// Every call that gets an await: the converted ones, and those of methods that become async.
    pub awaits: BTreeMap<CallRef, NewAwait>,
    /// Every function that gets `async`, or whose signature changes.
    pub functions: BTreeMap<FunctionId, Change>,
    /// The `using` and `foreach` statements and using declarations that get an `await`.
    pub awaited_statements: BTreeSet<(FunctionId, StmtId)>,
    files: BTreeSet<FileId>,
}

pub(crate) struct Blocked {
    pub at: CallRef,
    /// A stable kebab-case code.
    pub reason: &'static str,
    /// Says what the user could change.
    pub message: String,
}

pub(crate) struct NewAwait {
    /// The expression whose value the await gives: the call, or the `.Result` or `.Wait()` on it.
    pub replaces: ExprId,
    /// The existing method that is called instead. `None` if the callee itself becomes async.
    pub twin: Option<MethodId>,
    /// The name that the call will have.
    pub name: Name,
    pub returns_value_task: bool,
    /// The edits of the call work only with the await right at it.
    pub must_stay_in_place: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    InPlace,
    /// The method stays as it is, and its edits go to an async copy beside it.
    KeptWithCopy,
}

impl Plan {
    /// Converts all that can be, but for the calls in `without`.
    pub fn make(program: &Program, effects: &Effects, config: &Config, without: &BTreeSet<CallRef>) -> Plan {
        Plan::default()
    }

    /// Every file that conversion edits, in a fixed order.
    pub fn changed_files(&self) -> impl Iterator<Item = FileId> + '_ {
        self.files.iter().copied()
    }
}
