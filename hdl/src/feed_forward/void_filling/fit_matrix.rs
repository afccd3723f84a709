use crate::{common::FirstOne, kit::*};

/// The scheduling loop of first-fit void filling: a register of where this request fits, from
/// which it takes the shortest line and then the lowest wavelength.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct FitMatrix {
    about: About,
    pub clock: Input<Clock>,
    /// For each line, the wavelengths on which the next request fits, this one left aside.
    pub open: Vec<Input>,
    /// For each line that this request may take, the lines of the next that it would overlap.
    pub overlaps: Vec<Input>,
    /// The previous request's line and wavelength, one-hot; zero if it was dropped.
    pub last_line: Output,
    pub last_wavelength: Output,
    fits: Vec<Register>,
    row: Vec<RowSummary>,
    usable: Local,
    shortest: FirstOne,
    wavelength: FirstRow,
    overlapped: FirstRow,
    strike: Vec<StrikeOut>,
    line_q: Register,
    wavelength_q: Register,
}

impl FitMatrix {
    pub(super) fn new(lines: usize, wavelengths: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            open: Input::words(lines, wavelengths),
            overlaps: Input::words(lines, lines),
            last_line: Output::word(lines),
            last_wavelength: Output::word(wavelengths),
            fits: vec![Register::word(wavelengths); lines],
            row: vec![RowSummary::new(wavelengths); lines],
            usable: Local::word(lines),
            shortest: FirstOne::new(lines),
            wavelength: FirstRow::new(lines, wavelengths, false),
            overlapped: FirstRow::new(lines, lines, true),
            strike: vec![StrikeOut::new(wavelengths); lines],
            line_q: Register::word(lines),
            wavelength_q: Register::word(wavelengths),
        }
    }
}

impl Logic for FitMatrix {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, line_q, wavelength_q);
        self.usable.next = 0.into();
        for i in 0..self.fits.len() {
            self.row[i].fits.next = self.fits[i].q.val();
            self.usable.next = self.usable.val().replace_bit(i, self.row[i].any.val());
            self.wavelength.row[i].next = self.row[i].lowest.val();
            self.overlapped.row[i].next = self.overlaps[i].val();
            self.strike[i].open.next = self.open[i].val();
            self.strike[i].granted.next = self.wavelength.chosen.val();
            self.strike[i].overlaps.next = self.overlapped.chosen.val().get_bit(i);
            self.fits[i].clock.next = self.clock.val();
            self.fits[i].d.next = self.strike[i].left.val();
        }
        self.wavelength.usable.next = self.usable.val();
        self.overlapped.usable.next = self.usable.val();
        self.shortest.candidates.next = self.usable.val();
        self.line_q.d.next = self.shortest.first.val();
        self.wavelength_q.d.next = self.wavelength.chosen.val();
        self.last_line.next = self.line_q.q.val();
        self.last_wavelength.next = self.wavelength_q.q.val();
    }
}

/// Whether a line has any wavelength that fits, and the lowest.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct RowSummary {
    about: About,
    fits: Input,
    any: Output<bool>,
    lowest: Output,
    first: FirstOne,
}

impl RowSummary {
    fn new(width: usize) -> Self {
        Self {
            about: About::of::<Self>().fenced(true),
            fits: Input::word(width),
            any: Output::bit(),
            lowest: Output::word(width),
            first: FirstOne::new(width),
        }
    }
}

impl Logic for RowSummary {
    #[hdl_gen]
    fn update(&mut self) {
        self.first.candidates.next = self.fits.val();
        self.any.next = self.fits.val().any();
        self.lowest.next = self.first.first.val();
    }
}

/// The first usable row, by pairs and then by fours, which is how it fits four-input LUTs.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct FirstRow {
    about: About,
    usable: Input,
    row: Vec<Input>,
    /// Zero if no row is usable.
    chosen: Output,
    pair: Vec<Local>,
    four: Vec<Local>,
    below: Vec<Constant>,
    /// Otherwise a row that is not usable is zero already.
    needs_masking: Param,
    rows: Param,
}

impl FirstRow {
    fn new(rows: usize, width: usize, needs_masking: bool) -> Self {
        Self {
            about: About::of::<Self>().fenced(true),
            usable: Input::word(rows),
            row: Input::words(rows, width),
            chosen: Output::word(width),
            pair: Local::words(rows.div_ceil(2), width),
            four: Local::words(rows.div_ceil(4), width),
            below: Constant::masks_below(rows + 4),
            needs_masking: Param::flag(needs_masking),
            rows: Param(rows),
        }
    }
}

impl Logic for FirstRow {
    #[hdl_gen]
    fn update(&mut self) {
        for p in 0..self.pair.len() {
            self.pair[p].next = self.row[2 * p].val()
                & (self.needs_masking.val() == 0 || self.usable.val().get_bit(2 * p));
            if 2 * p + 1 < self.rows.val() {
                self.pair[p].next = self.pair[p].val()
                    | (self.row[2 * p + 1].val()
                        & (!self.usable.val().get_bit(2 * p)
                            & (self.needs_masking.val() == 0
                                || self.usable.val().get_bit(2 * p + 1))));
            }
        }
        self.chosen.next = 0.into();
        for f in 0..self.four.len() {
            self.four[f].next = self.pair[2 * f].val();
            if 4 * f + 2 < self.rows.val() {
                self.four[f].next = self.four[f].val()
                    | (self.pair[2 * f + 1].val() & !((self.usable.val() >> (4 * f)) & 3).any());
            }
            self.chosen.next = self.chosen.val()
                | (self.four[f].val() & !(self.usable.val() & self.below[4 * f].val()).any());
        }
    }
}

/// Takes this request's wavelength out of one line's row, if the two bursts would overlap.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct StrikeOut {
    about: About,
    open: Input,
    granted: Input,
    overlaps: Input<bool>,
    left: Output,
}

impl StrikeOut {
    fn new(width: usize) -> Self {
        Self {
            about: About::of::<Self>().fenced(true),
            open: Input::word(width),
            granted: Input::word(width),
            overlaps: Input::bit(),
            left: Output::word(width),
        }
    }
}

impl Logic for StrikeOut {
    #[hdl_gen]
    fn update(&mut self) {
        self.left.next = self.open.val() & !(self.granted.val() & self.overlaps.val());
    }
}
