//! Compiles a core into a shared library, once: results are cached under a hash of all they depend on.

use std::{
    fs,
    path::{Path, PathBuf},
};

use fdlgen_flow::{Error, Program, Result, Scratch, Tool, cache_dir};
use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::Side;
use crate::Sources;

const HARNESS: &str = include_str!("harness.cpp");
const HOOKS: &str = include_str!("hooks.h");
const VERILATOR_FLAGS: &str = "-O3 --assert --x-assign unique --x-initial unique -Wno-fatal -Wno-lint -Wno-style --no-timing --prefix Vcore --Mdir .";
const CXX_FLAGS: &str = "-std=c++17 -O2 -w -fPIC -fvisibility=hidden";

struct Toolchain {
    verilator: Program,
    cxx: Program,
    include: PathBuf,
    /// Both tools' places and versions, and all that they are told.
    identity: String,
}

/// The path of the library, which is compiled now if it is not cached.
pub(super) fn library(sides: &[Side; 2], sources: Sources) -> Result<PathBuf> {
    let toolchain = Toolchain::find()?;
    let ports = port_list(&sides[0], "INPUT") + &port_list(&sides[1], "OUTPUT");
    let (text, top) = (toolchain.preprocessed(sources)?, sources.top);
    cached(&[&toolchain.identity, HARNESS, &ports, top, &text], "so", |folder| {
        folder.write("ports.h", &ports)?;
        folder.write("harness.cpp", HARNESS)?;
        verilate(&toolchain.verilator, "--cc", sources, folder)?;
        let generated = fs::read_dir(folder.path())
            .into_iter()
            .flatten()
            .flatten()
            .map(|file| file.file_name());
        let units = generated
            .map(|name| name.to_string_lossy().into_owned())
            .filter(|name| name.ends_with(".cpp"));
        toolchain.compile(
            folder,
            &units.sorted().collect_vec(),
            &["-shared".as_ref(), "-pthread".as_ref(), &toolchain.runtime()?],
        )
    })
}

/// Runs Verilator in `folder`, and returns what it printed.
pub(super) fn verilate(
    verilator: &Program,
    mode: &str,
    sources: Sources,
    folder: &Scratch,
) -> Result<String> {
    let files = sources.write(folder, "core.v")?;
    let flags = VERILATOR_FLAGS.split(' ').chain([mode, "--top-module", sources.top]);
    let arguments = flags.chain(files.iter().map(String::as_str)).collect_vec();
    verilator.run(folder.path(), &arguments, "verilator.log")
}

/// The cached file for `key`. `make` leaves a new one in its folder, as `result`.
fn cached(
    key: &[&str],
    extension: &str,
    make: impl FnOnce(&Scratch) -> Result<()>,
) -> Result<PathBuf> {
    let hash = key
        .iter()
        .fold(Sha256::new(), |hash, part| hash.chain_update(part).chain_update([0]))
        .finalize();
    let cache = cache_dir().join("verilator");
    let path = cache.join(format!("{:02x}.{extension}", hash[..16].iter().format("")));
    // A damaged library would crash the process as it loads, so each file ends in its own hash.
    let is_whole = |bytes: Vec<u8>| {
        bytes
            .split_last_chunk::<32>()
            .is_some_and(|(body, hash)| Sha256::digest(body)[..] == hash[..])
    };
    if !fs::read(&path).is_ok_and(is_whole) {
        let folder = Scratch::inside(&cache)?;
        make(&folder)?;
        let result = folder.path().join("result");
        let sealed = fs::read(&result)
            .and_then(|body| fs::write(&result, [&body, &Sha256::digest(&body)[..]].concat()));
        sealed.and_then(|()| fs::rename(&result, &path)).map_err(Error::writing(&path))?;
    }
    Ok(path)
}

impl Toolchain {
    fn find() -> Result<Self> {
        let (verilator, cxx) = (Tool::Verilator.find()?, Tool::Cxx.find()?);
        let root =
            verilator.run(Scratch::new()?.path(), &["--getenv", "VERILATOR_ROOT"], "root.log")?;
        let include = Path::new(root.lines().last().unwrap_or_default().trim()).join("include");
        let places = [&verilator.path, &cxx.path, &include];
        let versions = [verilator.version()?, cxx.version()?];
        let identity = format!("{places:?} {versions:?} {VERILATOR_FLAGS} {CXX_FLAGS} {HOOKS}");
        Ok(Self { verilator, cxx, include, identity })
    }

    /// All the text that Verilator compiles, wherever it comes from. Memory files are no part of
    /// it: a simulation reads them as it starts.
    fn preprocessed(&self, sources: Sources) -> Result<String> {
        match sources.verilog.contains("`include") {
            true => verilate(&self.verilator, "-E", sources, &Scratch::new()?),
            false => Ok(sources.verilog.into()),
        }
    }

    /// Verilator's support code takes longer to compile than most cores, so all cores share it.
    fn runtime(&self) -> Result<PathBuf> {
        cached(&[&self.identity], "o", |folder| {
            let units = ["verilated.cpp", "verilated_threads.cpp"].map(String::from);
            let present = units.into_iter().filter(|unit| self.include.join(unit).exists());
            self.compile(folder, &present.collect_vec(), &["-c".as_ref()])
        })
    }

    /// Compiles `units` as one, which reads Verilator's headers only once.
    fn compile(&self, folder: &Scratch, units: &[String], more: &[&Path]) -> Result<()> {
        let includes = units.iter().map(|unit| format!("#include \"{unit}\"\n"));
        folder.write("all.cc", format!("{HOOKS}{}", includes.format("")))?;
        let standard = self.include.join("vltstd");
        let mut arguments =
            CXX_FLAGS.split(' ').chain(["-o", "result", "all.cc"]).map(Path::new).collect_vec();
        arguments.extend(["-I".as_ref(), &*self.include, "-I".as_ref(), &*standard]);
        self.cxx.run(folder.path(), &[&arguments, more].concat(), "compiler.log").map(drop)
    }
}

fn port_list(Side { ports, words }: &Side, name: &str) -> String {
    let ports = ports.iter().map(|(port, word)| format!("DO({port}, {word})"));
    format!("#define {name}_WORDS {words}\n#define EACH_{name}(DO) {}\n", ports.format(" "))
}
