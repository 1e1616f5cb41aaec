//! The functions of a body: the member's own, its lambdas and its local functions.

use std::borrow::Cow;

use super::lambdas::{Lambda, Source, parameters};
use super::operands::Operand;
use super::scope::Binding;
use super::{Binder, Frame, position};
use crate::ir::tree::{Field, Kind, Syn, Words};
use crate::ir::{ExprId, ExprKind, Function, LocalId, StmtId, StmtKind};
use crate::span::Span;
use crate::symbols::{
    Constant, Declaration, Known, Method, MethodDeclaration, MethodId, MethodKind, Modifiers, Param, RefKind,
    Type, TypeId, Visibility, read_attributes, read_modifiers,
};

/// A private method without parameters, result or declaration.
pub(super) fn blank_method(name: &str, owner: TypeId, kind: MethodKind, modifiers: Modifiers) -> Method {
    Method {
        name: name.into(),
        owner,
        kind,
        visibility: Visibility::Private,
        modifiers,
        type_params: Vec::new(),
        params: Vec::new(),
        returns: Type::Void,
        returns_by_ref: false,
        attributes: Vec::new(),
        explicit_interface: None,
        declarations: Vec::new(),
    }
}

impl<'a> Binder<'a> {
    /// Adds a function, whose parameters and block `build` gives.
    pub(super) fn function(
        &mut self,
        method: MethodId,
        has_expression_body: bool,
        build: impl FnOnce(&mut Self) -> (Vec<LocalId>, StmtId),
    ) -> u32 {
        let index = self.functions.len() as u32;
        let parent = (index > 0).then_some(self.frame.index);
        let block = StmtId::from_raw(0.into());
        self.functions.push(Function {
            method,
            parent,
            params: Vec::new(),
            block,
            has_expression_body,
            is_iterator: false,
        });
        let declaration = self.symbols.method(method);
        let returns = match declaration.modifiers.contains(Modifiers::ASYNC) {
            true => {
                self.types.async_result(&declaration.returns).unwrap_or_else(|| declaration.returns.clone())
            }
            false => declaration.returns.clone(),
        };
        let outer = std::mem::replace(&mut self.frame, Frame { index, returns, ..Frame::default() });
        let (params, block) = self.scoped(build);
        let function = &mut self.functions[index as usize];
        function.is_iterator = std::mem::replace(&mut self.frame, outer).is_iterator;
        (function.params, function.block) = (params, block);
        index
    }

    /// The parameters of a declared method. `list` tells where their names stand.
    pub(super) fn declare_params(&mut self, method: MethodId, list: Option<Syn<'a>>) -> Vec<LocalId> {
        let declaration = self.symbols.method(method);
        let fallback = declaration.declarations.last().map(|it| it.at.name).unwrap_or_default();
        let holders = list.into_iter().flat_map(parameters);
        let names: Vec<Syn> = holders.filter_map(|holder| holder.field(Field::Name)).collect();

        let mut locals = Vec::new();
        for param in &declaration.params {
            let written = names.iter().find(|it| it.name() == param.name);
            let (name, span) = (param.name.as_str(), written.map_or(fallback, |it| it.span()));
            let local = self.add_param(name, param.ty.clone(), span, param.ref_kind);
            self.names.bind(name, Binding::Local(local));
            locals.push(local);
        }
        locals
    }

    fn add_param(&mut self, name: &str, ty: Type, span: Span, ref_kind: RefKind) -> LocalId {
        let id = self.add_local(name, ty, span);
        let local = &mut self.locals[position(id)];
        (local.is_parameter, local.ref_kind) = (true, ref_kind);
        id
    }

    /// A block, or what follows `=>`.
    pub(super) fn function_body(&mut self, body: Syn<'a>) -> StmtId {
        match (body.kind(), body.first()) {
            (Kind::Arrow, Some(expression)) => {
                let value = self.operand(expression);
                self.expression_body(value, expression.span())
            }
            _ => self.block(body),
        }
    }

    fn expression_body(&mut self, value: Operand<'a>, span: Span) -> StmtId {
        let returns = self.frame.returns.clone();
        let kind = match returns {
            Type::Void => StmtKind::Expr(self.convert(value, &returns)),
            _ if value.own_type() == Some(Type::Void) => StmtKind::Expr(self.settle(value)),
            _ => StmtKind::Return(Some(self.convert(value, &returns))),
        };
        let statement = self.push_stmt(kind, span);
        self.push_stmt(StmtKind::Block(vec![statement]), span)
    }

    pub(super) fn declare_lambda_params(&mut self, lambda: &Lambda<'a>, types: &[Type]) -> Vec<LocalId> {
        let Some(params) = &lambda.params else {
            let span = Span::empty(lambda.span.start);
            return types.iter().map(|ty| self.add_param("", ty.clone(), span, RefKind::Value)).collect();
        };
        let has_discards =
            params.iter().filter(|param| param.names.iter().any(|it| it.text() == "_")).count() > 1;
        let mut locals = Vec::new();
        for (index, param) in params.iter().enumerate() {
            let ty = param.ty.as_ref().or(types.get(index)).cloned().unwrap_or_default();
            let local = match param.names[..] {
                [name] => self.add_param(name.name(), ty, name.span(), param.ref_kind),
                _ => self.add_param("", ty, Span::empty(lambda.span.start), param.ref_kind),
            };
            for (name, index) in
                param.names.iter().zip(0..).filter(|(it, _)| !has_discards || it.text() != "_")
            {
                let is_packed = param.names.len() > 1;
                self.names.bind(
                    name.name(),
                    if is_packed { Binding::Range(local, index) } else { Binding::Local(local) },
                );
            }
            locals.push(local);
        }
        locals
    }

    pub(super) fn finish_lambda(&mut self, lambda: &Lambda<'a>, to: &Type) -> ExprId {
        let ty = match () {
            () if self.takes_any_delegate(to) => self.lambda_type(lambda).unwrap_or_default(),
            () if self.takes_any_expression(to) => {
                Known::ExpressionOf.with(self.lambda_type(lambda).unwrap_or_default())
            }
            () => to.clone(),
        };
        if self.frame.trial.is_some() {
            return self.push(ExprKind::Constant(Constant::Other), ty, lambda.span);
        }
        let method = self.lambda_method(lambda, &ty);
        let types: Vec<Type> = method.params.iter().map(|param| param.ty.clone()).collect();
        let block = match lambda.source {
            Source::Written { body, .. } => Some(body).filter(|body| body.kind() == Kind::Block),
            Source::Clause(_) => None,
        };
        let function = self.function(self.symbols.add_method(method), block.is_none(), |binder| {
            let params = binder.declare_lambda_params(lambda, &types);
            if let Some(block) = block {
                return (params, binder.block(block));
            }
            let value = binder.lambda_value(lambda);
            let span =
                if let Source::Written { body, .. } = lambda.source { body.span() } else { lambda.span };
            (params, binder.expression_body(value, span))
        });
        let is_query_clause = matches!(lambda.source, Source::Clause(_));
        self.push(ExprKind::Lambda { function, is_query_clause }, ty, lambda.span)
    }

    fn lambda_method(&self, lambda: &Lambda<'a>, ty: &Type) -> Method {
        let mut method = blank_method("<lambda>", self.types.within, MethodKind::Lambda, Modifiers::empty());
        method.modifiers.set(Modifiers::ASYNC, lambda.is_async);
        let signature = self.types.function(ty).filter(|it| lambda.takes(it.params()));
        method.returns = signature.as_ref().map(|it| it.returns()).unwrap_or_default();
        let mut types = signature.iter().flat_map(|it| it.param_types());
        method.params = match &lambda.params {
            Some(params) => (params.iter())
                .map(|param| Param {
                    name: if let [name] = param.names[..] { name.name().into() } else { "".into() },
                    ty: [param.ty.clone(), types.next()].into_iter().flatten().next().unwrap_or_default(),
                    ref_kind: param.ref_kind,
                    ..Param::default()
                })
                .collect(),
            None => types.map(|ty| Param { ty, ..Param::default() }).collect(),
        };
        let (mut return_type, mut body_span) = (None, lambda.span);
        if let Source::Written { syntax, body } = lambda.source {
            method.modifiers.set(Modifiers::STATIC, syntax.has(Words::STATIC));
            return_type = syntax.field(Field::Type).filter(|ty| ty.text() != "async").map(Syn::span);
            body_span = body.span();
            let head = self.text.get(lambda.span.start as usize..body_span.start as usize);
            if let Some(arrow) = head.and_then(|head| head.rfind("=>")).filter(|_| body.kind() != Kind::Block)
            {
                body_span.start = lambda.span.start + arrow as u32;
            }
        }
        let at =
            Declaration { file: self.scope.file, span: lambda.span, name: Span::empty(lambda.span.start) };
        method.declarations.push(MethodDeclaration { at, return_type, body: Some(body_span) });
        method
    }

    /// Brings a local function into scope, which covers all of its block.
    pub(super) fn declare_local_function(&mut self, syntax: Syn<'a>) {
        let Some(name) = syntax.field(Field::Name) else { return };
        if !self.local_functions.contains_key(&syntax.id()) {
            let (id, node) = (self.symbols.reserve_method(), syntax.original());
            let (type_params, scope) = self.symbols.read_type_params(&self.scope, id, node, self.text);
            let modifiers = read_modifiers(node, self.text).1;
            let mut method =
                blank_method(name.name(), self.types.within, MethodKind::LocalFunction, modifiers);
            let lists = syntax.field(Field::Parameters).into_iter();
            let params = lists.flat_map(|list| self.symbols.read_params(&scope, list.original(), self.text));
            method.params = params.map(|(param, _)| param).collect();
            let returns = syntax.field(Field::Type);
            method.returns = returns
                .map(|ty| self.symbols.resolve_type(&scope, ty.original(), self.text))
                .unwrap_or_default();
            method.returns_by_ref = returns.is_some_and(|ty| ty.kind() == Kind::RefType);
            (method.type_params, method.attributes) = (type_params, read_attributes(node, self.text));
            let at = Declaration { file: self.scope.file, span: syntax.span(), name: name.span() };
            let (return_type, body) = (returns.map(Syn::span), syntax.field(Field::Body).map(Syn::span));
            method.declarations.push(MethodDeclaration { at, return_type, body });
            self.symbols.define_method(id, method);
            self.local_functions.insert(syntax.id(), (id, scope));
        }
        self.names.bind(name.name(), Binding::Function(self.local_functions[&syntax.id()].0));
    }

    pub(super) fn local_function(&mut self, syntax: Syn<'a>) -> StmtKind {
        let declared = self.local_functions.get(&syntax.id()).cloned();
        let (Some((method, scope)), Some(body), None) =
            (declared, syntax.field(Field::Body), &self.frame.trial)
        else {
            return StmtKind::Empty;
        };
        let outer = std::mem::replace(&mut self.scope, Cow::Owned(scope));
        let index = self.function(method, body.kind() == Kind::Arrow, |binder| {
            (binder.declare_params(method, syntax.field(Field::Parameters)), binder.function_body(body))
        });
        self.scope = outer;
        StmtKind::LocalFunction(index)
    }
}
