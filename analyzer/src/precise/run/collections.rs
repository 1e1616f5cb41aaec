//! The elements of arrays and lists, and the entries of dictionaries.

use super::Run;
use super::places::Place;
use super::state::{Address, Slot};
use super::values::{Kind, Value, WORD};
use super::watch::Location;
use crate::effects::Storage;
use crate::ir::{ExprId, Node};
use crate::precise::logic::{BOOL, Term};
use crate::symbols::{Known, MethodId, Type};

/// A new array that is longer than this is not known to hold zeros.
const MOST_ZEROS: u64 = 32;

pub(super) const DICTIONARY: &str = "System.Collections.Generic.Dictionary";

/// An element or an entry.
pub(super) struct Item {
    pub address: Address,
    kind: Option<Kind>,
    /// Other code may know it by a type that is modelled, through generics or covariance.
    may_be_seen_otherwise: bool,
}

impl<'a> Run<'a> {
    /// The place that these indices name, if the holder is of a type that is modelled.
    pub(super) fn item(&mut self, ty: &'a Type, holder: Value, indices: &[Value]) -> Option<Place<'a>> {
        self.find_item(ty, holder, indices).map(Place::Item)
    }

    pub(super) fn find_item(&mut self, ty: &'a Type, holder: Value, indices: &[Value]) -> Option<Item> {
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
        let address = Address { slot: slot(kind.map_or(BOOL, Kind::width)), object, index };
        let is_struct = held.definition().is_some() && self.cx.program.symbols.is_value_type(held);
        Some(Item { address, kind, may_be_seen_otherwise: !is_struct })
    }

    pub(super) fn read_item(&mut self, &Item { address, kind, .. }: &Item, node: Node) -> Value {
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

    pub(super) fn put(&mut self, item: &Item, node: Node, value: Value, is_whole: Term) {
        let &Item { address, kind, .. } = item;
        self.touch(node, Some(Location { address, writes: true, is_whole }), false);
        self.may_fail();
        match kind {
            Some(kind) => {
                let term = self.term(value, kind);
                self.store(address, term);
            }
            None if item.may_be_seen_otherwise => {
                self.forget(|storage| matches!(storage, Storage::Contents(_)))
            }
            None => {}
        }
        if let Slot::Entry(_) = address.slot {
            self.store(Address { slot: Slot::HasEntry, ..address }, Term::TRUE);
        }
    }

    /// Another comparer may take two keys for one.
    pub(super) fn load_item(&mut self, address: Address, width: u8) -> Term {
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

    pub(super) fn is_dictionary(&self, ty: &Type) -> bool {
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
        // `[]` is `Array.Empty`, which is not new.
        if items.is_empty() && sizes.is_empty() && matches!(self.type_of(id), Type::Array(..)) {
            return None;
        }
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
            if let Some(Item { address, kind: Some(kind), .. }) =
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
        let Item { address, kind, .. } = self.find_item(ty, array, &[Kind::INT.of(position)])?;
        kind?.of(self.load(address, kind?.width()))
    }
}
