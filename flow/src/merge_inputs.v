// Takes a net off all but the first of a LUT's inputs that it drives. Flattening a fenced block can
// leave such a LUT, and the router of nextpnr 0.4 can go on for ever over it.
module SB_LUT4 (output O, input I0, I1, I2, I3);
    parameter [15:0] LUT_INIT = 0;
    // Equal numbers are one net. Number 0 is the constant 0, which needs no wire.
    parameter _TECHMAP_CONNMAP_I0_ = 0, _TECHMAP_CONNMAP_I1_ = 0;
    parameter _TECHMAP_CONNMAP_I2_ = 0, _TECHMAP_CONNMAP_I3_ = 0;
    localparam N0 = _TECHMAP_CONNMAP_I0_, N1 = _TECHMAP_CONNMAP_I1_;
    localparam N2 = _TECHMAP_CONNMAP_I2_, N3 = _TECHMAP_CONNMAP_I3_;
    localparam FROM1 = N1 == 0 ? 1 : N1 == N0 ? 0 : 1;
    localparam FROM2 = N2 == 0 ? 2 : N2 == N0 ? 0 : N2 == N1 ? 1 : 2;
    localparam FROM3 = N3 == 0 ? 3 : N3 == N0 ? 0 : N3 == N1 ? 1 : N3 == N2 ? 2 : 3;
    wire _TECHMAP_FAIL_ = FROM1 == 1 && FROM2 == 2 && FROM3 == 3;

    function [15:0] merged(input [15:0] rows);
        integer row;
        for (row = 0; row < 16; row = row + 1)
            merged[row] = rows[{row[FROM3], row[FROM2], row[FROM1], row[0]}];
    endfunction

    SB_LUT4 #(.LUT_INIT(merged(LUT_INIT))) _TECHMAP_REPLACE_ (
        .O(O),
        .I0(I0),
        .I1(FROM1 == 1 ? I1 : 1'b0),
        .I2(FROM2 == 2 ? I2 : 1'b0),
        .I3(FROM3 == 3 ? I3 : 1'b0)
    );
endmodule
