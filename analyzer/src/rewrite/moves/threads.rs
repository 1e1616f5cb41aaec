//! What is written differently when a call starts on the thread pool.

use super::Writer;
use super::pieces::{Piece, Pieces};
use crate::ir::ExprId;
use crate::placement::SiteId;
use crate::rewrite::convert;

/// Unlike `Result` and `Wait`, it throws the call's own exception.
pub(super) const JOIN: &str = ".GetAwaiter().GetResult()";

impl Writer<'_, '_> {
    /// Puts the operands that could change in variables, so that they are evaluated here and now.
    pub(super) fn save_operands(&mut self, call: ExprId, out: &mut Pieces) {
        let (cx, function) = (self.space.cx, self.flow.function);
        for &operand in cx.saved_operands(function, call) {
            let name = self.names.for_operand(cx, function, call, operand);
            let text = self.replace(operand, &name);
            out.push_leading(Piece::declaring(&name, &text));
        }
    }

    pub(super) fn on_the_pool(&self, call: &str) -> String {
        format!("{}.Run(() => {call})", self.task_type())
    }

    /// Returns once all of these have ended, and throws if any has failed.
    pub(super) fn join_all(&self, sites: &[SiteId]) -> String {
        let names: Vec<&str> = sites.iter().map(|site| self.tasks[site].as_str()).collect();
        match names.as_slice() {
            [only] => format!("{only}.Wait()"),
            _ => format!("{}.WaitAll({})", self.task_type(), names.join(", ")),
        }
    }

    pub(super) fn task_type(&self) -> &'static str {
        convert::task_type_name(self.space.cx.program, self.space.cx.plan, self.body.file)
    }
}
