//! Runs a placement on every input and in every interleaving. There is a race if two tasks can be
//! about to make conflicting accesses.

use std::collections::HashSet;

use asyncify_analyzer::Model;

use super::program::{CELLS, Expr, INPUTS, Place, Placement, Program, Stmt};

enum Instruction<'a> {
    Step(&'a Stmt),
    /// Waits for the calls that do not cover this step.
    WaitBefore(u32),
    /// Waits for the calls that this block makes.
    WaitAfter(&'a [Stmt]),
    /// Goes on if the condition of this `if` holds, and else jumps.
    Branch(&'a Expr, usize),
    Jump(usize),
    ResetCounter(usize),
    /// Counts a turn of the loop at this depth, or jumps out once it has had them all.
    Turn(usize, &'a Expr, usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Task {
    method: usize,
    next: usize,
    locals: [i32; 3],
    /// With the number of the call. The library's tasks run no code.
    started: Vec<(u32, Option<Task>)>,
    /// Its caller no longer waits for the call to return.
    has_given_way: bool,
}

type Memory = [i32; CELLS];

/// The cells that a step has read and written, a bit for each.
#[derive(Clone, Copy, Default)]
struct Touched {
    read: u8,
    written: u8,
}

pub struct Machine<'a> {
    code: Vec<Vec<Instruction<'a>>>,
    model: Model,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, model: Model) -> Machine<'a> {
        let compile = |body: &'a Vec<Stmt>| {
            let mut code = Vec::new();
            compile(body, 0, &mut code);
            code
        };
        Machine { code: program.methods.iter().map(compile).collect(), model }
    }

    pub fn has_race(&self, placement: &Placement) -> bool {
        let mut todo: Vec<(Task, Memory)> =
            (0..INPUTS).map(|input| (self.start(0, input), [0; CELLS])).collect();
        let mut seen = HashSet::new();
        while let Some((mut main, memory)) = todo.pop() {
            let mut ready = Vec::new();
            self.advance(&mut main, placement, &mut Vec::new(), &mut ready);
            if !seen.insert((main.clone(), memory)) {
                continue;
            }
            let mut others = Touched::default();
            for path in ready {
                let (mut main, mut memory) = (main.clone(), memory);
                let task = path.iter().fold(&mut main, |task, &at| task.started[at].1.as_mut().unwrap());
                let own = self.step(task, &mut memory);
                if own.written & (others.read | others.written) | own.read & others.written != 0 {
                    return true;
                }
                others = Touched { read: others.read | own.read, written: others.written | own.written };
                todo.push((main, memory));
            }
        }
        false
    }

    fn start(&self, method: usize, argument: i32) -> Task {
        let has_given_way = self.model == Model::Threads;
        Task { method, next: 0, locals: [argument, 0, 0], started: Vec::new(), has_given_way }
    }

    fn has_ended(&self, task: &Task) -> bool {
        task.next == self.code[task.method].len()
    }

    /// Takes every task as far as it gets without a step, and lists the paths to those that can make one.
    fn advance(
        &self,
        task: &mut Task,
        placement: &Placement,
        path: &mut Vec<usize>,
        ready: &mut Vec<Vec<usize>>,
    ) {
        let first_ready = ready.len();
        let mut advance_started = |task: &mut Task, ready: &mut Vec<Vec<usize>>| {
            ready.truncate(first_ready);
            for (at, (_, started)) in task.started.iter_mut().enumerate() {
                path.push(at);
                started.iter_mut().for_each(|started| self.advance(started, placement, path, ready));
                path.pop();
            }
        };
        advance_started(task, ready);
        let count = task.started.len();
        let is_in_call =
            task.started.iter().flat_map(|it| &it.1).any(|it| !it.has_given_way && !self.has_ended(it));
        let is_ready = !is_in_call && self.run_to_step(task, placement);
        if task.started.len() < count {
            advance_started(task, ready);
        }
        ready.extend(is_ready.then(|| path.clone()));
    }

    /// False if it has ended or has to wait.
    fn run_to_step(&self, task: &mut Task, placement: &Placement) -> bool {
        while let Some(instruction) = self.code[task.method].get(task.next) {
            let goes_on = match *instruction {
                Instruction::Step(_) | Instruction::Branch(..) => return true,
                Instruction::WaitBefore(step) => {
                    self.wait(task, |call| !placement.get(&call).is_some_and(|cover| cover.contains(&step)))
                }
                Instruction::WaitAfter(block) => {
                    self.wait(task, |call| block.iter().any(|it| it.number() == Some(call)))
                }
                Instruction::Jump(target) => {
                    task.next = target;
                    continue;
                }
                Instruction::ResetCounter(depth) => {
                    task.locals[depth] = -1;
                    true
                }
                Instruction::Turn(depth, bound, end) => {
                    task.locals[depth] += 1;
                    if task.locals[depth] >= evaluate(bound, task, &[0; CELLS], &mut Touched::default()) & 3 {
                        task.next = end - 1;
                    }
                    true
                }
            };
            if !goes_on {
                return false;
            }
            task.next += 1;
        }
        false
    }

    /// A task that has given way may take any time, so whoever awaits it gives way too.
    fn wait(&self, task: &mut Task, is_due: impl Fn(u32) -> bool) -> bool {
        let mut due = task.started.iter().filter(|(call, _)| is_due(*call));
        task.has_given_way |= due.any(|(_, started)| started.as_ref().is_none_or(|it| it.has_given_way));
        task.started.retain(|(call, started)| {
            !is_due(*call) || started.as_ref().is_some_and(|it| !self.has_ended(it))
        });
        !task.started.iter().any(|(call, _)| is_due(*call))
    }

    fn step(&self, task: &mut Task, memory: &mut Memory) -> Touched {
        let mut touched = Touched::default();
        task.next += 1;
        match self.code[task.method][task.next - 1] {
            Instruction::Branch(test, otherwise) if evaluate(test, task, memory, &mut touched) == 0 => {
                task.next = otherwise
            }
            Instruction::Step(Stmt::Write(_, place, value)) => {
                let cell = locate(place, task);
                memory[cell] = evaluate(value, task, memory, &mut touched);
                touched.written |= 1 << cell;
            }
            Instruction::Step(Stmt::Read(_, place)) => touched.read |= 1 << locate(place, task),
            Instruction::Step(Stmt::Call(number, callee)) => {
                let start = |(method, argument): &(usize, Expr)| {
                    self.start(*method, evaluate(argument, task, memory, &mut touched))
                };
                let started = callee.as_ref().map(start);
                task.started.push((*number, started));
            }
            _ => {}
        }
        touched
    }
}

fn compile<'a>(block: &'a [Stmt], loops: usize, code: &mut Vec<Instruction<'a>>) {
    for stmt in block {
        code.extend(stmt.number().map(Instruction::WaitBefore));
        let start = code.len();
        match stmt {
            Stmt::If(_, test, [then, otherwise]) => {
                code.push(Instruction::Jump(0));
                compile(then, loops, code);
                let middle = code.len();
                code.push(Instruction::Jump(0));
                compile(otherwise, loops, code);
                code[start] = Instruction::Branch(test, middle + 1);
                code[middle] = Instruction::Jump(code.len());
            }
            Stmt::Loop(bound, body) => {
                code.extend([Instruction::ResetCounter(loops + 1), Instruction::Jump(0)]);
                compile(body, loops + 1, code);
                code.push(Instruction::Jump(start + 1));
                code[start + 1] = Instruction::Turn(loops + 1, bound, code.len());
            }
            _ => code.push(Instruction::Step(stmt)),
        }
    }
    code.push(Instruction::WaitAfter(block));
}

fn locate(place: &Place, task: &Task) -> usize {
    match place {
        Place::Field(field) => *field,
        Place::Slot(index) => 2 + (evaluate(index, task, &[0; CELLS], &mut Touched::default()) & 1) as usize,
    }
}

fn evaluate(expr: &Expr, task: &Task, memory: &Memory, touched: &mut Touched) -> i32 {
    match expr {
        Expr::Constant(value) => *value,
        Expr::Local(depth) => task.locals[*depth],
        Expr::Read(place) => {
            touched.read |= 1 << locate(place, task);
            memory[locate(place, task)]
        }
        Expr::Binary(op, operands) => {
            let [left, right] = operands.each_ref().map(|operand| evaluate(operand, task, memory, touched));
            match *op {
                "+" => left.wrapping_add(right),
                "-" => left.wrapping_sub(right),
                "*" => left.wrapping_mul(right),
                "&" => left & right,
                "^" => left ^ right,
                "<" => (left < right).into(),
                ">" => (left > right).into(),
                "==" => (left == right).into(),
                _ => (left != right).into(),
            }
        }
    }
}
