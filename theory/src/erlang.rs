use crate::{Analysis, Method};

pub(crate) const METHOD: Method = Method {
    name: "erlang-b",
    about: "the same links with no buffer, in continuous time",
    automatic: false,
    solve: |design, traffic| {
        let shape = design.shape();
        let offered =
            traffic.rate * (traffic.size.mean() + f64::from(shape.guard)) / f64::from(shape.links);
        Ok(Analysis::approximate(blocking(shape.wavelengths, offered), Some(0.0)))
    },
};

/// Erlang's B formula.
pub(crate) fn blocking(servers: u32, offered: f64) -> f64 {
    (1..=servers).fold(1.0, |fewer, count| offered * fewer / (f64::from(count) + offered * fewer))
}
