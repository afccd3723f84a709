//! Vendor primitives as Verilog.

use itertools::Itertools;

/// `parameters` and `ports` are lists of `NAME(value)`, with spaces between them.
pub(crate) fn instance(primitive: &str, name: &str, parameters: &str, ports: &str) -> String {
    let list = |items: &str| items.split(' ').map(|item| format!("        .{item}")).join(",\n");
    let parameters = match parameters {
        "" => String::new(),
        _ => format!(" #(\n{}\n    )", list(parameters)),
    };
    format!("    {primitive}{parameters} {name} (\n{}\n    );\n", list(ports))
}
