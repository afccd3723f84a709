//! Comparisons that must stay off the carry chain. Verilog has no operator for that, so each is a
//! call of a function, which synthesis unrolls into gates.

use fdlgen_hdl::kit::{Compare, Expr, Op};

/// The names inside a function, which no net may have.
pub(crate) const LOCAL_NAMES: [&str; 3] = ["left_side", "right_side", "bit_index"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Comparison {
    is_at_most: bool,
    width: usize,
}

impl Comparison {
    pub(crate) fn of(expr: &Expr) -> Option<Self> {
        let Op::CompareInGates(op) = expr.op else { return None };
        Some(Self { is_at_most: op == Compare::Le, width: expr.operands[0].width })
    }

    pub(crate) fn name(self) -> String {
        format!("at_{}_{}bit", if self.is_at_most { "most" } else { "least" }, self.width)
    }

    pub(crate) fn function(self) -> String {
        let (name, width, [left, right, bit]) = (self.name(), self.width, LOCAL_NAMES);
        let (symbol, [lesser, greater]) =
            if self.is_at_most { ("<=", [left, right]) } else { (">=", [right, left]) };
        let top = width - 1;
        format!(
            "    // {left} {symbol} {right}, in gates: a carry chain cannot merge with the logic around it.
    function automatic {name}(input [{top}:0] {left}, input [{top}:0] {right});
        integer {bit};
        begin
            {name} = 1'b1;
            for ({bit} = 0; {bit} < {width}; {bit} = {bit} + 1)
                {name} = (~{lesser}[{bit}] & {greater}[{bit}])
                    | ({name} & (~{lesser}[{bit}] | {greater}[{bit}]));
        end
    endfunction"
        )
    }
}
