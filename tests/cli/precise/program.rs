//! Small random programs with values, their source, and every placement of their awaits.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Range, RangeFrom};

use fastrand::Rng;

/// Shared memory: two fields, and then the two slots of an array.
pub const CELLS: usize = 4;
/// The program's input is one of this many numbers.
pub const INPUTS: i32 = 4;

pub enum Expr {
    Constant(i32),
    /// The parameter, or the counter of the loop at this depth.
    Local(usize),
    Read(Place),
    Binary(&'static str, Box<[Expr; 2]>),
}

pub enum Place {
    Field(usize),
    /// At the lowest bit of the index.
    Slot(Box<Expr>),
}

/// A step has a number, which is also written behind it.
pub enum Stmt {
    Write(u32, Place, Expr),
    Read(u32, Place),
    /// Of a later method, or with `None` of the library.
    Call(u32, Option<(usize, Expr)>),
    /// The condition is a step if it reads shared memory.
    If(Option<u32>, Expr, [Vec<Stmt>; 2]),
    /// Its bound is the two lowest bits of an expression over locals.
    Loop(Expr, Vec<Stmt>),
}

pub type Cover = BTreeSet<u32>;
/// The calls that cover anything.
pub type Placement = BTreeMap<u32, Cover>;

pub struct Program {
    pub methods: Vec<Vec<Stmt>>,
}

struct Generator<'a> {
    rng: &'a mut Rng,
    numbers: RangeFrom<u32>,
    callees: Range<usize>,
    loops: usize,
}

impl Generator<'_> {
    fn block(&mut self, depth: u8) -> Vec<Stmt> {
        let length = self.rng.usize(1..=if depth == 0 { 3 } else { 2 });
        (0..length).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: u8) -> Stmt {
        let number = self.numbers.next().unwrap();
        match self.rng.u8(..16) {
            0..=3 if depth < 2 => {
                let comparison = self.rng.choice(["<", "==", "!=", ">"]).unwrap();
                let test = match [self.value(true), self.leaf(false)] {
                    [Expr::Constant(_), right] => Expr::Binary(comparison, Box::new([Expr::Local(0), right])),
                    operands => Expr::Binary(comparison, Box::new(operands)),
                };
                let otherwise = if self.rng.u8(..3) == 0 { self.block(depth + 1) } else { Vec::new() };
                Stmt::If(test.is_shared().then_some(number), test, [self.block(depth + 1), otherwise])
            }
            4 if depth < 2 => {
                let bound = self.value(false);
                self.loops += 1;
                let body = self.block(depth + 1);
                self.loops -= 1;
                Stmt::Loop(bound, body)
            }
            5..=6 => Stmt::Call(number, None),
            7..=9 => self.call(),
            10..=11 => Stmt::Read(number, self.place()),
            _ => Stmt::Write(number, self.place(), self.value(true)),
        }
    }

    fn call(&mut self) -> Stmt {
        let callee = self.rng.choice(self.callees.clone());
        Stmt::Call(self.numbers.next().unwrap(), callee.map(|method| (method, self.value(true))))
    }

    fn value(&mut self, may_read: bool) -> Expr {
        match self.rng.choice(["", "", "", "", "+", "-", "*", "&", "^"]).unwrap() {
            "" => self.leaf(may_read),
            // The compiler refuses an overflow between constants.
            op => {
                Expr::Binary(op, Box::new([Expr::Local(self.rng.usize(..=self.loops)), self.leaf(may_read)]))
            }
        }
    }

    fn leaf(&mut self, may_read: bool) -> Expr {
        match self.rng.u8(..5) {
            0 if may_read => Expr::Read(self.place()),
            0..=2 => Expr::Local(self.rng.usize(..=self.loops)),
            _ => Expr::Constant(self.rng.choice([0, 0, 1, 1, 2, 3, i32::MAX]).unwrap()),
        }
    }

    fn place(&mut self) -> Place {
        match self.rng.usize(..5) {
            field @ 0..=2 => Place::Field(field / 2),
            _ => Place::Slot(Box::new(self.value(false))),
        }
    }
}

impl Program {
    /// With all its placements, of which there are a few but not many.
    pub fn random(rng: &mut Rng) -> (Program, Vec<Placement>) {
        loop {
            let count = rng.usize(2..=3);
            let mut generator = Generator { rng, numbers: 0.., callees: 0..0, loops: 0 };
            let body = |method| {
                generator.callees = method + 1..count;
                // Races take a call with steps behind it, so most methods start with one.
                let first = (generator.rng.u8(..3) > 0).then(|| generator.call());
                first.into_iter().chain(generator.block(0)).collect()
            };
            let program = Program { methods: (0..count).map(body).collect() };
            let mut sites = Vec::new();
            program.methods.iter().for_each(|body| program.find_sites(body, &mut sites));
            let size = sites.iter().fold(1usize, |size, (_, covers)| size.saturating_mul(covers.len()));
            let is_called = |method| program.methods.iter().any(|body| calls(body).contains(&Some(method)));
            if (3..=60).contains(&size)
                && (1..count).all(is_called)
                && program.length(&program.methods[0]) <= 24
            {
                return (program, sites.iter().fold(vec![Placement::new()], with_each_cover));
            }
        }
    }

    pub fn source(&self) -> String {
        let mut text = format!(
            "static class Program\n{{\nstatic int v0, v1;\nstatic readonly int[] slots = new int[2];\n\
             static void Main(string[] args)\n{{\nM0(args.Length & {});\n}}\n",
            INPUTS - 1
        );
        for (method, body) in self.methods.iter().enumerate() {
            text += &format!("static void M{method}(int n0)\n{}", block_source(body, 0));
        }
        text + "}\n"
    }

    fn blocks(&self, callee: Option<usize>) -> bool {
        callee.is_none_or(|method| calls(&self.methods[method]).into_iter().any(|inner| self.blocks(inner)))
    }

    fn find_sites(&self, block: &[Stmt], sites: &mut Vec<(u32, Vec<Cover>)>) {
        for (at, stmt) in block.iter().enumerate() {
            match stmt {
                Stmt::Call(number, callee) if self.blocks(callee.as_ref().map(|it| it.0)) => {
                    sites.push((*number, covers(&block[at + 1..]).into_iter().collect()))
                }
                _ => stmt.blocks().iter().for_each(|inner| self.find_sites(inner, sites)),
            }
        }
    }

    /// At most how many steps it runs.
    fn length(&self, block: &[Stmt]) -> usize {
        let of = |stmt: &Stmt| match stmt {
            Stmt::If(_, _, arms) => 1 + self.length(&arms[0]).max(self.length(&arms[1])),
            Stmt::Loop(_, body) => 3 * self.length(body),
            Stmt::Call(_, Some((method, _))) => 1 + self.length(&self.methods[*method]),
            _ => 1,
        };
        block.iter().map(of).sum()
    }
}

fn with_each_cover(placements: Vec<Placement>, (call, covers): &(u32, Vec<Cover>)) -> Vec<Placement> {
    let with = |placement: &Placement, cover: &Cover| {
        placement.clone().into_iter().chain((!cover.is_empty()).then(|| (*call, cover.clone()))).collect()
    };
    placements.iter().flat_map(|placement| covers.iter().map(move |cover| with(placement, cover))).collect()
}

/// What one await on every path through the block can have before it.
fn covers(block: &[Stmt]) -> BTreeSet<Cover> {
    let (mut all, mut passed) = (BTreeSet::from([Cover::new()]), Cover::new());
    for stmt in block {
        if let Stmt::If(number, _, [then, otherwise]) = stmt {
            passed.extend(number);
            for one in covers(then) {
                all.extend(covers(otherwise).iter().map(|other| &(&one | other) | &passed));
            }
        }
        passed.extend(stmt.and_inner().into_iter().filter_map(Stmt::number));
        all.insert(passed.clone());
    }
    all
}

fn calls(block: &[Stmt]) -> Vec<Option<usize>> {
    let callee = |stmt: &Stmt| {
        if let Stmt::Call(_, callee) = stmt { Some(callee.as_ref().map(|it| it.0)) } else { None }
    };
    block.iter().flat_map(Stmt::and_inner).filter_map(callee).collect()
}

impl Stmt {
    pub fn number(&self) -> Option<u32> {
        match *self {
            Stmt::Write(number, ..) | Stmt::Read(number, _) | Stmt::Call(number, _) => Some(number),
            Stmt::If(number, ..) => number,
            Stmt::Loop(..) => None,
        }
    }

    fn blocks(&self) -> &[Vec<Stmt>] {
        match self {
            Stmt::If(_, _, arms) => arms,
            Stmt::Loop(_, body) => std::slice::from_ref(body),
            _ => &[],
        }
    }

    fn and_inner(&self) -> Vec<&Stmt> {
        [self].into_iter().chain(self.blocks().iter().flatten().flat_map(Stmt::and_inner)).collect()
    }
}

impl Expr {
    fn is_shared(&self) -> bool {
        match self {
            Expr::Binary(_, operands) => operands.iter().any(Expr::is_shared),
            _ => matches!(self, Expr::Read(_)),
        }
    }

    fn source(&self) -> String {
        match self {
            Expr::Constant(value) => value.to_string(),
            Expr::Local(depth) => format!("n{depth}"),
            Expr::Read(place) => place.source(),
            Expr::Binary(op, operands) => format!("({} {op} {})", operands[0].source(), operands[1].source()),
        }
    }
}

impl Place {
    fn source(&self) -> String {
        match self {
            Place::Field(field) => format!("v{field}"),
            Place::Slot(index) => format!("slots[{} & 1]", index.source()),
        }
    }
}

fn block_source(block: &[Stmt], loops: usize) -> String {
    let line = |stmt: &Stmt| {
        let mark = stmt.number().map_or(String::new(), |number| format!(" // {number}"));
        match stmt {
            Stmt::Write(_, place, value) => format!("{} = {};{mark}\n", place.source(), value.source()),
            Stmt::Read(number, place) => format!("var seen{number} = {};{mark}\n", place.source()),
            Stmt::Call(_, None) => format!("File.ReadAllText(\"a\");{mark}\n"),
            Stmt::Call(_, Some((method, argument))) => format!("M{method}({});{mark}\n", argument.source()),
            Stmt::If(_, test, [then, otherwise]) => {
                let first = format!("if {}{mark}\n{}", test.source(), block_source(then, loops));
                if otherwise.is_empty() {
                    first
                } else {
                    format!("{first}else\n{}", block_source(otherwise, loops))
                }
            }
            Stmt::Loop(bound, body) => {
                let (turn, bound) = (format!("n{}", loops + 1), bound.source());
                format!(
                    "for (var {turn} = 0; {turn} < ({bound} & 3); {turn}++)\n{}",
                    block_source(body, loops + 1)
                )
            }
        }
    };
    format!("{{\n{}}}\n", block.iter().map(line).collect::<String>())
}
