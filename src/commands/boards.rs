use clap::Args;
use fdlgen_constraints::Board;
use fdlgen_flow::Result;
use itertools::Itertools;
use serde_json::json;

use crate::terminal::output::Report;

/// Lists the boards that `build` knows
#[derive(Args)]
#[command(after_help = "Example:\n  fdlgen boards")]
pub(crate) struct Boards {
    /// Prints one JSON object and nothing else
    #[arg(long)]
    json: bool,
}

impl Boards {
    pub(crate) fn run(&self) -> Result<Report> {
        let (boards, mut report) = (Board::built_in()?, Report::new(self.json));
        let pins = |board: &Board| board.header.len() + board.input_only.len();
        for board in &boards {
            let Board { name, title, clock_mhz, .. } = board;
            report.line(format!(
                "{name:15}{title:44}{clock_mhz:>3} MHz {:>4} header pins",
                pins(board)
            ));
        }
        report.line("For your own board, give --board a TOML file.");
        let listed = boards.iter().map(|board| {
            json!({
                "name": board.name, "title": board.title, "part": board.part.to_string(),
                "clock_mhz": board.clock_mhz, "header_pins": pins(board),
            })
        });
        report.fields(json!({ "boards": listed.collect_vec() }));
        Ok(report)
    }
}
