//! A `build.rs` that regenerates a core whenever its design file changes. It needs `fdlgen` under
//! `[build-dependencies]`. To try it here: `OUT_DIR=target cargo run --example build_script`.

use std::{env, error::Error, fs, path::PathBuf};

const DESIGN: &str = "examples/edge16.toml";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={DESIGN}");
    let design = fdlgen::Design::load(DESIGN, &["clock_enable=true"])?;
    let core = fdlgen::generate(&design)?;
    let folder = PathBuf::from(env::var("OUT_DIR")?);
    for (name, text) in core.files() {
        fs::write(folder.join(name), text)?;
    }
    println!("cargo::rustc-env=SCHEDULER_LATENCY={}", core.manifest.latency);
    Ok(())
}
