//! The lines and wavelengths that may be used, as the inputs `line_ok` and `wavelength_ok` say.

use crate::{Entry, Field, Interface, Result, Section, Shape, limits};

/// A flag for each line and each wavelength of each link, link 0 first. Both are empty without `masks`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Masks {
    pub lines: Vec<bool>,
    pub wavelengths: Vec<bool>,
}

impl Masks {
    pub const FIELDS: [Field; 2] = [Field::LineOk, Field::WavelengthOk];

    /// With nothing masked, as a wrapper or a node has them after reset.
    pub fn all_usable(shape: &Shape) -> Self {
        let each =
            |count: u32| vec![true; usize::from(shape.has_masks) * (shape.links * count) as usize];
        Self { lines: each(shape.lines()), wavelengths: each(shape.wavelengths) }
    }

    /// Those that `[traffic]` calls broken. They hold for a trace too, so no other key of it is needed.
    pub(crate) fn read(traffic: Option<&Section>, shape: &Shape) -> Result<Self> {
        let mut masks = Self::all_usable(shape);
        for (key, flags, count) in [
            ("broken_lines", &mut masks.lines, shape.lines()),
            ("broken_wavelengths", &mut masks.wavelengths, shape.wavelengths),
        ] {
            let Some(entry) = traffic.and_then(|traffic| traffic.get(key)) else { continue };
            if !shape.has_masks {
                let error = entry.error("has no effect on a core without masks");
                return Err(error.help("set buffer.masks = true, which a feed-forward buffer has"));
            }
            let number = |entry: Entry| entry.integer(0..=count - 1);
            let broken = match entry.is_list() {
                true => entry.list(0..=limits::LINES + 1, number)?,
                false => vec![number(entry)?],
            };
            for of_link in flags.chunks_mut(count as usize) {
                broken.iter().for_each(|&number| of_link[number as usize] = false);
            }
        }
        Ok(masks)
    }

    pub fn is_all_usable(&self) -> bool {
        self.lines.iter().chain(&self.wavelengths).all(|&is_usable| is_usable)
    }

    /// The flags of one of [`Self::FIELDS`].
    pub fn of(&mut self, field: Field) -> &mut [bool] {
        if field == Field::LineOk { &mut self.lines } else { &mut self.wavelengths }
    }

    /// One link's lines and wavelengths.
    pub fn of_link(&self, link: u32, links: u32) -> [&[bool]; 2] {
        [&self.lines, &self.wavelengths].map(|flags| {
            let each = flags.len() / links as usize;
            &flags[link as usize * each..][..each]
        })
    }
}

impl Interface {
    pub fn read_masks(&self, frame: &[u32]) -> Masks {
        let [lines, wavelengths] = Masks::FIELDS.map(|field| {
            (0..self.lanes(field)).map(|lane| self.read(frame, field, lane) == 1).collect()
        });
        Masks { lines, wavelengths }
    }

    pub fn write_masks(&self, frame: &mut [u32], masks: &Masks) {
        for (field, flags) in Masks::FIELDS.into_iter().zip([&masks.lines, &masks.wavelengths]) {
            (0..).zip(flags).for_each(|(lane, &flag)| self.write(frame, field, lane, flag.into()));
        }
    }
}
