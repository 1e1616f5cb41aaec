//! The types that are modelled, and what C#'s operators do to them.

use super::Run;
use crate::ir::Operator;
use crate::precise::logic::{BOOL, Op, Term};
use crate::symbols::{Constant, Known, Type, TypeKind};

/// The width of addresses, indices and keys. Null is zero.
pub(super) const WORD: u8 = 64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Bool,
    Integer {
        width: u8,
        signed: bool,
    },
    /// A number that stands for the characters.
    Text,
    Reference,
}

#[derive(Clone, Copy)]
pub(super) struct Typed {
    pub term: Term,
    pub kind: Kind,
}

/// `None` if nothing is known.
pub(super) type Value = Option<Typed>;

impl Kind {
    pub const INT: Kind = Kind::Integer { width: 32, signed: true };

    pub fn width(self) -> u8 {
        match self {
            Kind::Bool => BOOL,
            Kind::Integer { width, .. } => width,
            Kind::Text | Kind::Reference => WORD,
        }
    }

    pub fn of(self, term: Term) -> Value {
        Some(Typed { term, kind: self })
    }

    /// The kind in which an operator works on it.
    pub fn promoted(self) -> Kind {
        if matches!(self, Kind::Integer { width: ..32, .. }) { Kind::INT } else { self }
    }

    /// One that holds every value that the compiler lets the two be compared at.
    fn common(self, other: Kind) -> Option<Kind> {
        const ULONG: Kind = Kind::Integer { width: 64, signed: false };
        match (self.promoted(), other.promoted()) {
            (one, other) if one == other => Some(one),
            (Kind::Integer { .. }, Kind::Integer { .. }) => {
                Some(Kind::Integer { width: 64, signed: self != ULONG && other != ULONG })
            }
            _ => None,
        }
    }
}

impl<'a> Run<'a> {
    pub(super) fn kind(&self, ty: &Type) -> Option<Kind> {
        let symbols = &self.cx.program.symbols;
        let integer = |width, signed| Some(Kind::Integer { width, signed });
        match ty.known() {
            Some(Known::Bool) => Some(Kind::Bool),
            Some(Known::String) => Some(Kind::Text),
            Some(known @ (Known::SByte | Known::Byte)) => integer(8, known == Known::SByte),
            Some(known @ (Known::Short | Known::UShort | Known::Char)) => integer(16, known == Known::Short),
            Some(known @ (Known::Int | Known::UInt)) => integer(32, known == Known::Int),
            Some(known @ (Known::Long | Known::ULong)) => integer(64, known == Known::Long),
            Some(Known::Task | Known::TaskOf) => None,
            _ if matches!(ty, Type::Array(..) | Type::Null) => Some(Kind::Reference),
            _ if symbols.is_value_type(ty) && ty.known().is_some() => None,
            _ => match symbols.type_def(ty.definition()?).kind {
                TypeKind::Class | TypeKind::Interface => Some(Kind::Reference),
                TypeKind::Enum => self.kind(&symbols.enum_underlying(ty.definition()?)),
                TypeKind::Struct | TypeKind::Delegate => None,
            },
        }
    }

    pub(super) fn constant(&mut self, constant: &'a Constant, kind: Kind) -> Value {
        let value = match (constant, kind) {
            (Constant::Null, Kind::Reference | Kind::Text) => 0,
            (&Constant::Bool(value), Kind::Bool) => value.into(),
            (&Constant::Integer(value), Kind::Integer { .. }) => value as u64,
            // Line ends and broken escapes are not read exactly.
            (Constant::Text(text), Kind::Text) if !text.contains(['\n', char::REPLACEMENT_CHARACTER]) => {
                let next = self.texts.len() as u64;
                1 << 63 | *self.texts.entry(text).or_insert(next)
            }
            _ => return None,
        };
        kind.of(self.terms.constant(value, kind.width()))
    }

    /// The value after conversion, or else any value of that kind.
    pub(super) fn term(&mut self, value: Value, to: Kind) -> Term {
        let Some(Typed { term, kind }) = value else { return self.terms.input(to.width()) };
        match (kind, to) {
            _ if kind == to => term,
            (Kind::Integer { signed, .. }, Kind::Integer { width, .. }) => {
                self.terms.resize(term, signed, width)
            }
            (Kind::Reference, Kind::Text) if self.terms.value(term) == Some(0) => term,
            _ => self.terms.input(to.width()),
        }
    }

    pub(super) fn convert(&mut self, value: Value, to: &Type) -> Value {
        let kind = self.kind(to)?;
        kind.of(self.term(value, kind))
    }

    pub(super) fn null(&mut self) -> Term {
        self.terms.constant(0, WORD)
    }

    /// Any `int` that is not negative.
    pub(super) fn any_size(&mut self) -> Term {
        let size = self.terms.input(31);
        self.terms.resize(size, false, 32)
    }

    pub(super) fn unary(&mut self, op: Operator, operand: Value, kind: Kind) -> Value {
        let term = self.term(operand, kind);
        let mut with = |op, constant| {
            let constant = self.terms.constant(constant, kind.width());
            kind.of(self.terms.apply(op, &[constant, term], kind.width()))
        };
        match (op, kind) {
            (Operator::Negate, Kind::Integer { .. }) => with(Op::Subtract, 0),
            (Operator::Complement, Kind::Integer { .. }) => with(Op::BitXor, u64::MAX),
            (Operator::Plus, Kind::Integer { .. }) => kind.of(term),
            (Operator::Not, Kind::Bool) => kind.of(self.terms.not(term)),
            _ => None,
        }
    }

    /// Overflow wraps. Where it throws instead, `may_fail` has that execution.
    pub(super) fn arithmetic(&mut self, op: Operator, operands: [Value; 2], kind: Kind) -> Value {
        let [left, mut right] = operands.map(|operand| self.term(operand, kind));
        let Kind::Integer { width, signed } = kind else {
            return kind.of(match (op, kind) {
                (Operator::BitAnd, Kind::Bool) => self.terms.and(left, right),
                (Operator::BitOr, Kind::Bool) => self.terms.or(left, right),
                (Operator::BitXor, Kind::Bool) => return self.compare(Operator::NotEqual, operands),
                _ => return None,
            });
        };
        let op = match op {
            Operator::Add => Op::Add,
            Operator::Subtract => Op::Subtract,
            Operator::Multiply => Op::Multiply,
            Operator::Divide => Op::Divide { signed },
            Operator::Remainder => Op::Remainder { signed },
            Operator::ShiftLeft => Op::ShiftLeft,
            Operator::ShiftRight => Op::ShiftRight { signed },
            Operator::UnsignedShiftRight => Op::ShiftRight { signed: false },
            Operator::BitAnd => Op::BitAnd,
            Operator::BitOr => Op::BitOr,
            Operator::BitXor => Op::BitXor,
            _ => return None,
        };
        if matches!(op, Op::ShiftLeft | Op::ShiftRight { .. }) {
            let most = self.terms.constant(u64::from(width) - 1, width);
            right = self.terms.apply(Op::BitAnd, &[right, most], width);
        }
        self.may_fail();
        kind.of(self.terms.apply(op, &[left, right], width))
    }

    pub(super) fn compare(&mut self, op: Operator, [left, right]: [Value; 2]) -> Value {
        let kinds = [left?.kind, right?.kind];
        let has_null = [left?, right?]
            .iter()
            .any(|it| it.kind == Kind::Reference && self.terms.value(it.term) == Some(0));
        let with_text = (has_null && kinds.contains(&Kind::Text)).then_some(Kind::Text);
        let kind = with_text.or(kinds[0].common(kinds[1]))?;
        let [left, right] = [left, right].map(|operand| self.term(operand, kind));
        let holds = match (op, kind) {
            (Operator::Equal | Operator::NotEqual, _) => self.terms.equal(left, right),
            (Operator::Less | Operator::GreaterOrEqual, Kind::Integer { signed, .. }) => {
                self.terms.apply(Op::Less { signed }, &[left, right], BOOL)
            }
            (Operator::Greater | Operator::LessOrEqual, Kind::Integer { signed, .. }) => {
                self.terms.apply(Op::Less { signed }, &[right, left], BOOL)
            }
            _ => return None,
        };
        let is_denied = matches!(op, Operator::NotEqual | Operator::GreaterOrEqual | Operator::LessOrEqual);
        Kind::Bool.of(if is_denied { self.terms.not(holds) } else { holds })
    }
}
