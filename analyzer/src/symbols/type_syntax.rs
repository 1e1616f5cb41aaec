//! Types and qualified names, from their syntax.

use std::sync::Arc;

use tree_sitter::Node;

use super::{Known, Meaning, NameScope, Symbols, Type};
use crate::syntax::{Kind, NodeExt, Slot};

impl Symbols {
    /// `text` is the file's original text. `var` is `Unknown`, unless a type has that name. `ref T` and
    /// `scoped T` give `T`.
    pub fn resolve_type(&self, scope: &NameScope, node: Node, text: &str) -> Type {
        let inner = || self.resolve_slot(scope, node, Slot::Type, text);
        match node.tag() {
            Kind::PredefinedType => Known::from_keyword(node.text(text)).map_or(Type::Void, Known::ty),
            Kind::ArrayType => self.resolve_array(scope, node, text),
            Kind::NullableType => match inner() {
                ty if self.is_struct(scope, &ty) => Known::Nullable.with(ty),
                ty => ty,
            },
            Kind::PointerType => Type::Pointer(Arc::new(inner())),
            Kind::FunctionPointerType => Type::Pointer(Arc::new(Type::Void)),
            Kind::RefType | Kind::ScopedType | Kind::PrimaryConstructorBaseType => inner(),
            Kind::TupleType => {
                let element = |node: Node| {
                    let name = node.slot(Slot::Name).map(|name| name.identifier(text).into());
                    (name, self.resolve_slot(scope, node, Slot::Type, text))
                };
                Type::Tuple(node.named().map(element).collect())
            }
            _ => match self.resolve_name(scope, node, text) {
                Some(Meaning::Type(ty)) => ty,
                _ if node.text(text) == "dynamic" => Type::Dynamic,
                _ => Type::Unknown,
            },
        }
    }

    /// The type under this name in the node.
    pub fn resolve_slot(&self, scope: &NameScope, node: Node, slot: Slot, text: &str) -> Type {
        node.slot(slot).map_or(Type::Unknown, |ty| self.resolve_type(scope, ty, text))
    }

    /// A name in any form, a chain of member accesses included.
    pub fn resolve_name(&self, scope: &NameScope, node: Node, text: &str) -> Option<Meaning> {
        let container = match node.tag() {
            Kind::Identifier | Kind::ImplicitType | Kind::GenericName => {
                let (name, arguments) = self.simple_name(scope, node, text)?;
                return self.lookup(scope, name, &arguments);
            }
            Kind::PredefinedType => return Some(Meaning::Type(self.resolve_type(scope, node, text))),
            Kind::QualifiedName => self.resolve_name(scope, node.slot(Slot::Qualifier)?, text)?,
            Kind::MemberAccessExpression => self.resolve_name(scope, node.slot(Slot::Expression)?, text)?,
            Kind::AliasQualifiedName => self.lookup_alias(scope, node.slot(Slot::Alias)?.identifier(text)),
            _ => return None,
        };
        let (name, arguments) = self.simple_name(scope, node.slot(Slot::Name)?, text)?;
        self.lookup_in(scope, &container, name, &arguments)
    }

    /// The types of a `type_argument_list`. An omitted one, as in `List<>`, is `Unknown`.
    pub fn resolve_type_arguments(&self, scope: &NameScope, list: Node, text: &str) -> Vec<Type> {
        let types: Vec<_> = list.named().map(|ty| self.resolve_type(scope, ty, text)).collect();
        if types.is_empty() { vec![Type::Unknown; commas(list) + 1] } else { types }
    }

    fn simple_name<'a>(&self, scope: &NameScope, node: Node, text: &'a str) -> Option<(&'a str, Vec<Type>)> {
        if node.tag() != Kind::GenericName {
            return Some((node.identifier(text), Vec::new()));
        }
        Some((node.child(0)?.identifier(text), self.resolve_type_arguments(scope, node.child(1)?, text)))
    }

    /// In `int[][,]` the first brackets are those of the outer array, though the tree has them inside.
    fn resolve_array(&self, scope: &NameScope, node: Node, text: &str) -> Type {
        let (mut ranks, mut element) = (Vec::new(), Some(node));
        while let Some(array) = element.filter(|node| node.tag() == Kind::ArrayType) {
            ranks.push(array.slot(Slot::Rank).map_or(0, commas).saturating_add(1) as u8);
            element = array.slot(Slot::Type);
        }
        let element = element.map_or(Type::Unknown, |node| self.resolve_type(scope, node, text));
        ranks.into_iter().fold(element, |element, rank| Type::Array(Arc::new(element), rank))
    }

    /// Like `is_value_type`, but usable while members are still being declared.
    fn is_struct(&self, scope: &NameScope, ty: &Type) -> bool {
        match *ty {
            Type::MethodParam(..) => {
                scope.method_params.iter().any(|param| param.is_struct && param.ty == *ty)
            }
            Type::TypeParam(owner, index) => {
                self.nesting(owner).map(|id| self.catalog.entry(id)).any(|entry| {
                    let own = index.checked_sub(entry.parameter_count - entry.def.arity);
                    own.and_then(|own| entry.source.as_ref()?.params.get(usize::from(own)))
                        .is_some_and(|param| param.1)
                })
            }
            _ => self.is_value_type(ty),
        }
    }
}

fn commas(list: Node) -> usize {
    list.parts().filter(|part| part.kind() == ",").count()
}
