//! The core that `verify` and `prove` check, and the evidence that they leave when it fails.

use std::{path::PathBuf, time::Duration};

use clap::{ArgGroup, Args};
use fdlgen_flow::{Result, StagedFile};
use fdlgen_spec::{Design, limits};
use fdlgen_verify::{Dut, EngineKind, Listing, Simulator, Stimulus, shrink};
use itertools::chain;

use crate::{
    files::safeguard::{Inputs, free_name},
    terminal::{
        output::{quoted, shown},
        progress,
    },
};

#[derive(Args)]
#[command(group = ArgGroup::new("own_core").multiple(true))]
pub(crate) struct DeviceArgs {
    /// Checks this Verilog or SystemVerilog instead of a fresh core; repeat it for several files
    #[arg(long, value_name = "FILE", group = "own_core")]
    verilog: Vec<PathBuf>,
    /// Checks the files in this list, which may also hold +incdir+, +define+ and -f
    #[arg(short = 'f', long, value_name = "FILE", group = "own_core")]
    file_list: Vec<PathBuf>,
    /// Also looks here for includes and memory files
    #[arg(short = 'I', long, value_name = "DIR", requires = "own_core")]
    include: Vec<PathBuf>,
    /// Defines a macro for those files
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]", requires = "own_core")]
    define: Vec<String>,
    /// That core's latency [default: that of the generated core]
    #[arg(long, value_name = "SLOTS", requires = "own_core", value_parser = clap::value_parser!(u32).range(1..=i64::from(limits::LATENCY)))]
    latency: Option<u32>,
    /// Where the inputs of a failure are saved [default: NAME.failure.csv]
    #[arg(long, value_name = "FILE")]
    failure: Option<PathBuf>,
    /// Writes the result as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

impl DeviceArgs {
    /// Whether the user has brought a core.
    pub(crate) fn is_foreign(&self) -> bool {
        !(self.verilog.is_empty() && self.file_list.is_empty())
    }

    fn listing(&self) -> Result<Listing> {
        let mut listing = Listing { include_folders: self.include.clone(), ..Listing::default() };
        self.file_list.iter().try_for_each(|list| listing.add_list(list))?;
        for file in &self.verilog {
            match file.extension().is_some_and(|extension| extension == "f") {
                true => listing.add_list(file)?,
                false => listing.files.push(file.clone()),
            }
        }
        // A later definition wins.
        listing.defines.extend(self.define.clone());
        Ok(listing)
    }

    /// The ports of a user's core are read by the tool behind `engine`.
    pub(crate) fn load(&self, design: &Design, engine: EngineKind) -> Result<Dut> {
        match self.is_foreign() {
            true => Dut::foreign(design, &self.listing()?, self.latency, engine),
            false => Ok(fdlgen_gen::generate(design)?.into()),
        }
    }

    /// The arguments that name the core, as they would be typed.
    pub(crate) fn typed(&self) -> String {
        let paths = [
            ("verilog", &self.verilog),
            ("file-list", &self.file_list),
            ("include", &self.include),
        ];
        let paths = paths
            .into_iter()
            .flat_map(|(flag, paths)| paths.iter().map(move |path| (flag, shown(path))));
        paths
            .chain(self.define.iter().map(|define| ("define", define.clone())))
            .chain(self.latency.map(|latency| ("latency", latency.to_string())))
            .map(|(flag, value)| format!(" --{flag} {}", quoted(&value)))
            .collect()
    }

    /// Fails if one of the command's outputs would replace one of its inputs. The files of the core,
    /// and those that these flags name, need not be given.
    pub(crate) fn protect<'a>(
        &'a self,
        dut: &Dut,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
        outputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Inputs> {
        let (lists, sources) = (self.listing()?.lists, dut.attachments.files.iter());
        let inputs = Vec::from_iter(inputs);
        let inputs = Inputs::new(chain!(inputs, &lists, sources.map(|file| &file.original)));
        inputs.keep_from(chain!(outputs, &self.failure, &self.junit)).map(|()| inputs)
    }

    /// A failure that is being replayed stays as it is.
    pub(crate) fn save(
        &self,
        design: &Design,
        stimulus: &Stimulus,
        inputs: &Inputs,
    ) -> Result<PathBuf> {
        let usual = || free_name(format!("{}.failure", design.name()).as_ref(), "csv");
        let path = self.failure.clone().unwrap_or_else(usual);
        if !inputs.contain(&path) {
            StagedFile::write(&path, &stimulus.to_csv(design))?;
        }
        Ok(path)
    }
}

/// What of the user's files and of the design a verdict says nothing about, if it is on `dut` and on
/// these modules round it.
pub(crate) fn left_out(design: &Design, dut: &Dut, checked: &[&str]) -> Vec<String> {
    let round_core = [
        (design.axi().is_some(), "the bus wrapper", "axi"),
        (design.node().is_some(), "the node", "node"),
    ];
    let round_core = round_core
        .map(|(is_asked, what, ending)| (is_asked, what, format!("{}_{ending}", design.name())));
    let others = dut.other_modules();
    let absent = round_core
        .iter()
        .filter(|(is_asked, _, module)| *is_asked && !checked.contains(&&module[..]))
        .map(|(_, what, module)| match dut.is_foreign && !others.contains(&&module[..]) {
            true => format!("{what}, since the files have no module {module}"),
            false => format!("{what}; `verify` checks it"),
        });
    let is_known = |module: &&&str| round_core.iter().any(|known| known.0 && known.2 == **module);
    let strangers = others.iter().filter(|module| !is_known(module));
    absent
        .chain(strangers.map(|module| format!("module {module}, which is not part of {}", dut.top)))
        .collect()
}

pub(crate) fn shrunk(simulator: &Simulator, history: &Stimulus) -> Result<Option<Stimulus>> {
    let _spinner = progress::spinner("shrinking the failure");
    shrink(simulator, history, Duration::from_secs(10))
}
