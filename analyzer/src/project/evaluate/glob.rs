//! MSBuild's wildcards: `*`, `?` and `**`, in any letter case. Unlike a shell's, brackets are plain text.

use std::path::{Path, PathBuf};

use super::disk::Disk;
use super::expand::unescape;
use crate::project::paths;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::project) struct Glob {
    /// The part before the first wildcard.
    base: PathBuf,
    rest: Vec<String>,
}

impl Glob {
    pub fn new(folder: &Path, written: &str) -> Glob {
        let written = written.replace('\\', "/");
        let fixed = written
            .find(['*', '?'])
            .map_or(written.len(), |at| written[..at].rfind('/').map_or(0, |at| at + 1));
        let mut rest: Vec<_> =
            written[fixed..].split('/').filter(|part| !part.is_empty()).map(unescape).collect();
        rest.dedup_by(|a, b| a == "**" && b == "**");
        if rest.last().is_some_and(|last| last == "**") {
            rest.push("*".to_owned());
        }
        rest.iter_mut().filter(|part| *part == "*.*").for_each(|part| *part = "*".to_owned());
        Glob { base: paths::locate(folder, &unescape(&written[..fixed])), rest }
    }

    pub fn base(&self) -> &Path {
        &self.base
    }

    pub fn has_wildcard(&self) -> bool {
        !self.rest.is_empty()
    }

    pub fn matches(&self, path: &Path) -> bool {
        self.has_match(&self.rest, path)
    }

    /// Whether everything below `folder` matches, so that it need not be read.
    fn swallows(&self, folder: &Path) -> bool {
        matches!(&self.rest[..], [above @ .., any, all] if any == "**" && all == "*" && self.has_match(above, folder))
    }

    fn has_match(&self, pattern: &[String], path: &Path) -> bool {
        let (path, base) = (path.as_os_str().as_encoded_bytes(), self.base.as_os_str().as_encoded_bytes());
        let is_separator = |byte: &u8| std::path::is_separator(char::from(*byte));
        let Some(below) = path.strip_prefix(base).filter(|below| below.first().is_none_or(is_separator))
        else {
            return false;
        };
        let parts: Vec<_> = below.split(is_separator).skip(1).collect();
        wildcard_match(pattern, &parts, |part| part == "**", |part, name| name_matches(part, name))
    }

    pub(super) fn find(&self, excludes: &[Glob], disk: &Disk) -> Vec<PathBuf> {
        let mut found = Vec::new();
        // `$(Undefined)/**` would search the whole drive.
        let mut pending = Vec::from_iter(self.base.parent().map(|_| (self.base.clone(), 0)));
        let recurses = self.rest.iter().any(|part| part == "**");
        while let Some((folder, depth)) = pending.pop() {
            if excludes.iter().any(|exclude| exclude.swallows(&folder)) {
                continue;
            }
            for entry in disk.entries(&folder).iter() {
                if entry.is_folder {
                    pending.extend(
                        (recurses || depth + 1 < self.rest.len()).then(|| (entry.path.clone(), depth + 1)),
                    );
                } else if self.rest.last().is_some_and(|last| name_matches(last, entry.name.as_bytes()))
                    && self.matches(&entry.path)
                    && !excludes.iter().any(|exclude| exclude.matches(&entry.path))
                {
                    found.push(entry.path.clone());
                }
            }
        }
        found
    }
}

fn name_matches(pattern: &str, name: &[u8]) -> bool {
    wildcard_match(pattern.as_bytes(), name, |&p| p == b'*', |p, c| *p == b'?' || p.eq_ignore_ascii_case(c))
}

/// Backtracks only to the last star, which keeps it quadratic at worst.
fn wildcard_match<P, T>(
    pattern: &[P],
    text: &[T],
    is_star: impl Fn(&P) -> bool,
    same: impl Fn(&P, &T) -> bool,
) -> bool {
    let (mut p, mut t, mut star) = (0, 0, None);
    while t < text.len() {
        match (pattern.get(p), star) {
            (Some(part), _) if is_star(part) => (p, star) = (p + 1, Some((p + 1, t))),
            (Some(part), _) if same(part, &text[t]) => (p, t) = (p + 1, t + 1),
            (_, Some((after, from))) => (p, t, star) = (after, from + 1, Some((after, from + 1))),
            (_, None) => return false,
        }
    }
    pattern[p..].iter().all(is_star)
}
