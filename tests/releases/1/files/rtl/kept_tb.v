// Checks kept against the decisions of fdlgen's reference model. It prints PASS, or stops with
// an error at the first difference. In this folder, run either of:
//   $ iverilog -o tb kept_tb.v kept.v && vvp tb
//   $ verilator --binary --top-module kept_tb kept_tb.v kept.v && obj_dir/Vkept_tb
module kept_tb;
    localparam CYCLES = 1206, INPUTS = 6, OUTPUTS = 4;

    // One line for each cycle: the inputs, the outputs expected, and which of their bits count.
    reg [INPUTS+2*OUTPUTS-1:0] vectors [0:CYCLES-1];
    reg [INPUTS-1:0] inputs;
    reg [OUTPUTS-1:0] expected, counts;
    wire [OUTPUTS-1:0] outputs;
    reg clk = 0;
    integer cycle;

    kept u_core (
        .clk(clk),
        .rst(inputs[0:0]),
        .ce(inputs[1:1]),
        .req_valid(inputs[2:2]),
        .req_size(inputs[5:3]),
        .dec_valid(outputs[0:0]),
        .dec_accept(outputs[1:1]),
        .dec_line(outputs[3:2])
    );

    initial begin
        $readmemh("kept_tb.hex", vectors);
        // The last line counts some bits, unless the file is missing or cut short.
        if ((|vectors[CYCLES-1][OUTPUTS-1:0]) !== 1'b1) $fatal(1, "FAIL: kept_tb.hex was not read whole");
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
