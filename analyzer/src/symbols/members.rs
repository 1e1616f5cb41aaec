//! Members by name, and who may use them.

use smallvec::SmallVec;

use super::{FieldId, MethodId, NameScope, PropertyId, Symbols, Type, TypeId};
use crate::project::ProjectId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Member {
    Method(MethodId),
    Field(FieldId),
    Property(PropertyId),
}

impl Symbols {
    /// The type's own members of this name, as far as the project's references have them. Constructors
    /// are under `.ctor`, operators under `op_…`, indexers under `this[]`, and a primary constructor's
    /// `CAPTURED_PARAMETER` fields under their names. Accessors, backing fields and explicit
    /// implementations are not here.
    pub fn members_named(&self, project: ProjectId, owner: TypeId, name: &str) -> SmallVec<[Member; 4]> {
        todo!()
    }

    /// Whether the project declares the type, or is let in by `InternalsVisibleTo`.
    pub fn sees_internals(&self, project: ProjectId, of: TypeId) -> bool {
        todo!()
    }

    /// Extension members of this name, in tiers from the innermost scope outward. No tier is empty.
    /// A property of an `extension` block is under the names of its accessors, `get_X` and `set_X`.
    pub fn extension_methods(&self, scope: &NameScope, name: &str) -> Vec<Vec<MethodId>> {
        todo!()
    }

    /// The type that a member of an `extension` block extends, in terms of the method's type parameters.
    pub fn extended_type(&self, method: MethodId) -> Option<Type> {
        todo!()
    }

    /// The types of `using static` directives, in tiers from the innermost scope outward.
    pub fn static_imports(&self, scope: &NameScope) -> Vec<&[Type]> {
        todo!()
    }
}
