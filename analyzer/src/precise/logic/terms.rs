//! Terms, each stored once.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The width that stands for a boolean.
pub(crate) const BOOL: u8 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Constant(u64),
    /// Any value, or one that a loop carries.
    Input(u32),
    /// The condition on which this loop ends. A slice without the loop takes it to hold.
    Ended(usize),
    /// An address. The upper half says where the object was made, and the operand is the lower half.
    Object(u32),
    Not,
    And,
    Or,
    Choose,
    Equal,
    Less {
        signed: bool,
    },
    Add,
    Subtract,
    Multiply,
    Divide {
        signed: bool,
    },
    Remainder {
        signed: bool,
    },
    ShiftLeft,
    ShiftRight {
        signed: bool,
    },
    BitAnd,
    BitOr,
    BitXor,
    /// To the term's own width, from a larger or a smaller one.
    Resize {
        signed: bool,
    },
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub op: Op,
    pub operands: SmallVec<[Term; 3]>,
    pub width: u8,
}

/// Its variables have the values of the start of any one turn.
pub(super) struct Loop {
    /// The inputs from this one on belong to a single turn.
    pub first: Term,
    /// The condition on which a turn is followed by another.
    pub again: Term,
}

#[derive(Clone, Copy)]
pub(super) struct Carried {
    pub by: usize,
    pub initial: Term,
    pub next: Term,
}

pub(crate) struct Terms {
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, Term>,
    pub(super) loops: Vec<Loop>,
    pub(super) carried: FxHashMap<Term, Carried>,
}

impl Terms {
    pub fn new() -> Terms {
        let (numbers, carried) = Default::default();
        let mut terms = Terms { nodes: Vec::new(), numbers, loops: Vec::new(), carried };
        terms.constant(0, BOOL);
        terms.constant(1, BOOL);
        terms
    }

    pub fn constant(&mut self, value: u64, width: u8) -> Term {
        self.intern(Op::Constant(value & super::fold::mask(width)), &[], width)
    }

    pub fn input(&mut self, width: u8) -> Term {
        self.intern(Op::Input(self.nodes.len() as u32), &[], width)
    }

    /// The term that will be made next.
    pub fn mark(&self) -> Term {
        Term(self.nodes.len() as u32)
    }

    /// Each variable is an input made since `first`, with its initial and its next value.
    pub fn add_loop(&mut self, first: Term, variables: &[[Term; 3]], again: Term) -> usize {
        let by = self.loops.len();
        self.loops.push(Loop { first, again });
        self.carried
            .extend(variables.iter().map(|&[own, initial, next]| (own, Carried { by, initial, next })));
        by
    }

    pub fn width(&self, term: Term) -> u8 {
        self.node(term).width
    }

    pub fn value(&self, term: Term) -> Option<u64> {
        if let Op::Constant(value) = self.node(term).op { Some(value) } else { None }
    }

    /// The upper half of an address, if it is known.
    pub fn origin(&self, address: Term) -> Option<u32> {
        match self.node(address).op {
            Op::Constant(value) => Some((value >> 32) as u32),
            Op::Object(origin) => Some(origin),
            _ => None,
        }
    }

    pub(super) fn node(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }

    pub(super) fn intern(&mut self, op: Op, operands: &[Term], width: u8) -> Term {
        let (node, next) = (Node { op, operands: operands.into(), width }, self.mark());
        *self.numbers.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            next
        })
    }
}
