//! The source members that have code, for the stage that lowers it.

use tree_sitter::{Node, Tree};

use super::{FieldId, MethodId, NameScope, Symbols};
use crate::project::FileId;
use crate::span::Span;
use crate::syntax::NodeExt;

pub(crate) struct Code {
    pub kind: CodeKind,
    /// With the method's own type parameters.
    pub scope: NameScope,
    pub(super) span: Span,
    node_kind: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CodeKind {
    /// The node declares a method, constructor, finalizer, operator or accessor, or a property or
    /// indexer with an expression body. `MethodDeclaration::body` is the span of one of its children.
    /// Automatic accessors have no code.
    Method(MethodId),
    /// The node is the type's declaration. The arguments for the base class are in its `base_list`.
    /// `Symbols::parameter_fields` says where the parameters are kept.
    PrimaryConstructor(MethodId),
    /// The constructor that the compiler adds to a class. The node is the type's declaration.
    DefaultConstructor(MethodId),
    /// The node is the `compilation_unit`, whose `global_statement`s are the body.
    TopLevel(MethodId),
    /// The node is the expression that a field, or a property's backing field, starts with. Constants
    /// are here too, but not enum members.
    Initializer(FieldId),
}

impl Code {
    pub(super) fn new(kind: CodeKind, scope: NameScope, node: Node) -> Code {
        Code { kind, scope, span: node.span(), node_kind: node.kind_id() }
    }

    pub fn node<'t>(&self, tree: &'t Tree) -> Node<'t> {
        let root = tree.root_node();
        let range = self.span.range();
        let mut node = root.descendant_for_byte_range(range.start, range.end).unwrap_or(root);
        while node.kind_id() != self.node_kind
            && let Some(parent) = node.parent()
        {
            node = parent;
        }
        node
    }
}

impl Symbols {
    /// In the order of the source.
    pub fn code_in(&self, file: FileId) -> &[Code] {
        &self.code[file.0 as usize]
    }

    /// For each parameter of a primary constructor, the field that takes its value: one marked
    /// `CAPTURED_PARAMETER`, or the backing field of a record's positional property.
    pub fn parameter_fields(&self, constructor: MethodId) -> &[Option<FieldId>] {
        match &self.details(self.method(constructor).owner).primary_constructor {
            Some((primary, fields)) if *primary == constructor => fields,
            _ => &[],
        }
    }
}
