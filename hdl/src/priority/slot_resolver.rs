use super::{Plan, admission::Admission, overflow_pointer::OverflowPointer};
use crate::{
    common::{AtMost, PrefixNetwork},
    kit::*,
};

/// Places all of one slot's packets, exactly as if the ports were served one after another.
///
/// Pointer 0 moves with every packet that its class's threshold admits. Under PBSO each of the
/// others then moves with its class's remaining packets. All steps are prefix networks, so depth
/// grows with the classes times the logarithm of the ports.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct SlotResolver {
    about: About,
    pub clock: Input<Clock>,
    /// At the start of the slot.
    pub pointer: Vec<Input>,
    /// For each class, the ports that have a packet of it.
    pub of_class: Vec<Input>,
    /// One bit for each port.
    pub accept: Output,
    pub position: Vec<Output>,
    /// Each pointer at the start of the slot that is being output.
    pub started: Vec<Output>,
    /// And after its last port; this may lie beyond the last position.
    pub reached: Vec<Output>,
    /// The worst class comes first.
    admission: Vec<Admission>,
    admitted: Local,
    unadmitted: Vec<Register>,
    /// For each pointer, the ports whose packets take their positions from it.
    owned: Vec<Local>,
    count: Vec<PrefixNetwork>,
    /// Each pointer's start waits for its count.
    pointer_q: Vec<Register>,
    /// Pointer 0 after each port.
    shared: Vec<Register>,
    count_q: Vec<Register>,
    overflow: Vec<OverflowPointer>,
    /// Each pointer before each port and after the last, when all are ready.
    before: Vec<Register>,
    owned_q: Vec<Register>,
    in_buffer: Vec<AtMost>,
    enters: Local<bool>,
    ports: Param,
    last_class: Param,
    _latency: usize,
}

impl SlotResolver {
    /// Only two classes are ever pipelined, so at most one admission and one overflow take time.
    pub(super) fn new(plan: &Plan) -> Self {
        let (ports, pointers, stage, width) =
            (plan.ports, plan.pointers, plan.stage(), plan.running_width());
        let admission: Vec<_> =
            (1..plan.classes()).rev().map(|class| Admission::new(plan, class)).collect();
        let count = PrefixNetwork::count(ports, plan.counting_levels());
        let overflow = vec![OverflowPointer::new(plan); pointers - 1];
        let admitted = admission.first().map_or(0, Admission::latency);
        let counted = admitted + count.latency();
        let latency = counted + stage + overflow.first().map_or(0, OverflowPointer::latency);
        let start_ready = |pointer| if pointer == 0 { counted } else { counted + stage };
        let before = (0..pointers).flat_map(|pointer| {
            let start = Register::word(plan.pointer_width()).stages(latency - start_ready(pointer));
            let wait = if pointer == 0 { latency - counted - stage } else { 0 };
            [start].into_iter().chain(vec![Register::word(width).stages(wait); ports])
        });
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pointer: Input::words(pointers, plan.pointer_width()),
            of_class: Input::words(plan.classes(), ports),
            accept: Output::word(ports),
            position: Output::words(ports, plan.pointer_width()),
            started: Output::words(pointers, plan.pointer_width()),
            reached: Output::words(pointers, width),
            admission,
            admitted: Local::word(ports),
            unadmitted: vec![Register::word(ports).stages(admitted); pointers - 1],
            owned: Local::words(pointers, ports),
            pointer_q: (0..pointers)
                .map(|pointer| Register::word(plan.pointer_width()).stages(start_ready(pointer)))
                .collect(),
            count: vec![count; pointers],
            shared: vec![Register::word(width).stages(stage); ports],
            count_q: vec![Register::word(width_of(ports)).stages(stage); (pointers - 1) * ports],
            overflow,
            before: before.collect(),
            owned_q: vec![Register::word(ports).stages(latency - admitted); pointers],
            in_buffer: vec![AtMost::new(width, plan.positions - 1); pointers * ports],
            enters: Local::bit(),
            ports: Param(ports),
            last_class: Param(plan.classes() - 1),
            _latency: latency,
        }
    }

    pub(super) fn latency(&self) -> usize {
        self._latency
    }
}

impl Logic for SlotResolver {
    #[hdl_gen]
    fn update(&mut self) {
        self.admitted.next = 0.into();
        for c in 0..self.of_class.len() {
            self.admitted.next = self.admitted.val() | self.of_class[c].val();
        }
        for a in 0..self.admission.len() {
            self.admission[a].clock.next = self.clock.val();
            self.admission[a].pointer.next = self.pointer[0].val();
            self.admission[a].present.next = self.admitted.val();
            self.admission[a].of_class.next = self.of_class[self.last_class.val() - a].val();
            self.admitted.next = self.admission[a].admitted.val();
        }
        self.owned[0].next = self.admitted.val();
        for k in 1..self.pointer.len() {
            self.unadmitted[k - 1].clock.next = self.clock.val();
            self.unadmitted[k - 1].d.next = self.of_class[k].val();
            self.owned[k].next = self.unadmitted[k - 1].q.val() & !self.admitted.val();
        }

        for k in 0..self.pointer.len() {
            self.count[k].clock.next = self.clock.val();
            self.pointer_q[k].clock.next = self.clock.val();
            self.pointer_q[k].d.next = self.pointer[k].val();
            self.owned_q[k].clock.next = self.clock.val();
            self.owned_q[k].d.next = self.owned[k].val();
            self.before[k * (self.ports.val() + 1)].d.next = self.pointer_q[k].q.val();
            for p in 0..self.position.len() {
                self.count[k].value[p].next = self.owned[k].val().get_bit(p).into();
            }
        }
        for p in 0..self.position.len() {
            self.shared[p].clock.next = self.clock.val();
            self.shared[p].d.next = self.pointer_q[0].q.val() + self.count[0].running[p].val();
            self.before[p + 1].d.next = self.shared[p].q.val();
        }
        for o in 0..self.overflow.len() {
            self.overflow[o].clock.next = self.clock.val();
            self.overflow[o].pointer.next = self.pointer_q[o + 1].q.val();
            for p in 0..self.position.len() {
                self.count_q[o * self.ports.val() + p].clock.next = self.clock.val();
                self.count_q[o * self.ports.val() + p].d.next = self.count[o + 1].running[p].val();
                self.overflow[o].count[p].next = self.count_q[o * self.ports.val() + p].q.val();
                self.overflow[o].better[p].next = self.shared[p].q.val();
                if o > 0 {
                    self.overflow[o].better[p].next = self.overflow[o - 1].after[p].val();
                }
                self.before[(o + 1) * (self.ports.val() + 1) + p + 1].d.next =
                    self.overflow[o].after[p].val();
            }
        }
        for b in 0..self.before.len() {
            self.before[b].clock.next = self.clock.val();
        }

        self.accept.next = 0.into();
        for p in 0..self.position.len() {
            self.enters.next = false;
            self.position[p].next = self.before[p].q.val();
            for k in 0..self.pointer.len() {
                self.in_buffer[k * self.ports.val() + p].value.next =
                    self.before[k * (self.ports.val() + 1) + p].q.val();
                // A packet that the better pointer passes in this same slot never enters a fibre.
                self.enters.next = self.enters.val()
                    | (self.owned_q[k].q.val().get_bit(p)
                        && self.in_buffer[k * self.ports.val() + p].holds.val()
                        && (k == 0
                            || self.before[k * (self.ports.val() + 1) - 1].q.val()
                                <= self.before[k * (self.ports.val() + 1) + p].q.val()));
                if k > 0 && self.owned_q[k].q.val().get_bit(p) {
                    self.position[p].next = self.before[k * (self.ports.val() + 1) + p].q.val();
                }
            }
            self.accept.next = self.accept.val().replace_bit(p, self.enters.val());
        }
        for k in 0..self.pointer.len() {
            self.started[k].next = self.before[k * (self.ports.val() + 1)].q.val();
            self.reached[k].next =
                self.before[k * (self.ports.val() + 1) + self.ports.val()].q.val();
        }
    }
}
