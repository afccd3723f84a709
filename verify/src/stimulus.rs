//! A short run of a core's inputs, cycle by cycle, and the two forms in which it is saved.

use std::{fs::File, io::Read, path::Path};

use fdlgen_spec::{Design, Direction, Error, Field, Port, Request, Result};
use itertools::Itertools;
use num_bigint::BigUint;

/// Input frames, which follow a reset.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stimulus {
    pub(crate) frames: Vec<Vec<u32>>,
}

/// The first line of a file that lists the input ports in each cycle.
const MARK: &str = "# fdlgen stimulus 1";

fn inputs(design: &Design) -> Vec<&Port> {
    design.interface().data_ports(Direction::Input).collect()
}

pub(crate) fn requests_in(design: &Design, frame: &[u32]) -> Vec<(u32, Request)> {
    let (interface, mut requests) = (design.interface(), Vec::new());
    interface.each_high(frame, Field::ReqValid, |port| {
        requests.push((port, interface.read_request(frame, port, design.shape().least_request())))
    });
    requests
}

impl Stimulus {
    pub fn cycles(&self) -> usize {
        self.frames.len()
    }

    /// An ordinary trace if one can say it all; else the ports in every cycle.
    pub fn to_csv(&self, design: &Design) -> String {
        let slots = self.frames.iter().map(|frame| requests_in(design, frame)).collect_vec();
        let is_ordinary = |(frame, requests): (&Vec<u32>, &Vec<(u32, Request)>)| {
            *frame == design.interface().slot_frame(requests.iter().copied())
                && requests.iter().all(|(_, request)| design.shape().admits(request))
        };
        if self.frames.iter().zip(&slots).all(is_ordinary)
            && slots.iter().any(|requests| !requests.is_empty())
        {
            let fields = inputs(design)
                .into_iter()
                .filter(|port| port.field.describes_a_burst())
                .collect_vec();
            let header = fields.iter().map(|port| port.name().replace("req_", ",")).join("");
            let rows =
                self.frames.iter().zip(&slots).enumerate().flat_map(|(slot, (frame, requests))| {
                    let row = |&(port, _): &(u32, Request)| {
                        format!(
                            "{slot},{port}{}\n",
                            fields
                                .iter()
                                .map(|field| format!(",{}", field.read(frame, port)))
                                .join("")
                        )
                    };
                    requests.iter().map(row).collect_vec()
                });
            return format!("slot,port{header}\n{}", rows.format(""));
        }
        let cell = |port: &&Port, frame: &[u32]| {
            (0..port.lanes).map(|lane| port.read_wide(frame, lane)).join(" ")
        };
        let rows = self
            .frames
            .iter()
            .map(|frame| inputs(design).iter().map(|port| cell(port, frame)).join(",") + "\n");
        format!(
            "{MARK}\n{}\n{}",
            inputs(design).iter().map(|port| port.name()).join(","),
            rows.format("")
        )
    }

    /// `None` if the file is not of the cycle-by-cycle form.
    pub fn load(design: &Design, path: &Path) -> Result<Option<Self>> {
        let mut start = Vec::new();
        let is_marked = path.is_file()
            && File::open(path).and_then(|file| file.take(32).read_to_end(&mut start)).is_ok()
            && start.starts_with(MARK.as_bytes());
        if !is_marked {
            return Ok(None);
        }
        let text = std::fs::read_to_string(path)
            .map_err(|error| Error::new(path.display(), format!("cannot be read: {error}")))?;
        let (ports, mut rows) = (
            inputs(design),
            (1..)
                .zip(text.lines())
                .filter(|row| !row.1.trim().is_empty() && !row.1.starts_with('#')),
        );
        let refuse = |(number, row): (usize, &str), why: String| {
            Error::new(format!("{}:{number}", path.display()), why).quoting(row)
        };
        let (header, names) =
            (rows.next().unwrap_or((1, "")), ports.iter().map(|port| port.name()).join(","));
        if header.1.trim() != names {
            return Err(refuse(header, format!("the design's inputs are {names}")));
        }
        let frames = rows.map(|row| {
            parse_frame(design, &ports, row.1).ok_or_else(|| {
                refuse(row, "expected, for each input, one number that fits for each lane".into())
            })
        });
        Ok(Some(Self { frames: frames.collect::<Result<_>>()? }))
    }
}

fn parse_frame(design: &Design, ports: &[&Port], row: &str) -> Option<Vec<u32>> {
    let (mut frame, cells) = (design.interface().slot_frame([]), row.split(',').collect_vec());
    (cells.len() == ports.len()).then_some(())?;
    for (port, cell) in ports.iter().zip(cells) {
        let values: Vec<BigUint> = cell
            .split_whitespace()
            .map(|value| {
                value.parse().ok().filter(|value: &BigUint| value.bits() <= u64::from(port.bits))
            })
            .collect::<Option<_>>()?;
        (values.len() == port.lanes as usize).then_some(())?;
        (0..).zip(values).for_each(|(lane, value)| port.write_wide(&mut frame, lane, &value));
    }
    Some(frame)
}
