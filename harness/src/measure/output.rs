//! What a program prints: whether two runs said the same, and the metric among it.

use std::collections::{BTreeMap, BTreeSet};

/// The lines that every run must print.
pub(crate) struct Transcript {
    lines: Vec<String>,
    /// Shapes of the lines whose numbers change between runs of the untouched program.
    varying: BTreeSet<String>,
    any_order: bool,
}

impl Transcript {
    /// From runs of the untouched program. `Err` says how they differ in more than numbers.
    pub fn learn(runs: &[&str], any_order: bool) -> Result<Transcript, String> {
        let counts: Vec<_> = runs.iter().map(|text| count_lines(text)).collect();
        let lines = counts.iter().flat_map(BTreeMap::keys);
        let varying = lines.filter(|line| counts.iter().any(|run| run.get(*line) != counts[0].get(*line)));
        let mut transcript =
            Transcript { lines: Vec::new(), varying: varying.map(|line| shape(line)).collect(), any_order };
        transcript.lines = transcript.normalise(runs.first().unwrap_or(&""));
        runs.iter().find_map(|text| transcript.difference(text)).map_or(Ok(transcript), Err)
    }

    pub fn varying(&self) -> impl Iterator<Item = &str> {
        self.varying.iter().map(String::as_str)
    }

    pub fn difference(&self, text: &str) -> Option<String> {
        let lines = self.normalise(text);
        let at = (0..lines.len().max(self.lines.len())).find(|&at| lines.get(at) != self.lines.get(at))?;
        let quote = |line: Option<&String>| line.map_or("nothing".into(), |line| format!("{:?}", clip(line)));
        Some(format!("{} in place of {}", quote(lines.get(at)), quote(self.lines.get(at))))
    }

    fn normalise(&self, text: &str) -> Vec<String> {
        let masked = |line: &str| Some(shape(line)).filter(|shape| self.varying.contains(shape));
        let mut lines: Vec<_> =
            text.lines().map(|line| masked(line).unwrap_or_else(|| line.into())).collect();
        if self.any_order {
            lines.sort();
        }
        lines
    }
}

/// The number after the last `label`, in milliseconds if it has a unit of time, and the text without its lines.
pub(crate) fn take_metric(text: &str, label: &str) -> Option<(f64, String)> {
    let value = text.lines().rev().find_map(|line| quantity(line.split_once(label)?.1))?;
    Some((value, text.lines().filter(|line| !line.contains(label)).flat_map(|line| [line, "\n"]).collect()))
}

fn quantity(text: &str) -> Option<f64> {
    let text = text.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, ':' | '=' | '"' | '|'));
    let (digits, rest) =
        text.split_at(text.find(|c| !matches!(c, '0'..='9' | '.' | ',')).unwrap_or(text.len()));
    let digits = digits.trim_end_matches([',', '.']);
    let groups_thousands = digits.contains('.') || digits.split(',').skip(1).all(|group| group.len() == 3);
    let number: f64 = digits.replace(',', if groups_thousands { "" } else { "." }).parse().ok()?;
    let scale = match rest.trim_start().split(|c: char| !c.is_alphabetic()).next() {
        Some("ns") => 1e-6,
        Some("us" | "µs" | "μs") => 1e-3,
        Some("s" | "sec" | "secs" | "seconds") => 1e3,
        _ => 1.0,
    };
    Some(number * scale).filter(|value| *value > 0.0)
}

fn count_lines(text: &str) -> BTreeMap<&str, usize> {
    let mut counts = BTreeMap::new();
    text.lines().for_each(|line| *counts.entry(line).or_default() += 1);
    counts
}

/// The line with `#` for each word that holds a digit: times, ports and ids.
fn shape(line: &str) -> String {
    let mask = |word: &'_ str| {
        let is_id = word.len() >= 4 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
        is_id || word.bytes().any(|byte| byte.is_ascii_digit())
    };
    let mut shape = String::new();
    for piece in line.split_inclusive(|c: char| !c.is_alphanumeric()) {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        shape.push_str(if mask(word) { "#" } else { word });
        shape.push_str(&piece[word.len()..]);
    }
    shape.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn clip(line: &str) -> &str {
    &line[..line.floor_char_boundary(160)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_count_unless_the_untouched_program_varies_them() {
        let transcript =
            Transcript::learn(&["total 7\ntook 12 ms\n", "total 7\ntook 13 ms\n"], false).unwrap();
        assert_eq!(transcript.difference("total 7\r\ntook 5 ms\r\n"), None);
        assert_eq!(
            transcript.difference("total 8\ntook 12 ms\n").unwrap(),
            r#""total 8" in place of "total 7""#
        );
        assert!(transcript.difference("total 7\n").unwrap().starts_with("nothing in place of"));
    }

    #[test]
    fn order_counts_unless_the_console_is_a_log() {
        assert!(Transcript::learn(&["a\nb\n", "b\na\n"], false).is_err());
        let log = Transcript::learn(&["a\nb\n", "b\na\n"], true).unwrap();
        assert_eq!(log.difference("b\na\n"), None);
        assert!(log.difference("b\na\na\n").is_some());
    }

    #[test]
    fn metrics() {
        let value = |text| take_metric(text, "p95").map(|(value, _)| value);
        assert_eq!(value("p95: 1 ms\np95: 12.5 ms"), Some(12.5));
        assert_eq!(value("p95=1.5s"), Some(1500.0));
        assert_eq!(value(r#"{"p95": 1,204.5, "n": 3}"#), Some(1204.5));
        assert_eq!(value("p95 12,5"), Some(12.5));
        assert_eq!(value("p95: none"), None);
        assert_eq!(value("p95: 0"), None);
        assert_eq!(take_metric("a\np95 3\nb", "p95").unwrap().1, "a\nb\n");
    }
}
