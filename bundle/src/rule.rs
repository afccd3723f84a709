//! A design's scheduling rule in words.

use fdlgen_spec::{
    Assignment, Buffer, Design, FeedForward, FibreLoop, Forget, LineChoice, LineHolds, MultiStage,
    Policy, Priority, Recirculating, Scheduler, text::count,
};

/// One sentence on each line.
pub(crate) fn of(design: &Design) -> String {
    let own = match design.buffer() {
        Buffer::FeedForward(buffer) => feed_forward(buffer),
        Buffer::Priority(buffer) => priority(buffer),
        Buffer::Loop(buffer) => fibre_loop(buffer),
        Buffer::Recirculating(buffer) => recirculating(buffer),
        Buffer::MultiStage(buffer) => multi_stage(buffer),
    };
    let order = (design.ports() > 1)
        .then(|| "A slot's requests are decided one after another, port 0 first.".into());
    let links = (design.shape().buffers > 1).then(|| "Each link has a buffer of its own.".into());
    order.into_iter().chain(links).chain(own).map(|sentence: String| sentence + "\n").collect()
}

fn feed_forward(buffer: &FeedForward) -> Vec<String> {
    let guard = (buffer.guard > 0).then(|| format!(" plus {}", count(buffer.guard, "slot")));
    let holds = format!(
        "A burst holds its output wavelength for its size{}, from when it leaves its line.",
        guard.unwrap_or_default()
    );
    let candidates = match buffer.scheduler {
        Scheduler::Horizon => {
            "On each wavelength, its candidate is the shortest line that puts it behind the last booking."
        }
        Scheduler::VoidFilling => {
            "Its candidates are all the lines and wavelengths on which those slots are free."
        }
    };
    let voids = buffer.max_voids.map(|most| {
        let which = match buffer.forget {
            Forget::Newest => "the one just before the new booking",
            Forget::Shortest => "the shortest",
        };
        format!(
            "Each wavelength remembers {} between its bookings. With one too many, it forgets {which}.",
            count(most, "void")
        )
    });
    let range = buffer
        .conversion_range
        .map(|range| format!("Only wavelengths within {range} of the incoming one count."));
    let choice = match buffer.assignment {
        Assignment::Jsq => "the wavelength whose last booking ends first",
        Assignment::FirstFit => "the candidate with the shortest delay",
        Assignment::MinDelay => {
            "the candidate with the shortest delay, and of those the smallest gap in front of it"
        }
        Assignment::Lauc => {
            "the candidate with the shortest delay, and of those the smallest gap in front of it, counted back as far as the request's slot"
        }
        Assignment::MinGap => {
            "the candidate with the smallest gap in front of it, and of those the shortest delay"
        }
        Assignment::RoundRobin => "the shortest candidate on the next wavelength in turn",
        Assignment::Random => "the shortest candidate on a wavelength drawn at random",
    };
    let choice = match buffer.wavelengths {
        1 if buffer.scheduler == Scheduler::Horizon => None,
        1 => Some(format!("It takes {choice}.")),
        _ => Some(format!("It takes {choice}. A tie goes to the lowest wavelength.")),
    };
    let dropped = "With no candidate it is dropped.".into();
    let gaps = buffer.max_gap.as_ref().map(|gaps| {
        format!(
            "A candidate does not count if it leaves a larger gap than its line allows: {gaps:?}."
        )
    });
    let creation = buffer.create_voids.map(|gap| {
  format!("If that leaves {} or more behind the last booking, on a line that is neither the first nor the last, it takes the next line.", count(gap, "slot"))
 });
    let masks = buffer.masks.then(|| {
        "A line or wavelength whose bit of `line_ok` or `wavelength_ok` is low counts as not there. Bookings stay.".into()
    });
    let classes = buffer.limits_classes().then(|| {
        format!(
            "A class may use only the lines below its threshold: {:?}, class 0's first.",
            buffer.thresholds
        )
    });
    let deflection = buffer.deflects().then(|| {
        format!(
            "With no candidate on its own link it tries line 0 of another: {:?}, link 0's first.",
            buffer.deflect_to
        )
    });
    let before_choice = [Some(holds), Some(candidates.into()), masks, classes, voids, gaps, range]
        .into_iter()
        .flatten();
    before_choice
        .chain(conversion(buffer))
        .chain(choice)
        .chain(creation)
        .chain(deflection)
        .chain([dropped])
        .collect()
}

fn conversion(buffer: &FeedForward) -> Vec<String> {
    let Some(conversion) = buffer.conversion else { return Vec::new() };
    let pool = conversion.converters.map(|converters| {
        format!(
            "To change its wavelength, it holds the lowest free one of {} for as long, from when it arrives. With none free, only its own wavelength counts.",
            count(converters, "converter")
        )
    });
    let when = match conversion.only_when_blocked {
        true => "It keeps its own wavelength whenever that has a candidate.",
        false => "Among equal candidates, its own wavelength goes first.",
    };
    pool.into_iter().chain([when.into()]).collect()
}

fn multi_stage(buffer: &MultiStage) -> Vec<String> {
    let guard = (buffer.guard > 0).then(|| format!(" plus {}", count(buffer.guard, "slot")));
    vec![
        "A route takes one line in each stage. Its number is in mixed radix, with stage 0 the least significant.".into(),
        format!("A burst holds each line's entrance, and then the output, for its size{}.", guard.unwrap_or_default()),
        "A route is free if the burst reaches each of those places no earlier than its last booking ends.".into(),
        "The burst takes the free route with the smallest delay, and on a tie the highest. With none it is dropped.".into(),
    ]
}

fn priority(buffer: &Priority) -> Vec<String> {
    let thresholds = buffer.active_thresholds();
    let policy = match buffer.policy {
        Policy::None => "All classes are treated alike.".into(),
        Policy::Pbs => format!(
            "Classes from 1 on are dropped once the queue has reached their thresholds, {thresholds:?}."
        ),
        Policy::Pbso => format!(
            "Classes from 1 on are safe only below their thresholds, {thresholds:?}. Further back, a better packet takes their place, and the output switch discards them."
        ),
    };
    vec!["A packet takes the first free place in its queue, which is a line of as many slots. If the queue is full, it is dropped.".into(), policy]
}

fn limit(circulations: Option<u32>) -> Option<String> {
    circulations
        .map(|most| format!("One that would need more than {} is dropped.", count(most, "turn")))
}

fn fibre_loop(buffer: &FibreLoop) -> Vec<String> {
    let rule = [
        "Packets that have just completed a turn go first, the lowest loop first, and new ones after them.",
        "A packet is sent if the output is free. If not, it goes round again; a new one takes the lowest free loop, or is dropped.",
    ];
    rule.map(String::from).into_iter().chain(limit(buffer.max_circulations)).collect()
}

fn recirculating(buffer: &Recirculating) -> Vec<String> {
    let line = match buffer.line_choice {
        LineChoice::Random => "a free line drawn at random",
        LineChoice::First => "the lowest free line",
    };
    let busy = match buffer.line_holds {
        LineHolds::Many => "A line is busy while a burst enters it.",
        LineHolds::One => "A line is busy until its burst has come out.",
    };
    let (entry, retry) = (buffer.entry_probability, buffer.retry_probability);
    let coins = (entry < 1.0 || retry < 1.0).then(|| {
        format!("It may do so with probability {entry} when it is new, and {retry} afterwards.")
    });
    let classes = (buffer.buffered_classes < buffer.classes)
        .then(|| format!("Only classes below {} may use a line.", buffer.buffered_classes));
    let rule = [
        "Bursts that come out of lines go first, the lowest line first, and new ones after them."
            .into(),
        format!(
            "A burst takes the lowest free wavelength of its link. If there is none, it enters {line}, or is dropped."
        ),
    ];
    rule.into_iter()
        .chain(coins)
        .chain(classes)
        .chain(limit(buffer.max_circulations))
        .chain([busy.into()])
        .collect()
}
