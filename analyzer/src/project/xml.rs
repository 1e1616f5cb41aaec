//! Project and solution files as trees that own their text.

use std::path::Path;

use super::source;
use crate::Error;

/// How deep elements, conditions and property functions may nest.
pub(super) const NESTING_LIMIT: usize = 200;

#[derive(Debug, Default, Hash)]
pub(super) struct Element {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    /// Reads a file whose outermost element must be `root`.
    pub fn read(path: &Path, root: &str) -> Result<Element, Error> {
        let element = Element::parse(&source::read_text(path)?).map_err(|cause| Error::file(path, cause))?;
        if element.name != root {
            return Err(Error::file(path, format!("starts with <{}>, not <{root}>", element.name)));
        }
        Ok(element)
    }

    pub fn parse(text: &str) -> Result<Element, String> {
        if nests_too_deeply(text) {
            return Err(format!("elements nest deeper than the limit of {NESTING_LIMIT}"));
        }
        let document = roxmltree::Document::parse(text.trim_start());
        Ok(Element::of(document.map_err(|error| format!("not well-formed XML: {error}"))?.root_element()))
    }

    fn of(node: roxmltree::Node) -> Element {
        let text: String =
            node.children().filter(|child| child.is_text()).filter_map(|child| child.text()).collect();
        Element {
            name: node.tag_name().name().to_owned(),
            attributes: node.attributes().map(|a| (a.name().to_owned(), a.value().to_owned())).collect(),
            text: text.trim().to_owned(),
            children: node.children().filter(|child| child.is_element()).map(Element::of).collect(),
        }
    }

    /// Empty if it is absent.
    pub fn attribute(&self, name: &str) -> &str {
        self.attributes.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map_or("", |(_, value)| value)
    }
}

/// The parser recurses, so depth is measured before it runs.
fn nests_too_deeply(mut text: &str) -> bool {
    let mut depth = 0usize;
    while let Some((_, tag)) = text.split_once('<') {
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")]
            .into_iter()
            .find(|(open, _)| tag.starts_with(open));
        if let Some((_, close)) = skipped {
            text = tag.split_once(close).map_or("", |(_, rest)| rest);
            continue;
        }
        let mut quote = None;
        let end = tag.find(|c| {
            match quote {
                None if c == '"' || c == '\'' => quote = Some(c),
                Some(open) if c == open => quote = None,
                _ => {}
            }
            quote.is_none() && c == '>'
        });
        let (tag, rest) = tag.split_at(end.unwrap_or(tag.len()));
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!tag.ends_with('/'))
        };
        if depth > NESTING_LIMIT {
            return true;
        }
        text = rest;
    }
    false
}

/// Text for an attribute or a property, in which nothing means anything to XML or MSBuild.
pub fn escape_for_msbuild(text: &str) -> String {
    let escape =
        |c: char| if "%$@;*?'\"<>&".contains(c) { format!("%{:02X}", c as u32) } else { c.to_string() };
    text.chars().map(escape).collect()
}

/// Text that MSBuild is to expand.
pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}
