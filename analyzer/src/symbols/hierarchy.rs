//! Base types, and the links from them back down to source.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{MethodId, Modifiers, Symbols, Type, TypeId, TypeKind};

/// Code that does not compile may inherit in a circle, or without end.
pub(super) const MAX_CLASS_DEPTH: usize = 64;
const MAX_INTERFACES: usize = 256;

#[derive(Default)]
pub(super) struct Hierarchy {
    descendants: FxHashMap<TypeId, Vec<TypeId>>,
    pub overridden: FxHashMap<MethodId, MethodId>,
    implemented: FxHashMap<MethodId, Vec<MethodId>>,
    overrides: FxHashMap<MethodId, Vec<MethodId>>,
    implemented_outside: FxHashSet<MethodId>,
}

impl Symbols {
    /// Every base class, nearest first, then every interface, in terms of the type's own parameters.
    /// One that does not resolve is `Type::Unknown`.
    pub fn ancestors(&self, id: TypeId) -> &[Type] {
        self.catalog.entry(id).ancestors.get_or_init(|| {
            let mut all = self.with_interfaces(self.class_chain(self.self_type(id)));
            all.remove(0);
            all
        })
    }

    /// Source types that derive from or implement this one, at any depth.
    pub fn source_descendants(&self, id: TypeId) -> &[TypeId] {
        self.hierarchy.descendants.get(&id).map_or(&[], Vec::as_slice)
    }

    /// The interface members that a source method implements, also on behalf of a derived type.
    pub fn implemented(&self, id: MethodId) -> &[MethodId] {
        self.hierarchy.implemented.get(&id).map_or(&[], Vec::as_slice)
    }

    /// Source methods that override or implement this one, at any depth.
    pub fn source_overrides(&self, id: MethodId) -> &[MethodId] {
        self.hierarchy.overrides.get(&id).map_or(&[], Vec::as_slice)
    }

    /// Whether a source class implements this interface member by a method that is not in source: one
    /// that it inherits from a library, or one that was not found. Such a member must keep its signature.
    pub fn is_implemented_outside(&self, id: MethodId) -> bool {
        self.hierarchy.implemented_outside.contains(&id)
    }

    /// The type itself, then its base classes.
    pub(super) fn class_chain(&self, ty: Type) -> impl Iterator<Item = Type> + use<'_> {
        let base = |ty: &Type| Some(self.supertypes(ty.definition()?).0?.substitute(ty).bounded());
        std::iter::successors(Some(ty), base).take(MAX_CLASS_DEPTH)
    }

    /// These types, then all their interfaces.
    pub(super) fn with_interfaces(&self, types: impl IntoIterator<Item = Type>) -> Vec<Type> {
        let mut all = Vec::from_iter(types);
        let mut next = 0;
        while let Some(ty) = all.get(next).filter(|_| all.len() < MAX_INTERFACES).cloned() {
            for interface in ty.definition().map_or(&[][..], |id| self.supertypes(id).1) {
                let interface = interface.substitute(&ty).bounded();
                if !all.iter().any(|known| known.is_identical(&interface)) {
                    all.push(interface);
                }
            }
            next += 1;
        }
        all
    }

    /// The base class and the interfaces, also of a source type whose members are not declared yet.
    pub(super) fn supertypes(&self, id: TypeId) -> (Option<&Type>, &[Type]) {
        match &self.catalog.entry(id).source {
            Some(source) => (source.base.as_ref(), &source.interfaces),
            None => (self.shape(id).base.as_ref(), &self.shape(id).interfaces),
        }
    }

    pub(super) fn link_hierarchy(&mut self) {
        let methods: Vec<_> =
            self.source_types.iter().flat_map(|&id| &self.shape(id).methods).copied().collect();
        let overridden = methods.par_iter().filter_map(|&id| Some((id, self.find_overridden(id)?))).collect();
        self.hierarchy.overridden = overridden;
        self.source_types.par_iter().for_each(|&id| {
            self.ancestors(id);
            self.implementations(id);
        });

        let mut links = Hierarchy::default();
        let mut library_bases = FxHashSet::default();
        for &id in &self.source_types {
            self.link_implementations(id, &mut links);
            for ancestor in self.ancestors(id).iter().filter_map(Type::definition) {
                push_new(links.descendants.entry(ancestor).or_default(), id);
                let def = self.type_def(ancestor);
                if def.kind == TypeKind::Class
                    && def.declarations.is_empty()
                    && library_bases.insert(ancestor)
                {
                    self.link_implementations(ancestor, &mut links);
                }
            }
        }
        for &id in &methods {
            for link in self.override_chain(id) {
                let interfaces = links.implemented.get(&link).into_iter().flatten().copied();
                for above in interfaces.chain([link]).filter(|&above| above != id) {
                    push_new(links.overrides.entry(above).or_default(), id);
                }
            }
        }
        self.hierarchy = Hierarchy { overridden: std::mem::take(&mut self.hierarchy.overridden), ..links };
        methods.into_iter().for_each(|id| self.inherit_constraints(id));
    }

    fn link_implementations(&self, id: TypeId, links: &mut Hierarchy) {
        let in_source = |id| self.project_of(id).is_some();
        for &(member, implementation) in self.implementations(id) {
            if let Some(method) = implementation {
                let members = links.implemented.entry(method).or_default();
                if !members.contains(&member) {
                    members.push(member);
                }
            }
            if in_source(id) && implementation.is_none_or(|method| !in_source(self.method(method).owner)) {
                links.implemented_outside.insert(member);
            }
        }
    }

    /// An override or an explicit implementation does not repeat its constraints.
    fn inherit_constraints(&mut self, id: MethodId) {
        let method = self.method(id);
        let root = match method.explicit_interface {
            _ if method.type_params.is_empty() => None,
            Some(_) => self.implemented(id).first().copied(),
            None if method.modifiers.contains(Modifiers::OVERRIDE) => self.override_chain(id).skip(1).last(),
            None => None,
        };
        let Some(root) = root else { return };
        let mut ancestors = self.ancestors(method.owner).iter();
        let through = ancestors
            .find(|ty| ty.definition() == Some(self.method(root).owner))
            .cloned()
            .unwrap_or_default();
        let own: Vec<_> =
            (0..method.type_params.len() as u16).map(|index| Type::MethodParam(id, index)).collect();
        let mut inherited = self.method(root).type_params.clone();
        for (param, written) in inherited.iter_mut().zip(&method.type_params) {
            param.name = written.name.clone();
            param.constraints.iter_mut().for_each(|ty| *ty = ty.substitute_all(&through, Some((root, &own))));
        }
        if let Some(method) = self.methods.get_mut(id.0 as usize).and_then(std::sync::OnceLock::get_mut) {
            method.type_params = inherited;
        }
    }
}

/// Repeats come in a row.
fn push_new<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if list.last() != Some(&item) {
        list.push(item);
    }
}
