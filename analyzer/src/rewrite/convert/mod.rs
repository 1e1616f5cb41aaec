//! The edits of a plan. For each file: `calls`, then the awaits, then `functions`.

use super::edits::Edits;
use crate::ir::{FunctionId, Program};
use crate::plan::{CallRef, Plan};
use crate::project::FileId;

/// Gives the calls their new names and arguments, and the statements their `await`.
pub(super) fn calls(program: &Program, plan: &Plan, file: FileId, edits: &mut Edits) {
    todo!()
}

/// Awaits a call where it stands. Inner calls must come first.
pub(super) fn await_in_place(program: &Program, plan: &Plan, at: CallRef, edits: &mut Edits) {
    todo!()
}

/// What the project's habit puts after an awaited task in this function.
pub(super) fn await_suffix(program: &Program, plan: &Plan, function: FunctionId) -> &'static str {
    todo!()
}

/// How to spell `Task` at this place, with the usings that the file has.
pub(super) fn task_type_name(program: &Program, file: FileId, offset: u32) -> String {
    todo!()
}

/// Changes signatures, adds usings, and puts each async copy beside its original.
pub(super) fn functions(program: &Program, plan: &Plan, file: FileId, edits: &mut Edits) {
    todo!()
}
