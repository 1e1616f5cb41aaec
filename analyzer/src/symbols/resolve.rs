//! What the name of a namespace or type means at a place in a file.

use tree_sitter::Node;

use super::{MethodId, Name, Symbols, Type, TypeId};
use crate::project::{FileId, ProjectId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NamespaceId(pub(super) u32);

impl NamespaceId {
    pub const GLOBAL: NamespaceId = NamespaceId(0);
}

/// A place in a file, as far as the names of namespaces and types care.
#[derive(Clone, Debug)]
pub(crate) struct NameScope {
    pub project: ProjectId,
    pub file: FileId,
    /// The innermost enclosing type.
    pub owner: Option<TypeId>,
    /// The innermost namespace body.
    pub(super) level: u32,
    /// Innermost last.
    pub(super) method_params: Vec<(Name, Type)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Namespace(NamespaceId),
    Type(Type),
}

impl NameScope {
    /// The scope inside a method or local function that declares these type parameters.
    pub fn with_type_params(&self, method: MethodId, names: impl IntoIterator<Item = Name>) -> NameScope {
        let mut inner = self.clone();
        let params = names.into_iter().zip(0..).map(|(name, index)| (name, Type::MethodParam(method, index)));
        inner.method_params.extend(params);
        inner
    }
}

impl Symbols {
    /// `text` is the file's original text. `var` is `Unknown`, unless a type has that name. `ref T` and
    /// `scoped T` give `T`.
    pub fn resolve_type(&self, scope: &NameScope, node: Node, text: &str) -> Type {
        todo!()
    }

    /// A name in any form, a chain of member accesses included.
    pub fn resolve_name(&self, scope: &NameScope, node: Node, text: &str) -> Option<Meaning> {
        todo!()
    }

    /// The types of a `type_argument_list`. An omitted one, as in `List<>`, is `Unknown`.
    pub fn resolve_type_arguments(&self, scope: &NameScope, list: Node, text: &str) -> Vec<Type> {
        todo!()
    }

    /// A simple name: a type parameter, a nested type, a member of an enclosing namespace, an alias or an import.
    pub fn lookup(&self, scope: &NameScope, name: &str, arguments: &[Type]) -> Option<Meaning> {
        todo!()
    }

    /// `container.name`, where an inherited nested type counts.
    pub fn lookup_in(
        &self,
        scope: &NameScope,
        container: &Meaning,
        name: &str,
        arguments: &[Type],
    ) -> Option<Meaning> {
        todo!()
    }
}
