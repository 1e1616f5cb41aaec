//! The standard implicit conversions, and which of two targets is the better one.

use std::cmp::Ordering;

use super::numbers::{Number, is_signed_against, range, widens};
use super::{Fit, MAX_DEPTH, Types, array_interface_element, is_numeric, span_element, without_nullable};
use crate::symbols::{Known, Type, TypeKind, TypeParam, Variance};

impl Types<'_> {
    pub fn identity(&self, from: &Type, to: &Type) -> Fit {
        match (from, to) {
            (Type::Unknown, _) | (_, Type::Unknown) => Fit::Maybe,
            (Type::Named(a, left), Type::Named(b, right)) if a == b => {
                Fit::all(left.iter().zip(right.iter()).map(|(a, b)| self.identity(a, b)))
            }
            (Type::Array(a, left), Type::Array(b, right)) if left == right => self.identity(a, b),
            (Type::Tuple(left), Type::Tuple(right)) if left.len() == right.len() => {
                Fit::all(left.iter().zip(right.iter()).map(|(a, b)| self.identity(&a.1, &b.1)))
            }
            _ => Fit::of(from.is_identical(to)),
        }
    }

    /// Any implicit conversion, of a value that may be a constant.
    pub fn implicit(&self, from: &Type, number: Number, to: &Type) -> Fit {
        if *from == Type::Dynamic {
            return Fit::Yes;
        }
        self.standard(from, number, to)
            .or(|| self.zero_to_enum(from, number, to))
            .or(|| self.implicit_operator(from, number, to).0)
    }

    /// Between types rather than from a value, so `dynamic` converts only as `object` does.
    pub fn converts(&self, from: &Type, to: &Type) -> Fit {
        self.standard(from, Number::Variable, to).or(|| self.implicit_operator(from, Number::Variable, to).0)
    }

    pub fn standard(&self, from: &Type, number: Number, to: &Type) -> Fit {
        match (from, to) {
            (Type::Void, _) | (_, Type::Void) => Fit::No,
            (_, Type::Unknown) => Fit::Maybe,
            (Type::Null, _) => {
                Fit::of(self.is_reference(to) || to.is(Known::Nullable) || matches!(to, Type::Pointer(_)))
            }
            (Type::Pointer(_), Type::Pointer(target)) if **target == Type::Void => Fit::Yes,
            (Type::Tuple(left), Type::Tuple(right)) if left.len() == right.len() => {
                Fit::all(left.iter().zip(right.iter()).map(|(a, b)| self.converts(&a.1, &b.1)))
            }
            _ if is_numeric(from) && is_numeric(to) => numeric(from, number, to),
            _ if let Some(value) = to.nullable_value() => {
                self.standard(without_nullable(from), number, value)
            }
            _ => self.inherits(from, to, 0).or(|| self.span(from, to)),
        }
    }

    /// The conversions that the receiver of an extension method may go through.
    pub fn receiver(&self, from: &Type, to: &Type) -> Fit {
        match (from, to) {
            (Type::Tuple(left), Type::Tuple(right)) if left.len() == right.len() => {
                Fit::all(left.iter().zip(right.iter()).map(|(a, b)| self.receiver(&a.1, &b.1)))
            }
            _ => self.inherits(from, to, 0).or(|| self.span(from, to)),
        }
    }

    /// Identity, or an implicit reference conversion.
    pub fn reference(&self, from: &Type, to: &Type) -> Fit {
        self.reference_at(from, to, 0)
    }

    fn reference_at(&self, from: &Type, to: &Type, depth: u8) -> Fit {
        if self.is_reference(from) { self.inherits(from, to, depth) } else { self.identity(from, to) }
    }

    /// Identity, a reference conversion or boxing.
    fn inherits(&self, from: &Type, to: &Type, depth: u8) -> Fit {
        if *to == Type::Dynamic || to.is(Known::Object) {
            return Fit::of(!self.is_ref_like(from) && !matches!(from, Type::Pointer(_) | Type::Void));
        }
        if depth > MAX_DEPTH {
            return Fit::Maybe;
        }
        self.identity(from, to).or(|| match (from, to) {
            (Type::Array(a, left), Type::Array(b, right)) if left == right => self.reference_at(a, b, depth),
            (Type::Array(a, 1), _) if let Some(b) = array_interface_element(to) => {
                self.reference_at(a, b, depth)
            }
            (_, Type::TypeParam(..) | Type::MethodParam(..)) => Fit::of(self.bounds(from).contains(to)),
            (_, Type::Named(id, _)) if !self.symbols.is_value_type(to) && !self.is_ref_like(from) => {
                let from = without_nullable(from);
                let instances = self.instances(from, *id);
                let best = instances.iter().map(|instance| self.variance(instance, to, depth + 1)).max();
                best.unwrap_or(Fit::No).or(|| if self.may_inherit(from, to) { Fit::Maybe } else { Fit::No })
            }
            _ => Fit::No,
        })
    }

    /// Whether an unresolved base of `from` could lead to `to`.
    pub(super) fn may_inherit(&self, from: &Type, to: &Type) -> bool {
        let can_be_base = match self.kind(to) {
            Some(TypeKind::Interface) => true,
            Some(TypeKind::Class) => !to.is(Known::String),
            _ => false,
        };
        can_be_base && self.is_open(from)
    }

    fn variance(&self, from: &Type, to: &Type, depth: u8) -> Fit {
        let pairs = from.arguments().iter().zip(to.arguments());
        Fit::all(pairs.zip(self.type_params(to)).map(|((a, b), param)| match param.variance {
            Variance::Invariant => self.identity(a, b),
            Variance::Out => self.reference_at(a, b, depth),
            Variance::In => self.reference_at(b, a, depth),
        }))
    }

    pub(super) fn type_params(&self, ty: &Type) -> &[TypeParam] {
        match ty {
            Type::Named(id, arguments) if !arguments.is_empty() => &self.symbols.shape(*id).type_params,
            _ => &[],
        }
    }

    /// The conversions to spans that are built into C# 14.
    pub fn span(&self, from: &Type, to: &Type) -> Fit {
        let Some(target) = span_element(to).filter(|_| self.language >= 140) else { return Fit::No };
        match from {
            Type::Array(element, 1) if to.is(Known::Span) => self.identity(element, target),
            _ if to.is(Known::Span) => Fit::No,
            Type::Array(element, 1) => self.reference(element, target),
            _ if from.is(Known::String) => Fit::of(target.is(Known::Char)),
            _ => span_element(from).map_or(Fit::No, |element| self.reference(element, target)),
        }
    }

    fn zero_to_enum(&self, from: &Type, number: Number, to: &Type) -> Fit {
        let fit = match number {
            Number::Is(0) => Fit::Yes,
            Number::Unknown if from.is(Known::Int) => Fit::Maybe,
            _ => return Fit::No,
        };
        fit.min(Fit::of(is_numeric(from) && !from.is(Known::Char) && self.is_enum(without_nullable(to))))
    }

    /// Whether a type argument meets the constraints, which `close` puts in terms of the call.
    pub fn satisfies(&self, argument: &Type, param: &TypeParam, close: impl Fn(&Type) -> Type) -> Fit {
        if *argument == Type::Unknown {
            return Fit::Maybe;
        }
        let is_struct = || self.symbols.is_value_type(argument) && !argument.is(Known::Nullable);
        if param.is_class && !self.is_reference(argument) || param.is_struct && !is_struct() {
            return if self.is_open(argument) { Fit::Maybe } else { Fit::No };
        }
        Fit::all(param.constraints.iter().map(|bound| match close(bound) {
            bound if argument.is(Known::Nullable) => self.identity(argument, &bound),
            _ if self.is_ref_like(argument) => Fit::Maybe,
            bound => self.inherits(argument, &bound, 0),
        }))
    }

    /// `Greater` if `first` is the better target of a conversion, and `None` if that is not known.
    pub fn better_target(&self, first: &Type, second: &Type) -> Option<Ordering> {
        self.better_target_at(first, second, 0)
    }

    fn better_target_at(&self, first: &Type, second: &Type, depth: u8) -> Option<Ordering> {
        if self.identity(first, second) == Fit::Yes || depth > MAX_DEPTH {
            return Some(Ordering::Equal);
        }
        if self.language >= 140
            && let (Some(a), Some(b)) = (span_element(first), span_element(second))
            && (first.is(Known::Span) || second.is(Known::Span))
        {
            let read_only = first.is(Known::ReadOnlySpan).cmp(&second.is(Known::ReadOnlySpan));
            return Some(if a.is_identical(b) { read_only } else { Ordering::Equal });
        }
        match (self.converts(first, second), self.converts(second, first)) {
            (Fit::Maybe, _) | (_, Fit::Maybe) => return None,
            (Fit::No, Fit::No) => {}
            (forth, back) => return Some(forth.cmp(&back)),
        }
        if let (Some(a), Some(b)) = (first.task_result(), second.task_result()) {
            return self.better_target_at(&a, &b, depth + 1);
        }
        if let (Some(a), Some(b)) = (self.function(first), self.function(second)) {
            return match (a.returns(), b.returns()) {
                (a, b) if a == Type::Void || b == Type::Void => {
                    Some((a != Type::Void).cmp(&(b != Type::Void)))
                }
                (a, b) => self.better_target_at(&a, &b, depth + 1),
            };
        }
        let (first, second) = (without_nullable(first), without_nullable(second));
        Some(is_signed_against(first, second).cmp(&is_signed_against(second, first)))
    }
}

fn numeric(from: &Type, number: Number, to: &Type) -> Fit {
    let (Some(from), Some(to)) = (from.known(), to.known()) else { return Fit::No };
    if from == to || widens(from, to) {
        return Fit::Yes;
    }
    let narrows = from == Known::Int && to != Known::Char || (from, to) == (Known::Long, Known::ULong);
    match (range(to).filter(|_| narrows), number) {
        (Some((low, high)), Number::Is(value)) => Fit::of((low..=high).contains(&value)),
        (Some(_), Number::Unknown) => Fit::Maybe,
        _ => Fit::No,
    }
}
