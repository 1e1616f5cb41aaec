//! The terms and loops that one goal depends on.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::fold::{compute, mask};
use super::{BOOL, Op, Term, Terms};

/// How many sets of inputs are tried before the solver is asked.
const GUESSES: usize = 48;

pub(crate) struct Slice<'a> {
    pub(super) terms: &'a Terms,
    pub(super) goal: Term,
    /// For each loop that matters, its variables that do.
    pub(super) loops: BTreeMap<usize, Vec<Term>>,
    /// Those that no loop carries.
    pub(super) inputs: Vec<Term>,
    constants: Vec<u64>,
}

/// A value for some inputs. The others are zero.
pub(crate) type Inputs = FxHashMap<Term, u64>;

impl<'a> Slice<'a> {
    pub fn of(terms: &'a Terms, goal: Term) -> Slice<'a> {
        let mut slice = Slice { terms, goal, loops: BTreeMap::new(), inputs: Vec::new(), constants: vec![0] };
        let mut ends = FxHashMap::<usize, Vec<Term>>::default();
        let (mut seen, mut todo) = (FxHashSet::default(), vec![goal]);
        while let Some(term) = todo.pop() {
            let node = terms.node(term);
            match (node.op, terms.carried.get(&term)) {
                _ if !seen.insert(term) => {}
                (_, Some(carried)) => {
                    slice.loops.entry(carried.by).or_default().push(term);
                    todo.extend([carried.initial, carried.next, terms.loops[carried.by].again]);
                    todo.extend(ends.remove(&carried.by).into_iter().flatten());
                }
                (Op::Input(_), _) => slice.inputs.push(term),
                (Op::Constant(value), _) => slice.constants.push(value),
                (Op::Ended(by), _) if !slice.loops.contains_key(&by) => {
                    ends.entry(by).or_default().push(node.operands[0])
                }
                _ => todo.extend(&node.operands),
            }
        }
        slice
    }

    /// Inputs that reach the goal, from among the constants that it mentions and their neighbours.
    pub fn guess(&self) -> Option<Inputs> {
        let mut seed = 1u64;
        let mut random = |below: usize| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (seed >> 33) as usize % below
        };
        let mut pick = |&input: &Term| {
            let near = self.constants[random(self.constants.len())];
            let value = near.wrapping_add([0, 0, 1, u64::MAX][random(4)]);
            let width = self.terms.width(input);
            (input, if width == BOOL { random(2) as u64 } else { value & mask(width) })
        };
        let mut guesses = (0..GUESSES).map(|_| self.inputs.iter().map(&mut pick).collect::<Inputs>());
        guesses.find(|inputs| self.holds(self.goal, &mut inputs.clone()))
    }

    /// With every loop at its first turn. What is worked out on the way is added to `known`.
    pub fn holds(&self, condition: Term, known: &mut Inputs) -> bool {
        self.evaluate(condition, known) == 1
    }

    /// Whether it is the end of a loop that does not matter.
    pub(super) fn is_cut(&self, term: Term) -> bool {
        matches!(self.terms.node(term).op, Op::Ended(by) if !self.loops.contains_key(&by))
    }

    fn evaluate(&self, term: Term, known: &mut Inputs) -> u64 {
        if let Some(&value) = known.get(&term) {
            return value;
        }
        let node = self.terms.node(term);
        let value = match self.terms.carried.get(&term) {
            Some(carried) => self.evaluate(carried.initial, known),
            None if self.is_cut(term) => 1,
            None => {
                let values: SmallVec<[u64; 3]> =
                    node.operands.iter().map(|&operand| self.evaluate(operand, known)).collect();
                let width = node.operands.first().map_or(node.width, |&first| self.terms.width(first));
                compute(node.op, &values, width) & mask(node.width)
            }
        };
        known.insert(term, value);
        value
    }
}
