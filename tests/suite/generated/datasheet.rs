//! The datasheet's statements, read from its text and tried on the Verilog.

use fdlgen::Design;
use fdlgen_sim::{Engine, Icarus, Outputs, Sources};
use fdlgen_spec::{Direction, Field, Request};
use itertools::Itertools;

use crate::support::{Folder, example, example_names};

struct Datasheet {
    design: Design,
    text: String,
    verilog: String,
}

impl Datasheet {
    fn of(name: &str, settings: &[&str]) -> Self {
        let design = Design::parse(&example(name)).unwrap().with(settings).unwrap();
        let folder = Folder::with(&design.to_toml());
        folder.json("gen", "-o . --set name=core");
        Self { design, text: folder.read("core.md"), verilog: folder.read("core.v") }
    }

    fn number_after(&self, words: &str) -> usize {
        let rest = self.text.split(words).nth(1).unwrap_or_else(|| panic!("no `{words}`"));
        rest.split(|c: char| !c.is_ascii_digit()).next().unwrap().parse().unwrap()
    }

    /// The outputs at each edge that counts, when the core is driven as the text says.
    fn run(&self, slots: Vec<Vec<u32>>) -> Vec<Vec<u32>> {
        let interface = self.design.interface();
        let with = |frame: &Vec<u32>, levels: &[(Field, u32)]| {
            let mut frame = frame.clone();
            levels.iter().for_each(|&(field, level)| interface.write(&mut frame, field, 0, level));
            frame
        };
        let reset = with(&slots[0], &[(Field::Reset, 1), (Field::Enable, 0)]);
        let mut frames = vec![reset; self.number_after("Hold `rst` high for ")];
        let (start, stalls) = (frames.len(), self.text.contains("edge with ce high"));
        assert_eq!(stalls, self.design.clock_enable());
        let cycles = match stalls {
            _ if self.text.contains("each rising edge is one slot") => 1,
            true if self.text.contains(", at least ") => self.number_after(", at least "),
            true => 2,
            false => self.number_after("one rising edge in "),
        };
        for frame in slots {
            let between = with(
                &interface.slot_frame([(0, self.design.shape().least_request())]),
                &[(Field::Enable, 0)],
            );
            frames.push(frame);
            frames.extend(vec![between; cycles - 1]);
        }
        let mut outputs = Outputs::default();
        let mut core = Icarus::new(interface, Sources::whole("core", &self.verilog)).unwrap();
        core.run(&frames.concat(), &mut outputs).unwrap();
        let edges = outputs.frames.chunks(interface.frame_words(Direction::Output)).skip(start);
        edges.step_by(cycles).map(Vec::from).collect()
    }
}

#[test]
fn the_timing_diagram_and_the_latency_are_the_cores() {
    let paces: [&[&str]; 4] = [
        &[],
        &["clock_enable=true"],
        &["cycles_per_slot=3"],
        &["cycles_per_slot=3", "clock_enable=true"],
    ];
    for (name, pace) in example_names().iter().cartesian_product(paces) {
        let sheet = Datasheet::of(name, pace);
        let (interface, latency) = (sheet.design.interface(), sheet.number_after("in slot n + "));
        let diagram = sheet.text.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
        let mut rows = diagram.lines().map(|row| row.split_whitespace().collect_vec());
        let edges = rows.next().unwrap();
        let cells = rows.flat_map(|row| {
            let port = *interface.ports().find(|port| port.name() == row[0]).unwrap();
            let cell = move |(edge, value): (&&str, &str)| {
                Some((port, edge.parse::<usize>().ok()?, value.parse::<u32>().ok()?))
            };
            edges.iter().zip(row).filter_map(cell)
        });
        let (inputs, outputs): (Vec<_>, Vec<_>) =
            cells.partition(|cell| cell.0.field.direction() == Direction::Input);
        let mut slots = vec![interface.slot_frame([]); latency + 5];
        inputs.into_iter().for_each(|(port, edge, value)| port.write(&mut slots[edge], 0, value));
        let seen = sheet.run(slots);
        assert!(outputs.len() >= 16);
        for (port, edge, value) in outputs {
            assert_eq!(port.read(&seen[edge], 0), value, "{name}: {} at {edge}", port.name());
        }
        let decided = seen.iter().position(|frame| interface.read(frame, Field::DecValid, 0) == 1);
        assert_eq!(decided, Some(latency), "{name}");
    }
}

#[test]
fn a_gate_opens_where_and_when_the_datasheet_says() {
    let sheet = Datasheet::of("gates", &["buffer.max_offset=3"]);
    let interface = sheet.design.interface();
    let request = Request { size: 2, offset: 3, input: 1, ..Request::default() };
    let mut slots = vec![interface.slot_frame([]); 60];
    slots[0] = interface.slot_frame([(0, request)]);
    let (seen, mut open) = (sheet.run(slots), Vec::new());
    for (edge, frame) in seen.iter().enumerate() {
        interface.each_high(frame, Field::GateOpen, |bit| open.push((edge, bit as usize)));
    }
    let first = sheet.number_after("in slot n + ") + sheet.number_after("gate opens ") + 3;
    let edges = first..first + 2 + sheet.number_after("its size + ");
    let bit = sheet.number_after("bit = input x ");
    assert_eq!(open, edges.map(|edge| (edge, bit)).collect_vec());
}
