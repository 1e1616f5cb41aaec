//! Made-up stored results, for the tests of reports.

use serde_json::{Value, json};

/// Would end a script, a string, a table cell or a code fence, or start a formula.
pub const HOSTILE: &str = "=1|</script><img src=x onerror=\"window.ran=1\">'```&amp;";

pub fn patch(line: u32, added: &str) -> String {
    format!(
        "--- a/A.cs\n+++ b/A.cs\n@@ -{line},3 +{line},3 @@\n line {line}\n-line {}\n+{added}\n line {}\n",
        line + 1,
        line + 2
    )
}

/// A finished run in which every text that comes from the user is `text`. Variant N adds `variant N`.
pub fn run(text: &str, ratio: f64, variants: u32) -> Value {
    let call = json!({"file": text, "line": 3, "column": 9, "call": text, "covers": [4], "share": 1.0, "reason": text, "message": text});
    let bar = |end| json!({"kind": "call", "label": text, "file": text, "line": 3, "column": 9, "depth": 0, "start_ms": 0.0, "end_ms": end});
    let timeline = |ms: f64| json!({"total_ms": ms, "bars": [bar(ms)]});
    let candidates = (1..=variants).map(|n| {
        json!({
            "id": format!("{text}{n}"), "awaits": [call], "patch": patch(n, &format!("variant {n}")), "outcome": "timed",
            "detail": text, "samples_ms": [10.0, 30.0], "ratio": ratio + f64::from(n) / 2000.0,
        })
    });
    json!({
        "schema": 1, "verdict": "faster", "variants": variants.to_string(), "target": text,
        "started": "2020-01-02T03:04:05Z", "machine": {"cpu": text}, "notes": [text], "skipped_tests": [text],
        "settings": {"workload": {"kind": "run", "command": text}},
        "original": {"median_ms": 1000.0},
        "best": {
            "id": text, "awaits": [call], "median_ms": 1000.0 * ratio, "ratio": ratio,
            "interval": [ratio - 0.01, ratio + 0.01], "shares": [call], "patch": patch(1, text),
        },
        "candidates": Vec::from_iter(candidates), "blocked": [call], "withdrawn": [call], "unmeasured": [call],
        "timelines": {"original": timeline(1000.0), "best": timeline(1000.0 * ratio)},
    })
}
