use std::num::NonZeroU16;
use std::sync::LazyLock;

use tree_sitter::{Language, Node};

use super::{Kind, Slot};
use crate::span::Span;

pub(super) static LANGUAGE: LazyLock<Language> = LazyLock::new(|| tree_sitter_c_sharp::LANGUAGE.into());

static KINDS: LazyLock<Vec<Kind>> = LazyLock::new(|| {
    let by_name: rustc_hash::FxHashMap<_, _> = Kind::ALL.iter().map(|&(kind, name)| (name, kind)).collect();
    let kind_of = |id| {
        let name = LANGUAGE.node_kind_for_id(id).filter(|_| LANGUAGE.node_kind_is_named(id))?;
        by_name.get(name).copied()
    };
    (0..LANGUAGE.node_kind_count() as u16).map(|id| kind_of(id).unwrap_or(Kind::Token)).collect()
});

static SLOTS: LazyLock<Vec<NonZeroU16>> = LazyLock::new(|| {
    let id_of = |name| LANGUAGE.field_id_for_name(name).expect("the grammar has every listed field");
    Slot::ALL.iter().map(|(_, name)| id_of(name)).collect()
});

/// Fast ways into a syntax node. Trees hold no comments and no directives.
pub(crate) trait NodeExt<'t>: Copy {
    fn tag(self) -> Kind;

    /// The first child under this name.
    fn slot(self, slot: Slot) -> Option<Node<'t>>;

    /// Every child, tokens included.
    fn parts(self) -> impl Iterator<Item = Node<'t>>;

    fn span(self) -> Span;

    /// As written in `source`, the file's original text.
    fn text(self, source: &str) -> &str {
        source.get(self.span().range()).unwrap_or_default()
    }

    /// The text of an identifier, without a leading `@`.
    fn identifier(self, source: &str) -> &str {
        let text = self.text(source);
        text.strip_prefix('@').unwrap_or(text)
    }

    /// Every child that is not a token.
    fn named(self) -> impl Iterator<Item = Node<'t>> {
        self.parts().filter(Node::is_named)
    }

    fn child_of(self, kind: Kind) -> Option<Node<'t>> {
        self.parts().find(|child| child.tag() == kind)
    }

    /// Whether this keyword or punctuation mark is a direct child.
    fn has_token(self, token: &str) -> bool {
        self.parts().any(|child| !child.is_named() && child.kind() == token)
    }
}

impl<'t> NodeExt<'t> for Node<'t> {
    fn tag(self) -> Kind {
        KINDS.get(usize::from(self.kind_id())).copied().unwrap_or(Kind::Error)
    }

    fn slot(self, slot: Slot) -> Option<Node<'t>> {
        self.child_by_field_id(SLOTS[slot as usize].get())
    }

    fn parts(self) -> impl Iterator<Item = Node<'t>> {
        let mut cursor = self.walk();
        let mut more = cursor.goto_first_child();
        std::iter::from_fn(move || {
            let node = more.then(|| cursor.node())?;
            more = cursor.goto_next_sibling();
            Some(node)
        })
    }

    fn span(self) -> Span {
        Span::new(self.start_byte() as u32, self.end_byte() as u32)
    }
}
