use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::project::FileId;
use crate::span::Span;

pub(crate) type Name = smol_str::SmolStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct TypeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct MethodId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct FieldId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct PropertyId(pub u32);

/// Nullable annotations of reference types are dropped. `int?` is `System.Nullable<int>`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(clippy::enum_variant_names, reason = "C# calls it a type parameter")]
pub(crate) enum Type {
    #[default]
    Unknown,
    Void,
    Dynamic,
    /// The type of the `null` literal.
    Null,
    /// The arguments of the enclosing types come first.
    Named(TypeId, Arc<[Type]>),
    /// The element and the rank.
    Array(Arc<Type>, u8),
    Pointer(Arc<Type>),
    /// An index into `Shape::type_params` of the type that is in scope.
    TypeParam(TypeId, u16),
    /// An index into `Method::type_params`.
    MethodParam(MethodId, u16),
    /// Every `System.ValueTuple` of two or more, with the names of its elements.
    Tuple(Arc<[(Option<Name>, Type)]>),
    Anonymous(Arc<[(Name, Type)]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum TypeKind {
    Class,
    Struct,
    Interface,
    Enum,
    Delegate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Visibility {
    Private,
    PrivateProtected,
    Internal,
    Protected,
    ProtectedInternal,
    Public,
}

/// What holds, written or implied: an interface member without a body is `ABSTRACT`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Modifiers(u32);

bitflags::bitflags! {
    impl Modifiers: u32 {
        const STATIC = 1;
        const ABSTRACT = 1 << 1;
        const VIRTUAL = 1 << 2;
        const OVERRIDE = 1 << 3;
        const SEALED = 1 << 4;
        const NEW = 1 << 5;
        const ASYNC = 1 << 6;
        const PARTIAL = 1 << 7;
        const EXTERN = 1 << 8;
        const UNSAFE = 1 << 9;
        const READONLY = 1 << 10;
        const CONST = 1 << 11;
        const VOLATILE = 1 << 12;
        const RECORD = 1 << 13;
        /// A `ref struct`.
        const REF_LIKE = 1 << 14;
        /// A method whose first parameter is marked `this`, or a class that has extension members.
        const EXTENSION = 1 << 15;
        /// An `init` accessor.
        const INIT = 1 << 16;
        const EVENT = 1 << 17;
        /// Made by the compiler: a record's members, a default constructor, a backing field.
        const IMPLICIT = 1 << 18;
        /// Its text has syntax errors.
        const OPAQUE = 1 << 19;
        /// A member of an `extension` block, as the static method that implements it. The block's type
        /// parameters come first. Unless it is `STATIC_EXTENSION`, its first parameter is the receiver.
        const EXTENSION_BLOCK = 1 << 20;
        /// A static member of an `extension` block. `Symbols::extended_type` gives its receiver.
        const STATIC_EXTENSION = 1 << 21;
        /// A `file` type.
        const FILE_LOCAL = 1 << 22;
        /// The field that holds a primary constructor's parameter.
        const CAPTURED_PARAMETER = 1 << 23;
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Attribute {
    /// The last part of the name, without the suffix `Attribute`.
    pub name: Name,
    /// As written, in source. For libraries, leading `bool`, `int`, `string` and `Type` arguments,
    /// as C# would write them.
    pub arguments: Vec<Name>,
}

/// Where a type or member stands in the source.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Declaration {
    pub file: FileId,
    /// All of it, attributes included.
    pub span: Span,
    pub name: Span,
}

pub(crate) struct TypeDef {
    pub name: Name,
    /// `Namespace.Outer.Inner`, without generic arity.
    pub full_name: Name,
    pub namespace: Name,
    /// How many type parameters it declares itself.
    pub arity: u16,
    pub outer: Option<TypeId>,
    pub kind: TypeKind,
    pub visibility: Visibility,
    pub modifiers: Modifiers,
    /// One for each part. Empty for a library type.
    pub declarations: Vec<Declaration>,
}

#[derive(Default)]
pub(crate) struct Shape {
    /// Those of the enclosing types come first.
    pub type_params: Vec<TypeParam>,
    /// `Some(Type::Unknown)` when it does not resolve.
    pub base: Option<Type>,
    pub interfaces: Vec<Type>,
    pub attributes: Vec<Attribute>,
    /// Constructors, operators and accessors too. A delegate has `Invoke`.
    pub methods: Vec<MethodId>,
    /// Backing fields too.
    pub fields: Vec<FieldId>,
    /// Indexers and events too.
    pub properties: Vec<PropertyId>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TypeParam {
    pub name: Name,
    pub variance: Variance,
    pub constraints: Vec<Type>,
    pub is_class: bool,
    pub is_struct: bool,
    pub has_constructor: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Variance {
    #[default]
    Invariant,
    In,
    Out,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum MethodKind {
    Ordinary,
    /// Named `.ctor`.
    Constructor,
    /// Named `.cctor`.
    StaticConstructor,
    Finalizer,
    /// Named as in metadata: `get_Length`, `set_Item`, `add_Changed`.
    Accessor(PropertyId),
    /// Named as in metadata: `op_Addition`, `op_Implicit`.
    Operator,
    LocalFunction,
    Lambda,
    /// The top-level statements of a program, in the class `Program`.
    TopLevel,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum RefKind {
    #[default]
    Value,
    Ref,
    Out,
    In,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Param {
    pub name: Name,
    pub ty: Type,
    pub ref_kind: RefKind,
    pub is_optional: bool,
    pub is_params: bool,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Method {
    pub name: Name,
    pub owner: TypeId,
    pub kind: MethodKind,
    pub visibility: Visibility,
    pub modifiers: Modifiers,
    pub type_params: Vec<TypeParam>,
    pub params: Vec<Param>,
    pub returns: Type,
    pub returns_by_ref: bool,
    /// Those on the return value too.
    pub attributes: Vec<Attribute>,
    /// The interface that it implements explicitly. Such a method is not found by its name.
    pub explicit_interface: Option<Type>,
    /// Empty for a library method. A partial method has two, the one with the body last. An `IMPLICIT`
    /// one stands at what it is made from.
    #[serde(skip)]
    pub declarations: Vec<MethodDeclaration>,
}

impl Method {
    /// How many arguments a call may give it.
    pub fn argument_counts(&self) -> RangeInclusive<usize> {
        let fewest = self.params.iter().filter(|param| !param.is_optional && !param.is_params).count();
        fewest..=if self.params.iter().any(|param| param.is_params) { usize::MAX } else { self.params.len() }
    }

    /// Whether the runtime holds a lock while it runs.
    pub fn is_synchronized(&self) -> bool {
        let attributes = self.attributes.iter().filter(|attribute| attribute.name == "MethodImpl");
        attributes
            .flat_map(|attribute| &attribute.arguments)
            .any(|option| option.contains("Synchronized") || option == "32")
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct MethodDeclaration {
    pub at: Declaration,
    pub return_type: Option<Span>,
    /// The block, or the `=> …` without its semicolon.
    pub body: Option<Span>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Field {
    pub name: Name,
    pub owner: TypeId,
    pub ty: Type,
    pub visibility: Visibility,
    pub modifiers: Modifiers,
    pub attributes: Vec<Attribute>,
    /// The value of a constant, where it is known without binding.
    pub constant: Option<Constant>,
    #[serde(skip)]
    pub declaration: Option<Declaration>,
}

/// A property, an indexer (named `Item`) or an event.
#[derive(Serialize, Deserialize)]
pub(crate) struct Property {
    pub name: Name,
    pub owner: TypeId,
    pub ty: Type,
    pub visibility: Visibility,
    pub modifiers: Modifiers,
    pub params: Vec<Param>,
    /// For an event, `add`.
    pub getter: Option<MethodId>,
    /// For an event, `remove`.
    pub setter: Option<MethodId>,
    /// Of an automatic property, a record's positional one, or an event without accessors.
    pub backing_field: Option<FieldId>,
    pub attributes: Vec<Attribute>,
    #[serde(skip)]
    pub declaration: Option<Declaration>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Constant {
    Null,
    Bool(bool),
    /// Characters and enum members too.
    Integer(i128),
    Text(Name),
    /// A floating-point or decimal number, or `default`.
    Other,
}
