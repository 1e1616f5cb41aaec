//! The `Condition` attribute.

use std::cmp::Ordering;

use super::expand::{self, Scope};
use crate::project::xml::NESTING_LIMIT;
use crate::project::{framework, paths};

type Comparison = (&'static str, fn(Ordering) -> bool);

const COMPARISONS: [Comparison; 6] = [
    ("==", Ordering::is_eq),
    ("!=", Ordering::is_ne),
    ("<=", Ordering::is_le),
    (">=", Ordering::is_ge),
    ("<", Ordering::is_lt),
    (">", Ordering::is_gt),
];

/// A condition that is not understood is false, and leaves the scope puzzled.
pub(super) fn holds(condition: &str, scope: &mut Scope) -> bool {
    if condition.trim().is_empty() {
        return true;
    }
    let mut parser = Parser { rest: condition, scope, depth: 0 };
    let value = parser.either().filter(|_| parser.rest.trim().is_empty());
    scope.puzzled |= value.is_none();
    value.unwrap_or(false)
}

struct Parser<'a> {
    rest: &'a str,
    scope: &'a mut Scope,
    depth: usize,
}

impl Parser<'_> {
    fn either(&mut self) -> Option<bool> {
        let mut value = self.both()?;
        while self.take("or") {
            value |= self.both()?;
        }
        Some(value)
    }

    fn both(&mut self) -> Option<bool> {
        let mut value = self.factor()?;
        while self.take("and") {
            value &= self.factor()?;
        }
        Some(value)
    }

    fn factor(&mut self) -> Option<bool> {
        self.depth += 1;
        let value = if self.depth > NESTING_LIMIT {
            None
        } else if self.take("!") {
            self.factor().map(|value| !value)
        } else if self.take("(") {
            self.either().filter(|_| self.take(")"))
        } else if self.take("exists") {
            let path = expand::unescape(self.argument()?.trim());
            Some(!path.is_empty() && paths::locate(&self.scope.project_folder, &path).exists())
        } else if self.take("hastrailingslash") {
            Some(self.argument()?.ends_with(['/', '\\']))
        } else {
            self.comparison()
        };
        self.depth -= 1;
        value
    }

    fn comparison(&mut self) -> Option<bool> {
        let left = self.operand()?;
        let Some((sign, accepts)) = COMPARISONS.into_iter().find(|(sign, _)| self.take(sign)) else {
            return Some(matches!(&*left.to_ascii_lowercase(), "true" | "on" | "yes"));
        };
        let right = self.operand()?;
        Some(accepts(match (left.parse::<f64>(), right.parse::<f64>()) {
            (Ok(left), Ok(right)) => left.total_cmp(&right),
            _ if sign == "==" || sign == "!=" => left.to_lowercase().cmp(&right.to_lowercase()),
            _ => framework::version(&left).cmp(&framework::version(&right)),
        }))
    }

    fn argument(&mut self) -> Option<String> {
        self.take("(").then(|| self.operand())?.filter(|_| self.take(")"))
    }

    fn operand(&mut self) -> Option<String> {
        let text = self.rest.trim_start();
        let length = match text.as_bytes() {
            [b'\'', ..] => expand::find_outside(&text[1..], b'\'')? + 2,
            [b'$', b'(', ..] => text.len() - expand::parenthesized(&text[1..])?.1.len(),
            _ => text.find(|c: char| !c.is_alphanumeric() && !"._-".contains(c)).unwrap_or(text.len()),
        };
        let (operand, rest) = text.split_at(length);
        self.rest = rest;
        let is_understood = length > 0 && !operand.contains("@(") && !operand.contains("%(");
        is_understood.then(|| self.scope.expand(expand::unquoted(operand)))
    }

    fn take(&mut self, token: &str) -> bool {
        let split = self.rest.trim_start().split_at_checked(token.len());
        split
            .filter(|(start, _)| start.eq_ignore_ascii_case(token))
            .map(|(_, rest)| self.rest = rest)
            .is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(condition: &str) -> Option<bool> {
        let mut scope = Scope::default();
        scope.set("Target", "net472");
        scope.set("Yes", "true");
        let value = holds(condition, &mut scope);
        (!scope.puzzled).then_some(value)
    }

    #[test]
    fn conditions_as_projects_write_them() {
        for condition in [
            " '$(Target)|$(Unset)' == 'NET472|' ",
            "$(Yes) AND !$(Target.StartsWith('netstandard'))",
            "'$(Target.Replace('net', '').Substring(0, 1))' >= 4 and ($(Unset) != '' Or $(Yes))",
            "$([MSBuild]::IsTargetFrameworkCompatible('$(Target)', 'netstandard2.0'))",
            "'$([MSBuild]::GetTargetFrameworkIdentifier($(Target)))' == '.NETFramework'",
            "!Exists('$(Unset)') and HasTrailingSlash('a (b)\\')",
        ] {
            assert_eq!(check(condition), Some(true), "{condition}");
            assert_eq!(check(&format!("!({condition})")), Some(false), "{condition}");
        }
    }

    #[test]
    fn what_is_not_understood_is_noticed() {
        for condition in
            ["'a' ==", "'$([System.DateTime]::Now)' == ''", "'@(Compile)' != ''", &"(".repeat(100_000)]
        {
            assert_eq!(check(condition), None);
        }
    }
}
