//! Literals and interpolated strings.

use super::Binder;
use crate::ir::tree::{Kind, Syn};
use crate::ir::{ExprId, ExprKind};
use crate::span::Span;
use crate::symbols::{Constant, Known, Name, Type};

impl<'a> Binder<'a> {
    pub(super) fn literal(&mut self, syntax: Syn<'a>) -> ExprId {
        let text = syntax.text();
        let (constant, ty) = match syntax.kind() {
            Kind::Boolean => (Constant::Bool(text == "true"), Known::Bool.ty()),
            Kind::Integer => integer(text),
            Kind::Real => (Constant::Other, real_type(text).ty()),
            Kind::Character => (character(text).unwrap_or(Constant::Other), Known::Char.ty()),
            Kind::String if text.ends_with('8') => {
                (Constant::Other, Known::ReadOnlySpan.with(Known::Byte.ty()))
            }
            Kind::String => (string(text).map_or(Constant::Other, Constant::Text), Known::String.ty()),
            _ => (Constant::Null, Type::Null),
        };
        self.push(ExprKind::Constant(constant), ty, syntax.span())
    }

    pub(super) fn interpolated_string(&mut self, syntax: Syn<'a>) -> ExprId {
        let (text, span) = (syntax.text(), syntax.span());
        let prefix = text.find('"').unwrap_or(0);
        let is_raw = text[prefix..].starts_with("\"\"\"") && !text[..prefix].contains('@');
        let quotes = if is_raw { text[prefix..].bytes().take_while(|&byte| byte == b'"').count() } else { 1 };
        let decode = |piece: &str| match () {
            () if is_raw => piece.to_owned(),
            () if text[..prefix].contains('@') => {
                piece.replace("\"\"", "\"").replace("{{", "{").replace("}}", "}")
            }
            () => unescape(&piece.replace("{{", "{").replace("}}", "}")),
        };
        let mut parts = Vec::new();
        let mut start = span.start + (prefix + quotes) as u32;
        for hole in syntax.all(Kind::Interpolation).map(Some).chain([None]) {
            let piece = Span::new(
                start,
                hole.map_or(span.end.saturating_sub(quotes as u32), |hole| hole.span().start),
            );
            if let Some(written) = self.text.get(piece.range()).filter(|written| !written.is_empty()) {
                parts.push(self.push(
                    ExprKind::Constant(Constant::Text(decode(written).into())),
                    Known::String.ty(),
                    piece,
                ));
            }
            let Some(hole) = hole else { break };
            parts.extend(hole.child(1).map(|value| self.value(value)));
            start = hole.span().end;
        }
        self.push(ExprKind::Interpolation(parts), Known::String.ty(), span)
    }
}

fn integer(text: &str) -> (Constant, Type) {
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let suffix = &text[digits.len()..];
    let (radix, digits) = match digits.get(..2) {
        Some("0x" | "0X") => (16, &digits[2..]),
        Some("0b" | "0B") => (2, &digits[2..]),
        _ => (10, digits),
    };
    let digit = |value: u64, c: char| value.checked_mul(radix.into())?.checked_add(c.to_digit(radix)?.into());
    let Some(value) = digits.chars().filter(|&c| c != '_').try_fold(0, digit) else {
        return (Constant::Other, Type::Unknown);
    };
    let ty = match (suffix.contains(['u', 'U']), suffix.contains(['l', 'L'])) {
        (false, false) if i32::try_from(value).is_ok() => Known::Int,
        (_, false) if u32::try_from(value).is_ok() => Known::UInt,
        (false, _) if i64::try_from(value).is_ok() => Known::Long,
        _ => Known::ULong,
    };
    (Constant::Integer(value.into()), ty.ty())
}

fn real_type(text: &str) -> Known {
    match text.bytes().next_back() {
        Some(b'f' | b'F') => Known::Float,
        Some(b'm' | b'M') => Known::Decimal,
        _ => Known::Double,
    }
}

fn character(text: &str) -> Option<Constant> {
    let value = unescape(text.strip_prefix('\'')?.strip_suffix('\'')?).chars().next()?;
    (value != char::REPLACEMENT_CHARACTER).then(|| Constant::Integer(u32::from(value).into()))
}

fn string(text: &str) -> Option<Name> {
    if let Some(verbatim) = text.strip_prefix("@\"") {
        return Some(verbatim.strip_suffix('"')?.replace("\"\"", "\"").into());
    }
    if text.starts_with("\"\"\"") {
        return Some(raw_string(text.trim_matches('"')));
    }
    let content = text.strip_prefix('"')?.strip_suffix('"')?;
    Some(if content.contains('\\') { unescape(content).into() } else { content.into() })
}

/// One of several lines loses its first and last line, and the indentation of the last.
fn raw_string(content: &str) -> Name {
    let Some((lines, indent)) = content.split_once('\n').and_then(|(_, rest)| rest.rsplit_once('\n')) else {
        return content.into();
    };
    let lines = lines.trim_end_matches('\r').split_inclusive('\n');
    lines.map(|line| line.strip_prefix(indent).unwrap_or(line)).collect()
}

fn unescape(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        let Some(escape) = chars.next_if(|_| c == '\\') else {
            result.push(c);
            continue;
        };
        result.push(match escape {
            'x' | 'u' | 'U' => {
                let digits = std::iter::from_fn(|| chars.next_if(char::is_ascii_hexdigit)?.to_digit(16));
                let code =
                    digits.take(if escape == 'U' { 8 } else { 4 }).fold(0, |code, digit| code << 4 | digit);
                char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
            }
            '0' => '\0',
            'a' => '\x07',
            'b' => '\x08',
            'e' => '\x1b',
            'f' => '\x0c',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\x0b',
            other => other,
        });
    }
    result
}
