//! A body as nested brackets, such as `(Add a (Length b))`.

use crate::ir::{Body, Callee, ExprKind, Node, Program, StmtKind};
use crate::symbols::{Constant, MethodId};

pub(super) fn body(program: &Program, body: &Body) -> String {
    let mut parts = Vec::new();
    body.each_part(body.functions[0].block, |part| parts.push(node(program, body, part)));
    parts.join("; ")
}

fn node(program: &Program, body: &Body, at: Node) -> String {
    let mut parts = Vec::from_iter(label(program, body, at));
    body.each_child(at, |child| parts.push(node(program, body, child)));
    if let Node::Expr(id) = at
        && let ExprKind::Lambda { function, .. } = body.exprs[id].kind
    {
        let block = body.functions[function as usize].block;
        body.each_part(block, |part| parts.push(node(program, body, part)));
    }
    if parts.len() == 1 { parts.remove(0) } else { format!("({})", parts.join(" ")) }
}

fn label(program: &Program, body: &Body, at: Node) -> Option<String> {
    let symbols = &program.symbols;
    let with = |label: &str, methods: &mut dyn Iterator<Item = &MethodId>| {
        methods.fold(label.to_owned(), |label, &method| format!("{label}:{}", symbols.method(method).name))
    };
    Some(match at {
        Node::Stmt(id) => match &body.stmts[id].kind {
            StmtKind::Expr(_) | StmtKind::Return(Some(_)) | StmtKind::Declare { .. } => return None,
            StmtKind::ForEach(each) => {
                let methods = each.get_enumerator.iter().chain(&each.enumerator_methods);
                with("foreach", &mut methods.chain(&each.element_methods))
            }
            StmtKind::Using { disposal, .. } => with("using", &mut disposal.method.iter()),
            StmtKind::Switch { sections, .. } => format!("switch:{}", sections.len()),
            StmtKind::Opaque(names) => format!("opaque:{}", names.join(",")),
            _ => "do".to_owned(),
        },
        Node::Expr(id) => match &body.exprs[id].kind {
            ExprKind::Constant(Constant::Integer(value)) => value.to_string(),
            ExprKind::Constant(Constant::Text(text)) => format!("{text:?}"),
            ExprKind::Constant(other) => format!("{other:?}"),
            ExprKind::NameOf(name) => format!("nameof:{name}"),
            ExprKind::Local(local) if body.locals[*local].name.is_empty() => "tmp".to_owned(),
            ExprKind::Local(local) => body.locals[*local].name.to_string(),
            ExprKind::Field { field, .. } => symbols.field(*field).name.to_string(),
            ExprKind::Property { property, .. } => symbols.property(*property).name.to_string(),
            ExprKind::Component { index, .. } => format!("#{index}"),
            ExprKind::UnknownMember { name, .. } => format!("{name}?"),
            ExprKind::Call(call) => match &call.callee {
                Callee::Method(method) => symbols.method(*method).name.to_string(),
                Callee::Delegate => "invoke".to_owned(),
                Callee::Unknown(name) => format!("{name}?"),
            },
            ExprKind::MethodGroup { name, method, .. } => {
                format!("&{name}{}", if method.is_some() { "" } else { "?" })
            }
            ExprKind::Assign { methods, .. } => with("=", &mut methods.iter()),
            ExprKind::Unary { op, .. } | ExprKind::Binary { op, .. } => format!("{op:?}"),
            ExprKind::Aggregate { kind, .. } => format!("{kind:?}"),
            other => keyword(other).to_owned(),
        },
    })
}

fn keyword(kind: &ExprKind) -> &'static str {
    match kind {
        ExprKind::This => "this",
        ExprKind::Subject => "it",
        ExprKind::Discard => "_",
        ExprKind::New { .. } => "new",
        ExprKind::With { .. } => "with",
        ExprKind::Let { .. } => "let",
        ExprKind::IfNotNull { .. } => "?.",
        ExprKind::Conditional { .. } => "?:",
        ExprKind::Cast { .. } => "cast",
        ExprKind::Is { .. } => "is",
        ExprKind::Switch { .. } => "switch",
        ExprKind::Interpolation(_) => "$",
        ExprKind::Await(_) => "await",
        ExprKind::Lambda { .. } => "=>",
        ExprKind::Element { .. } => "[]",
        ExprKind::Spread(_) => "..",
        ExprKind::Throw(_) => "throw",
        ExprKind::Ref(_) => "ref",
        _ => "unknown",
    }
}
