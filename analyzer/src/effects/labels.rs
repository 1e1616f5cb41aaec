//! What constant paths, verbs and SQL texts say about an access to the outside world.

use super::access::{Access, Mode, Slot, World};
use super::context::Context;
use super::value::{Root, Step, Value};
use crate::ir::{Body, ExprId, ExprKind, Operator};
use crate::symbols::Constant;

/// A statement that starts with SELECT and has one of these changes something, or takes locks.
const WRITING_WORDS: &[&str] = &[
    "insert",
    "update",
    "delete",
    "merge",
    "into",
    "drop",
    "create",
    "alter",
    "truncate",
    "exec",
    "execute",
    "call",
    "nextval",
    "setval",
    "next",
    "lock",
    "updlock",
    "xlock",
    "holdlock",
    "share",
    "get_lock",
    "set_config",
    "pg_notify",
];

/// The access as its value decides it. One whose value a caller may know stays as it is.
pub(super) fn settle(cx: Context, world: World, access: Access) -> Option<Access> {
    let value = access.value;
    let decided =
        |world, mode| Some(Access { slot: Slot::World(world), value: Value::ANY_TEXT, mode, ..access });
    let is_stream_end =
        value == Value::UNKNOWN || value.final_step().map_or(value.has_gap, Step::is_stream_end);
    match (world, value.root) {
        (World::Stopwatch, _) => Some(access),
        (World::Stream, Root::Console) if cx.knowledge.console_is_log && access.mode == Mode::Write => None,
        (World::Stream, Root::Console) => decided(World::Console, Mode::Write),
        (World::Stream, _) if !is_stream_end => {
            settle(cx, World::File, Access { slot: Slot::World(World::File), ..access })
        }
        _ if value.is_from_caller() => Some(access),
        (World::Stream, _) => Some(access.with_value(Value::UNKNOWN.then(Step::SINK))),
        (World::File, Root::Text(..)) => Some(access),
        (World::Http, Root::ReadingVerb) => decided(world, Mode::Read),
        (World::Http | World::Database, Root::Text(..)) => {
            let only_reads = |text: String| match world {
                World::Http => ["GET", "HEAD"].contains(&text.as_str()),
                _ => is_lone_select(&text),
            };
            decided(world, if text_of(cx, value).is_some_and(only_reads) { Mode::Read } else { Mode::Write })
        }
        _ => decided(world, access.mode),
    }
}

pub(super) fn text_of(cx: Context, value: Value) -> Option<String> {
    let Root::Text(body, expr) = value.root else { return None };
    let mut text = String::new();
    each_constant_part(cx.program.body(body), expr, &mut |part| text.push_str(part)).then_some(text)
}

/// Returns whether the string is made of constants alone.
pub(super) fn each_constant_part(body: &Body, expr: ExprId, visit: &mut impl FnMut(&str)) -> bool {
    let mut pending = smallvec::SmallVec::<[ExprId; 4]>::from_slice(&[expr]);
    while let Some(part) = pending.pop() {
        match &body.exprs[part].kind {
            ExprKind::Constant(Constant::Text(text)) | ExprKind::NameOf(text) => visit(text),
            ExprKind::Binary { op: Operator::Add, left, right } => pending.extend([*right, *left]),
            ExprKind::Interpolation(parts) => pending.extend(parts.iter().rev().copied()),
            _ => return false,
        }
    }
    true
}

fn is_lone_select(sql: &str) -> bool {
    let sql = sql.trim().trim_end_matches(';').to_lowercase();
    let mut words =
        sql.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|w| !w.is_empty());
    !sql.contains(';')
        && words.next().is_some_and(|first| first == "select" || first == "with")
        && words.all(|word| !WRITING_WORDS.contains(&word) && !word.contains("advisory"))
}

/// Whether neither path can be the other, or a folder above it. Letter case and the kind of slash do
/// not tell paths apart, since they do not on every system.
pub(super) fn are_apart(first: &str, second: &str) -> bool {
    let (Some((first_base, first)), Some((second_base, second))) = (normalise(first), normalise(second))
    else {
        return false;
    };
    first_base == second_base && first.iter().zip(&second).any(|(left, right)| left != right)
}

/// Where the path starts (`None` for the root, or how many folders up), and its parts from there.
fn normalise(path: &str) -> Option<(Option<usize>, Vec<String>)> {
    if path.contains(['*', '?', '~']) {
        return None;
    }
    let mut base = (!path.starts_with(['/', '\\']) && !path.contains(':')).then_some(0);
    let mut parts = Vec::new();
    for part in path.split(['/', '\\']) {
        match part {
            "" | "." => {}
            ".." if parts.pop().is_none() => base = base.map(|levels| levels + 1),
            ".." => {}
            _ => parts.push(part.trim_end_matches(['.', ' ']).to_lowercase()),
        }
    }
    let is_on_unnamed_drive = path.contains(':') && parts.first().is_some_and(|first| !first.ends_with(':'));
    (!is_on_unnamed_drive).then_some((base, parts))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_apart_only_if_neither_holds_the_other() {
        assert!(are_apart("out/a.txt", "out/b.txt"));
        assert!(are_apart("site", "site2/index"));
        for (first, second) in [
            ("out/../out/a", "./out/A"),
            ("site", "site\\index"),
            ("../x/a", "a"),
            ("/tmp/a", "b"),
            (".", "a"),
        ] {
            assert!(!are_apart(first, second), "{first} {second}");
        }
    }

    #[test]
    fn only_a_lone_select_reads() {
        assert!(is_lone_select(" SELECT updated_at FROM items;"));
        for sql in ["select 1; delete from a", "select * into b from a", "select nextval('s')", "vacuum"] {
            assert!(!is_lone_select(sql), "{sql}");
        }
    }
}
