//! The registers that a bus wrapper gives a processor, and a node its host.

use serde::Serialize;

use crate::{Axi, Design, Field, InputFault, Masks, Node, Requests, Target, record};

#[derive(Clone, Debug, Serialize)]
pub struct Register {
    pub name: String,
    pub offset: u32,
    pub width: u32,
    pub meaning: String,
    #[serde(skip)]
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Fingerprint,
    Clear,
    ExtraGuard,
    /// Of one gate of every input.
    Trim(u32),
    /// The bits of `line_ok` or `wavelength_ok` from this one up.
    Mask(Field, u32),
    Count(Counted),
    /// Of a node: each detector's level.
    Levels,
    /// Of a node: a [`record::Mode`], and what has been recorded.
    Record,
    Recorded,
}

/// A pair is a link and a class. `None` counts every request, even one that names neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Counted {
    Requests(Option<(u32, u32)>),
    Lost(Option<(u32, u32)>),
    Uses {
        buffer: u32,
        line: u32,
    },
    /// Of the requests for a link.
    Deflected(u32),
    /// On any of a node's inputs.
    Faults(InputFault),
}

impl Register {
    /// What a setting holds after reset.
    pub fn reset_value(&self) -> u32 {
        if let Role::Mask(..) = self.role { u32::MAX >> (32 - self.width) } else { 0 }
    }
}

impl Masks {
    /// Takes in a value that is written to a register, if that is a mask.
    pub fn store(&mut self, register: &Register, value: u32) {
        if let Role::Mask(field, first) = register.role {
            let flags = &mut self.of(field)[first as usize..][..register.width as usize];
            (0..).zip(flags).for_each(|(bit, flag)| *flag = value >> bit & 1 == 1);
        }
    }
}

impl Role {
    pub fn counted(self) -> Option<Counted> {
        if let Self::Count(counted) = self { Some(counted) } else { None }
    }

    pub fn is_writable(self) -> bool {
        matches!(
            self,
            Self::Clear | Self::ExtraGuard | Self::Trim(_) | Self::Mask(..) | Self::Record
        )
    }

    /// For a datasheet.
    pub fn access(self) -> &'static str {
        match (self, self.is_writable()) {
            (Self::Clear, _) => "write",
            (_, true) => "read, write",
            (_, false) => "read",
        }
    }
}

/// As in `_link2_line3` and "link 2, line 3". A part of which there is only one is left out.
fn naming(parts: [(&str, u32, bool); 2]) -> (String, String) {
    let named = parts.into_iter().filter(|part| part.2);
    let words: Vec<_> = named.clone().map(|(what, number, _)| format!("{what} {number}")).collect();
    (named.map(|(what, number, _)| format!("_{what}{number}")).collect(), words.join(", "))
}

pub(crate) fn bus_registers(design: &Design) -> Vec<Register> {
    registers(design, None)
}

pub(crate) fn registers(design: &Design, node: Option<Node>) -> Vec<Register> {
    let (shape, mut all) = (design.shape(), Vec::<Register>::new());
    let mut add = |role, name: &str, width, meaning: &str| {
        let offset = Axi::STRIDE * all.len() as u32;
        all.push(Register { name: name.into(), offset, width, meaning: meaning.into(), role });
    };
    let pairs = |firsts: u32, seconds: u32| {
        (0..firsts).flat_map(move |first| (0..seconds).map(move |second| (first, second)))
    };
    let line_naming =
        |buffer, line| naming([("link", buffer, shape.buffers > 1), ("line", line, true)]);
    let manifest = if node.is_some() { "the manifest's node" } else { "the core's manifest" };
    add(Role::Fingerprint, "fingerprint", 64, &format!("the fingerprint in {manifest}"));
    add(Role::Clear, "clear", 1, "writing 1 sets every count to 0");
    add(Role::Count(Counted::Requests(None)), "requests", 64, "requests that have been decided");
    add(
        Role::Count(Counted::Lost(None)),
        "lost",
        64,
        "bursts that were refused, dropped or overwritten",
    );
    // A pulse's burst has the largest size already.
    let can_grow = node.is_none_or(|node| node.requests != Requests::Pulse);
    if let Some(size) = design.interface().port(Field::ReqSize).filter(|_| can_grow) {
        let meaning = "slots that are added to each burst's size; a sum above max_size is refused";
        add(Role::ExtraGuard, "extra_guard", size.bits, meaning);
    }
    for (link, class) in
        pairs(shape.links, shape.classes).filter(|_| shape.links * shape.classes > 1)
    {
        let (suffix, words) =
            naming([("link", link, shape.links > 1), ("class", class, shape.classes > 1)]);
        let of = Some((link, class));
        add(
            Role::Count(Counted::Requests(of)),
            &format!("requests{suffix}"),
            64,
            &format!("requests for {words}"),
        );
        add(
            Role::Count(Counted::Lost(of)),
            &format!("lost{suffix}"),
            64,
            &format!("bursts lost for {words}"),
        );
    }
    for (buffer, line) in pairs(shape.buffers, shape.lines()) {
        let (suffix, words) = line_naming(buffer, line);
        add(
            Role::Count(Counted::Uses { buffer, line }),
            &format!("uses{suffix}"),
            64,
            &format!("bursts that entered {words}"),
        );
    }
    for link in 0..shape.deflect_to.len() as u32 {
        let meaning =
            format!("bursts for link {link} that were sent on link {}", shape.other_link(link));
        add(Role::Count(Counted::Deflected(link)), &format!("deflected_link{link}"), 64, &meaning);
    }
    for (field, what, count) in [
        (Field::LineOk, "line", shape.lines()),
        (Field::WavelengthOk, "wavelength", shape.wavelengths),
    ] {
        for (link, part) in pairs(shape.links, count.div_ceil(32)).filter(|_| shape.has_masks) {
            let (first, width) = (32 * part, (count - 32 * part).min(32));
            let suffix = naming([("link", link, shape.links > 1), ("from", first, count > 32)]).0;
            let number = if first > 0 { format!("{first} + i") } else { "i".into() };
            let of_link = if shape.links > 1 { format!(" of link {link}") } else { String::new() };
            let meaning =
                format!("bit i: {what} {number}{of_link} may be used; all are 1 after reset");
            add(
                Role::Mask(field, link * count + first),
                &format!("{}{suffix}", field.name()),
                width,
                &meaning,
            );
        }
    }
    for &fault in node.map_or(&[][..], |node| node.requests.faults()) {
        add(Role::Count(Counted::Faults(fault)), fault.name(), 64, fault.meaning());
    }
    let switching = design.switching();
    for (gate, &target) in (0..).zip(&switching.targets).filter(|_| design.gates().is_some()) {
        let (suffix, words) = match target {
            Target::Fibre(fibre) => {
                let (buffer, line) = switching.place_of(fibre);
                line_naming(buffer, line)
            }
            Target::Output { link } => (format!("_output{link}"), format!("output {link}")),
        };
        let meaning = format!("clock cycles by which the gates to {words} are delayed");
        add(Role::Trim(gate), &format!("trim{suffix}"), Axi::TRIM_BITS, &meaning);
    }
    if node.is_some() {
        let levels = shape.inputs.min(64);
        add(Role::Levels, "levels", levels, "`detect` as it is now, for up to 64 inputs");
        let modes =
            "0 keeps the latest requests, 1 stops at a loss, and 2 stops now; 0 and 1 start afresh";
        add(Role::Record, "record", record::MODE_BITS, modes);
        let state = "{stopped at a loss, the record is full, the next entry's number}";
        add(Role::Recorded, "recorded", record::ADDRESS_BITS + 2, state);
    }
    all
}
