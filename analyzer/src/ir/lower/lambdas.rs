//! Lambdas as arguments: what they convert to, found by binding their bodies on trial.

use std::cell::RefCell;
use std::rc::Rc;

use super::operands::Operand;
use super::queries::Clause;
use super::{Binder, Frame};
use crate::ir::tree::{Field, Kind, Syn, Words};
use crate::ir::types::Fit;
use crate::span::Span;
use crate::symbols::{Known, Param, RefKind, Type};

pub(super) struct Lambda<'a> {
    pub source: Source<'a>,
    pub span: Span,
    /// `None` for `delegate { … }`, which takes any.
    pub params: Option<Vec<LambdaParam<'a>>>,
    pub is_async: bool,
    written_return: Option<Type>,
    can_return_value: bool,
    can_return_nothing: bool,
    trials: RefCell<Vec<(Vec<Type>, Rc<Trial<'a>>)>>,
}

pub(super) enum Source<'a> {
    Written { syntax: Syn<'a>, body: Syn<'a> },
    Clause(Clause<'a>),
}

pub(super) struct LambdaParam<'a> {
    /// Several, where a query packs its range variables into one parameter.
    pub names: Vec<Syn<'a>>,
    pub ty: Option<Type>,
    pub ref_kind: RefKind,
}

/// What binding the body with some parameter types has shown.
#[derive(Default)]
pub(super) struct Trial<'a> {
    returns: Vec<Operand<'a>>,
    /// It returns a function, of which only a trial with the return type can tell whether it converts.
    needs_scope: bool,
    /// The best common type of what it returns.
    result: Option<Type>,
    /// It certainly does not compile.
    pub has_miss: bool,
}

impl<'a> Lambda<'a> {
    pub fn of_clause(clause: Clause<'a>, params: Vec<Vec<Syn<'a>>>, span: Span) -> Self {
        let param = |names| LambdaParam { names, ty: None, ref_kind: RefKind::Value };
        Lambda {
            source: Source::Clause(clause),
            span,
            params: Some(params.into_iter().map(param).collect()),
            is_async: false,
            written_return: None,
            can_return_value: true,
            can_return_nothing: false,
            trials: RefCell::default(),
        }
    }

    pub fn takes(&self, params: &[Param]) -> bool {
        self.params.as_ref().is_none_or(|own| {
            own.len() == params.len() && own.iter().zip(params).all(|(a, b)| a.ref_kind == b.ref_kind)
        })
    }

    pub fn needs_types(&self) -> bool {
        self.params.iter().flatten().any(|param| param.ty.is_none())
    }

    pub fn written_types(&self) -> Option<Vec<Type>> {
        self.params.as_ref()?.iter().map(|param| param.ty.clone()).collect()
    }

    fn has_expression_body(&self) -> bool {
        !matches!(self.source, Source::Written { body, .. } if body.kind() == Kind::Block)
    }
}

impl<'a> Binder<'a> {
    pub(super) fn lambda(&mut self, syntax: Syn<'a>, body: Syn<'a>) -> Lambda<'a> {
        let params = syntax.field(Field::Parameters).map(|list| match list.kind() {
            Kind::Identifier => vec![LambdaParam { names: vec![list], ty: None, ref_kind: RefKind::Value }],
            _ => self.lambda_params(list),
        });
        let (can_return_value, can_return_nothing) = match body.kind() {
            Kind::Block => match first_return(body) {
                Some(statement) => (statement.first().is_some(), statement.first().is_none()),
                None => (!can_complete(body), true),
            },
            _ => (true, is_statement(body)),
        };
        let written_return = syntax.field(Field::Type).filter(|ty| ty.text() != "async");
        Lambda {
            source: Source::Written { syntax, body },
            span: syntax.span(),
            params,
            is_async: syntax.has(Words::ASYNC)
                || syntax.field(Field::Type).is_some_and(|ty| ty.text() == "async"),
            written_return: written_return.and_then(|ty| self.written_type(Some(ty))),
            can_return_value,
            can_return_nothing,
            trials: RefCell::default(),
        }
    }

    fn lambda_params(&self, list: Syn<'a>) -> Vec<LambdaParam<'a>> {
        let declared = self.symbols.read_params(&self.scope, list.original(), self.text);
        let param = |((declared, _), holder): ((Param, _), Syn<'a>)| LambdaParam {
            names: holder.field(Field::Name).into_iter().collect(),
            ty: holder.field(Field::Type).map(|_| declared.ty),
            ref_kind: declared.ref_kind,
        };
        declared.into_iter().zip(parameters(list)).map(param).collect()
    }

    pub(super) fn lambda_fit(&mut self, lambda: &Lambda<'a>, to: &Type) -> Fit {
        let Some(signature) = self.types.function(to) else {
            let takes_any = self.takes_any_delegate(to) || self.takes_any_expression(to);
            return Fit::of(takes_any && lambda.written_types().is_some());
        };
        if !lambda.takes(signature.params()) {
            return Fit::No;
        }
        let written = lambda.written_types().into_iter().flatten().zip(signature.param_types());
        let params = Fit::all(written.map(|(ty, param)| self.types.identity(&ty, &param)));
        if params == Fit::No {
            return params;
        }
        let returns = signature.returns();
        if let Some(written) = &lambda.written_return {
            return params.min(self.types.identity(written, &returns));
        }
        params.min(match if lambda.is_async { self.types.async_result(&returns) } else { Some(returns) } {
            None => Fit::No,
            Some(Type::Void) => Fit::of(lambda.can_return_nothing),
            Some(Type::Unknown) => Fit::Maybe,
            Some(_) if !lambda.can_return_value => Fit::No,
            Some(wanted) => {
                let mut trial = self.trial(lambda, signature.param_types().collect());
                if trial.needs_scope {
                    trial =
                        self.run_trial(lambda, &signature.param_types().collect::<Vec<_>>(), wanted.clone());
                }
                Fit::all(trial.returns.iter().map(|value| self.fit(value, &wanted)))
            }
        })
    }

    pub(super) fn takes_any_expression(&self, ty: &Type) -> bool {
        self.types.language >= 100
            && (ty.is(Known::Expression)
                || self.symbols.full_name(ty) == Some("System.Linq.Expressions.LambdaExpression"))
    }

    pub(super) fn lambda_returns_exactly(&mut self, lambda: &Lambda<'a>, to: &Type) -> bool {
        let Some(signature) = self.types.function(to) else { return false };
        let wanted = signature.returns();
        if wanted == Type::Void {
            return false;
        }
        let output = self.lambda_output(lambda, signature.param_types().collect(), &wanted);
        output.is_some_and(|output| self.types.identity(&output, &wanted) == Fit::Yes)
    }

    /// The return type that is inferred for it. If it is async, `wanted` says which kind of task.
    pub(super) fn lambda_output(
        &mut self,
        lambda: &Lambda<'a>,
        inputs: Vec<Type>,
        wanted: &Type,
    ) -> Option<Type> {
        if lambda.written_return.is_some() {
            return lambda.written_return.clone();
        }
        let returns_value = lambda.has_expression_body() || !lambda.can_return_nothing;
        let result = if returns_value { self.trial(lambda, inputs).result.clone() } else { Some(Type::Void) };
        if !lambda.is_async {
            return result;
        }
        let task = wanted.definition().filter(|_| self.types.async_result(wanted).is_some());
        Some(match (result?, wanted.arguments().len()) {
            (Type::Void, 0) if task.is_some() => wanted.clone(),
            (Type::Void, _) => Known::Task.ty(),
            (result, 1) if let Some(task) = task => Type::Named(task, [result].into()),
            (result, _) => Known::TaskOf.with(result),
        })
    }

    pub(super) fn lambda_type(&mut self, lambda: &Lambda<'a>) -> Option<Type> {
        let params = lambda.written_types().filter(|_| self.types.language >= 100)?;
        let is_plain = lambda.params.iter().flatten().all(|param| param.ref_kind == RefKind::Value);
        let returns = self.lambda_output(lambda, params.clone(), &Type::Unknown)?;
        Some(if is_plain { self.types.function_type(params, returns) } else { Type::Unknown })
    }

    /// Binds the body with these parameter types, and takes back all that this added to the IR.
    pub(super) fn trial(&mut self, lambda: &Lambda<'a>, inputs: Vec<Type>) -> Rc<Trial<'a>> {
        let inputs = if lambda.needs_types() { inputs } else { lambda.written_types().unwrap_or_default() };
        if let Some((_, trial)) = lambda.trials.borrow().iter().find(|(tried, _)| *tried == inputs) {
            return trial.clone();
        }
        let trial = self.run_trial(lambda, &inputs, Type::Unknown);
        lambda.trials.borrow_mut().push((inputs, trial.clone()));
        trial
    }

    fn run_trial(&mut self, lambda: &Lambda<'a>, inputs: &[Type], returns: Type) -> Rc<Trial<'a>> {
        if self.fuel == 0 {
            let returns = vec![Operand::of_type(Type::Unknown)];
            return Rc::new(Trial { returns, result: Some(Type::Unknown), ..Trial::default() });
        }
        let (exprs, stmts, locals, misses) =
            (self.exprs.len(), self.stmts.len(), self.locals.len(), self.misses);
        let frame = Frame { index: u32::MAX, returns, is_iterator: false, trial: Some(Trial::default()) };
        let outer = std::mem::replace(&mut self.frame, frame);
        self.scoped(|binder| {
            binder.declare_lambda_params(lambda, inputs);
            if let Source::Written { body, .. } = lambda.source
                && body.kind() == Kind::Block
            {
                binder.block(body);
            } else {
                let value = binder.lambda_value(lambda);
                binder.record_return(value);
            }
        });
        let mut trial = std::mem::replace(&mut self.frame, outer).trial.unwrap_or_default();
        self.fuel = self.fuel.saturating_sub(self.exprs.len() - exprs + 1);
        self.exprs.truncate(exprs);
        self.stmts.truncate(stmts);
        self.locals.truncate(locals);
        trial.result = self.types.common(trial.returns.iter().filter_map(Operand::own_type));
        trial.has_miss = std::mem::replace(&mut self.misses, misses) > misses;
        Rc::new(trial)
    }

    /// Keeps what a lambda on trial returns. What needs the lambda's own scope is asked now, and a
    /// stand-in gives the same answer later.
    pub(super) fn record_return(&mut self, value: Operand<'a>) {
        let is_scoped = needs_scope(&value);
        let value = match self.frame.returns.clone() {
            _ if !is_scoped => value,
            Type::Unknown => self.function_type(&value).map_or(Operand::Untyped(None), Operand::of_type),
            wanted => match self.fit(&value, &wanted) {
                Fit::Yes => Operand::Untyped(None),
                Fit::Maybe => Operand::of_type(Type::Unknown),
                Fit::No => Operand::of_type(Type::Void),
            },
        };
        let trial = self.frame.trial.get_or_insert_default();
        trial.needs_scope |= is_scoped;
        trial.returns.push(value);
    }

    /// The expression that is its body.
    pub(super) fn lambda_value(&mut self, lambda: &Lambda<'a>) -> Operand<'a> {
        match &lambda.source {
            Source::Written { body, .. } => self.operand(*body),
            Source::Clause(clause) => self.clause_value(clause, lambda.span),
        }
    }
}

/// The nodes that hold the type and name of each parameter. Those of `params` stand directly in the list.
pub(super) fn parameters(list: Syn<'_>) -> impl Iterator<Item = Syn<'_>> {
    list.all(Kind::Parameter).chain([list])
}

pub(super) fn ref_kind(syntax: Syn) -> RefKind {
    match () {
        () if syntax.has(Words::OUT) => RefKind::Out,
        () if syntax.has(Words::IN) => RefKind::In,
        () if syntax.has(Words::REF) => RefKind::Ref,
        () => RefKind::Value,
    }
}

fn needs_scope(operand: &Operand) -> bool {
    match operand {
        Operand::Value(_) | Operand::Untyped(_) | Operand::New(_) => false,
        Operand::Lambda(_) | Operand::Group(_) => true,
        Operand::Tuple(items, _) => items.iter().any(|item| needs_scope(&item.1)),
        Operand::Collection(items, _) => items.iter().any(|item| needs_scope(&item.element)),
        Operand::Choice(choice) => choice.branches.iter().any(|branch| needs_scope(&branch.value)),
    }
}

fn is_statement(expression: Syn) -> bool {
    match expression.kind() {
        Kind::Invocation | Kind::Assignment | Kind::Await | Kind::New | Kind::ThrowExpression => true,
        Kind::Prefix | Kind::Postfix if matches!(expression.operator(), "++" | "--") => true,
        Kind::Postfix | Kind::ConditionalAccess => expression.last().is_some_and(is_statement),
        _ => false,
    }
}

fn first_return(statement: Syn) -> Option<Syn> {
    match statement.kind() {
        Kind::Return => Some(statement),
        Kind::Lambda | Kind::LocalFunction | Kind::ExpressionStatement | Kind::LocalDeclaration => None,
        _ => statement.children().find_map(first_return),
    }
}

/// Whether control can reach the end of a statement that holds no `return`.
fn can_complete(statement: Syn) -> bool {
    let is_endless = || statement.field(Field::Condition).is_none_or(|it| it.text() == "true");
    match statement.kind() {
        Kind::ThrowStatement => false,
        Kind::Block => statement.children().all(can_complete),
        Kind::If => statement.child(2).is_none() || statement.children().skip(1).any(can_complete),
        Kind::While | Kind::For | Kind::Do => !is_endless() || has_break(statement),
        Kind::Try => statement.children().filter(|it| it.kind() != Kind::Finally).any(can_complete),
        Kind::Using | Kind::Lock | Kind::Catch => statement.last().is_none_or(can_complete),
        _ => true,
    }
}

fn has_break(statement: Syn) -> bool {
    statement.children().any(|child| match child.kind() {
        Kind::Break => true,
        Kind::While | Kind::For | Kind::Do | Kind::ForEach | Kind::SwitchStatement => false,
        _ => has_break(child),
    })
}
