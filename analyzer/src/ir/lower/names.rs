//! What a simple name or a member access stands for.

use super::groups::{Group, Receiver};
use super::overloads::Outcome;
use super::scope::Binding;
use super::{Binder, keyword_type, position};
use crate::ir::tree::{Kind, Syn};
use crate::ir::types::{Candidate, Candidates, Found, Use};
use crate::ir::{ExprId, ExprKind};
use crate::span::Span;
use crate::symbols::{Constant, Meaning, Member, MethodKind, Modifiers, Name, NamespaceId, Type, TypeId};

pub(super) enum Named<'a> {
    Value(ExprId),
    Container(Meaning),
    Methods(Box<Group<'a>>),
}

/// A name with its type arguments, at the end of the expression that `span` covers.
pub(super) struct Word<'a> {
    pub name: &'a str,
    name_span: Span,
    span: Span,
    type_args: Vec<Type>,
    usage: Use,
}

impl<'a> Word<'a> {
    fn into_group(self, receiver: Receiver<'a>, candidates: Candidates, is_open: bool) -> Named<'a> {
        let Word { name, name_span, span, type_args, .. } = self;
        Named::Methods(Box::new(Group { receiver, name, name_span, span, type_args, candidates, is_open }))
    }
}

impl<'a> Binder<'a> {
    pub(super) fn word(&self, syntax: Syn<'a>, span: Span, usage: Use) -> Word<'a> {
        let (identifier, type_args) = match (syntax.kind(), syntax.first(), syntax.last()) {
            (Kind::GenericName, Some(identifier), Some(list)) => {
                (identifier, list.children().map(|ty| self.resolve_type(Some(ty))).collect())
            }
            _ => (syntax, Vec::new()),
        };
        Word { name: identifier.name(), name_span: identifier.span(), span, type_args, usage }
    }

    pub(super) fn named(&mut self, syntax: Syn<'a>, usage: Use) -> Named<'a> {
        let span = syntax.span();
        match (syntax.kind(), syntax.first(), syntax.last()) {
            (Kind::Identifier | Kind::GenericName, ..) => self.simple_name(self.word(syntax, span, usage)),
            (Kind::MemberAccess, Some(left), Some(name)) => {
                let word = self.word(name, span, usage);
                self.member_access(left.bare(), syntax.operator() == "->", word)
            }
            (Kind::MemberBinding, _, Some(name)) => {
                let ty = self.accessed.clone();
                let subject = self.subject(&ty, span.start);
                self.member(Receiver::Value(subject), self.word(name, span, usage))
            }
            (Kind::PredefinedType, ..) => {
                Named::Container(Meaning::Type(keyword_type(syntax).map(|it| it.ty()).unwrap_or_default()))
            }
            (Kind::AliasQualifiedName, Some(alias), Some(name)) if alias.text() == "global" => {
                self.in_namespace(NamespaceId::GLOBAL, self.word(name, span, usage))
            }
            (Kind::AliasQualifiedName, ..) => {
                let meaning = self.symbols.resolve_name(&self.scope, syntax.original(), self.text);
                Named::Container(meaning.unwrap_or(Meaning::Type(Type::Unknown)))
            }
            _ => Named::Value(self.value(syntax)),
        }
    }

    fn member_access(&mut self, left: Syn<'a>, is_pointer: bool, word: Word<'a>) -> Named<'a> {
        let mark = self.exprs.len();
        let receiver = match self.named(left, Use::Read) {
            Named::Container(Meaning::Namespace(namespace)) => return self.in_namespace(namespace, word),
            Named::Container(Meaning::Type(ty)) => Receiver::Type(ty),
            Named::Methods(group) => Receiver::Value(self.finish_group(*group, &Type::Unknown)),
            Named::Value(id) if left.kind() == Kind::Base => Receiver::Base(id),
            Named::Value(id) if is_pointer => Receiver::Value(self.dereference(id, left.span())),
            Named::Value(id) if self.is_named_after_its_type(left, id) => {
                let ty = self.ty(id).clone();
                self.exprs.truncate(mark);
                Receiver::Either(left, ty)
            }
            Named::Value(id) => Receiver::Value(id),
        };
        self.member(receiver, word)
    }

    fn is_named_after_its_type(&self, name: Syn<'a>, value: ExprId) -> bool {
        let ty = self.ty(value);
        name.kind() == Kind::Identifier
            && name.name().starts_with(char::is_uppercase)
            && ty.definition().is_some_and(|id| self.symbols.type_def(id).name == name.name())
            && self.symbols.lookup(&self.scope, name.name(), &[]) == Some(Meaning::Type(ty.clone()))
    }

    fn in_namespace(&mut self, namespace: NamespaceId, word: Word<'a>) -> Named<'a> {
        match self.symbols.lookup_in(&self.scope, &Meaning::Namespace(namespace), word.name, &word.type_args)
        {
            Some(meaning) => Named::Container(meaning),
            None => self.unresolved(Receiver::None, word),
        }
    }

    pub(super) fn member(&mut self, receiver: Receiver<'a>, word: Word<'a>) -> Named<'a> {
        let ty = self.receiver_type(&receiver).clone();
        if matches!(ty, Type::Unknown | Type::Dynamic) {
            return self.unresolved(receiver, word);
        }
        if let (Receiver::Value(value), Use::Read, Some((index, part))) =
            (&receiver, word.usage, component(&ty, word.name))
        {
            return Named::Value(self.push(ExprKind::Component { value: *value, index }, part, word.span));
        }
        let through = matches!(receiver, Receiver::Value(_)).then_some(&ty);
        let mut candidates = match self.types.lookup(&ty, word.name, through, word.usage) {
            Found::Value(found) if word.type_args.is_empty() => {
                return Named::Value(self.member_value(receiver, &found, word.span));
            }
            Found::Value(_) => Candidates::new(),
            Found::Overloads(candidates) => candidates,
        };
        if !matches!(receiver, Receiver::Either(..)) {
            let wants_static = matches!(receiver, Receiver::Type(_));
            candidates.retain(|it| self.types.is_static(it.member) == wants_static);
        }
        if candidates.is_empty() {
            self.beyond_members(receiver, &ty, word)
        } else {
            word.into_group(receiver, candidates, self.types.is_open(&ty))
        }
    }

    /// A nested type, a delegate in a tuple, or an extension.
    fn beyond_members(&mut self, receiver: Receiver<'a>, ty: &Type, word: Word<'a>) -> Named<'a> {
        if let Receiver::Type(_) | Receiver::Either(..) = receiver
            && word.usage == Use::Read
            && let Some(nested) =
                self.symbols.lookup_in(&self.scope, &Meaning::Type(ty.clone()), word.name, &word.type_args)
        {
            return Named::Container(nested);
        }
        if let (Receiver::Value(value), Some((index, part))) = (&receiver, component(ty, word.name))
            && self.types.is_callable(&part)
        {
            return Named::Value(self.push(ExprKind::Component { value: *value, index }, part, word.span));
        }
        if self.types.is_open(ty) {
            return self.unresolved(receiver, word);
        }
        if word.usage == Use::Call || !self.symbols.extension_methods(&self.scope, word.name).is_empty() {
            return word.into_group(receiver, Candidates::new(), false);
        }
        if let Some(value) = self.extension_property(&receiver, &word) {
            return Named::Value(value);
        }
        self.misses += 1;
        self.unresolved(receiver, word)
    }

    fn extension_property(&mut self, receiver: &Receiver<'a>, word: &Word<'a>) -> Option<ExprId> {
        let tiers = self.symbols.extension_methods(&self.scope, &format!("get_{}", word.name));
        let getter = self.symbols.method(*tiers.first()?.first()?);
        let group = self.hidden_group(receiver.clone(), &getter.name, word.span);
        let chosen = self.resolve_group(&group, &[], None).chosen()?;
        Some(self.finish_call(group, Vec::new(), Outcome::Chosen(chosen), word.span))
    }

    fn unresolved(&mut self, receiver: Receiver<'a>, word: Word<'a>) -> Named<'a> {
        if word.usage == Use::Call {
            return word.into_group(receiver, Candidates::new(), true);
        }
        let receiver = self.receiver_value(receiver, false, word.span.start);
        Named::Value(self.unknown_member(receiver, word.name, word.span))
    }

    pub(super) fn unknown_member(&mut self, receiver: Option<ExprId>, name: &str, span: Span) -> ExprId {
        let kind = ExprKind::UnknownMember { receiver, name: name.into(), args: Vec::new() };
        self.push(kind, self.unknown_or_dynamic(receiver), span)
    }

    /// The type of something unresolved: `dynamic` if it comes from a dynamic value.
    pub(super) fn unknown_or_dynamic(&self, sources: impl IntoIterator<Item = ExprId>) -> Type {
        if sources.into_iter().any(|id| *self.ty(id) == Type::Dynamic) {
            Type::Dynamic
        } else {
            Type::Unknown
        }
    }

    pub(super) fn member_value(&mut self, receiver: Receiver<'a>, found: &Candidate, span: Span) -> ExprId {
        let is_base = matches!(receiver, Receiver::Base(_));
        let receiver = self.receiver_value(receiver, self.types.is_static(found.member), span.start);
        let kind = match found.member {
            Member::Field(field) if self.types.modifiers(found.member).contains(Modifiers::CONST) => {
                let known = self.constants.get(&field).or(self.symbols.field(field).constant.as_ref());
                ExprKind::Constant(known.cloned().unwrap_or(Constant::Other))
            }
            Member::Field(field) => ExprKind::Field { receiver, field },
            Member::Property(property) => {
                ExprKind::Property { receiver, property, args: Vec::new(), is_base }
            }
            Member::Method(_) => ExprKind::Unknown(receiver.into_iter().collect()),
        };
        self.push(kind, self.types.type_of(found), span)
    }

    fn simple_name(&mut self, word: Word<'a>) -> Named<'a> {
        match self.names.get(word.name).cloned() {
            Some(Binding::Function(method)) => {
                let only = self.types.candidate(Member::Method(method), Type::Unknown);
                return word.into_group(Receiver::None, [only].into_iter().collect(), false);
            }
            Some(binding) if word.type_args.is_empty() => {
                return Named::Value(self.local_value(binding, word.span));
            }
            _ => {}
        }
        if let Some(found) = self.contextual_field(&word) {
            return Named::Value(self.member_value(Receiver::Implicit, &found, word.span));
        }
        let mut is_open = false;
        for owner in self.types.enclosing() {
            let ty = self.symbols.enclosing_type(self.types.within, owner);
            let has_this = owner == self.types.within && self.has_this();
            let receiver = if has_this { Receiver::Implicit } else { Receiver::None };
            match self.types.lookup(&ty, word.name, None, word.usage) {
                _ if owner != self.types.within && self.is_inner_type(&word, owner) => break,
                Found::Value(found) if word.type_args.is_empty() => {
                    return Named::Value(self.member_value(receiver, &found, word.span));
                }
                Found::Overloads(mut candidates) if self.has_arity(&candidates, &word) => {
                    candidates.retain(|it| has_this || self.types.is_static(it.member));
                    return word.into_group(receiver, candidates, is_open || self.types.is_open(&ty));
                }
                _ => {}
            }
            if let Some(found) = self.primary_parameter(owner, word.name) {
                return Named::Value(self.member_value(receiver, &found, word.span));
            }
            is_open |= word.usage == Use::Call && self.types.is_open(&ty);
        }
        self.outside_types(word, is_open)
    }

    fn has_this(&self) -> bool {
        !self.symbols.method(self.member).modifiers.contains(Modifiers::STATIC) && !self.is_initializer
    }

    fn has_arity(&self, candidates: &Candidates, word: &Word) -> bool {
        let arity = word.type_args.len();
        candidates.iter().any(|it| arity == 0 || self.types.type_params_of(it.member).len() == arity)
    }

    /// A type that is nested inside `owner` hides the members of `owner`.
    fn is_inner_type(&self, word: &Word, owner: TypeId) -> bool {
        word.usage == Use::Read
            && self.types.enclosing().take_while(|&id| id != owner).any(|id| {
                let container = Meaning::Type(self.symbols.self_type(id));
                self.symbols.lookup_in(&self.scope, &container, word.name, &word.type_args).is_some()
            })
    }

    /// A type, a namespace, or a member that `using static` brings in.
    fn outside_types(&mut self, word: Word<'a>, is_open: bool) -> Named<'a> {
        if word.usage == Use::Read
            && let Some(meaning) = self.symbols.lookup(&self.scope, word.name, &word.type_args)
        {
            return Named::Container(meaning);
        }
        for tier in self.symbols.static_imports(&self.scope) {
            let mut candidates = Candidates::new();
            for ty in tier {
                match self.types.lookup(ty, word.name, None, word.usage) {
                    Found::Value(found) if self.types.is_static(found.member) => {
                        return Named::Value(self.member_value(Receiver::None, &found, word.span));
                    }
                    Found::Value(_) => {}
                    Found::Overloads(found) => candidates.extend(found),
                }
            }
            candidates.retain(|it| self.types.is_static(it.member));
            if !candidates.is_empty() && !is_open {
                return word.into_group(Receiver::None, candidates, false);
            }
        }
        if word.name == "_" {
            return Named::Value(self.push(ExprKind::Discard, Type::Unknown, word.span));
        }
        self.unresolved(Receiver::None, word)
    }

    /// `field` in an accessor, or a primary constructor's parameter in an initializer, where it hides members.
    fn contextual_field(&self, word: &Word) -> Option<Candidate> {
        if self.is_initializer {
            return self.primary_parameter(self.types.within, word.name);
        }
        let MethodKind::Accessor(property) = self.symbols.method(self.member).kind else { return None };
        let is_keyword = self.types.language >= 140 && self.text.get(word.name_span.range()) == Some("field");
        let field = self.symbols.property(property).backing_field.filter(|_| is_keyword)?;
        Some(self.types.candidate(Member::Field(field), Type::Unknown))
    }

    fn primary_parameter(&self, owner: TypeId, name: &str) -> Option<Candidate> {
        let members = self.symbols.members_named(self.types.project, owner, name);
        let member = members
            .into_iter()
            .find(|&it| self.types.modifiers(it).contains(Modifiers::CAPTURED_PARAMETER))?;
        Some(self.types.candidate(member, Type::Unknown))
    }

    pub(super) fn local_value(&mut self, binding: Binding, span: Span) -> ExprId {
        match binding {
            Binding::Local(local) => self.use_local(local, span),
            Binding::Constant(local, value) => {
                self.push(ExprKind::Constant(value), self.locals[position(local)].ty.clone(), span)
            }
            Binding::Range(local, index) => {
                let value = self.use_local(local, Span::empty(span.start));
                let members = if let Type::Anonymous(members) = self.ty(value) { &members[..] } else { &[] };
                let ty = members.get(usize::from(index)).map(|member| member.1.clone()).unwrap_or_default();
                self.push(ExprKind::Component { value, index }, ty, span)
            }
            Binding::Function(method) => self.unknown_member(None, &self.symbols.method(method).name, span),
        }
    }
}

fn component(ty: &Type, name: &str) -> Option<(u16, Type)> {
    match ty {
        Type::Anonymous(members) => {
            (0..).zip(members.iter()).find(|(_, it)| it.0 == name).map(|(index, it)| (index, it.1.clone()))
        }
        Type::Tuple(elements) => {
            let named = elements.iter().position(|it| it.0.as_ref().map(Name::as_str) == Some(name));
            let index = named.or_else(|| name.strip_prefix("Item")?.parse::<usize>().ok()?.checked_sub(1))?;
            Some((index as u16, elements.get(index)?.1.clone()))
        }
        _ => None,
    }
}
