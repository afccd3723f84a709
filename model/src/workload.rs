use std::path::PathBuf;

use fdlgen_spec::{Design, Error, Result, limits, random::scramble};

use crate::{Source, generator::Generator, inputs::OnFreeInputs, trace};

/// The requests of one run.
#[derive(Clone, Debug, PartialEq)]
pub enum Workload {
    /// The design's own `[traffic]`.
    Traffic { requests: u64, seed: u64 },
    /// A CSV trace or a packet capture; `-` is standard input. `load` rescales a capture's time.
    Trace { path: PathBuf, load: Option<f64> },
}

impl Workload {
    /// A long run of traffic is made of independent replications, each from an empty buffer, so
    /// that threads can share it. Their number does not depend on the threads.
    pub fn replications(&self, design: &Design) -> Result<u64> {
        /// Long enough that the empty start is lost in the noise of any feasible run.
        const SHORTEST: f64 = (1 << 22) as f64;
        const MEMORIES: f64 = (1 << 14) as f64;
        let Self::Traffic { requests, .. } = *self else { return Ok(1) };
        let rate = design.traffic()?.rate;
        if requests as f64 / rate > limits::SLOT as f64 / 64.0 {
            return Err(Error::new(
                format!("--requests {requests}"),
                "would take too many slots at this load",
            ));
        }
        let length = SHORTEST.max(MEMORIES * rate * f64::from(design.shape().reach()));
        Ok(requests.div_ceil(length as u64).max(1))
    }

    /// The requests of one replication, from slot 0.
    pub fn source(&self, design: &Design, replication: u64) -> Result<Box<dyn Source>> {
        let source: Box<dyn Source> = match self {
            Self::Trace { path, load } => trace::open(design, path, *load)?,
            Self::Traffic { requests, seed } => {
                let count = self.replications(design)?;
                let share = requests / count + u64::from(replication < requests % count);
                let seed = scramble(*seed).wrapping_add(replication);
                Box::new(Generator::new(design, design.traffic()?, share, seed))
            }
        };
        Ok(match design.gates() {
            Some(gates) if !source.names_inputs() => Box::new(OnFreeInputs::new(source, gates)),
            _ => source,
        })
    }

    /// The number of requests, if it is known beforehand.
    pub fn requests(&self) -> Option<u64> {
        match self {
            Self::Traffic { requests, .. } => Some(*requests),
            Self::Trace { .. } => None,
        }
    }
}
