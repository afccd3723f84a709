//! Results in the JUnit XML that CI systems read.

use std::path::Path;

use fdlgen_flow::{Result, StagedFile};
use itertools::Itertools;

pub(crate) enum Outcome {
    Passed,
    Failed(String),
    Skipped(String),
}

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '<' | '>' | '&' | '"' | '\n' => format!("&#{};", c as u32),
        c if c.is_control() => " ".into(),
        c => c.into(),
    };
    text.chars().map(escape).collect()
}

pub(crate) fn write(
    path: &Path,
    suite: &str,
    seconds: f64,
    cases: &[(&str, Outcome)],
) -> Result<()> {
    let suite = escaped(suite);
    let failures = cases.iter().filter(|case| matches!(case.1, Outcome::Failed(_))).count();
    let skipped = cases.iter().filter(|case| matches!(case.1, Outcome::Skipped(_))).count();
    let elements = cases.iter().map(|(name, outcome)| {
        let detail = match outcome {
            Outcome::Passed => String::new(),
            Outcome::Failed(why) => format!("<failure message=\"{}\"/>", escaped(why)),
            Outcome::Skipped(why) => format!("<skipped message=\"{}\"/>", escaped(why)),
        };
        format!(
            "    <testcase classname=\"{suite}\" name=\"{}\">{detail}</testcase>\n",
            escaped(name)
        )
    });
    let counts = format!(
        "tests=\"{}\" failures=\"{failures}\" errors=\"0\" skipped=\"{skipped}\" time=\"{seconds:.3}\"",
        cases.len()
    );
    let xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite name=\"{suite}\" {counts}>\n{}  </testsuite>\n</testsuites>\n",
        elements.format("")
    );
    StagedFile::write(path, &xml)
}
