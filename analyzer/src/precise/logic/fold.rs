//! Builds terms, and works out at once what needs no solver.

use smallvec::SmallVec;

use super::{BOOL, Op, Term, Terms};

impl Terms {
    pub fn apply(&mut self, op: Op, operands: &[Term], width: u8) -> Term {
        let values: Option<SmallVec<[u64; 3]>> = operands.iter().map(|&it| self.value(it)).collect();
        match values {
            Some(values) => self.constant(compute(op, &values, self.width(operands[0])), width),
            None => self.intern(op, operands, width),
        }
    }

    pub fn not(&mut self, term: Term) -> Term {
        match self.node(term) {
            node if node.op == Op::Not => node.operands[0],
            _ => self.apply(Op::Not, &[term], BOOL),
        }
    }

    pub fn are_opposite(&self, first: Term, second: Term) -> bool {
        let denies = |one, other| self.node(one).op == Op::Not && self.node(one).operands[0] == other;
        denies(first, second) || denies(second, first)
    }

    pub fn and(&mut self, first: Term, second: Term) -> Term {
        self.connect(Op::And, [first, second], Term::TRUE, Term::FALSE)
    }

    pub fn or(&mut self, first: Term, second: Term) -> Term {
        self.connect(Op::Or, [first, second], Term::FALSE, Term::TRUE)
    }

    pub fn all(&mut self, terms: &[Term]) -> Term {
        terms.iter().fold(Term::TRUE, |all, &term| self.and(all, term))
    }

    pub fn choose(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match (condition, then, otherwise) {
            (Term::TRUE, ..) => then,
            (Term::FALSE, ..) => otherwise,
            _ if then == otherwise => then,
            (_, Term::TRUE, _) => self.or(condition, otherwise),
            (_, _, Term::FALSE) => self.and(condition, then),
            (_, Term::FALSE, _) | (_, _, Term::TRUE) => {
                let opposite = self.not(condition);
                self.choose(opposite, otherwise, then)
            }
            _ => self.intern(Op::Choose, &[condition, then, otherwise], self.width(then)),
        }
    }

    pub fn equal(&mut self, first: Term, second: Term) -> Term {
        let is_object = |term| matches!(self.node(term).op, Op::Object(_));
        match (self.origin(first), self.origin(second)) {
            _ if first == second => Term::TRUE,
            (Some(one), Some(other)) if one != other && (is_object(first) || is_object(second)) => {
                Term::FALSE
            }
            _ => self.apply(Op::Equal, &[first, second], BOOL),
        }
    }

    pub fn resize(&mut self, term: Term, signed: bool, width: u8) -> Term {
        if self.width(term) == width { term } else { self.apply(Op::Resize { signed }, &[term], width) }
    }

    fn connect(&mut self, op: Op, [first, second]: [Term; 2], neutral: Term, decisive: Term) -> Term {
        match () {
            () if first == neutral || first == second => second,
            () if second == neutral => first,
            () if first == decisive || second == decisive || self.are_opposite(first, second) => decisive,
            () => self.intern(op, &[first, second], BOOL),
        }
    }
}

pub(super) fn mask(width: u8) -> u64 {
    u64::MAX >> (64 - width.max(1))
}

/// As SMT-LIB defines it, for operands of this width. The caller cuts the result to its own.
pub(super) fn compute(op: Op, operands: &[u64], width: u8) -> u64 {
    let operand = |index: usize| operands.get(index).copied().unwrap_or(0);
    let number = |index: usize, signed: bool| {
        let spare = 64 - width.max(1);
        if signed { i128::from((operand(index) << spare) as i64 >> spare) } else { operand(index).into() }
    };
    let (first, second) = (operand(0), operand(1));
    match op {
        Op::Constant(value) => value,
        Op::Input(_) => 0,
        Op::Ended(_) => first,
        Op::Object(origin) => u64::from(origin) << 32 | first,
        Op::Not => !first,
        Op::And | Op::BitAnd => first & second,
        Op::Or | Op::BitOr => first | second,
        Op::BitXor => first ^ second,
        Op::Choose => operand(if first == 1 { 1 } else { 2 }),
        Op::Equal => (first == second).into(),
        Op::Less { signed } => (number(0, signed) < number(1, signed)).into(),
        Op::Add => first.wrapping_add(second),
        Op::Subtract => first.wrapping_sub(second),
        Op::Multiply => first.wrapping_mul(second),
        Op::Divide { signed } => {
            let by_zero = if number(0, signed) < 0 { 1 } else { -1 };
            number(0, signed).checked_div(number(1, signed)).unwrap_or(by_zero) as u64
        }
        Op::Remainder { signed } => {
            number(0, signed).checked_rem(number(1, signed)).map_or(first, |it| it as u64)
        }
        Op::ShiftLeft => (u128::from(first) << second.min(64)) as u64,
        Op::ShiftRight { signed } => (number(0, signed) >> second.min(64)) as u64,
        Op::Resize { signed } => number(0, signed) as u64,
    }
}
