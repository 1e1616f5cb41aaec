//! The few members of the library whose values are modelled.

use super::Run;
use super::collections::{DICTIONARY, Item};
use super::places::Place;
use super::state::{Address, Slot};
use super::values::{Kind, Value};
use crate::ir::{Call, Callee, ExprId, ExprKind, Node, Operator};
use crate::precise::logic::{BOOL, Term};
use crate::symbols::{Known, Type};

const EXTENSIONS: &str = "System.Collections.Generic.CollectionExtensions";

impl Run<'_> {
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
            (DICTIONARY, "ContainsKey", &[key]) => self.look_up(node, call.receiver?, receiver, key),
            (DICTIONARY, "TryGetValue", &[key, _]) if self.is_own_variable(call.args[1].value) => {
                let is_there = self.look_up(node, call.receiver?, receiver, key)?;
                self.clobber(call.args[1].value);
                Some(is_there)
            }
            (EXTENSIONS, "GetValueOrDefault", &[dictionary, key, ..]) => {
                self.look_up(node, call.args[0].value, dictionary, key).map(|_| None)
            }
            _ => None,
        }
    }

    /// Reads an entry that may not be there, and gives whether it is.
    fn look_up(&mut self, node: Node, holder: ExprId, dictionary: Value, key: Value) -> Option<Value> {
        let ty = Some(self.type_of(holder)).filter(|ty| self.is_dictionary(ty))?;
        let Item { address, .. } = self.find_item(ty, dictionary, &[key])?;
        self.touch_cell(node, address, false);
        self.may_fail();
        Some(Kind::Bool.of(self.load_item(Address { slot: Slot::HasEntry, ..address }, BOOL)))
    }

    /// Whether assigning to it is no access that anyone shares.
    fn is_own_variable(&mut self, id: ExprId) -> bool {
        match self.body().exprs[id].kind {
            ExprKind::Local(local) => {
                !self.body().locals[local].is_captured && matches!(self.local_place(local), Place::Local(_))
            }
            ref kind => matches!(kind, ExprKind::Discard),
        }
    }
}
