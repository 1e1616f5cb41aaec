//! Types and members, from source and from metadata. Never looks inside a body.

mod code;
mod known;
mod members;
mod model;
mod resolve;
mod signature;
mod types;

pub(crate) use code::{Code, CodeKind};
pub(crate) use known::Known;
pub(crate) use members::Member;
pub(crate) use model::*;
pub(crate) use resolve::{Meaning, NameScope, NamespaceId};
pub(crate) use signature::{read_attributes, read_modifiers};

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

    /// Takes an id for a method whose signature mentions its own type parameters, or is not known yet.
    /// `define_method` must follow before anything asks for the method.
    pub fn reserve_method(&self) -> MethodId {
        todo!()
    }

    pub fn define_method(&self, id: MethodId, method: Method) {
        todo!()
    }

    /// Whether each of the project's other targets has this library method too. True of a source method.
    pub fn exists_in_other_targets(&self, project: ProjectId, method: MethodId) -> bool {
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
