//! Conversions through `implicit operator` and `explicit operator`.

use smallvec::SmallVec;

use super::{Fit, Number, Types, is_numeric, without_nullable};
use crate::symbols::{Known, Member, MethodId, Type};

struct Operator {
    method: MethodId,
    from: Type,
    to: Type,
}

impl Types<'_> {
    /// The operator that converts implicitly, given that no standard conversion does.
    pub fn implicit_operator(&self, from: &Type, number: Number, to: &Type) -> (Fit, Option<MethodId>) {
        let mut operators = self.operators(from, to, &["op_Implicit"]);
        let mut best = Fit::No;
        operators.retain(|operator| {
            let takes = self.standard(from, number, &operator.from);
            let fit = takes.min(self.standard(&operator.to, Number::Variable, to));
            best = best.max(fit);
            fit == Fit::Yes
        });
        (best, self.most_specific(&operators, from, to))
    }

    /// The operator that a cast runs, if any.
    pub fn explicit_operator(&self, from: &Type, number: Number, to: &Type) -> Option<MethodId> {
        let is_related = |a: &Type, number: Number, b: &Type| {
            self.standard(a, number, b) == Fit::Yes || self.standard(b, Number::Variable, a) == Fit::Yes
        };
        let mut operators = self.operators(from, to, &["op_Implicit", "op_Explicit"]);
        if operators.is_empty() || is_related(without_nullable(from), number, without_nullable(to)) {
            return None;
        }
        operators.retain(|it| is_related(from, number, &it.from) && is_related(&it.to, Number::Variable, to));
        self.most_specific(&operators, from, to)
    }

    /// The operators that either type declares or inherits, lifted where both types are nullable.
    fn operators(&self, from: &Type, to: &Type, names: &[&str]) -> SmallVec<[Operator; 2]> {
        let mut operators: SmallVec<[Operator; 2]> = SmallVec::new();
        let ends = [without_nullable(from), without_nullable(to)];
        let is_simple = |ty: &Type| is_numeric(ty) || self.is_enum(ty);
        if ends.iter().any(|ty| self.is_interface(ty) || ty.is(Known::Object))
            || ends.into_iter().all(is_simple)
        {
            return operators;
        }
        let lifts = from.is(Known::Nullable) && (to.is(Known::Nullable) || self.is_reference(to));
        let lift = |ty: Type| {
            let is_lifted = lifts && self.symbols.is_value_type(&ty) && !ty.is(Known::Nullable);
            if is_lifted { Known::Nullable.with(ty) } else { ty }
        };
        let mut collect = |declared: &Type, through: &Type| {
            let Some(id) = declared.definition().filter(|_| !self.is_interface(declared)) else { return };
            for member in names.iter().flat_map(|name| self.symbols.members_named(self.project, id, name)) {
                let Member::Method(method) = member else { continue };
                let (owner, declaration) = (declared.substitute(through), self.symbols.method(method));
                if let [param] = &declaration.params[..] {
                    let (from, to) = (param.ty.substitute(&owner), declaration.returns.substitute(&owner));
                    operators.push(Operator { method, from: lift(from), to: lift(to) });
                }
            }
        };
        for end in ends.into_iter().filter(|ty| !is_simple(ty) && !matches!(ty, Type::Array(..))) {
            self.each_supertype(end, &mut collect);
        }
        operators
    }

    fn most_specific(&self, operators: &[Operator], from: &Type, to: &Type) -> Option<MethodId> {
        let is_within = |a: &Type, b: &Type| self.standard(a, Number::Variable, b) == Fit::Yes;
        let rank = |operator: &&Operator| {
            let narrowness = operators.iter().filter(|other| is_within(&operator.from, &other.from)).count();
            let width = operators.iter().filter(|other| is_within(&other.to, &operator.to)).count();
            let takes = is_within(from, &operator.from);
            (operator.from.is_identical(from), takes, narrowness, operator.to.is_identical(to), width)
        };
        operators.iter().max_by_key(rank).map(|operator| operator.method)
    }
}
