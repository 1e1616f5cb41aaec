//! Types and members, from source and from metadata. Never looks inside a body.

mod model;

pub(crate) use model::*;

use crate::project::{ProjectId, Solution};
use crate::syntax::Syntax;

/// Library types load on first use, from any thread. So the numeric order of ids means nothing, and
/// no output may depend on it.
pub(crate) struct Symbols {}

impl Symbols {
    pub fn declare(solution: &Solution, syntax: &Syntax) -> Symbols {
        todo!()
    }

    pub fn type_def(&self, id: TypeId) -> &TypeDef {
        todo!()
    }

    /// Its base types, type parameters and members.
    pub fn shape(&self, id: TypeId) -> &Shape {
        todo!()
    }

    pub fn method(&self, id: MethodId) -> &Method {
        todo!()
    }

    pub fn field(&self, id: FieldId) -> &Field {
        todo!()
    }

    pub fn property(&self, id: PropertyId) -> &Property {
        todo!()
    }

    /// Registers a lambda or a local function, which only the lowering of a body finds.
    pub fn add_method(&self, method: Method) -> MethodId {
        todo!()
    }

    /// In the order of the source.
    pub fn source_types(&self) -> &[TypeId] {
        todo!()
    }

    /// A type that the project can see, by `TypeDef::full_name` and number of own type parameters.
    pub fn find_type(&self, project: ProjectId, full_name: &str, arity: usize) -> Option<TypeId> {
        todo!()
    }

    /// Every base class, nearest first, then every interface, in terms of the type's own parameters.
    pub fn ancestors(&self, id: TypeId) -> &[Type] {
        todo!()
    }

    /// Source types that derive from or implement this one, at any depth.
    pub fn source_descendants(&self, id: TypeId) -> &[TypeId] {
        todo!()
    }

    /// The method that this one directly overrides. Accessors count as methods.
    pub fn overridden(&self, id: MethodId) -> Option<MethodId> {
        todo!()
    }

    /// The interface members that a source method implements, also on behalf of a derived type.
    pub fn implemented(&self, id: MethodId) -> &[MethodId] {
        todo!()
    }

    /// Source methods that override or implement this one, at any depth.
    pub fn source_overrides(&self, id: MethodId) -> &[MethodId] {
        todo!()
    }

    /// What a call of `method` runs on an object whose class is exactly `class`.
    pub fn dispatch(&self, class: TypeId, method: MethodId) -> Option<MethodId> {
        todo!()
    }
}
