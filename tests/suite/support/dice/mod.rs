//! Design files of every kind, made from random throws.

mod variants;

use itertools::Itertools;

pub(crate) use self::variants::{with_choices, with_long_turns, with_node};

/// Throws that proptest makes, and shrinks towards zero. So the simplest choice comes first.
pub(crate) struct Dice(std::vec::IntoIter<u8>);

impl Dice {
    fn between(&mut self, low: u32, high: u32) -> u32 {
        low + u32::from(self.0.next().unwrap()) * (high - low + 1) / 256
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(1, choices.len() as u32) as usize - 1]
    }

    /// `line`, half of the time.
    fn maybe(&mut self, line: String) -> String {
        self.pick(&["", &line]).into()
    }

    /// Keys that both feed-forward schedulers have.
    fn feed_forward(&mut self, assignments: &[&str], scale: u32) -> String {
        let lines = self.pick(&[0, 1, 2, 3, 4, 5, 7, 8, 9]);
        let delays = if self.between(0, 2) < 2 {
            let step = self.pick(&[1, 2, 3, 4, 5, 6, 7, 10, 12, 19, 37, 70]).min(scale);
            format!("lines = {lines}\ngranularity = {step}")
        } else {
            let steps = (0..lines).map(|_| self.between(1, scale.min(15))).collect_vec();
            format!(
                "delays = {:?}",
                (0..=lines).map(|line| steps[..line].iter().sum::<u32>()).collect_vec()
            )
        };
        let (assignment, wavelengths) = (self.pick(assignments), self.pick(&[1, 2, 2, 3, 4, 5, 6]));
        let size = self.pick(&[1, 2, 3, 7, 8, 12, 16, 33, 63, 64, 100, 300]).min(5 * scale);
        let mut keys = format!(
            "kind = 'feed-forward'\n{delays}\nmax_size = {size}\nwavelengths = {wavelengths}\nassignment = '{assignment}'\n"
        );
        keys += &format!(
            "guard = {}\nmax_offset = {}\n",
            self.pick(&[0, 0, 1, 5]),
            self.pick(&[0, 0, 0, 0, 1, 6, 20])
        );
        if !assignment.starts_with('r') && self.between(0, 3) == 3 {
            keys += &format!("conversion_range = {}\n", self.between(0, 2));
        }
        keys
    }

    pub(crate) fn horizon(&mut self) -> (u32, String) {
        let assignments = [
            "jsq",
            "jsq",
            "jsq",
            "first-fit",
            "min-delay",
            "min-delay",
            "min-gap",
            "round-robin",
            "random",
        ];
        let gates = format!(
            "[gates]\ninputs = {}\nlead = {}\n",
            self.pick(&[1, 2, 3, 5]),
            self.pick(&[0, 1, 4])
        );
        let gates = if self.between(0, 3) == 3 { gates } else { String::new() };
        (self.pick(&[1, 1, 1, 2, 3]), self.feed_forward(&assignments, 70) + &gates)
    }

    /// The shapes whose ports can all go in one cycle.
    pub(crate) fn many_ports(&mut self) -> (u32, String) {
        let (wavelengths, lines) = (self.pick(&[1, 1, 1, 2, 3, 4, 5]), self.between(0, 9));
        let [step, size, guard] = match wavelengths {
            1 => [
                self.pick(&[1, 2, 3, 5, 8, 10]),
                self.pick(&[1, 2, 7, 8, 33, 100]),
                self.pick(&[0, 0, 1, 5]),
            ],
            _ => [1, 1, 0],
        };
        let keys = format!(
            "kind = 'feed-forward'\nlines = {lines}\ngranularity = {step}\nmax_size = {size}\nguard = {guard}\nwavelengths = {wavelengths}\nassignment = '{}'",
            self.pick(&["jsq", "first-fit", "min-delay", "min-gap"])
        );
        (self.pick(&[2, 3, 4, 5, 8, 9, 17]), keys)
    }

    pub(crate) fn void_filling(&mut self) -> (u32, String) {
        let assignments =
            ["first-fit", "first-fit", "min-delay", "min-gap", "round-robin", "random"];
        let voids = format!("max_voids = {}\n", self.between(1, 3));
        (
            self.pick(&[1, 1, 1, 2]),
            self.feed_forward(&assignments, 7)
                + "scheduler = 'void-filling'\n"
                + &self.maybe(voids),
        )
    }

    /// The shapes whose places can all be tried a cycle early.
    pub(crate) fn short_bursts(&mut self) -> (u32, String) {
        let keys = format!(
            "kind = 'feed-forward'\nscheduler = 'void-filling'\nlines = {}\ngranularity = {}\nmax_size = {}\nguard = {}\nwavelengths = {}\nassignment = '{}'",
            self.between(1, 6),
            self.pick(&[1, 2, 3, 4, 5, 10]),
            self.between(1, 17),
            self.pick(&[0, 0, 1, 5]),
            self.between(1, 5),
            self.pick(&["first-fit", "min-delay", "min-gap"])
        );
        (self.pick(&[1, 1, 2]), keys)
    }

    /// With offsets and a choice of wavelengths, without which LAUC is min-delay.
    pub(crate) fn lauc(&mut self) -> (u32, String) {
        let (assignment, scale) = self.pick(&[("lauc", 12), ("lauc", 70), ("lauc-vf", 7)]);
        let keys = self
            .feed_forward(&[assignment], scale)
            .replace("wavelengths = 1", "wavelengths = 4")
            .replace("max_offset = 0", &format!("max_offset = {}", self.between(1, 40)));
        let further = match assignment {
            "lauc" => self.pick(&["", "", "", "max_gap = 2\n", "converters = 2\n"]),
            _ => self.pick(&["", "max_voids = 2\n", "create_voids = 1\n", "converters = 2\n"]),
        };
        (self.pick(&[1, 1, 1, 2]), keys + further)
    }

    pub(crate) fn preventive_drop(&mut self) -> (u32, String) {
        let keys = self
            .feed_forward(&["jsq", "jsq", "first-fit", "min-delay", "min-gap", "round-robin"], 12);
        let lines = fdlgen::Design::parse(&format!("[buffer]\n{keys}")).unwrap().shape().lines();
        let gaps = (0..lines).map(|_| self.between(0, 6)).collect_vec();
        let gaps =
            if self.pick(&[true, false]) { gaps[0].to_string() } else { format!("{gaps:?}") };
        let alone = keys.replace("wavelengths = 2", "wavelengths = 1");
        let keys = self.pick(&[&alone, &keys]);
        (self.pick(&[1, 1, 2]), format!("{keys}max_gap = {gaps}\n"))
    }

    pub(crate) fn void_creation(&mut self) -> (u32, String) {
        let (ports, keys) = self.pick(&[Self::short_bursts as Kind, Self::void_filling])(self);
        (ports, format!("{keys}\ncreate_voids = {}\n", self.pick(&[1, 1, 2, 3, 0])))
    }

    pub(crate) fn converter_pool(&mut self) -> (u32, String) {
        let mut keys = match self.between(0, 3) {
            3 => {
                self.feed_forward(&["first-fit", "min-delay", "min-gap"], 5)
                    + "scheduler = 'void-filling'\n"
                    + &self.maybe("create_voids = 1\n".into())
            }
            2 => {
                self.feed_forward(&["jsq", "first-fit", "min-delay", "min-gap"], 12)
                    + self.pick(&["", "max_gap = 2\n"])
            }
            _ => format!(
                "kind = 'feed-forward'\nlines = {}\ngranularity = {}\nmax_size = {}\nguard = {}\nmax_offset = {}\nwavelengths = {}\nassignment = '{}'\n",
                self.between(0, 5),
                self.pick(&[1, 2, 3, 4, 7]),
                self.between(2, 20),
                self.pick(&[0, 1, 3]),
                self.pick(&[0, 0, 1, 9]),
                self.between(2, 6),
                self.pick(&["jsq", "first-fit", "min-delay", "min-gap"])
            ),
        };
        keys += &match self.pick(&[1, 1, 2, 2, 3, 5, 0, 9]) {
            9 => "convert = 'when-blocked'\n".into(),
            count => {
                format!("converters = {count}\n{}", self.maybe("convert = 'when-blocked'\n".into()))
            }
        };
        let lead = u32::from(!keys.contains("guard = 0"));
        let gates = format!("[gates]\ninputs = {}\nlead = {lead}\n", self.pick(&[1, 2, 5]));
        (self.pick(&[1, 1, 1, 2]), keys + self.pick(&["", "", &gates]))
    }

    /// Any feed-forward keys. [`with_long_turns`] gives them the cycles.
    pub(crate) fn any_feed_forward(&mut self) -> (u32, String) {
        let kinds: [Kind; 9] = [
            Self::horizon,
            Self::void_filling,
            Self::few_voids,
            Self::few_voids,
            Self::lauc,
            Self::preventive_drop,
            Self::void_creation,
            Self::converter_pool,
            Self::short_bursts,
        ];
        self.pick(&kinds)(self)
    }

    /// With lines that are too far apart for a bit for each slot.
    pub(crate) fn few_voids(&mut self) -> (u32, String) {
        let keys = self.feed_forward(&["lauc", "first-fit", "min-delay", "min-gap"], 19);
        let (voids, forget) = (self.between(1, 3), self.pick(&["shortest", "shortest", "newest"]));
        let rest =
            format!("scheduler = 'void-filling'\nmax_voids = {voids}\nforget = '{forget}'\n");
        (self.pick(&[1, 1, 2]), keys + &rest)
    }

    pub(crate) fn multi_stage(&mut self) -> (u32, String) {
        let (count, is_queue, mut delay) = (self.between(1, 4), self.between(0, 3) == 3, 0);
        let stages = (0..count).map(|_| {
            if is_queue {
                delay = self.between(1, (2 * delay).max(1));
                return vec![0, delay];
            }
            let (lines, step) =
                (self.pick(&[2, 2, 2, 3, 3, 4, 1]), self.pick(&[1, 1, 2, 3, 5, 7, 11, 70]));
            (0..lines).map(|line| line * step).collect()
        });
        let stages = stages.take(if is_queue { 4 } else { 3 }).collect_vec();
        let [size, guard] =
            if is_queue { [1, 0] } else { [self.pick(&[1, 2, 3, 8, 17]), self.pick(&[0, 0, 2])] };
        (
            self.pick(&[2, 1, 2, 3]),
            format!(
                "kind = 'multi-stage'\nstages = {stages:?}\nmax_size = {size}\nguard = {guard}\n"
            ),
        )
    }

    pub(crate) fn priority(&mut self) -> (u32, String) {
        let positions = self.pick(&[1, 2, 3, 4, 5, 8, 9, 15, 16]);
        let thresholds = (0..self.pick(&[0, 1, 1, 1, 1, 2, 3, 7]))
            .map(|_| self.between(0, positions))
            .sorted()
            .rev()
            .collect_vec();
        let policy = self.pick(&["pbso", "pbso", "pbso", "pbs", "pbs", "none"]);
        (
            self.pick(&[1, 2, 3, 4, 5, 8, 9]),
            format!(
                "kind = 'priority'\npositions = {positions}\npolicy = '{policy}'\nthresholds = {thresholds:?}\n"
            ),
        )
    }

    pub(crate) fn fibre_loop(&mut self) -> (u32, String) {
        let limit = format!("max_circulations = {}\n", self.between(1, 5));
        let (loops, size) = (self.pick(&[1, 2, 3, 4, 8, 9]), self.pick(&[1, 2, 3, 4, 5, 8, 17]));
        (
            self.between(1, 3),
            format!("kind = 'loop'\nloops = {loops}\nsize = {size}\n{}", self.maybe(limit)),
        )
    }

    pub(crate) fn recirculating(&mut self) -> (u32, String) {
        let delays = (0..self.between(1, 5))
            .map(|_| self.pick(&[1, 2, 3, 5, 12, 13, 14, 18, 19, 40]))
            .collect_vec();
        let (links, wavelengths, classes) =
            (self.between(1, 3), self.between(1, 3), self.between(1, 3));
        let mut keys = format!(
            "kind = 'recirculating'\ndelays = {delays:?}\nlinks = {links}\nwavelengths = {wavelengths}\nclasses = {classes}\n"
        );
        keys += &format!("max_size = {}\n", self.pick(&[1, 2, 3, 8, 9, 30]));
        for optional in [
            format!("max_circulations = {}\n", self.between(1, 5)),
            format!("buffered_classes = {}\n", self.between(0, classes)),
            format!("entry_probability = {}\n", self.pick(&[0.0, 0.5, 0.7, 0.9])),
            format!("retry_probability = {}\n", self.pick(&[0.0, 0.3, 0.75])),
            "line_choice = 'first'\n".into(),
            "line_holds = 'one'\n".into(),
        ] {
            keys += &self.maybe(optional);
        }
        (self.between(1, 3), keys)
    }

    /// Any kind of buffer, with switch drivers.
    pub(crate) fn gated(&mut self) -> (u32, String) {
        let kinds: [Kind; 7] = [
            Self::long_offsets,
            Self::long_offsets,
            Self::long_offsets,
            Self::multi_stage,
            Self::priority,
            Self::fibre_loop,
            Self::recirculating,
        ];
        let (ports, keys) = self.pick(&kinds)(self);
        (ports, keys + &self.gates())
    }

    fn gates(&mut self) -> String {
        let gates = format!(
            "inputs = {}\nlead = {}\ncode = '{}'\nactive = '{}'",
            self.pick(&[1, 2, 3, 7]),
            self.pick(&[0, 0, 1, 3]),
            self.pick(&["one-hot", "binary"]),
            self.pick(&["high", "low"]),
        );
        let jitter = self.pick(&[0, 0, 5, 15]);
        format!("\n[gates]\n{gates}\n[physical]\nslot_ns = 10\njitter_ns = {jitter}\n")
    }

    /// Gated, with requests that have no field but their size.
    pub(crate) fn sized_only(&mut self) -> (u32, String) {
        let (size, wavelengths) = (self.pick(&[1, 2, 3, 7, 8, 12]), self.between(1, 2));
        let buffer = match self.between(0, 4) {
            0 => format!("kind = 'loop'\nloops = 2\nsize = {}\nmax_circulations = 2", size + 3),
            _ => format!(
                "kind = 'feed-forward'\nlines = 2\ngranularity = 3\nmax_size = {size}\nwavelengths = {wavelengths}"
            ),
        };
        (self.pick(&[1, 2, 3]), format!("links = 1\n{buffer}{}", self.gates()))
    }

    fn long_offsets(&mut self) -> (u32, String) {
        let (most, pool) =
            (self.pick(&[0, 3, 17, 31, 32, 70]), self.pick(&["", "", "converters = 2\nguard = 5"]));
        let keys = format!(
            "kind = 'feed-forward'\nlines = {}\ngranularity = 3\nmax_size = {}\nwavelengths = {}\nmax_offset = {most}\nmin_offset = {}\n{pool}",
            self.between(0, 4),
            self.pick(&[1, 2, 6]),
            self.between(1, 3),
            self.pick(&[0, 0, 1, most / 2, most]).min(most),
        );
        (self.pick(&[1, 2, 3, 5]), keys)
    }
}

pub(crate) type Kind = fn(&mut Dice) -> (u32, String);

pub(crate) fn design_file(kind: Kind, throws: Vec<u8>) -> String {
    let mut dice = Dice(throws.into_iter());
    let (tuning, enable, seed) = (
        dice.pick(&["clock", "clock", "latency"]),
        dice.pick(&[false, false, true]),
        dice.between(0, 255),
    );
    let timing = dice.pick(&[
        "",
        "latency = 'auto'",
        "latency = 'auto'",
        "latency = 3",
        "latency = 5",
        "latency = 14",
    ]);
    let cycles = dice.pick(&[1, 1, 1, 1, 2, 3, 4, 9]);
    let (ports, mut keys) = kind(&mut dice);
    if !keys.contains("links") {
        keys = format!("links = {}\n{keys}", dice.pick(&[1, 1, 1, 1, 2, 3]));
    }
    let tag_bits = dice.pick(&[0, 0, 0, 0, 0, 1, 5, 70]);
    format!(
        "name = 'core'\ntag_bits = {tag_bits}\nports = {ports}\ntuning = '{tuning}'\nclock_enable = {enable}\nseed = {seed}\n{timing}\ncycles_per_slot = {cycles}\n[buffer]\n{keys}"
    )
}
