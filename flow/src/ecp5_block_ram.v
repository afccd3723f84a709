// block_ram.rs writes each name behind a backtick out as its list of pins or parameters.
module DP16KD (
    input `DIA, `ADA, CEA, OCEA, CLKA, WEA, RSTA, CSA2, CSA1, CSA0,
    input `DIB, `ADB, CEB, OCEB, CLKB, WEB, RSTB, CSB2, CSB1, CSB0,
    output `DOA, `DOB
);
    parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, REGMODE_A = "NOREG", REGMODE_B = "NOREG";
    parameter RESETMODE = "", ASYNC_RESET_RELEASE = "", CSDECODE_A = "", CSDECODE_B = "", GSR = "";
    parameter WRITEMODE_A = "", WRITEMODE_B = "", CLKAMUX = "", CLKBMUX = "";
    parameter [319:0] `DECLARE_CONTENTS;
    localparam [20479:0] CONTENTS = {`CONTENTS};

    // A row is 36 bits, in four bytes of nine. A port of under nine bits does not see the ninth.
    reg [35:0] rows [0:511];
    integer row;
    initial for (row = 0; row < 512; row = row + 1)
        rows[row] = {CONTENTS[40 * row + 20 +: 18], CONTENTS[40 * row +: 18]};

    function [5:0] first_bit(input [5:0] width, input [13:0] address);
        first_bit = width == 36 ? 0 : width == 18 ? 18 * address[4]
            : 9 * address[4:3] + (width == 9 ? 0 : address[2:0] & ~(width - 1));
    endfunction

    // The low address pins of a wide port enable its bytes.
    function [35:0] written(input [5:0] width, input [13:0] address);
        written = (width < 18 ? ~({36{1'b1}} << width)
            : {{9{address[3] && width == 36}}, {9{address[2] && width == 36}}, {9{address[1]}}, {9{address[0]}}})
            << first_bit(width, address);
    endfunction

    wire [13:0] at_a = {`ADA}, at_b = {`ADB};
    wire [35:0] mask_a = written(DATA_WIDTH_A, at_a), mask_b = written(DATA_WIDTH_B, at_b);
    wire [35:0] data_a = {`DIB, `DIA} << first_bit(DATA_WIDTH_A, at_a);
    wire [35:0] data_b = {18'b0, `DIB} << first_bit(DATA_WIDTH_B, at_b);
    reg [35:0] read_a, read_b;
    reg [17:0] held_a, held_b;
    // With 36 bits, port B reads through the pins of both.
    wire [17:0] out_a = DATA_WIDTH_B == 36 ? read_b[17:0] : read_a[17:0];
    wire [17:0] out_b = DATA_WIDTH_B == 36 ? read_b[35:18] : read_b[17:0];
    always @(posedge CLKA) begin
        if (CEA) read_a <= rows[at_a[13:5]] >> first_bit(DATA_WIDTH_A, at_a);
        if (CEB) read_b <= rows[at_b[13:5]] >> first_bit(DATA_WIDTH_B, at_b);
        if (CEA && WEA) rows[at_a[13:5]] <= rows[at_a[13:5]] & ~mask_a | data_a & mask_a;
        if (CEB && WEB) rows[at_b[13:5]] <= rows[at_b[13:5]] & ~mask_b | data_b & mask_b;
        if (OCEA) held_a <= out_a;
        if (OCEB) held_b <= out_b;
    end
    assign {`DOA} = REGMODE_A == "OUTREG" ? held_a : out_a;
    assign {`DOB} = REGMODE_B == "OUTREG" ? held_b : out_b;
endmodule
