// What is left of a flip-flop that has moved into a block RAM, and of the cells that stand for constants meanwhile.
module TRELLIS_FF (input CLK, LSR, CE, DI, M, output Q);
    parameter GSR = "", CEMUX = "", CLKMUX = "", LSRMUX = "", SRMODE = "", REGSET = "", LSRMODE = "";
    assign Q = DI;
endmodule

module always_low (output O);
    assign O = 1'b0;
endmodule

module always_high (output O);
    assign O = 1'b1;
endmodule
