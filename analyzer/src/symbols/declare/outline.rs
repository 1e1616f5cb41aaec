//! The namespaces, usings and types of one file, with no name resolved.

use tree_sitter::Node;

use crate::symbols::signature::{attributes_in, outline_type_params};
use crate::symbols::{Modifiers, Name, TypeKind, TypeParam, Visibility, read_modifiers};
use crate::syntax::{Kind, NodeExt, Slot};

pub(super) struct Outline<'t> {
    pub text: &'t str,
    /// The file itself comes first, and each body after the one around it.
    pub bodies: Vec<NamespaceBody<'t>>,
    pub global_usings: Vec<Node<'t>>,
    /// Each after the one around it.
    pub types: Vec<TypeOutline<'t>>,
    /// The arguments of `InternalsVisibleTo`, as written.
    pub friends: Vec<Name>,
}

#[derive(Default)]
pub(super) struct NamespaceBody<'t> {
    pub parent: Option<usize>,
    pub name: &'t str,
    pub usings: Vec<Node<'t>>,
}

/// One part of a type. Top-level statements are a part of the class `Program`, with the file as its node.
pub(super) struct TypeOutline<'t> {
    pub node: Node<'t>,
    pub name: &'t str,
    pub body: usize,
    pub outer: Option<usize>,
    pub kind: TypeKind,
    pub visibility: Option<Visibility>,
    pub modifiers: Modifiers,
    pub params: Vec<TypeParam>,
}

impl<'t> Outline<'t> {
    pub fn read(root: Option<Node<'t>>, text: &'t str) -> Self {
        let bodies = vec![NamespaceBody::default()];
        let mut outline =
            Outline { text, bodies, global_usings: Vec::new(), types: Vec::new(), friends: Vec::new() };
        if let Some(root) = root.filter(|root| root.tag() == Kind::CompilationUnit) {
            outline.read_list(root, 0, None);
        }
        outline
    }

    fn read_list(&mut self, list: Node<'t>, mut body: usize, outer: Option<usize>) {
        // Statements come before any type. Later ones are the debris of a syntax error.
        let mut may_start_program = true;
        for node in list.named() {
            match node.tag() {
                Kind::UsingDirective if node.has_token("global") => self.global_usings.push(node),
                Kind::UsingDirective => self.bodies[body].usings.push(node),
                Kind::GlobalAttribute => {
                    let grants = attributes_in(node, self.text).filter(|it| it.name == "InternalsVisibleTo");
                    self.friends.extend(grants.filter_map(|it| it.arguments.into_iter().next()));
                }
                Kind::FileScopedNamespaceDeclaration => body = self.open_namespace(node, body),
                Kind::NamespaceDeclaration => {
                    let inner = self.open_namespace(node, body);
                    node.slot(Slot::Body).into_iter().for_each(|list| self.read_list(list, inner, None));
                }
                Kind::GlobalStatement if may_start_program && self.types.is_empty() => {
                    may_start_program = false;
                    self.add_program(list);
                }
                kind if kind.declares_type() && !is_extension_block(node, self.text) => {
                    self.add_type(node, body, outer)
                }
                _ => {}
            }
        }
    }

    fn open_namespace(&mut self, node: Node<'t>, mut parent: usize) -> usize {
        let mut names = Vec::new();
        let mut next = node.slot(Slot::Name);
        while let Some(name) = next {
            names.push(name.slot(Slot::Name).unwrap_or(name).identifier(self.text));
            next = name.slot(Slot::Qualifier);
        }
        for name in names.into_iter().rev() {
            self.bodies.push(NamespaceBody { parent: Some(parent), name, usings: Vec::new() });
            parent = self.bodies.len() - 1;
        }
        parent
    }

    fn add_program(&mut self, node: Node<'t>) {
        let (kind, modifiers, params) = (TypeKind::Class, Modifiers::PARTIAL, Vec::new());
        self.types.push(TypeOutline {
            node,
            name: "Program",
            body: 0,
            outer: None,
            kind,
            visibility: None,
            modifiers,
            params,
        });
    }

    fn add_type(&mut self, node: Node<'t>, body: usize, outer: Option<usize>) {
        let Some(name) = node.slot(Slot::Name) else { return };
        let (visibility, mut modifiers) = read_modifiers(node, self.text);
        let kind = match node.tag() {
            Kind::StructDeclaration => TypeKind::Struct,
            Kind::RecordDeclaration if node.has_token("struct") => TypeKind::Struct,
            Kind::InterfaceDeclaration => TypeKind::Interface,
            Kind::EnumDeclaration => TypeKind::Enum,
            Kind::DelegateDeclaration => TypeKind::Delegate,
            _ => TypeKind::Class,
        };
        modifiers |= match kind {
            TypeKind::Class => Modifiers::empty(),
            TypeKind::Interface => Modifiers::ABSTRACT,
            _ => Modifiers::SEALED,
        };
        modifiers.set(Modifiers::RECORD, node.tag() == Kind::RecordDeclaration);
        modifiers.set(Modifiers::REF_LIKE, kind == TypeKind::Struct && is_ref_struct(name, self.text));

        let (name, params) = (name.identifier(self.text), outline_type_params(node, self.text));
        self.types.push(TypeOutline { node, name, body, outer, kind, visibility, modifiers, params });
        if let Some(list) = node.slot(Slot::Body).filter(|list| list.tag() == Kind::DeclarationList) {
            self.read_list(list, body, Some(self.types.len() - 1));
        }
    }
}

/// The parser was shown a class in its place.
pub(super) fn is_extension_block(node: Node, text: &str) -> bool {
    node.tag() == Kind::ClassDeclaration && node.text(text).starts_with("extension")
}

/// The `ref` of `ref partial struct` is only in the original text.
fn is_ref_struct(name: Node, text: &str) -> bool {
    let before = text.get(..name.start_byte()).unwrap_or_default();
    let keywords = before.rsplit(|c: char| !c.is_ascii_lowercase() && c != ' ' && c != '\t').next();
    keywords.is_some_and(|keywords| keywords.split_whitespace().any(|word| word == "ref"))
}
