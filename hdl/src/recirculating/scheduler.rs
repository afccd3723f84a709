use fdlgen_spec::{LineChoice, random::Stream};

use super::{
    Plan,
    burst_memory::BurstMemory,
    contender::{NewBurst, ReturningBurst},
    invariants::TimersSpellBusy,
    line_order::{LineOrder, OrderFollowsKeys},
    monitor::RecordLayout,
    pool::Pool,
};
use crate::{
    common::{OneHotMux, RandomSource},
    kit::*,
    proof::{Invariants, Relation, Tap},
};

/// Gives each of a slot's bursts a wavelength of its link, or failing that a line.
///
/// The bursts that come out of the lines go first, then the new ones. A line never frees a
/// wavelength within the slot, so all wavelengths can be given out before any line.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct PoolScheduler {
    about: About,
    pub clock: Input<Clock>,
    pub valid: Vec<Input<bool>>,
    pub size: Vec<Input>,
    pub traffic_class: Vec<Input>,
    pub link: Vec<Input>,
    /// The lines that a burst comes out of.
    pub returning: Output,
    pub returning_link: Vec<Output>,
    /// For each line's burst and then each port's: one-hot, or zero.
    pub wavelength_grant: Vec<Output>,
    pub line_grant: Vec<Output>,
    memory: Vec<BurstMemory>,
    returned: Vec<ReturningBurst>,
    arrived: Vec<NewBurst>,
    seed: Vec<Constant>,
    /// One bit or word for each burst, in the order in which they are served.
    present: Local,
    lasts: Local,
    may_wait: Local,
    wanted_link: Vec<Local>,
    record: Vec<Local>,
    wavelengths: Vec<Pool>,
    wants: Vec<Local>,
    sent: Local,
    order: Vec<LineOrder>,
    entrances: Pool,
    admits: Local,
    entering: Vec<OneHotMux>,
    every_wavelength: Constant,
    lines: Param,
}

impl PoolScheduler {
    /// `request_age`: the cycles from a checked request to its decision.
    pub(super) fn invariants(&self, plan: &Plan, request_age: usize) -> Invariants {
        let age = request_age - usize::from(plan.pipelined);
        let entry = Tap::each(
            "scheduler.arrived{}.coin.source.difference",
            self.arrived.iter().map(|new| &new.coin.source.difference),
            request_age,
        );
        let retry = Tap::each(
            "scheduler.returned{}.coin.source.difference",
            self.returned.iter().map(|old| &old.coin.source.difference),
            age,
        );
        let (mut shared, mut relations) = ([entry, retry].concat(), self.relations(plan, age));
        for order in &self.order {
            shared.extend(order.taps(age));
            relations.insert(0, Relation::among(OrderFollowsKeys::new(order), order.taps(age)));
        }
        Invariants { shared, relations, ..Invariants::default() }
    }

    /// One for each wavelength and entrance, and for each line but the very long ones.
    fn relations(&self, plan: &Plan, age: usize) -> Vec<Relation> {
        let layout = RecordLayout::new(plan);
        let link = |link| format!("scheduler.wavelengths{}", Tap::index(link, plan.links));
        let line = |line| format!("scheduler.memory{}", Tap::index(line, plan.lines));
        let wavelengths =
            self.wavelengths.iter().enumerate().flat_map(|(k, pool)| pool.taps(&link(k), age));
        let entrances = self.entrances.taps("scheduler.entrances", age).into_iter().enumerate();
        let entrances =
            entrances.map(|(l, own)| [own, self.memory[l].timer_taps(&line(l), age)].concat());
        let timers = wavelengths.chain(entrances).enumerate().map(|(place, taps)| {
            let counters: Vec<_> = taps.iter().skip(1).step_by(2).map(|tap| tap.width).collect();
            Relation::to_part(TimersSpellBusy::new(&layout, &counters), layout.busy(place), taps)
        });
        let fibres = self.memory.iter().enumerate();
        let fibres = fibres.filter_map(|(l, memory)| {
            memory.relation(plan, layout.fibres[l].clone(), &line(l), age)
        });
        timers.chain(fibres).collect()
    }

    pub(super) fn new(plan: &Plan) -> Self {
        let (ports, lines, bursts) = (plan.ports, plan.lines, plan.contenders());
        let reordered = plan.buffer.line_choice == LineChoice::Random && lines > 1;
        let streams =
            (0..lines as u32).map(Stream::Return).chain((0..ports as u32).map(Stream::Port));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            valid: Input::bits(ports),
            size: Input::words(ports, width_of(plan.max_size)),
            traffic_class: Input::words(ports, width_of(plan.buffer.classes as usize - 1)),
            link: Input::words(ports, plan.link_width()),
            returning: Output::word(lines),
            returning_link: Output::words(lines, plan.link_width()),
            wavelength_grant: Output::words(bursts, plan.wavelengths),
            line_grant: Output::words(bursts, lines),
            memory: plan
                .buffer
                .delays
                .iter()
                .map(|&delay| BurstMemory::new(plan, delay as usize))
                .collect(),
            returned: vec![ReturningBurst::new(plan); lines],
            arrived: vec![NewBurst::new(plan); ports],
            seed: streams.map(|stream| RandomSource::seed(plan.design.seed(), stream)).collect(),
            present: Local::word(bursts),
            lasts: Local::word(bursts),
            may_wait: Local::word(bursts),
            wanted_link: Local::words(bursts, plan.link_width()),
            record: Local::words(bursts, plan.record_width()),
            wavelengths: vec![Pool::new(plan, plan.wavelengths, false); plan.links],
            wants: Local::words(plan.links, bursts),
            sent: Local::word(bursts),
            order: Vec::from_iter(reordered.then(|| LineOrder::new(plan))),
            entrances: Pool::new(plan, lines, reordered),
            admits: Local::word(lines),
            entering: vec![OneHotMux::new(bursts, plan.record_width() + 1); lines],
            every_wavelength: Constant::ones(plan.wavelengths),
            lines: Param(lines),
        }
    }
}

impl Logic for PoolScheduler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, entrances);
        self.present.next = 0.into();
        self.lasts.next = 0.into();
        self.may_wait.next = 0.into();
        self.admits.next = 0.into();
        for l in 0..self.returned.len() {
            self.returned[l].clock.next = self.clock.val();
            self.returned[l].seed.next = self.seed[l].val();
            self.returned[l].leaving.next = self.memory[l].leaving.val();
            self.present.next =
                self.present.val().replace_bit(l, self.returned[l].burst.present.val());
            self.lasts.next = self.lasts.val().replace_bit(l, self.returned[l].burst.lasts.val());
            self.may_wait.next =
                self.may_wait.val().replace_bit(l, self.returned[l].burst.may_wait.val());
            self.wanted_link[l].next = self.returned[l].burst.wanted_link.val();
            self.record[l].next = self.returned[l].burst.record.val();
            self.returning_link[l].next = self.wanted_link[l].val();
            self.admits.next = self.admits.val().replace_bit(l, self.memory[l].admits.val());
        }
        for p in 0..self.arrived.len() {
            self.arrived[p].clock.next = self.clock.val();
            self.arrived[p].seed.next = self.seed[self.lines.val() + p].val();
            self.arrived[p].valid.next = self.valid[p].val();
            self.arrived[p].size.next = self.size[p].val();
            self.arrived[p].traffic_class.next = self.traffic_class[p].val();
            self.arrived[p].link.next = self.link[p].val();
            self.present.next = self
                .present
                .val()
                .replace_bit(self.lines.val() + p, self.arrived[p].burst.present.val());
            self.lasts.next = self
                .lasts
                .val()
                .replace_bit(self.lines.val() + p, self.arrived[p].burst.lasts.val());
            self.may_wait.next = self
                .may_wait
                .val()
                .replace_bit(self.lines.val() + p, self.arrived[p].burst.may_wait.val());
            self.wanted_link[self.lines.val() + p].next = self.arrived[p].burst.wanted_link.val();
            self.record[self.lines.val() + p].next = self.arrived[p].burst.record.val();
        }
        self.returning.next = self.present.val();

        self.sent.next = 0.into();
        for b in 0..self.record.len() {
            self.wavelength_grant[b].next = 0.into();
        }
        for k in 0..self.wavelengths.len() {
            self.wants[k].next = 0.into();
            for b in 0..self.record.len() {
                self.wants[k].next = self.wants[k].val().replace_bit(
                    b,
                    self.present.val().get_bit(b) & (self.wanted_link[b].val() == k),
                );
                self.wavelengths[k].further[b].next = self.record[b].val();
                self.wavelength_grant[b].next =
                    self.wavelength_grant[b].val() | self.wavelengths[k].grant[b].val();
            }
            self.wavelengths[k].clock.next = self.clock.val();
            self.wavelengths[k].wants.next = self.wants[k].val();
            self.wavelengths[k].lasts.next = self.lasts.val();
            self.wavelengths[k].admits.next = self.every_wavelength.val();
            self.sent.next = self.sent.val() | self.wavelengths[k].served.val();
        }

        self.entrances.wants.next = self.present.val() & self.may_wait.val() & !self.sent.val();
        self.entrances.lasts.next = self.lasts.val();
        self.entrances.admits.next = self.admits.val();
        for b in 0..self.record.len() {
            self.entrances.further[b].next = self.record[b].val();
            self.line_grant[b].next = self.entrances.grant[b].val();
        }
        for only in 0..self.order.len() {
            self.order[only].clock.next = self.clock.val();
            self.order[only].used.next = self.present.val().any();
            for l in 0..self.memory.len() {
                self.entrances.ahead[l].next = self.order[only].ahead[l].val();
            }
        }
        for l in 0..self.memory.len() {
            self.entering[l].select.next = self.entrances.taker[l].val();
            for b in 0..self.record.len() {
                self.entering[l].choice[b].next = (self.record[b].val() << 1) | 1;
            }
            self.memory[l].clock.next = self.clock.val();
            self.memory[l].entering.next = self.entering[l].chosen.val();
        }
    }
}
