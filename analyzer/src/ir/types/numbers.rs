//! The built-in numeric types.

use crate::symbols::Known::{self, *};
use crate::symbols::{Constant, Type};

/// What is known of an integer's value at compile time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::ir) enum Number {
    Variable,
    /// A constant that we could not evaluate.
    Unknown,
    Is(i128),
}

impl Number {
    pub fn of(constant: &Constant) -> Number {
        if let Constant::Integer(value) = constant { Number::Is(*value) } else { Number::Unknown }
    }
}

pub(in crate::ir) fn is_integral(ty: &Type) -> bool {
    ty.known().and_then(range).is_some()
}

pub(in crate::ir) fn is_numeric(ty: &Type) -> bool {
    is_integral(ty) || matches!(ty.known(), Some(Float | Double | Decimal))
}

/// Native integers have only the range that they have on every platform.
pub(super) fn range(ty: Known) -> Option<(i128, i128)> {
    Some(match ty {
        SByte => (i8::MIN.into(), i8::MAX.into()),
        Byte => (0, u8::MAX.into()),
        Short => (i16::MIN.into(), i16::MAX.into()),
        UShort | Char => (0, u16::MAX.into()),
        Int | NInt => (i32::MIN.into(), i32::MAX.into()),
        UInt | NUInt => (0, u32::MAX.into()),
        Long => (i64::MIN.into(), i64::MAX.into()),
        ULong => (0, u64::MAX.into()),
        _ => return None,
    })
}

pub(in crate::ir) fn size_of(ty: &Type) -> Option<i128> {
    Some(match ty.known()? {
        Bool | SByte | Byte => 1,
        Short | UShort | Char => 2,
        Int | UInt | Float => 4,
        Long | ULong | Double => 8,
        Decimal => 16,
        _ => return None,
    })
}

/// The value as an unchecked conversion to the type leaves it.
pub(in crate::ir) fn wrap(value: i128, ty: &Type) -> Option<i128> {
    let (low, high) = range(ty.known()?)?;
    Some(value.checked_sub(low)?.rem_euclid(high - low + 1) + low)
}

pub(super) fn widens(from: Known, to: Known) -> bool {
    match (from, to) {
        (Float, Double) => true,
        (_, Float | Double | Decimal) => range(from).is_some(),
        (_, Char) | (NInt, Int) | (NUInt, UInt) => false,
        _ => matches!((range(from), range(to)), (Some(from), Some(to)) if to.0 <= from.0 && from.1 <= to.1),
    }
}

/// Overload resolution prefers a signed type to an unsigned one.
pub(super) fn is_signed_against(signed: &Type, unsigned: &Type) -> bool {
    matches!(signed.known(), Some(SByte | Short | Int | Long | NInt))
        && matches!(unsigned.known(), Some(Byte | UShort | UInt | ULong | NUInt))
}

/// The type in which a unary operator or a shift works.
pub(in crate::ir) fn promote(ty: &Type) -> Type {
    if matches!(ty.known(), Some(SByte | Byte | Short | UShort | Char)) { Int.ty() } else { ty.clone() }
}

/// The type in which a binary operator works.
pub(in crate::ir) fn promote_pair(left: (&Type, Number), right: (&Type, Number)) -> Option<Type> {
    let takes = |(ty, number): (&Type, Number), to: Known| {
        let from = ty.known()?;
        let is_narrowed = matches!((from, to), (Int, UInt | NUInt) | (Int | Long, ULong));
        match number {
            Number::Is(value) if is_narrowed => Some(value >= 0),
            Number::Unknown if is_narrowed => None,
            _ => Some(from == to || widens(from, to)),
        }
    };
    for to in [Int, UInt, NInt, NUInt, Long, ULong, Float, Double, Decimal] {
        let is_written = left.0.is(to) || right.0.is(to);
        if matches!(to, NInt | NUInt) && !is_written {
            continue;
        }
        match (takes(left, to), takes(right, to)) {
            (Some(true), Some(true)) => return Some(to.ty()),
            (Some(false), _) | (_, Some(false)) => {}
            _ => return None,
        }
    }
    None
}
