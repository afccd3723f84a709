//! Progress on standard error.

use std::{
    sync::Mutex,
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::output::tell;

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

/// For work that can take many minutes. With no terminal it writes a line now and then, for the log.
pub(crate) struct Steps {
    pub spinner: ProgressBar,
    last_line: Mutex<Instant>,
}

impl Steps {
    pub(crate) fn new() -> Self {
        Self { spinner: spinner("starting"), last_line: Mutex::new(Instant::now()) }
    }

    pub(crate) fn at(&self, step: String) {
        const BETWEEN_LINES: Duration = Duration::from_secs(15);
        if let Ok(mut last_line) = self.last_line.lock()
            && self.spinner.is_hidden()
            && last_line.elapsed() >= BETWEEN_LINES
        {
            *last_line = Instant::now();
            tell(format!("{} s: {step}", self.spinner.elapsed().as_secs()));
        }
        self.spinner.set_message(step);
    }
}
