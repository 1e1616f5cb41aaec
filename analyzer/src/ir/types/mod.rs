//! The rules of C# that need only types: members, conversions and inference.

mod conversions;
mod inference;
mod members;
mod numbers;
mod user_defined;

pub(super) use inference::Inference;
pub(super) use members::{Candidate, Candidates, Found, Use};
pub(super) use numbers::{Number, is_integral, is_numeric, promote, promote_pair, size_of, wrap};
use smallvec::SmallVec;

use crate::project::ProjectId;
use crate::symbols::{Known, Method, Modifiers, Param, Symbols, Type, TypeId, TypeKind};

/// Cyclic constraints and bases do not compile, but they must not hang us.
const MAX_DEPTH: u8 = 16;

const ARRAY_INTERFACES: [Known; 5] = [
    Known::IEnumerableOf,
    Known::IListOf,
    Known::ICollectionOf,
    Known::IReadOnlyListOf,
    Known::IReadOnlyCollectionOf,
];

/// An answer that an unresolved type can leave open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    No,
    Maybe,
    Yes,
}

impl Fit {
    pub fn of(holds: bool) -> Fit {
        if holds { Fit::Yes } else { Fit::No }
    }

    pub fn all(fits: impl IntoIterator<Item = Fit>) -> Fit {
        let mut worst = Fit::Yes;
        for fit in fits {
            worst = worst.min(fit);
            if worst == Fit::No {
                break;
            }
        }
        worst
    }

    pub fn or(self, other: impl FnOnce() -> Fit) -> Fit {
        if self == Fit::Yes { self } else { self.max(other()) }
    }
}

/// The types of a solution, as code inside one type sees them.
#[derive(Clone, Copy)]
pub(super) struct Types<'a> {
    pub symbols: &'a Symbols,
    pub project: ProjectId,
    /// Ten times the C# version.
    pub language: u16,
    pub within: TypeId,
}

/// The `Invoke` method of a delegate type.
pub(super) struct Signature<'a> {
    invoke: &'a Method,
    delegate: Type,
}

impl<'a> Signature<'a> {
    pub fn params(&self) -> &'a [Param] {
        &self.invoke.params
    }

    pub fn param_types(&self) -> impl Iterator<Item = Type> {
        self.params().iter().map(|param| param.ty.substitute(&self.delegate))
    }

    pub fn returns(&self) -> Type {
        self.invoke.returns.substitute(&self.delegate)
    }
}

pub(super) fn has_unknown(ty: &Type) -> bool {
    ty.contains(&|part| matches!(part, Type::Unknown))
}

pub(super) fn without_nullable(ty: &Type) -> &Type {
    ty.nullable_value().unwrap_or(ty)
}

/// The element of a `Span` or `ReadOnlySpan`.
pub(super) fn span_element(ty: &Type) -> Option<&Type> {
    ty.arguments().first().filter(|_| ty.is(Known::Span) || ty.is(Known::ReadOnlySpan))
}

/// The element of one of the generic interfaces that arrays implement.
pub(super) fn array_interface_element(ty: &Type) -> Option<&Type> {
    ty.arguments().first().filter(|_| ty.known().is_some_and(|known| ARRAY_INTERFACES.contains(&known)))
}

impl<'a> Types<'a> {
    pub fn kind(&self, ty: &Type) -> Option<TypeKind> {
        Some(self.symbols.type_def(ty.definition()?).kind)
    }

    pub fn is_interface(&self, ty: &Type) -> bool {
        self.kind(ty) == Some(TypeKind::Interface)
    }

    pub fn is_enum(&self, ty: &Type) -> bool {
        self.kind(ty) == Some(TypeKind::Enum)
    }

    pub fn is_ref_like(&self, ty: &Type) -> bool {
        ty.definition().is_some_and(|id| self.symbols.type_def(id).modifiers.contains(Modifiers::REF_LIKE))
    }

    pub fn has_attribute(&self, ty: &Type, name: &str) -> bool {
        ty.definition().is_some_and(|id| self.symbols.shape(id).attributes.iter().any(|it| it.name == name))
    }

    pub fn is_reference(&self, ty: &Type) -> bool {
        match ty {
            Type::Named(..) => !matches!(self.kind(ty), Some(TypeKind::Struct | TypeKind::Enum)),
            Type::Array(..) | Type::Anonymous(_) | Type::Dynamic => true,
            Type::TypeParam(..) | Type::MethodParam(..) => {
                let is_class = |ty: &Type| self.symbols.type_param(ty).is_some_and(|param| param.is_class);
                let forces_class = |bound: &Type| {
                    self.kind(bound) == Some(TypeKind::Class)
                        && !matches!(bound.known(), Some(Known::Object | Known::ValueType | Known::Enum))
                };
                is_class(ty) || self.bounds(ty).iter().any(|bound| is_class(bound) || forces_class(bound))
            }
            _ => false,
        }
    }

    /// The constraints of a type parameter, and those of the type parameters among them.
    fn bounds(&self, param: &Type) -> SmallVec<[Type; 2]> {
        let direct = |ty: &Type| self.symbols.type_param(ty).map_or(&[][..], |param| &param.constraints);
        let mut bounds: SmallVec<[Type; 2]> = direct(param).iter().cloned().collect();
        let mut next = 0;
        while next < bounds.len() && next < usize::from(MAX_DEPTH) {
            bounds.extend(direct(&bounds[next]).iter().cloned());
            next += 1;
        }
        bounds
    }

    /// Visits a type and all that it converts to by inheritance, classes nearest first. The visitor
    /// gets each as declared, and the type whose arguments must be put into it.
    fn each_supertype(&self, ty: &Type, visit: &mut impl FnMut(&Type, &Type)) {
        match ty {
            Type::Named(id, _) => {
                visit(ty, &Type::Unknown);
                self.symbols.ancestors(*id).iter().for_each(|ancestor| visit(ancestor, ty));
            }
            Type::Array(element, rank) => {
                self.each_supertype(&Known::Array.ty(), visit);
                for interface in ARRAY_INTERFACES.iter().filter(|_| *rank == 1) {
                    visit(&interface.with(Type::clone(element)), &Type::Unknown);
                }
            }
            Type::TypeParam(..) | Type::MethodParam(..) => {
                for bound in self.bounds(ty).iter().filter(|bound| self.symbols.type_param(bound).is_none()) {
                    self.each_supertype(bound, visit);
                }
                if self.symbols.type_param(ty).is_some_and(|param| param.is_struct) {
                    visit(&Known::ValueType.ty(), ty);
                }
            }
            Type::Tuple(elements) => {
                let arguments = elements.iter().map(|(_, ty)| ty.clone()).collect();
                match self.symbols.find_type(self.project, "System.ValueTuple", elements.len()) {
                    Some(id) if elements.len() < 8 => self.each_supertype(&Type::Named(id, arguments), visit),
                    _ => visit(&Type::Unknown, ty),
                }
            }
            Type::Unknown => visit(ty, ty),
            _ => {}
        }
    }

    /// The distinct instances of a generic type that `ty` is, inherits or implements.
    pub fn instances(&self, ty: &Type, of: TypeId) -> SmallVec<[Type; 1]> {
        let mut found = SmallVec::new();
        self.each_supertype(ty, &mut |supertype, through| {
            if supertype.definition() == Some(of) {
                let instance = supertype.substitute(through);
                if !found.contains(&instance) {
                    found.push(instance);
                }
            }
        });
        found
    }

    /// Whether it inherits from something unresolved, so that it may have any member.
    pub fn is_open(&self, ty: &Type) -> bool {
        let mut is_open = false;
        self.each_supertype(ty, &mut |supertype, _| is_open |= matches!(supertype, Type::Unknown));
        is_open
    }

    pub fn base_class(&self) -> Option<&'a Type> {
        self.symbols.shape(self.within).base.as_ref()
    }

    pub fn delegate(&self, ty: &Type) -> Option<Signature<'a>> {
        let id = ty.definition().filter(|_| self.kind(ty) == Some(TypeKind::Delegate))?;
        Some(Signature {
            invoke: self.symbols.method(self.symbols.delegate_invoke(id)?),
            delegate: ty.clone(),
        })
    }

    /// The signature of a delegate type, or of the one in an `Expression<>`.
    pub fn function(&self, ty: &Type) -> Option<Signature<'a>> {
        self.delegate(ty.arguments().first().filter(|_| ty.is(Known::ExpressionOf)).unwrap_or(ty))
    }

    /// The `Func` or `Action` of this signature.
    pub fn function_type(&self, mut params: Vec<Type>, returns: Type) -> Type {
        let name = if returns == Type::Void { "System.Action" } else { "System.Func" };
        params.extend((returns != Type::Void).then_some(returns));
        let id = self.symbols.find_type(self.project, name, params.len());
        id.map_or(Type::Unknown, |id| Type::Named(id, params.into()))
    }

    /// What `return` takes in an async function that is declared to return `ty`.
    pub fn async_result(&self, ty: &Type) -> Option<Type> {
        match ty {
            Type::Void | Type::Unknown => Some(ty.clone()),
            _ => ty.task_result().or_else(|| {
                let result = || ty.arguments().first().cloned().unwrap_or(Type::Void);
                self.has_attribute(ty, "AsyncMethodBuilder").then(result)
            }),
        }
    }
}
