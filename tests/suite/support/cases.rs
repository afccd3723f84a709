//! The right answers in `worked_cases.toml` and `theory_cases.toml`.

use fdlgen::Design;
use serde::{Deserialize, de::DeserializeOwned};

#[derive(Deserialize)]
pub(crate) struct Worked {
    pub name: String,
    pub design: toml::Table,
    pub columns: String,
    pub requests: String,
    pub fates: String,
}

#[derive(Deserialize)]
pub(crate) struct Theory {
    pub name: String,
    design: toml::Table,
    pub loss: Option<f64>,
    #[serde(default)]
    pub class_loss: Vec<f64>,
    pub mean_delay: Option<f64>,
    pub mean_content: Option<f64>,
    pub content_variance: Option<f64>,
}

impl Theory {
    pub(crate) fn design(&self) -> Design {
        Design::parse(&self.design.to_string()).unwrap()
    }
}

fn read<T: DeserializeOwned>(text: &str) -> Vec<T> {
    text.parse::<toml::Table>().unwrap()["case"].clone().try_into().unwrap()
}

pub(crate) fn worked() -> Vec<Worked> {
    read(include_str!("worked_cases.toml"))
}

/// The cases whose names start with one of `letters`.
pub(crate) fn theory(letters: &str) -> Vec<Theory> {
    let all: Vec<Theory> = read(include_str!("theory_cases.toml"));
    all.into_iter()
        .filter(|case| case.name.starts_with(|letter| letters.contains(letter)))
        .collect()
}
