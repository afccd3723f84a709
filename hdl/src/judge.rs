//! The logic that watches a core in a proof: the monitors, and the invariants of the core's blocks.

use fdlgen_spec::{Buffer, Design, Field, Result};
use itertools::Itertools;

use crate::{
    common::Masks,
    core::Layout,
    feed_forward, fibre_loop, gates,
    kit::*,
    links, multi_stage,
    ports::{Request, Steering, blank},
    priority,
    proof::{Claim, Invariant, ON_TIME, Verdicts, Watched, watch_ports},
    recirculating,
};

/// A module whose inputs are a core's ports, each request in the slot of its decision; the
/// taps; `cycle`, within the slot; and `cycle_ends` and `slot_ends`, which are also high in reset.
/// Its outputs are `invariants`, `properties` and `covers`, with one bit for each.
pub struct Judge {
    pub netlist: Netlist,
    pub invariants: usize,
    pub properties: Vec<Claim>,
    pub covers: Vec<Claim>,
    pub taps: Vec<Tap>,
    /// The two cores' switch drivers must agree, and their invariants can show that.
    pub compares_gates: bool,
}

/// An input of the judge that shows a net inside one of the cores.
#[derive(Clone, Debug)]
pub struct Tap {
    pub port: String,
    pub core: usize,
    pub place: Place,
    pub width: usize,
}

impl Judge {
    /// `cores` are the designs of the two cores whose invariants apply. An invariant is left out if
    /// it speaks of a tap that `is_missing`.
    pub fn new(
        design: &Design,
        cores: [Option<&Design>; 2],
        is_missing: &dyn Fn(&Tap) -> bool,
    ) -> Result<Self> {
        let [first, other] = cores.map(|design| design.map(Layout::of).transpose());
        let layouts = [first?, other?];
        let (netlist, judge) = elaborate(|| {
            let invariants = layouts.map(|layout| {
                layout.as_ref().map(Layout::build);
                annotations::<Invariant>()
            });
            judge(design, invariants, is_missing)
        })?;
        Ok(Self { netlist, ..judge })
    }
}

/// Calls one buffer's monitor, and returns its record.
fn watch(watched: Watched, verdicts: &mut Verdicts) -> Box<dyn std::any::Any> {
    match watched.0.buffer() {
        Buffer::FeedForward(buffer) => Box::new(feed_forward::watch(buffer, watched, verdicts)),
        Buffer::Priority(buffer) => Box::new(priority::watch(buffer, watched, verdicts)),
        Buffer::Loop(buffer) => Box::new(fibre_loop::watch(buffer, watched, verdicts)),
        Buffer::Recirculating(buffer) => Box::new(recirculating::watch(buffer, watched, verdicts)),
        Buffer::MultiStage(buffer) => Box::new(multi_stage::watch(buffer, watched, verdicts)),
    }
}

fn judge(
    design: &Design,
    of_cores: [Vec<Invariant>; 2],
    is_missing: &dyn Fn(&Tap) -> bool,
) -> Judge {
    let block = OpenBlock::enter("judge", "", false);
    let requests = block.input(&Request::from_ports(design, &blank(design)), "req", "");
    let masks = block.input(&Masks::blank(design), "", "");
    let answered = block.input(&vec![zeros(1); requests.len()], "dec_valid", "");
    let steering = block.input(&Steering::from_ports(design, &blank(design)), "", "");

    let cycle = new_input("cycle", width_of(design.cycles_per_slot() as usize));
    let [cycle_ends, slot_ends] = ["cycle_ends", "slot_ends"].map(|name| new_input(name, 1));

    let mut verdicts = Verdicts::default();
    let requests = watch_ports(design, &requests, &answered, &steering, &mut verdicts);
    if design.interface().port(Field::SlotStart).is_some() {
        verdicts.forbid(ON_TIME, new_input(Field::SlotStart.name(), 1) ^ cycle.is_zero());
    }
    let records = lanes(design.shape().buffers as usize, |link| {
        let (requests, steering) = match design.buffer() {
            Buffer::FeedForward(buffer) if buffer.tells_requests_apart() => {
                feed_forward::narrowed_to(link, buffer, (design, &requests, &steering), masks)
            }
            _ => links::seen_by(design, link, &requests, &steering),
        };
        changing_only_if(slot_ends, || watch((design, &requests, &steering), &mut verdicts))
    });

    let (mut taps, mut shared) = (Vec::<(Tap, Word)>::new(), [Vec::new(), Vec::new()]);
    let mut invariants = vec![all_of(verdicts.record_is_sound)];
    for (core, invariant) in of_cores
        .into_iter()
        .enumerate()
        .flat_map(|(core, all)| all.into_iter().map(move |one| (core, one)))
    {
        let mut is_whole = true;
        let (moves, is_exempt) =
            if invariant.is_paced { (cycle_ends, cycle.any()) } else { (slot_ends, false.into()) };
        let record = &records[invariant.link];
        let mut fetch = |place: Place, width| {
            let known = taps.iter().position(|(tap, _)| tap.core == core && tap.place == place);
            if known.is_none() {
                let port = format!("tap_{}", taps.len());
                taps.push((
                    Tap { port: port.clone(), core, place, width },
                    new_input(&port, width),
                ));
            }
            let (tap, word) = &taps[known.unwrap_or(taps.len() - 1)];
            is_whole &= !is_missing(tap);
            *word
        };
        let stated = changing_only_if(moves, || invariant.state(&**record, cycle, &mut fetch));
        invariants
            .extend(stated.claims.into_iter().filter(|_| is_whole).map(|claim| claim | is_exempt));
        shared[core].extend(
            stated
                .shared
                .into_iter()
                .map(|(what, word)| (what, is_whole.then_some((word, is_exempt)))),
        );
    }
    let [first, others] = shared.map(|all| all.into_iter().into_group_map());
    for (what, first) in first.iter().sorted_by_key(|group| group.0) {
        let pairs = first.iter().zip(others.get(what).into_iter().flatten());
        invariants.extend(
            pairs
                .filter_map(|(first, other)| first.zip(*other))
                .map(|(first, other)| first.0.equals(other.0) | first.1 | other.1),
        );
    }

    let (properties, hold): (_, Vec<_>) = verdicts.properties.into_iter().unzip();
    let (covers, happen): (_, Vec<_>) = verdicts.covers.into_iter().unzip();
    for (name, bits) in [("invariants", &invariants), ("properties", &hold), ("covers", &happen)] {
        block.output(bits, name, "");
    }
    block.leave();
    let taps = taps.into_iter().map(|tap| tap.0).collect();
    Judge {
        netlist: Netlist::default(),
        invariants: invariants.len(),
        properties,
        covers,
        taps,
        compares_gates: gates::can_be_compared(design),
    }
}
