use std::{
    fmt::Write as _,
    io::{BufRead, BufReader, Write},
    process::{ChildStdin, ChildStdout, Stdio},
};

use fdlgen_flow::{Error, Result, Running, Scratch, Tool};
use fdlgen_spec::{Direction, Interface};
use itertools::Itertools;

use crate::{Engine, Outputs, Sources};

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
    pub fn new(interface: &Interface, sources: Sources) -> Result<Self> {
        let (compiler, simulator, folder) =
            (Tool::Iverilog.find()?, Tool::Vvp.find()?, Scratch::new()?);
        let [input_words, output_words] =
            [Direction::Input, Direction::Output].map(|side| interface.frame_words(side));
        folder.write("core.v", sources.verilog)?;
        folder.write("bench.v", include_str!("icarus_bench.v"))?;
        folder.write("core_instance.vh", instance(interface, sources.top))?;
        let widths =
            format!("-DINPUT_BITS={} -DOUTPUT_BITS={}", 32 * input_words, 32 * output_words);
        let arguments = format!("-g2005 {widths} -s fdlgen_bench -o bench.vvp core.v bench.v");
        compiler.run(folder.path(), &arguments.split(' ').collect_vec(), "iverilog.log")?;
        let mut command = simulator.command(folder.path(), &["-n", "bench.vvp"]);
        let mut running = Running::start(
            Tool::Vvp,
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()),
        )?;
        let (to_bench, from_bench) =
            running.child.stdin.take().zip(running.child.stdout.take()).ok_or_else(ended)?;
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

fn ended() -> Error {
    Error::broken("vvp", "the simulation ended early")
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
            let mut line = Vec::new();
            while outputs.frames.len() < cycles * self.output_words {
                line.clear();
                if self.from_bench.read_until(b'\n', &mut line).unwrap_or(0) == 0 {
                    return Err(ended());
                }
                // Anything else on the line is the core's own $write.
                let Some(start) = line
                    .len()
                    .checked_sub(32 * self.output_words + 2)
                    .filter(|&at| line[at] == b'@')
                else {
                    continue;
                };
                for digits in line[start + 1..line.len() - 1].rchunks(32) {
                    let word = |is_set: fn(u8) -> bool| {
                        digits.iter().fold(0, |word, &digit| word << 1 | u32::from(is_set(digit)))
                    };
                    outputs.frames.push(word(|digit| digit == b'1'));
                    outputs.unknown.push(word(|digit| !digit.is_ascii_digit()));
                }
            }
            Ok(())
        })
    }
}
