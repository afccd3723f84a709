// Swaps a LUT's input PIN with I3. Only there can a LUT sit at the end of the carry chain that feeds
// it; on any other input, the carry costs one more LUT and a wire.
module SB_LUT4 (output O, input I0, I1, I2, I3);
    parameter [15:0] LUT_INIT = 0;
    parameter PIN = 0;

    function [15:0] swapped(input [15:0] rows);
        integer row;
        for (row = 0; row < 16; row = row + 1)
            swapped[row] = rows[row[3] == row[PIN] ? row : row ^ 8 ^ (1 << PIN)];
    endfunction

    SB_LUT4 #(.LUT_INIT(swapped(LUT_INIT))) _TECHMAP_REPLACE_ (
        .O(O),
        .I0(PIN == 0 ? I3 : I0),
        .I1(PIN == 1 ? I3 : I1),
        .I2(PIN == 2 ? I3 : I2),
        .I3(PIN == 0 ? I0 : PIN == 1 ? I1 : I2)
    );
endmodule
