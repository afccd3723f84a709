use fdlgen_spec::{Arrivals, Buffer, Design, LawFamily, Recirculating, Traffic};

use crate::{Analysis, Attempt, ClassAnalysis};

/// A design with time counted in mean sizes.
pub(super) struct Pool<'a> {
    pub buffer: &'a Recirculating,
    pub traffic: &'a Traffic,
    /// New bursts for one link, in erlangs.
    pub offered: f64,
    /// The share of them that may use a line.
    pub buffered: f64,
    pub mean_delay: f64,
}

impl<'a> Pool<'a> {
    pub(super) fn of(design: &'a Design, traffic: &'a Traffic) -> Attempt<Self> {
        let Buffer::Recirculating(buffer) = design.buffer() else {
            return Err("it needs a recirculating buffer".into());
        };
        Ok(Self {
            buffer,
            traffic,
            offered: traffic.load * f64::from(buffer.wavelengths),
            buffered: traffic.class_shares[..buffer.buffered_classes as usize].iter().sum(),
            mean_delay: buffer.mean_delay() / traffic.size.mean(),
        })
    }

    /// From the figures of the classes that may use a line, and the chance of finding a link full.
    pub(super) fn analysis(&self, buffered: ClassAnalysis, link_full: f64) -> Analysis {
        /// Below this mean size, slots lower the loss by over a tenth.
        const FINE_SLOTS: f64 = 64.0;
        let Self { buffer, traffic, .. } = self;
        let unbuffered = ClassAnalysis { loss: link_full, mean_delay: Some(0.0) };
        let classes = (0..buffer.classes)
            .map(|class| if class < buffer.buffered_classes { buffered } else { unbuffered });
        let is_poisson = match &traffic.arrivals {
            Arrivals::Poisson { batch, cut, .. } => batch.largest() == 1 && *cut < 1e-3,
            Arrivals::Bernoulli { probability } => *probability < 0.05,
            _ => false,
        };
        Analysis::of_classes(&traffic.class_shares, classes.collect())
            .predicting_if(crate::erlang::has_single_independent_arrivals(traffic))
            .warn_if(!is_poisson, "the method assumes Poisson arrivals, which these are far from")
            .warn_if(
                !matches!(traffic.size.family(), LawFamily::Geometric(_))
                    || traffic.size.cut() > 1e-2,
                "the method assumes geometric sizes",
            )
            .warn_if(
                traffic.size.mean() < FINE_SLOTS - 0.5,
                "the method is in continuous time; bursts of so few slots are lost less often",
            )
    }
}
