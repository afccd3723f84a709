//! Results in the JUnit XML that CI systems read.

use std::{path::Path, time::Duration};

use fdlgen_flow::{Result, StagedFile};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

pub(crate) enum Outcome {
    Passed,
    Failed(String),
    Skipped(String),
}

pub(crate) fn write(
    path: &Path,
    name: &str,
    seconds: f64,
    cases: &[(&str, Outcome)],
) -> Result<()> {
    let mut suite = TestSuite::new(name);
    suite.set_time(Duration::try_from_secs_f64(seconds).unwrap_or_default());
    for (check, outcome) in cases {
        let (mut status, why) = match outcome {
            Outcome::Passed => (TestCaseStatus::success(), ""),
            Outcome::Failed(why) => (TestCaseStatus::non_success(NonSuccessKind::Failure), &**why),
            Outcome::Skipped(why) => (TestCaseStatus::skipped(), &**why),
        };
        status.set_message(why);
        let mut case = TestCase::new(*check, status);
        case.set_classname(name);
        suite.add_test_case(case);
    }
    // Writing to a string cannot fail.
    let xml = Report::new("fdlgen").add_test_suite(suite).to_string().unwrap_or_default();
    StagedFile::write(path, &xml)
}
