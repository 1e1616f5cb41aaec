//! Query expressions, as the calls that the compiler turns them into.

use super::Binder;
use super::groups::Receiver;
use super::lambdas::Lambda;
use super::operands::Operand;
use crate::ir::ExprId;
use crate::ir::tree::{Field, Kind, Syn};
use crate::span::Span;

/// The body of a lambda that a query implies.
pub(super) enum Clause<'a> {
    Value(Syn<'a>),
    /// The source of `from T x in source`.
    Cast(Syn<'a>, Syn<'a>),
    /// The range variables in one object, with the name and value of a `let`.
    Pack(Vec<Syn<'a>>, Option<(Syn<'a>, Syn<'a>)>),
}

/// A query as far as it has been read.
struct Query<'a> {
    source: ExprId,
    variables: Vec<Syn<'a>>,
    /// From the start of the query to the end of the current clause.
    span: Span,
}

fn lambda<'a>(params: Vec<Vec<Syn<'a>>>, clause: Clause<'a>, span: Span) -> Operand<'a> {
    Operand::Lambda(Box::new(Lambda::of_clause(clause, params, span)))
}

impl<'a> Query<'a> {
    fn selector(&self, value: Syn<'a>) -> Operand<'a> {
        lambda(vec![self.variables.clone()], Clause::Value(value), value.span())
    }

    /// Adds a range variable, and gives the lambda that joins it to the others.
    fn combine(&mut self, variable: Syn<'a>) -> Operand<'a> {
        let params = vec![self.variables.clone(), vec![variable]];
        self.variables.push(variable);
        lambda(params, Clause::Pack(self.variables.clone(), None), Span::empty(self.span.end))
    }
}

impl<'a> Binder<'a> {
    pub(super) fn query(&mut self, syntax: Syn<'a>) -> ExprId {
        let mut clauses = syntax.children();
        let Some((from, (name, source))) =
            clauses.next().and_then(|it| Some((it, it.field(Field::Name).zip(it.last())?)))
        else {
            return self.opaque_expression(syntax.span());
        };
        let source = self.query_source(source, from.field(Field::Type));
        let mut query = Query { source, variables: vec![name], span: syntax.span() };
        for clause in clauses {
            query.span.end = clause.span().end;
            if self.clause(clause, &mut query).is_none() {
                return self.opaque_expression(syntax.span());
            }
        }
        query.source
    }

    fn query_source(&mut self, source: Syn<'a>, element: Option<Syn<'a>>) -> ExprId {
        let value = self.value(source);
        if element.is_none() {
            return value;
        }
        let mut group = self.hidden_group(Receiver::Value(value), "Cast", source.span());
        group.type_args.push(self.resolve_type(element));
        self.call(group, Vec::new(), source.span())
    }

    fn clause(&mut self, clause: Syn<'a>, query: &mut Query<'a>) -> Option<()> {
        let (name, operands) = match clause.kind() {
            Kind::Identifier => {
                query.variables = vec![clause];
                return Some(());
            }
            Kind::OrderBy => {
                self.order_by(clause, query);
                return Some(());
            }
            Kind::Where => ("Where", vec![query.selector(clause.first()?)]),
            Kind::Select => ("Select", vec![query.selector(clause.first()?)]),
            Kind::Group => ("GroupBy", vec![query.selector(clause.last()?), query.selector(clause.first()?)]),
            Kind::Let => {
                let (name, value) = (clause.first()?, clause.last()?);
                let body = Clause::Pack(query.variables.clone(), Some((name, value)));
                let selector = lambda(vec![query.variables.clone()], body, value.span());
                query.variables.push(name);
                ("Select", vec![selector])
            }
            Kind::From => {
                let source = clause.last()?;
                let body =
                    clause.field(Field::Type).map_or(Clause::Value(source), |ty| Clause::Cast(source, ty));
                let selector = lambda(vec![query.variables.clone()], body, source.span());
                ("SelectMany", vec![selector, query.combine(clause.field(Field::Name)?)])
            }
            Kind::Join => self.join_clause(clause, query)?,
            _ => return None,
        };
        self.extend_query(query, name, operands);
        Some(())
    }

    fn join_clause(
        &mut self,
        clause: Syn<'a>,
        query: &mut Query<'a>,
    ) -> Option<(&'static str, Vec<Operand<'a>>)> {
        let mut parts = clause.labelled().filter(|(field, _)| *field != Field::Type).map(|(_, part)| part);
        let (name, source, outer, inner) = (parts.next()?, parts.next()?, parts.next()?, parts.next()?);
        let group = parts.next().and_then(Syn::first);
        let source = self.query_source(source, clause.field(Field::Type));
        let keys = [query.selector(outer), lambda(vec![vec![name]], Clause::Value(inner), inner.span())];
        let operands =
            [self.finished(source)].into_iter().chain(keys).chain([query.combine(group.unwrap_or(name))]);
        Some((if group.is_some() { "GroupJoin" } else { "Join" }, operands.collect()))
    }

    fn order_by(&mut self, clause: Syn<'a>, query: &mut Query<'a>) {
        let mut parts = clause.children().peekable();
        let mut names = ["OrderBy", "OrderByDescending"];
        while let Some(key) = parts.next() {
            let is_descending = parts.next_if(|it| it.kind() == Kind::Descending).is_some();
            self.extend_query(query, names[usize::from(is_descending)], vec![query.selector(key)]);
            names = ["ThenBy", "ThenByDescending"];
        }
    }

    fn extend_query(&mut self, query: &mut Query<'a>, name: &'static str, operands: Vec<Operand<'a>>) {
        let group = self.hidden_group(Receiver::Value(query.source), name, query.span);
        query.source = self.call(group, operands.into_iter().map(Into::into).collect(), query.span);
    }

    pub(super) fn clause_value(&mut self, clause: &Clause<'a>, span: Span) -> Operand<'a> {
        let id = match clause {
            Clause::Value(value) => return self.operand(*value),
            Clause::Cast(source, element) => self.query_source(*source, Some(*element)),
            Clause::Pack(variables, added) => {
                let mut members = Vec::new();
                for name in variables.iter().map(|it| it.name()) {
                    let binding = self.names.get(name).cloned();
                    members.extend(
                        binding.map(|binding| (name, self.local_value(binding, Span::empty(span.start)))),
                    );
                }
                members.extend(added.map(|(name, value)| (name.name(), self.value(value))));
                self.pack(&members, span)
            }
        };
        self.finished(id)
    }
}
