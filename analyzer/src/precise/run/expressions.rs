//! The value of each kind of expression.

use super::Run;
use super::state::Exit;
use super::values::{Kind, Value};
use crate::ir::{Aggregate, ExprId, ExprKind, Node, Operator};
use crate::precise::logic::{BOOL, Term};
use crate::precise::shape::wrapped;
use crate::sites::holds_task;
use crate::symbols::{Constant, Type, TypeKind};

impl<'a> Run<'a> {
    pub(super) fn eval(&mut self, id: ExprId) -> Value {
        if !self.goes_on() {
            return None;
        }
        let value = self.compute(id);
        // Nothing says when the work of such a task is done.
        if self.is_loose(id) {
            self.suspend(Term::TRUE);
            self.forget(|_| true);
        }
        value
    }

    /// Whether it has a task, or awaits one, whose start and end are not followed.
    pub(super) fn is_loose(&self, id: ExprId) -> bool {
        let expr = &self.body().exprs[id];
        (matches!(expr.kind, ExprKind::Await(_)) || holds_task(&self.cx.program.symbols, &expr.ty))
            && !self.frame().shape.awaited.contains(id)
    }

    fn compute(&mut self, id: ExprId) -> Value {
        let (node, ty) = (Node::Expr(id), self.type_of(id));
        match &self.body().exprs[id].kind {
            _ if self.frame().shape.awaited.wrappers.contains(&id) => self.unwrap_task(id),
            ExprKind::Constant(constant) => self.constant(constant, self.kind(ty)?),
            ExprKind::This => self.frame().this.filter(|_| self.kind(ty) == Some(Kind::Reference)),
            ExprKind::Subject => self.subject(ty),
            ExprKind::Local(_)
            | ExprKind::Field { .. }
            | ExprKind::Property { .. }
            | ExprKind::Element { .. } => self.size(id).unwrap_or_else(|| {
                let place = self.place(id, node);
                let value = self.read(&place, node);
                self.convert(value, ty)
            }),
            ExprKind::Call(call) => self.call(id, call).or_else(|| self.convert(None, ty)),
            ExprKind::New { constructor, args, initializers } => {
                let made = self.construct(id, *constructor, args);
                self.about(made, |run| initializers.iter().for_each(|&it| _ = run.eval(it)));
                made
            }
            ExprKind::Aggregate { kind: Aggregate::Array | Aggregate::Collection, sizes, items }
                if matches!(ty, Type::Array(_, 1))
                    && !items.iter().any(|&it| matches!(self.body().exprs[it].kind, ExprKind::Spread(_))) =>
            {
                self.new_array(id, sizes, items)
            }
            ExprKind::Assign { target, op, value, methods } if methods.is_empty() => {
                self.assign(id, *target, *op, *value)
            }
            ExprKind::Assign { target, value, .. } => {
                self.place(*target, node);
                self.assign_unmodelled(id, *target, *value)
            }
            &ExprKind::Unary { op, operand } if op != Operator::AddressOf => {
                let operand = self.eval(operand);
                if op != Operator::Not {
                    self.may_fail();
                }
                self.unary(op, operand, self.kind(ty)?)
            }
            &ExprKind::Binary { op, left, right } => self.binary(id, op, [left, right]),
            &ExprKind::Cast { value, may_fail } => self.cast(id, value, may_fail),
            &ExprKind::Throw(value) => {
                self.eval(value);
                self.throw(node);
                None
            }
            _ => self.compute_branching(id).unwrap_or_else(|| self.opaque(id)),
        }
    }

    /// Runs the operands in order, and then the node as one that is not modelled.
    fn opaque(&mut self, id: ExprId) -> Value {
        let body = self.body();
        match &body.exprs[id].kind {
            // A user's `&&`, or a handler of interpolated strings, may skip some.
            ExprKind::Unknown(parts) | ExprKind::Interpolation(parts) => {
                parts.iter().for_each(|&part| self.maybe(|run| _ = run.eval(part)))
            }
            ExprKind::With { value, initializers } => {
                self.eval(*value);
                self.unmodelled(Node::Expr(id));
                self.about(None, |run| initializers.iter().for_each(|&it| _ = run.eval(it)));
            }
            _ => body.each_operand(id, |operand| _ = self.eval(operand)),
        }
        if let ExprKind::Unknown(parts) = &body.exprs[id].kind {
            parts.iter().for_each(|&part| self.clobber(part));
        }
        self.unmodelled(Node::Expr(id));
        self.convert(None, self.type_of(id))
    }

    /// An await and the like give what the call inside them does.
    fn unwrap_task(&mut self, id: ExprId) -> Value {
        let (body, mut result) = (self.body(), None);
        body.each_operand(id, |operand| {
            let value = self.eval(operand);
            result = if Some(operand) == wrapped(body, id) { value } else { result };
        });
        if !self.accesses(Node::Expr(id)).is_empty() {
            self.unmodelled(Node::Expr(id));
        }
        match self.type_of(id) {
            ty if matches!(body.exprs[id].kind, ExprKind::Await(_)) || self.kind(ty).is_some() => {
                self.convert(result, ty)
            }
            _ => result,
        }
    }

    fn binary(&mut self, id: ExprId, op: Operator, operands: [ExprId; 2]) -> Value {
        use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        if matches!(op, Operator::AndAlso | Operator::OrElse | Operator::Coalesce) {
            return self.short_circuit(id, op, operands);
        }
        let values = operands.map(|operand| self.eval(operand));
        let kind = self.kind(self.type_of(id));
        let is_modelled = operands.iter().all(|&operand| self.kind(self.type_of(operand)).is_some());
        match (op, kind) {
            (Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual, _) if is_modelled => {
                let value = self.compare(op, values).filter(|_| self.compares_plainly(operands));
                self.convert(value, self.type_of(id))
            }
            (_, Some(kind @ (Kind::Bool | Kind::Integer { .. }))) if is_modelled => {
                self.arithmetic(op, values, kind)
            }
            _ => {
                self.unmodelled(Node::Expr(id));
                self.may_fail();
                self.convert(None, self.type_of(id))
            }
        }
    }

    /// As `object`, a string or a box is not the value that stands for it here.
    fn compares_plainly(&self, operands: [ExprId; 2]) -> bool {
        let symbols = &self.cx.program.symbols;
        let is_null = |&id: &ExprId| matches!(self.body().exprs[id].kind, ExprKind::Constant(Constant::Null));
        let is_plain = |&id: &ExprId| {
            let (ty, definition) =
                (self.type_of(id), self.type_of(id).definition().map(|it| symbols.type_def(it)));
            self.kind(ty) != Some(Kind::Reference)
                || definition.is_none_or(|it| it.kind == TypeKind::Class && !it.declarations.is_empty())
        };
        operands.iter().any(is_null) || operands.iter().all(is_plain)
    }

    fn cast(&mut self, id: ExprId, operand: ExprId, may_fail: bool) -> Value {
        let (value, ty) = (self.eval(operand), self.type_of(id));
        self.unmodelled(Node::Expr(id));
        // A project may be compiled with checked arithmetic.
        self.may_fail();
        let converted = self.convert(value, ty)?;
        if may_fail || !matches!(converted.kind, Kind::Reference | Kind::Text) {
            return Some(converted);
        }
        // It may be an `as`.
        let (fits, null) = (self.terms.input(BOOL), self.null());
        converted.kind.of(self.terms.choose(fits, converted.term, null))
    }

    pub(super) fn throw(&mut self, node: Node) {
        self.note(node, || "throws".to_owned());
        self.leave(Exit::Throw);
    }

    pub(super) fn about<T>(&mut self, subject: Value, work: impl FnOnce(&mut Self) -> T) -> T {
        self.frame_mut().subjects.push(subject);
        let result = work(self);
        self.frame_mut().subjects.pop();
        result
    }

    fn subject(&mut self, ty: &Type) -> Value {
        let subject = self.frame().subjects.last().copied().flatten();
        self.convert(subject, ty)
    }
}
