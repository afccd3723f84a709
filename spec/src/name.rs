use crate::{Entry, Field, Result};

/// The reserved words of IEEE 1800-2017, which include those of Verilog-2005.
const KEYWORDS: &str = "accept_on alias always always_comb always_ff always_latch and assert \
    assign assume automatic before begin bind bins binsof bit break buf bufif0 bufif1 byte case \
    casex casez cell chandle checker class clocking cmos config const constraint context continue \
    cover covergroup coverpoint cross deassign default defparam design disable dist do edge else \
    end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup \
    endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify \
    endtable endtask enum event eventually expect export extends extern final first_match for \
    force foreach forever fork forkjoin function generate genvar global highz0 highz1 if iff \
    ifnone ignore_bins illegal_bins implements implies import incdir include initial inout input \
    inside instance int integer interconnect interface intersect join join_any join_none large \
    let liblist library local localparam logic longint macromodule matches medium modport module \
    nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output \
    package packed parameter pmos posedge primitive priority program property protected pull0 \
    pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase \
    randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos \
    rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared \
    sequence shortint shortreal showcancelled signed small soft solve specify specparam static \
    string strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on \
    table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 \
    tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with untyped \
    use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire \
    with within wor xnor xor";

/// Words that Icarus or Verilator reserve besides.
const TOOL_KEYWORDS: &str = "bool wone wreal mailbox process semaphore std TOP";

const LONGEST: usize = 64;

/// Whether Verilog tools refuse `word` as a name.
pub fn is_keyword(word: &str) -> bool {
    KEYWORDS.split(' ').chain(TOOL_KEYWORDS.split(' ')).any(|keyword| keyword == word)
}

/// A name that is safe as a Verilog module, a file name and a word in any tool's script.
pub(crate) fn read(entry: Entry) -> Result<String> {
    let name = entry.string()?;
    let plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && name.len() <= LONGEST;
    if !plain {
        return Err(entry.error("is not a plain identifier").help(format!(
            "use up to {LONGEST} ASCII letters, digits and underscores, starting with a letter"
        )));
    }
    if is_keyword(name) {
        let error = entry.error("is a Verilog or SystemVerilog keyword");
        return Err(error.help(format!("try \"{name}_core\"")));
    }
    if Field::ALL.iter().any(|field| *field < Field::ReqTvalid && field.name() == name) {
        return Err(entry.error("is the name of one of the core's ports"));
    }
    Ok(name.to_owned())
}
