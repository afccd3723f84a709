//! A form states its latency as a table, with a row for each stage of its pipeline.

/// Each row is a stage's length in cycles. A comment beside it says what the registers at its end hold.
pub(crate) fn cycles_through(stages: &[usize]) -> usize {
    stages.iter().sum()
}
