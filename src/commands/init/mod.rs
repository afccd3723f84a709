mod proposal;

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use fdlgen_constraints::Board;
use fdlgen_flow::{Result, StagedFile};
use fdlgen_spec::{
    Error,
    text::{count, duration},
};

use self::proposal::{Description, Proposal};
use crate::{
    subject::pacing::Pacing,
    terminal::{
        output::{Report, quoted, shown, warn},
        progress,
    },
};

/// Writes a commented design to start from
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen init feed-forward -o edge.toml\n  fdlgen init feed-forward --wavelengths 8 --rate 10Gb/s --burst 100us --load 0.8 --board ulx3s-25f"
)]
pub(crate) struct Init {
    /// The kind of buffer
    kind: Kind,
    /// The file to write, which must be new
    #[arg(short, long, value_name = "FILE", default_value = "design.toml")]
    output: PathBuf,
    #[command(flatten)]
    description: Description,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// Bursts of any size take one line, and the output is booked on arrival
    FeedForward,
    /// One-slot packets in classes, from many ports
    Priority,
    /// Packets of one size circle in loops until the output is free
    Loop,
    /// Bursts that find their link full share a pool of lines
    Recirculating,
    /// Bursts take one line in each of several stages, so few fibres give many delays
    MultiStage,
}

impl Init {
    pub(crate) fn run(&self) -> Result<Report> {
        let name = shown(&self.output);
        if self.output.is_file() {
            return Err(Error::new(name, "already exists")
                .help("name another file with -o")
                .into());
        }
        let mut report = Report::new(false);
        let proposal = match (self.description.burst, self.kind) {
            (None, _) => None,
            (Some(burst), Kind::FeedForward) => {
                let _spinner = progress::spinner("measuring what the slots do to the loss");
                Some(self.description.propose(burst)?)
            }
            (Some(_), _) => {
                return Err(Error::new(
                    "--burst",
                    "only a feed-forward buffer can be described this way",
                )
                .into());
            }
        };
        proposal.iter().for_each(|proposal| describe(&mut report, proposal));
        let example = match self.kind {
            Kind::FeedForward => include_str!("../../../examples/edge16.toml"),
            Kind::Priority => include_str!("../../../examples/priority.toml"),
            Kind::Loop => include_str!("../../../examples/loops.toml"),
            Kind::Recirculating => include_str!("../../../examples/recirculating.toml"),
            Kind::MultiStage => include_str!("../../../examples/stages.toml"),
        };
        StagedFile::write(
            &self.output,
            proposal.as_ref().map_or(example, |proposal| &proposal.text),
        )?;
        report.line(format!("Wrote {name}. Next: fdlgen sim {}", quoted(&name)));
        Ok(report)
    }
}

fn describe(report: &mut Report, Proposal { design, slotting, pacing, .. }: &Proposal) {
    report.line(format!("{}: {}", design.name(), design.summary()));
    design.physical().inspect(|physical| report.row("slot", duration(physical.slot_ns)));
    report.row("max_size", count(*design.shape().sizes.end(), "slot"));
    report.row("ports", design.ports());
    if let Some((Board { name, .. }, best)) = pacing {
        best.iter().for_each(|Pacing { cycles, needed_mhz, expected_mhz, .. }| {
            report.row("cycles", format!("{cycles} in a slot, at {needed_mhz:.1} MHz; the core is estimated to reach {expected_mhz:.0} on {name}"));
        });
        warn(match best {
            None => Some(format!("no value of cycles_per_slot is expected to fit {name}")),
            Some(best) if best.is_safe() => None,
            Some(best) if best.may_work() => {
                Some(format!("that is near the limit of {name}: a longer --slot is safer"))
            }
            Some(_) => Some(format!(
                "no value of cycles_per_slot is expected to meet this slot on {name}: try a longer --slot"
            )),
        });
    }
    let effect = slotting.map(|ratio| {
        let (per_cent, way) = (100.0 * (ratio - 1.0).abs(), if ratio < 1.0 { "below" } else { "above" });
        format!("puts this design's loss about {per_cent:.0}% {way} that in continuous time; a shorter --slot narrows that")
    });
    report.row(
        "slotting",
        effect.unwrap_or_else(|| "its effect on the loss could not be measured".into()),
    );
}
