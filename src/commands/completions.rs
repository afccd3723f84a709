use clap::{Args, CommandFactory};
use clap_complete::Shell;
use fdlgen_flow::Result;

use crate::{Cli, terminal::output::Report};

/// Prints a shell's completions for fdlgen
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen completions bash > ~/.local/share/bash-completion/completions/fdlgen"
)]
pub(crate) struct Completions {
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(&self) -> Result<Report> {
        let (mut script, mut report) = (Vec::new(), Report::new(false));
        clap_complete::generate(self.shell, &mut Cli::command(), "fdlgen", &mut script);
        report.line(String::from_utf8_lossy(&script).trim_end());
        Ok(report)
    }
}
