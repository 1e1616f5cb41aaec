//! Traversal of a body. No walk enters a lambda or a local function.

use super::{Body, ExprId, ExprKind, StmtId, StmtKind};

/// A direct part of a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Stmt(StmtId),
    Expr(ExprId),
}

impl Body {
    /// Visits the direct operands of an expression, in the order of evaluation.
    pub fn each_operand(&self, id: ExprId, mut visit: impl FnMut(ExprId)) {
        let mut all = |ids: &[ExprId]| ids.iter().copied().for_each(&mut visit);
        match &self.exprs[id].kind {
            ExprKind::Constant(_)
            | ExprKind::NameOf(_)
            | ExprKind::Local(_)
            | ExprKind::Discard
            | ExprKind::This
            | ExprKind::Subject
            | ExprKind::Lambda { .. } => {}
            ExprKind::Field { receiver, .. } | ExprKind::MethodGroup { receiver, .. } => {
                all(receiver.as_slice())
            }
            ExprKind::Property { receiver, args, .. } | ExprKind::UnknownMember { receiver, args, .. } => {
                all(receiver.as_slice());
                args.iter().for_each(|arg| all(&[arg.value]));
            }
            ExprKind::Call(call) => {
                all(call.receiver.as_slice());
                call.args.iter().for_each(|arg| all(&[arg.value]));
            }
            ExprKind::New { args, initializers, .. } => {
                args.iter().for_each(|arg| all(&[arg.value]));
                all(initializers);
            }
            ExprKind::Element { array: first, indices: rest }
            | ExprKind::With { value: first, initializers: rest }
            | ExprKind::Let { value: first, parts: rest }
            | ExprKind::Is { value: first, parts: rest } => {
                all(&[*first]);
                all(rest);
            }
            ExprKind::Aggregate { sizes, items, .. } => {
                all(sizes);
                all(items);
            }
            ExprKind::Component { value, .. }
            | ExprKind::Spread(value)
            | ExprKind::Unary { operand: value, .. }
            | ExprKind::Cast { value, .. }
            | ExprKind::Await(value)
            | ExprKind::Throw(value)
            | ExprKind::Ref(value) => all(&[*value]),
            ExprKind::IfNotNull { value: left, rest: right } | ExprKind::Binary { left, right, .. } => {
                all(&[*left, *right])
            }
            ExprKind::Assign { target, value, .. } => {
                all(&[*target]);
                all(value.as_slice());
            }
            ExprKind::Conditional { condition, then, otherwise } => all(&[*condition, *then, *otherwise]),
            ExprKind::Switch { value, arms } => {
                all(&[*value]);
                for arm in arms {
                    all(&arm.tests);
                    all(&[arm.value]);
                }
            }
            ExprKind::Interpolation(parts) | ExprKind::Unknown(parts) => all(parts),
        }
    }

    /// Visits the direct parts of a statement, in the order in which they first run.
    pub fn each_part(&self, id: StmtId, mut visit: impl FnMut(Node)) {
        use Node::{Expr, Stmt};
        match &self.stmts[id].kind {
            StmtKind::Block(stmts) => stmts.iter().for_each(|&stmt| visit(Stmt(stmt))),
            StmtKind::Expr(value) | StmtKind::YieldReturn(value) => visit(Expr(*value)),
            StmtKind::Return(value) | StmtKind::Throw(value) => {
                value.iter().for_each(|&value| visit(Expr(value)))
            }
            StmtKind::Declare { declarators, .. } => declarators
                .iter()
                .filter_map(|declarator| declarator.value)
                .for_each(|value| visit(Expr(value))),
            StmtKind::If { condition, then, otherwise } => {
                visit(Expr(*condition));
                visit(Stmt(*then));
                otherwise.iter().for_each(|&arm| visit(Stmt(arm)));
            }
            StmtKind::Loop { init, condition, step, body, tests_first } => {
                init.iter().for_each(|&stmt| visit(Stmt(stmt)));
                condition.iter().filter(|_| *tests_first).for_each(|&test| visit(Expr(test)));
                visit(Stmt(*body));
                step.iter().for_each(|&value| visit(Expr(value)));
                condition.iter().filter(|_| !*tests_first).for_each(|&test| visit(Expr(test)));
            }
            StmtKind::ForEach(each) => {
                [Expr(each.collection), Expr(each.variable), Stmt(each.body)].into_iter().for_each(visit)
            }
            StmtKind::Switch { value, sections } => {
                visit(Expr(*value));
                for section in sections {
                    section.tests.iter().for_each(|&test| visit(Expr(test)));
                    visit(Stmt(section.body));
                }
            }
            StmtKind::Try { block, catches, finally } => {
                visit(Stmt(*block));
                for catch in catches {
                    catch.filter.iter().for_each(|&filter| visit(Expr(filter)));
                    visit(Stmt(catch.block));
                }
                finally.iter().for_each(|&block| visit(Stmt(block)));
            }
            StmtKind::Using { resource, body, .. } => {
                [Stmt(*resource), Stmt(*body)].into_iter().for_each(visit)
            }
            StmtKind::Lock { object, body } => [Expr(*object), Stmt(*body)].into_iter().for_each(visit),
            StmtKind::Scoped { header, body, .. } => {
                header.iter().chain([body]).for_each(|&stmt| visit(Stmt(stmt)))
            }
            StmtKind::Labeled(stmt) => visit(Stmt(*stmt)),
            StmtKind::YieldBreak
            | StmtKind::Break
            | StmtKind::Continue
            | StmtKind::Goto
            | StmtKind::LocalFunction(_)
            | StmtKind::Empty
            | StmtKind::Opaque(_) => {}
        }
    }

    /// Visits the direct parts of a statement or the operands of an expression.
    pub fn each_child(&self, node: Node, mut visit: impl FnMut(Node)) {
        match node {
            Node::Stmt(id) => self.each_part(id, visit),
            Node::Expr(id) => self.each_operand(id, |operand| visit(Node::Expr(operand))),
        }
    }

    /// Visits a node and then everything below it.
    pub fn walk(&self, node: Node, visit: &mut impl FnMut(Node)) {
        visit(node);
        self.each_child(node, |child| self.walk(child, visit));
    }
}
