//! Generates FPGA schedulers for fibre-delay-line optical buffers, and simulates and analyses them.
//!
//! ```
//! let design = fdlgen::Design::parse(
//!     r#"
//!     name = "edge_port"
//!     buffer = { kind = "feed-forward", lines = 16, granularity = 10, max_size = 63 }
//!     traffic = { load = 0.6, size = { uniform = [1, 63] } }
//!     "#,
//! )?;
//! let core = fdlgen::generate(&design)?;
//! assert!(core.verilog.contains("module edge_port"));
//!
//! let workload = fdlgen::Workload::Traffic { requests: 100_000, seed: 1 };
//! assert!(fdlgen::simulate(&design, &workload)?.all.loss < 0.05);
//! assert!(fdlgen::analyze(&design)?.exact);
//! # Ok::<(), fdlgen::Error>(())
//! ```

pub mod embed;

pub use fdlgen_gen::{
    Generated, Manifest, ManifestBus, ManifestLabel, ManifestNode, ManifestPort, Wrapper, generate,
    node, wrapper,
};
pub use fdlgen_model::{ClassStatistics, Percentiles, Statistics, Workload};
pub use fdlgen_spec::{Design, Error, Result};
pub use fdlgen_theory::{Analysis, ClassAnalysis, analyze, analyze_with};
/// The version that [`core_block!`] is made for.
pub use rust_hdl;

/// Runs the reference model on a workload, on all cores.
pub fn simulate(design: &Design, workload: &Workload) -> Result<Statistics> {
    Ok(fdlgen_model::simulate(design, workload, None, (&|_| (), &|| false))?.statistics())
}
