//! Chooses the bars worth drawing, and packs them so that what overlaps in time is stacked.

use crate::results::{Bar, BarKind, Timeline};

/// Of the axis. A narrower bar could not be seen.
const NARROWEST: f64 = 0.006;
/// A call that spends this much of its time in one callee only passes the wait on.
const PASSED_ON: f64 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Wait,
    Work,
    /// A call or a step whose parts are drawn below it.
    Outer,
}

impl Role {
    pub fn class(self) -> &'static str {
        match self {
            Role::Wait => "wait",
            Role::Work => "work",
            Role::Outer => "outer",
        }
    }
}

#[derive(Default)]
pub(super) struct Lanes<'a> {
    pub bars: Vec<(&'a Bar, Role, usize)>,
    pub count: usize,
}

struct Tree<'a> {
    bars: Vec<&'a Bar>,
    children: Vec<Vec<usize>>,
}

impl<'a> Lanes<'a> {
    pub fn of(timeline: &'a Timeline, span: f64) -> Lanes<'a> {
        let mut bars: Vec<_> = timeline.bars.iter().filter(|bar| length(bar) >= span * NARROWEST).collect();
        bars.sort_by(|a, b| a.start_ms.total_cmp(&b.start_ms).then(a.depth.cmp(&b.depth)));
        let mut tree = Tree { children: vec![Vec::new(); bars.len()], bars };
        let mut roots = Vec::new();
        for index in 0..tree.bars.len() {
            tree.parent(index).map_or(&mut roots, |parent| &mut tree.children[parent]).push(index);
        }
        let mut lanes = Lanes::default();
        let mut pending: Vec<_> = roots.into_iter().rev().map(|root| (root, 0)).collect();
        while let Some((index, highest)) = pending.pop() {
            let role = tree.role(index);
            let lane = lanes.place(tree.bars[index], role, highest);
            if role == Role::Outer {
                pending.extend(tree.children[index].iter().rev().map(|&child| (child, lane + 1)));
            }
        }
        lanes
    }

    fn place(&mut self, bar: &'a Bar, role: Role, highest: usize) -> usize {
        let beside =
            self.bars.iter().filter(|(other, ..)| other.start_ms < bar.end_ms && bar.start_ms < other.end_ms);
        let taken: Vec<_> = beside.map(|&(.., lane)| lane).collect();
        let lane = (highest..).find(|lane| !taken.contains(lane)).unwrap_or(highest);
        self.bars.push((bar, role, lane));
        self.count = self.count.max(lane + 1);
        lane
    }
}

impl Tree<'_> {
    /// A trace has depths but no parents. Of the bars one level up that hold this one, it is the tightest.
    fn parent(&self, index: usize) -> Option<usize> {
        let bar = self.bars[index];
        let holders = self.bars[..index].iter().enumerate();
        let holders = holders.filter(|(_, outer)| outer.depth < bar.depth && bar.end_ms <= outer.end_ms);
        let tightest =
            holders.max_by(|(_, a), (_, b)| a.depth.cmp(&b.depth).then(length(b).total_cmp(&length(a))));
        tightest.map(|(parent, _)| parent)
    }

    /// A chain of wrappers is drawn as one wait, under the outermost name, which says most.
    fn role(&self, mut index: usize) -> Role {
        loop {
            match (self.bars[index].kind, &self.children[index][..]) {
                (BarKind::Call, []) => return Role::Wait,
                (BarKind::Step, []) => return Role::Work,
                (_, &[only]) if length(self.bars[only]) >= PASSED_ON * length(self.bars[index]) => {
                    index = only
                }
                _ => return Role::Outer,
            }
        }
    }
}

fn length(bar: &Bar) -> f64 {
    bar.end_ms - bar.start_ms
}

#[cfg(test)]
mod tests {
    use asyncify_analyzer::Position;

    use super::*;

    #[test]
    fn overlapping_waits_stack_and_wrappers_fold() {
        let calls = [
            ("Load", 0, 0.0, 100.0),
            ("A", 1, 1.0, 60.0),
            ("Send", 2, 2.0, 59.0),
            ("B", 1, 3.0, 50.0),
            ("Send", 2, 4.0, 49.0),
            ("Tiny", 1, 60.0, 60.1),
            ("C", 1, 61.0, 99.0),
        ];
        let bars = calls.map(|(label, depth, start_ms, end_ms)| {
            let at = Position { file: "A.cs".into(), line: 1, column: 1 };
            Bar { kind: BarKind::Call, label: label.into(), at, depth, start_ms, end_ms }
        });
        let timeline = Timeline { total_ms: 100.0, bars: bars.into(), omitted_bars: 0 };
        let lanes = Lanes::of(&timeline, 100.0);
        let drawn: Vec<_> =
            lanes.bars.iter().map(|(bar, role, lane)| (bar.label.as_str(), *role, *lane)).collect();
        assert_eq!(
            drawn,
            [("Load", Role::Outer, 0), ("A", Role::Wait, 1), ("B", Role::Wait, 2), ("C", Role::Wait, 1)]
        );
    }
}
