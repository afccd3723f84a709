//! What a core does, as text that is the same in every release.

use crate::{
    Assignment, Buffer, Conversion, Design, FeedForward, FibreLoop, Field, Forget, Gates,
    MultiStage, Node, Priority, Recirculating,
};

impl Design {
    /// All that the ports and the decisions depend on, however the design file spells it.
    ///
    /// Boards are known by a hash of this text. So a new key must add to it only where the key is
    /// not at its default. Each struct is taken apart in full, so that none can be forgotten.
    pub fn behaviour(&self) -> String {
        let seed = self.seed();
        let buffer = match self.buffer() {
            Buffer::FeedForward(FeedForward {
                delays,
                max_size,
                wavelengths,
                scheduler,
                assignment,
                guard,
                max_offset,
                min_offset,
                conversion_range,
                max_voids,
                forget,
                max_gap,
                create_voids,
                conversion,
                thresholds,
                deflect_to,
                masks,
            }) => {
                let rule = [scheduler.name(), assignment.name()].join(" ");
                let seed = (*assignment == Assignment::Random).then_some(seed);
                let limits = [conversion_range, max_voids].map(|limit| or_none(*limit));
                let numbers = format!("{max_size} {wavelengths} {guard} {max_offset}");
                let later = [
                    max_gap.as_ref().map(|gaps| format!("; max_gap{}", list(gaps))),
                    create_voids.map(|gap| format!("; create_voids {gap}")),
                    conversion.map(|Conversion { converters, only_when_blocked }| {
                        format!("; converters {} {only_when_blocked}", or_none(converters))
                    }),
                    (*min_offset > 0).then(|| format!("; min_offset {min_offset}")),
                    (*forget == Forget::Shortest).then(|| "; forget shortest".into()),
                    (thresholds.len() > 1).then(|| format!("; thresholds{}", list(thresholds))),
                    (!deflect_to.is_empty()).then(|| format!("; deflect_to{}", list(deflect_to))),
                    masks.then(|| "; masks".into()),
                ];
                format!("{rule} {numbers} {} {}", limits.join(" "), or_none(seed))
                    + &list(delays)
                    + &String::from_iter(later.into_iter().flatten())
            }
            Buffer::MultiStage(MultiStage { stages, max_size, guard }) => {
                format!("{max_size} {guard}")
                    + &String::from_iter(stages.iter().map(|stage| list(stage)))
            }
            Buffer::Priority(buffer @ Priority { positions: _, policy, thresholds: _ }) => {
                policy.name().to_owned() + &list(buffer.active_thresholds())
            }
            Buffer::Loop(FibreLoop { loops, size, max_circulations }) => {
                format!("{loops} {size} {}", or_none(*max_circulations))
            }
            Buffer::Recirculating(Recirculating {
                links,
                wavelengths,
                max_size,
                delays,
                max_circulations,
                line_choice,
                line_holds,
                classes,
                buffered_classes,
                entry_probability,
                retry_probability,
            }) => {
                let (turns, choice, holds) =
                    (or_none(*max_circulations), *line_choice as u8, *line_holds as u8);
                format!(
                    "{links} {wavelengths} {max_size} {turns} {choice} {holds} {classes} \
                     {buffered_classes} {entry_probability} {retry_probability} {seed}{}",
                    list(delays)
                )
            }
        };
        let gates = self.gates().map(
            |Gates { inputs, lead, tail, exit_lead: _, is_binary, is_active_low }| {
                let later = [
                    (tail > 0, &format!(" tail {tail}")[..]),
                    (is_binary, " binary"),
                    (is_active_low, " low"),
                ]
                .map(|(is_set, text)| text.repeat(is_set.into()));
                format!("{inputs} {lead}{}", later.concat())
            },
        );
        let tag =
            self.interface().port(Field::ReqTag).map(|tag| format!("; tag_bits {}", tag.bits));
        let node = self.node().map(|Node { requests, shortest_cycles, cycles_per_bit, dark }| {
            format!("; node {} {shortest_cycles} {cycles_per_bit} {dark}", requests.name())
        });
        let (kind, ports, enable) = (self.shape().kind, self.ports(), self.clock_enable());
        let cycles =
            (self.cycles_per_slot() > 1).then(|| format!("; cycles {}", self.cycles_per_slot()));
        let links = (self.shape().buffers > 1).then(|| format!("; links {}", self.shape().links));
        format!("{kind} {buffer}; ports {ports}; enable {enable}; gates {}", or_none(gates))
            + &cycles.unwrap_or_default()
            + &links.unwrap_or_default()
            + &tag.unwrap_or_default()
            + &node.unwrap_or_default()
    }
}

/// The design as it was read before LAUC counted gaps back to the request's slot, if that is another.
pub fn as_min_delay(design: &Design) -> Option<Design> {
    let Buffer::FeedForward(buffer) = design.buffer() else { return None };
    let scheduler = format!("buffer.scheduler={}", buffer.scheduler.name());
    let settings = ["buffer.assignment=min-delay", &scheduler];
    design.with(&settings).ok().filter(|_| buffer.assignment == Assignment::Lauc)
}

fn or_none(value: Option<impl ToString>) -> String {
    value.map_or("none".into(), |value| value.to_string())
}

fn list(numbers: &[u32]) -> String {
    numbers.iter().map(|number| format!(" {number}")).collect()
}
