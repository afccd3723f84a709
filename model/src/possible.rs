//! The causes of loss and the corners that a design's rule can reach at all.

use fdlgen_spec::{Buffer, Design, LineHolds, Policy, Scheduler};

use crate::{Cause, Corner};

/// Whether the rule has a way to each of these. A few extreme designs still never take it.
pub fn possible(design: &Design) -> (Vec<Cause>, Vec<Corner>) {
    let (shape, ports) = (design.shape(), design.ports());
    let can_congest =
        ports * (shape.sizes.end() + shape.guard + shape.max_offset) > shape.wavelengths;
    let (causes, corners) = match design.buffer() {
        Buffer::FeedForward(buffer) => {
            let contends = can_congest
                || buffer.masks
                || buffer.minds_incoming()
                || buffer.assignment.is_blind();
            let widest_gap = |line: usize| buffer.delays[line] - buffer.delays[line - 1] - 1;
            let has_voids = buffer.scheduler == Scheduler::VoidFilling
                && (buffer.granularity().unwrap_or(2) > 1 || buffer.max_offset > 0)
                && (contends && shape.lines() > 1 || buffer.max_offset > 0);
            (
                vec![
                    (Cause::NoLine, contends),
                    (
                        Cause::Threshold,
                        buffer.limits_classes() && (contends || buffer.thresholds.contains(&0)),
                    ),
                ],
                vec![
                    (Corner::ExactFit, contends && shape.lines() > 1),
                    (Corner::Deflected, contends && buffer.deflects()),
                    (Corner::MaskPassedOver, buffer.masks && shape.lines() > 1),
                    (Corner::VoidFilled, has_voids),
                    (Corner::VoidForgotten, has_voids && buffer.max_voids.is_some()),
                    (
                        Corner::VoidCreated,
                        contends
                            && buffer.create_voids.is_some_and(|gap| {
                                (1..buffer.delays.len() - 1).any(|line| gap <= widest_gap(line))
                            }),
                    ),
                    (
                        Corner::GapRefused,
                        contends
                            && buffer.max_gap.as_ref().is_some_and(|gaps| {
                                (1..gaps.len()).any(|line| gaps[line] < widest_gap(line))
                            }),
                    ),
                    (
                        Corner::PoolEmpty,
                        can_congest && (1..shape.wavelengths).contains(&shape.converters),
                    ),
                ],
            )
        }
        Buffer::Priority(buffer) => {
            let exposed = can_congest && buffer.thresholds.last() < Some(&buffer.positions);
            let overwrites = exposed && buffer.policy == Policy::Pbso;
            (
                vec![
                    (Cause::NoLine, can_congest),
                    (Cause::Threshold, exposed && !overwrites),
                    (Cause::Displaced, overwrites),
                    (Cause::Overwritten, overwrites),
                ],
                vec![],
            )
        }
        Buffer::MultiStage(buffer) => (
            vec![(Cause::NoLine, can_congest)],
            vec![(
                Corner::EntranceBusy,
                buffer.stages.len() > 1 && shape.sizes.end() + shape.guard > 1,
            )],
        ),
        Buffer::Loop(buffer) => (
            vec![
                (Cause::NoLine, can_congest),
                (Cause::CirculationLimit, can_congest && buffer.max_circulations.is_some()),
            ],
            vec![(Corner::LoopReused, can_congest)],
        ),
        Buffer::Recirculating(buffer) => {
            let buffers = can_congest && buffer.buffered_classes > 0;
            let enters = buffers && buffer.entry_probability > 0.0;
            let fills = ports * buffer.max_size > 1 || buffer.line_holds == LineHolds::One;
            (
                vec![
                    (Cause::NoLine, enters && fills),
                    (Cause::CirculationLimit, enters && buffer.max_circulations.is_some()),
                    (
                        Cause::UnbufferedClass,
                        can_congest && buffer.buffered_classes < buffer.classes,
                    ),
                    (
                        Cause::GaveUp,
                        buffers
                            && (buffer.entry_probability < 1.0
                                || buffer.retry_probability < 1.0
                                    && buffer.max_circulations != Some(1)),
                    ),
                ],
                vec![],
            )
        }
    };
    (those_marked(causes), those_marked(corners))
}

fn those_marked<T>(items: Vec<(T, bool)>) -> Vec<T> {
    items.into_iter().filter_map(|(item, marked)| marked.then_some(item)).collect()
}
