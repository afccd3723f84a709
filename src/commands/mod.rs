mod analyze;
mod board_test;
mod boards;
mod build;
mod completions;
mod doctor;
mod generate;
mod init;
mod node;
mod optimize;
mod program;
mod prove;
pub(crate) mod sim;
mod sweep;
mod verify;

use clap::Subcommand;
use fdlgen_flow::Result;

use crate::terminal::output::Report;

/// Lists each command once, in the order of `--help`.
macro_rules! commands {
    ($($module:ident::$command:ident)*) => {
        #[derive(Subcommand)]
        pub(crate) enum Command {
            $($command($module::$command),)*
        }

        impl Command {
            pub(crate) fn run(&self) -> Result<Report> {
                match self {
                    $(Self::$command(command) => command.run(),)*
                }
            }
        }
    };
}

commands! {
    init::Init
    generate::Gen
    sim::Sim
    verify::Verify
    prove::Prove
    analyze::Analyze
    optimize::Optimize
    sweep::Sweep
    build::Build
    boards::Boards
    program::Program
    board_test::BoardTest
    node::Node
    doctor::Doctor
    completions::Completions
}
