//! Reads the keys of a feed-forward buffer, and refuses those that do not go together.

use itertools::Itertools;

use super::{Assignment, Conversion, FeedForward, Forget, Scheduler};
use crate::{Entry, Result, Section, limits, text::count};

impl FeedForward {
    pub(in crate::buffer) fn read(section: &Section) -> Result<Self> {
        const FORGETTING: [(&str, Forget); 2] =
            [("newest", Forget::Newest), ("shortest", Forget::Shortest)];
        let (scheduler, assignment) = read_rule(section)?;
        let wavelengths = section.integer_or("wavelengths", 1..=limits::WAVELENGTHS, 1)?;
        let range =
            section.optional("conversion_range", |range| range.integer(0..=limits::WAVELENGTHS))?;
        let converters =
            section.optional("converters", |count| count.integer(0..=limits::CONVERTERS))?;
        let only_when_blocked =
            section.word_or("convert", &[("when-better", false), ("when-blocked", true)], false)?;
        let conversion_range = if converters == Some(0) { Some(0) } else { range }
            .filter(|range| range + 1 < wavelengths);
        let max_offset = section.size_or_0("max_offset", limits::SIZE)?;
        let has_choice = wavelengths > 1 && conversion_range != Some(0);
        let assignment = match assignment {
            Assignment::Lauc if max_offset == 0 || !has_choice => Assignment::MinDelay,
            other => other,
        };
        let is_sparing = (converters.is_some() || only_when_blocked) && has_choice;
        let delays = read_delays(section)?;
        let buffer = Self {
            max_gap: section.optional("max_gap", |entry| read_max_gap(&entry, delays.len()))?,
            thresholds: read_thresholds(section, delays.len() as u32)?,
            deflect_to: read_deflection(section)?,
            masks: section.optional("masks", |entry| entry.boolean())?.unwrap_or(false),
            delays,
            max_size: section.require("max_size")?.size(1..=limits::SIZE)?,
            wavelengths,
            scheduler,
            assignment,
            guard: section.size_or_0("guard", limits::SIZE)?,
            max_offset,
            min_offset: section
                .size_or_0("min_offset", max_offset)
                .map_err(|error| error.help_if_none("buffer.max_offset sets that range"))?,
            conversion_range,
            max_voids: section.optional("max_voids", |voids| voids.integer(1..=limits::VOIDS))?,
            forget: section.word_or("forget", &FORGETTING, Forget::Newest)?,
            create_voids: section.optional("create_voids", |gap| gap.size(0..=limits::DELAY))?,
            conversion: is_sparing.then_some(Conversion { converters, only_when_blocked }),
        };
        buffer.check_rule(section).map(|()| buffer)
    }

    /// Refuses the keys that do not go together.
    fn check_rule(&self, section: &Section) -> Result<()> {
        let fills_voids = self.scheduler == Scheduler::VoidFilling;
        if fills_voids && self.assignment == Assignment::Jsq {
            let error = section.conflict("assignment", "scheduler", "it compares horizons");
            return Err(error.help("use \"first-fit\", \"min-delay\", \"lauc\" or \"min-gap\""));
        }
        for (key, needs_voids, why) in [
            ("max_voids", true, "only \"void-filling\" remembers voids"),
            ("forget", true, "only \"void-filling\" remembers voids"),
            ("create_voids", true, "only \"void-filling\" can use a void"),
            ("max_gap", false, "only \"horizon\" scheduling wastes a gap"),
        ] {
            if section.get(key).is_some() && fills_voids != needs_voids {
                return Err(section.conflict(key, "scheduler", why));
            }
        }
        if let Some(forget) = section.get("forget").filter(|_| self.max_voids.is_none()) {
            let error = forget.error("has no effect, since every void is remembered");
            return Err(error.help("set buffer.max_voids too; 2 is usually enough"));
        }
        let has_thresholds = section.get("thresholds").is_some() && self.thresholds.len() > 1;
        let narrowing = [
            ("masks", self.masks),
            ("deflect_to", self.deflects()),
            ("thresholds", has_thresholds),
        ];
        if let Some((key, _)) = narrowing.into_iter().find(|key| key.1) {
            if self.assignment.is_blind() {
                return Err(section.conflict(
                    key,
                    "assignment",
                    "that takes no notice of which places are open",
                ));
            }
            if self.create_voids.is_some() {
                return Err(section.conflict(
                    key,
                    "create_voids",
                    "the next line might not be open",
                ));
            }
        }
        let limit = match section.get("converters") {
            Some(_) => Some("converters"),
            None => self
                .conversion
                .map(|_| "convert")
                .or(self.conversion_range.map(|_| "conversion_range")),
        };
        match limit.filter(|_| self.assignment.is_blind()) {
            Some(key) => Err(section.conflict("assignment", key, "it needs full conversion")),
            None => Ok(()),
        }
    }
}

fn read_rule(section: &Section) -> Result<(Scheduler, Assignment)> {
    let words = Assignment::ALL.map(|assignment| (assignment.name(), (None, assignment)));
    let with_voids = [("lauc-vf", (Some(Scheduler::VoidFilling), Assignment::Lauc))];
    let named =
        section.optional("assignment", |entry| entry.word(&[&words[..], &with_voids].concat()))?;
    let implied = named.and_then(|named| named.0);
    let schedulers = Scheduler::ALL.map(|scheduler| (scheduler.name(), scheduler));
    let scheduler =
        section.word_or("scheduler", &schedulers, implied.unwrap_or(Scheduler::Horizon))?;
    if implied.is_some_and(|implied| implied != scheduler) {
        return Err(section.conflict("assignment", "scheduler", "it fills voids"));
    }
    let usual = match scheduler {
        Scheduler::Horizon => Assignment::Jsq,
        Scheduler::VoidFilling => Assignment::FirstFit,
    };
    Ok((scheduler, named.map_or(usual, |named| named.1)))
}

fn read_thresholds(section: &Section, lines: u32) -> Result<Vec<u32>> {
    let threshold = |entry: Entry| {
        let help =
            format!("a class may use the lines below its threshold, so {lines} leaves it all");
        entry.integer(0..=lines).map_err(|error| error.help_if_none(&help))
    };
    let stated =
        section.optional("thresholds", |entry| entry.list(0..=limits::CLASSES - 1, threshold))?;
    let implied = stated.as_ref().map(|stated| stated.len() as u32 + 1);
    let classes = section.integer_or("classes", 1..=limits::CLASSES, implied.unwrap_or(1))?;
    match stated {
        None => Ok(vec![lines; classes as usize]),
        Some(stated) if implied == Some(classes) => Ok([vec![lines], stated].concat()),
        Some(_) => Err(section.conflict(
            "classes",
            "thresholds",
            "each class after class 0 has one threshold",
        )),
    }
}

fn read_deflection(section: &Section) -> Result<Vec<u32>> {
    let Some(entry) = section.get("deflect_to") else { return Ok(Vec::new()) };
    let links = section.integer_or("links", 1..=limits::LINKS, 1)?;
    if links == 1 {
        return Err(entry.error("needs another link").help("set buffer.links to 2 or more"));
    }
    let help = "give another link for each link, as in deflect_to = [1, 0]";
    let others = entry.list(links..=links, |link| link.integer(0..=links - 1));
    let others = others.map_err(|error| error.help_if_none(help))?;
    match (0..).zip(&others).find(|(link, other)| link == *other) {
        Some((link, _)) => Err(entry.error(format!("deflects link {link} to itself")).help(help)),
        None => Ok(others),
    }
}

fn read_max_gap(entry: &Entry, lines: usize) -> Result<Vec<u32>> {
    let gap = |entry: Entry| entry.size(0..=limits::DELAY);
    match entry.is_list() {
        true => entry.list(lines as u32..=lines as u32, gap).map_err(|error| {
            error.help_if_none("give one number, or one for each line, line 0 first")
        }),
        false => Ok(vec![gap(entry.clone())?; lines]),
    }
}

/// The delays of lines side by side.
pub(in crate::buffer) fn read_ascending(entry: &Entry) -> Result<Vec<u32>> {
    let delays = entry.list(1..=limits::LINES + 1, |delay| delay.delay(0..=limits::DELAY))?;
    if delays[0] != 0 {
        return Err(entry.error("does not start with 0").help("line 0 is the direct path"));
    }
    match delays.iter().tuple_windows().find(|(short, long)| short >= long) {
        Some((before, after)) => {
            Err(entry.error(format!("is not ascending: {after} follows {before}")))
        }
        None => Ok(delays),
    }
}

fn read_delays(section: &Section) -> Result<Vec<u32>> {
    section.exclusive("delays", &["lines", "granularity"])?;
    if let Some(entry) = section.get("delays") {
        return read_ascending(&entry);
    }
    let lines = section
        .require("lines")
        .map_err(|error| error.help("give `lines` and `granularity`, or `delays`"));
    let lines = lines?.integer(0..=limits::LINES)?;
    if lines == 0 && section.get("granularity").is_none() {
        return Ok(vec![0]);
    }
    let granularity = section.require("granularity")?.delay(1..=limits::DELAY)?;
    if lines * granularity > limits::DELAY {
        let why =
            format!("the longest line would exceed the limit of {}", count(limits::DELAY, "slot"));
        return Err(section.conflict("granularity", "lines", &why));
    }
    Ok((0..=lines).map(|line| line * granularity).collect())
}
