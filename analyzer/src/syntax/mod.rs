//! Parsing, with `#if` resolved. Only this stage, the reading of declarations and the lowering into
//! `ir` see tree-sitter nodes.

mod kinds;
mod node;

pub(crate) use kinds::{Kind, Slot};
pub(crate) use node::NodeExt;

use crate::project::{FileId, Solution};
use crate::span::Span;

/// No tree is deeper than this, so code that recurses over one needs only a bounded stack.
pub(crate) const MAX_TREE_DEPTH: usize = 2_000;

pub(crate) struct Syntax {
    files: Vec<ParsedFile>,
    pub warnings: Vec<String>,
}

pub(crate) struct ParsedFile {
    /// Of a text as long as the original, so names must be sliced from the original.
    /// `None` when the file is past a limit.
    pub tree: Option<tree_sitter::Tree>,
    pub layout: Layout,
}

/// What later stages must know of a file once its tree is gone.
#[derive(Clone, Default)]
pub(crate) struct Layout {
    /// Text that `#if` switches off in the analysed target.
    pub inactive: Vec<Span>,
    /// The lines of `#if`, `#elif`, `#else` and `#endif`.
    pub conditionals: Vec<Span>,
    /// Every other directive's line: `#region`, `#pragma`, `#nullable`.
    pub directives: Vec<Span>,
    /// Active text that belongs to no member, as it could not be parsed. It may name anything.
    /// For a file that is past a limit, this is the whole file.
    pub unparsed: Vec<Span>,
}

impl Syntax {
    pub fn parse(solution: &Solution) -> Syntax {
        todo!()
    }

    pub fn file(&self, id: FileId) -> &ParsedFile {
        &self.files[id.0 as usize]
    }

    /// In the order of their ids.
    pub fn into_files(self) -> Vec<ParsedFile> {
        self.files
    }
}
