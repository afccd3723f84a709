//! What one column's heading says: its name, and the unit that it gives.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    /// This power of ten of a second.
    Seconds(i32),
    /// So many bits.
    Bits(u32),
    Slots,
}

const UNITS: &[(&str, Unit)] = &[
    ("s sec secs second seconds", Unit::Seconds(0)),
    ("ms msec msecs millis millisecond milliseconds", Unit::Seconds(-3)),
    // The micro sign, and the Greek letter that looks the same.
    ("us \u{b5}s \u{3bc}s usec usecs \u{b5}sec micros microsecond microseconds", Unit::Seconds(-6)),
    ("ns nsec nsecs nanos nanosecond nanoseconds", Unit::Seconds(-9)),
    ("ps psec picosecond picoseconds", Unit::Seconds(-12)),
    ("bit bits", Unit::Bits(1)),
    ("B byte bytes octet octets", Unit::Bits(8)),
    ("kbit kbits", Unit::Bits(1000)),
    ("kB KB kbyte kbytes", Unit::Bits(8000)),
    ("KiB", Unit::Bits(8192)),
    ("slot slots", Unit::Slots),
];

/// What the columns of a table of packets may be called, the best first.
const TIMES: &str =
    "frametimeepoch frametimerelative time timestamp wscoltime arrival arrivaltime ts t";
const GAPS: &str = "frametimedeltadisplayed frametimedelta timedelta deltatime delta gap interarrival interarrivaltime iat dt";
const LENGTHS: &str = "framelen length len wscollength packetlength pktlen packetsize pktsize size";

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Heading {
    /// In lower case, with only letters and digits, and without the unit.
    pub name: String,
    /// As it was written, in brackets or as a last word. Empty if there is none.
    pub written_unit: String,
}

fn unit(word: &str) -> Option<Unit> {
    let lower = word.to_lowercase();
    let known =
        UNITS.iter().find(|known| known.0.split(' ').any(|name| name == word || name == lower));
    known.map(|known| known.1)
}

impl Heading {
    /// `Time (us)`, `time[us]`, `time_us`, `timeUs` and `time in us` are all the same.
    pub(super) fn parse(cell: &str) -> Self {
        let plain = |text: &str| {
            String::from_iter(
                text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase),
            )
        };
        let is_known = |name: &str| {
            [TIMES, GAPS, LENGTHS]
                .iter()
                .any(|list| list.split(' ').any(|known| known == plain(name)))
        };
        let suffix = || {
            let mut splits = cell.char_indices().map(|(at, _)| cell.split_at(at));
            splits.find(|(name, last)| {
                unit(last).is_some()
                    && !is_known(cell)
                    && (is_known(name) || name.ends_with(|c: char| !c.is_alphanumeric()))
            })
        };
        let (name, written) = match cell.split_once(['(', '[', '\u{ff08}', '\u{ff3b}']) {
            Some((name, rest)) => {
                (name, rest.trim_end_matches([')', ']', '\u{ff09}', '\u{ff3d}', ' ']))
            }
            None => suffix().unwrap_or((cell, "")),
        };
        let name = name.trim_end_matches([' ', '_']);
        let name = name.strip_suffix(" in").or(name.strip_suffix("_in")).unwrap_or(name);
        let written = written.trim().trim_start_matches("in ");
        // A unit alone names its column too.
        match unit(name).filter(|_| written.is_empty()) {
            Some(Unit::Seconds(_)) => Self { name: "time".into(), written_unit: name.into() },
            Some(Unit::Bits(_)) => Self { name: "length".into(), written_unit: name.into() },
            Some(Unit::Slots) | None => Self { name: plain(name), written_unit: written.into() },
        }
    }

    pub(super) fn unit(&self) -> Option<Unit> {
        unit(&self.written_unit)
    }
}

fn best(headings: &[Heading], names: &str) -> Option<usize> {
    names.split(' ').find_map(|name| headings.iter().position(|heading| heading.name == name))
}

/// The columns of a table of packets.
#[derive(Clone, Copy)]
pub(super) struct PacketColumns {
    pub time: usize,
    /// Each time is counted from the packet before.
    pub has_gaps: bool,
    pub length: usize,
}

impl PacketColumns {
    pub(super) fn among(headings: &[Heading]) -> Option<Self> {
        let time = best(headings, TIMES);
        best(headings, "slot").is_none().then_some(Self {
            time: time.or(best(headings, GAPS))?,
            has_gaps: time.is_none(),
            length: best(headings, LENGTHS)?,
        })
    }
}

#[cfg(test)]
#[test]
fn a_unit_is_found_however_it_is_written() {
    let micro = Some(Unit::Seconds(-6));
    for (cell, name, unit) in [
        ("Time (\u{b5}s)", "time", micro),
        ("time[in us]", "time", micro),
        ("time\u{ff08}us\u{ff09}", "time", micro),
        ("TIME_US", "time", micro),
        ("timeUs", "time", micro),
        ("time in microseconds", "time", micro),
        ("t/us", "t", micro),
        ("usec", "time", micro),
        ("offset_us", "offset", micro),
        ("Size (B)", "size", Some(Unit::Bits(8))),
        ("Size (b)", "size", None),
        ("ts", "ts", None),
        ("class", "class", None),
        ("status", "status", None),
        ("slot", "slot", None),
    ] {
        let heading = Heading::parse(cell);
        assert_eq!((&heading.name[..], heading.unit()), (name, unit), "{cell}");
    }
}
