//! Expressions whose meaning depends on the type that they convert to.

use super::collections::Item;
use super::groups::Group;
use super::lambdas::Lambda;
use super::scope::Bindings;
use super::{Binder, position};
use crate::ir::tree::Syn;
use crate::ir::types::{Fit, Number, is_integral, without_nullable};
use crate::ir::{Aggregate, ExprId, ExprKind, Operator, SwitchArm};
use crate::span::Span;
use crate::symbols::{Constant, Known, Name, Type};

/// A finished expression, with all that conversions ask of it.
#[derive(Clone)]
pub(super) struct Value {
    /// `None` for one that only stands for a type.
    pub id: Option<ExprId>,
    pub ty: Type,
    pub number: Number,
    pub interpolation: Option<Interpolation>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interpolation {
    Constant,
    Computed,
}

pub(super) enum Operand<'a> {
    Value(Value),
    /// `default`, `throw`, `out var x` and `out _`, which take any type.
    Untyped(Option<ExprId>),
    Lambda(Box<Lambda<'a>>),
    Group(Box<Group<'a>>),
    /// `new(…)`.
    New(Syn<'a>),
    Tuple(Vec<(Option<Name>, Operand<'a>)>, Span),
    Collection(Vec<Item<'a>>, Span),
    /// A conditional or switch expression whose branches have no common type.
    Choice(Box<Choice<'a>>),
}

pub(super) struct Choice<'a> {
    /// The condition, or the value that is switched on.
    pub head: ExprId,
    pub is_switch: bool,
    pub branches: Vec<Branch<'a>>,
    pub span: Span,
}

pub(super) struct Branch<'a> {
    pub tests: Vec<ExprId>,
    /// The variables of its pattern.
    pub bindings: Bindings<'a>,
    pub value: Operand<'a>,
}

impl<'a> Operand<'a> {
    pub fn of_type(ty: Type) -> Self {
        Operand::Value(Value { id: None, ty, number: Number::Variable, interpolation: None })
    }

    /// The type that it has by itself. `null` has `Type::Null`.
    pub fn own_type(&self) -> Option<Type> {
        match self {
            Operand::Value(value) => Some(value.ty.clone()),
            Operand::Tuple(items, _) => {
                let typed = |(name, item): &(Option<Name>, Operand)| {
                    Some((name.clone(), item.own_type().filter(|ty| *ty != Type::Null)?))
                };
                items.iter().map(typed).collect::<Option<_>>().map(Type::Tuple)
            }
            _ => None,
        }
    }

    pub fn is_dynamic(&self) -> bool {
        matches!(self, Operand::Value(Value { ty: Type::Dynamic, .. }))
    }
}

impl<'a> Binder<'a> {
    pub(super) fn number(&self, id: ExprId) -> Number {
        match &self.at(id).kind {
            ExprKind::Constant(constant) if is_integral(self.ty(id)) => Number::of(constant),
            _ => Number::Variable,
        }
    }

    pub(super) fn finished(&self, id: ExprId) -> Operand<'a> {
        let interpolation = self.interpolation(id);
        Operand::Value(Value {
            id: Some(id),
            ty: self.ty(id).clone(),
            number: self.number(id),
            interpolation,
        })
    }

    fn interpolation(&self, id: ExprId) -> Option<Interpolation> {
        match &self.at(id).kind {
            ExprKind::Interpolation(parts) => {
                let is_text = |&part: &ExprId| {
                    matches!(self.at(part).kind, ExprKind::Constant(_) | ExprKind::NameOf(_))
                        && self.ty(part).is(Known::String)
                };
                Some(if parts.iter().all(is_text) {
                    Interpolation::Constant
                } else {
                    Interpolation::Computed
                })
            }
            // A sum of interpolated strings converts as one. The left side is not followed, as it may be long.
            ExprKind::Binary { op: Operator::Add, left, right } => {
                let is_part =
                    matches!(self.at(*left).kind, ExprKind::Interpolation(_) | ExprKind::Binary { .. });
                let is_interpolated =
                    self.text.get(self.at(id).span.range()).is_some_and(|it| it.starts_with(['$', '@']));
                self.interpolation(*right)
                    .filter(|_| is_part && is_interpolated)
                    .map(|_| Interpolation::Computed)
            }
            _ => None,
        }
    }

    pub(super) fn is_handler(&self, ty: &Type) -> bool {
        self.types.language >= 100 && self.types.has_attribute(ty, "InterpolatedStringHandler")
    }

    /// Whether it converts implicitly.
    pub(super) fn fit(&mut self, operand: &Operand<'a>, to: &Type) -> Fit {
        match operand {
            Operand::Value(Value { interpolation: Some(_), .. })
                if to.is(Known::FormattableString) || to.is(Known::IFormattable) || self.is_handler(to) =>
            {
                Fit::Yes
            }
            Operand::Value(value) => self.types.implicit(&value.ty, value.number, to),
            _ if *to == Type::Unknown => Fit::Maybe,
            Operand::Untyped(_) | Operand::New(_) => Fit::Yes,
            Operand::Lambda(lambda) => self.lambda_fit(lambda, to),
            Operand::Group(group) => self.group_fit(group, to),
            Operand::Tuple(items, _) => match without_nullable(to) {
                Type::Tuple(targets) if targets.len() == items.len() => Fit::all(
                    items.iter().zip(targets.iter()).map(|(item, target)| self.fit(&item.1, &target.1)),
                ),
                _ => operand.own_type().map_or(Fit::No, |ty| self.types.converts(&ty, to)),
            },
            Operand::Collection(items, _) => self.collection_fit(items, to),
            Operand::Choice(choice) => {
                Fit::all(choice.branches.iter().map(|branch| {
                    self.with_bindings(&branch.bindings, |binder| binder.fit(&branch.value, to))
                }))
            }
        }
    }

    fn with_bindings<T>(&mut self, bindings: &Bindings<'a>, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|binder| {
            bindings.iter().for_each(|(name, binding)| binder.names.bind(name, binding.clone()));
            inside(binder)
        })
    }

    /// Finishes it as a value of type `to`.
    pub(super) fn convert(&mut self, operand: Operand<'a>, to: &Type) -> ExprId {
        match operand {
            Operand::Value(Value { id: Some(id), .. }) => self.convert_value(id, to),
            Operand::Untyped(Some(id)) => {
                self.infer_variable(id, to);
                id
            }
            Operand::Value(_) | Operand::Untyped(None) => {
                self.push(ExprKind::Discard, to.clone(), Span::default())
            }
            Operand::Lambda(lambda) => self.finish_lambda(&lambda, to),
            Operand::Group(group) => self.finish_group(*group, to),
            Operand::New(syntax) => self.object_creation(syntax, without_nullable(to).clone()),
            Operand::Tuple(items, span) => self.finish_tuple(items, span, to),
            Operand::Collection(items, span) => self.finish_collection(items, span, to),
            Operand::Choice(choice) => self.finish_choice(*choice, to),
        }
    }

    /// Finishes it where nothing asks for a type, as after `var`.
    pub(super) fn settle(&mut self, operand: Operand<'a>) -> ExprId {
        if let Operand::Value(Value { id: Some(id), .. }) = operand {
            return id;
        }
        let ty = self.function_type(&operand).unwrap_or_default();
        self.convert(operand, &ty)
    }

    /// The delegate type that a lambda or a method group has by itself.
    pub(super) fn function_type(&mut self, operand: &Operand<'a>) -> Option<Type> {
        match operand {
            Operand::Lambda(lambda) => self.lambda_type(lambda),
            Operand::Group(group) => self.group_type(group),
            _ => None,
        }
    }

    /// Spells out the user-defined conversion, if it takes one.
    pub(super) fn convert_value(&mut self, id: ExprId, to: &Type) -> ExprId {
        let (from, number) = (self.ty(id), self.number(id));
        if from == to || matches!(to, Type::Unknown | Type::Void) {
            return id;
        }
        if matches!(self.at(id).kind, ExprKind::Interpolation(_)) && self.is_handler(to) {
            return self.through_source_type(id, to, &["AppendLiteral", "AppendFormatted"]);
        }
        if self.types.standard(from, number, to) != Fit::No {
            return id;
        }
        match self.types.implicit_operator(from, number, to).1 {
            Some(operator) => self.hidden_static_call(operator, &[id], to.clone(), self.at(id).span),
            None => id,
        }
    }

    /// The compiler builds some values with methods of the target type. The user's own may do anything.
    pub(super) fn through_source_type(&mut self, id: ExprId, to: &Type, methods: &[&str]) -> ExprId {
        if to.definition().is_none_or(|ty| self.symbols.type_def(ty).declarations.is_empty()) {
            return id;
        }
        let span = self.at(id).span;
        let mut parts = vec![id];
        parts.extend(methods.iter().map(|name| self.unknown_member(None, name, Span::empty(span.end))));
        self.push(ExprKind::Unknown(parts), to.clone(), span)
    }

    fn finish_tuple(&mut self, items: Vec<(Option<Name>, Operand<'a>)>, span: Span, to: &Type) -> ExprId {
        let targets = match without_nullable(to) {
            Type::Tuple(targets) if targets.len() == items.len() => &targets[..],
            _ => &[],
        };
        let (mut values, mut elements) = (Vec::new(), Vec::new());
        for (index, (name, item)) in items.into_iter().enumerate() {
            let target = targets.get(index).map(|target| &target.1).filter(|ty| **ty != Type::Unknown);
            let value = match target {
                Some(ty) => self.convert(item, ty),
                None => self.settle(item),
            };
            values.push(value);
            elements.push((name, target.unwrap_or(self.ty(value)).clone()));
        }
        let kind = ExprKind::Aggregate { kind: Aggregate::Tuple, sizes: Vec::new(), items: values };
        let tuple = self.push(kind, Type::Tuple(elements.into()), span);
        if targets.is_empty() { self.convert_value(tuple, to) } else { tuple }
    }

    /// Finishes a conditional or a switch expression at once, if it has a type of its own.
    pub(super) fn choose(&mut self, choice: Choice<'a>) -> Operand<'a> {
        let common = match &choice.branches[..] {
            [then, otherwise] if !choice.is_switch => self.conditional_type(&then.value, &otherwise.value),
            branches => self.types.common(branches.iter().filter_map(|branch| branch.value.own_type())),
        };
        let choice = Operand::Choice(Box::new(choice));
        match common.filter(|ty| self.fit(&choice, ty) != Fit::No) {
            Some(ty) => {
                let id = self.convert(choice, &ty);
                self.finished(id)
            }
            None => choice,
        }
    }

    fn conditional_type(&mut self, then: &Operand<'a>, otherwise: &Operand<'a>) -> Option<Type> {
        let typed = |operand: &Operand| operand.own_type().filter(|ty| *ty != Type::Null);
        let (left, right) = match (typed(then), typed(otherwise)) {
            (Some(left), Some(right)) if left != right => (left, right),
            (left, right) => return left.or(right),
        };
        match (self.fit(then, &right), self.fit(otherwise, &left)) {
            (Fit::Yes, Fit::No) => Some(right),
            (Fit::No, Fit::Yes) => Some(left),
            (Fit::No, Fit::No) => None,
            _ => self.types.common([left, right]),
        }
    }

    fn finish_choice(&mut self, choice: Choice<'a>, to: &Type) -> ExprId {
        let mut arms = Vec::new();
        for Branch { tests, bindings, value } in choice.branches {
            let value = self.with_bindings(&bindings, |binder| binder.convert(value, to));
            arms.push(SwitchArm { tests, value });
        }
        let kind = match &arms[..] {
            [then, otherwise] if !choice.is_switch => {
                if let Some(constant) = self.constant_choice([choice.head, then.value, otherwise.value], to) {
                    return self.fold(choice.head, constant, to.clone(), choice.span);
                }

                ExprKind::Conditional { condition: choice.head, then: then.value, otherwise: otherwise.value }
            }
            _ => ExprKind::Switch { value: choice.head, arms },
        };
        self.push(kind, to.clone(), choice.span)
    }

    /// A conditional of integer constants is one too, and so converts to narrower types.
    fn constant_choice(&self, parts: [ExprId; 3], ty: &Type) -> Option<Constant> {
        let constants =
            parts.map(|id| if let ExprKind::Constant(it) = &self.at(id).kind { Some(it) } else { None });
        let are_latest = position(parts[0]) + parts.len() == self.exprs.len();
        match constants {
            _ if !are_latest || !is_integral(ty) => None,
            [Some(Constant::Bool(test)), Some(then), Some(otherwise)] => {
                Some(if *test { then } else { otherwise }.clone())
            }
            [Some(_), Some(_), Some(_)] => Some(Constant::Other),
            _ => None,
        }
    }

    /// `default(T)`, which is a constant for the simple types.
    pub(super) fn default_of(&self, ty: &Type) -> Constant {
        match ty {
            _ if is_integral(ty) || self.types.is_enum(ty) => Constant::Integer(0),
            _ if ty.is(Known::Bool) => Constant::Bool(false),
            _ if self.types.is_reference(ty) => Constant::Null,
            _ => Constant::Other,
        }
    }
}
