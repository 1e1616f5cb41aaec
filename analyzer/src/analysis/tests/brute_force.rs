//! Holds the listed variants of random programs against trying every cover on every execution.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::{analyze, text};

/// Every simple statement has a number of its own, which is also written behind it.
enum Stmt {
    Access {
        number: u32,
        variable: u8,
        writes: bool,
    },
    /// Of a later method, or with `None` of the library.
    Call {
        number: u32,
        callee: Option<usize>,
    },
    If(Vec<Stmt>, Vec<Stmt>),
    Loop(Vec<Stmt>),
}

type Cover = BTreeSet<u32>;
/// The calls that cover anything.
type Placement = BTreeMap<u32, Cover>;

struct Program {
    methods: Vec<Vec<Stmt>>,
}

#[test]
fn the_listed_variants_are_exactly_the_sound_ones() {
    let programs = std::env::var("ASYNCIFY_TEST_PROGRAMS").map_or(150, |count| count.parse().unwrap());
    let (mut sound_seen, mut racy_seen) = (0, 0);
    for seed in 0..programs {
        let mut rng = Rng::with_seed(seed);
        let (program, placements) = small_program(&mut rng);
        let sound: BTreeSet<&Placement> = placements.iter().filter(|it| !program.has_race(it)).collect();
        sound_seen += sound.len();
        racy_seen += placements.len() - sound.len();

        let source = program.source();
        let (listed, rewritten) = list(&source, &mut rng);
        assert_eq!(listed.iter().collect::<BTreeSet<_>>(), sound, "seed {seed}:\n{source}");
        assert_eq!(listed.len(), sound.len(), "seed {seed} lists a variant twice");
        let size = |placement: &Placement| placement.values().map(Cover::len).sum::<usize>();
        assert_eq!(
            Some(size(&listed[0])),
            listed.iter().map(size).max(),
            "seed {seed}: the maximal one is not first"
        );
        let (again, _) = list(&rewritten, &mut rng);
        assert_eq!(
            again.iter().collect::<BTreeSet<_>>(),
            sound,
            "seed {seed}, on its own output:\n{rewritten}"
        );
    }
    assert!(sound_seen > 2 * programs as usize && racy_seen > programs as usize);
}

/// The placements that the analysis lists, and the text of one of them.
fn list(source: &str, rng: &mut Rng) -> (Vec<Placement>, String) {
    let analysis = analyze(source, true);
    let lines: Vec<&str> = source.lines().collect();
    let number = |line: u32| lines[line as usize - 1].split_once("// ")?.1.parse::<u32>().ok();
    let variants: Vec<_> = analysis.variants().collect();
    assert_eq!(analysis.summary().variants, variants.len().to_string());
    let placement = |variant| {
        assert_eq!(&analysis.variant(&analysis.id(variant)).unwrap(), variant);
        let awaits = analysis.awaits(variant).into_iter();
        let covers = awaits.map(|it| {
            (number(it.at.line).unwrap(), it.covers.into_iter().filter_map(number).collect::<Cover>())
        });
        covers.filter(|(_, cover)| !cover.is_empty()).collect()
    };
    (variants.iter().map(placement).collect(), text(&analysis, &variants[rng.usize(..variants.len())]))
}

fn small_program(rng: &mut Rng) -> (Program, Vec<Placement>) {
    loop {
        let (count, mut numbers) = (rng.usize(2..=4), 0..);
        let methods =
            (0..count).map(|method| random_block(rng, &mut numbers, method + 1..count, 0)).collect();
        let program = Program { methods };
        let mut sites = Vec::new();
        program.methods.iter().for_each(|body| program.find_sites(body, &mut sites));
        let size = sites.iter().fold(1usize, |size, (_, covers)| size.saturating_mul(covers.len()));
        let is_called = |method| program.methods.iter().any(|body| calls(body).contains(&Some(method)));
        if (3..=200).contains(&size)
            && (1..count).all(is_called)
            && program.executions(&program.methods[0]) <= 60.0
        {
            let extend = |all: Vec<Placement>, (call, covers): &(u32, Vec<Cover>)| {
                let with = |placement: &Placement, cover: &Cover| {
                    let own = (!cover.is_empty()).then(|| (*call, cover.clone()));
                    placement.clone().into_iter().chain(own).collect()
                };
                all.iter()
                    .flat_map(|placement| covers.iter().map(move |cover| with(placement, cover)))
                    .collect()
            };
            return (program, sites.iter().fold(vec![Placement::new()], extend));
        }
    }
}

fn random_block(
    rng: &mut Rng,
    numbers: &mut std::ops::RangeFrom<u32>,
    callees: std::ops::Range<usize>,
    depth: u8,
) -> Vec<Stmt> {
    let length = if depth == 0 { rng.usize(2..=4) } else { rng.usize(1..=2) };
    let statement = |_| {
        let number = numbers.next().unwrap();
        let mut inner = |rng: &mut Rng| random_block(rng, numbers, callees.clone(), depth + 1);
        match rng.u8(..12) {
            0 if depth < 2 => Stmt::If(inner(rng), if rng.bool() { inner(rng) } else { Vec::new() }),
            1 if depth < 2 => Stmt::Loop(inner(rng)),
            2..=3 => Stmt::Call { number, callee: None },
            4..=7 => Stmt::Call { number, callee: rng.choice(callees.clone()) },
            _ => Stmt::Access { number, variable: rng.u8(..2), writes: rng.u8(..3) > 0 },
        }
    };
    (0..length).map(statement).collect()
}

fn leaves(block: &[Stmt]) -> Vec<&Stmt> {
    let mut found = Vec::new();
    for stmt in block {
        match stmt {
            Stmt::If(then, otherwise) => found.extend([leaves(then), leaves(otherwise)].concat()),
            Stmt::Loop(body) => found.extend(leaves(body)),
            _ => found.push(stmt),
        }
    }
    found
}

fn numbers(block: &[Stmt]) -> Cover {
    let number = |stmt: &Stmt| match stmt {
        Stmt::Access { number, .. } | Stmt::Call { number, .. } => Some(*number),
        _ => None,
    };
    leaves(block).into_iter().filter_map(number).collect()
}

fn calls(block: &[Stmt]) -> Vec<Option<usize>> {
    leaves(block)
        .into_iter()
        .filter_map(|stmt| if let Stmt::Call { callee, .. } = stmt { Some(*callee) } else { None })
        .collect()
}

/// Whether one await on every path can have exactly these statements of the block before it.
fn is_cover(block: &[Stmt], cover: &Cover) -> bool {
    let is_passed = |stmt: &Stmt| numbers(std::slice::from_ref(stmt)).is_subset(cover);
    let Some(stop) = block.iter().position(|stmt| !is_passed(stmt)) else { return true };
    match &block[stop] {
        Stmt::If(then, otherwise) => {
            is_cover(then, cover)
                && is_cover(otherwise, cover)
                && numbers(&block[stop + 1..]).is_disjoint(cover)
        }
        _ => numbers(&block[stop..]).is_disjoint(cover),
    }
}

impl Program {
    fn is_async(&self, callee: Option<usize>) -> bool {
        callee.is_none_or(|method| calls(&self.methods[method]).into_iter().any(|inner| self.is_async(inner)))
    }

    fn find_sites(&self, block: &[Stmt], sites: &mut Vec<(u32, Vec<Cover>)>) {
        for (at, stmt) in block.iter().enumerate() {
            match stmt {
                Stmt::Call { number, callee } if self.is_async(*callee) => {
                    let rest = &block[at + 1..];
                    let later: Vec<u32> = numbers(rest).into_iter().collect();
                    let subset = |bits: u32| {
                        later
                            .iter()
                            .zip(0..)
                            .filter(|(_, at)| bits >> at & 1 == 1)
                            .map(|(&it, _)| it)
                            .collect()
                    };
                    sites.push((
                        *number,
                        (0..1 << later.len()).map(subset).filter(|cover| is_cover(rest, cover)).collect(),
                    ));
                }
                Stmt::If(then, otherwise) => {
                    [then, otherwise].into_iter().for_each(|arm| self.find_sites(arm, sites))
                }
                Stmt::Loop(body) => self.find_sites(body, sites),
                _ => {}
            }
        }
    }

    fn executions(&self, block: &[Stmt]) -> f64 {
        let of = |stmt: &Stmt| match stmt {
            Stmt::If(then, otherwise) => self.executions(then) + self.executions(otherwise),
            Stmt::Loop(body) => (0..=2).map(|turns| self.executions(body).powi(turns)).sum(),
            Stmt::Call { callee: Some(method), .. } => self.executions(&self.methods[*method]),
            _ => 1.0,
        };
        block.iter().map(of).product()
    }

    /// Runs every sequence of decisions, like an odometer.
    fn has_race(&self, placement: &Placement) -> bool {
        let mut decisions: Vec<(u8, u8)> = Vec::new();
        loop {
            let mut run =
                Run { program: self, placement, decisions, made: 0, log: Vec::new(), has_race: false };
            run.method(0, BTreeSet::new());
            decisions = run.decisions;
            while decisions.pop_if(|(taken, options)| *taken + 1 == *options).is_some() {}
            match decisions.last_mut() {
                Some((taken, _)) if !run.has_race => *taken += 1,
                _ => return run.has_race,
            }
        }
    }

    fn source(&self) -> String {
        let mut out = "static class Program\n{\nstatic int v0, v1;\nstatic void Main(string[] args)\n{\nM0(args.Length);\n}\n".to_owned();
        for (method, body) in self.methods.iter().enumerate() {
            out += &format!("static void M{method}(int n)\n{}", block_source(body));
        }
        out + "}\n"
    }
}

fn block_source(block: &[Stmt]) -> String {
    let line = |stmt: &Stmt| match stmt {
        Stmt::Access { number, variable, writes: true } => format!("v{variable} = n; // {number}\n"),
        Stmt::Access { number, variable, .. } => format!("var seen{number} = v{variable}; // {number}\n"),
        Stmt::Call { number, callee: None } => format!("File.ReadAllText(\"a\"); // {number}\n"),
        Stmt::Call { number, callee: Some(method) } => format!("M{method}(n); // {number}\n"),
        Stmt::If(then, otherwise) if otherwise.is_empty() => format!("if (n > 1)\n{}", block_source(then)),
        Stmt::If(then, otherwise) => {
            format!("if (n > 1)\n{}else\n{}", block_source(then), block_source(otherwise))
        }
        Stmt::Loop(body) => {
            let turn =
                format!("turn{}", numbers(body).len() * 1000 + *numbers(body).first().unwrap() as usize);
            format!("for (var {turn} = 0; {turn} < n; {turn}++)\n{}", block_source(body))
        }
    };
    format!("{{\n{}}}\n", block.iter().map(line).collect::<String>())
}

/// The accesses, by their place in the log, that are certain to be over.
type Past = BTreeSet<usize>;

/// One execution in the order of the source, which tracks what happens before what.
struct Run<'a> {
    program: &'a Program,
    placement: &'a Placement,
    decisions: Vec<(u8, u8)>,
    made: usize,
    log: Vec<(u8, bool)>,
    has_race: bool,
}

struct Frame {
    past: Past,
    /// What was over when the method first awaited, and so gave way to its caller.
    at_first_await: Option<Past>,
    /// Each with what is over when it ends.
    tasks: Vec<(u32, Past)>,
}

impl Run<'_> {
    fn method(&mut self, method: usize, past: Past) -> Frame {
        let mut frame = Frame { past, at_first_await: None, tasks: Vec::new() };
        self.block(&self.program.methods[method], &mut frame);
        frame
    }

    fn block(&mut self, block: &[Stmt], frame: &mut Frame) {
        for stmt in block {
            if let Stmt::Access { number, .. } | Stmt::Call { number, .. } = stmt {
                frame.wait(|call| !self.placement.get(&call).is_some_and(|cover| cover.contains(number)));
            }
            match *stmt {
                Stmt::Access { variable, writes, .. } => {
                    let clashes =
                        |&(other, other_writes): &(u8, bool)| other == variable && (writes || other_writes);
                    self.has_race |=
                        self.log.iter().enumerate().any(|(at, it)| clashes(it) && !frame.past.contains(&at));
                    frame.past.insert(self.log.len());
                    self.log.push((variable, writes));
                }
                Stmt::Call { number, callee: None } => frame.tasks.push((number, Past::new())),
                Stmt::Call { number, callee: Some(method) } => {
                    let done = self.method(method, frame.past.clone());
                    frame.past = done.at_first_await.unwrap_or_else(|| done.past.clone());
                    frame.tasks.extend(self.program.is_async(Some(method)).then_some((number, done.past)));
                }
                Stmt::If(ref then, ref otherwise) => {
                    let arm = if self.decide(2) == 0 { then } else { otherwise };
                    self.block(arm, frame);
                }
                Stmt::Loop(ref body) => (0..self.decide(3)).for_each(|_| self.block(body, frame)),
            }
        }
        frame.wait(|call| {
            block.iter().any(|stmt| matches!(stmt, Stmt::Call { number, .. } if *number == call))
        });
    }

    fn decide(&mut self, options: u8) -> u8 {
        if self.made == self.decisions.len() {
            self.decisions.push((0, options));
        }
        self.made += 1;
        self.decisions[self.made - 1].0
    }
}

impl Frame {
    fn wait(&mut self, is_due: impl Fn(u32) -> bool) {
        for (_, done) in self.tasks.extract_if(.., |(call, _)| is_due(*call)) {
            self.at_first_await.get_or_insert_with(|| self.past.clone());
            self.past.extend(done);
        }
    }
}
