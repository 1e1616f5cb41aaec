//! What the name of a namespace or type means at a place in a file.

use std::iter::successors;
use std::sync::OnceLock;

use super::catalog::Container;
use super::{Modifiers, Name, Symbols, Type, TypeId, TypeKind, Visibility};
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
    pub(super) method_params: Vec<MethodParam>,
    /// There, the owner's type parameters count, but not its nested types.
    pub(super) in_base_list: bool,
}

#[derive(Clone, Debug)]
pub(super) struct MethodParam {
    pub name: Name,
    pub ty: Type,
    /// So that `T?` is a `Nullable<T>`.
    pub is_struct: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Namespace(NamespaceId),
    Type(Type),
}

/// A file, or the body of a namespace in it. `namespace A.B` is two levels.
pub(super) struct Level {
    pub parent: Option<u32>,
    pub namespace: NamespaceId,
    /// Unset while its own usings are resolved, as they do not see each other. Those of a file
    /// include the global usings of its project.
    pub imports: OnceLock<Imports>,
}

#[derive(Clone, Default)]
pub(super) struct Imports {
    pub namespaces: Vec<NamespaceId>,
    pub aliases: Vec<(Name, Meaning)>,
    pub statics: Vec<Type>,
}

impl Symbols {
    /// A simple name: a type parameter, a nested type, a member of an enclosing namespace, an alias or an import.
    pub fn lookup(&self, scope: &NameScope, name: &str, arguments: &[Type]) -> Option<Meaning> {
        let is_plain = arguments.is_empty();
        if let Some(param) = scope.method_params.iter().rev().find(|param| is_plain && param.name == name) {
            return Some(Meaning::Type(param.ty.clone()));
        }
        if let Some(ty) =
            scope.owner.and_then(|owner| self.lookup_in_enclosing_types(scope, owner, name, arguments))
        {
            return Some(Meaning::Type(ty));
        }
        self.levels_around(scope).find_map(|level| {
            let own = self.lookup_in_namespace(scope, level.namespace, name, arguments);
            own.or_else(|| self.lookup_in_imports(scope, level.imports.get()?, name, arguments))
        })
    }

    /// `container.name`, where an inherited nested type counts.
    pub fn lookup_in(
        &self,
        scope: &NameScope,
        container: &Meaning,
        name: &str,
        arguments: &[Type],
    ) -> Option<Meaning> {
        match container {
            Meaning::Namespace(namespace) => self.lookup_in_namespace(scope, *namespace, name, arguments),
            Meaning::Type(ty) => self.nested_type(scope, ty, name, arguments).map(Meaning::Type),
        }
    }

    /// What stands before `::`.
    pub(super) fn lookup_alias(&self, scope: &NameScope, name: &str) -> Meaning {
        let mut aliases =
            self.levels_around(scope).filter_map(|level| level.imports.get()).flat_map(|it| &it.aliases);
        let alias = aliases.find(|alias| name != "global" && alias.0 == name);
        alias.map_or(Meaning::Namespace(NamespaceId::GLOBAL), |alias| alias.1.clone())
    }

    pub(super) fn levels_around(&self, scope: &NameScope) -> impl Iterator<Item = &Level> + use<'_> {
        successors(self.levels.get(scope.level as usize), |level| self.levels.get(level.parent? as usize))
    }

    /// The type itself, then those around it.
    pub fn nesting(&self, id: TypeId) -> impl Iterator<Item = TypeId> + use<'_> {
        successors(Some(id), |&id| self.type_def(id).outer)
    }

    fn lookup_in_enclosing_types(
        &self,
        scope: &NameScope,
        owner: TypeId,
        name: &str,
        arguments: &[Type],
    ) -> Option<Type> {
        let may_be_nested = self.catalog.nested_names.contains(name);
        self.nesting(owner).find_map(|id| {
            let entry = self.catalog.entry(id);
            let params = &entry.source.as_ref()?.params;
            match params.iter().position(|param| arguments.is_empty() && param.0 == name) {
                Some(index) => {
                    Some(Type::TypeParam(owner, entry.parameter_count - entry.def.arity + index as u16))
                }
                None if may_be_nested && !(scope.in_base_list && id == owner) => {
                    self.nested_type(scope, &self.enclosing_type(owner, id), name, arguments)
                }
                None => None,
            }
        })
    }

    fn nested_type(&self, scope: &NameScope, outer: &Type, name: &str, arguments: &[Type]) -> Option<Type> {
        if !self.catalog.nested_names.contains(name) {
            return None;
        }
        let find = |ty: &Type| {
            let id = self.best_type(scope, Container::Type(ty.definition()?), name, arguments.len())?;
            Some(self.catalog.instantiate(id, [ty.arguments(), arguments].concat()))
        };
        match self.type_def(outer.definition()?).kind {
            TypeKind::Interface => {
                find(outer).or_else(|| self.with_interfaces([outer.clone()]).iter().find_map(find))
            }
            _ => self.class_chain(outer.clone()).find_map(|ty| find(&ty)),
        }
    }

    fn lookup_in_namespace(
        &self,
        scope: &NameScope,
        namespace: NamespaceId,
        name: &str,
        arguments: &[Type],
    ) -> Option<Meaning> {
        if let Some(id) = self.best_type(scope, Container::Namespace(namespace), name, arguments.len()) {
            return Some(Meaning::Type(self.catalog.instantiate(id, arguments.to_vec())));
        }
        let child = *self.catalog.namespace(namespace).children.get(name).filter(|_| arguments.is_empty())?;
        let mut units = self.catalog.namespace(child).units.iter();
        units.any(|&unit| self.libraries.sees(scope.project, unit)).then_some(Meaning::Namespace(child))
    }

    fn lookup_in_imports(
        &self,
        scope: &NameScope,
        imports: &Imports,
        name: &str,
        arguments: &[Type],
    ) -> Option<Meaning> {
        if let Some((_, meaning)) =
            imports.aliases.iter().find(|alias| arguments.is_empty() && alias.0 == name)
        {
            return Some(meaning.clone());
        }
        let find = |&namespace| self.best_type(scope, Container::Namespace(namespace), name, arguments.len());
        let ty = match imports.namespaces.iter().find_map(find) {
            Some(id) => self.catalog.instantiate(id, arguments.to_vec()),
            None => {
                imports.statics.iter().find_map(|class| self.nested_type(scope, class, name, arguments))?
            }
        };
        Some(Meaning::Type(ty))
    }

    fn best_type(&self, scope: &NameScope, container: Container, name: &str, arity: usize) -> Option<TypeId> {
        let usable = self.catalog.types_named(container, name, arity).filter(|&id| self.may_name(scope, id));
        usable.min_by_key(|&id| self.distance(scope.project, id))
    }

    /// Of two types with one name, the nearer wins.
    pub(super) fn distance(&self, project: ProjectId, id: TypeId) -> u8 {
        match self.project_of(id) {
            Some(own) if own == project => {
                u8::from(!self.type_def(id).modifiers.contains(Modifiers::FILE_LOCAL))
            }
            Some(_) if self.type_def(id).visibility == Visibility::Public => 2,
            None => 3,
            Some(_) => 4,
        }
    }

    pub(super) fn may_name(&self, scope: &NameScope, id: TypeId) -> bool {
        let def = self.type_def(id);
        let mut enclosing = scope.owner.into_iter().flat_map(|owner| self.nesting(owner));
        self.sees(scope.project, id)
            && match def.visibility {
                _ if def.modifiers.contains(Modifiers::FILE_LOCAL) => def.declarations[0].file == scope.file,
                Visibility::Private => enclosing.any(|outer| Some(outer) == def.outer),
                Visibility::Internal | Visibility::PrivateProtected => self.sees_internals(scope.project, id),
                _ => true,
            }
    }
}
