//! The sets of passes that are closed under "this needs that". They are closed under union too, so
//! there is one maximal set.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;

use super::count::{self, Count};

pub(super) struct Rules {
    needs: Vec<Vec<u32>>,
    forced: Vec<u32>,
    forbidden: Vec<u32>,
}

/// A *choice* is a set of passes that need each other, so that they are made together or not at all.
pub(crate) struct Lattice {
    passes: Vec<Fate>,
    /// Each choice needs only choices with lower numbers.
    needs: Vec<Vec<u32>>,
    needed_by: Vec<Vec<u32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fate {
    Never,
    Always,
    Choice(u32),
}

/// Which choices a variant takes. It is always closed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Choices(Vec<bool>);

impl Rules {
    pub fn new(passes: usize) -> Self {
        Rules { needs: vec![Vec::new(); passes], forced: Vec::new(), forbidden: Vec::new() }
    }

    pub fn require(&mut self, pass: u32, need: u32) {
        self.needs[pass as usize].push(need);
    }

    pub fn force(&mut self, pass: u32) {
        self.forced.push(pass);
    }

    pub fn forbid(&mut self, pass: u32) {
        self.forbidden.push(pass);
    }

    pub fn solve(self) -> Lattice {
        let always = closure(&self.needs, self.forced);
        let never = closure(&reversed(&self.needs), self.forbidden);
        let is_free = |pass: usize| !always[pass] && !never[pass];
        let mut graph = DiGraph::<(), ()>::with_capacity(self.needs.len(), self.needs.len());
        self.needs.iter().for_each(|_| _ = graph.add_node(()));
        for (pass, needs) in self.needs.iter().enumerate().filter(|&(pass, _)| is_free(pass)) {
            for &need in needs.iter().filter(|&&need| is_free(need as usize)) {
                graph.add_edge(NodeIndex::new(pass), NodeIndex::new(need as usize), ());
            }
        }
        let mut passes: Vec<Fate> =
            always.iter().map(|&always| if always { Fate::Always } else { Fate::Never }).collect();
        let mut needs = Vec::new();
        for component in kosaraju_scc(&graph).into_iter().filter(|component| is_free(component[0].index())) {
            let choice = needs.len() as u32;
            component.iter().for_each(|pass| passes[pass.index()] = Fate::Choice(choice));
            let mut needed: Vec<u32> = (component.iter().flat_map(|&pass| graph.neighbors(pass)))
                .filter_map(|need| passes[need.index()].choice().filter(|&need| need != choice))
                .collect();
            needed.sort_unstable();
            needed.dedup();
            needs.push(needed);
        }
        Lattice { passes, needed_by: reversed(&needs), needs }
    }
}

impl Lattice {
    pub fn maximal(&self) -> Choices {
        Choices(vec![true; self.needs.len()])
    }

    pub fn minimal(&self) -> Choices {
        Choices(vec![false; self.needs.len()])
    }

    /// The next variant in descending order, in linear time and no more memory.
    pub fn next(&self, Choices(taken): &Choices) -> Option<Choices> {
        let last = taken.iter().rposition(|&taken| taken)?;
        let mut next = taken.clone();
        next[last] = false;
        for choice in last + 1..next.len() {
            next[choice] = self.needs[choice].iter().all(|&need| next[need as usize]);
        }
        Some(Choices(next))
    }

    pub fn count(&self) -> Count {
        count::closed_sets(&self.needs, &self.needed_by)
    }

    pub fn holds(&self, choices: &Choices, pass: u32) -> bool {
        let fate = self.passes[pass as usize];
        fate.choice().map_or(fate == Fate::Always, |choice| choices.0[choice as usize])
    }

    pub fn is_possible(&self, pass: u32) -> bool {
        self.passes[pass as usize] != Fate::Never
    }

    pub fn choice_of(&self, pass: u32) -> Option<u32> {
        self.passes[pass as usize].choice()
    }

    /// Makes a pass with all that it needs, or takes it back with all that needs it.
    pub fn set(&self, choices: &mut Choices, pass: u32, made: bool) {
        let edges = if made { &self.needs } else { &self.needed_by };
        let mut todo: Vec<u32> = self.choice_of(pass).into_iter().collect();
        while let Some(choice) = todo.pop() {
            if std::mem::replace(&mut choices.0[choice as usize], made) != made {
                todo.extend(&edges[choice as usize]);
            }
        }
    }

    /// Sets of choices that do not limit each other.
    pub fn independent_sets(&self) -> UnionFind<u32> {
        let mut sets = UnionFind::new(self.needs.len());
        for (needs, choice) in self.needs.iter().zip(0..) {
            needs.iter().for_each(|&need| _ = sets.union(choice, need));
        }
        sets
    }

    /// Whether each pass that is not fixed is made, in the order of the source.
    pub fn to_bits(&self, choices: &Choices) -> Vec<bool> {
        self.passes.iter().filter_map(|fate| fate.choice()).map(|choice| choices.0[choice as usize]).collect()
    }

    /// The inverse of `to_bits`. `None` if the bits are no sound variant.
    pub fn choices_from(&self, bits: &[bool]) -> Option<Choices> {
        let mut choices = self.minimal();
        let free = (0..self.passes.len() as u32).filter(|&pass| self.choice_of(pass).is_some());
        free.zip(bits).filter(|&(_, &made)| made).for_each(|(pass, _)| self.set(&mut choices, pass, true));
        (self.to_bits(&choices) == bits).then_some(choices)
    }
}

impl Fate {
    fn choice(self) -> Option<u32> {
        match self {
            Fate::Choice(choice) => Some(choice),
            Fate::Never | Fate::Always => None,
        }
    }
}

fn reversed(edges: &[Vec<u32>]) -> Vec<Vec<u32>> {
    let mut back = vec![Vec::new(); edges.len()];
    for (targets, from) in edges.iter().zip(0..) {
        targets.iter().for_each(|&to| back[to as usize].push(from));
    }
    back
}

fn closure(edges: &[Vec<u32>], mut todo: Vec<u32>) -> Vec<bool> {
    let mut reached = vec![false; edges.len()];
    while let Some(node) = todo.pop() {
        if !std::mem::replace(&mut reached[node as usize], true) {
            todo.extend(&edges[node as usize]);
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn lists_and_counts_exactly_the_closed_sets(
            needs in prop::collection::vec((0..9u32, 0..9u32), 0..14),
            forbidden in prop::collection::vec(0..9u32, 0..2),
        ) {
            let mut rules = Rules::new(9);
            needs.iter().for_each(|&(pass, need)| rules.require(pass, need));
            forbidden.iter().for_each(|&pass| rules.forbid(pass));
            let lattice = rules.solve();

            let has = |set: u32, pass: u32| set >> pass & 1 == 1;
            let expected: Vec<u32> = (0..1 << 9)
                .filter(|&set| needs.iter().all(|&(pass, need)| !has(set, pass) || has(set, need)))
                .filter(|&set| !forbidden.iter().any(|&pass| has(set, pass)))
                .collect();
            let mut listed: Vec<u32> = std::iter::successors(Some(lattice.maximal()), |last| lattice.next(last))
                .map(|choices| (0..9).map(|pass| u32::from(lattice.holds(&choices, pass)) << pass).sum())
                .collect();
            prop_assert_eq!(listed.first(), expected.last());
            listed.sort_unstable();
            prop_assert_eq!(lattice.count().number, expected.len().into());
            prop_assert_eq!(listed, expected);
        }
    }
}
