//! Member lookup: inheritance, hiding, overriding and accessibility.

use smallvec::SmallVec;

use super::Types;
use crate::symbols::{
    Known, Member, MethodId, Modifiers, Param, Type, TypeId, TypeKind, TypeParam, Visibility,
};

/// A member, as seen through an instance of the type that declares it.
#[derive(Clone, Debug)]
pub(in crate::ir) struct Candidate {
    pub member: Member,
    pub owner: Type,
    /// The type that declares it first. An override competes as the member that it overrides.
    pub origin: TypeId,
    /// It overrides something that the lookup has not met.
    pub is_override: bool,
}

pub(in crate::ir) type Candidates = SmallVec<[Candidate; 2]>;

pub(in crate::ir) enum Found {
    /// A field, a property or an event.
    Value(Candidate),
    /// Methods or indexers. It is empty when nothing has the name.
    Overloads(Candidates),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::ir) enum Use {
    Read,
    /// Members that cannot be called are passed over.
    Call,
}

impl Candidate {
    pub fn method(&self) -> Option<MethodId> {
        self.member.method()
    }
}

impl<'a> Types<'a> {
    /// Looks a name up in a type. Protected instance members must be reached through `receiver`.
    pub fn lookup(&self, ty: &Type, name: &str, receiver: Option<&Type>, usage: Use) -> Found {
        let mut value: Option<Candidate> = None;
        let mut overloads = Candidates::new();
        self.each_declaring_type(ty, |id, declared, through| {
            for member in self.symbols.members_named(self.project, id, name) {
                if !self.is_visible(member, receiver) {
                    continue;
                }
                let candidate = self.candidate(member, declared.substitute(through));
                if !self.params(member).is_empty() || candidate.method().is_some() {
                    if value.as_ref().is_none_or(|value| self.hides(id, value.origin)) {
                        self.add_overload(&mut overloads, candidate);
                    }
                } else if (usage == Use::Read || self.is_callable(&self.type_of(&candidate)))
                    && overloads.iter().chain(&value).all(|earlier| self.hides(id, earlier.origin))
                {
                    overloads.clear();
                    value = Some(candidate);
                }
            }
        });
        value.filter(|_| overloads.is_empty()).map_or(Found::Overloads(overloads), Found::Value)
    }

    pub fn overloads(&self, ty: &Type, name: &str) -> Candidates {
        match self.lookup(ty, name, None, Use::Call) {
            Found::Overloads(candidates) => candidates,
            Found::Value(_) => Candidates::new(),
        }
    }

    pub fn constructors(&self, ty: &Type, receiver: Option<&Type>) -> Candidates {
        let declared = ty.definition().map(|id| self.symbols.members_named(self.project, id, ".ctor"));
        let visible = declared.into_iter().flatten().filter(|&member| self.is_visible(member, receiver));
        visible.map(|member| self.candidate(member, ty.clone())).collect()
    }

    pub fn candidate(&self, member: Member, owner: Type) -> Candidate {
        let (origin, _, modifiers) = self.header(member);
        Candidate { member, owner, origin, is_override: modifiers.contains(Modifiers::OVERRIDE) }
    }

    /// A class has the members of its base classes, but not those of its interfaces.
    fn each_declaring_type(&self, ty: &Type, mut visit: impl FnMut(TypeId, &Type, &Type)) {
        let takes_interfaces = self.is_interface(ty) || self.symbols.type_param(ty).is_some();
        let mut seen: SmallVec<[(TypeId, Type); 2]> = SmallVec::new();
        let is_generic_parameter = takes_interfaces && ty.definition().is_none();
        self.each_supertype(ty, &mut |declared, through| {
            let Some(id) = declared.definition().filter(|&id| id != Known::Object.id()) else { return };
            if !takes_interfaces && self.is_interface(declared) {
                return;
            }
            if is_generic_parameter {
                let key = (id, declared.substitute(through));
                if seen.contains(&key) {
                    return;
                }
                seen.push(key);
            }
            visit(id, declared, through);
        });
        visit(Known::Object.id(), &Known::Object.ty(), &Type::Unknown);
    }

    fn add_overload(&self, overloads: &mut Candidates, candidate: Candidate) {
        let overrides_it = |earlier: &&mut Candidate| {
            earlier.is_override
                && earlier.origin != candidate.origin
                && self.has_same_signature(earlier, &candidate)
        };
        match overloads.iter_mut().find(overrides_it) {
            Some(earlier) => {
                (earlier.origin, earlier.is_override) = (candidate.origin, candidate.is_override)
            }
            None => overloads.push(candidate),
        }
    }

    fn has_same_signature(&self, first: &Candidate, second: &Candidate) -> bool {
        let (left, right) = (self.params(first.member), self.params(second.member));
        let arity = self.type_params_of(first.member).len();
        if left.len() != right.len() || arity != self.type_params_of(second.member).len() {
            return false;
        }
        let own = |id| (0..arity as u16).map(|index| Type::MethodParam(id, index)).collect::<Vec<_>>();
        let own = first.method().map(own).unwrap_or_default();
        left.iter().zip(right).all(|(a, b)| {
            let theirs = b.ty.substitute_all(&second.owner, second.method().map(|id| (id, &own[..])));
            a.ref_kind == b.ref_kind && a.ty.substitute(&first.owner).is_identical(&theirs)
        })
    }

    /// Whether the members of one type take precedence over those of another.
    pub fn hides(&self, derived: TypeId, base: TypeId) -> bool {
        let is_interface = |id| self.symbols.type_def(id).kind == TypeKind::Interface;
        derived != base
            && derived != Known::Object.id()
            && (base == Known::Object.id()
                || is_interface(base) && !is_interface(derived)
                || self.symbols.derives_from(derived, base))
    }

    pub fn is_callable(&self, ty: &Type) -> bool {
        matches!(ty, Type::Unknown | Type::Dynamic | Type::Pointer(_))
            || self.kind(ty) == Some(TypeKind::Delegate)
    }

    pub fn is_visible(&self, member: Member, receiver: Option<&Type>) -> bool {
        let (owner, visibility, modifiers) = self.header(member);
        let is_internal = || self.symbols.sees_internals(self.project, owner);
        let receiver = receiver.and_then(Type::definition).filter(|_| !modifiers.contains(Modifiers::STATIC));
        let is_protected = || {
            self.enclosing().any(|id| {
                self.symbols.derives_from(id, owner)
                    && receiver.is_none_or(|it| self.symbols.derives_from(it, id))
            })
        };
        match visibility {
            _ if modifiers.contains(Modifiers::CAPTURED_PARAMETER) => false,
            Visibility::Public => true,
            Visibility::Private => self.enclosing().any(|id| id == owner),
            Visibility::Internal => is_internal(),
            Visibility::Protected => is_protected(),
            Visibility::ProtectedInternal => is_internal() || is_protected(),
            Visibility::PrivateProtected => is_internal() && is_protected(),
        }
    }

    /// The type that the code is in, and those around it.
    pub fn enclosing(&self) -> impl Iterator<Item = TypeId> + use<'a> {
        self.symbols.nesting(self.within)
    }

    fn header(&self, member: Member) -> (TypeId, Visibility, Modifiers) {
        macro_rules! header {
            ($member:expr) => {{
                let member = $member;
                (member.owner, member.visibility, member.modifiers)
            }};
        }
        match member {
            Member::Method(id) => header!(self.symbols.method(id)),
            Member::Field(id) => header!(self.symbols.field(id)),
            Member::Property(id) => header!(self.symbols.property(id)),
        }
    }

    pub fn modifiers(&self, member: Member) -> Modifiers {
        self.header(member).2
    }

    pub fn is_static(&self, member: Member) -> bool {
        self.modifiers(member).intersects(Modifiers::STATIC | Modifiers::CONST)
    }

    pub fn params(&self, member: Member) -> &'a [Param] {
        match member {
            Member::Method(id) => &self.symbols.method(id).params,
            Member::Property(id) => &self.symbols.property(id).params,
            Member::Field(_) => &[],
        }
    }

    pub fn type_params_of(&self, member: Member) -> &'a [TypeParam] {
        if let Member::Method(id) = member { &self.symbols.method(id).type_params } else { &[] }
    }

    /// The type of a field or property, or what a method returns, as it is declared.
    pub fn declared_type(&self, member: Member) -> &'a Type {
        match member {
            Member::Method(id) => &self.symbols.method(id).returns,
            Member::Field(id) => &self.symbols.field(id).ty,
            Member::Property(id) => &self.symbols.property(id).ty,
        }
    }

    pub fn type_of(&self, candidate: &Candidate) -> Type {
        self.declared_type(candidate.member).substitute(&candidate.owner)
    }

    /// From `OverloadResolutionPriorityAttribute`.
    pub fn priority(&self, member: Member) -> i32 {
        let attributes = match member {
            Member::Method(id) if self.language >= 130 => &self.symbols.method(id).attributes,
            Member::Property(id) if self.language >= 130 => &self.symbols.property(id).attributes,
            _ => return 0,
        };
        let attribute = attributes.iter().find(|it| it.name == "OverloadResolutionPriority");
        attribute.and_then(|it| it.arguments.first()?.rsplit(':').next()?.trim().parse().ok()).unwrap_or(0)
    }
}
