use std::path::Path;

use fdlgen_spec::{Document, Entry, Error, Result, Section, nearest, text};
use itertools::Itertools;
use serde::Serialize;

const BUILT_IN: [&str; 7] = [
    include_str!("../boards/icebreaker.toml"),
    include_str!("../boards/hx8k-breakout.toml"),
    include_str!("../boards/ulx3s-25f.toml"),
    include_str!("../boards/ulx3s-45f.toml"),
    include_str!("../boards/ulx3s-85f.toml"),
    include_str!("../boards/tang-nano-9k.toml"),
    include_str!("../boards/tang-nano-20k.toml"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Family {
    Ice40,
    Ecp5,
    Gowin,
}

impl Family {
    pub fn bitstream_extension(self) -> &'static str {
        match self {
            Self::Ice40 => "bin",
            Self::Ecp5 => "bit",
            Self::Gowin => "fs",
        }
    }
}

/// An FPGA, in the words that nextpnr uses.
#[derive(Clone, Debug, Serialize)]
pub struct Part {
    pub family: Family,
    pub device: String,
    /// Empty for Gowin, whose device names include it.
    pub package: String,
    /// ECP5's speed grade.
    pub speed: u32,
    /// Gowin's series, such as `GW1N-9C`.
    pub series: String,
}

/// Pins that are wired alike: a button, or a row of LEDs.
#[derive(Clone, Debug, Default)]
pub struct Signals {
    pub pins: Vec<String>,
    pub active_low: bool,
    pub io_standard: String,
}

#[derive(Clone, Debug)]
pub struct Board {
    pub name: String,
    pub title: String,
    /// openFPGALoader's name for the board.
    pub loader: Option<String>,
    pub part: Part,
    pub clock_pin: String,
    pub clock_mhz: f64,
    /// On iCE40: the clock comes in on the PLL's own pad.
    pub pll_pad: bool,
    /// The FPGA's receive and transmit pins.
    pub uart: Option<[String; 2]>,
    /// No pin, or one.
    pub button: Signals,
    pub leds: Signals,
    /// Best first.
    pub header: Vec<String>,
    /// Header pins that must not be driven.
    pub input_only: Vec<String>,
    pub io_standard: String,
}

impl Board {
    pub fn built_in() -> Result<Vec<Self>> {
        BUILT_IN
            .iter()
            .map(|text| Self::read(&Document::parse("a built-in board", text)?))
            .collect()
    }

    /// A built-in board by its name, or the user's own from its file.
    pub fn find(name_or_file: &Path) -> Result<Self> {
        let (known, typed) = (Self::built_in()?, name_or_file.to_string_lossy());
        if let Some(board) = known.iter().find(|board| board.name == typed) {
            return Ok(board.clone());
        }
        if name_or_file.exists() || name_or_file.extension().is_some() {
            return Self::read(&Document::load(name_or_file)?);
        }
        let names = known.iter().map(|board| board.name.as_str());
        let help = match nearest(&typed, names.clone()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("expected a board file, or one of: {}", names.format(", ")),
        };
        Err(Error::new(format!("--board {}", text::printable(&typed)), "there is no such board")
            .help(help))
    }

    fn read(document: &Document) -> Result<Self> {
        let root = document.root();
        root.allow(&[
            "name",
            "title",
            "loader",
            "io_standard",
            "part",
            "clock",
            "uart",
            "button",
            "leds",
            "header",
        ])?;
        let section = |key, keys: &[&str]| {
            root.optional(key, |entry| {
                entry.section().and_then(|section| section.allow(keys).map(|()| section))
            })
        };
        let name = root.require("name")?.token()?;
        let io_standard =
            root.optional("io_standard", Entry::token)?.unwrap_or_else(|| "LVCMOS33".into());
        let clock =
            section("clock", &["pin", "mhz", "pll_pad"])?.ok_or_else(|| root.missing("clock"))?;
        let uart = section("uart", &["rx", "tx"])?;
        let button = section("button", &["pin", "active", "io_standard"])?;
        let leds = section("leds", &["pins", "active", "io_standard"])?;
        let header = section("header", &["pins", "input_only"])?;
        let header_pins =
            |key| header.as_ref().and_then(|header| header.get(key)).map_or(Ok(Vec::new()), pins);
        let board = Self {
            title: root
                .optional("title", |title| title.string().map(text::printable))?
                .unwrap_or_else(|| name.clone()),
            name,
            loader: root.optional("loader", Entry::token)?,
            part: read_part(&root.require("part")?.section()?)?,
            clock_pin: clock.require("pin")?.pin()?,
            clock_mhz: clock.require("mhz")?.number(0.001..=1000.0)?,
            pll_pad: clock.optional("pll_pad", |pad| pad.boolean())?.unwrap_or(false),
            uart: uart
                .map(|uart| Ok([uart.require("rx")?.pin()?, uart.require("tx")?.pin()?]))
                .transpose()?,
            button: read_signals(button, &io_standard, |button| {
                Ok(vec![button.require("pin")?.pin()?])
            })?,
            leds: read_signals(leds, &io_standard, |leds| pins(leds.require("pins")?))?,
            header: header_pins("pins")?,
            input_only: header_pins("input_only")?,
            io_standard,
        };
        let lists = [&board.button.pins, &board.leds.pins, &board.header, &board.input_only];
        let all = lists
            .into_iter()
            .flatten()
            .chain(board.uart.iter().flatten())
            .chain([&board.clock_pin]);
        match all.duplicates().next() {
            Some(pin) => Err(document.error("", &format!("pin \"{pin}\" is listed twice"))),
            None => Ok(board.clone()),
        }
    }
}

fn pins(entry: Entry) -> Result<Vec<String>> {
    entry.list(0..=2048, Entry::pin)
}

fn read_signals(
    section: Option<Section>,
    io_standard: &str,
    pins: impl Fn(&Section) -> Result<Vec<String>>,
) -> Result<Signals> {
    let Some(section) = section else { return Ok(Signals::default()) };
    Ok(Signals {
        pins: pins(&section)?,
        active_low: section.require("active")?.word(&[("low", true), ("high", false)])?,
        io_standard: section
            .optional("io_standard", Entry::token)?
            .unwrap_or_else(|| io_standard.into()),
    })
}

fn read_part(section: &Section) -> Result<Part> {
    let families = [("ice40", Family::Ice40), ("ecp5", Family::Ecp5), ("gowin", Family::Gowin)];
    section.allow(&["family", "device", "package", "speed", "series"])?;
    let family = section.require("family")?.word(&families)?;
    // For Lattice parts the device becomes a flag of nextpnr, so it must be a real one.
    let (keys, devices): (&[&str], &[&str]) = match family {
        Family::Ice40 => (
            &["package"],
            &[
                "lp384", "lp1k", "lp4k", "lp8k", "hx1k", "hx4k", "hx8k", "up3k", "up5k", "u1k",
                "u2k", "u4k",
            ],
        ),
        Family::Ecp5 => (
            &["package", "speed"],
            &[
                "12k", "25k", "45k", "85k", "um-25k", "um-45k", "um-85k", "um5g-25k", "um5g-45k",
                "um5g-85k",
            ],
        ),
        Family::Gowin => (&["series"], &[]),
    };
    section.allow(&[&["family", "device"], keys].concat())?;
    let word =
        |key| if keys.contains(&key) { section.require(key)?.token() } else { Ok(String::new()) };
    let device = section.require("device")?;
    Ok(Part {
        family,
        device: match devices {
            [] => device.token()?,
            known => device.word(&known.iter().map(|&word| (word, word)).collect_vec())?.to_owned(),
        },
        package: word("package")?,
        speed: section.integer_or("speed", 6..=8, 6)?,
        series: word("series")?,
    })
}

impl std::fmt::Display for Part {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.family {
            Family::Ice40 => write!(f, "iCE40 {} {}", self.device.to_uppercase(), self.package),
            Family::Ecp5 => write!(f, "ECP5 {} speed {}", self.device, self.speed),
            Family::Gowin => write!(f, "Gowin {}", self.device),
        }
    }
}
