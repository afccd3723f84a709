use std::{
    io::IsTerminal,
    path::PathBuf,
    thread,
    time::{Duration, Instant},
};

use clap::Args;
use fdlgen_flow::{Error as FlowError, Result, StagedFile};
use fdlgen_lab::{Link, NodeHost, Record, SimulatedBoard};
use fdlgen_spec::{
    Counted, Design, Error, Register, Role, nearest,
    record::Mode,
    text::{count, grouped, printable},
};
use itertools::Itertools;
use serde_json::{Map, Value, json};

use crate::{
    files::safeguard::Inputs,
    terminal::{
        arguments::{DesignArgs, positive},
        interrupt,
        output::{Report, probability, shown, tell, warn},
        progress,
    },
};

/// Talks to a board that runs `build --top node`: its counts, its registers and its record
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen node bench.toml --port /dev/ttyUSB1 --write extra_guard=1 --clear --watch 60\n  fdlgen node bench.toml --simulate --stop-at-loss --trace loss.csv --vcd loss.vcd\n\nThe flags take effect in the order in which they are listed above."
)]
pub(crate) struct Node {
    #[command(flatten)]
    design: DesignArgs,
    /// The board's serial port
    #[arg(long, value_name = "DEVICE", required_unless_present = "simulate")]
    port: Option<String>,
    /// Runs the node in Verilator instead, with the design's traffic on its inputs
    #[arg(long, conflicts_with = "port")]
    simulate: bool,
    /// The seed of that traffic [default: 1]
    #[arg(long, value_name = "S", conflicts_with = "port")]
    seed: Option<u64>,
    /// Sets a register; repeat it for several
    #[arg(long, value_name = "REGISTER=VALUE")]
    write: Vec<String>,
    /// Sets every count to 0
    #[arg(long)]
    clear: bool,
    /// Starts a record that stops at the first loss, and waits for that
    #[arg(long)]
    stop_at_loss: bool,
    /// Shows the counts as they change, for this long or until Ctrl-C
    #[arg(long, value_name = "SECONDS", value_parser = positive, num_args = 0..=1)]
    watch: Option<Option<f64>>,
    /// Shows only this register; repeat it for several [default: all]
    #[arg(long, value_name = "REGISTER")]
    read: Vec<String>,
    /// Saves the record's requests, as a trace for `sim` and `verify`
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Saves the record's requests and decisions as a waveform
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
}

type Host<'a> = NodeHost<'a, Link>;

impl Node {
    pub(crate) fn run(&self) -> Result<Report> {
        let design = self.design.load()?;
        let core = fdlgen_gen::generate(&design)?;
        let registers = core.manifest.node_plan(&design)?.registers;
        let writes: Vec<_> =
            self.write.iter().map(|typed| setting(&registers, typed)).try_collect()?;
        let chosen: Vec<_> = self
            .read
            .iter()
            .map(|name| named(&registers, "--read", name).cloned())
            .try_collect()?;
        Inputs::new([&self.design.path]).keep_from(self.trace.iter().chain(&self.vcd))?;

        let spinner = progress::spinner("connecting");
        let simulated = self
            .simulate
            .then(|| SimulatedBoard::node(&design, &core, self.seed.unwrap_or(1)))
            .transpose()?;
        let port = simulated.as_ref().map(SimulatedBoard::port).or(self.port.as_deref());
        let mut host = NodeHost::connect(&design, &core.manifest, port.unwrap_or_default())?;
        drop(spinner);
        let clear = self.clear.then_some((Role::Clear, 1));
        let arm = self.stop_at_loss.then_some((Role::Record, Mode::StopAtLoss as u32));
        writes
            .into_iter()
            .chain(clear)
            .chain(arm)
            .try_for_each(|(role, value)| host.write(role, value))?;
        if self.watch.is_some() || self.stop_at_loss {
            self.watch(&mut host)?;
        }

        let mut report = self.design.report(&design);
        report.row("board", self.port.as_deref().unwrap_or("simulated in Verilator"));
        report.fields(json!({ "simulated": self.simulate }));
        match chosen.is_empty() {
            true => describe_all(&mut report, &mut host, &registers)?,
            false => {
                let values = read_named(&mut report, &mut host, &chosen)?;
                chosen.iter().zip(values).for_each(|(register, value)| {
                    report.row(&register.name, as_text(register, value))
                });
            }
        }
        if self.trace.is_some() || self.vcd.is_some() || self.stop_at_loss {
            self.save_record(&mut report, &design, &mut host)?;
        }
        Ok(report)
    }

    fn watch(&self, host: &mut Host) -> Result<()> {
        const PAUSE: Duration = Duration::from_millis(250);
        /// For a log, where each line stays.
        const LINES_EVERY: u32 = 4;
        let live = Vec::from_iter(
            host.registers().iter().filter(|register| is_headline(register)).cloned(),
        );
        let (spinner, start) = (progress::spinner(""), Instant::now());
        interrupt::expect();
        for round in 0.. {
            let values = host.read(&live)?;
            let line = live
                .iter()
                .zip(values)
                .map(|(register, value)| format!("{} {}", register.name, grouped(value)))
                .join(", ");
            if self.watch.is_some() && !std::io::stderr().is_terminal() && round % LINES_EVERY == 0
            {
                tell(format!("{:.0} s: {line}", start.elapsed().as_secs_f64()));
            }
            spinner.set_message(line);
            let is_over = self
                .watch
                .flatten()
                .is_some_and(|seconds| start.elapsed().as_secs_f64() >= seconds);
            if is_over
                || interrupt::has_come()
                || self.stop_at_loss && host.has_stopped_at_loss()?
            {
                break;
            }
            thread::sleep(PAUSE);
        }
        Ok(())
    }

    /// A record that was running runs again afterwards. One that has stopped stays, to be read again.
    fn save_record(&self, report: &mut Report, design: &Design, host: &mut Host) -> Result<()> {
        let _spinner = progress::spinner("reading the record");
        let mode = host.value_of(Role::Record)? as u32;
        let record = host.record(u32::MAX)?;
        if !record.stopped_at_loss {
            host.write(Role::Record, mode)?;
        }
        let ending = if record.stopped_at_loss { "up to a loss" } else { "the latest" };
        report
            .row("record", format!("{}, {ending}", count(record.requests.len() as u64, "request")));
        warn(
            (self.stop_at_loss && !record.stopped_at_loss)
                .then_some("no burst was lost; the recorder goes on waiting"),
        );
        report.fields(
            json!({ "stopped_at_loss": record.stopped_at_loss, "record": listed(&record) }),
        );
        if let Some(path) = &self.trace {
            let (trace, left_out) = record.trace(design);
            warn((left_out > 0).then(|| {
                format!(
                    "the trace leaves out {} that extra_guard made too long",
                    count(left_out as u64, "request")
                )
            }));
            StagedFile::write(path, &trace)?;
            report.row("trace", shown(path));
        }
        if let Some(path) = &self.vcd {
            let waveform = record.waveform(design).map_err(FlowError::writing(path))?;
            StagedFile::write(path, &String::from_utf8_lossy(&waveform))?;
            report.row("waveform", shown(path));
        }
        Ok(())
    }
}

fn named<'a>(registers: &'a [Register], flag: &str, name: &str) -> Result<&'a Register> {
    registers.iter().find(|register| register.name == name).ok_or_else(|| {
        let help = match nearest(name, registers.iter().map(|register| &register.name[..])) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "the datasheet that `gen` writes lists them".into(),
        };
        Error::new(format!("{flag} {}", printable(name)), "the node has no such register")
            .help(help)
            .into()
    })
}

fn setting(registers: &[Register], typed: &str) -> Result<(Role, u32)> {
    let refusal = |why: String| Error::new(format!("--write {}", printable(typed)), why);
    let (name, value) =
        typed.split_once('=').ok_or_else(|| refusal("expected REGISTER=VALUE".into()))?;
    let Register { role, width, .. } = *named(registers, "--write", name.trim())?;
    if !role.is_writable() {
        return Err(refusal("that register can only be read".into()).into());
    }
    let most = if role == Role::Record { Mode::Stopped as u32 } else { u32::MAX >> (32 - width) };
    let (digits, radix) = match value.trim().split_at_checked(2) {
        Some(("0b", digits)) => (digits, 2),
        Some(("0x", digits)) => (digits, 16),
        _ => (value.trim(), 10),
    };
    let value = u32::from_str_radix(digits, radix).ok().filter(|&value| value <= most);
    Ok((role, value.ok_or_else(|| refusal(format!("expected a whole number from 0 to {most}")))?))
}

fn is_headline(register: &Register) -> bool {
    matches!(
        register.role.counted(),
        Some(Counted::Requests(None) | Counted::Lost(None) | Counted::Faults(_))
    )
}

fn as_text(register: &Register, value: u64) -> String {
    match register.role {
        Role::Fingerprint => format!("{value:016x}"),
        Role::Levels => format!("{value:00$b}", register.width as usize),
        Role::Mask(..) => format!("0b{value:00$b}", register.width as usize),
        _ => grouped(value),
    }
}

/// The counts go on while they are read. So the last come first, and no loss is read after its requests.
fn read_named(report: &mut Report, host: &mut Host, registers: &[Register]) -> Result<Vec<u64>> {
    let mut values = host.read(&Vec::from_iter(registers.iter().rev().cloned()))?;
    values.reverse();
    let entry = |(register, &value): (&Register, &u64)| {
        let is_number = register.role != Role::Fingerprint;
        (
            register.name.clone(),
            if is_number { json!(value) } else { json!(as_text(register, value)) },
        )
    };
    report.fields(json!({ "registers": Map::from_iter(registers.iter().zip(&values).map(entry)) }));
    Ok(values)
}

fn describe_all(report: &mut Report, host: &mut Host, registers: &[Register]) -> Result<()> {
    const IN_A_ROW: usize = 4;
    let readable =
        Vec::from_iter(registers.iter().filter(|register| register.role != Role::Clear).cloned());
    let values = read_named(report, host, &readable)?;
    let all = readable.iter().zip(values).collect_vec();
    let of = |counted| {
        all.iter().find(|pair| pair.0.role == Role::Count(counted)).map_or(0, |pair| pair.1)
    };
    let (requests, lost) = (of(Counted::Requests(None)), of(Counted::Lost(None)));
    let loss = (requests > 0).then(|| lost as f64 / requests as f64);
    report.fields(json!({ "requests": requests, "lost": lost, "loss": loss }));
    let share = loss.map(|loss| format!(", a loss of {}", probability(loss)));
    report.row(
        "requests",
        format!("{}: {} lost{}", grouped(requests), grouped(lost), share.unwrap_or_default()),
    );
    let heading = |register: &Register| match register.role {
        Role::Count(Counted::Faults(_)) | Role::Levels => Some("inputs"),
        Role::Count(Counted::Uses { .. }) => Some("lines"),
        Role::Count(
            Counted::Requests(Some(_)) | Counted::Lost(Some(_)) | Counted::Deflected(_),
        ) => Some("groups"),
        Role::ExtraGuard | Role::Trim(_) | Role::Mask(..) | Role::Record => Some("settings"),
        _ => None,
    };
    for wanted in ["groups", "lines", "inputs", "settings"] {
        let members = all.iter().filter(|pair| heading(pair.0) == Some(wanted));
        let cells = members
            .map(|&(register, value)| format!("{} {}", register.name, as_text(register, value)))
            .collect_vec();
        if !cells.is_empty() {
            report.row(wanted, cells.chunks(IN_A_ROW).map(|row| row.join(", ")).join("\n"));
        }
    }
    let has_faults =
        all.iter().any(|pair| matches!(pair.0.role, Role::Count(Counted::Faults(_))) && pair.1 > 0);
    warn(has_faults.then_some(
        "the inputs have had faults, and the loss leaves out the bursts that those cost",
    ));
    Ok(())
}

fn listed(record: &Record) -> Vec<Value> {
    let entry = |one| {
        let fields = record.fields(one).map(|(part, value)| {
            // A tag can be wider than a number in JSON.
            let value = if part.width <= 53 {
                json!(u64::try_from(value).ok())
            } else {
                json!(format!("{value:#x}"))
            };
            (part.field.name().to_owned(), value)
        });
        let place = [("slot".to_owned(), json!(one.slot)), ("port".into(), json!(one.port))];
        Value::Object(place.into_iter().chain(fields).collect())
    };
    record.requests.iter().map(entry).collect()
}
