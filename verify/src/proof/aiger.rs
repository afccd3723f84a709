//! The AIGER format, in which Yosys gives a core and ABC takes a circuit.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;

use super::graph::{FALSE, Graph, Literal, Node, TRUE, copy_of, node_of};

/// Each port's bits, by its name.
pub(super) type Ports = HashMap<String, Vec<Literal>>;

/// Ends the name of the input by which Yosys stands in for a RAM that it has taken out.
pub(super) const READ: &str = ".read";

#[derive(Default)]
pub(super) struct Imported {
    pub inputs: Ports,
    pub outputs: Ports,
    /// The number of each RAM, by its array's name.
    pub rams: HashMap<String, usize>,
}

/// From the text form with its symbols, and with the gates in order as Yosys writes them. Initial
/// values are left out.
pub(super) fn import(graph: &mut Graph, text: &str) -> Option<Imported> {
    let mut lines = text.strip_prefix("aag ")?.lines();
    let mut row =
        || lines.next()?.split(' ').map(|number| number.parse().ok()).collect::<Option<Vec<u32>>>();
    let [_, inputs, latches, outputs, gates, ..] = row()?[..] else { return None };
    let nodes = [inputs, latches, gates].into_iter().try_fold(1, u32::checked_add)?;
    let mut rows = |count, place: usize| {
        let exists = |row: &Vec<u32>| row.iter().all(|literal| literal / 2 < nodes);
        (0..count)
            .map(|_| Some(row().filter(exists)?.get(place..)?.to_vec()))
            .collect::<Option<Vec<_>>>()
    };
    let firsts = |rows: Vec<Vec<u32>>| {
        rows.iter().map(|row| row.first().copied()).collect::<Option<Vec<_>>>()
    };
    let (input_literals, next) = (firsts(rows(inputs, 0)?)?, firsts(rows(latches, 1)?)?);
    let (output_literals, gates) = (firsts(rows(outputs, 0)?)?, rows(gates, 0)?);
    let symbols = lines.take_while(|line| *line != "c").collect_vec();
    let (named_inputs, named_outputs) =
        (ports(&symbols, 'i', &input_literals)?, ports(&symbols, 'o', &output_literals)?);

    let mut copies: Vec<Option<Literal>> = vec![None; nodes as usize];
    let sources =
        [vec![FALSE], graph.free(inputs as usize), graph.latches(latches as usize)].concat();
    copies.iter_mut().zip(&sources).for_each(|(copy, &source)| *copy = Some(source));
    let copy = |copies: &[Option<Literal>], literal: &Literal| {
        Some(copies[node_of(*literal)]? ^ literal & 1)
    };
    let word = |copies: &[Option<Literal>], bits: &[Literal]| {
        bits.iter().map(|bit| copy(copies, bit)).collect::<Option<Vec<_>>>()
    };
    let build = |graph: &mut Graph, copies: &mut [Option<Literal>]| {
        for gate in &gates {
            let &[output, a, b] = &gate[..] else { return None };
            let both = copy(copies, &a).zip(copy(copies, &b));
            copies[node_of(output)] = both.map(|(a, b)| graph.and(a, b));
        }
        Some(())
    };
    // What a RAM reads stands behind its address, so the gates that use it are built in a second pass.
    let arrays =
        named_inputs.iter().filter_map(|(name, read)| Some((name.strip_suffix(READ)?, read)));
    let arrays = arrays.sorted().collect_vec();
    arrays.iter().flat_map(|array| array.1).for_each(|&bit| copies[node_of(bit)] = None);
    build(graph, &mut copies)?;
    let port = |array: &str, name: &str| named_outputs.get(&format!("{array}.port_{name}"));
    let mut imported = Imported::default();
    for &(array, read) in &arrays {
        imported.rams.insert(array.into(), graph.rams.len());
        let given = graph.ram(word(&copies, port(array, "read_at")?)?, read.len());
        read.iter().zip(given).for_each(|(&bit, given)| copies[node_of(bit)] = Some(given));
    }
    build(graph, &mut copies)?;
    for (array, &number) in &imported.rams {
        let [writes, write_at, data] =
            ["writes", "write_at", "data"].map(|name| word(&copies, port(array, name)?));
        let ram = &mut graph.rams[number];
        (ram.writes, ram.write_at, ram.data) = (writes?, write_at?, data?);
    }
    for (&latch, next) in sources[1 + inputs as usize..].iter().zip(&next) {
        graph.set_next(latch, copy(&copies, next)?);
    }
    let copied = |ports: &Ports| {
        ports
            .iter()
            .map(|(name, bits)| Some((name.clone(), word(&copies, bits)?)))
            .collect::<Option<_>>()
    };
    Some(Imported { inputs: copied(&named_inputs)?, outputs: copied(&named_outputs)?, ..imported })
}

/// From lines such as "o3 dec_line[2]", where the letter is `kind`.
fn ports(symbols: &[&str], kind: char, literals: &[Literal]) -> Option<Ports> {
    let mut ports = HashMap::<&str, BTreeMap<usize, Literal>>::new();
    for (number, names) in
        symbols.iter().filter_map(|line| line.strip_prefix(kind)?.split_once(' '))
    {
        let literal = *literals.get(number.parse::<usize>().ok()?)?;
        for name in names.split(' ') {
            let indexed = name.strip_suffix(']').and_then(|name| name.rsplit_once('['));
            let (name, bit) = indexed
                .and_then(|(name, bit)| Some((name, bit.parse().ok()?)))
                .unwrap_or((name, 0));
            ports.entry(name).or_default().insert(bit, literal);
        }
    }
    Some(
        ports.into_iter().map(|(name, bits)| (name.into(), bits.into_values().collect())).collect(),
    )
}

/// A circuit for ABC, in the binary form. It starts from any state, `reset` is high in its first `cycles`,
/// and after those it has `alarms` as its outputs. Its first inputs are `pins`.
pub(super) fn export(
    graph: &Graph,
    (reset, cycles): (Literal, u32),
    pins: &[Literal],
    alarms: &[Literal],
) -> Vec<u8> {
    let (mut built, is_needed) = (Graph::default(), graph.cone(alarms.iter().copied()));
    let mut copies = vec![FALSE; graph.nodes.len()];
    pins.iter().zip(built.free(pins.len())).for_each(|(&pin, input)| copies[node_of(pin)] = input);
    let elapsed = built.latches(cycles.max(1) as usize);
    elapsed
        .iter()
        .zip([TRUE].iter().chain(&elapsed))
        .for_each(|(&latch, &next)| built.set_next(latch, next));
    let is_running = elapsed[elapsed.len() - 1];
    copies[node_of(reset)] = is_running ^ 1;
    // ABC starts every latch at zero, so in the first cycle an input stands in for each.
    let register = |built: &mut Graph| {
        let (latch, power_up) = (built.latches(1)[0], built.free(1)[0]);
        (latch, built.mux(elapsed[0], latch, power_up))
    };
    let (mut latches, mut words) = (Vec::new(), HashMap::new());
    for (number, &node) in graph.nodes.iter().enumerate().filter(|node| is_needed[node.0]) {
        copies[number] = match node {
            Node::Free if copies[number] == FALSE => built.free(1)[0],
            Node::False | Node::Free => copies[number],
            Node::And([a, b]) => built.and(copy_of(&copies, a), copy_of(&copies, b)),
            Node::Latch(next) => latches.push_mut((register(&mut built), next)).0.1,
            Node::Read { ram, bit } => {
                let address = &graph.rams[ram as usize].read_at;
                let column =
                    (0..1usize << address.len()).map(|_| register(&mut built)).collect_vec();
                let values = column.iter().map(|cell| cell.1).collect_vec();
                words.insert((ram as usize, bit as usize), column);
                address.iter().fold(values, |choices, &select| {
                    choices
                        .chunks(2)
                        .map(|pair| built.mux(copy_of(&copies, select), pair[1], pair[0]))
                        .collect()
                })[0]
            }
        };
    }
    latches
        .into_iter()
        .for_each(|((latch, _), next)| built.set_next(latch, copy_of(&copies, next)));
    for ((ram, bit), column) in words.into_iter().sorted() {
        let ram = &graph.rams[ram];
        let write_at = ram.write_at.iter().map(|&bit| copy_of(&copies, bit)).collect_vec();
        for (address, (latch, value)) in column.into_iter().enumerate() {
            let address =
                (0..ram.read_at.len()).map(|bit| (address >> bit & 1) as Literal).collect_vec();
            let is_chosen = built.equal(&write_at, &address);
            let loads = built.and(is_chosen, copy_of(&copies, ram.writes[bit]));
            let next = built.mux(loads, copy_of(&copies, ram.data[bit]), value);
            built.set_next(latch, next);
        }
    }
    let outputs =
        alarms.iter().map(|&alarm| built.and(is_running, copy_of(&copies, alarm))).collect_vec();
    to_bytes(&built, &outputs)
}

fn to_bytes(graph: &Graph, outputs: &[Literal]) -> Vec<u8> {
    let kind = |node: &Node| match node {
        Node::False => 0,
        Node::Free | Node::Read { .. } => 1,
        Node::Latch(_) => 2,
        Node::And(_) => 3,
    };
    let order =
        (0..graph.nodes.len()).sorted_by_key(|&number| kind(&graph.nodes[number])).collect_vec();
    let mut renamed = vec![FALSE; order.len()];
    (0..).zip(&order).for_each(|(place, &number)| renamed[number] = 2 * place);
    let count = |wanted| graph.nodes.iter().filter(|node| kind(node) == wanted).count();
    let next = graph
        .nodes
        .iter()
        .filter_map(|node| if let Node::Latch(next) = node { Some(next) } else { None });
    let rows = next.chain(outputs).map(|&literal| copy_of(&renamed, literal));
    let counts = [order.len() - 1, count(1), count(2), outputs.len(), count(3)];
    let mut bytes =
        format!("aig {}\n{}\n", counts.iter().join(" "), rows.format("\n")).into_bytes();
    for (number, node) in graph.nodes.iter().enumerate() {
        let Node::And(inputs) = node else { continue };
        let [a, b] = inputs.map(|input| copy_of(&renamed, input));
        for mut difference in [renamed[number] - a.max(b), a.abs_diff(b)] {
            while difference >= 0x80 {
                bytes.push(difference as u8 | 0x80);
                difference >>= 7;
            }
            bytes.push(difference as u8);
        }
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::{super::sampling::Runs, *};

    /// A latch that is set by the input, and shown inverted.
    const STICKY: &str = "aag 3 1 1 1 1\n2\n4 7\n5\n6 5 3\ni0 set\no0 clear[0]\nc\nwords\n";

    #[test]
    fn each_bit_of_a_word_is_a_run_of_its_own() {
        let mut graph = Graph::default();
        let Imported { inputs, outputs, .. } = import(&mut graph, STICKY).unwrap();
        let mut runs = Runs::new(&graph, |_| 0);
        let seen = [0b01, 0b10, 0].map(|input| {
            runs.set(inputs["set"][0], input);
            runs.settle();
            let shown = runs.get(outputs["clear"][0]) & 0b111;
            runs.rising_edge();
            shown
        });
        assert_eq!(seen, [0b111, 0b110, 0b100]);
    }

    #[test]
    fn gates_are_written_as_differences() {
        let mut graph = Graph::default();
        let clear = import(&mut graph, STICKY).unwrap().outputs["clear"].clone();
        assert_eq!(to_bytes(&graph, &clear), b"aig 3 1 1 1 1\n7\n5\n\x01\x02");
    }

    #[test]
    fn a_damaged_graph_is_refused() {
        for damaged in ["", &STICKY[..20], &STICKY.replace("6 5", "6 6"), &STICKY.replace('7', "9")]
        {
            assert!(import(&mut Graph::default(), damaged).is_none(), "{damaged}");
        }
    }
}
