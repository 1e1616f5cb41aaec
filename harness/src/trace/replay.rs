//! The simulation. Work takes as long as it did, and there is always a core for it.

use super::Switches;

/// One activation, without the time that it spent waiting.
#[derive(Default)]
pub(super) struct Frame {
    pub ops: Vec<Op>,
}

/// `slot` counts the calls of a frame.
pub(super) enum Op {
    Work(f64),
    /// An await that has no probe handed control back to the caller.
    Yield,
    Call(Call),
    Await {
        slot: usize,
    },
    Switch {
        slot: usize,
        pass: usize,
    },
}

#[derive(Default)]
pub(super) struct Call {
    /// The activations that it starts, each after this much work.
    pub callees: Vec<(f64, Frame)>,
    /// Work after the last of them has handed control back.
    pub rest: f64,
    /// How long the task outlasts them, or the call if there are none.
    pub tail: f64,
}

/// Since the start.
#[derive(Clone, Copy)]
pub(super) struct Times {
    /// When the caller can go on.
    pub returns: f64,
    pub ends: f64,
}

impl Frame {
    pub fn run(&self, switches: Switches) -> Times {
        let (mut now, mut returns, mut tasks) = (0.0, None, Vec::new());
        for op in &self.ops {
            match *op {
                Op::Work(ms) => now += ms,
                Op::Yield => returns = returns.or(Some(now)),
                Op::Call(ref call) => {
                    let times = call.run(switches);
                    tasks.push(now + times.ends);
                    now += times.returns;
                }
                Op::Switch { pass, .. } if !switches(pass) => {}
                // Awaiting a finished task goes straight on, and the caller stays blocked.
                Op::Await { slot } | Op::Switch { slot, .. } if tasks[slot] > now => {
                    returns = returns.or(Some(now));
                    now = tasks[slot];
                }
                Op::Await { .. } | Op::Switch { .. } => {}
            }
        }
        Times { returns: returns.unwrap_or(now), ends: now }
    }
}

impl Call {
    pub fn run(&self, switches: Switches) -> Times {
        let (mut now, mut last_end) = (0.0, 0.0_f64);
        for (work, callee) in &self.callees {
            let times = callee.run(switches);
            last_end = last_end.max(now + work + times.ends);
            now += work + times.returns;
        }
        let returns = now + self.rest;
        let ends = if self.callees.is_empty() { returns } else { last_end } + self.tail;
        Times { returns, ends: ends.max(returns) }
    }
}
