//! Reads the parts of a signature from syntax.

use tree_sitter::Node;

use super::{Attribute, MethodId, Modifiers, NameScope, Param, Symbols, TypeParam, Visibility};

/// The modifiers written on a declaration, local function or lambda.
pub(crate) fn read_modifiers(declaration: Node, text: &str) -> (Option<Visibility>, Modifiers) {
    todo!()
}

/// From the `attribute_list` children of a declaration.
pub(crate) fn read_attributes(declaration: Node, text: &str) -> Vec<Attribute> {
    todo!()
}

impl Symbols {
    /// From a `parameter_list`, a `bracketed_parameter_list` or a lambda's lone `implicit_parameter`,
    /// each with the node of its name. A type that is not written is `Unknown`.
    pub fn read_params<'t>(&self, scope: &NameScope, list: Node<'t>, text: &str) -> Vec<(Param, Node<'t>)> {
        todo!()
    }

    /// The type parameters of a method or local function, with their constraints, and the scope inside it.
    pub fn read_type_params(
        &self,
        scope: &NameScope,
        method: MethodId,
        declaration: Node,
        text: &str,
    ) -> (Vec<TypeParam>, NameScope) {
        todo!()
    }
}
