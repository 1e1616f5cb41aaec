//! Test results, as VSTest and the Testing Platform write them.

use std::collections::HashMap;
use std::time::{Duration, UNIX_EPOCH};

use roxmltree::{Document, Node};

/// One test, or one row of its data.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TestResult {
    /// `Namespace.Class.Method`, without arguments, which may differ from run to run.
    pub name: String,
    pub passed: bool,
    pub ms: f64,
    /// Since 1970.
    pub ended_ms: Option<f64>,
}

/// Tests that were skipped are left out.
pub(crate) fn parse(text: &str) -> Result<Vec<TestResult>, roxmltree::Error> {
    let document = Document::parse(text.trim_start_matches('\u{feff}'))?;
    let named = |name| document.descendants().filter(move |node| node.has_tag_name(name));
    let methods: HashMap<_, _> = named("TestMethod")
        .filter_map(|method| Some((method.parent()?.attribute("id")?, full_name(method)?)))
        .collect();
    let has_rows =
        |result: &Node| result.descendants().skip(1).any(|node| node.has_tag_name("UnitTestResult"));
    let results = named("UnitTestResult").filter(|result| !has_rows(result)).filter_map(|result| {
        let passed = match result.attribute("outcome") {
            Some("NotExecuted" | "Inconclusive" | "NotRunnable" | "Pending") => return None,
            outcome => outcome == Some("Passed"),
        };
        let known = result.ancestors().find_map(|node| methods.get(node.attribute("testId")?)).cloned();
        let name =
            known.or_else(|| result.attribute("testName").map(|name| without_arguments(name).into()))?;
        let ms = result.attribute("duration").and_then(span_ms).unwrap_or(0.0);
        Some(TestResult { name, passed, ms, ended_ms: result.attribute("endTime").and_then(instant_ms) })
    });
    Ok(results.collect())
}

fn full_name(method: Node) -> Option<String> {
    let class = without_arguments(method.attribute("className")?).split(',').next()?;
    let name = method.attribute("name")?;
    let name = name.strip_prefix(class).and_then(|rest| rest.strip_prefix('.')).unwrap_or(name);
    Some(format!("{class}.{}", without_arguments(name)))
}

fn without_arguments(name: &str) -> &str {
    name.split(['(', '<']).next().unwrap_or(name).trim_end()
}

/// `00:01:02.5`
fn span_ms(text: &str) -> Option<f64> {
    let seconds = text.split(':').try_fold(0.0, |total, part| Some(total * 60.0 + part.parse::<f64>().ok()?));
    Some(seconds? * 1e3)
}

/// `2020-01-02T03:04:05.678+01:00`
fn instant_ms(text: &str) -> Option<f64> {
    let zone = text.rfind(['+', '-', 'Z']).filter(|&at| at > "2020-01-02T".len()).unwrap_or(text.len());
    let (local, zone) = text.split_at(zone);
    let local =
        humantime::parse_rfc3339_weak(local).ok()?.duration_since(UNIX_EPOCH).unwrap_or(Duration::ZERO);
    let offset = zone.get(1..).and_then(span_ms).unwrap_or(0.0) * 60.0;
    Some(local.as_secs_f64() * 1e3 + if zone.starts_with('-') { offset } else { -offset })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_classes_and_missing_durations() {
        let results = parse(
            r#"<TestRun xmlns="http://microsoft.com/schemas/VisualStudio/TeamTest/2010"><Results>
              <UnitTestResult testId="1" testName="Adds" outcome="Failed" duration="00:00:09"><InnerResults>
                <UnitTestResult testId="1" testName="Adds (1)" outcome="Passed" duration="00:01:00.25"
                                endTime="1970-01-01T01:00:02.5000000+01:00"/>
                <UnitTestResult testId="9" testName="Adds (2)" outcome="Failed"/>
              </InnerResults></UnitTestResult>
              <UnitTestResult testId="2" testName="Skipped" outcome="NotExecuted"/>
            </Results><TestDefinitions>
              <UnitTest id="1"><TestMethod className="Shop.Cart, Shop" name="Adds (1)"/></UnitTest>
            </TestDefinitions></TestRun>"#,
        );
        let row = |passed, ms, ended_ms| TestResult { name: "Shop.Cart.Adds".into(), passed, ms, ended_ms };
        assert_eq!(results.unwrap(), [row(true, 60_250.0, Some(2500.0)), row(false, 0.0, None)]);
    }
}
