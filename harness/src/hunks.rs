//! Reads back the unified diffs that runs store.

use serde::Serialize;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Hunk {
    pub file: String,
    /// The number of the first line of `before`, in the original.
    pub line: usize,
    /// With their context, and without line ends.
    pub before: Vec<String>,
    pub after: Vec<String>,
    /// As in the patch, each with its leading ` `, `-` or `+`.
    #[serde(skip)]
    pub lines: Vec<String>,
}

/// What is not a hunk, such as the patch of a binary file, is passed over.
pub(crate) fn parse(patch: &str) -> Vec<Hunk> {
    let mut hunks = Vec::new();
    let mut file = "";
    let mut lines = patch.lines();
    while let Some(line) = lines.next() {
        if let Some(name) = line.strip_prefix("+++ ") {
            let name = name.trim_end_matches('\t').trim_matches('"');
            file = name.strip_prefix("b/").unwrap_or(name);
        } else if let Some([(start, before), (_, after)]) = ranges(line) {
            let mut hunk =
                Hunk { file: file.into(), line: start + usize::from(before == 0), ..Hunk::default() };
            while hunk.before.len() < before || hunk.after.len() < after {
                let Some(line) = lines.next() else { break };
                hunk.push(line);
            }
            hunks.push(hunk);
        }
    }
    hunks
}

impl Hunk {
    fn push(&mut self, line: &str) {
        let Some((mark @ (" " | "-" | "+"), text)) = line.split_at_checked(1) else { return };
        if mark != "+" {
            self.before.push(text.into());
        }
        if mark != "-" {
            self.after.push(text.into());
        }
        self.lines.push(line.into());
    }
}

/// The start and length of both sides of `@@ -3,4 +3,6 @@`.
fn ranges(line: &str) -> Option<[(usize, usize); 2]> {
    let range = |text: &str| {
        let (start, length) = text.split_once(',').unwrap_or((text, "1"));
        Some((start.parse::<u32>().ok()? as usize, length.parse().ok()?))
    };
    let (before, after) = line.strip_prefix("@@ -")?.split_once(" @@")?.0.split_once(" +")?;
    Some([range(before)?, range(after)?])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_that_looks_like_a_header_stays_code() {
        let patch = "--- a/A b.cs\t\n+++ b/A b.cs\t\n@@ -7,2 +7,2 @@\n x\r\n--- i;\n\\ No newline\n+++ i;\n";
        let [hunk] = &parse(patch)[..] else { panic!("one hunk") };
        assert_eq!((hunk.file.as_str(), hunk.line), ("A b.cs", 7));
        assert_eq!(hunk.before, ["x", "-- i;"]);
        assert_eq!(hunk.after, ["x", "++ i;"]);
    }

    #[test]
    fn a_patch_that_is_cut_short_gives_what_it_has() {
        assert_eq!(parse("+++ b/A.cs\n@@ -1,9 +1,9 @@\n-é\né")[0].before, ["é"]);
    }
}
