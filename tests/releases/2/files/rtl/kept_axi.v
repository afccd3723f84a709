// The AXI wrapper of core kept, which is in a file of its own. Written by fdlgen 0.1.0.
//
// A request's tdata: size[2:0], link[3:3], wavelength[4:4].
//
// A decision's tdata: accept[0:0], line[2:1], wavelength[3:3], convert[4:4]. It comes 23 cycles
// after its request.
//
// The datasheet lists the registers.
//
//   aclk               the clock
//   aresetn            synchronous reset, active low; one edge is enough
//   slot_start         the first cycle in which a slot's beats are taken
//   s_axis_req_tvalid  a request is offered
//   s_axis_req_tready  the slot has a port left for it
//   s_axis_req_tdata   the request's fields
//   m_axis_dec_tvalid  a decision is given; it cannot be held up
//   m_axis_dec_tdata   the decision's fields
//   s_axil_awaddr      the byte address to write
//   s_axil_awprot      ignored
//   s_axil_awvalid     a write address is offered
//   s_axil_awready     it is taken
//   s_axil_wdata       the word to write
//   s_axil_wstrb       the bytes of it that count
//   s_axil_wvalid      a word is offered
//   s_axil_wready      it is taken
//   s_axil_bresp       OKAY, or SLVERR if nothing can be written there
//   s_axil_bvalid      the write has been done
//   s_axil_bready      that answer is taken
//   s_axil_araddr      the byte address to read
//   s_axil_arprot      ignored
//   s_axil_arvalid     a read address is offered
//   s_axil_arready     it is taken
//   s_axil_rdata       the word that was read
//   s_axil_rresp       OKAY, or SLVERR if there is no register
//   s_axil_rvalid      the read has been done
//   s_axil_rready      that answer is taken
// The core has no delays. Define FDLGEN_NO_TIMESCALE if your other files have no timescale.
`ifndef FDLGEN_NO_TIMESCALE
`timescale 1ns / 1ps
`endif

module kept_axi (
    input wire aclk,
    input wire aresetn,
    output wire slot_start,
    input wire s_axis_req_tvalid,
    output wire s_axis_req_tready,
    input wire [7:0] s_axis_req_tdata,
    output wire m_axis_dec_tvalid,
    output wire [7:0] m_axis_dec_tdata,
    input wire [11:0] s_axil_awaddr,
    input wire [2:0] s_axil_awprot,
    input wire s_axil_awvalid,
    output wire s_axil_awready,
    input wire [31:0] s_axil_wdata,
    input wire [3:0] s_axil_wstrb,
    input wire s_axil_wvalid,
    output wire s_axil_wready,
    output wire [1:0] s_axil_bresp,
    output wire s_axil_bvalid,
    input wire s_axil_bready,
    input wire [11:0] s_axil_araddr,
    input wire [2:0] s_axil_arprot,
    input wire s_axil_arvalid,
    output wire s_axil_arready,
    output wire [31:0] s_axil_rdata,
    output wire [1:0] s_axil_rresp,
    output wire s_axil_rvalid,
    input wire s_axil_rready
);
    wire core_rst;
    wire [1:0] core_req_valid;
    wire [5:0] core_req_size;
    wire [1:0] core_req_link;
    wire [1:0] core_req_wavelength;
    wire unused_slot_start;
    wire [1:0] unused_dec_valid;
    wire [1:0] core_dec_accept;
    wire [3:0] core_dec_line;
    wire [1:0] core_dec_wavelength;
    wire [1:0] core_dec_convert;
    kept u_core (
        .clk(aclk),
        .dec_accept(core_dec_accept),
        .dec_convert(core_dec_convert),
        .dec_line(core_dec_line),
        .dec_valid(unused_dec_valid),
        .dec_wavelength(core_dec_wavelength),
        .req_link(core_req_link),
        .req_size(core_req_size),
        .req_valid(core_req_valid),
        .req_wavelength(core_req_wavelength),
        .rst(core_rst),
        .slot_start(unused_slot_start)
    );
    kept_axi_bridge u_bridge (
        .clk(aclk),
        .core_dec_accept(core_dec_accept),
        .core_dec_convert(core_dec_convert),
        .core_dec_line(core_dec_line),
        .core_dec_wavelength(core_dec_wavelength),
        .core_req_link(core_req_link),
        .core_req_size(core_req_size),
        .core_req_valid(core_req_valid),
        .core_req_wavelength(core_req_wavelength),
        .core_rst(core_rst),
        .m_axis_dec_tdata(m_axis_dec_tdata),
        .m_axis_dec_tvalid(m_axis_dec_tvalid),
        .rst(!aresetn),
        .s_axil_araddr(s_axil_araddr),
        .s_axil_arprot(s_axil_arprot),
        .s_axil_arready(s_axil_arready),
        .s_axil_arvalid(s_axil_arvalid),
        .s_axil_awaddr(s_axil_awaddr),
        .s_axil_awprot(s_axil_awprot),
        .s_axil_awready(s_axil_awready),
        .s_axil_awvalid(s_axil_awvalid),
        .s_axil_bready(s_axil_bready),
        .s_axil_bresp(s_axil_bresp),
        .s_axil_bvalid(s_axil_bvalid),
        .s_axil_rdata(s_axil_rdata),
        .s_axil_rready(s_axil_rready),
        .s_axil_rresp(s_axil_rresp),
        .s_axil_rvalid(s_axil_rvalid),
        .s_axil_wdata(s_axil_wdata),
        .s_axil_wready(s_axil_wready),
        .s_axil_wstrb(s_axil_wstrb),
        .s_axil_wvalid(s_axil_wvalid),
        .s_axis_req_tdata(s_axis_req_tdata),
        .s_axis_req_tready(s_axis_req_tready),
        .s_axis_req_tvalid(s_axis_req_tvalid),
        .slot_start(slot_start)
    );
endmodule

`default_nettype none

module kept_axi_bridge (
    input wire clk,
    input wire rst,
    input wire s_axis_req_tvalid,
    input wire [7:0] s_axis_req_tdata,
    input wire [11:0] s_axil_awaddr,
    input wire [2:0] s_axil_awprot,
    input wire s_axil_awvalid,
    input wire [31:0] s_axil_wdata,
    input wire [3:0] s_axil_wstrb,
    input wire s_axil_wvalid,
    input wire s_axil_bready,
    input wire [11:0] s_axil_araddr,
    input wire [2:0] s_axil_arprot,
    input wire s_axil_arvalid,
    input wire s_axil_rready,
    input wire [1:0] core_dec_accept,
    input wire [3:0] core_dec_line,
    input wire [1:0] core_dec_wavelength,
    input wire [1:0] core_dec_convert,
    output wire s_axis_req_tready,
    output wire m_axis_dec_tvalid,
    output wire [7:0] m_axis_dec_tdata,
    output wire s_axil_awready,
    output wire s_axil_wready,
    output wire [1:0] s_axil_bresp,
    output wire s_axil_bvalid,
    output wire s_axil_arready,
    output wire [31:0] s_axil_rdata,
    output wire [1:0] s_axil_rresp,
    output wire s_axil_rvalid,
    output reg slot_start,
    output wire core_rst,
    output wire [1:0] core_req_valid,
    output wire [5:0] core_req_size,
    output wire [1:0] core_req_link,
    output wire [1:0] core_req_wavelength
);
    wire [767:0] counts;  // What each counter holds.
    wire settings_clear;  // High for a cycle after a write to `clear`, and after reset.
    wire [2:0] settings_extra_guard;  // Slots to add to each size.
    kept_axi_bridge_register_file u_register_file (
        .clk(clk),
        .rst(rst),
        .order_awaddr(s_axil_awaddr),
        .order_awvalid(s_axil_awvalid),
        .order_wdata(s_axil_wdata),
        .order_wstrb(s_axil_wstrb),
        .order_wvalid(s_axil_wvalid),
        .order_bready(s_axil_bready),
        .order_araddr(s_axil_araddr),
        .order_arvalid(s_axil_arvalid),
        .order_rready(s_axil_rready),
        .counts(counts),
        .answer_awready(s_axil_awready),
        .answer_wready(s_axil_wready),
        .answer_bresp(s_axil_bresp),
        .answer_bvalid(s_axil_bvalid),
        .answer_arready(s_axil_arready),
        .answer_rdata(s_axil_rdata),
        .answer_rresp(s_axil_rresp),
        .answer_rvalid(s_axil_rvalid),
        .settings_clear(settings_clear),
        .settings_extra_guard(settings_extra_guard)
    );

    wire pace_opens;  // The next cycle is the first in which a slot's beats may come.
    wire pace_core_edge;  // The core takes a slot's requests at the next edge.
    kept_axi_bridge_slot_pacer u_slot_pacer (
        .clk(clk),
        .rst(rst),
        .opens(pace_opens),
        .core_edge(pace_core_edge),
        .core_reset(core_rst)
    );

    wire taken;
    kept_axi_bridge_intake u_intake (
        .clk(clk),
        .rst(rst),
        .pace_opens(pace_opens),
        .pace_core_edge(pace_core_edge),
        .extra_guard(settings_extra_guard),
        .beat_tvalid(s_axis_req_tvalid),
        .beat_tdata(s_axis_req_tdata),
        .ready(s_axis_req_tready),
        .taken(taken),
        .requests_valid(core_req_valid),
        .requests_size(core_req_size),
        .requests_link(core_req_link),
        .requests_wavelength(core_req_wavelength)
    );

    wire [1:0] decided_link;  // The output link that the burst wants.
    kept_axi_bridge_tag_delay u_tag_delay (
        .clk(clk),
        .rst(rst),
        .ce(pace_core_edge),
        .tag_link(core_req_link),
        .decided_link(decided_link)
    );

    wire slot_ends;  // High in the last of those cycles.
    // The link and class that each port asked for.
    wire [1:0] slot_asked_link;  // The output link that the burst wants.
    wire [1:0] slot_steering_dec_accept;  // The burst goes to the output or into a fibre.
    wire [3:0] slot_steering_dec_line;  // The line or loop that it enters.
    wire [1:0] slot_steering_dec_wavelength;  // Its output wavelength.
    wire [1:0] slot_steering_dec_convert;  // It takes a converter from the pool.
    // Its request's link and class.
    wire answer_asked_link;  // The output link that the burst wants.
    wire answer_decision_accept;  // The burst goes to the output or into a fibre.
    wire [1:0] answer_decision_line;  // The line or loop that it enters.
    wire answer_decision_wavelength;  // Its output wavelength.
    wire answer_decision_convert;  // It takes a converter from the pool.
    kept_axi_bridge_outlet u_outlet (
        .clk(clk),
        .rst(rst),
        .pace_core_edge(pace_core_edge),
        .pace_core_reset(core_rst),
        .taken(taken),
        .decided_link(decided_link),
        .core_dec_accept(core_dec_accept),
        .core_dec_line(core_dec_line),
        .core_dec_wavelength(core_dec_wavelength),
        .core_dec_convert(core_dec_convert),
        .slot_ends(slot_ends),
        .slot_asked_link(slot_asked_link),
        .slot_steering_dec_accept(slot_steering_dec_accept),
        .slot_steering_dec_line(slot_steering_dec_line),
        .slot_steering_dec_wavelength(slot_steering_dec_wavelength),
        .slot_steering_dec_convert(slot_steering_dec_convert),
        .answer_valid(m_axis_dec_tvalid),
        .answer_asked_link(answer_asked_link),
        .answer_decision_accept(answer_decision_accept),
        .answer_decision_line(answer_decision_line),
        .answer_decision_wavelength(answer_decision_wavelength),
        .answer_decision_convert(answer_decision_convert)
    );

    wire [767:0] tally_counts;
    kept_axi_bridge_tally u_tally (
        .clk(clk),
        .rst(rst),
        .clear(settings_clear),
        .answer_valid(m_axis_dec_tvalid),
        .answer_asked_link(answer_asked_link),
        .answer_decision_accept(answer_decision_accept),
        .answer_decision_line(answer_decision_line),
        .counts(tally_counts)
    );

    assign m_axis_dec_tdata = {3'd0, answer_decision_convert, answer_decision_wavelength,
        answer_decision_line, answer_decision_accept};
    assign counts = tally_counts;
    wire unused = &{1'b0, s_axil_awprot, s_axil_arprot, slot_ends, slot_asked_link,
        slot_steering_dec_accept, slot_steering_dec_line, slot_steering_dec_wavelength,
        slot_steering_dec_convert};

    always @(posedge clk) begin
        if(rst) begin
            slot_start <= 1'b0;
        end else begin
            slot_start <= pace_opens;
        end
    end
endmodule

// Holds the settings, and lets the processor read them and the counts.
//
//   clk, rst                As in the top module.
//   From the processor:
//     order_awaddr          The byte address to write.
//     order_awvalid         A write address is offered.
//     order_wdata           The word to write.
//     order_wstrb           The bytes of it that count.
//     order_wvalid          A word is offered.
//     order_bready          The answer to a write is taken.
//     order_araddr          The byte address to read.
//     order_arvalid         A read address is offered.
//     order_rready          The answer to a read is taken.
//   counts 12 x 64          In the order of the registers.
//   To the processor:
//     answer_awready        A write address can be taken.
//     answer_wready         A word can be taken.
//     answer_bresp          0, or 2 if nothing can be written there.
//     answer_bvalid         The write has been done.
//     answer_arready        A read address can be taken.
//     answer_rdata          The word that was read.
//     answer_rresp          0, or 2 if there is no register.
//     answer_rvalid         The read has been done.
//   What it has set:
//     settings_clear        High for a cycle after a write to `clear`, and after reset.
//     settings_extra_guard  Slots to add to each size.
module kept_axi_bridge_register_file (
    input wire clk,
    input wire rst,
    input wire [11:0] order_awaddr,
    input wire order_awvalid,
    input wire [31:0] order_wdata,
    input wire [3:0] order_wstrb,
    input wire order_wvalid,
    input wire order_bready,
    input wire [11:0] order_araddr,
    input wire order_arvalid,
    input wire order_rready,
    input wire [767:0] counts,
    output wire answer_awready,
    output wire answer_wready,
    output wire [1:0] answer_bresp,
    output wire answer_bvalid,
    output wire answer_arready,
    output wire [31:0] answer_rdata,
    output wire [1:0] answer_rresp,
    output wire answer_rvalid,
    output reg settings_clear,
    output wire [2:0] settings_extra_guard
);
    wire [1:0] write_strobes;  // One bit for each register that can be written, high for a cycle.
    wire [31:0] write_data;  // The word.
    wire [3:0] write_bytes;  // The bytes of it that count.
    kept_axi_bridge_write_port u_write_port (
        .clk(clk),
        .rst(rst),
        .order_awaddr(order_awaddr),
        .order_awvalid(order_awvalid),
        .order_wdata(order_wdata),
        .order_wstrb(order_wstrb),
        .order_wvalid(order_wvalid),
        .order_bready(order_bready),
        .answer_awready(answer_awready),
        .answer_wready(answer_wready),
        .answer_bresp(answer_bresp),
        .answer_bvalid(answer_bvalid),
        .write_strobes(write_strobes),
        .write_data(write_data),
        .write_bytes(write_bytes)
    );

    kept_axi_bridge_setting u_setting (
        .clk(clk),
        .rst(rst),
        .write_strobes(write_strobes[1]),
        .write_data(write_data),
        .write_bytes(write_bytes),
        .value(settings_extra_guard)
    );

    wire [959:0] values = {counts[767:128], 61'd0, settings_extra_guard, counts[127:0],
        128'hf13dcdc050fee0a1};
    kept_axi_bridge_read_port u_read_port (
        .clk(clk),
        .rst(rst),
        .araddr(order_araddr),
        .arvalid(order_arvalid),
        .rready(order_rready),
        .values({values[959:128], 128'hf13dcdc050fee0a1}),
        .answer_arready(answer_arready),
        .answer_rdata(answer_rdata),
        .answer_rresp(answer_rresp),
        .answer_rvalid(answer_rvalid)
    );

    wire unused = &{1'b0, values[127:0]};

    always @(posedge clk) begin
        if(rst) begin
            settings_clear <= 1'b1;
        end else begin
            settings_clear <= write_strobes[0] & write_bytes[0] & write_data[0];
        end
    end
endmodule

// Takes an address and a word, in either order, and answers once the word has been written.
//
//   clk, rst          As in the top module.
//   From the processor:
//     order_awaddr    The byte address to write.
//     order_awvalid   A write address is offered.
//     order_wdata     The word to write.
//     order_wstrb     The bytes of it that count.
//     order_wvalid    A word is offered.
//     order_bready    The answer to a write is taken.
//   To the processor:
//     answer_awready  A write address can be taken.
//     answer_wready   A word can be taken.
//     answer_bresp    0, or 2 if nothing can be written there.
//     answer_bvalid   The write has been done.
//   To the registers:
//     write_strobes   One bit for each register that can be written, high for a cycle.
//     write_data      The word.
//     write_bytes     The bytes of it that count.
module kept_axi_bridge_write_port (
    input wire clk,
    input wire rst,
    input wire [11:0] order_awaddr,
    input wire order_awvalid,
    input wire [31:0] order_wdata,
    input wire [3:0] order_wstrb,
    input wire order_wvalid,
    input wire order_bready,
    output reg answer_awready,
    output reg answer_wready,
    output wire [1:0] answer_bresp,
    output reg answer_bvalid,
    output reg [1:0] write_strobes,
    output reg [31:0] write_data,
    output reg [3:0] write_bytes
);
    wire is_answered = answer_bvalid & order_bready;
    wire has_both = ~answer_awready & ~answer_wready;
    reg is_refused;
    assign answer_bresp = {is_refused, 1'b0};
    reg [9:0] address;  // In words.
    reg has_both_q;
    reg starts;
    reg [1:0] selected;
    reg starts_q;
    wire unused = &{1'b0, order_awaddr[1:0]};

    always @(posedge clk) begin
        if(rst) begin
            answer_awready <= 1'b1;
            answer_wready <= 1'b1;
            answer_bvalid <= 1'b0;
            has_both_q <= 1'b0;
            starts <= 1'b0;
            write_strobes <= 2'd0;
            starts_q <= 1'b0;
        end else begin
            answer_awready <= (answer_awready & ~order_awvalid) | is_answered;
            answer_wready <= (answer_wready & ~order_wvalid) | is_answered;
            answer_bvalid <= starts_q | (answer_bvalid & ~order_bready);
            has_both_q <= has_both;
            starts <= has_both & ~has_both_q;
            write_strobes <= selected & {2{starts}};
            starts_q <= starts;
        end
    end

    always @(posedge clk) begin
        is_refused <= ~answer_bvalid ? (~|selected) : is_refused;
        address <= answer_awready ? order_awaddr[11:2] : address;
        write_data <= answer_wready ? order_wdata : write_data;
        write_bytes <= answer_wready ? order_wstrb : write_bytes;
        selected <= {address == 10'd8, address == 10'd2};
    end
endmodule

// A register that the processor can write, a byte at a time if it likes.
//
//   clk, rst         As in the top module.
//   From the processor:
//     write_strobes  One bit for each register that can be written, high for a cycle.
//     write_data     The word.
//     write_bytes    The bytes of it that count.
//   value            What was last written; 0 after reset.
module kept_axi_bridge_setting (
    input wire clk,
    input wire rst,
    input wire write_strobes,
    input wire [31:0] write_data,
    input wire [3:0] write_bytes,
    output reg [2:0] value
);
    wire unused = &{1'b0, write_data[31:3], write_bytes[3:1]};

    always @(posedge clk) begin
        if(rst) begin
            value <= 3'd0;
        end else begin
            value <= (write_strobes & write_bytes[0]) ? write_data[2:0] : value;
        end
    end
endmodule

// Reads all 64 bits of a register in one cycle, and keeps the high word for the next read.
//
//   clk, rst          As in the top module.
//   araddr            The byte address to read.
//   arvalid           It is offered.
//   rready            The answer is taken.
//   values 15 x 64    Each register's value.
//   To the processor:
//     answer_arready  A read address can be taken.
//     answer_rdata    The word that was read.
//     answer_rresp    0, or 2 if there is no register.
//     answer_rvalid   The read has been done.
module kept_axi_bridge_read_port (
    input wire clk,
    input wire rst,
    input wire [11:0] araddr,
    input wire arvalid,
    input wire rready,
    input wire [959:0] values,
    output reg answer_arready,
    output reg [31:0] answer_rdata,
    output wire [1:0] answer_rresp,
    output reg answer_rvalid
);
    genvar i;
    reg [4:0] has_come_stages;  // 5 stages, the newest in the low bits.
    wire has_come = has_come_stages[4];
    reg [3:0] arready_q_stages;  // 4 stages, the newest in the low bits.
    wire arready_q = arready_q_stages[3];
    reg is_refused;
    assign answer_rresp = {is_refused, 1'b0};
    reg [9:0] address;  // In words.
    wire [14:0] selected_next;
    generate for (i = 0; i < 15; i = i + 1) begin : each_selected_next
        assign selected_next[i] = address[9:1] == i[8:0];
    end endgenerate

    reg [14:0] selected;
    wire [527:0] merged_next;
    assign merged_next[65:0] = ({2'd3, values[63:0]} & {66{selected[0]}}) | ({2'd1, values[127:64]}
        & {66{selected[1]}});
    assign merged_next[131:66] = ({2'd3, values[191:128]} & {66{selected[2]}}) | ({2'd3,
        values[255:192]} & {66{selected[3]}});
    assign merged_next[197:132] = ({2'd1, values[319:256]} & {66{selected[4]}}) | ({2'd3,
        values[383:320]} & {66{selected[5]}});
    generate for (i = 3; i < 7; i = i + 1) begin : each_merged_next
        assign merged_next[66*i +: 66] = ({2'd3, values[128*i +: 64]} & {66{selected[2*i]}})
            | ({2'd3, values[128*i+64 +: 64]} & {66{selected[2*i+1]}});
    end endgenerate

    assign merged_next[527:462] = {2'd3, values[959:896]} & {66{selected[14]}};
    reg [527:0] merged_0;
    reg [131:0] merged_1;
    reg [65:0] merged_2;
    // The register whose low word was read last, and its high word at that time. No register has the
    // last index.
    reg [8:0] kept_index;
    // The register whose low word was read last, and its high word at that time. No register has the
    // last index.
    reg [31:0] kept_high;
    reg keeps;
    reg is_kept;
    wire unused = &{1'b0, araddr[1:0]};

    always @(posedge clk) begin
        if(rst) begin
            answer_arready <= 1'b1;
            answer_rvalid <= 1'b0;
            has_come_stages <= 5'd0;
            kept_index <= 9'd511;
            kept_high <= 32'd0;
            arready_q_stages <= 4'd0;
            keeps <= 1'b0;
        end else begin
            answer_arready <= (answer_arready & ~arvalid) | (answer_rvalid & rready);
            answer_rvalid <= has_come | (answer_rvalid & ~rready);
            has_come_stages <= {has_come_stages[3:0], answer_arready & arvalid};
            kept_index <= keeps ? address[9:1] : kept_index;
            kept_high <= keeps ? merged_2[63:32] : kept_high;
            arready_q_stages <= {arready_q_stages[2:0], answer_arready & arvalid};
            keeps <= arready_q & ~address[0];
        end
    end

    always @(posedge clk) begin
        address <= answer_arready ? araddr[11:2] : address;
        selected <= selected_next;
        merged_0 <= merged_next;
        merged_1 <= {merged_0[329:264] | merged_0[395:330] | merged_0[461:396] | merged_0[527:462],
            merged_0[65:0] | merged_0[131:66] | merged_0[197:132] | merged_0[263:198]};
        merged_2 <= merged_1[65:0] | merged_1[131:66];
        is_kept <= address[9:1] == kept_index;
        answer_rdata <= ~answer_rvalid ? (address[0] ? (is_kept ? kept_high : merged_2[63:32])
            : merged_2[31:0]) : answer_rdata;
        is_refused <= ~answer_rvalid ? ~(address[0] ? merged_2[65] : merged_2[64]) : is_refused;
    end
endmodule

// Makes any reset long enough for the core, and then divides time into slots.
//
//   clk, rst    As in the top module.
//   opens       The next cycle is the first in which a slot's beats may come.
//   core_edge   The core takes a slot's requests at the next edge.
//   core_reset  The core is held in reset.
module kept_axi_bridge_slot_pacer (
    input wire clk,
    input wire rst,
    output wire opens,
    output reg core_edge,
    output reg core_reset
);
    reg [5:0] waiting;  // Counts down after reset, and stops once it is negative.
    reg cycle;  // The number that the next cycle has within its slot.
    wire wraps = waiting[5] & (cycle == 1'b1);
    reg [2:0] is_gathered_next_stages;  // 3 stages, the newest in the low bits.
    wire is_gathered_next = is_gathered_next_stages[2];
    assign opens = waiting[5] & ~cycle;

    always @(posedge clk) begin
        if(rst) begin
            waiting <= 6'd16;
            cycle <= 1'b0;
            is_gathered_next_stages <= 3'd0;
            core_reset <= 1'b1;
            core_edge <= 1'b0;
        end else begin
            waiting <= ~waiting[5] ? (waiting - 6'd1) : waiting;
            cycle <= (cycle + waiting[5]) & ~wraps;
            is_gathered_next_stages <= {is_gathered_next_stages[1:0], wraps};
            core_reset <= core_reset & ~is_gathered_next;
            core_edge <= is_gathered_next;
        end
    end
endmodule

// Gives each of a slot's beats to the next free port, with the extra guard time added to its size.
//
//   clk, rst                     As in the top module.
//   The slots:
//     pace_opens                 The next cycle is the first in which a slot's beats may come.
//     pace_core_edge             The core takes a slot's requests at the next edge.
//   extra_guard                  Slots to add to each size.
//   The requests:
//     beat_tvalid                High if there is one.
//     beat_tdata                 Its fields.
//   ready                        The slot has a port left.
//   taken                        A beat is taken in this cycle.
//   The slot's requests, on as many ports as the core has:
//     requests_valid 2 x 1       High if there is one.
//     requests_size 2 x 3        The burst's length in slots.
//     requests_link 2 x 1        The output link that the burst wants.
//     requests_wavelength 2 x 1  The wavelength that the burst arrives on.
module kept_axi_bridge_intake (
    input wire clk,
    input wire rst,
    input wire pace_opens,
    input wire pace_core_edge,
    input wire [2:0] extra_guard,
    input wire beat_tvalid,
    input wire [7:0] beat_tdata,
    output reg ready,
    output wire taken,
    output reg [1:0] requests_valid,
    output reg [5:0] requests_size,
    output reg [1:0] requests_link,
    output reg [1:0] requests_wavelength
);
    assign taken = beat_tvalid & ready;
    reg [3:0] sum;
    reg is_sized;
    // The core refuses a size of 0, so that stays, and stands for a sum that is too large.
    wire [2:0] size = sum[2:0] & {3{is_sized & ~sum[3]}};
    reg [3:0] arrives_stages;  // 2 stages, the newest in the low bits.
    wire [1:0] arrives = arrives_stages[3:2];  // One-hot: the port that the beat is for.
    reg [1:0] next_port;  // One-hot: the port for the next beat.
    reg [7:0] data;
    reg guarded_link;  // The output link that the burst wants.
    reg guarded_wavelength;  // The wavelength that the burst arrives on.
    wire unused = &{1'b0, data[7:5]};

    always @(posedge clk) begin
        if(rst) begin
            ready <= 1'b0;
            next_port <= 2'd1;
            arrives_stages <= 4'd0;
            requests_valid <= 2'd0;
            requests_size <= 6'd0;
            requests_link <= 2'd0;
            requests_wavelength <= 2'd0;
        end else begin
            ready <= pace_opens | (ready & ~(beat_tvalid & next_port[1]));
            next_port <= pace_opens ? 2'd1 : taken ? {next_port[0], 1'b0} : next_port;
            arrives_stages <= {arrives_stages[1:0], next_port & {2{taken}}};
            requests_valid <= {arrives[1] ? 1'b1 : pace_core_edge ? 1'b0 : requests_valid[1],
                arrives[0] ? 1'b1 : pace_core_edge ? 1'b0 : requests_valid[0]};
            requests_size <= {arrives[1] ? size : requests_size[5:3], arrives[0] ? size
                : requests_size[2:0]};
            requests_link <= {arrives[1] ? guarded_link : requests_link[1], arrives[0]
                ? guarded_link : requests_link[0]};
            requests_wavelength <= {arrives[1] ? guarded_wavelength : requests_wavelength[1],
                arrives[0] ? guarded_wavelength : requests_wavelength[0]};
        end
    end

    always @(posedge clk) begin
        data <= beat_tdata;
        sum <= {1'b0, data[2:0]} + {1'b0, extra_guard};
        is_sized <= |data[2:0];
        guarded_link <= data[3];
        guarded_wavelength <= data[4];
    end
endmodule

// Keeps each request's link and class until its decision comes.
//
//   clk, rst, ce          As in the top module.
//   Of the requests that the core takes:
//     tag_link 2 x 1      The output link that the burst wants.
//   Of those whose decisions it gives:
//     decided_link 2 x 1  The output link that the burst wants.
module kept_axi_bridge_tag_delay (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire [1:0] tag_link,
    output wire [1:0] decided_link
);
    reg [17:0] decided_link_stages;  // 9 stages, the newest in the low bits.
    assign decided_link = decided_link_stages[17:16];

    always @(posedge clk) begin
        if(rst) begin
            decided_link_stages <= 18'd0;
        end else if(ce) begin
            decided_link_stages <= {decided_link_stages[15:0], tag_link};
        end
    end
endmodule

// Gives out each decision a fixed time after its request's beat, with the fields that mean nothing
// at 0.
//
//   clk, rst                              As in the top module.
//   The slots:
//     pace_core_edge                      The core takes a slot's requests at the next edge.
//     pace_core_reset                     The core is held in reset.
//   taken                                 A request's beat is taken.
//   The link and class that each port's decision is about:
//     decided_link 2 x 1                  The output link that the burst wants.
//   The core's outputs:
//     core_dec_accept 2 x 1               The burst goes to the output or into a fibre.
//     core_dec_line 2 x 2                 The line or loop that it enters.
//     core_dec_wavelength 2 x 1           Its output wavelength.
//     core_dec_convert 2 x 1              It takes a converter from the pool.
//   The core's outputs, a cycle later:
//     slot_ends                           High in the last of those cycles.
//   The link and class that each port asked for:
//     slot_asked_link 2 x 1               The output link that the burst wants.
//   The core's outputs, a cycle later:
//     slot_steering_dec_accept 2 x 1      The burst goes to the output or into a fibre.
//     slot_steering_dec_line 2 x 2        The line or loop that it enters.
//     slot_steering_dec_wavelength 2 x 1  Its output wavelength.
//     slot_steering_dec_convert 2 x 1     It takes a converter from the pool.
//   The decision on the stream:
//     answer_valid                        High if there is one.
//   Its request's link and class:
//     answer_asked_link                   The output link that the burst wants.
//   The decision on the stream:
//     answer_decision_accept              The burst goes to the output or into a fibre.
//     answer_decision_line                The line or loop that it enters.
//     answer_decision_wavelength          Its output wavelength.
//     answer_decision_convert             It takes a converter from the pool.
module kept_axi_bridge_outlet (
    input wire clk,
    input wire rst,
    input wire pace_core_edge,
    input wire pace_core_reset,
    input wire taken,
    input wire [1:0] decided_link,
    input wire [1:0] core_dec_accept,
    input wire [3:0] core_dec_line,
    input wire [1:0] core_dec_wavelength,
    input wire [1:0] core_dec_convert,
    output reg slot_ends,
    output reg [1:0] slot_asked_link,
    output reg [1:0] slot_steering_dec_accept,
    output reg [3:0] slot_steering_dec_line,
    output reg [1:0] slot_steering_dec_wavelength,
    output reg [1:0] slot_steering_dec_convert,
    output reg answer_valid,
    output reg answer_asked_link,
    output reg answer_decision_accept,
    output reg [1:0] answer_decision_line,
    output reg answer_decision_wavelength,
    output reg answer_decision_convert
);
    // The line or loop that it enters.
    wire [3:0] dec_line = {core_dec_line[3:2] & {2{core_dec_accept[1]}}, core_dec_line[1:0]
        & {2{core_dec_accept[0]}}};
    // Its output wavelength.
    wire [1:0] dec_wavelength = {core_dec_wavelength[1] & core_dec_accept[1], core_dec_wavelength[0]
        & core_dec_accept[0]};
    // The burst goes to the output or into a fibre.
    wire [1:0] steering_dec_accept = {core_dec_accept[1] & ~pace_core_reset, core_dec_accept[0]
        & ~pace_core_reset};
    // The line or loop that it enters.
    wire [3:0] steering_dec_line = {dec_line[3:2] & {2{~pace_core_reset}}, dec_line[1:0]
        & {2{~pace_core_reset}}};
    // Its output wavelength.
    wire [1:0] steering_dec_wavelength = {dec_wavelength[1] & ~pace_core_reset, dec_wavelength[0]
        & ~pace_core_reset};
    // It takes a converter from the pool.
    wire [1:0] steering_dec_convert = {core_dec_convert[1] & ~pace_core_reset, core_dec_convert[0]
        & ~pace_core_reset};
    reg [21:0] is_due_stages;  // 22 stages, the newest in the low bits.
    wire is_due = is_due_stages[21];  // The next cycle has a decision's beat.
    reg [1:0] next_port;  // One-hot: the port whose decision that is.
    // Its request's link and class.
    wire chosen_asked_link;  // The output link that the burst wants.
    wire chosen_decision_accept;  // The burst goes to the output or into a fibre.
    wire [1:0] chosen_decision_line;  // The line or loop that it enters.
    wire chosen_decision_wavelength;  // Its output wavelength.
    wire chosen_decision_convert;  // It takes a converter from the pool.
    kept_axi_bridge_one_hot_mux u_one_hot_mux (
        .select(next_port),
        .choice_asked_link(slot_asked_link),
        .choice_decision_accept(slot_steering_dec_accept),
        .choice_decision_line(slot_steering_dec_line),
        .choice_decision_wavelength(slot_steering_dec_wavelength),
        .choice_decision_convert(slot_steering_dec_convert),
        .chosen_asked_link(chosen_asked_link),
        .chosen_decision_accept(chosen_decision_accept),
        .chosen_decision_line(chosen_decision_line),
        .chosen_decision_wavelength(chosen_decision_wavelength),
        .chosen_decision_convert(chosen_decision_convert)
    );

    always @(posedge clk) begin
        if(rst) begin
            slot_ends <= 1'b0;
            slot_asked_link <= 2'd0;
            slot_steering_dec_accept <= 2'd0;
            slot_steering_dec_line <= 4'd0;
            slot_steering_dec_wavelength <= 2'd0;
            slot_steering_dec_convert <= 2'd0;
            is_due_stages <= 22'd0;
            next_port <= 2'd1;
            answer_valid <= 1'b0;
            answer_asked_link <= 1'b0;
            answer_decision_accept <= 1'b0;
            answer_decision_line <= 2'd0;
            answer_decision_wavelength <= 1'b0;
            answer_decision_convert <= 1'b0;
        end else begin
            slot_ends <= pace_core_edge;
            slot_asked_link <= decided_link;
            slot_steering_dec_accept <= steering_dec_accept;
            slot_steering_dec_line <= steering_dec_line;
            slot_steering_dec_wavelength <= steering_dec_wavelength;
            slot_steering_dec_convert <= steering_dec_convert;
            is_due_stages <= {is_due_stages[20:0], taken};
            next_port <= slot_ends ? 2'd1 : is_due ? {next_port[0], 1'b0} : next_port;
            answer_valid <= is_due;
            answer_asked_link <= chosen_asked_link;
            answer_decision_accept <= chosen_decision_accept;
            answer_decision_line <= chosen_decision_line;
            answer_decision_wavelength <= chosen_decision_wavelength;
            answer_decision_convert <= chosen_decision_convert;
        end
    end
endmodule

// Passes the choice whose select bit is set.
//
//   select                              One bit for each choice, of which at most one is set.
//   Its request's link and class:
//     choice_asked_link 2 x 1           The output link that the burst wants.
//   The choices:
//     choice_decision_accept 2 x 1      The burst goes to the output or into a fibre.
//     choice_decision_line 2 x 2        The line or loop that it enters.
//     choice_decision_wavelength 2 x 1  Its output wavelength.
//     choice_decision_convert 2 x 1     It takes a converter from the pool.
//   Its request's link and class:
//     chosen_asked_link                 The output link that the burst wants.
//   The one that is selected, or zero:
//     chosen_decision_accept            The burst goes to the output or into a fibre.
//     chosen_decision_line              The line or loop that it enters.
//     chosen_decision_wavelength        Its output wavelength.
//     chosen_decision_convert           It takes a converter from the pool.
module kept_axi_bridge_one_hot_mux (
    input wire [1:0] select,
    input wire [1:0] choice_asked_link,
    input wire [1:0] choice_decision_accept,
    input wire [3:0] choice_decision_line,
    input wire [1:0] choice_decision_wavelength,
    input wire [1:0] choice_decision_convert,
    output wire chosen_asked_link,
    output wire chosen_decision_accept,
    output wire [1:0] chosen_decision_line,
    output wire chosen_decision_wavelength,
    output wire chosen_decision_convert
);
    assign chosen_asked_link = (choice_asked_link[0] & select[0]) | (choice_asked_link[1]
        & select[1]);
    assign chosen_decision_accept = (choice_decision_accept[0] & select[0])
        | (choice_decision_accept[1] & select[1]);
    assign chosen_decision_line = (choice_decision_line[1:0] & {2{select[0]}})
        | (choice_decision_line[3:2] & {2{select[1]}});
    assign chosen_decision_wavelength = (choice_decision_wavelength[0] & select[0])
        | (choice_decision_wavelength[1] & select[1]);
    assign chosen_decision_convert = (choice_decision_convert[0] & select[0])
        | (choice_decision_convert[1] & select[1]);
endmodule

// Counts requests, losses, and the bursts that enter each line.
//
//   clk, rst                  As in the top module.
//   clear                     Sets every count to 0.
//   The decision on the stream:
//     answer_valid            High if there is one.
//   Its request's link and class:
//     answer_asked_link       The output link that the burst wants.
//   The decision on the stream:
//     answer_decision_accept  The burst goes to the output or into a fibre.
//     answer_decision_line    The line or loop that it enters.
//   counts 12 x 64            In the order of the registers.
module kept_axi_bridge_tally (
    input wire clk,
    input wire rst,
    input wire clear,
    input wire answer_valid,
    input wire answer_asked_link,
    input wire answer_decision_accept,
    input wire [1:0] answer_decision_line,
    output wire [767:0] counts
);
    genvar i;
    wire [767:0] counts_2;  // In the order of the registers.
    kept_axi_bridge_event_counter u_event_counter_0 (
        .clk(clk),
        .rst(rst),
        .clear(clear),
        .hits(answer_valid),
        .total(counts_2[63:0])
    );

    kept_axi_bridge_event_counter u_event_counter_1 (
        .clk(clk),
        .rst(rst),
        .clear(clear),
        .hits(answer_valid & ~answer_decision_accept),
        .total(counts_2[127:64])
    );

    kept_axi_bridge_event_counter u_event_counter_2 (
        .clk(clk),
        .rst(rst),
        .clear(clear),
        .hits(answer_valid & (answer_asked_link == 1'b0)),
        .total(counts_2[191:128])
    );

    kept_axi_bridge_event_counter u_event_counter_3 (
        .clk(clk),
        .rst(rst),
        .clear(clear),
        .hits(answer_valid & ~answer_decision_accept & (answer_asked_link == 1'b0)),
        .total(counts_2[255:192])
    );

    kept_axi_bridge_event_counter u_event_counter_4 (
        .clk(clk),
        .rst(rst),
        .clear(clear),
        .hits(answer_valid & (answer_asked_link == 1'b1)),
        .total(counts_2[319:256])
    );

    kept_axi_bridge_event_counter u_event_counter_5 (
        .clk(clk),
        .rst(rst),
        .clear(clear),
        .hits(answer_valid & ~answer_decision_accept & (answer_asked_link == 1'b1)),
        .total(counts_2[383:320])
    );

    reg entered_link;
    wire [5:0] is_own;
    generate for (i = 0; i < 3; i = i + 1) begin : each_is_own
        assign is_own[i] = entered_link == 1'b0;
    end endgenerate

    generate for (i = 3; i < 6; i = i + 1) begin : each_is_own_2
        assign is_own[i] = entered_link == 1'b1;
    end endgenerate

    reg enters;
    reg [1:0] entered_line;
    generate for (i = 0; i < 3; i = i + 1) begin : each_counts_2
        kept_axi_bridge_event_counter u_event_counter_6 (
            .clk(clk),
            .rst(rst),
            .clear(clear),
            .hits(enters & is_own[i] & (entered_line == i[1:0])),
            .total(counts_2[64*i+384 +: 64])
        );
        kept_axi_bridge_event_counter u_event_counter_7 (
            .clk(clk),
            .rst(rst),
            .clear(clear),
            .hits(enters & is_own[i+3] & (entered_line == i[1:0])),
            .total(counts_2[64*i+576 +: 64])
        );
    end endgenerate

    assign counts = counts_2;

    always @(posedge clk) begin
        if(rst) begin
            enters <= 1'b0;
        end else begin
            enters <= answer_valid & answer_decision_accept;
        end
    end

    always @(posedge clk) begin
        entered_link <= answer_asked_link;
        entered_line <= answer_decision_line;
    end
endmodule

// Counts events. All bits of the total change in the same cycle, so it can be read at any time.
//
// A few low bits run ahead of the rest. They carry so seldom that each higher limb has time to
// learn, through a chain of registers, whether all the limbs below it are full.
//
//   clk, rst  As in the top module.
//   clear     Sets the total to 0.
//   hits      Each bit that is high counts one.
//   total     The events since the last clear.
module kept_axi_bridge_event_counter (
    input wire clk,
    input wire rst,
    input wire clear,
    input wire hits,
    output wire [63:0] total
);
    genvar i;
    reg [4:0] clear_q;
    assign total[4:0] = clear_q;
    reg [7:0] limb_0;
    assign total[12:5] = limb_0;
    reg [7:0] limb_1;
    assign total[20:13] = limb_1;
    reg [7:0] limb_2;
    assign total[28:21] = limb_2;
    reg [7:0] limb_3;
    assign total[36:29] = limb_3;
    reg [7:0] limb_4;
    assign total[44:37] = limb_4;
    reg [7:0] limb_5;
    assign total[52:45] = limb_5;
    reg [7:0] limb_6;
    assign total[60:53] = limb_6;
    reg [2:0] limb_7;
    assign total[63:61] = limb_7;
    reg [5:0] ahead;  // {carry out, the low bits of the total}, two cycles early.
    wire [7:0] steps_next;
    assign steps_next[0] = clear ? 1'b0 : ahead[5];
    reg [6:0] is_full;
    generate for (i = 1; i < 8; i = i + 1) begin : each_steps_next
        assign steps_next[i] = clear ? 1'b0 : (ahead[5] & is_full[i-1]);
    end endgenerate

    wire [6:0] is_full_next;
    assign is_full_next[0] = &limb_0;
    assign is_full_next[1] = is_full[0] & (&limb_1);
    assign is_full_next[2] = is_full[1] & (&limb_2);
    assign is_full_next[3] = is_full[2] & (&limb_3);
    assign is_full_next[4] = is_full[3] & (&limb_4);
    assign is_full_next[5] = is_full[4] & (&limb_5);
    assign is_full_next[6] = is_full[5] & (&limb_6);
    reg addend;
    reg [4:0] nearly;
    reg [7:0] steps;

    always @(posedge clk) begin
        if(rst) begin
            addend <= 1'b0;
        end else begin
            addend <= hits;
        end
    end

    always @(posedge clk) begin
        ahead <= clear ? 6'd0 : ({1'b0, ahead[4:0]} + {5'd0, addend});
        nearly <= clear ? 5'd0 : ahead[4:0];
        clear_q <= clear ? 5'd0 : nearly;
        steps <= steps_next;
        limb_0 <= clear ? 8'd0 : (limb_0 + {7'd0, steps[0]});
        is_full <= is_full_next;
        limb_1 <= clear ? 8'd0 : (limb_1 + {7'd0, steps[1]});
        limb_2 <= clear ? 8'd0 : (limb_2 + {7'd0, steps[2]});
        limb_3 <= clear ? 8'd0 : (limb_3 + {7'd0, steps[3]});
        limb_4 <= clear ? 8'd0 : (limb_4 + {7'd0, steps[4]});
        limb_5 <= clear ? 8'd0 : (limb_5 + {7'd0, steps[5]});
        limb_6 <= clear ? 8'd0 : (limb_6 + {7'd0, steps[6]});
        limb_7 <= clear ? 3'd0 : (limb_7 + {2'd0, steps[7]});
    end
endmodule

`default_nettype wire
