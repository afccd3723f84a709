use std::{
    fmt::Write as _,
    io::{BufRead, BufReader, Write},
    process::{ChildStdin, ChildStdout, Stdio},
};

use fdlgen_flow::{Error, Result, Running, Scratch, Tool};
use fdlgen_spec::{Direction, Interface};
use itertools::Itertools;

use crate::{Engine, Outputs, Sources};

const END_OF_BATCH: &[u8] = b"@end\n";

/// Icarus Verilog, behind a pair of pipes. It has four states, so it shows a missing reset as X.
pub struct Icarus {
    to_bench: ChildStdin,
    from_bench: BufReader<ChildStdout>,
    input_words: usize,
    output_words: usize,
    _simulator: Running,
    _folder: Scratch,
}

impl Icarus {
    /// The file that [`Self::compile`] writes.
    pub const COMPILED: &str = "compiled.vvp";

    /// Compiles `sources`, and then the files `after` them. Verilog is tried before SystemVerilog,
    /// in which many ordinary names are keywords.
    pub fn compile(sources: Sources, folder: &Scratch, flags: &str, after: &[&str]) -> Result<()> {
        let (compiler, files) = (Tool::Iverilog.find()?, sources.write(folder, "core.v")?);
        let compile = |language| {
            let flags = flags.split(' ').chain([language, "-o", Self::COMPILED]);
            let files = files.iter().map(String::as_str).chain(after.iter().copied());
            compiler.run(folder.path(), &flags.chain(files).collect_vec(), "iverilog.log")
        };
        compile("-g2005").or_else(|_| compile("-g2012")).map(drop)
    }

    pub fn new(interface: &Interface, sources: Sources) -> Result<Self> {
        let (simulator, folder) = (Tool::Vvp.find(), Scratch::new()?);
        let [input_words, output_words] =
            [Direction::Input, Direction::Output].map(|side| interface.frame_words(side));
        folder.write("bench.v", include_str!("icarus_bench.v"))?;
        folder.write("core_instance.vh", instance(interface, sources.top))?;
        let widths =
            format!("-DINPUT_BITS={} -DOUTPUT_BITS={}", 32 * input_words, 32 * output_words);
        Self::compile(sources, &folder, &format!("{widths} -s fdlgen_bench"), &["bench.v"])?;
        let mut command = simulator?.command(folder.path(), &["-n", Self::COMPILED]);
        let mut running =
            Running::start(Tool::Vvp, command.stdin(Stdio::piped()).stdout(Stdio::piped()))?;
        let (to_bench, from_bench) = running
            .child
            .stdin
            .take()
            .zip(running.child.stdout.take())
            .ok_or_else(|| Error::broken("vvp", "it has no pipes"))?;
        Ok(Self {
            to_bench,
            from_bench: BufReader::new(from_bench),
            input_words,
            output_words,
            _simulator: running,
            _folder: folder,
        })
    }
}

/// The core, wired to the frames, and zeros for the bits between its outputs.
fn instance(interface: &Interface, top: &str) -> String {
    let connections = [(Direction::Input, "inputs"), (Direction::Output, "outputs")]
        .into_iter()
        .flat_map(|(side, frame)| {
            interface.data_ports(side).map(move |port| {
                format!(".{}({frame}[{} +: {}])", port.name(), 32 * port.word, port.width())
            })
        });
    let padding =
        interface.data_ports(Direction::Output).filter(|port| port.width() % 32 != 0).map(|port| {
            format!(
                "assign outputs[{}:{}] = 0;\n",
                32 * (port.word + port.words()) - 1,
                32 * port.word + port.width() as usize
            )
        });
    format!("{top} core (.clk(clk), {});\n{}", connections.format(", "), padding.format(""))
}

impl Engine for Icarus {
    fn run(&mut self, inputs: &[u32], outputs: &mut Outputs) -> Result<()> {
        let cycles = inputs.len() / self.input_words;
        let mut text = format!("{cycles}\n");
        for frame in inputs.chunks(self.input_words) {
            frame.iter().rev().for_each(|word| _ = write!(text, "{word:08x}"));
            text.push('\n');
        }
        *outputs = Outputs::default();
        // Both pipes can fill, so one thread writes while this one reads.
        std::thread::scope(|scope| {
            scope.spawn(|| self.to_bench.write_all(text.as_bytes()));
            let (mut line, mut ended_early) = (Vec::new(), true);
            while self.from_bench.read_until(b'\n', &mut line).unwrap_or(0) > 0 {
                if let Some(printed) = line.strip_suffix(END_OF_BATCH) {
                    outputs.printed += &String::from_utf8_lossy(printed);
                    ended_early = false;
                    break;
                }
                take_line(&line, self.output_words, outputs);
                line.clear();
            }
            if ended_early {
                outputs.stop.get_or_insert_with(|| "the simulation ended early".into());
            }
        });
        Ok(())
    }
}

/// A line ends in an output frame, or is the core's own; a `$write` can make it both.
fn take_line(line: &[u8], frame_words: usize, outputs: &mut Outputs) {
    if outputs.stop.is_some() {
        return;
    }
    let frame = line.len().checked_sub(32 * frame_words + 2).filter(|&at| line[at] == b'@');
    let printed = String::from_utf8_lossy(&line[..frame.unwrap_or(line.len())]);
    outputs.printed += &printed;
    let Some(start) = frame else {
        outputs.stop = failure_in(&printed);
        return;
    };
    for digits in line[start + 1..line.len() - 1].rchunks(32) {
        let word = |is_set: fn(u8) -> bool| {
            digits.iter().fold(0, |word, &digit| word << 1 | u32::from(is_set(digit)))
        };
        outputs.frames.push(word(|digit| digit == b'1'));
        outputs.unknown.push(word(|digit| !digit.is_ascii_digit()));
    }
}

/// Icarus reports a failed assertion, `$error` or `$fatal` as `ERROR: file:line: text`, and goes on.
fn failure_in(line: &str) -> Option<String> {
    let (_, report) = line.split_once("ERROR: ").or_else(|| line.split_once("FATAL: "))?;
    let (_file, number, _text) = report.splitn(3, ':').collect_tuple()?;
    number.parse::<u32>().ok().map(|_| report.trim().trim_end_matches(':').to_owned())
}
