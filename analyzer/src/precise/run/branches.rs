//! Code that chooses: conditions, patterns and switches. The lowering keeps of a pattern only what
//! it evaluates, so the text says whether it is a plain constant. Any other may match or not.

use super::Run;
use super::state::{Exit, State};
use super::values::{Kind, Value};
use crate::ir::{ExprId, ExprKind, Node, Operator, StmtId, SwitchArm, SwitchSection};
use crate::precise::logic::{BOOL, Term};
use crate::symbols::Type;

impl<'a> Run<'a> {
    /// `None` for an expression that does not choose.
    pub(super) fn compute_branching(&mut self, id: ExprId) -> Option<Value> {
        let ty = self.type_of(id);
        Some(match &self.body().exprs[id].kind {
            &ExprKind::Conditional { condition, then, otherwise } => {
                let rest = self.test(condition);
                self.either(rest, ty, |run| run.eval(then), |run| run.eval(otherwise))
            }
            &ExprKind::IfNotNull { value, rest } => {
                let subject = self.eval(value);
                let is_there = self.is_not_null(subject);
                let skipping = self.split(is_there);
                self.either(skipping, ty, |run| run.about(subject, |run| run.eval(rest)), |_| None)
            }
            ExprKind::Let { value, parts } => {
                let subject = self.eval(*value);
                self.try_pattern(subject, parts);
                self.convert(None, ty)
            }
            ExprKind::Is { value, parts } => Kind::Bool.of(self.is(id, *value, parts)),
            ExprKind::Switch { value, arms } => {
                let subject = self.eval(*value);
                self.about(subject, |run| run.arms(subject, arms, ty))
            }
            _ => return None,
        })
    }

    /// Goes on where the condition is true, and returns the rest.
    pub(super) fn test(&mut self, condition: ExprId) -> State {
        let value = self.eval(condition);
        let holds = self.term(value, Kind::Bool);
        let rest = self.split(holds);
        let taken = std::mem::replace(&mut self.state, rest);
        self.note(Node::Expr(condition), || "this is false".to_owned());
        let rest = std::mem::replace(&mut self.state, taken);
        self.note(Node::Expr(condition), || "this is true".to_owned());
        rest
    }

    /// Runs `then` here, and `otherwise` on the other executions.
    pub(super) fn either(
        &mut self,
        others: State,
        ty: &Type,
        then: impl FnOnce(&mut Self) -> Value,
        otherwise: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let first = then(self);
        let after_first = std::mem::replace(&mut self.state, others);
        let second = otherwise(self);
        let is_second = self.join(after_first);
        let kind = self.kind(ty)?;
        let [first, second] = [first, second].map(|value| self.term(value, kind));
        kind.of(self.terms.choose(is_second, second, first))
    }

    pub(super) fn short_circuit(&mut self, id: ExprId, op: Operator, [left, right]: [ExprId; 2]) -> Value {
        let value = self.eval(left);
        let (is_settled, settled) = match op {
            Operator::Coalesce => (self.is_not_null(value), value),
            Operator::OrElse => (self.term(value, Kind::Bool), Kind::Bool.of(Term::TRUE)),
            _ => {
                let holds = self.term(value, Kind::Bool);
                (self.terms.not(holds), Kind::Bool.of(Term::FALSE))
            }
        };
        let rest = self.split(is_settled);
        let result = self.either(rest, self.type_of(id), |_| settled, |run| run.eval(right));
        self.unmodelled(Node::Expr(id));
        result
    }

    fn is_not_null(&mut self, value: Value) -> Term {
        let null = Kind::Reference.of(self.null());
        let differs = self.compare(Operator::NotEqual, [value, null]);
        self.term(differs, Kind::Bool)
    }

    fn is(&mut self, id: ExprId, value: ExprId, parts: &[ExprId]) -> Term {
        let (subject, exprs) = (self.eval(value), &self.body().exprs);
        if let [part] = *parts
            && exprs[part].span.end == exprs[id].span.end
            && let Some(words) =
                self.text(exprs[value].span.end, exprs[part].span.start).trim().strip_prefix("is")
            && let Some(holds) = self.relation(subject, words, part)
        {
            return holds;
        }
        self.try_pattern(subject, parts)
    }

    /// For a pattern that is these words and then a constant.
    fn relation(&mut self, subject: Value, words: &str, constant: ExprId) -> Option<Term> {
        let op = match words.trim() {
            "" => Operator::Equal,
            "not" => Operator::NotEqual,
            "<" => Operator::Less,
            "<=" => Operator::LessOrEqual,
            ">" => Operator::Greater,
            ">=" => Operator::GreaterOrEqual,
            _ => return None,
        };
        let ExprKind::Constant(known) = &self.body().exprs[constant].kind else { return None };
        let constant = self.constant(known, self.kind(self.type_of(constant))?);
        Some(self.compare(op, [subject, constant])?.term)
    }

    fn try_pattern(&mut self, subject: Value, parts: &[ExprId]) -> Term {
        self.about(subject, |run| parts.iter().for_each(|&part| run.maybe(|run| _ = run.eval(part))));
        self.terms.input(BOOL)
    }

    fn arms(&mut self, subject: Value, arms: &'a [SwitchArm], ty: &Type) -> Value {
        let Some((arm, later)) = arms.split_first() else {
            self.may_fail();
            self.state = State::dead();
            return None;
        };
        let exprs = &self.body().exprs;
        let plain = match arm.tests[..] {
            [test] if self.text(exprs[test].span.end, exprs[arm.value].span.start).trim() == "=>" => {
                let before = self.text(0, exprs[test].span.start);
                let is_code =
                    |&at: &usize| before[..at].rsplit('\n').next().is_some_and(|line| !line.contains("//"));
                before
                    .rfind(['{', ','])
                    .filter(is_code)
                    .and_then(|start| self.relation(subject, &before[start + 1..], test))
            }
            _ => None,
        };
        let matches = plain.unwrap_or_else(|| self.try_pattern(subject, &arm.tests));
        let rest = self.split(matches);
        self.either(rest, ty, |run| run.eval(arm.value), |run| run.arms(subject, later, ty))
    }

    pub(super) fn switch(&mut self, value: ExprId, sections: &'a [SwitchSection]) {
        let (subject, body) = (self.eval(value), self.body());
        let (mut start, mut entering) = (body.exprs[value].span.end, Vec::new());
        for section in sections {
            let matches = self.plain_labels(subject, start, section);
            let matches = matches.unwrap_or_else(|| self.try_pattern(subject, &section.tests));
            let rest = self.split(matches);
            entering.push(std::mem::replace(&mut self.state, rest));
            start = body.stmts[section.body].span.end;
        }
        let mut unmatched = self.state.take();
        let [leaving] = self.catching([Exit::Break], |run| {
            for (section, state) in sections.iter().zip(entering).rev() {
                run.state = state;
                if section.has_default {
                    run.join(unmatched.take());
                }
                run.section(section.body);
            }
        });
        self.state = self.merge(unmatched, leaving).0;
    }

    fn section(&mut self, body: StmtId) {
        self.note(Node::Stmt(body), || "takes this case".to_owned());
        self.statement(body);
        self.leave(Exit::Break);
    }

    /// Whether a label matches, if all of them are `default` or `case` and a constant.
    fn plain_labels(&mut self, subject: Value, mut start: u32, section: &SwitchSection) -> Option<Term> {
        let body = self.body();
        let words = |text: &str| {
            let is_filler = |it: char| it.is_whitespace() || matches!(it, ')' | '{');
            text.replace(is_filler, "").replace("default:", "")
        };
        let (mut matches, mut colon) = (Term::FALSE, "");
        for &test in &section.tests {
            let before = words(self.text(start, body.exprs[test].span.start));
            let holds = self.relation(subject, before.strip_prefix(colon)?.strip_prefix("case")?, test)?;
            (matches, colon, start) = (self.terms.or(matches, holds), ":", body.exprs[test].span.end);
        }
        (words(self.text(start, body.stmts[section.body].span.start)) == colon).then_some(matches)
    }
}
