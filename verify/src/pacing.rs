//! Fills in the cycles between a core's slots, where a slot lasts several.

use fdlgen_spec::{Design, Direction, Field};

use crate::checker::Cycle;

pub(crate) struct Pacer<'a> {
    design: &'a Design,
    /// The cycles that the current slot still has to run.
    left: u32,
    /// What they get on their inputs.
    filler: Vec<u32>,
    pub cycles: Vec<Cycle>,
    pub inputs: Vec<u32>,
}

impl<'a> Pacer<'a> {
    /// `None` if a slot is one cycle.
    pub(crate) fn new(design: &'a Design) -> Option<Self> {
        let filler = vec![0; design.interface().frame_words(Direction::Input)];
        (design.cycles_per_slot() > 1).then(|| Self {
            design,
            left: 0,
            filler,
            cycles: Vec::new(),
            inputs: Vec::new(),
        })
    }

    /// Replaces `cycles` and `inputs` with these, and the cycles between them. What is filled in
    /// follows from the frames alone, so that a failure can be replayed.
    pub(crate) fn fill(&mut self, cycles: &[Cycle], inputs: &[u32]) {
        let interface = self.design.interface();
        self.cycles.clear();
        self.inputs.clear();
        for (&cycle, frame) in cycles.iter().zip(inputs.chunks(self.filler.len())) {
            if cycle == Cycle::Reset {
                // A reset may come in any cycle of a slot.
                self.left = frame.iter().fold(0, |sum: u32, &word| sum.wrapping_add(word))
                    % (self.left + 1);
            }
            for _ in 0..std::mem::take(&mut self.left) {
                self.cycles.push(Cycle::Between);
                self.inputs.extend(&self.filler);
            }
            self.cycles.push(cycle);
            self.inputs.extend(frame);
            if let Cycle::Slot(_) = cycle {
                self.left = self.design.cycles_per_slot() - 1;
                // The core must ignore its requests now, so every bit of them changes.
                for port in interface
                    .data_ports(Direction::Input)
                    .filter(|port| port.field >= Field::ReqValid)
                {
                    (0..port.lanes).for_each(|lane| {
                        port.write(&mut self.filler, lane, !port.read(frame, lane))
                    });
                }
            }
        }
    }
}
