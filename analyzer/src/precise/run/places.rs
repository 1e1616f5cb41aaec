//! Locals, fields and properties, and assignments to them.

use super::Run;
use super::collections::Item;
use super::state::{Address, Cell, Slot};
use super::values::{Kind, Value};
use crate::ir::{Aggregate, Arg, BodyKind, ExprId, ExprKind, LocalId, Node, Operator};
use crate::precise::shape::each_assigned_local;
use crate::symbols::{FieldId, Known, MethodId, Modifiers, PropertyId, RefKind, Type, TypeKind};

pub(super) enum Place<'a> {
    Local(LocalId),
    /// With no kind, only the access is modelled and not the value.
    Cell(Address, Option<Kind>),
    Item(Item),
    Property {
        property: PropertyId,
        receiver: Value,
        args: &'a [Arg],
        values: Vec<Value>,
        is_base: bool,
    },
    Unmodelled,
}

impl<'a> Run<'a> {
    /// Evaluates the operands of an expression that names a place. `node` is what reads or writes it.
    pub(super) fn place(&mut self, id: ExprId, node: Node) -> Place<'a> {
        let symbols = &self.cx.program.symbols;
        match &self.body().exprs[id].kind {
            &ExprKind::Local(local) => self.local_place(local),
            &ExprKind::Field { receiver, field } => {
                let holder = self.receiver(receiver);
                self.field_place(holder, field, node)
            }
            ExprKind::Property { receiver, property: id, args, is_base } => {
                let holder = self.receiver(*receiver);
                let values: Vec<Value> = args.iter().map(|arg| self.eval(arg.value)).collect();
                let property = symbols.property(*id);
                if let Some(item) = receiver.and_then(|it| self.item(self.type_of(it), holder, &values)) {
                    return item;
                }
                let has_code = |accessor: MethodId| {
                    self.cx.program.function_of(accessor).is_some() || self.may_be_overridden(accessor)
                };
                match property.backing_field {
                    _ if property.modifiers.contains(Modifiers::EVENT) => Place::Unmodelled,
                    Some(field) if !property.getter.into_iter().chain(property.setter).any(has_code) => {
                        self.field_place(holder, field, node)
                    }
                    _ => Place::Property { property: *id, receiver: holder, args, values, is_base: *is_base },
                }
            }
            ExprKind::Element { array, indices } => {
                let holder = self.receiver(Some(*array));
                let values: Vec<Value> = indices.iter().map(|&index| self.eval(index)).collect();
                self.item(self.type_of(*array), holder, &values).unwrap_or(Place::Unmodelled)
            }
            ExprKind::Aggregate { kind: Aggregate::Tuple, items, .. } => {
                items.iter().for_each(|&item| _ = self.place(item, node));
                Place::Unmodelled
            }
            _ => {
                self.eval(id);
                Place::Unmodelled
            }
        }
    }

    pub(super) fn receiver(&mut self, receiver: Option<ExprId>) -> Value {
        let value = self.eval(receiver?);
        let is_made_here =
            value.is_some_and(|it| self.terms.origin(it.term).is_some_and(|origin| origin > 0));
        if !is_made_here && !matches!(self.body().exprs[receiver?].kind, ExprKind::This) {
            self.may_fail();
        }
        value
    }

    pub(super) fn local_place(&mut self, id: LocalId) -> Place<'a> {
        let (local, frame) = (&self.body().locals[id], self.frame());
        let body = frame.function.body;
        let is_declared =
            self.frames.iter().any(|it| it.function.body == body && it.function.index == local.function);
        let is_plain =
            is_declared && local.ref_kind == RefKind::Value && !frame.shape.referenced.contains(&id);
        match self.kind(&local.ty).filter(|_| is_plain) {
            None => Place::Unmodelled,
            Some(kind) if frame.shape.shared.contains(&id) => {
                let nowhere = self.null();
                Place::Cell(self.address(Slot::Local(body, id), nowhere), Some(kind))
            }
            Some(_) => Place::Local(id),
        }
    }

    fn field_place(&mut self, holder: Value, id: FieldId, node: Node) -> Place<'a> {
        let symbols = &self.cx.program.symbols;
        let field = symbols.field(id);
        let (owner, is_static) = (symbols.type_def(field.owner), field.modifiers.contains(Modifiers::STATIC));
        // In an initializer, the name of a record's property stands for its parameter.
        let is_parameter = matches!(self.body().kind, BodyKind::Initializer(own) if own != id)
            && symbols.field(id).owner == symbols.method(self.body().functions[0].method).owner
            && !is_static
            && !field.modifiers.contains(Modifiers::CAPTURED_PARAMETER);
        let has_more_to_it = match is_static {
            true => self.cx.effects.has_static_work(self.cx.program, field.owner),
            false => owner.kind != TypeKind::Class || is_parameter,
        };
        if owner.declarations.is_empty()
            || has_more_to_it
            || self.is_users_struct(&field.ty)
            || self.accesses(node).synchronises()
        {
            return Place::Unmodelled;
        }
        let object = if is_static { self.null() } else { self.term(holder, Kind::Reference) };
        Place::Cell(self.address(Slot::Field(id), object), self.kind(&field.ty))
    }

    /// To read one is to read all its fields.
    pub(super) fn is_users_struct(&self, ty: &Type) -> bool {
        let definition = ty.definition().map(|id| self.cx.program.symbols.type_def(id));
        definition.is_some_and(|it| it.kind == TypeKind::Struct && !it.declarations.is_empty())
    }

    pub(super) fn read(&mut self, place: &Place<'a>, node: Node) -> Value {
        match place {
            &Place::Local(id) => {
                self.touch_local(id, node, false);
                let term = *self.state.cells.get(&Cell::Local(self.frame().function.body, id))?;
                self.kind(&self.body().locals[id].ty)?.of(term)
            }
            &Place::Cell(address, kind) => {
                self.touch_cell(node, address, false);
                kind?.of(self.load(address, kind?.width()))
            }
            Place::Item(item) => self.read_item(item, node),
            Place::Property { property, receiver, args, values, is_base } => {
                let getter = self.cx.program.symbols.property(*property).getter;
                self.call_accessor(node, getter, *receiver, *is_base, (args, values), None)
            }
            Place::Unmodelled => {
                self.unmodelled(node);
                None
            }
        }
    }

    pub(super) fn write(&mut self, place: &Place<'a>, node: Node, value: Value) {
        match place {
            &Place::Local(id) => {
                self.touch_local(id, node, true);
                self.set_local(id, value);
            }
            &Place::Cell(address, kind) => {
                self.touch_cell(node, address, true);
                if let Some(kind) = kind {
                    let term = self.term(value, kind);
                    self.store(address, term);
                }
            }
            Place::Item(item) => self.write_item(item, node, value),
            Place::Property { property, receiver, args, values, is_base } => {
                let setter = self.cx.program.symbols.property(*property).setter;
                self.call_accessor(node, setter, *receiver, *is_base, (args, values), Some(value));
            }
            Place::Unmodelled => self.unmodelled(node),
        }
    }

    /// Gives a local a value, where the access is noted by other means or is nobody else's business.
    pub(super) fn set_local(&mut self, id: LocalId, value: Value) {
        let Some(typed) = self.convert(value, &self.body().locals[id].ty) else { return };
        match self.local_place(id) {
            Place::Local(_) => {
                _ = self.state.cells.insert(Cell::Local(self.frame().function.body, id), typed.term)
            }
            Place::Cell(address, _) => self.store(address, typed.term),
            _ => {}
        }
    }

    /// Gives any value to the locals that are assigned with this target.
    pub(super) fn clobber(&mut self, target: ExprId) {
        each_assigned_local(self.body(), target, &mut |local| self.set_local(local, None));
    }

    fn touch_local(&mut self, id: LocalId, node: Node, writes: bool) {
        if self.body().locals[id].is_captured {
            let nowhere = self.null();
            let address = self.address(Slot::Local(self.frame().function.body, id), nowhere);
            self.touch_cell(node, address, writes);
        }
    }

    pub(super) fn assign(
        &mut self,
        id: ExprId,
        target: ExprId,
        op: Option<Operator>,
        value: Option<ExprId>,
    ) -> Value {
        let (node, ty) = (Node::Expr(id), self.type_of(target));
        let place = self.place(target, node);
        let is_simple =
            |ty: &Type| matches!(self.kind(ty), Some(Kind::Bool | Kind::Integer { .. } | Kind::Text));
        // Joining an object to a string calls it, and `??=` may assign nothing.
        let hides_work = op == Some(Operator::Coalesce)
            || op.is_some() && ty.is(Known::String) && !value.is_some_and(|it| is_simple(self.type_of(it)))
            || op.is_some()
                && (matches!(ty, Type::Dynamic | Type::Unknown) || self.kind(ty) == Some(Kind::Reference));
        if hides_work || matches!(place, Place::Unmodelled) {
            return self.assign_unmodelled(id, target, value);
        }
        let old = op.and_then(|_| self.read(&place, node));
        let operand = match value {
            Some(value) => self.eval(value),
            None => Kind::INT.of(self.terms.constant(1, 32)),
        };
        let result = match (op, self.kind(ty)) {
            (None, _) => operand,
            (Some(op), Some(kind)) => self.arithmetic(op, [old, operand], kind.promoted()),
            (Some(_), None) => {
                self.may_fail();
                None
            }
        };
        let new = self.convert(result, ty);
        self.write(&place, node, new);
        let span = self.body().exprs[id].span;
        let is_postfix = value.is_none() && self.text(span.start, span.end).ends_with(['+', '-']);
        if is_postfix { old } else { new }
    }

    /// The operands of the target have run.
    pub(super) fn assign_unmodelled(&mut self, id: ExprId, target: ExprId, value: Option<ExprId>) -> Value {
        match (value, &self.body().exprs[id].kind) {
            (Some(value), ExprKind::Assign { op: Some(Operator::Coalesce), .. }) => {
                self.maybe(|run| _ = run.eval(value))
            }
            (Some(value), _) => _ = self.eval(value),
            (None, _) => {}
        }
        self.may_fail();
        self.clobber(target);
        self.unmodelled(Node::Expr(id));
        None
    }
}
