//! Joins what several assemblies say of one type, and remembers which of them has each member.

use super::Definition;
use crate::symbols::members::Details;
use crate::symbols::{
    Field, Member, Method, MethodId, MethodKind, Property, PropertyId, Symbols, Type, TypeId,
};

/// Each has one bit in `Listed::definitions`.
pub(super) const MAX_DEFINITIONS: usize = u64::BITS as usize;

impl Symbols {
    pub(in crate::symbols) fn load_library_type(&self, id: TypeId) -> Details {
        let mut details = Details::default();
        let entry = self.catalog.entry(id);
        for (index, &(unit, row)) in entry.definitions.iter().enumerate() {
            let assembly = self.libraries.assembly(unit);
            if let Some(definition) = assembly.and_then(|it| it.definition(row, id, &self.catalog)) {
                Merger { symbols: self, details: &mut details, owner: id, bit: 1 << index }.merge(definition);
            }
        }
        details.shape.type_params.resize_with(entry.parameter_count.into(), Default::default);
        details
    }
}

struct Merger<'a> {
    symbols: &'a Symbols,
    details: &'a mut Details,
    owner: TypeId,
    bit: u64,
}

impl Merger<'_> {
    fn merge(&mut self, definition: Definition) {
        let shape = &mut self.details.shape;
        if self.bit == 1 {
            (shape.type_params, shape.base) = (definition.type_params, definition.base);
            shape.attributes = definition.attributes;
            self.details.enum_underlying = definition.enum_underlying;
        }
        for interface in definition.interfaces {
            if !shape.interfaces.contains(&interface) {
                shape.interfaces.push(interface);
            }
        }
        let known: Vec<_> = definition.methods.iter().map(|method| self.known_method(method)).collect();
        let ids: Vec<_> =
            known.iter().map(|id| id.unwrap_or_else(|| self.symbols.reserve_method())).collect();
        let properties: Vec<_> =
            definition.properties.into_iter().map(|it| self.property(it, &ids)).collect();
        for ((method, id), known) in definition.methods.into_iter().zip(ids).zip(known) {
            if known.is_none() {
                self.add_method(id, method, &properties);
            }
        }
        definition.fields.into_iter().for_each(|field| self.field(field));
    }

    /// Finds a member of an earlier definition, and marks it as one of this definition too.
    fn claim(&mut self, name: &str, is_same: impl Fn(Member) -> bool) -> Option<Member> {
        let mut named = self.details.by_name.get_mut(name)?.iter_mut();
        let listed = named.find(|listed| listed.definitions & self.bit == 0 && is_same(listed.member))?;
        listed.definitions |= self.bit;
        Some(listed.member)
    }

    fn known_method(&mut self, method: &Method) -> Option<MethodId> {
        let symbols = self.symbols;
        let is_same =
            |member: Member| member.method().is_some_and(|id| method.is_redefinition_of(symbols.method(id)));
        self.claim(&method.name, is_same)?.method()
    }

    fn add_method(&mut self, id: MethodId, mut method: Method, properties: &[PropertyId]) {
        method.owner = self.owner;
        if let MethodKind::Accessor(property) = &mut method.kind {
            *property = properties[property.0 as usize];
        }
        if !method.type_params.is_empty() {
            let own: Vec<_> =
                (0..method.type_params.len() as u16).map(|it| Type::MethodParam(id, it)).collect();
            method.types_mut().for_each(|ty| *ty = ty.substitute_method(MethodId(0), &own));
        }
        self.details.add_method(self.symbols, id, method, self.bit);
    }

    fn property(&mut self, mut property: Property, methods: &[MethodId]) -> PropertyId {
        let symbols = self.symbols;
        let is_same = |member| {
            let Member::Property(id) = member else { return false };
            let known = symbols.property(id);
            let types = |it: &Property| it.params.iter().map(|param| param.ty.clone()).collect::<Vec<_>>();
            known.ty.is_identical(&property.ty) && types(known) == types(&property)
        };
        if let Some(Member::Property(id)) = self.claim(property.lookup_name(), is_same) {
            return id;
        }
        property.owner = self.owner;
        for accessor in [&mut property.getter, &mut property.setter].into_iter().flatten() {
            *accessor = methods[accessor.0 as usize];
        }
        self.details.add_property(symbols, property, true, self.bit)
    }

    fn field(&mut self, field: Field) {
        if self.claim(&field.name, |member| matches!(member, Member::Field(_))).is_none() {
            self.details.add_field(self.symbols, Field { owner: self.owner, ..field }, self.bit);
        }
    }
}

impl Method {
    /// Whether two assemblies mean the same method by these.
    pub(super) fn is_redefinition_of(&self, other: &Method) -> bool {
        self.name == other.name
            && self.has_parameters_of(other, &Type::Unknown, &Type::Unknown)
            && self.returns.is_like(&other.returns)
    }
}
