//! Every namespace and type, by name.

use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::members::Details;
use super::{Known, MethodId, Modifiers, Name, NamespaceId, Type, TypeDef, TypeId, TypeKind, Visibility};
use crate::project::ProjectId;

/// A project or an assembly. Projects come first, under their own numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Unit(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Container {
    Namespace(NamespaceId),
    Type(TypeId),
}

type TypesByName = FxHashMap<Name, SmallVec<[TypeId; 2]>>;

pub(super) struct Catalog {
    pub types: Vec<TypeEntry>,
    namespaces: Vec<Namespace>,
    namespace_ids: FxHashMap<Name, NamespaceId>,
    /// Most names are of no nested type at all, which spares a search through base classes.
    pub nested_names: FxHashSet<Name>,
}

#[derive(Default)]
pub(super) struct Namespace {
    pub full_name: Name,
    parent: Option<NamespaceId>,
    pub children: FxHashMap<Name, NamespaceId>,
    types: TypesByName,
    /// Those that have anything in it.
    pub units: Vec<Unit>,
    pub extension_classes: Vec<TypeId>,
    pub extensions: OnceLock<FxHashMap<Name, Vec<MethodId>>>,
}

pub(super) struct TypeEntry {
    pub def: TypeDef,
    nested: TypesByName,
    /// With those of the enclosing types.
    pub parameter_count: u16,
    /// `None` for a library type.
    pub source: Option<Box<SourceType>>,
    /// Each assembly that has a type of this name, and the row there.
    pub definitions: SmallVec<[(Unit, u32); 2]>,
    pub details: OnceLock<Box<Details>>,
    pub ancestors: OnceLock<Vec<Type>>,
}

/// What the lookup of names needs before any member is declared.
pub(super) struct SourceType {
    pub project: ProjectId,
    /// Its own type parameters, and whether each must be a struct.
    pub params: Vec<(Name, bool)>,
    pub base: Option<Type>,
    pub interfaces: Vec<Type>,
}

impl Catalog {
    pub fn new() -> Catalog {
        let mut catalog = Catalog {
            types: Vec::new(),
            namespaces: vec![Namespace::default()],
            namespace_ids: FxHashMap::from_iter([(Name::default(), NamespaceId::GLOBAL)]),
            nested_names: FxHashSet::default(),
        };
        for &(_, namespace, name, arity) in Known::ALL {
            let namespace = catalog.add_namespace_path(namespace);
            catalog.add_type(Container::Namespace(namespace), name.into(), arity);
        }
        catalog
    }

    pub fn entry(&self, id: TypeId) -> &TypeEntry {
        &self.types[id.0 as usize]
    }

    pub fn entry_mut(&mut self, id: TypeId) -> &mut TypeEntry {
        &mut self.types[id.0 as usize]
    }

    pub fn namespace(&self, id: NamespaceId) -> &Namespace {
        &self.namespaces[id.0 as usize]
    }

    pub fn find_namespace(&self, full_name: &str) -> Option<NamespaceId> {
        self.namespace_ids.get(full_name).copied()
    }

    /// Whoever can see them.
    pub fn types_named(
        &self,
        container: Container,
        name: &str,
        arity: usize,
    ) -> impl Iterator<Item = TypeId> + use<'_> {
        let named = self.any_arity(container, name).iter().copied();
        named.filter(move |&id| usize::from(self.entry(id).def.arity) == arity)
    }

    pub fn any_arity(&self, container: Container, name: &str) -> &[TypeId] {
        let types = match container {
            Container::Namespace(id) => &self.namespace(id).types,
            Container::Type(id) => &self.entry(id).nested,
        };
        types.get(name).map_or(&[], |ids| ids)
    }

    /// A `System.ValueTuple` becomes a tuple.
    pub fn instantiate(&self, id: TypeId, arguments: Vec<Type>) -> Type {
        if arguments.is_empty() {
            return Type::plain(id);
        }
        if arguments.len() < 2 || self.entry(id).def.full_name != "System.ValueTuple" {
            return Type::Named(id, arguments.into());
        }
        let mut elements: Vec<_> = arguments.into_iter().map(|ty| (None, ty)).collect();
        match elements.pop_if(|_| self.entry(id).def.arity == 8) {
            Some((_, Type::Tuple(rest))) => elements.extend(rest.iter().cloned()),
            Some((_, rest)) => elements.push((None, rest.arguments().first().cloned().unwrap_or_default())),
            None => {}
        }
        Type::Tuple(elements.into())
    }

    pub fn add_namespace_path(&mut self, full_name: &str) -> NamespaceId {
        self.find_namespace(full_name).unwrap_or_else(|| {
            full_name.split('.').fold(NamespaceId::GLOBAL, |parent, name| self.add_namespace(parent, name))
        })
    }

    pub fn add_namespace(&mut self, parent: NamespaceId, name: &str) -> NamespaceId {
        if let Some(&id) = self.namespace(parent).children.get(name) {
            return id;
        }
        let id = NamespaceId(self.namespaces.len() as u32);
        let full_name = qualified(&self.namespace(parent).full_name, name);
        self.namespace_ids.insert(full_name.clone(), id);
        self.namespaces[parent.0 as usize].children.insert(name.into(), id);
        self.namespaces.push(Namespace { full_name, parent: Some(parent), ..Namespace::default() });
        id
    }

    /// Records that the unit has this namespace, and so those around it.
    pub fn occupy(&mut self, namespace: NamespaceId, unit: Unit) {
        let mut next = Some(namespace);
        while let Some(namespace) = next.map(|id| &mut self.namespaces[id.0 as usize])
            && namespace.units.last() != Some(&unit)
        {
            namespace.units.push(unit);
            next = namespace.parent;
        }
    }

    pub fn note_extension_class(&mut self, namespace: NamespaceId, id: TypeId) {
        let classes = &mut self.namespaces[namespace.0 as usize].extension_classes;
        if !classes.contains(&id) {
            classes.push(id);
        }
    }

    /// A public class, until the caller says otherwise.
    pub fn add_type(&mut self, container: Container, name: Name, arity: u16) -> TypeId {
        let id = TypeId(self.types.len() as u32);
        let (outer, namespace, full_name, inherited) = match container {
            Container::Namespace(namespace) => {
                let namespace = &mut self.namespaces[namespace.0 as usize];
                namespace.types.entry(name.clone()).or_default().push(id);
                (None, namespace.full_name.clone(), qualified(&namespace.full_name, &name), 0)
            }
            Container::Type(outer) => {
                self.nested_names.insert(name.clone());
                let entry = self.entry_mut(outer);
                entry.nested.entry(name.clone()).or_default().push(id);
                let full_name = qualified(&entry.def.full_name, &name);
                (Some(outer), entry.def.namespace.clone(), full_name, entry.parameter_count)
            }
        };
        let (kind, visibility, modifiers) = (TypeKind::Class, Visibility::Public, Modifiers::empty());
        let declarations = Vec::new();
        self.types.push(TypeEntry {
            def: TypeDef {
                name,
                full_name,
                namespace,
                arity,
                outer,
                kind,
                visibility,
                modifiers,
                declarations,
            },
            nested: TypesByName::default(),
            parameter_count: inherited.saturating_add(arity),
            source: None,
            definitions: SmallVec::new(),
            details: OnceLock::new(),
            ancestors: OnceLock::new(),
        });
        id
    }
}

fn qualified(prefix: &str, name: &str) -> Name {
    if prefix.is_empty() { name.into() } else { [prefix, ".", name].concat().into() }
}
