//! Picks a method for a design, and applies it.

use fdlgen_spec::{Arrivals, Buffer, Design, Error, Result, Serial, Traffic};
use itertools::Itertools;

use crate::{
    Analysis, Attempt, ClassAnalysis, Method, engset, erlang, feed_forward, fibre_loop, links,
    multi_stage, priority, recirculating, require,
};

impl Method {
    /// The methods for a design's kind of buffer, best first.
    pub fn all_for(design: &Design) -> Vec<Self> {
        let own = match design.buffer() {
            Buffer::FeedForward(_) => feed_forward::METHODS,
            Buffer::Priority(_) => priority::METHODS,
            Buffer::Loop(_) => fibre_loop::METHODS,
            Buffer::Recirculating(_) => recirculating::METHODS,
            Buffer::MultiStage(_) => multi_stage::METHODS,
        };
        let is_serial =
            design.traffic().is_ok_and(|traffic| matches!(traffic.arrivals, Arrivals::Serial(_)));
        own.iter()
            .copied()
            .chain(is_serial.then_some(engset::METHOD))
            .chain([erlang::METHOD])
            .collect()
    }

    /// Most methods take every burst to be like every other.
    fn follows_classes_and_masks(self, design: &Design, traffic: &Traffic) -> Attempt<()> {
        let Buffer::FeedForward(buffer) = design.buffer() else {
            return require(traffic.by_class.is_empty(), "one law of sizes for all classes");
        };
        require(!buffer.deflects(), "no deflection")?;
        let follows_all = self.name == feed_forward::HORIZON_CHAIN;
        require(
            follows_all || design.masks().is_all_usable(),
            "line 0, and with limited conversion every wavelength, unbroken",
        )?;
        require(
            follows_all || self.name == feed_forward::THRESHOLD_CHAIN || !buffer.limits_classes(),
            "no `thresholds`",
        )
    }

    fn apply(self, design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
        if let Some(unbroken) = feed_forward::Unbroken::of(design) {
            let analysis =
                self.apply(&unbroken.design, unbroken.design.traffic().unwrap_or(traffic))?;
            return Ok(unbroken.renumbered(analysis));
        }
        self.follows_classes_and_masks(design, traffic)?;
        if let Some(plain) =
            as_bernoulli(design, traffic).filter(|_| self.name != engset::METHOD.name)
        {
            return self.apply(design, &plain);
        }
        let follows_arrivals = match traffic.arrivals {
            Arrivals::Serial(_) => {
                [feed_forward::HORIZON_CHAIN, engset::METHOD.name].contains(&self.name)
            }
            Arrivals::Bernoulli { .. } | Arrivals::Poisson { .. } | Arrivals::Trains { .. } => true,
            Arrivals::Gaps(_) => matches!(design.buffer(), Buffer::FeedForward(_)),
            Arrivals::Mmpp { .. } | Arrivals::OnOff { .. } => false,
        };
        require(follows_arrivals || self.name == erlang::METHOD.name, "other traffic.arrivals")?;
        if design.shape().buffers > 1 {
            require(design.shape().converters == 0, "links that share no converters")?;
            return links::analyze(design, traffic, |design, traffic| self.apply(design, traffic));
        }
        let shares = traffic.link.probabilities();
        require(
            shares.len() == design.shape().links as usize && shares.iter().all_equal(),
            "equal traffic.link_shares",
        )?;
        let mut analysis = Analysis { method: self.name, ..(self.solve)(design, traffic)? };
        if !analysis.loss.is_finite() || analysis.mean_delay.is_some_and(|delay| !delay.is_finite())
        {
            return Err("its formulas break down at this design's extremes".into());
        }
        if analysis.classes.is_empty() {
            let alike = ClassAnalysis { loss: analysis.loss, mean_delay: analysis.mean_delay };
            analysis.classes = vec![alike; traffic.class_shares.len()];
        }
        Ok(analysis)
    }
}

/// Inputs whose bursts are over in a slot have no memory.
fn as_bernoulli(design: &Design, traffic: &Traffic) -> Option<Traffic> {
    let Arrivals::Serial(Serial { inputs, spacing: 0, .. }) = traffic.arrivals else { return None };
    let mut plain = traffic.clone();
    plain.arrivals =
        Arrivals::Bernoulli { probability: (traffic.rate / f64::from(inputs)).min(1.0) };
    (traffic.size.largest() == 1
        && inputs == design.ports()
        && traffic.offset.support().count() == 1)
        .then_some(plain)
}

const USE_SIM: &str = "`fdlgen sim` measures any design";

/// Analyses a design with the best method that applies. If none does, the error says why.
pub fn analyze(design: &Design) -> Result<Analysis> {
    let traffic = design.traffic()?;
    let mut reasons = Vec::new();
    for method in Method::all_for(design).into_iter().filter(|method| method.automatic) {
        match method.apply(design, traffic) {
            Ok(analysis) => return Ok(analysis),
            Err(why) => reasons.push(format!("\n  {}: {why}", method.name)),
        }
    }
    Err(Error::new(design.document().file(), format!("no analysis applies{}", reasons.concat()))
        .help(USE_SIM))
}

/// Analyses a design with the method of that name.
pub fn analyze_with(design: &Design, name: &str) -> Result<Analysis> {
    let (methods, place) =
        (Method::all_for(design), format!("--method {}", fdlgen_spec::text::printable(name)));
    let Some(method) = methods.iter().find(|method| method.name == name) else {
        let list = methods
            .iter()
            .map(|method| format!("\n    {:24}{}", method.name, method.about))
            .join("");
        return Err(Error::new(
            place,
            format!("a {} buffer has no such method", design.shape().kind),
        )
        .help(format!("it has these:{list}")));
    };
    method
        .apply(design, design.traffic()?)
        .map_err(|why| Error::new(place, format!("does not apply: {why}")).help(USE_SIM))
}
