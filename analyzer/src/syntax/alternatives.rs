//! Code that `#if` leaves out here, and that another configuration or target may compile.

use super::Layout;
use crate::span::Span;
use crate::words::has_word;

#[derive(Clone)]
pub(crate) struct Alternative {
    /// From its `#if` to its `#endif`.
    pub(super) group: Span,
    pub(super) text: Span,
}

impl Layout {
    /// Where another build has more code for this declaration, or one of its own by that name.
    pub fn other_code(&self, source: &str, declaration: Span, name: &str) -> Option<u32> {
        let concerns = |it: &&Alternative| {
            declaration.range().contains(&(it.group.start as usize))
                || it.group.range().contains(&(declaration.start as usize))
                    && (it.group.end < declaration.end || has_word(&source[it.text.range()], name))
        };
        self.alternatives.iter().find(concerns).map(|it| it.group.start)
    }
}

/// False for nothing but line comments and directives such as `#pragma`.
pub(super) fn has_code(text: &str) -> bool {
    text.lines()
        .map(str::trim_start)
        .any(|line| !(line.is_empty() || line.starts_with('#') || line.starts_with("//")))
}
