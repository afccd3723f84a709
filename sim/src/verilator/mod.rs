//! Verilator, loaded into this process. This is the project's only unsafe code.
#![allow(unsafe_code)]

mod compile;

use std::{ffi::c_void, sync::Arc};

use fdlgen_flow::{Error, Result};
use fdlgen_spec::{Direction, Interface};

use crate::{Engine, Outputs, Sources};

/// A compiled core. Any number of simulations can share it.
pub struct Library {
    new: unsafe extern "C" fn() -> *mut c_void,
    delete: unsafe extern "C" fn(*mut c_void),
    run: unsafe extern "C" fn(*mut c_void, *const u32, *mut u32, usize) -> bool,
    input_words: usize,
    output_words: usize,
    _loaded: libloading::Library,
}

impl Library {
    /// The Verilog's ports must be those of `interface`.
    pub fn load(interface: &Interface, sources: Sources) -> Result<Arc<Self>> {
        let path = compile::library(interface, sources)?;
        // SAFETY: the library is `harness.cpp`, whose functions have these signatures, and it
        // stays loaded for as long as the pointers are kept.
        let load = || unsafe {
            let loaded = libloading::Library::new(&path)?;
            Ok(Self {
                new: *loaded.get("fdlgen_new")?,
                delete: *loaded.get("fdlgen_delete")?,
                run: *loaded.get("fdlgen_run")?,
                input_words: interface.frame_words(Direction::Input),
                output_words: interface.frame_words(Direction::Output),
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
        // SAFETY: the function takes no arguments.
        Self { simulation: unsafe { (library.new)() }, library }
    }
}

impl Engine for Verilator {
    fn run(&mut self, inputs: &[u32], outputs: &mut Outputs) -> Result<()> {
        let cycles = inputs.len() / self.library.input_words;
        outputs.frames.clear();
        outputs.frames.resize(cycles * self.library.output_words, 0);
        // SAFETY: both buffers hold `cycles` frames of the sizes that the harness was compiled for.
        let ran = unsafe {
            (self.library.run)(
                self.simulation,
                inputs.as_ptr(),
                outputs.frames.as_mut_ptr(),
                cycles,
            )
        };
        if ran {
            Ok(())
        } else {
            Err(Error::broken(
                "verilator",
                "the core stopped the simulation, or its logic does not settle",
            ))
        }
    }
}

impl Drop for Verilator {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `fdlgen_new`, and is not used again.
        unsafe { (self.library.delete)(self.simulation) }
    }
}
