//! A slice in SMT-LIB. Names follow the order of use, so an edit elsewhere leaves the text as it is.
//!
//! Each loop is a relation between what it takes from before it and the values of its variables at
//! the start of some turn. One clause gives the first turn, and one the next.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BOOL, Inputs, Op, Slice, Term};

/// What some terms are made of.
#[derive(Default)]
struct Support {
    inputs: Vec<Term>,
    /// The loops whose relations say what their variables may be.
    loops: Vec<usize>,
    /// Each after its operands.
    compounds: Vec<Term>,
    seen: FxHashSet<Term>,
}

struct Writer<'a> {
    slice: &'a Slice<'a>,
    /// For each loop, the inputs from before it that it depends on.
    contexts: FxHashMap<usize, Vec<Term>>,
}

type Names = FxHashMap<Term, String>;

impl Slice<'_> {
    /// Horn clauses that are satisfiable if and only if the goal cannot be reached.
    pub fn clauses(&self) -> String {
        let mut writer = Writer { slice: self, contexts: FxHashMap::default() };
        let mut text = "(set-logic HORN)\n".to_owned();
        let goal = writer.support(&[self.goal], None);
        for &id in self.loops.keys() {
            let sorts: Vec<String> = writer.parameters(id).iter().map(|&it| writer.sort(it)).collect();
            text += &format!("(declare-fun {} ({}) Bool)\n", writer.relation(id), sorts.join(" "));
        }
        self.loops.keys().for_each(|&id| text += &writer.loop_clauses(id));
        text + &writer.clause(&goal, self.goal, None) + "(check-sat)\n"
    }

    /// Asks for inputs that reach the goal. There must be no loop.
    pub fn search(&self) -> String {
        let mut writer = Writer { slice: self, contexts: FxHashMap::default() };
        let mut support = writer.support(&[self.goal], None);
        support.inputs.clone_from(&self.inputs);
        let (names, bindings) = writer.bind(&support);
        let inputs = self.inputs.iter().map(|input| (names[input].as_str(), writer.sort(*input)));
        let declarations: String =
            inputs.clone().map(|(name, sort)| format!("(declare-const {name} {sort})\n")).collect();
        let values: String = inputs.map(|(name, _)| format!("(eval {name} :completion true)\n")).collect();
        let (goal, closing) = (writer.name(&names, self.goal), ")".repeat(support.compounds.len()));
        format!("(set-logic QF_BV)\n{declarations}(assert {bindings}{goal}{closing})\n(check-sat)\n{values}")
    }

    /// From the answer to `search`.
    pub fn found(&self, answer: &str) -> Option<Inputs> {
        let value = |word: &str| match word {
            "true" | "false" => Some(u64::from(word == "true")),
            _ if word.starts_with("#x") => u64::from_str_radix(&word[2..], 16).ok(),
            _ => u64::from_str_radix(word.strip_prefix("#b")?, 2).ok(),
        };
        let words = answer.strip_prefix("sat")?.split_whitespace();
        self.inputs.iter().zip(words).map(|(&input, word)| Some((input, value(word)?))).collect()
    }
}

impl Writer<'_> {
    fn loop_clauses(&mut self, id: usize) -> String {
        let (terms, variables) = (self.slice.terms, &self.slice.loops[&id]);
        let context = self.context(id);
        let with = |values: Vec<Term>| [context.clone(), values].concat();
        let initial = with(variables.iter().map(|it| terms.carried[it].initial).collect());
        let next = with(variables.iter().map(|it| terms.carried[it].next).collect());
        let again = terms.loops[id].again;
        let start = self.support(&initial, Some(id));
        let mut turn = self.support(&[&next[..], variables, &[again]].concat(), Some(id));
        turn.loops.insert(0, id);
        self.clause(&start, Term::TRUE, Some((id, &initial))) + &self.clause(&turn, again, Some((id, &next)))
    }

    /// Without a head, it says that the condition never holds.
    fn clause(&mut self, support: &Support, condition: Term, head: Option<(usize, &[Term])>) -> String {
        let (names, bindings) = self.bind(support);
        let mut body = Vec::new();
        for &id in &support.loops {
            let parameters = self.parameters(id);
            body.push(self.atom(&names, id, &parameters));
        }
        body.push(self.name(&names, condition));
        let head = head.map_or("false".to_owned(), |(id, values)| self.atom(&names, id, values));
        let closing = ")".repeat(support.compounds.len());
        let rule = format!("{bindings}(=> (and {}) {head}){closing}", body.join(" "));
        let inputs: String =
            support.inputs.iter().map(|input| format!("({} {})", names[input], self.sort(*input))).collect();
        match inputs.is_empty() {
            true => format!("(assert {rule})\n"),
            false => format!("(assert (forall ({inputs})\n{rule}))\n"),
        }
    }

    fn parameters(&mut self, id: usize) -> Vec<Term> {
        [&self.context(id)[..], &self.slice.loops[&id]].concat()
    }

    fn context(&mut self, id: usize) -> Vec<Term> {
        if !self.contexts.contains_key(&id) {
            let (terms, variables) = (self.slice.terms, &self.slice.loops[&id]);
            let values = variables.iter().flat_map(|it| [terms.carried[it].initial, terms.carried[it].next]);
            let roots: Vec<Term> = values.chain([terms.loops[id].again]).collect();
            let mut inputs = self.support(&roots, Some(id)).inputs;
            inputs.retain(|&input| input < terms.loops[id].first);
            self.contexts.insert(id, inputs);
        }
        self.contexts[&id].clone()
    }

    /// `within` a loop, only the loops inside it bring their relations.
    fn support(&mut self, roots: &[Term], within: Option<usize>) -> Support {
        let mut support = Support::default();
        roots.iter().for_each(|&root| self.collect(root, within, &mut support));
        support
    }

    fn collect(&mut self, term: Term, within: Option<usize>, support: &mut Support) {
        let terms = self.slice.terms;
        let node = terms.node(term);
        if !support.seen.insert(term) || self.slice.is_cut(term) || terms.value(term).is_some() {
            return;
        }
        if !matches!(node.op, Op::Input(_)) {
            node.operands.iter().for_each(|&operand| self.collect(operand, within, support));
            return support.compounds.push(term);
        }
        support.inputs.push(term);
        if let Some(id) = terms.carried.get(&term).map(|carried| carried.by)
            && within.is_none_or(|outer| outer != id && terms.loops[outer].first <= term)
            && !support.loops.contains(&id)
        {
            support.loops.push(id);
            self.parameters(id).into_iter().for_each(|input| self.collect(input, within, support));
        }
    }

    /// Also returns an open `let` for each compound term.
    fn bind(&self, support: &Support) -> (Names, String) {
        let mut names: Names =
            support.inputs.iter().zip(0..).map(|(&it, at)| (it, format!("x{at}"))).collect();
        let mut bindings = String::new();
        for (at, &term) in support.compounds.iter().enumerate() {
            bindings += &format!("(let ((t{at} {}))\n", self.application(&names, term));
            names.insert(term, format!("t{at}"));
        }
        (names, bindings)
    }

    fn application(&self, names: &Names, term: Term) -> String {
        let node = self.slice.terms.node(term);
        let operands: Vec<String> = node.operands.iter().map(|&it| self.name(names, it)).collect();
        let (from, to) = (self.slice.terms.width(node.operands[0]), node.width);
        let head = match node.op {
            Op::Object(origin) => format!("concat (_ bv{origin} 32)"),
            Op::Resize { .. } if to < from => format!("(_ extract {} 0)", to - 1),
            Op::Resize { signed } => {
                format!("(_ {}_extend {})", if signed { "sign" } else { "zero" }, to - from)
            }
            op => symbol(op).to_owned(),
        };
        format!("({head} {})", operands.join(" "))
    }

    fn atom(&self, names: &Names, id: usize, values: &[Term]) -> String {
        let values: Vec<String> = values.iter().map(|&value| self.name(names, value)).collect();
        format!("({} {})", self.relation(id), values.join(" "))
    }

    fn relation(&self, id: usize) -> String {
        format!("loop{}", self.slice.loops.range(..id).count())
    }

    fn name(&self, names: &Names, term: Term) -> String {
        match (self.slice.terms.value(term), self.slice.terms.width(term)) {
            (Some(value), BOOL) => (value == 1).to_string(),
            (Some(value), width) => format!("(_ bv{value} {width})"),
            (None, _) if self.slice.is_cut(term) => "true".to_owned(),
            (None, _) => names[&term].clone(),
        }
    }

    fn sort(&self, term: Term) -> String {
        match self.slice.terms.width(term) {
            BOOL => "Bool".to_owned(),
            width => format!("(_ BitVec {width})"),
        }
    }
}

fn symbol(op: Op) -> &'static str {
    match op {
        Op::Not => "not",
        Op::And | Op::Ended(_) => "and",
        Op::Or => "or",
        Op::Choose => "ite",
        Op::Equal => "=",
        Op::Less { signed: true } => "bvslt",
        Op::Less { signed: false } => "bvult",
        Op::Add => "bvadd",
        Op::Subtract => "bvsub",
        Op::Multiply => "bvmul",
        Op::Divide { signed: true } => "bvsdiv",
        Op::Divide { signed: false } => "bvudiv",
        Op::Remainder { signed: true } => "bvsrem",
        Op::Remainder { signed: false } => "bvurem",
        Op::ShiftLeft => "bvshl",
        Op::ShiftRight { signed: true } => "bvashr",
        Op::ShiftRight { signed: false } => "bvlshr",
        Op::BitAnd => "bvand",
        Op::BitOr => "bvor",
        Op::BitXor => "bvxor",
        Op::Constant(_) | Op::Input(_) | Op::Object(_) | Op::Resize { .. } => {
            unreachable!("{op:?} is written with its own figures")
        }
    }
}
