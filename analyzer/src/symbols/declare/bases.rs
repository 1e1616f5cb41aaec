//! Resolves base lists.

use rayon::prelude::*;

use super::SourceParts;
use crate::symbols::hierarchy::MAX_CLASS_DEPTH;
use crate::symbols::{Known, Modifiers, NameScope, Symbols, Type, TypeId, TypeKind};
use crate::syntax::{Kind, NodeExt};

/// A base may be named through another type's base, so each round sees the answers of the last.
const MAX_ROUNDS: usize = 6;

impl Symbols {
    pub(super) fn resolve_bases(&mut self, types: &[SourceParts]) {
        let mut pending: Vec<_> = types.iter().collect();
        for _ in 0..MAX_ROUNDS {
            let resolved: Vec<_> = pending.par_iter().map(|it| self.read_bases(it)).collect();
            let mut has_changed = false;
            for (it, (base, interfaces)) in pending.iter().zip(resolved) {
                let Some(source) = &mut self.catalog.entry_mut(it.id).source else { continue };
                has_changed |= source.base != base || source.interfaces != interfaces;
                (source.base, source.interfaces) = (base, interfaces);
            }
            if !has_changed {
                break;
            }
            pending.retain(|it| {
                let (base, interfaces) = self.supertypes(it.id);
                let is_open = |ty: &Type| ty.contains(&|part| *part == Type::Unknown);
                self.type_def(it.id).outer.is_some() || base.into_iter().chain(interfaces).any(is_open)
            });
        }
        types.iter().for_each(|it| self.cut_long_chain(it.id));
        types.iter().for_each(|it| self.break_cycle(it.id));
    }

    /// An unknown base is better than a list of ancestors that silently stops short.
    fn cut_long_chain(&mut self, id: TypeId) {
        let is_too_long = self.class_chain(self.self_type(id)).count() == MAX_CLASS_DEPTH;
        if let Some(source) = self.catalog.entry_mut(id).source.as_mut().filter(|_| is_too_long) {
            source.base = Some(Type::Unknown);
        }
    }

    fn read_bases(&self, it: &SourceParts) -> (Option<Type>, Vec<Type>) {
        let def = self.type_def(it.id);
        let (mut base, mut interfaces) = (None, Vec::new());
        for part in it.parts.iter().filter(|_| def.kind != TypeKind::Enum) {
            let listed = part.outline.node.child_of(Kind::BaseList).into_iter().flat_map(NodeExt::named);
            let scope = NameScope { in_base_list: true, ..part.scope.clone() };
            for (index, node) in listed.filter(|node| node.tag() != Kind::ArgumentList).enumerate() {
                let ty = self.resolve_type(&scope, node, part.text);
                let is_class = match ty.definition() {
                    Some(id) => self.type_def(id).kind != TypeKind::Interface,
                    None => index == 0 && base.is_none(),
                };
                if is_class && def.kind == TypeKind::Class {
                    base = Some(ty);
                } else if !interfaces.contains(&ty) {
                    interfaces.push(ty);
                }
            }
        }
        if def.modifiers.contains(Modifiers::RECORD) {
            let equatable = Known::IEquatable.with(self.self_type(it.id));
            interfaces.extend((!interfaces.contains(&equatable)).then_some(equatable));
        }
        let implied = match def.kind {
            TypeKind::Class => Some(Known::Object),
            TypeKind::Struct => Some(Known::ValueType),
            TypeKind::Enum => Some(Known::Enum),
            TypeKind::Delegate => Some(Known::MulticastDelegate),
            TypeKind::Interface => None,
        };
        (base.or(implied.map(Known::ty)), interfaces)
    }

    /// So that no later stage can go round in circles over code that does not compile.
    fn break_cycle(&mut self, id: TypeId) {
        let mut pending = vec![id];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(next) = pending.pop() {
            let (base, interfaces) = self.supertypes(next);
            let above = base.into_iter().chain(interfaces).filter_map(Type::definition);
            pending.extend(above.filter(|&above| self.project_of(above).is_some() && seen.insert(above)));
        }
        if let Some(source) = self.catalog.entry_mut(id).source.as_mut().filter(|_| seen.contains(&id)) {
            source.base = source.base.take().map(|_| Type::Unknown);
            source.interfaces = vec![Type::Unknown];
        }
    }
}
