use serde::Deserialize;

/// One name or a list of them, in which `*` stands for any text.
#[derive(Debug, Default, Deserialize)]
#[serde(from = "OneOrMany")]
pub(crate) struct Patterns(Vec<String>);

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string or a list of strings")]
enum OneOrMany {
    One(String),
    Many(Vec<String>),
}

impl From<OneOrMany> for Patterns {
    fn from(written: OneOrMany) -> Self {
        let patterns = match written {
            OneOrMany::One(pattern) => vec![pattern],
            OneOrMany::Many(patterns) => patterns,
        };
        Patterns(patterns.iter().flat_map(|pattern| super::effect_rule::expand_braces(pattern)).collect())
    }
}

impl Patterns {
    pub fn of(patterns: &[&str]) -> Patterns {
        OneOrMany::Many(patterns.iter().map(|&pattern| pattern.into()).collect()).into()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    pub fn matches(&self, name: &str) -> bool {
        self.iter().any(|pattern| matches(pattern, name))
    }
}

pub(super) fn matches(pattern: &str, name: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inside = name.strip_prefix(first).and_then(|tail| tail.strip_suffix(last));
    inside
        .and_then(|inside| middle.split('*').try_fold(inside, |tail, part| Some(tail.split_once(part)?.1)))
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn a_star_stands_for_any_text() {
        assert!(matches("A.*.Get*", "A.B.C.GetAll"));
        assert!(matches("*", ""));
        assert!(!matches("A.Get", "A.GetAll"));
        assert!(!matches("ab*ba", "aba"));
    }
}
