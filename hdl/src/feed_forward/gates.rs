//! The drivers of the switches in front of the lines.

use fdlgen_spec::Gates;

use super::Plan;
use crate::{kit::*, proof::Tap};

/// Turns decisions into the signals of each optical input's gates and wavelength converter.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct GateBank {
    about: About,
    pub clock: Input<Clock>,
    /// Each port's request, as the scheduler gets it.
    pub source: Vec<Input>,
    pub size: Vec<Input>,
    pub offset: Vec<Input>,
    /// Each port's decision.
    pub accept: Vec<Input<bool>>,
    pub line: Vec<Input>,
    pub wavelength: Vec<Input>,
    /// One bit for each input and line.
    pub open: Output,
    pub tuned: Vec<Output>,
    source_q: Vec<Register>,
    size_q: Vec<Register>,
    offset_q: Vec<Register>,
    /// {wavelength, line, size} of each port's burst.
    burst: Vec<Local>,
    driver: Vec<GateDriver>,
    first_gate: Vec<Param>,
    size_width: Param,
    line_end: Param,
}

/// The widths of a burst's size, line and wavelength.
fn widths(plan: &Plan) -> [usize; 3] {
    [plan.max_size, plan.last_line(), plan.wavelengths - 1].map(width_of)
}

impl GateBank {
    pub(super) fn cells(plan: &Plan, gates: Gates) -> usize {
        let calendar = (plan.max_offset + 1) * plan.ports * widths(plan).iter().sum::<usize>();
        gates.inputs as usize * (calendar + plan.delays.len())
    }

    /// `deciding`: cycles from a request to its decision.
    pub(super) fn new(plan: &Plan, gates: Gates, deciding: usize) -> Self {
        let (ports, inputs, lines) = (plan.ports, gates.inputs as usize, plan.delays.len());
        let [size, line, wavelength] = widths(plan);
        let (source, offset) = (width_of(inputs - 1), width_of(plan.max_offset));
        let waiting = |width| vec![Register::word(width).stages(deciding); ports];
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            source: Input::words(ports, source),
            size: Input::words(ports, size),
            offset: Input::words(ports, offset),
            accept: Input::bits(ports),
            line: Input::words(ports, line),
            wavelength: Input::words(ports, wavelength),
            open: Output::word(inputs * lines),
            tuned: Output::words(inputs, wavelength),
            source_q: waiting(source),
            size_q: waiting(size),
            offset_q: waiting(offset),
            burst: Local::words(ports, size + line + wavelength),
            driver: vec![GateDriver::new(plan, gates.lead as usize); inputs],
            first_gate: Param::each((0..inputs).map(|input| input * lines)),
            size_width: Param(size),
            line_end: Param(size + line),
        }
    }

    /// The registers that outlive a request's way through the pipeline.
    pub(super) fn taps(&self) -> Vec<Tap> {
        let drivers = self.driver.iter().enumerate().flat_map(|(index, driver)| {
            let path = format!("gates.driver{}", Tap::index(index, self.driver.len()));
            let mut taps = Tap::each(&format!("{path}.calendar{{}}"), driver.calendar.iter(), 0);
            taps.push(Tap::new(format!("{path}.left"), &driver.left, 0));
            taps
        });
        drivers.collect()
    }
}

impl Logic for GateBank {
    #[hdl_gen]
    fn update(&mut self) {
        for p in 0..self.burst.len() {
            self.source_q[p].clock.next = self.clock.val();
            self.size_q[p].clock.next = self.clock.val();
            self.offset_q[p].clock.next = self.clock.val();
            self.source_q[p].d.next = self.source[p].val();
            self.size_q[p].d.next = self.size[p].val();
            self.offset_q[p].d.next = self.offset[p].val();
            self.burst[p].next = self.size_q[p].q.val()
                | (self.line[p].val() << self.size_width.val())
                | (self.wavelength[p].val() << self.line_end.val());
        }
        self.open.next = 0.into();
        for i in 0..self.driver.len() {
            self.driver[i].clock.next = self.clock.val();
            for p in 0..self.burst.len() {
                self.driver[i].book[p].next =
                    self.accept[p].val() & (self.source_q[p].q.val() == i);
                self.driver[i].offset[p].next = self.offset_q[p].q.val();
                self.driver[i].burst[p].next = self.burst[p].val();
            }
            self.open.next =
                self.open.val().replace_bit(self.first_gate[i].val(), self.driver[i].open.val());
            self.tuned[i].next = self.driver[i].tuned.val();
        }
    }
}

/// Holds one input's gate open, and its converter tuned, while a burst passes.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct GateDriver {
    about: About,
    clock: Input<Clock>,
    /// The port's burst was accepted, and comes on this input.
    book: Vec<Input<bool>>,
    offset: Vec<Input>,
    /// {wavelength, line, size}.
    burst: Vec<Input>,
    /// One bit for each line.
    open: Output,
    tuned: Output,
    /// The burst that starts so many slots from now. A size of 0 is none.
    calendar: Vec<Register>,
    due: Vec<Local>,
    size: Local,
    line: Local,
    /// Slots for which the gate stays open after this one.
    left: Register,
    open_q: Register,
    tuned_q: Register,
    first_line: Constant,
    lead: Param,
    max_offset: Param,
    size_width: Param,
    line_end: Param,
}

impl GateDriver {
    fn new(plan: &Plan, lead: usize) -> Self {
        let [size, line, wavelength] = widths(plan);
        let (burst, lines) = (size + line + wavelength, plan.delays.len());
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            book: Input::bits(plan.ports),
            offset: Input::words(plan.ports, width_of(plan.max_offset)),
            burst: Input::words(plan.ports, burst),
            open: Output::word(lines),
            tuned: Output::word(wavelength),
            calendar: vec![Register::word(burst).reset_to(0); plan.max_offset],
            due: Local::words(plan.max_offset + 1, burst),
            size: Local::word(size),
            line: Local::word(line),
            left: Register::word(width_of(plan.max_size + lead - 1)).reset_to(0),
            open_q: Register::word(lines).reset_to(0),
            tuned_q: Register::word(wavelength).reset_to(0),
            first_line: Constant::new(lines, 1),
            lead: Param(lead),
            max_offset: Param(plan.max_offset),
            size_width: Param(size),
            line_end: Param(size + line),
        }
    }
}

impl Logic for GateDriver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, left, open_q, tuned_q);
        for k in 0..self.due.len() {
            self.due[k].next = 0.into();
            if k < self.max_offset.val() {
                self.due[k].next = self.calendar[k].q.val();
            }
            for p in 0..self.book.len() {
                if self.book[p].val() & (self.offset[p].val() == k) {
                    self.due[k].next = self.burst[p].val();
                }
            }
        }
        for k in 0..self.calendar.len() {
            self.calendar[k].clock.next = self.clock.val();
            self.calendar[k].d.next = self.due[k + 1].val();
        }
        self.size.next = self.due[0].val();
        self.line.next = self.due[0].val() >> self.size_width.val();
        if self.size.val().any() {
            self.left.d.next = self.size.val() + self.lead.val() - 1;
            self.open_q.d.next = self.first_line.val() << self.line.val();
            self.tuned_q.d.next = self.due[0].val() >> self.line_end.val();
        } else {
            self.left.d.next = self.left.q.val() - self.left.q.val().any();
            self.open_q.d.next = self.open_q.q.val() & self.left.q.val().any();
            self.tuned_q.d.next = self.tuned_q.q.val();
        }
        self.open.next = self.open_q.q.val();
        self.tuned.next = self.tuned_q.q.val();
    }
}
