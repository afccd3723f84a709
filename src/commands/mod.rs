mod analyze;
mod build;
mod generate;
mod optimize;
mod prove;
mod sim;
mod sweep;
mod verify;

use clap::Subcommand;
use fdlgen_flow::Result;

use crate::output::Report;

#[derive(Subcommand)]
pub(crate) enum Command {
    Gen(generate::Gen),
    Sim(sim::Sim),
    Verify(verify::Verify),
    Prove(prove::Prove),
    Analyze(analyze::Analyze),
    Optimize(optimize::Optimize),
    Sweep(sweep::Sweep),
    Build(build::Build),
}

impl Command {
    pub(crate) fn run(&self) -> Result<Report> {
        match self {
            Self::Gen(command) => command.run(),
            Self::Sim(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Analyze(command) => command.run(),
            Self::Optimize(command) => command.run(),
            Self::Sweep(command) => command.run(),
            Self::Prove(command) => command.run(),
            Self::Build(command) => command.run(),
        }
    }
}
