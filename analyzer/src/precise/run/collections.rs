//! Arrays, lists and dictionaries, and the few other library members whose values are modelled.

use super::Run;
use super::places::Place;
use super::state::{Address, Slot};
use super::values::{Kind, Value, WORD};
use super::watch::Location;
use crate::effects::Storage;
use crate::ir::{Call, Callee, ExprId, ExprKind, Node, Operator};
use crate::precise::logic::{BOOL, Term};
use crate::symbols::{Known, MethodId, Type};

/// A new array that is longer than this is not known to hold zeros.
const MOST_ZEROS: u64 = 32;

const DICTIONARY: &str = "System.Collections.Generic.Dictionary";

/// An element or an entry.
pub(super) struct Item {
    address: Address,
    kind: Option<Kind>,
}

impl<'a> Run<'a> {
    /// The place that these indices name, if the holder is of a type that is modelled.
    pub(super) fn item(&mut self, ty: &'a Type, holder: Value, indices: &[Value]) -> Option<Place<'a>> {
        self.find_item(ty, holder, indices).map(Place::Item)
    }

    fn find_item(&mut self, ty: &'a Type, holder: Value, indices: &[Value]) -> Option<Item> {
        let (slot, key, held): (fn(u8) -> Slot, _, _) = match (ty, ty.arguments()) {
            (Type::Array(element, 1), _) => (Slot::Element, None, &**element),
            (_, [element]) if ty.is(Known::ListOf) => (Slot::Element, None, element),
            (_, [key, value]) if self.is_dictionary(ty) => (Slot::Entry, Some(self.kind(key)?), value),
            _ => return None,
        };
        let &[index] = indices else { return None };
        let index = match key.unwrap_or(Kind::Integer { width: WORD, signed: true }) {
            _ if self.is_users_struct(held) => return None,
            Kind::Text => self.term(index, Kind::Text),
            kind @ Kind::Integer { .. } if matches!(index?.kind, Kind::Integer { .. }) => {
                let number = self.term(index, kind);
                self.terms.resize(number, true, WORD)
            }
            _ => return None,
        };
        let (object, kind) = (self.term(holder, Kind::Reference), self.kind(held));
        self.holders.entry(object).or_insert(ty);
        Some(Item { address: Address { slot: slot(kind.map_or(BOOL, Kind::width)), object, index }, kind })
    }

    pub(super) fn read_item(&mut self, &Item { address, kind }: &Item, node: Node) -> Value {
        self.touch_cell(node, address, false);
        self.may_fail();
        if let Slot::Entry(_) = address.slot {
            self.establish(Address { slot: Slot::HasEntry, ..address }, Term::TRUE);
        }
        kind?.of(self.load_item(address, kind?.width()))
    }

    /// A key that may be new may move every entry.
    pub(super) fn write_item(&mut self, item: &Item, node: Node, value: Value) {
        let mut is_whole = Term::FALSE;
        if let Slot::Entry(_) = item.address.slot {
            let is_known = self.load(Address { slot: Slot::HasEntry, ..item.address }, BOOL);
            let is_plain = self.has_plain_keys(item.address.object);
            let is_in_place = self.terms.and(is_plain, is_known);
            is_whole = self.terms.not(is_in_place);
        }
        self.put(item, node, value, is_whole);
    }

    fn put(&mut self, &Item { address, kind }: &Item, node: Node, value: Value, is_whole: Term) {
        self.touch(node, Some(Location { address, writes: true, is_whole }), false);
        self.may_fail();
        match kind {
            Some(kind) => {
                let term = self.term(value, kind);
                self.store(address, term);
            }
            // Generic code may write what other code sees as numbers.
            None if self.holders[&address.object]
                .contains(&|ty| ty.definition().is_none() && !matches!(ty, Type::Array(..))) =>
            {
                self.forget(|storage| matches!(storage, Storage::Contents(_)))
            }
            None => {}
        }
        if let Slot::Entry(_) = address.slot {
            self.store(Address { slot: Slot::HasEntry, ..address }, Term::TRUE);
        }
    }

    /// Another comparer may take two keys for one.
    fn load_item(&mut self, address: Address, width: u8) -> Term {
        let known = self.load(address, width);
        if let Slot::Element(_) = address.slot {
            return known;
        }
        let (is_plain, any) = (self.has_plain_keys(address.object), self.terms.input(width));
        self.terms.choose(is_plain, known, any)
    }

    fn has_plain_keys(&mut self, dictionary: Term) -> Term {
        let address = self.address(Slot::HasPlainKeys, dictionary);
        self.load(address, BOOL)
    }

    fn is_dictionary(&self, ty: &Type) -> bool {
        self.cx.program.symbols.full_name(ty) == Some(DICTIONARY)
    }

    /// Says what a library's constructor leaves in the object.
    pub(super) fn constructed(&mut self, ty: &Type, constructor: MethodId, object: Term) {
        let params = &self.cx.program.symbols.method(constructor).params;
        if self.is_dictionary(ty) && params.iter().all(|param| param.ty.is(Known::Int)) {
            let address = self.address(Slot::HasPlainKeys, object);
            self.establish(address, Term::TRUE);
        }
    }

    pub(super) fn new_array(&mut self, id: ExprId, sizes: &[ExprId], items: &[ExprId]) -> Value {
        let size = sizes.first().and_then(|&size| self.eval(size));
        let mut values: Vec<Value> = items.iter().map(|&item| self.eval(item)).collect();
        self.unmodelled(Node::Expr(id));
        self.may_fail();
        let length = match sizes.is_empty() {
            true => self.terms.constant(items.len() as u64, 32),
            false => self.term(size, Kind::INT),
        };
        let (ty, array) = (self.type_of(id), self.allocate(None));
        let address = self.address(Slot::Length, array);
        self.establish(address, length);
        if let (Type::Array(element, _), Some(length @ ..=MOST_ZEROS)) = (ty, self.terms.value(length)) {
            let zero = self.kind(element).and_then(|kind| kind.of(self.terms.constant(0, kind.width())));
            values.resize(length as usize, zero);
        }
        for (value, index) in values.into_iter().zip(0..MOST_ZEROS) {
            let index = Kind::INT.of(self.terms.constant(index, 32));
            if let Some(Item { address, kind: Some(kind) }) =
                self.find_item(ty, Kind::Reference.of(array), &[index])
            {
                let term = self.term(value, kind);
                self.establish(address, term);
            }
        }
        Kind::Reference.of(array)
    }

    pub(super) fn length(&mut self, array: Value) -> Term {
        let object = self.term(array, Kind::Reference);
        let address = self.address(Slot::Length, object);
        self.load(address, 32)
    }

    /// What a `foreach` finds at this position. Its own node has the access.
    pub(super) fn element_at(&mut self, ty: &'a Type, array: Value, position: Term) -> Value {
        let Item { address, kind } = self.find_item(ty, array, &[Kind::INT.of(position)])?;
        kind?.of(self.load(address, kind?.width()))
    }

    /// `Length` and `Count` of the library's own types. `None` for any other expression.
    pub(super) fn size(&mut self, id: ExprId) -> Option<Value> {
        let &ExprKind::Property { receiver: Some(receiver), property, .. } = &self.body().exprs[id].kind
        else {
            return None;
        };
        let (name, ty) = (&self.cx.program.symbols.property(property).name, self.type_of(receiver));
        let is_array = matches!(ty, Type::Array(_, 1));
        let is_sized = is_array || ty.is(Known::String) || ty.is(Known::ListOf) || self.is_dictionary(ty);
        if !is_sized || !matches!(name.as_str(), "Length" | "Count") {
            return None;
        }
        let holder = self.receiver(Some(receiver));
        if !is_array && !ty.is(Known::String) {
            self.unmodelled(Node::Expr(id));
            return Some(Kind::INT.of(self.any_size()));
        }
        let holder = holder.and_then(|it| Kind::Reference.of(it.term));
        Some(Kind::INT.of(self.length(holder)))
    }

    /// The operands have run. `None` for a method that is not modelled.
    pub(super) fn library_call(
        &mut self,
        id: ExprId,
        call: &Call,
        receiver: Value,
        args: &[Value],
    ) -> Option<Value> {
        let (symbols, node) = (&self.cx.program.symbols, Node::Expr(id));
        let Callee::Method(method) = call.callee else { return None };
        let method = Some(symbols.method(method)).filter(|_| call.args.iter().all(|arg| !arg.is_named))?;
        match (symbols.type_def(method.owner).full_name.as_str(), method.name.as_str(), args) {
            ("System.Math", name @ ("Min" | "Max"), &[first, second]) => {
                let kind = self.kind(self.type_of(id))?;
                let [first, second] = [first, second].map(|arg| self.term(arg, kind));
                let op = if name == "Min" { Operator::Less } else { Operator::Greater };
                let is_first = self.compare(op, [kind.of(first), kind.of(second)])?.term;
                Some(kind.of(self.terms.choose(is_first, first, second)))
            }
            (DICTIONARY, "Add", &[key, value]) => {
                let item = self.find_item(self.type_of(call.receiver?), receiver, &[key])?;
                self.put(&item, node, value, Term::TRUE);
                Some(None)
            }
            (DICTIONARY, "ContainsKey", &[key]) => {
                let Item { address, .. } = self.find_item(self.type_of(call.receiver?), receiver, &[key])?;
                self.touch_cell(node, address, false);
                self.may_fail();
                Some(Kind::Bool.of(self.load_item(Address { slot: Slot::HasEntry, ..address }, BOOL)))
            }
            _ => None,
        }
    }
}
