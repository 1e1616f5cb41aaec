//! `$(Property)`, with the calls that may follow it.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::functions;
use crate::project::paths;
use crate::project::xml::NESTING_LIMIT;

/// Properties that double each other would otherwise fill the memory.
const LENGTH_LIMIT: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Scope {
    /// By name in lower case.
    properties: FxHashMap<String, String>,
    pub project_folder: PathBuf,
    /// The file whose text is being expanded.
    pub file: PathBuf,
    /// The environment variables that were read.
    pub environment: Vec<(String, String)>,
    /// Set when an expression was not understood, and so gave nothing.
    pub puzzled: bool,
    depth: usize,
}

impl Scope {
    pub fn set(&mut self, name: &str, value: impl Into<String>) {
        self.properties.insert(name.to_ascii_lowercase(), value.into());
    }

    pub fn get(&mut self, name: &str) -> String {
        let key = name.to_ascii_lowercase();
        match &*key {
            "msbuildthisfile" => return paths::file_name(&self.file).into_owned(),
            "msbuildthisfilename" => return paths::stem(&self.file).into_owned(),
            "msbuildthisfilefullpath" => return escaped(&self.file),
            "msbuildthisfiledirectory" => return escaped(paths::folder_of(&self.file)) + "/",
            _ => {}
        }
        self.properties.get(&key).cloned().unwrap_or_else(|| {
            let value = if name.contains(['=', '\0']) { None } else { std::env::var(name).ok() };
            self.environment.extend(value.clone().map(|value| (key, value)));
            value.unwrap_or_default()
        })
    }

    pub fn expand(&mut self, mut text: &str) -> String {
        let mut expanded = String::new();
        while let Some(start) = text.find("$(") {
            let Some((inner, rest)) = parenthesized(&text[start + 1..]) else { break };
            expanded += &text[..start];
            self.depth += 1;
            let value = if self.depth < NESTING_LIMIT { self.expression(inner.trim()) } else { None };
            self.depth -= 1;
            match value {
                Some(value) if expanded.len() + value.len() < LENGTH_LIMIT => expanded += &value,
                _ => self.puzzled = true,
            }
            text = rest;
        }
        expanded + text
    }

    fn expression(&mut self, text: &str) -> Option<String> {
        let (mut value, mut rest) = match text.strip_prefix('[') {
            Some(call) => {
                let (class, call) = call.split_once("]::")?;
                let (name, arguments, rest) = self.call(call)?;
                (functions::of_class(class, &name, &arguments, self)?, rest)
            }
            None => {
                let (name, rest) = text.split_at(text.find('.').unwrap_or(text.len()));
                (self.get(name.trim()), rest)
            }
        };
        while !rest.trim().is_empty() {
            let (name, arguments, after) = self.call(rest.trim_start().strip_prefix('.')?)?;
            (value, rest) = (functions::of_text(&value, &name, &arguments, LENGTH_LIMIT)?, after);
        }
        Some(value)
    }

    /// Splits `Name(a, 'b')rest`. The name comes back in lower case.
    fn call<'a>(&mut self, text: &'a str) -> Option<(String, Vec<String>, &'a str)> {
        let (name, rest) = text.split_at(text.find(['(', '.']).unwrap_or(text.len()));
        let (mut list, rest) = if rest.starts_with('(') { parenthesized(rest)? } else { ("", rest) };
        let mut arguments = Vec::new();
        while !list.trim().is_empty() {
            let end = find_outside(list, b',').unwrap_or(list.len());
            arguments.push(self.expand(unquoted(list[..end].trim())));
            list = list.get(end + 1..).unwrap_or("");
        }
        Some((name.trim().to_ascii_lowercase(), arguments, rest))
    }
}

/// Splits text that starts with `(` into what the parentheses hold and what follows.
pub(super) fn parenthesized(text: &str) -> Option<(&str, &str)> {
    let inner = text.strip_prefix('(')?;
    let end = find_outside(inner, b')')?;
    Some((&inner[..end], &inner[end + 1..]))
}

/// The first `wanted` that is in no quotes or parentheses. Inside quotes, only `$(` opens any.
pub(super) fn find_outside(text: &str, wanted: u8) -> Option<usize> {
    let mut closers = Vec::new();
    let mut previous = 0;
    text.bytes().position(|byte| {
        let is_quoted =
            closers.last().is_some_and(|&closer| closer != b')') || (closers.is_empty() && wanted == b'\'');
        match byte {
            _ if closers.is_empty() && byte == wanted => return true,
            _ if closers.last() == Some(&byte) => _ = closers.pop(),
            b'(' if !is_quoted || previous == b'$' => closers.push(b')'),
            b'\'' | b'"' | b'`' if !is_quoted => closers.push(byte),
            _ => {}
        }
        previous = byte;
        false
    })
}

pub(super) fn unquoted(text: &str) -> &str {
    ['\'', '"', '`'].iter().find_map(|&quote| text.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(text)
}

/// A path as a property's value, where it must not split a list.
pub(super) fn escaped(path: &std::path::Path) -> String {
    path.to_string_lossy().replace('%', "%25").replace(';', "%3B")
}

/// `%3B` is a semicolon that does not split a list.
pub(super) fn unescape(text: &str) -> String {
    let mut parts = text.split('%');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => plain.extend([&*char::from(byte).to_string(), &part[2..]]),
            None => plain.extend(["%", part]),
        }
    }
    plain
}

pub(super) fn split_list(list: &str) -> impl Iterator<Item = &str> {
    list.split(';').map(str::trim).filter(|part| !part.is_empty())
}
