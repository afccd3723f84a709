//! A legal name, used only once, for everything in a module.

use std::collections::{HashMap, HashSet};

use fdlgen_spec::is_keyword;
use itertools::Itertools;

use crate::{comparison::LOCAL_NAMES, loops::VARIABLES};

pub(super) struct Names(HashSet<String>);

impl Names {
    /// Verilator refuses a net that has the top module's name.
    pub(super) fn new(top_name: &str) -> Self {
        let reserved = ["clk", "rst", "ce", "unused", top_name].into_iter().chain(VARIABLES);
        Self(reserved.chain(LOCAL_NAMES).map(String::from).collect())
    }

    pub(super) fn is_taken(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    pub(super) fn claim(&mut self, wanted: &str) -> String {
        let numbered = (2..).map(|number| format!("{wanted}_{number}"));
        let mut choices = [wanted.to_owned()].into_iter().chain(numbered);
        let name =
            choices.find(|name| !is_keyword(name) && !self.0.contains(name)).unwrap_or_default();
        self.0.insert(name.clone());
        name
    }

    /// Those that want one name are numbered from 0.
    pub(super) fn claim_all(&mut self, wanted: &[String]) -> Vec<String> {
        let (counts, mut seen) = (wanted.iter().counts(), HashMap::new());
        let numbered = wanted.iter().map(|name| match counts[name] {
            1 => name.clone(),
            _ => format!(
                "{name}_{}",
                seen.entry(name).and_modify(|number| *number += 1).or_insert(0)
            ),
        });
        numbered.map(|name| self.claim(&name)).collect()
    }
}
