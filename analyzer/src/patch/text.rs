use std::ops::Range;

use similar::{Algorithm, DiffOp, DiffTag};

const CONTEXT_LINES: usize = 3;

pub(super) fn write_hunks(before: &[u8], after: &[u8], patch: &mut Vec<u8>) {
    // To git, only a line feed ends a line.
    let [old, new] =
        [before, after].map(|bytes| bytes.split_inclusive(|&byte| byte == b'\n').collect::<Vec<_>>());
    let operations = similar::capture_diff_slices(Algorithm::Patience, &old, &new);
    for hunk in similar::group_diff_ops(operations, CONTEXT_LINES) {
        let (removed, added) = (extent(&hunk, DiffOp::old_range), extent(&hunk, DiffOp::new_range));
        patch.extend(format!("@@ -{removed} +{added} @@\n").bytes());
        for operation in hunk {
            if operation.tag() == DiffTag::Equal {
                write_lines(b' ', &old[operation.old_range()], patch);
            } else {
                write_lines(b'-', &old[operation.old_range()], patch);
                write_lines(b'+', &new[operation.new_range()], patch);
            }
        }
    }
}

fn extent(hunk: &[DiffOp], side: fn(&DiffOp) -> Range<usize>) -> String {
    let first = hunk.iter().map(side).find(|lines| !lines.is_empty()).map_or(0, |lines| lines.start + 1);
    format!("{first},{}", hunk.iter().map(|operation| side(operation).len()).sum::<usize>())
}

fn write_lines(sign: u8, lines: &[&[u8]], patch: &mut Vec<u8>) {
    for line in lines {
        patch.push(sign);
        patch.extend(*line);
        if !line.ends_with(b"\n") {
            patch.extend(b"\n\\ No newline at end of file\n");
        }
    }
}
