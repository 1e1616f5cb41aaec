//! Arrays and collection expressions.

use super::Binder;
use super::groups::Receiver;
use super::operands::Operand;
use crate::ir::tree::{Field, Kind, Syn};
use crate::ir::types::{Fit, array_interface_element, span_element, without_nullable};
use crate::ir::{Aggregate, ExprId, ExprKind};
use crate::span::Span;
use crate::symbols::{Known, Type};

pub(super) struct Item<'a> {
    /// For a spread, something of the type of its elements.
    pub element: Operand<'a>,
    spread: Option<ExprId>,
}

impl<'a> Binder<'a> {
    pub(super) fn collection(&mut self, syntax: Syn<'a>) -> Operand<'a> {
        let mut items = Vec::new();
        for item in syntax.children() {
            items.push(match item.first().filter(|_| item.kind() == Kind::Spread) {
                Some(inner) => {
                    let source = self.value(inner);
                    let element = self.enumeration(&self.ty(source).clone(), false).element;
                    let spread = self.push(ExprKind::Spread(source), element.clone(), item.span());
                    Item { element: Operand::of_type(element), spread: Some(spread) }
                }
                None => Item { element: self.operand(item), spread: None },
            });
        }
        Operand::Collection(items, syntax.span())
    }

    /// The element type, if a collection expression can make this type.
    pub(super) fn collection_element(&mut self, ty: &Type) -> Option<Type> {
        if let Type::Array(element, rank) = ty {
            return (*rank == 1).then(|| Type::clone(element));
        }
        if let Some(element) = span_element(ty).or(array_interface_element(ty)) {
            return Some(element.clone());
        }
        let is_buildable = self.types.has_attribute(ty, "CollectionBuilder")
            || self.is_constructible(ty) && !self.types.instances(ty, Known::IEnumerable.id()).is_empty();
        if is_buildable {
            Some(self.enumeration(ty, false).element)
        } else {
            self.types.is_open(ty).then_some(Type::Unknown)
        }
    }

    fn is_constructible(&self, ty: &Type) -> bool {
        let needs_nothing =
            |member| self.types.params(member).iter().all(|it| it.is_optional || it.is_params);
        self.symbols.is_value_type(ty)
            || self.symbols.type_param(ty).is_some_and(|param| param.has_constructor)
            || self.types.constructors(ty, Some(ty)).iter().any(|it| needs_nothing(it.member))
    }

    pub(super) fn collection_fit(&mut self, items: &[Item<'a>], to: &Type) -> Fit {
        let Some(element) = self.collection_element(without_nullable(to)) else { return Fit::No };
        let is_known = if element == Type::Unknown { Fit::Maybe } else { Fit::Yes };
        is_known.min(Fit::all(items.iter().map(|item| self.fit(&item.element, &element))))
    }

    pub(super) fn finish_collection(&mut self, items: Vec<Item<'a>>, span: Span, to: &Type) -> ExprId {
        let ty = without_nullable(to);
        let is_source = ty.definition().is_some_and(|id| !self.symbols.type_def(id).declarations.is_empty());
        if is_source && !self.types.has_attribute(ty, "CollectionBuilder") {
            return self.build_collection(items, span, ty);
        }
        let element = self.collection_element(ty).unwrap_or_default();
        let items = items
            .into_iter()
            .map(|item| item.spread.unwrap_or_else(|| self.convert(item.element, &element)))
            .collect();
        let id = self.push(
            ExprKind::Aggregate { kind: Aggregate::Collection, sizes: Vec::new(), items },
            ty.clone(),
            span,
        );
        self.through_source_type(id, ty, &[])
    }

    /// The user's own collection is made by its constructor and its `Add`.
    fn build_collection(&mut self, items: Vec<Item<'a>>, span: Span, ty: &Type) -> ExprId {
        let (constructor, args) = self.construct(ty, Some(ty), Vec::new());
        let add = |item: Item<'a>| {
            let subject = self.subject(ty, span.start);
            let value = item.spread.map_or(item.element, |spread| self.finished(spread));
            self.call(self.hidden_group(Receiver::Value(subject), "Add", span), vec![value.into()], span)
        };
        let initializers = items.into_iter().map(add).collect();
        self.push(ExprKind::New { constructor, args, initializers }, ty.clone(), span)
    }

    /// `new T[n] { … }`, `new[] { … }`, and the same with `stackalloc`.
    pub(super) fn array_creation(&mut self, syntax: Syn<'a>) -> ExprId {
        let written = syntax.field(Field::Type);
        let innermost =
            std::iter::successors(written, |ty| ty.first().filter(|it| it.kind() == Kind::ArrayType)).last();
        let bounds = innermost.and_then(|ty| ty.find(Kind::ArrayRank)).into_iter().flat_map(Syn::children);
        let sizes = bounds.map(|size| self.value(size)).collect();
        let mut operands = Vec::new();
        let depth = syntax.find(Kind::Initializer).map_or(1, |list| self.array_items(list, &mut operands));
        let array = match written {
            Some(_) => self.resolve_type(written),
            None => {
                let element = self.types.common(operands.iter().filter_map(Operand::own_type));
                Type::Array(element.unwrap_or_default().into(), depth)
            }
        };
        let (items, element) = self.finish_array_items(operands, &array);
        let (kind, ty) = match syntax.kind() {
            Kind::StackAlloc | Kind::ImplicitStackAlloc => (Aggregate::StackAlloc, Known::Span.with(element)),
            _ => (Aggregate::Array, array),
        };
        self.push(ExprKind::Aggregate { kind, sizes, items }, ty, syntax.span())
    }

    /// The value of a variable or a field, which may be an array's bare `{ … }`.
    pub(super) fn initial_value(&mut self, syntax: Syn<'a>, ty: &Type) -> ExprId {
        if syntax.kind() != Kind::Initializer {
            return self.value_as(syntax, ty);
        }
        let mut operands = Vec::new();
        self.array_items(syntax, &mut operands);
        let items = self.finish_array_items(operands, ty).0;
        self.push(
            ExprKind::Aggregate { kind: Aggregate::Array, sizes: Vec::new(), items },
            ty.clone(),
            syntax.span(),
        )
    }

    /// Collects the items of all dimensions, and gives the number of those.
    fn array_items(&mut self, list: Syn<'a>, operands: &mut Vec<Operand<'a>>) -> u8 {
        let mut depth: u8 = 0;
        for item in list.children() {
            match item.kind() {
                Kind::Initializer => depth = self.array_items(item, operands),
                _ => operands.push(self.operand(item)),
            }
        }
        depth.saturating_add(1)
    }

    fn finish_array_items(&mut self, operands: Vec<Operand<'a>>, array: &Type) -> (Vec<ExprId>, Type) {
        let element = if let Type::Array(element, _) = array { Type::clone(element) } else { Type::Unknown };
        (operands.into_iter().map(|operand| self.convert(operand, &element)).collect(), element)
    }
}
