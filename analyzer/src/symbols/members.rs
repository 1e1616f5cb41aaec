//! Members by name, and who may use them.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::catalog::{TypeEntry, Unit};
use super::resolve::Imports;
use super::{
    Field, FieldId, Method, MethodId, MethodKind, Modifiers, Name, NameScope, NamespaceId, Property,
    PropertyId, Shape, Symbols, Type, TypeId,
};
use crate::project::ProjectId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Member {
    Method(MethodId),
    Field(FieldId),
    Property(PropertyId),
}

impl Member {
    pub fn method(self) -> Option<MethodId> {
        if let Member::Method(id) = self { Some(id) } else { None }
    }
}

/// All that is known of a type once its members are read.
#[derive(Default)]
pub(super) struct Details {
    pub shape: Shape,
    pub by_name: FxHashMap<Name, SmallVec<[Listed; 1]>>,
    pub enum_underlying: Option<Type>,
    pub primary_constructor: Option<(MethodId, Vec<Option<FieldId>>)>,
    pub extended_types: FxHashMap<MethodId, Type>,
    /// For each member of the interfaces that the type lists, what implements it here.
    pub implementations: OnceLock<Vec<(MethodId, Option<MethodId>)>>,
}

#[derive(Clone, Copy)]
pub(super) struct Listed {
    pub member: Member,
    /// C# can refer to it by this name.
    is_nameable: bool,
    /// A bit for each of `TypeEntry::definitions` that has it.
    pub definitions: u64,
}

/// The `Listed::definitions` of a member in source.
pub(super) const EVERYWHERE: u64 = u64::MAX;

impl Details {
    pub fn add_method(&mut self, symbols: &Symbols, id: MethodId, method: Method, definitions: u64) {
        let is_nameable =
            method.explicit_interface.is_none() && !matches!(method.kind, MethodKind::Accessor(_));
        self.list(method.name.clone(), Listed { member: Member::Method(id), is_nameable, definitions });
        self.shape.methods.push(id);
        symbols.define_method(id, method);
    }

    pub fn add_field(&mut self, symbols: &Symbols, field: Field, definitions: u64) -> FieldId {
        let name = field.name.clone();
        let id = FieldId(symbols.fields.push(field) as u32);
        self.list(name, Listed { member: Member::Field(id), is_nameable: true, definitions });
        self.shape.fields.push(id);
        id
    }

    pub fn add_property(
        &mut self,
        symbols: &Symbols,
        property: Property,
        is_nameable: bool,
        definitions: u64,
    ) -> PropertyId {
        let name = property.lookup_name().into();
        let id = PropertyId(symbols.properties.push(property) as u32);
        self.list(name, Listed { member: Member::Property(id), is_nameable, definitions });
        self.shape.properties.push(id);
        id
    }

    fn list(&mut self, name: Name, listed: Listed) {
        self.by_name.entry(name).or_default().push(listed);
    }

    pub fn named(&self, name: &str) -> &[Listed] {
        self.by_name.get(name).map_or(&[], |listed| listed)
    }
}

impl Property {
    pub(super) fn lookup_name(&self) -> &str {
        if self.params.is_empty() { &self.name } else { "this[]" }
    }
}

impl Symbols {
    pub(super) fn details(&self, id: TypeId) -> &Details {
        let entry = self.catalog.entry(id);
        entry.details.get_or_init(|| {
            assert!(entry.source.is_none(), "a source type's members are declared before they are used");
            Box::new(self.load_library_type(id))
        })
    }

    /// The type's own members of this name, as far as the project's references have them. Constructors
    /// are under `.ctor`, operators under `op_…`, indexers under `this[]`, and a primary constructor's
    /// `CAPTURED_PARAMETER` fields under their names. Accessors, backing fields and explicit
    /// implementations are not here.
    pub fn members_named(&self, project: ProjectId, owner: TypeId, name: &str) -> SmallVec<[Member; 4]> {
        let named = self.details(owner).named(name);
        let seen =
            if named.is_empty() { 0 } else { self.definitions_seen(project, self.catalog.entry(owner)) };
        named.iter().filter(|it| it.is_nameable && it.definitions & seen != 0).map(|it| it.member).collect()
    }

    /// The type's own methods of this name in any framework, accessors and explicit implementations too.
    pub fn methods_named(&self, owner: TypeId, name: &str) -> impl Iterator<Item = MethodId> + use<'_> {
        self.details(owner).named(name).iter().filter_map(|listed| listed.member.method())
    }

    /// Whether the project's references have this member of a type.
    pub fn is_available(&self, project: ProjectId, id: MethodId) -> bool {
        let method = self.method(id);
        let seen = self.definitions_seen(project, self.catalog.entry(method.owner));
        let mut named = self.details(method.owner).named(&method.name).iter();
        self.sees(project, method.owner)
            && named.any(|it| it.member == Member::Method(id) && it.definitions & seen != 0)
    }

    fn definitions_seen(&self, project: ProjectId, entry: &TypeEntry) -> u64 {
        let seen = entry.definitions.iter().enumerate().filter(|(_, it)| self.libraries.sees(project, it.0));
        let bits = seen.fold(0, |bits, (index, _)| bits | 1 << index);
        // A project can meet a type through a signature, without a reference to its assembly.
        if bits == 0 { EVERYWHERE } else { bits }
    }

    /// Whether the type is in the project or in anything that it references.
    pub fn sees(&self, project: ProjectId, id: TypeId) -> bool {
        let entry = self.catalog.entry(id);
        match &entry.source {
            Some(source) => self.libraries.sees(project, Unit(source.project.0)),
            None => entry.definitions.iter().any(|&(unit, _)| self.libraries.sees(project, unit)),
        }
    }

    /// `None` for a library type.
    pub fn project_of(&self, id: TypeId) -> Option<ProjectId> {
        self.catalog.entry(id).source.as_ref().map(|source| source.project)
    }

    /// Whether the project declares the type, or is let in by `InternalsVisibleTo`.
    pub fn sees_internals(&self, project: ProjectId, of: TypeId) -> bool {
        self.project_of(of).is_some_and(|owner| self.trusted_by[project.0 as usize].contains(&owner))
    }

    /// Extension members of this name, in tiers from the innermost scope outward. No tier is empty.
    /// A property of an `extension` block is under the names of its accessors, `get_X` and `set_X`.
    pub fn extension_methods(&self, scope: &NameScope, name: &str) -> Vec<Vec<MethodId>> {
        let in_namespace = |namespace| self.extensions_in(namespace).get(name).into_iter().flatten().copied();
        let in_class =
            |class: &Type| class.definition().into_iter().flat_map(|id| self.methods_named(id, name));
        let is_usable = |&id: &MethodId| {
            let method = self.method(id);
            method.extends() && self.is_available(scope.project, id) && self.may_name(scope, method.owner)
        };
        let imported = |imports: &Imports| {
            let mut tier = Vec::new();
            let by_namespace = imports.namespaces.iter().flat_map(|&namespace| in_namespace(namespace));
            for id in by_namespace.chain(imports.statics.iter().flat_map(in_class)).filter(is_usable) {
                if !tier.contains(&id) {
                    tier.push(id);
                }
            }
            tier
        };
        let tiers = self.levels_around(scope).flat_map(|level| {
            let own = in_namespace(level.namespace).filter(is_usable).collect();
            [own, level.imports.get().map(imported).unwrap_or_default()]
        });
        tiers.filter(|tier| !tier.is_empty()).collect()
    }

    fn extensions_in(&self, namespace: NamespaceId) -> &FxHashMap<Name, Vec<MethodId>> {
        let namespace = self.catalog.namespace(namespace);
        namespace.extensions.get_or_init(|| {
            let mut by_name: FxHashMap<Name, Vec<MethodId>> = FxHashMap::default();
            let methods = namespace.extension_classes.iter().flat_map(|&class| &self.shape(class).methods);
            for &id in methods.filter(|&&id| self.method(id).extends()) {
                by_name.entry(self.method(id).name.clone()).or_default().push(id);
            }
            by_name
        })
    }

    /// The type that a member of an `extension` block extends, in terms of the method's type parameters.
    pub fn extended_type(&self, method: MethodId) -> Option<Type> {
        self.details(self.method(method).owner).extended_types.get(&method).cloned()
    }

    /// The types of `using static` directives, in tiers from the innermost scope outward.
    pub fn static_imports(&self, scope: &NameScope) -> Vec<&[Type]> {
        let statics =
            self.levels_around(scope).filter_map(|level| level.imports.get()).map(|it| &it.statics[..]);
        statics.filter(|tier| !tier.is_empty()).collect()
    }
}

impl Method {
    pub(super) fn extends(&self) -> bool {
        self.modifiers.intersects(Modifiers::EXTENSION | Modifiers::EXTENSION_BLOCK)
    }

    pub(super) fn types_mut(&mut self) -> impl Iterator<Item = &mut Type> {
        let constraints = self.type_params.iter_mut().flat_map(|param| &mut param.constraints);
        self.params.iter_mut().map(|param| &mut param.ty).chain([&mut self.returns]).chain(constraints)
    }
}
