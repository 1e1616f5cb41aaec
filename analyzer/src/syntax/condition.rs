//! The conditions of `#if` and `#elif`.

use rustc_hash::FxHashSet;

use super::MAX_BRACKET_DEPTH;

/// A malformed condition is false.
pub(super) fn holds(condition: &str, defines: &FxHashSet<&str>) -> bool {
    Reader { rest: condition, defines }.any(0).unwrap_or(false)
}

struct Reader<'a> {
    rest: &'a str,
    defines: &'a FxHashSet<&'a str>,
}

impl Reader<'_> {
    fn any(&mut self, depth: usize) -> Option<bool> {
        let mut value = self.all(depth)?;
        while self.take("||") {
            value |= self.all(depth)?;
        }
        Some(value)
    }

    fn all(&mut self, depth: usize) -> Option<bool> {
        let mut value = self.comparison(depth)?;
        while self.take("&&") {
            value &= self.comparison(depth)?;
        }
        Some(value)
    }

    fn comparison(&mut self, depth: usize) -> Option<bool> {
        let mut value = self.operand(depth)?;
        loop {
            if self.take("==") {
                value = value == self.operand(depth)?;
            } else if self.take("!=") {
                value = value != self.operand(depth)?;
            } else {
                return Some(value);
            }
        }
    }

    fn operand(&mut self, depth: usize) -> Option<bool> {
        if depth > MAX_BRACKET_DEPTH {
            return None;
        }
        if self.take("!") {
            return self.operand(depth + 1).map(|value| !value);
        }
        if self.take("(") {
            return self.any(depth + 1).filter(|_| self.take(")"));
        }
        let (word, rest) = split_word(self.rest);
        self.rest = rest;
        (!word.is_empty()).then(|| word == "true" || self.defines.contains(word))
    }

    fn take(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }
}

/// The first word after any white space, and what follows it.
pub(super) fn split_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()))
}
