// Checks @NAME@ against the decisions of fdlgen's reference model. It prints PASS, or stops with
// an error at the first difference. In this folder, run either of:
//   $ iverilog -o tb @NAME@_tb.v @NAME@.v && vvp tb
//   $ verilator --binary --top-module @NAME@_tb @NAME@_tb.v @NAME@.v && obj_dir/V@NAME@_tb
`timescale 1ns / 1ps

module @NAME@_tb;
    localparam CYCLES = @CYCLES@, INPUTS = @INPUTS@, OUTPUTS = @OUTPUTS@;

    // One line for each cycle: the inputs, the outputs expected, and which of their bits count.
    reg [INPUTS+2*OUTPUTS-1:0] vectors [0:CYCLES-1];
    reg [INPUTS-1:0] inputs;
    reg [OUTPUTS-1:0] expected, counts;
    wire [OUTPUTS-1:0] outputs;
    reg clk = 0;
    integer cycle;

    @NAME@ u_core (
        .clk(clk)@CONNECTIONS@
    );

    initial begin
        $readmemh("@NAME@_tb.hex", vectors);
        // The last line counts some bits, unless the file is missing or cut short.
        if ((|vectors[CYCLES-1][OUTPUTS-1:0]) !== 1'b1) $fatal(1, "FAIL: @NAME@_tb.hex was not read whole");
        for (cycle = 0; cycle < CYCLES; cycle = cycle + 1) begin
            {inputs, expected, counts} = vectors[cycle];
            #5 if ((outputs & counts) !== expected)
                $fatal(1, "FAIL in cycle %0d: outputs %h, expected %h", cycle, outputs & counts, expected);
            clk = 1;
            #5 clk = 0;
        end
        $display("PASS: %0d cycles", CYCLES);
        $finish;
    end
endmodule
