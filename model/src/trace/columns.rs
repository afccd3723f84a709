//! The columns that hold a request's fields, and the values that the design allows in them.

use std::ops::RangeInclusive;

use fdlgen_spec::{Design, Field, Result, text};
use itertools::Itertools;

use super::{heading::Unit, number, table::Table};

pub(super) struct Column {
    pub name: &'static str,
    /// `None` if the table has no such column.
    pub index: Option<usize>,
    pub range: RangeInclusive<u64>,
    /// The key that sets the range.
    bound: &'static str,
}

impl Column {
    /// Fails if there are two of that name.
    pub(super) fn find(
        table: &Table,
        name: &'static str,
        range: RangeInclusive<u64>,
        bound: &'static str,
    ) -> Result<Self> {
        let named = (0..table.header.len()).filter(|&index| table.header[index].name == name);
        // `size_bytes` may stand beside `size`.
        let has_other_unit =
            |&index: &usize| table.header[index].unit().is_some_and(|unit| unit != Unit::Slots);
        let mut places = named.min_set_by_key(has_other_unit).into_iter();
        match (places.next(), places.next()) {
            (index, None) => Ok(Self { name, index, range, bound }),
            _ => Err(table
                .error(format!("there are two `{name}` columns"))
                .help("rename or delete one")),
        }
    }

    /// Offset, class, link, wavelength and input. The last two count only where the design minds them.
    pub(super) fn of_fields(design: &Design, table: &Table) -> Result<[Self; 5]> {
        let shape = design.shape();
        let up_to = |name, last: u32, bound| Self::find(table, name, 0..=last.into(), bound);
        let minded = |name, is_minded: bool, last, bound| match is_minded {
            true => up_to(name, last, bound),
            false => Ok(Self { name, index: None, range: 0..=0, bound }),
        };
        let converts = design.interface().port(Field::ReqWavelength).is_some();
        Ok([
            Self::find(
                table,
                "offset",
                shape.min_offset.into()..=shape.max_offset.into(),
                shape.offset_keys(),
            )?,
            up_to("class", shape.classes - 1, "buffer.classes")?,
            up_to("link", shape.links - 1, "buffer.links")?,
            minded("wavelength", converts, shape.wavelengths - 1, "buffer.wavelengths")?,
            minded("input", design.gates().is_some(), shape.inputs - 1, "gates.inputs")?,
        ])
    }

    /// In the current row. Without the column, the least that is allowed.
    pub(super) fn value(&self, table: &Table) -> Result<u64> {
        self.converted(table, number::whole)
    }

    /// As [`Self::value`], for cells that `read` turns into slots.
    pub(super) fn converted(
        &self,
        table: &Table,
        read: impl Fn(&str) -> std::result::Result<u64, number::Complaint>,
    ) -> Result<u64> {
        let Some(index) = self.index else { return Ok(*self.range.start()) };
        let cell = table.cell(index);
        let refuse = |complaint: &str| {
            table.error(format!("{} \"{}\" {complaint}", self.name, text::printable(&cell)))
        };
        let value = read(&cell).map_err(|(complaint, remedy)| refuse(complaint).help(remedy))?;
        if !self.range.contains(&value) {
            let outside = format!("is outside {} to {}", self.range.start(), self.range.end());
            return Err(refuse(&outside).help(format!("{} sets that range", self.bound)));
        }
        Ok(value)
    }
}
