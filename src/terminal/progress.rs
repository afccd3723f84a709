//! Progress on standard error, shown only on a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

fn styled(bar: ProgressBar, template: &str, message: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = bar
        .with_style(style)
        .with_message(message.to_owned())
        .with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

/// Counts `things`, towards `total` if it is known. It vanishes when dropped.
pub(crate) fn counter(total: Option<u64>, things: &str) -> ProgressBar {
    match total {
        Some(total) => styled(
            ProgressBar::new(total),
            "{bar:30} {human_pos}/{human_len} {msg}, {eta} left",
            things,
        ),
        None => styled(ProgressBar::no_length(), "{spinner} {human_pos} {msg}", things),
    }
}

/// For work whose length is not known.
pub(crate) fn spinner(doing: &str) -> ProgressBar {
    styled(ProgressBar::new_spinner(), "{spinner} {msg} ({elapsed})", doing)
}
