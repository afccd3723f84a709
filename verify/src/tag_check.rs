//! Judges the outputs that `tag_bits` adds.

use std::collections::VecDeque;

use fdlgen_spec::{Design, Field, Port, Route, Steering};

use crate::Mismatch;

pub(crate) struct TagCheck<'a> {
    design: &'a Design,
    tags: [Port; 2],
    /// The input frames of the slots that have not been decided yet.
    asked: VecDeque<Vec<u32>>,
    decided: Vec<u32>,
}

impl<'a> TagCheck<'a> {
    /// `None` if the design has no tags.
    pub(crate) fn new(design: &'a Design) -> Option<Self> {
        let port = |field| design.interface().port(field).copied();
        let tags = [port(Field::ReqTag)?, port(Field::DecTag)?];
        Some(Self { design, tags, asked: VecDeque::new(), decided: Vec::new() })
    }

    /// Takes a slot's inputs. If `is_due`, the outputs now show the oldest slot's decisions.
    pub(crate) fn slot(&mut self, inputs: &[u32], is_due: bool) {
        self.asked.push_back(inputs.into());
        self.decided = self.asked.pop_front_if(|_| is_due).unwrap_or_default();
    }

    pub(crate) fn check(&self, outputs: &[u32], expected: &Steering) -> Option<Mismatch> {
        let differs = |field: Field, port: u32, wanted: String, actual: String| {
            let shown = |value| format!("{}[{port}] = {value}", field.name());
            (wanted != actual).then(|| Mismatch::of_outputs(&shown(wanted), shown(actual)))
        };
        expected.entries.iter().find_map(|&(port, route)| {
            let [sent, returned] = [(self.tags[0], &self.decided[..]), (self.tags[1], outputs)]
                .map(|(tag, frame)| tag.read_wide(frame, port).to_string());
            differs(Field::DecTag, port, sent, returned).or_else(|| {
                let Route::Fibre { line, .. } = route else { return None };
                let delay = self.design.interface().port(Field::DecDelay)?.read(outputs, port);
                let wanted = self.design.shape().delays[line as usize];
                differs(Field::DecDelay, port, wanted.to_string(), delay.to_string())
            })
        })
    }
}
