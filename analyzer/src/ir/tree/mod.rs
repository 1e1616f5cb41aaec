//! A compact copy of a body's syntax tree, with the parser's misreadings put right.
//!
//! A lambda is bound once for each overload that is tried, and this tree is far cheaper to walk again
//! than the parser's.

mod kinds;
mod misreadings;
mod precedence;

pub(super) use kinds::{Field, Kind, Words};
use kinds::{GRAMMAR, Role};

use crate::span::Span;

pub(super) struct Tree<'a> {
    text: &'a str,
    entries: Vec<Entry<'a>>,
    /// The children of each entry stand together here.
    links: Vec<(Field, u32)>,
}

#[derive(Clone, Copy)]
struct Entry<'a> {
    kind: Kind,
    words: Words,
    operator: &'static str,
    /// It is, or has as an operand, something that the parser may have grouped wrongly.
    is_suspect: bool,
    span: Span,
    links: (u32, u32),
    original: tree_sitter::Node<'a>,
}

/// An entry whose children are still being read.
struct Open<'a> {
    entry: Entry<'a>,
    field: Field,
    first_child: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Syn<'a> {
    tree: &'a Tree<'a>,
    index: u32,
}

impl<'a> Tree<'a> {
    pub fn new(text: &'a str) -> Self {
        Tree { text, entries: Vec::new(), links: Vec::new() }
    }

    pub fn get(&'a self, index: u32) -> Syn<'a> {
        Syn { tree: self, index }
    }

    /// Copies a node and all below it, without recursion.
    pub fn add(&mut self, root: tree_sitter::Node<'a>) -> u32 {
        let grammar = &*GRAMMAR;
        let mut cursor = root.walk();
        let mut open: Vec<Open<'a>> = Vec::new();
        let mut children: Vec<(Field, u32)> = Vec::new();
        loop {
            let node = cursor.node();
            match (grammar.role(node.kind_id()), open.last_mut()) {
                (Role::Node(Kind::Modifier), Some(parent)) => {
                    let word = self.text.get(node.byte_range()).and_then(Words::from_keyword);
                    parent.entry.words |= word.unwrap_or_default();
                }
                (Role::Word(word), Some(parent)) => parent.entry.words |= word,
                (Role::Operator(operator), Some(parent)) => {
                    // A `*` that the grammar rejects reaches the parser as another sign.
                    let is_star = self.text.as_bytes().get(node.start_byte()) == Some(&b'*');
                    parent.entry.operator =
                        if is_star && parent.entry.kind == Kind::Prefix { "*" } else { operator };
                    if let (Kind::AnonymousObject, Some(name)) = (parent.entry.kind, children.last_mut()) {
                        name.0 = Field::Name;
                    }
                }
                (Role::Ignored, Some(_)) => {}
                (role, _) => {
                    let kind = if let Role::Node(kind) = role { kind } else { Kind::Other };
                    let (entry, field) = (Entry::new(kind, node), grammar.field(cursor.field_id()));
                    if !kind.is_leaf() && cursor.goto_first_child() {
                        open.push(Open { entry, field, first_child: children.len() });
                        continue;
                    }
                    children.push((field, self.push(entry, &[])));
                }
            }
            while open.is_empty() || !cursor.goto_next_sibling() {
                let Some(Open { entry, field, first_child }) = open.pop() else {
                    return self.regroup(children[0].1);
                };
                cursor.goto_parent();
                let index = self.close(entry, &mut children[first_child..]);
                children.truncate(first_child);
                children.push((field, index));
            }
        }
    }

    fn push(&mut self, mut entry: Entry<'a>, children: &[(Field, u32)]) -> u32 {
        entry.links = (self.links.len() as u32, (self.links.len() + children.len()) as u32);
        self.links.extend_from_slice(children);
        self.entries.push(entry);
        self.entries.len() as u32 - 1
    }

    fn entry(&self, index: u32) -> &Entry<'a> {
        &self.entries[index as usize]
    }

    fn links_of(&self, index: u32) -> &[(Field, u32)] {
        let (start, end) = self.entry(index).links;
        &self.links[start as usize..end as usize]
    }
}

impl<'a> Entry<'a> {
    fn new(kind: Kind, original: tree_sitter::Node<'a>) -> Self {
        let span = Span::new(original.start_byte() as u32, original.end_byte() as u32);
        let is_suspect = matches!(kind, Kind::ConditionalAccess | Kind::IsPattern | Kind::Cast);
        Entry { kind, words: Words::empty(), operator: "", is_suspect, span, links: (0, 0), original }
    }
}

impl Kind {
    fn is_leaf(self) -> bool {
        use Kind::*;
        matches!(self, Identifier | String | Character | Boolean | PredefinedType | Var | OtherType | This)
    }
}

impl<'a> Syn<'a> {
    fn entry(self) -> &'a Entry<'a> {
        self.tree.entry(self.index)
    }

    /// Unique within a body.
    pub fn id(self) -> u32 {
        self.index
    }

    pub fn kind(self) -> Kind {
        self.entry().kind
    }

    pub fn span(self) -> Span {
        self.entry().span
    }

    pub fn text(self) -> &'a str {
        self.tree.text.get(self.span().range()).unwrap_or_default()
    }

    /// The text of an identifier, without its `@`.
    pub fn name(self) -> &'a str {
        let text = self.text();
        text.strip_prefix('@').unwrap_or(text)
    }

    pub fn has(self, words: Words) -> bool {
        self.entry().words.intersects(words)
    }

    /// The last operator token that stands directly in it.
    pub fn operator(self) -> &'static str {
        self.entry().operator
    }

    /// The parser's own node, from which types and signatures are read.
    pub fn original(self) -> tree_sitter::Node<'a> {
        self.entry().original
    }

    pub fn labelled(self) -> impl DoubleEndedIterator<Item = (Field, Syn<'a>)> + ExactSizeIterator + Clone {
        self.tree.links_of(self.index).iter().map(move |&(field, index)| (field, self.tree.get(index)))
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = Syn<'a>> + ExactSizeIterator + Clone {
        self.labelled().map(|(_, child)| child)
    }

    pub fn child(self, index: usize) -> Option<Syn<'a>> {
        self.tree.links_of(self.index).get(index).map(|&(_, index)| self.tree.get(index))
    }

    pub fn first(self) -> Option<Syn<'a>> {
        self.child(0)
    }

    pub fn last(self) -> Option<Syn<'a>> {
        self.children().next_back()
    }

    pub fn fields(self, field: Field) -> impl Iterator<Item = Syn<'a>> {
        self.labelled().filter(move |&(label, _)| label == field).map(|(_, child)| child)
    }

    pub fn field(self, field: Field) -> Option<Syn<'a>> {
        self.fields(field).next()
    }

    pub fn all(self, kind: Kind) -> impl Iterator<Item = Syn<'a>> {
        self.children().filter(move |child| child.kind() == kind)
    }

    pub fn find(self, kind: Kind) -> Option<Syn<'a>> {
        self.all(kind).next()
    }

    /// What is left without brackets and `!`.
    pub fn bare(mut self) -> Syn<'a> {
        while self.kind() == Kind::Parenthesized || self.kind() == Kind::Postfix && self.operator() == "!" {
            let Some(inner) = self.first() else { break };
            self = inner;
        }
        self
    }
}
