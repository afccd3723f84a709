// A techmap file that takes a RAM out of a core. It leaves a wire for each of its ports, and one for what it reads.
(* techmap_celltype = "$mem_v2" *)
module opened_ram (RD_CLK, RD_EN, RD_ARST, RD_SRST, RD_ADDR, RD_DATA, WR_CLK, WR_EN, WR_ADDR, WR_DATA);
    parameter MEMID = "", SIZE = 0, OFFSET = 0, ABITS = 0, WIDTH = 0, INIT = 0, RD_PORTS = 0, WR_PORTS = 0;
    parameter RD_CLK_ENABLE = 0, RD_CLK_POLARITY = 0, RD_TRANSPARENCY_MASK = 0, RD_COLLISION_X_MASK = 0;
    parameter RD_WIDE_CONTINUATION = 0, RD_CE_OVER_SRST = 0, RD_ARST_VALUE = 0, RD_SRST_VALUE = 0, RD_INIT_VALUE = 0;
    parameter WR_CLK_ENABLE = 0, WR_CLK_POLARITY = 0, WR_PRIORITY_MASK = 0, WR_WIDE_CONTINUATION = 0;
    input RD_CLK, RD_EN, RD_ARST, RD_SRST, WR_CLK;
    input [ABITS-1:0] RD_ADDR, WR_ADDR;
    input [WIDTH-1:0] WR_EN, WR_DATA;
    output [WIDTH-1:0] RD_DATA;
    // Any other kind stays, and becomes flip-flops.
    wire _TECHMAP_FAIL_ = RD_PORTS != 1 || WR_PORTS != 1 || RD_CLK_ENABLE || !WR_CLK_ENABLE || OFFSET != 0 || ABITS > 20;

    (* keep *) wire [WIDTH-1:0] port_writes = WR_EN;
    (* keep *) wire [ABITS-1:0] port_write_at = WR_ADDR;
    (* keep *) wire [WIDTH-1:0] port_data = WR_DATA;
    (* keep *) wire [ABITS-1:0] port_read_at = RD_ADDR;
    (* keep *) wire [WIDTH-1:0] read;
    assign RD_DATA = read;
endmodule
