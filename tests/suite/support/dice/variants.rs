//! Adds further keys to a design file that has been thrown.

use fdlgen::Design;
use fdlgen_spec::random::scramble;
use itertools::Itertools;

use super::Dice;

/// The design with a `[node]`, and the guard or the dark time that this needs if the buffer can have it.
/// Most get pulses or envelopes, unless their requests say more than those can.
pub(crate) fn with_node(text: &str) -> Design {
    let design = Design::parse(text).unwrap();
    let (seed, has_guard) = (design.seed() as usize, design.buffer().has_guard());
    let dark = if has_guard { [0, 0, 10, 27][seed / 8 % 4] } else { 30 };
    let dark = dark.min(10 * (design.shape().sizes.end() - 1));
    let guard = has_guard.then(|| "buffer.guard=6".to_owned());
    let label = format!("node={{requests='label', cycles_per_bit={}}}", 2 + seed % 4);
    let measured = format!("node={{requests='{}'}}", ["pulse", "envelope", "envelope"][seed % 3]);
    let filter = (seed % 5 < 2).then(|| "node.shortest_cycles=2".to_owned());
    let ports = format!("ports={}", design.ports().max(design.shape().inputs));
    let mut choices = [vec![measured, ports], vec![label]].into_iter().map(|keys| {
        let rest = [format!("physical.dark_ns={dark}")]
            .into_iter()
            .chain(guard.clone())
            .chain(filter.clone());
        design.with(&keys.into_iter().chain(rest).collect_vec())
    });
    choices.find_map(Result::ok).unwrap()
}

/// The design file with several cycles for each port, and the freedom to use them.
pub(crate) fn with_long_turns(text: &str) -> String {
    let design = Design::parse(text).unwrap();
    let cycles = design.ports() * [2, 3, 4, 6, 7, 9, 12, 17, 24][design.seed() as usize % 9];
    let keys = ["latency=auto".into(), "tuning=clock".into(), format!("cycles_per_slot={cycles}")];
    design.with(&keys).unwrap().to_toml()
}

/// The feed-forward design file with some of classes, masks and deflection, in place of the keys that exclude those.
pub(crate) fn with_choices(text: &str) -> String {
    let design = Design::parse(text).unwrap();
    let hash = text.bytes().fold(0, |hash, byte| scramble(hash ^ u64::from(byte)));
    let mut dice =
        Dice(Vec::from_iter((0..16).map(|throw| scramble(hash ^ throw) as u8)).into_iter());
    let (lines, some) = (design.shape().lines(), dice.between(1, 7));
    let mut keys =
        Vec::from_iter(text.contains("create_voids").then(|| "buffer.create_voids=".to_owned()));
    let is_blind = ["round-robin", "random"].iter().any(|word| text.contains(word));
    keys.extend(is_blind.then(|| "buffer.assignment=first-fit".into()));
    if some & 1 != 0 {
        let thresholds =
            (0..dice.pick(&[1, 1, 2, 4])).map(|_| dice.between(0, lines)).collect_vec();
        keys.push(format!("buffer.thresholds={thresholds:?}"));
    }
    keys.extend((some & 2 != 0).then(|| "buffer.masks=true".into()));
    if some & 4 != 0 {
        let others = dice.pick(&["[1,0]", "[1,0]", "[1,2,0]", "[2,2,1]"]);
        keys.extend([
            format!("buffer.links={}", others.len() / 2),
            format!("buffer.deflect_to={others}"),
        ]);
        // Links that share a scheduler need a longer latency than some of those that are drawn.
        keys.extend(text.contains("latency = 3").then(|| "latency=auto".into()));
    }
    design.with(&keys).unwrap().to_toml()
}
