//! Regroups operators by the precedence that C# gives them.
//!
//! The grammar reads `p && a?.b` as `(p && a)?.b`, and `x is null || y` as `x is (null || y)`. Such an
//! expression is laid out flat and grouped again.

use std::iter::Peekable;

use super::{Entry, Field, Kind, Tree, Words};

const LOWEST: u8 = 0;
const RELATIONAL: u8 = 10;
const PATTERN_OPERAND: u8 = 13;
const UNARY: u8 = 19;
const PRIMARY: u8 = 20;

/// The sides on which a node takes an operand.
#[derive(Clone, Copy)]
struct Sides {
    /// How tightly it binds what stands before it.
    left: Option<u8>,
    /// The loosest operator that its right operand may hold.
    right: Option<u8>,
}

type Row = Peekable<std::vec::IntoIter<u32>>;

impl<'a> Tree<'a> {
    /// Finishes a node whose children are all read.
    pub(super) fn close(&mut self, mut entry: Entry<'a>, children: &mut [(Field, u32)]) -> u32 {
        if let (Kind::Wrapper, [(_, only)]) = (entry.kind, &*children) {
            return *only;
        }
        self.restore_call(&mut entry, children);
        self.restore_question_mark(&mut entry, children);
        let sides = self.sides(&entry, children);
        let count = children.len();
        for (position, (_, child)) in children.iter_mut().enumerate() {
            if sides.left.is_some() && position == 0 || sides.right.is_some() && position + 1 == count {
                entry.is_suspect |= self.entry(*child).is_suspect;
            } else if entry.kind == Kind::Argument && !entry.words.contains(Words::OUT) {
                *child = self.as_product(*child).unwrap_or_else(|| self.regroup(*child));
            } else if entry.kind == Kind::Collection {
                *child = self.as_spread(*child).unwrap_or_else(|| self.regroup(*child));
            } else {
                *child = self.regroup(*child);
            }
        }
        entry.is_suspect |= match (entry.kind, entry.operator, &*children) {
            (Kind::Binary, ">", [(_, left), _]) => self.entry(*left).operator == "<",
            (kind, operator, _) => kind == Kind::Prefix && operator == "*",
        };
        self.push(entry, children)
    }

    pub(super) fn regroup(&mut self, root: u32) -> u32 {
        if !self.entry(root).is_suspect {
            return root;
        }
        let row = self.flatten(root);
        self.group_all(row).unwrap_or(root)
    }

    pub(super) fn group_all(&mut self, row: Vec<u32>) -> Option<u32> {
        self.group(&mut row.into_iter().peekable(), LOWEST)
    }

    /// The operators and operands of an expression, in the order written.
    pub(super) fn flatten(&mut self, root: u32) -> Vec<u32> {
        let mut row = Vec::new();
        let mut pending = vec![(root, false)];
        while let Some((index, is_expanded)) = pending.pop() {
            if is_expanded {
                self.append(&mut row, index);
                continue;
            }
            let (sides, links) = (self.sides_of(index), self.links_of(index));
            pending.extend(sides.right.and(links.last()).map(|link| (link.1, false)));
            pending.push((index, true));
            pending.extend(sides.left.and(links.first()).map(|link| (link.1, false)));
        }
        row
    }

    fn group(&mut self, row: &mut Row, loosest: u8) -> Option<u32> {
        let mut left = row.next()?;
        self.take_right(left, row);
        while let Some(next) = row.next_if(|&next| self.sides_of(next).left.is_some_and(|it| it >= loosest)) {
            let start = self.entry(left).span.start;
            let entry = &mut self.entries[next as usize];
            entry.span.start = start;
            self.links[entry.links.0 as usize].1 = left;
            self.take_right(next, row);
            left = next;
        }
        Some(left)
    }

    fn take_right(&mut self, operator: u32, row: &mut Row) {
        if let Some(loosest) = self.sides_of(operator).right
            && let Some(right) = self.group(row, loosest)
        {
            let end = self.entry(right).span.end;
            let entry = &mut self.entries[operator as usize];
            entry.span.end = end;
            self.links[entry.links.1 as usize - 1].1 = right;
        }
    }

    fn sides_of(&self, index: u32) -> Sides {
        self.sides(self.entry(index), self.links_of(index))
    }

    fn sides(&self, entry: &Entry, children: &[(Field, u32)]) -> Sides {
        let infix = |level| Sides { left: Some(level), right: Some(level + 1) };
        let prefix = |level| Sides { left: None, right: Some(level) };
        let postfix = |level| Sides { left: Some(level), right: None };
        let closed = Sides { left: None, right: None };
        match (entry.kind, children) {
            (Kind::MemberAccess | Kind::Invocation | Kind::ElementAccess | Kind::Postfix, [_, ..]) => {
                postfix(PRIMARY)
            }
            (Kind::ConditionalAccess, [_, _]) => Sides { left: Some(PRIMARY), right: Some(PRIMARY) },
            (Kind::Prefix | Kind::Await | Kind::Cast, [_, ..]) => prefix(UNARY),
            (Kind::Range, [_, _]) => infix(18),
            (Kind::Range, [(_, only)]) if self.entry(*only).span.start > entry.span.start => prefix(UNARY),
            (Kind::Range, [_]) => postfix(18),
            (Kind::SwitchExpression | Kind::With, [_, ..]) => postfix(17),
            (Kind::NotPattern | Kind::RelationalPattern, [_]) => prefix(PATTERN_OPERAND),
            (Kind::AndPattern, [_, _]) => infix(12),
            (Kind::OrPattern, [_, _]) => infix(11),
            (Kind::IsPattern, [_, _]) => infix(RELATIONAL),
            (Kind::IsType | Kind::As, [_, _]) => postfix(RELATIONAL),
            (Kind::Binary, [_, _]) if entry.operator == "??" => Sides { left: Some(3), right: Some(3) },
            (Kind::Binary, [_, _]) => infix(binary_level(entry.operator)),
            (Kind::Conditional, [_, _, _]) => Sides { left: Some(2), right: Some(LOWEST) },
            (Kind::Assignment, [_, _]) => Sides { left: Some(1), right: Some(LOWEST) },
            (Kind::ThrowExpression, [_]) => prefix(3),
            (Kind::Ref | Kind::Lambda, [.., (_, last)]) if self.entry(*last).kind != Kind::Block => {
                prefix(LOWEST)
            }
            _ => closed,
        }
    }
}

fn binary_level(operator: &str) -> u8 {
    match operator {
        "||" => 4,
        "&&" => 5,
        "|" => 6,
        "^" => 7,
        "&" => 8,
        "==" | "!=" => 9,
        "<<" | ">>" | ">>>" => 14,
        "+" | "-" => 15,
        "*" | "/" | "%" => 16,
        _ => RELATIONAL,
    }
}
