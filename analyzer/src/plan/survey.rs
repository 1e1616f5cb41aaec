//! What the rules know of the whole solution.

use std::cell::OnceCell;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::graph::{CallGraph, Use, UseKind};
use super::hazards::Memo;
use super::mentions::Mentions;
use super::pairs::{Finder, Seed, SeedKind};
use super::query::{is_source, owner_name};
use super::scan::{Facts, scan};
use super::tree::Tree;
use crate::config::Config;
use crate::effects::Effects;
use crate::ir::{Body, BodyId, ExprId, FunctionId, Node, Program};
use crate::symbols::{FieldId, MethodId, Symbols};

pub(super) struct Survey<'a> {
    pub program: &'a Program,
    pub symbols: &'a Symbols,
    pub effects: &'a Effects,
    pub config: &'a Config,
    pub graph: CallGraph,
    /// In the order of the functions.
    pub seeds: Vec<Seed>,
    pub mentions: Mentions,
    pub stores: FxHashMap<FieldId, Vec<(BodyId, ExprId)>>,
    pub thread_statics: Vec<(FunctionId, ExprId)>,
    pub memo: Memo,
    /// The library methods that are used, by `Namespace.Type.Method`.
    library: FxHashMap<String, Vec<MethodId>>,
    trees: Vec<OnceCell<Box<Tree>>>,
}

impl<'a> Survey<'a> {
    pub fn take(program: &'a Program, effects: &'a Effects, config: &'a Config) -> Survey<'a> {
        let bodies = (0..program.bodies.len() as u32).into_par_iter().map(BodyId);
        let mut facts: Vec<Facts> = bodies
            .map_init(|| Finder::new(program, config), |finder, id| scan(program, finder, id))
            .collect();
        let seeds: Vec<_> = facts.iter_mut().flat_map(|facts| facts.seeds.drain(..)).collect();
        let uses = facts.iter().flat_map(|facts| facts.uses.iter().copied());
        let graph = CallGraph::new(program, uses.chain(seeds.iter().filter_map(use_of_twin)));
        let mut stores: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for &(field, body, value) in facts.iter().flat_map(|facts| &facts.stores) {
            stores.entry(field).or_default().push((body, value));
        }
        Survey {
            program,
            symbols: &program.symbols,
            effects,
            config,
            library: library_methods(&program.symbols, &graph),
            graph,
            seeds,
            mentions: Mentions::gather(program, &facts),
            stores,
            thread_statics: facts.iter().flat_map(|facts| facts.thread_statics.iter().copied()).collect(),
            memo: Memo::default(),
            trees: program.bodies.iter().map(|_| OnceCell::new()).collect(),
        }
    }

    pub fn body(&self, function: FunctionId) -> &'a Body {
        self.program.body(function.body)
    }

    pub fn method_id(&self, function: FunctionId) -> MethodId {
        self.program.function(function).method
    }

    /// The block of a function.
    pub fn code(&self, function: FunctionId) -> Node {
        Node::Stmt(self.program.function(function).block)
    }

    pub fn tree(&self, body: BodyId) -> &Tree {
        self.trees[body.0 as usize].get_or_init(|| Box::new(Tree::of(self.program.body(body))))
    }

    /// Every use of these library methods, given as `Namespace.Type.Method`.
    pub fn uses_named<'s>(&'s self, names: &'s [&str]) -> impl Iterator<Item = Use> + 's {
        let methods = names.iter().filter_map(|&name| self.library.get(name)).flatten();
        methods.flat_map(|&method| self.graph.uses_of(method))
    }
}

fn use_of_twin(seed: &Seed) -> Option<Use> {
    let SeedKind::Pair(pair) = &seed.kind else { return None };
    Some(Use {
        function: seed.at.function,
        node: Node::Expr(seed.at.call),
        method: pair.twin,
        kind: UseKind::Twin,
    })
}

fn library_methods(symbols: &Symbols, graph: &CallGraph) -> FxHashMap<String, Vec<MethodId>> {
    let mut by_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for method in graph.methods().filter(|&method| !is_source(symbols, method)) {
        let name = format!("{}.{}", owner_name(symbols, method), symbols.method(method).name);
        by_name.entry(name).or_default().push(method);
    }
    by_name
}
