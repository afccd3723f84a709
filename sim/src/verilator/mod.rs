//! Verilator, loaded into this process. This is the project's only unsafe code.
#![allow(unsafe_code)]

mod compile;

use std::{
    ffi::{CStr, CString, c_char, c_void},
    os::unix::ffi::OsStrExt,
    sync::Arc,
};

use fdlgen_flow::{Error, Result, Scratch, Tool};
use fdlgen_spec::{Direction, Interface};

use crate::{Engine, Outputs, Sources};

/// The inputs or the outputs: each port with its first word in a frame, and the frame's length.
struct Side {
    ports: Vec<(&'static str, usize)>,
    words: usize,
}

/// A compiled core. Any number of simulations can share it.
pub struct Library {
    new: unsafe extern "C" fn(*const c_char) -> *mut c_void,
    delete: unsafe extern "C" fn(*mut c_void),
    run: unsafe extern "C" fn(
        *mut c_void,
        *const u32,
        *mut u32,
        usize,
        *mut [*const c_char; 2],
    ) -> usize,
    input_words: usize,
    output_words: usize,
    /// Holds the files that the core reads as it runs.
    folder: Scratch,
    _loaded: libloading::Library,
}

impl Library {
    /// The Verilog's ports must be those of `interface`.
    pub fn load(interface: &Interface, sources: Sources) -> Result<Arc<Self>> {
        let side = |direction| Side {
            ports: interface.data_ports(direction).map(|port| (port.name(), port.word)).collect(),
            words: interface.frame_words(direction),
        };
        Self::with_sides([Direction::Input, Direction::Output].map(side), sources)
    }

    /// For a module with `clk`, one input bit and one output bit. Each frame is one word.
    pub fn with_pins(
        input: &'static str,
        output: &'static str,
        sources: Sources,
    ) -> Result<Arc<Self>> {
        Self::with_sides(
            [input, output].map(|pin| Side { ports: vec![(pin, 0)], words: 1 }),
            sources,
        )
    }

    fn with_sides(sides: [Side; 2], sources: Sources) -> Result<Arc<Self>> {
        let (path, folder) = (compile::library(&sides, sources)?, Scratch::new()?);
        sources.write(&folder, "core.v")?;
        // SAFETY: the library is `harness.cpp`, whose functions have these signatures, and it
        // stays loaded for as long as the pointers are kept.
        let load = || unsafe {
            let loaded = libloading::Library::new(&path)?;
            Ok(Self {
                new: *loaded.get("fdlgen_new")?,
                delete: *loaded.get("fdlgen_delete")?,
                run: *loaded.get("fdlgen_run")?,
                input_words: sides[0].words,
                output_words: sides[1].words,
                folder,
                _loaded: loaded,
            })
        };
        load().map(Arc::new).map_err(|error: libloading::Error| {
            Error::broken("verilator", format!("{}: {error}", path.display()))
        })
    }
}

/// One simulation of a compiled core.
pub struct Verilator {
    library: Arc<Library>,
    simulation: *mut c_void,
}

// SAFETY: a simulation has its own context, which the harness makes current on each call.
unsafe impl Send for Verilator {}

impl Verilator {
    pub fn new(library: Arc<Library>) -> Self {
        let folder = CString::new(library.folder.path().as_os_str().as_bytes()).unwrap_or_default();
        // SAFETY: the function takes a C string, which it copies.
        Self { simulation: unsafe { (library.new)(folder.as_ptr()) }, library }
    }

    /// The C++ header that Verilator writes for the top module, which lists its ports.
    pub fn header(sources: Sources) -> Result<String> {
        let folder = Scratch::new()?;
        compile::verilate(&Tool::Verilator.find()?, "--cc", sources, &folder)?;
        Ok(folder.read("Vcore.h"))
    }
}

impl Engine for Verilator {
    fn run(&mut self, inputs: &[u32], outputs: &mut Outputs) -> Result<()> {
        let cycles = inputs.len() / self.library.input_words;
        outputs.frames.clear();
        outputs.frames.resize(cycles * self.library.output_words, 0);
        let (frames, mut texts) = (outputs.frames.as_mut_ptr(), [c"".as_ptr(); 2]);
        // SAFETY: both buffers hold `cycles` frames of the sizes that the harness was compiled for.
        let done = unsafe {
            (self.library.run)(self.simulation, inputs.as_ptr(), frames, cycles, &raw mut texts)
        };
        // SAFETY: the harness gives two C strings, which last until it is called again.
        let [printed, stop] = texts.map(|text| unsafe { CStr::from_ptr(text) }.to_string_lossy());
        outputs.frames.truncate(done * self.library.output_words);
        outputs.printed = printed.into_owned();
        outputs.stop = (!stop.is_empty()).then(|| stop.trim().to_owned());
        Ok(())
    }
}

impl Drop for Verilator {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `fdlgen_new`, and is not used again.
        unsafe { (self.library.delete)(self.simulation) }
    }
}
