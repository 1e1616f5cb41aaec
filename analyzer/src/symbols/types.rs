//! Operations on types.

use std::sync::Arc;

use super::{Known, MethodId, Symbols, Type, TypeId, TypeParam};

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
        if let Some(changed) = change(self) {
            return changed;
        }
        match self {
            Type::Named(id, arguments) if !arguments.is_empty() => {
                Type::Named(*id, arguments.iter().map(|ty| ty.replace(change)).collect())
            }
            Type::Array(element, rank) => Type::Array(Arc::new(element.replace(change)), *rank),
            Type::Pointer(target) => Type::Pointer(Arc::new(target.replace(change))),
            Type::Tuple(elements) => {
                Type::Tuple(elements.iter().map(|(name, ty)| (name.clone(), ty.replace(change))).collect())
            }
            Type::Anonymous(members) => {
                Type::Anonymous(members.iter().map(|(name, ty)| (name.clone(), ty.replace(change))).collect())
            }
            _ => self.clone(),
        }
    }

    /// Equal at run time: tuple names do not count, and `dynamic` is `object`.
    pub fn is_identical(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Named(a, left), Type::Named(b, right)) => {
                a == b && left.iter().zip(right.iter()).all(|(a, b)| a.is_identical(b))
            }
            (Type::Array(a, left), Type::Array(b, right)) => left == right && a.is_identical(b),
            (Type::Pointer(a), Type::Pointer(b)) => a.is_identical(b),
            (Type::Tuple(left), Type::Tuple(right)) => {
                left.len() == right.len()
                    && left.iter().zip(right.iter()).all(|(a, b)| a.1.is_identical(&b.1))
            }
            (Type::Dynamic, ty) | (ty, Type::Dynamic) => *ty == Type::Dynamic || ty.is(Known::Object),
            _ => self == other,
        }
    }
}

impl Symbols {
    /// The type of `this` inside the type.
    pub fn self_type(&self, id: TypeId) -> Type {
        todo!()
    }

    /// `TypeDef::full_name` of a named type.
    pub fn full_name(&self, ty: &Type) -> Option<&str> {
        Some(&self.type_def(ty.definition()?).full_name)
    }

    /// The declaration of a `Type::TypeParam` or `Type::MethodParam`.
    pub fn type_param(&self, ty: &Type) -> Option<&TypeParam> {
        todo!()
    }

    /// A struct, an enum, a tuple, or a type parameter that must be one.
    pub fn is_value_type(&self, ty: &Type) -> bool {
        todo!()
    }

    /// Whether `id` is `ancestor`, derives from it or implements it.
    pub fn derives_from(&self, id: TypeId, ancestor: TypeId) -> bool {
        todo!()
    }

    /// What `await` gives for a value of this type, by its own `GetAwaiter` if it is no task.
    pub fn awaited(&self, ty: &Type) -> Option<Type> {
        todo!()
    }

    /// The `Invoke` method of a delegate type.
    pub fn delegate_invoke(&self, id: TypeId) -> Option<MethodId> {
        todo!()
    }

    /// The integer type under an enum.
    pub fn enum_underlying(&self, id: TypeId) -> Type {
        todo!()
    }

    /// As C# would write it, without namespaces: `Task<List<int>>`.
    pub fn display(&self, ty: &Type) -> String {
        todo!()
    }
}
