// Clocks a core for fdlgen. Standard input gives a count of cycles and then that many input
// frames in hex; each cycle's output frame is printed in binary after an "@", and then "@end".
module fdlgen_bench;
    localparam STDIN = 32'h8000_0000;

    reg clk = 0;
    reg [`INPUT_BITS-1:0] inputs;
    wire [`OUTPUT_BITS-1:0] outputs;
    integer cycles, items;

    `include "core_instance.vh"

    initial begin
        while ($fscanf(STDIN, "%d", cycles) == 1) begin
            repeat (cycles) begin
                items = $fscanf(STDIN, "%h", inputs);
                #5 $display("@%b", outputs);
                clk = 1;
                #5 clk = 0;
            end
            $display("@end");
            $fflush;
        end
        $finish;
    end
endmodule
