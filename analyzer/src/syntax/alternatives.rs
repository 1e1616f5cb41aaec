//! Code that `#if` leaves out here, and that another configuration or target may compile.

use super::Layout;
use crate::span::Span;
use crate::words::{has_word, is_word_character, words};

#[derive(Clone)]
pub(crate) struct Alternative {
    /// From its `#if` to its `#endif`.
    pub(super) group: Span,
    pub(super) text: Span,
}

/// The words after which a name is used, and not declared.
pub(crate) const BEFORE_A_USE: &[&str] =
    &["return", "await", "new", "else", "in", "throw", "case", "when", "do", "is", "not"];

impl Layout {
    /// The `#if` group by which another build has more code for this declaration, or one of its own.
    pub fn other_code(&self, source: &str, declaration: Span, name: &str) -> Option<Span> {
        let concerns = |it: &&Alternative| {
            declaration.range().contains(&(it.group.start as usize))
                || it.group.range().contains(&(declaration.start as usize))
                    && (it.group.end < declaration.end || has_word(&source[it.text.range()], name))
        };
        self.alternatives.iter().find(concerns).map(|it| it.group)
    }

    /// The methods and constructors that another build seems to declare.
    pub fn other_methods<'a>(&'a self, source: &'a str) -> impl Iterator<Item = &'a str> {
        let lines = self.alternatives.iter().flat_map(|it| source[it.text.range()].lines());
        lines.filter_map(|line| declared_name(line.split_once('(')?.0))
    }

    /// Whether another build has a header such as `if (…)` in this span, which governs what follows its `#endif`.
    pub fn has_other_header(&self, source: &str, within: Span) -> bool {
        let mut texts = self.alternatives.iter().filter(|it| within.contains(it.text));
        texts
            .any(|it| [")", "else", "=>"].iter().any(|end| source[it.text.range()].trim_end().ends_with(end)))
    }
}

/// From what stands before a bracket, as in `public int Load<T>`.
fn declared_name(header: &str) -> Option<&str> {
    let header = header.trim();
    let header =
        header.strip_suffix('>').and_then(|_| header.rsplit_once('<')).map_or(header, |(name, _)| name);
    let (before, name) = header.rsplit_once(char::is_whitespace)?;
    let is_type = before.ends_with(|it| is_word_character(it) || matches!(it, '>' | ']' | '?'))
        && !before.starts_with("//")
        && !before.contains('=')
        && !words(before).any(|word| BEFORE_A_USE.contains(&word));
    is_type.then(|| name.rsplit('.').next()).flatten()
}

/// False for nothing but line comments and directives such as `#pragma`.
pub(super) fn has_code(text: &str) -> bool {
    text.lines()
        .map(str::trim_start)
        .any(|line| !(line.is_empty() || line.starts_with('#') || line.starts_with("//")))
}

#[cfg(test)]
mod tests {
    use super::declared_name;

    #[test]
    fn a_declaration_is_told_from_a_call() {
        let declared = ["  public Task<int> Load<T>", "void IStore.Load", "public Load"];
        assert_eq!(declared.map(declared_name), [Some("Load"); 3]);
        let used = ["Load", "return Load", "var a = Load", "await store.Load", "// see Load", "a && Load"];
        assert_eq!(used.map(declared_name), [None; 6]);
    }
}
