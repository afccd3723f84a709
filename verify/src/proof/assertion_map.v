// A techmap file that turns each assertion into a wire, which is high when the assertion fails.
// Yosys has called the cell $assert, and calls it $check from version 0.39.
(* techmap_celltype = "$assert" *)
module older_assertion (input A, input EN);
    (* keep *) wire fails = EN && !A;
endmodule

(* techmap_celltype = "$check" *)
module newer_assertion (A, EN, ARGS, TRG);
    parameter FLAVOR = "", FORMAT = "", PRIORITY = 0, ARGS_WIDTH = 0;
    parameter TRG_ENABLE = 0, TRG_WIDTH = 0, TRG_POLARITY = 0;
    input A, EN;
    input [ARGS_WIDTH-1:0] ARGS;
    input [TRG_WIDTH-1:0] TRG;
    (* keep *) wire fails = EN && !A;
endmodule
