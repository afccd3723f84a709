//! A model of the ECP5's block RAM, of which Yosys has none, for netlists that are simulated.

use itertools::Itertools;

/// It knows the modes that synthesis uses: one clock, no reset, and no word that counts if it is read
/// while it is written.
pub(crate) fn ecp5_model() -> String {
    let pins =
        |name: &str, count: usize| (0..count).rev().map(|pin| format!("{name}{pin}")).join(", ");
    let buses = [("DIA", 18), ("DIB", 18), ("DOA", 18), ("DOB", 18), ("ADA", 14), ("ADB", 14)];
    let model =
        buses.iter().fold(include_str!("ecp5_block_ram.v").to_owned(), |model, &(name, count)| {
            model.replace(&format!("`{name}"), &pins(name, count))
        });
    let contents = (0..64).rev().map(|part| format!("INITVAL_{part:02X}"));
    model
        .replace("`DECLARE_CONTENTS", &contents.clone().map(|name| name + " = 0").join(", "))
        .replace("`CONTENTS", &contents.clone().join(", "))
}
