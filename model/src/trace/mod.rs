//! Requests from files: CSV traces and packet captures, told apart by their content.

mod capture;
mod input;
mod number;
mod requests;
mod sorter;
mod table;

use std::path::Path;

use fdlgen_spec::{Design, Error, Result};

use self::input::Input;
use crate::Source;

pub(crate) fn open(design: &Design, path: &Path, load: Option<f64>) -> Result<Box<dyn Source>> {
    let input = Input::open(path)?;
    match (capture::Format::of(&input.start), load) {
        (Some(format), _) => Ok(Box::new(capture::Capture::read(design, input, format, load)?)),
        (None, None) => Ok(Box::new(requests::Trace::open(design, input)?)),
        (None, Some(load)) => Err(Error::new(
            input.name,
            format!("is not a packet capture, so --load {load} cannot rescale it"),
        )),
    }
}
