//! The second pass: items, once every property is known.

use std::path::PathBuf;

use super::Evaluator;
use super::expand::{self, split_list, unescape};
use super::glob::Glob;
use crate::project::xml::Element;

/// Items that name something other than a file.
const NAMES: [&str; 8] = [
    "internalsvisibleto",
    "assemblyattribute",
    "using",
    "reference",
    "packagereference",
    "globalpackagereference",
    "packageversion",
    "frameworkreference",
];
/// Of these, only what lies outside the project's folder matters, since a copy must fetch it.
const CONTENT: [&str; 5] = ["none", "content", "embeddedresource", "additionalfiles", "resource"];
const OPERATIONS: [&str; 5] = ["Include", "Exclude", "Remove", "Update", "Condition"];
/// Lists that include each other would otherwise fill the memory.
const COUNT_LIMIT: usize = 500_000;

#[derive(Clone, Debug, Default)]
pub(in crate::project) struct Item {
    /// Empty for a file.
    pub name: String,
    /// Empty for a name.
    pub path: PathBuf,
    metadata: Vec<(String, String)>,
}

impl Item {
    pub fn metadata(&self, name: &str) -> &str {
        self.metadata.iter().rfind(|(key, _)| key.eq_ignore_ascii_case(name)).map_or("", |(_, value)| value)
    }
}

impl Evaluator<'_> {
    pub(super) fn item(&mut self, element: &Element) {
        let kind = element.name.to_ascii_lowercase();
        let [include, exclude, remove, update] =
            ["Include", "Exclude", "Remove", "Update"].map(|name| self.scope.expand(element.attribute(name)));
        let metadata = self.metadata(element);
        if !include.is_empty() {
            let mut added = self.included(&kind, &include, &exclude);
            added.iter_mut().for_each(|item| item.metadata.extend_from_slice(&metadata));
            self.items.entry(kind).or_default().extend(added);
        } else if !remove.is_empty() {
            let is_named = self.matcher(&kind, &remove);
            self.items.entry(kind).or_default().retain(|item| !is_named(item));
        } else if kind != "compile" {
            let is_named = self.matcher(&kind, &update);
            let updated = self.items.entry(kind).or_default().iter_mut().filter(|item| is_named(item));
            updated.for_each(|item| item.metadata.extend_from_slice(&metadata));
        }
    }

    fn metadata(&mut self, element: &Element) -> Vec<(String, String)> {
        // Metadata such as a link's name is often beyond us, and none of our concern.
        let was_puzzled = self.scope.puzzled;
        let attributes = element.attributes.iter().filter(|(name, _)| !OPERATIONS.contains(&&**name));
        let mut written: Vec<_> = attributes.map(|(name, value)| (name, value)).collect();
        written.extend(
            element.children.iter().filter(|child| self.holds(child)).map(|child| (&child.name, &child.text)),
        );
        let metadata = written
            .into_iter()
            .map(|(name, value)| (name.clone(), unescape(&self.scope.expand(value))))
            .collect();
        self.scope.puzzled = was_puzzled;
        metadata
    }

    fn included(&mut self, kind: &str, include: &str, exclude: &str) -> Vec<Item> {
        let excludes = self.globs(exclude);
        let file = |path: &PathBuf| Item { path: path.clone(), ..Item::default() };
        let mut added = Vec::new();
        for part in split_list(include) {
            if added.len() + self.items.get(kind).map_or(0, Vec::len) > COUNT_LIMIT || part.contains("->") {
                self.scope.puzzled = true;
            } else if let Some(listed) = self.listed(part) {
                added.extend(
                    listed
                        .iter()
                        .filter(|item| !excludes.iter().any(|glob| glob.matches(&item.path)))
                        .cloned(),
                );
            } else if NAMES.contains(&kind) {
                added.push(Item { name: unescape(part), ..Item::default() });
            } else if !CONTENT.contains(&kind) || self.may_leave_folder(part) {
                let glob = Glob::new(&self.scope.project_folder, part);
                if glob.has_wildcard() {
                    added.extend(self.disk.matches(&glob, &excludes).iter().map(file));
                } else if !excludes.iter().any(|exclude| exclude.matches(glob.base())) {
                    added.push(file(&glob.base().to_owned()));
                }
            }
        }
        added
    }

    fn may_leave_folder(&self, written: &str) -> bool {
        written.contains("..") || std::path::Path::new(written).is_absolute()
    }

    fn matcher(&self, kind: &str, list: &str) -> impl Fn(&Item) -> bool + use<> {
        let names: Vec<_> = split_list(list).map(unescape).collect();
        let globs = if NAMES.contains(&kind) || !self.items.contains_key(kind) {
            Vec::new()
        } else {
            self.globs(list)
        };
        move |item| {
            names.iter().any(|name| name.eq_ignore_ascii_case(&item.name))
                || globs.iter().any(|glob| glob.matches(&item.path))
        }
    }

    fn globs(&self, list: &str) -> Vec<Glob> {
        let glob = |written: &str| Glob::new(&self.scope.project_folder, written);
        let each = split_list(list).flat_map(|part| match self.listed(part) {
            Some(items) => items.iter().map(|item| glob(&expand::escaped(&item.path))).collect(),
            None => vec![glob(part)],
        });
        each.collect()
    }

    /// The items of `@(Kind)`.
    fn listed(&self, part: &str) -> Option<&[Item]> {
        let kind = part.strip_prefix("@(")?.strip_suffix(')')?.trim().to_ascii_lowercase();
        Some(self.items.get(&kind).map_or(&[], Vec::as_slice))
    }
}
