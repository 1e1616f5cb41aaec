//! Tells the loops that end by themselves: they count, read to the end, or page through answers.

use crate::effects::context::Context;
use crate::ir::{Body, Callee, ExprId, ExprKind, LocalId, Node, Operator, StmtId, StmtKind};
use crate::symbols::{Constant, RefKind};

/// Library members whose answer changes as a sequence or a stream is used up.
const READERS: &[&str] =
    &["Read", "MoveNext", "Peek", "EndOfStream", "NextResult", "TryDequeue", "TryPop", "Success"];

pub(super) fn ends(cx: Context, body: &Body, id: StmtId, goes_outside: bool) -> bool {
    let StmtKind::Loop { condition, step, body: inside, .. } = &body.stmts[id].kind else { return true };
    let mut nodes = Vec::new();
    let parts = condition.iter().chain(step).map(|&expr| Node::Expr(expr));
    parts.chain([Node::Stmt(*inside)]).for_each(|part| body.walk(part, &mut |node| nodes.push(node)));
    let turn = Turn { cx, body, nodes };
    match condition.filter(|&test| !matches!(body.exprs[test].kind, ExprKind::Constant(_))) {
        Some(test) => goes_outside || turn.bounds(test),
        None => turn.can_leave() && (goes_outside || turn.exprs().any(|expr| turn.is_read(expr))),
    }
}

/// All that runs in one turn of a loop.
struct Turn<'a> {
    cx: Context<'a>,
    body: &'a Body,
    nodes: Vec<Node>,
}

impl Turn<'_> {
    fn exprs(&self) -> impl Iterator<Item = ExprId> + '_ {
        self.nodes.iter().filter_map(|node| if let Node::Expr(id) = node { Some(*id) } else { None })
    }

    fn can_leave(&self) -> bool {
        self.nodes.iter().any(|node| {
            matches!(node, Node::Stmt(id) if matches!(self.body.stmts[*id].kind, StmtKind::Break | StmtKind::Return(_) | StmtKind::YieldBreak))
        })
    }

    fn bounds(&self, test: ExprId) -> bool {
        use Operator::{AndAlso, Greater, GreaterOrEqual, Less, LessOrEqual, OrElse};
        match self.body.exprs[test].kind {
            ExprKind::Binary { op: AndAlso, left, right } => self.bounds(left) || self.bounds(right),
            ExprKind::Binary { op: OrElse, left, right } => self.bounds(left) && self.bounds(right),
            ExprKind::Binary { op: Less | LessOrEqual, left: low, right: high }
            | ExprKind::Binary { op: Greater | GreaterOrEqual, left: high, right: low }
                if self.counts(low, Operator::Add) || self.counts(high, Operator::Subtract) =>
            {
                true
            }
            _ => self.reads(test),
        }
    }

    /// Whether it is a local that every change moves in this direction by a constant.
    fn counts(&self, expr: ExprId, direction: Operator) -> bool {
        let local = match self.body.exprs[expr].kind {
            ExprKind::Local(local) => local,
            ExprKind::Assign { target, .. } => return self.counts(target, direction),
            _ => return false,
        };
        let is_positive =
            |by: ExprId| matches!(self.body.exprs[by].kind, ExprKind::Constant(Constant::Integer(1..)));
        let mut changes = self.changes(local).peekable();
        changes.peek().is_some()
            && changes.all(|(op, by)| op == Some(direction) && by.is_none_or(is_positive))
    }

    fn changes(&self, local: LocalId) -> impl Iterator<Item = (Option<Operator>, Option<ExprId>)> + '_ {
        let is_local =
            move |expr: ExprId| matches!(self.body.exprs[expr].kind, ExprKind::Local(id) if id == local);
        self.exprs().filter_map(move |expr| match &self.body.exprs[expr].kind {
            ExprKind::Assign { target, op, value, .. } if is_local(*target) => Some((*op, *value)),
            ExprKind::Call(call) => call
                .args
                .iter()
                .any(|arg| arg.ref_kind != RefKind::Value && is_local(arg.value))
                .then_some((None, None)),
            _ => None,
        })
    }

    /// Whether the test looks at what was read, directly or through a local.
    fn reads(&self, test: ExprId) -> bool {
        let has_read = |root: ExprId| self.any_below(root, |expr| self.is_read(expr));
        self.any_below(test, |expr| match self.body.exprs[expr].kind {
            ExprKind::Local(local) => self.changes(local).any(|(_, value)| value.is_some_and(has_read)),
            _ => self.is_read(expr),
        })
    }

    fn any_below(&self, root: ExprId, test: impl Fn(ExprId) -> bool) -> bool {
        let mut found = false;
        self.body.walk(Node::Expr(root), &mut |node| found |= matches!(node, Node::Expr(id) if test(id)));
        found
    }

    fn is_read(&self, expr: ExprId) -> bool {
        let symbols = self.cx.symbols();
        let method = match &self.body.exprs[expr].kind {
            ExprKind::Call(call) => {
                if let Callee::Method(method) = call.callee {
                    Some(method)
                } else {
                    None
                }
            }
            ExprKind::Property { property, .. } => symbols.property(*property).getter,
            _ => None,
        };
        method.filter(|&method| !self.cx.is_source_method(method)).is_some_and(|method| {
            let name = symbols.method(method).name.trim_start_matches("get_");
            READERS.iter().any(|reader| name.starts_with(reader))
        })
    }
}
