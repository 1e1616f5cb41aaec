//! Operations on types.

use std::sync::Arc;

use super::{Known, MethodId, Symbols, Type, TypeId, TypeKind, TypeParam};

/// Far above real code. Each step of inference or inheritance can double a type.
const MAX_TYPE_PARTS: usize = 256;

impl Type {
    pub fn plain(id: TypeId) -> Type {
        Type::Named(id, Arc::default())
    }

    pub fn definition(&self) -> Option<TypeId> {
        match self {
            Type::Named(id, _) => Some(*id),
            _ => None,
        }
    }

    pub fn arguments(&self) -> &[Type] {
        match self {
            Type::Named(_, arguments) => arguments,
            _ => &[],
        }
    }

    pub fn known(&self) -> Option<Known> {
        Known::of(self.definition()?)
    }

    pub fn is(&self, known: Known) -> bool {
        self.definition() == Some(known.id())
    }

    /// The `T` of `T?`, for a value type.
    pub fn nullable_value(&self) -> Option<&Type> {
        self.arguments().first().filter(|_| self.is(Known::Nullable))
    }

    /// What awaiting a `Task` or `ValueTask` gives: `Void` if it has no result.
    pub fn task_result(&self) -> Option<Type> {
        match self.known()? {
            Known::Task | Known::ValueTask => Some(Type::Void),
            Known::TaskOf | Known::ValueTaskOf => self.arguments().first().cloned(),
            _ => None,
        }
    }

    pub fn is_value_task(&self) -> bool {
        self.is(Known::ValueTask) || self.is(Known::ValueTaskOf)
    }

    /// Whether this type, or any that it is made of, passes the test.
    pub fn contains(&self, test: &impl Fn(&Type) -> bool) -> bool {
        test(self)
            || match self {
                Type::Named(_, arguments) => arguments.iter().any(|ty| ty.contains(test)),
                Type::Array(element, _) | Type::Pointer(element) => element.contains(test),
                Type::Tuple(elements) => elements.iter().any(|(_, ty)| ty.contains(test)),
                Type::Anonymous(members) => members.iter().any(|(_, ty)| ty.contains(test)),
                _ => false,
            }
    }

    /// `Unknown` if the type is too large to walk through again and again.
    pub fn bounded(self) -> Type {
        let parts = std::cell::Cell::new(0);
        if self.contains(&|_| parts.replace(parts.get() + 1) > MAX_TYPE_PARTS) { Type::Unknown } else { self }
    }

    /// A member's type as seen through `owner`, an instance of the type that declares the member.
    pub fn substitute(&self, owner: &Type) -> Type {
        self.substitute_all(owner, None)
    }

    /// With a method's own type parameters replaced.
    pub fn substitute_method(&self, method: MethodId, arguments: &[Type]) -> Type {
        self.substitute_all(&Type::Unknown, Some((method, arguments)))
    }

    /// Both substitutions at once, so that neither touches what the other put in.
    pub fn substitute_all(&self, owner: &Type, method: Option<(MethodId, &[Type])>) -> Type {
        if owner.arguments().is_empty() && method.is_none_or(|(_, arguments)| arguments.is_empty()) {
            return self.clone();
        }
        self.replace(&|ty| match (ty, method) {
            (Type::TypeParam(id, index), _) if owner.definition() == Some(*id) => {
                owner.arguments().get(usize::from(*index)).cloned()
            }
            (Type::MethodParam(id, index), Some((method, arguments))) if *id == method => {
                arguments.get(usize::from(*index)).cloned()
            }
            _ => None,
        })
    }

    /// Replaces each outermost part for which `change` has an answer.
    pub fn replace(&self, change: &impl Fn(&Type) -> Option<Type>) -> Type {
        change(self).unwrap_or_else(|| self.map_parts(|part| part.replace(change)))
    }

    /// With each of the types that it is directly made of changed, in order.
    pub fn map_parts(&self, mut change: impl FnMut(&Type) -> Type) -> Type {
        match self {
            Type::Named(id, arguments) if !arguments.is_empty() => {
                Type::Named(*id, arguments.iter().map(change).collect())
            }
            Type::Array(element, rank) => Type::Array(Arc::new(change(element)), *rank),
            Type::Pointer(target) => Type::Pointer(Arc::new(change(target))),
            Type::Tuple(elements) => {
                Type::Tuple(elements.iter().map(|(name, ty)| (name.clone(), change(ty))).collect())
            }
            Type::Anonymous(members) => {
                Type::Anonymous(members.iter().map(|(name, ty)| (name.clone(), change(ty))).collect())
            }
            _ => self.clone(),
        }
    }

    /// Equal at run time: tuple names do not count, and `dynamic` is `object`.
    pub fn is_identical(&self, other: &Type) -> bool {
        self.matches(other, &Type::eq)
    }

    /// Identical in the signatures of two methods, whose type parameters count by position.
    pub fn is_like(&self, other: &Type) -> bool {
        self.matches(other, &|a, b| match (a, b) {
            (Type::MethodParam(_, a), Type::MethodParam(_, b)) => a == b,
            _ => a == b,
        })
    }

    fn matches(&self, other: &Type, leaves: &impl Fn(&Type, &Type) -> bool) -> bool {
        match (self, other) {
            (Type::Named(a, left), Type::Named(b, right)) => {
                a == b && left.iter().zip(right.iter()).all(|(a, b)| a.matches(b, leaves))
            }
            (Type::Array(a, left), Type::Array(b, right)) => left == right && a.matches(b, leaves),
            (Type::Pointer(a), Type::Pointer(b)) => a.matches(b, leaves),
            (Type::Tuple(left), Type::Tuple(right)) => {
                left.len() == right.len()
                    && left.iter().zip(right.iter()).all(|(a, b)| a.1.matches(&b.1, leaves))
            }
            (Type::Dynamic, ty) | (ty, Type::Dynamic) => *ty == Type::Dynamic || ty.is(Known::Object),
            _ => leaves(self, other),
        }
    }
}

impl Symbols {
    /// The type of `this` inside the type.
    pub fn self_type(&self, id: TypeId) -> Type {
        self.enclosing_type(id, id)
    }

    /// `outer` as code inside `inner` sees it, where its parameters are the first ones of `inner`.
    pub fn enclosing_type(&self, inner: TypeId, outer: TypeId) -> Type {
        match self.catalog.entry(outer).parameter_count {
            0 => Type::plain(outer),
            count => Type::Named(outer, (0..count).map(|index| Type::TypeParam(inner, index)).collect()),
        }
    }

    /// `TypeDef::full_name` of a named type.
    pub fn full_name(&self, ty: &Type) -> Option<&str> {
        Some(&self.type_def(ty.definition()?).full_name)
    }

    /// The declaration of a `Type::TypeParam` or `Type::MethodParam`.
    pub fn type_param(&self, ty: &Type) -> Option<&TypeParam> {
        match *ty {
            Type::TypeParam(owner, index) => self.shape(owner).type_params.get(usize::from(index)),
            Type::MethodParam(method, index) => {
                self.methods[method.0 as usize].get()?.type_params.get(usize::from(index))
            }
            _ => None,
        }
    }

    /// A struct, an enum, a tuple, or a type parameter that must be one.
    pub fn is_value_type(&self, ty: &Type) -> bool {
        match ty {
            Type::Named(id, _) => matches!(self.type_def(*id).kind, TypeKind::Struct | TypeKind::Enum),
            Type::Tuple(_) => true,
            _ => self.type_param(ty).is_some_and(|param| param.is_struct),
        }
    }

    /// Whether `id` is `ancestor`, derives from it or implements it.
    pub fn derives_from(&self, id: TypeId, ancestor: TypeId) -> bool {
        id == ancestor || self.ancestors(id).iter().any(|ty| ty.definition() == Some(ancestor))
    }

    /// What `await` gives for a value of this type, by its own `GetAwaiter` if it is no task.
    pub fn awaited(&self, ty: &Type) -> Option<Type> {
        ty.task_result().or_else(|| self.result_of(&self.result_of(ty, "GetAwaiter")?, "GetResult"))
    }

    /// Of an instance method without parameters.
    fn result_of(&self, ty: &Type, name: &str) -> Option<Type> {
        let ancestors = self.ancestors(ty.definition()?).iter().map(|ancestor| ancestor.substitute(ty));
        std::iter::once(ty.clone()).chain(ancestors).find_map(|owner| {
            let mut methods = self.methods_named(owner.definition()?, name).map(|id| self.method(id));
            let method = methods.find(|it| it.params.is_empty() && it.explicit_interface.is_none())?;
            Some(method.returns.substitute(&owner))
        })
    }

    /// The `Invoke` method of a delegate type.
    pub fn delegate_invoke(&self, id: TypeId) -> Option<MethodId> {
        (self.type_def(id).kind == TypeKind::Delegate).then(|| self.methods_named(id, "Invoke").next())?
    }

    /// The integer type under an enum.
    pub fn enum_underlying(&self, id: TypeId) -> Type {
        self.details(id).enum_underlying.clone().unwrap_or_else(|| Known::Int.ty())
    }
}
