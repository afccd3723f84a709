//! The registers, behind AXI4-Lite. One read and one write can be under way at a time.

use fdlgen_spec::{Axi, Field, Register};

use super::BridgePlan;
use crate::{
    kit::*,
    registers::{Settings, Write, pipelined_or, stored_settings},
};

#[derive(Clone, Copy, Signals)]
pub(super) struct LiteOrders {
    /// The byte address to write.
    pub awaddr: Word,
    /// Ignored.
    pub awprot: Word,
    /// A write address is offered.
    pub awvalid: Bit,
    /// The word to write.
    pub wdata: Word,
    /// The bytes of it that count.
    pub wstrb: Word,
    /// A word is offered.
    pub wvalid: Bit,
    /// The answer to a write is taken.
    pub bready: Bit,
    /// The byte address to read.
    pub araddr: Word,
    /// Ignored.
    pub arprot: Word,
    /// A read address is offered.
    pub arvalid: Bit,
    /// The answer to a read is taken.
    pub rready: Bit,
}

#[derive(Clone, Copy, Default, Signals)]
pub(super) struct LiteAnswers {
    /// A write address can be taken.
    pub awready: Bit,
    /// A word can be taken.
    pub wready: Bit,
    /// 0, or 2 if nothing can be written there.
    pub bresp: Word,
    /// The write has been done.
    pub bvalid: Bit,
    /// A read address can be taken.
    pub arready: Bit,
    /// The word that was read.
    pub rdata: Word,
    /// 0, or 2 if there is no register.
    pub rresp: Word,
    /// The read has been done.
    pub rvalid: Bit,
}

impl LiteOrders {
    pub(super) fn blank(plan: &BridgePlan) -> Self {
        use Field::*;
        let fields = [
            Awaddr, Awprot, Awvalid, Wdata, Wstrb, Wvalid, Bready, Araddr, Arprot, Arvalid, Rready,
        ];
        let [
            awaddr,
            awprot,
            awvalid,
            wdata,
            wstrb,
            wvalid,
            bready,
            araddr,
            arprot,
            arvalid,
            rready,
        ] = fields.map(|field| plan.blank(field));
        Self {
            awaddr,
            awprot,
            awvalid,
            wdata,
            wstrb,
            wvalid,
            bready,
            araddr,
            arprot,
            arvalid,
            rready,
        }
    }
}

/// Holds the settings, and lets the processor read them and the counts.
#[block]
pub(super) fn register_file(
    plan: &BridgePlan,
    /// From the processor.
    order: LiteOrders,
    /// In the order of the registers.
    counts: &[Word],
) -> (LiteAnswers, Settings) {
    let registers = &plan.axi.registers;
    let writable = Vec::from_iter(registers.iter().filter(|entry| entry.role.is_writable()));
    let (written, write) = write_port(&writable, order);
    let mut counts = counts.iter().copied();
    let (held, values) =
        stored_settings(registers, plan.fingerprint, write, |_| counts.next().unwrap_or_default());
    let is_wide = Vec::from_iter(registers.iter().map(|entry| entry.width > 32));
    let LiteAnswers { arready, rdata, rresp, rvalid, .. } =
        read_port(&is_wide, order.araddr, order.arvalid, order.rready, &values);
    /// To the processor.
    let answer = LiteAnswers { arready, rdata, rresp, rvalid, ..written };
    /// What it has set.
    let settings = held;
    (answer, settings)
}

/// SLVERR or OKAY.
fn response(is_wrong: Bit) -> Word {
    is_wrong << 1
}

/// Takes an address and a word, in either order, and answers once the word has been written.
#[block]
fn write_port(
    registers: &[&Register],
    /// From the processor.
    order: LiteOrders,
) -> (LiteAnswers, Write) {
    let (awready, wready) = (register(1).reset_to(true), register(1).reset_to(true));
    let (bvalid, is_refused) = (register(1).reset_to(false), register(1));
    let is_answered = bvalid & order.bready;
    awready.set(awready & !order.awvalid | is_answered);
    wready.set(wready & !order.wvalid | is_answered);
    /// In words.
    let address = register(order.awaddr.width() - 2);
    address.set_if(awready, order.awaddr >> 2);
    let (data, bytes) = (register(32), register(4));
    vec![data, bytes].assign_if(wready, &vec![order.wdata, order.wstrb]);

    let has_both = !awready & !wready;
    let starts = (has_both & !has_both.delay_cleared(1)).delay_cleared(1);
    let selected = Word::from_fn(registers.len(), |index| {
        address.equals(registers[index].offset as usize / 4)
    })
    .delay(1);
    let strobes = (selected & starts).delay_cleared(1);
    bvalid.set(starts.delay_cleared(1) | bvalid & !order.bready);
    is_refused.set_if(!bvalid, selected.is_zero());
    /// To the processor.
    let answer = LiteAnswers {
        awready,
        wready,
        bresp: response(is_refused),
        bvalid,
        ..LiteAnswers::default()
    };
    /// To the registers.
    let write = Write { strobes, data, bytes };
    (answer, write)
}

/// Reads all 64 bits of a register in one cycle, and keeps the high word for the next read.
#[block]
fn read_port(
    is_wide: &[bool],
    /// The byte address to read.
    araddr: Word,
    /// It is offered.
    arvalid: Bit,
    /// The answer is taken.
    rready: Bit,
    /// Each register's value.
    values: &[Word],
) -> LiteAnswers {
    let (arready, rvalid) = (register(1).reset_to(true), register(1).reset_to(false));
    arready.set(arready & !arvalid | rvalid & rready);
    /// In words.
    let address = register(araddr.width() - 2);
    address.set_if(arready, araddr >> 2);
    let (wants_high, index) = (address.bit(0), address >> width_of(Axi::STRIDE as usize / 8));
    let selected = lanes(values.len(), |number| index.equals(number)).delay(1);
    /// {has a high word, has a low word, value}
    let (found, stages) = pipelined_or(
        2,
        lanes(values.len(), |number| {
            concat([values[number], true.into(), is_wide[number].into()]) & selected[number]
        }),
    );
    let has_come = (arready & arvalid).delay_cleared(2 + stages);

    /// The register whose low word was read last, and its high word at that time. No register has the last index.
    let (kept_index, kept_high) =
        (register(index.width()).reset_to(ones(index.width())), register(32).reset_to(0));
    let keeps = ((arready & arvalid).delay_cleared(1 + stages) & !wants_high).delay_cleared(1);
    kept_index.set_if(keeps, index);
    kept_high.set_if(keeps, found.slice(32..64));
    let is_kept = index.equals(kept_index).delay(1);

    let (rdata, is_refused) = (register(32), register(1));
    rdata.set_if(
        !rvalid,
        wants_high.select(is_kept.select(kept_high, found.slice(32..64)), found.low(32)),
    );
    is_refused.set_if(!rvalid, !wants_high.select(found.bit(65), found.bit(64)));
    rvalid.set(has_come | rvalid & !rready);
    /// To the processor.
    let answer = LiteAnswers {
        arready,
        rdata,
        rresp: response(is_refused),
        rvalid,
        ..LiteAnswers::default()
    };
    answer
}

#[cfg(test)]
#[test]
fn a_high_word_is_the_one_that_stood_beside_the_low_word() {
    // Every register is a count whose two halves are the same, and which never stands still.
    let mut trial = trial::Trial::new(&[12, 1], |x| {
        let time = register(32).reset_to(0);
        time.set(time.wrapping_add(1));
        let answer = read_port(&[true; 5], x[0], x[1], true.into(), &[concat([time, time]); 5]);
        vec![answer.rvalid, answer.rdata]
    });
    let mut read = |address| {
        trial.cycle(&[address, 1]);
        (0..20).map(|_| trial.cycle(&[0, 0])).find(|answer| answer[0] == 1).unwrap()[1]
    };
    let low = read(16);
    assert_eq!([read(20), read(20)], [low; 2]);
    assert!(read(28) > low);
}
