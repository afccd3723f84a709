// Core lauc: feed-forward (horizon, min-delay), 1 line in steps of 4 slots, 2 wavelengths, 1 port.
//
// Written by fdlgen 0.1.0 in the form "general". Change the design file, not this one.
//
//   clk             in        1  the clock; each rising edge is one slot
//   rst             in        1  synchronous reset, active high
//   req_valid       in        1  a request is made
//   req_size        in        3  the burst's length in slots
//   req_offset      in        3  slots from the request to the burst
//   dec_valid       out       1  req_valid, delayed by the latency
//   dec_accept      out       1  the burst goes to the output or into a fibre
//   dec_line        out       1  the line or loop that it enters
//   dec_wavelength  out       1  its output wavelength
//
// Hold rst high for 4 rising edges. From then on, each rising edge is one slot, starting with slot
// 0. A request sampled in slot n has its decision sampled in slot n + 4. Inputs and outputs are
// registered. A bus has one field for each request port or line, number 0 in the low bits.
//
// Delay of each line, in slots: 0, 4.

// The core has no delays. Define FDLGEN_NO_TIMESCALE if your other files have no timescale.
`ifndef FDLGEN_NO_TIMESCALE
`timescale 1ns / 1ps
`endif
`default_nettype none

module lauc (
    input wire clk,
    input wire rst,
    input wire req_valid,
    input wire [2:0] req_size,
    input wire [2:0] req_offset,
    output wire dec_valid,
    output wire dec_accept,
    output wire dec_line,
    output wire dec_wavelength
);
    wire request_valid;  // High if there is one.
    wire [2:0] request_size;  // The burst's length in slots.
    wire [2:0] request_offset;  // Slots from the request to the burst.
    lauc_request_register u_request_register (
        .clk(clk),
        .rst(rst),
        .req_valid(req_valid),
        .req_size(req_size),
        .req_offset(req_offset),
        .checked_valid(request_valid),
        .checked_size(request_size),
        .checked_offset(request_offset)
    );

    lauc_horizon_scheduler u_horizon_scheduler (
        .clk(clk),
        .rst(rst),
        .request_valid(request_valid),
        .request_size(request_size),
        .request_offset(request_offset),
        .decision_accept(dec_accept),
        .decision_line(dec_line),
        .decision_wavelength(dec_wavelength)
    );

    reg [3:0] dec_valid_stages;  // 4 stages, the newest in the low bits.
    assign dec_valid = dec_valid_stages[3];

    always @(posedge clk) begin
        if(rst) begin
            dec_valid_stages <= 4'd0;
        end else begin
            dec_valid_stages <= {dec_valid_stages[2:0], req_valid};
        end
    end
endmodule

// Registers one port's request, and checks that every field is in range.
//
//   clk, rst          As in the top module.
//   The request at the core's port:
//     req_valid       High if there is one.
//     req_size        The burst's length in slots.
//     req_offset      Slots from the request to the burst.
//   The request one cycle later, unless a field is out of range:
//     checked_valid   High if there is one.
//     checked_size    The burst's length in slots.
//     checked_offset  Slots from the request to the burst.
module lauc_request_register (
    input wire clk,
    input wire rst,
    input wire req_valid,
    input wire [2:0] req_size,
    input wire [2:0] req_offset,
    output wire checked_valid,
    output reg [2:0] checked_size,
    output reg [2:0] checked_offset
);
    wire in_range = |checked_size;
    reg valid_q;
    assign checked_valid = valid_q & in_range;

    always @(posedge clk) begin
        if(rst) begin
            valid_q <= 1'b0;
        end else begin
            valid_q <= req_valid;
        end
    end

    always @(posedge clk) begin
        checked_size <= req_size;
        checked_offset <= req_offset;
    end
endmodule

// Horizon scheduling with one horizon register for each wavelength.
//
// Ports decide one after another within the slot, each from the horizons that the port before it
// left, so the clock falls in step with the ports.
//
//   clk, rst               As in the top module.
//   Each port's request:
//     request_valid        High if there is one.
//     request_size         The burst's length in slots.
//     request_offset       Slots from the request to the burst.
//   Each port's decision:
//     decision_accept      The burst goes to the output or into a fibre.
//     decision_line        The line or loop that it enters.
//     decision_wavelength  Its output wavelength.
module lauc_horizon_scheduler (
    input wire clk,
    input wire rst,
    input wire request_valid,
    input wire [2:0] request_size,
    input wire [2:0] request_offset,
    output wire decision_accept,
    output wire decision_line,
    output wire decision_wavelength
);
    reg [3:0] request_size_q;
    wire [4:0] occupancy_steps = {1'b0, request_size_q};  // Whole steps, rounded up; zero if idle.
    reg valid;
    reg [2:0] offset;
    // Each wavelength's horizon at the start of the slot.
    wire [9:0] horizon_steps;  // Whole steps, rounded up; zero if idle.
    wire grant_accept;  // The burst is accepted.
    wire grant_line;  // The line that it takes.
    wire [1:0] grant_wavelength;  // Its wavelength, one-hot.
    wire [4:0] booked_steps;  // Whole steps, rounded up; zero if idle.
    lauc_port_scheduler u_port_scheduler (
        .request_valid(valid),
        .request_offset(offset),
        .occupancy_steps(occupancy_steps),
        .horizon_steps(horizon_steps),
        .grant_accept(grant_accept),
        .grant_line(grant_line),
        .grant_wavelength(grant_wavelength),
        .booked_steps(booked_steps)
    );

    wire [9:0] horizon_register_held_steps;
    lauc_horizon_register u_horizon_register_0 (
        .clk(clk),
        .rst(rst),
        .so_far_steps(horizon_steps[4:0]),
        .book(grant_accept & grant_wavelength[0]),
        .booked_steps(booked_steps),
        .held_steps(horizon_register_held_steps[4:0])
    );

    lauc_horizon_register u_horizon_register_1 (
        .clk(clk),
        .rst(rst),
        .so_far_steps(horizon_steps[9:5]),
        .book(grant_accept & grant_wavelength[1]),
        .booked_steps(booked_steps),
        .held_steps(horizon_register_held_steps[9:5])
    );

    lauc_decision_register u_decision_register (
        .clk(clk),
        .rst(rst),
        .grant_accept(grant_accept),
        .grant_line(grant_line),
        .grant_wavelength(grant_wavelength),
        .accept(decision_accept),
        .line(decision_line),
        .wavelength(decision_wavelength)
    );

    assign horizon_steps = horizon_register_held_steps;

    always @(posedge clk) begin
        if(rst) begin
            valid <= 1'b0;
        end else begin
            valid <= request_valid;
        end
    end

    always @(posedge clk) begin
        request_size_q <= ({1'b0, request_size} + {1'b0, request_offset}) - 4'd1;
        offset <= request_offset;
    end
endmodule

// Decides one request from the horizons: its wavelength, its line, and the horizon that it leaves.
//
//   The request:
//     request_valid        High if there is one.
//     request_offset       Slots until its burst comes.
//   The horizon that its burst would leave on line 0:
//     occupancy_steps      Whole steps, rounded up; zero if idle.
//   Each wavelength's horizon:
//     horizon_steps 2 x 5  Whole steps, rounded up; zero if idle.
//   The decision:
//     grant_accept         The burst is accepted.
//     grant_line           The line that it takes.
//     grant_wavelength     Its wavelength, one-hot.
//   The new horizon of the wavelength that is granted:
//     booked_steps         Whole steps, rounded up; zero if idle.
module lauc_port_scheduler (
    input wire request_valid,
    input wire [2:0] request_offset,
    input wire [4:0] occupancy_steps,
    input wire [9:0] horizon_steps,
    output wire grant_accept,
    output wire grant_line,
    output wire [1:0] grant_wavelength,
    output wire [4:0] booked_steps
);
    // Each horizon when the burst arrives.
    // Whole steps, rounded up; zero if idle.
    wire [9:0] on_arrival_steps = {(horizon_steps[9:5] - {2'd0, request_offset})
        & {5{horizon_steps[9:5] >= {2'd0, request_offset}}}, (horizon_steps[4:0] - {2'd0,
        request_offset}) & {5{horizon_steps[4:0] >= {2'd0, request_offset}}}};
    wire [5:0] offer_delay;  // The line's delay, in the horizon's steps.
    wire [3:0] offer_line;  // The line's number; beyond the last line if none is long enough.
    wire [1:0] offer_fits;  // The burst can take that line.
    wire [3:0] offer_gap;  // The idle slots that the line leaves in front of the burst.
    lauc_delay_line_selector u_delay_line_selector_0 (
        .horizon(on_arrival_steps[4:0]),
        .delay(offer_delay[2:0]),
        .line(offer_line[1:0]),
        .fits(offer_fits[0]),
        .gap(offer_gap[1:0])
    );

    lauc_delay_line_selector u_delay_line_selector_1 (
        .horizon(on_arrival_steps[9:5]),
        .delay(offer_delay[5:3]),
        .line(offer_line[3:2]),
        .fits(offer_fits[1]),
        .gap(offer_gap[3:2])
    );

    wire [7:0] rank = {offer_line[3:2], offer_gap[3:2], offer_line[1:0], offer_gap[1:0]};
    wire [2:0] choice_delay;  // The line's delay, in the horizon's steps.
    wire [1:0] choice_line;  // The line's number; beyond the last line if none is long enough.
    wire choice_fits;  // The burst can take that line.
    lauc_wavelength_assigner u_wavelength_assigner (
        .rank(rank),
        .offer_delay(offer_delay),
        .offer_line(offer_line),
        .offer_fits(offer_fits),
        .grant(grant_wavelength),
        .granted_delay(choice_delay),
        .granted_line(choice_line),
        .granted_fits(choice_fits)
    );

    assign grant_accept = request_valid & choice_fits;
    lauc_adder u_adder (.a({2'd0, choice_delay}), .b(occupancy_steps), .sum(booked_steps));
    assign grant_line = choice_line[0];
    wire unused = &{1'b0, choice_line[1]};
endmodule

// Finds the shortest line that is at least as long as a horizon, by comparing the horizon with
// every line at once.
//
//   horizon  The slots until the wavelength is free.
//   delay    The line's delay, in the horizon's steps.
//   line     The line's number; beyond the last line if none is long enough.
//   fits     The burst can take that line.
//   gap      The idle slots that the line leaves in front of the burst.
module lauc_delay_line_selector (
    input wire [4:0] horizon,
    output wire [2:0] delay,
    output wire [1:0] line,
    output wire fits,
    output wire [1:0] gap
);
    wire [1:0] long_enough = {horizon <= 5'd4, horizon <= 5'd0};  // Bit i: line i is long enough.
    // One-hot. The top bit stands for no line.
    wire [2:0] shortest = {1'b1, long_enough} & ~{long_enough, 1'b0};
    lauc_one_hot_encoder_1 u_one_hot_encoder_0 (.one_hot(shortest[1:0]), .value(delay));
    lauc_one_hot_encoder_2 u_one_hot_encoder_1 (.one_hot(shortest), .value(line));
    assign fits = long_enough[1];
    assign gap = delay[1:0] - horizon[1:0];
endmodule

// Turns a one-hot word into the number that its set bit stands for.
//
//   one_hot  At most one bit is set.
//   value    Zero if no bit is set.
module lauc_one_hot_encoder_1 (
    input wire [1:0] one_hot,
    output wire [2:0] value
);
    assign value = {one_hot[1], 2'd0};
    wire unused = &{1'b0, one_hot[0]};
endmodule

// Turns a one-hot word into the number that its set bit stands for.
//
//   one_hot  At most one bit is set.
//   value    Zero if no bit is set.
module lauc_one_hot_encoder_2 (
    input wire [2:0] one_hot,
    output wire [1:0] value
);
    assign value = one_hot[2:1];
    wire unused = &{1'b0, one_hot[0]};
endmodule

// Grants the wavelength that ranks lowest, and passes on its offer. A tie goes to the lowest
// wavelength. Depth grows with the logarithm of the wavelengths, and area in step with them.
//
//   rank 2 x 4           Each wavelength's place in the assignment's order.
//   What each wavelength offers the burst:
//     offer_delay 2 x 3  The line's delay, in the horizon's steps.
//     offer_line 2 x 2   The line's number; beyond the last line if none is long enough.
//     offer_fits 2 x 1   The burst can take that line.
//   grant                One-hot.
//   What that wavelength offers:
//     granted_delay      The line's delay, in the horizon's steps.
//     granted_line       The line's number; beyond the last line if none is long enough.
//     granted_fits       The burst can take that line.
module lauc_wavelength_assigner (
    input wire [7:0] rank,
    input wire [5:0] offer_delay,
    input wire [3:0] offer_line,
    input wire [1:0] offer_fits,
    output wire [1:0] grant,
    output wire [2:0] granted_delay,
    output wire [1:0] granted_line,
    output wire granted_fits
);
    lauc_minimum_tree u_minimum_tree (
        .key(rank),
        .payload_delay(offer_delay),
        .payload_line(offer_line),
        .payload_fits(offer_fits),
        .least_delay(granted_delay),
        .least_line(granted_line),
        .least_fits(granted_fits),
        .winner(grant)
    );
endmodule

// Finds the entry with the smallest key; a tie goes to the lowest index.
//
// Each level compares every pair of its finalists at once. More finalists to a level make the tree
// shallower, at the price of more comparators.
//
//   key 2 x 4              Each entry's key.
//   What travels with each key:
//     payload_delay 2 x 3  The line's delay, in the horizon's steps.
//     payload_line 2 x 2   The line's number; beyond the last line if none is long enough.
//     payload_fits 2 x 1   The burst can take that line.
//   What travels with it:
//     least_delay          The line's delay, in the horizon's steps.
//     least_line           The line's number; beyond the last line if none is long enough.
//     least_fits           The burst can take that line.
//   winner                 One-hot: the entry that has it.
module lauc_minimum_tree (
    input wire [7:0] key,
    input wire [5:0] payload_delay,
    input wire [3:0] payload_line,
    input wire [1:0] payload_fits,
    output wire [2:0] least_delay,
    output wire [1:0] least_line,
    output wire least_fits,
    output wire [1:0] winner
);
    assign winner = {key[7:4] < key[3:0], key[7:4] >= key[3:0]};
    assign least_delay = (payload_delay[2:0] & {3{winner[0]}}) | (payload_delay[5:3]
        & {3{winner[1]}});
    assign least_line = (payload_line[1:0] & {2{winner[0]}}) | (payload_line[3:2] & {2{winner[1]}});
    assign least_fits = (payload_fits[0] & winner[0]) | (payload_fits[1] & winner[1]);
endmodule

// A narrow adder in plain gates, which synthesis can merge with the logic around it.
//
//   a    One addend.
//   b    The other.
//   sum  Their sum, without its carry.
module lauc_adder (
    input wire [4:0] a,
    input wire [4:0] b,
    output wire [4:0] sum
);
    wire carry_0 = a[0] & b[0];
    wire carry_1 = (a[1] & b[1]) | (carry_0 & (a[1] | b[1]));
    wire carry_2 = (a[2] & b[2]) | (carry_1 & (a[2] | b[2]));
    wire carry_3 = (a[3] & b[3]) | (carry_2 & (a[3] | b[3]));
    assign sum = a ^ b ^ {carry_3, carry_2, carry_1, carry_0, 1'b0};
endmodule

// The scheduling-horizon register: the slots until one wavelength's last booking ends.
//
//   clk, rst        As in the top module.
//   The horizon before the slot's last request:
//     so_far_steps  Whole steps, rounded up; zero if idle.
//   book            That request books this wavelength.
//   The horizon that it leaves for the next slot:
//     booked_steps  Whole steps, rounded up; zero if idle.
//   The horizon at the start of the slot:
//     held_steps    Whole steps, rounded up; zero if idle.
module lauc_horizon_register (
    input wire clk,
    input wire rst,
    input wire [4:0] so_far_steps,
    input wire book,
    input wire [4:0] booked_steps,
    output reg [4:0] held_steps
);
    // Bit i: all bits of {steps, phase} below i are zero, so a count down flips bit i.
    wire [4:0] flips;
    assign flips[0] = 1'b1;
    assign flips[1] = ~so_far_steps[0];
    assign flips[2] = ~|so_far_steps[1:0];
    assign flips[3] = ~|so_far_steps[2:0];
    assign flips[4] = ~|so_far_steps[3:0];
    wire [4:0] lender;  // Bit i: the steps have a set bit above i to borrow from.
    assign lender[0] = |so_far_steps[4:1];
    assign lender[1] = |so_far_steps[4:2];
    assign lender[2] = |so_far_steps[4:3];
    assign lender[3] = so_far_steps[4];
    assign lender[4] = 1'b0;
    // Whole steps, rounded up; zero if idle.
    wire [4:0] aged_steps = (so_far_steps ^ flips) & (lender | ~flips);

    always @(posedge clk) begin
        if(rst) begin
            held_steps <= 5'd0;
        end else begin
            held_steps <= (booked_steps & {5{book}}) | (aged_steps & {5{~book}});
        end
    end
endmodule

// Registers one port's decision, with its wavelength as a number.
//
//   clk, rst            As in the top module.
//   What the scheduler chose:
//     grant_accept      The burst is accepted.
//     grant_line        The line that it takes.
//     grant_wavelength  Its wavelength, one-hot.
//   accept              The burst goes to the output or into a fibre.
//   line                The line or loop that it enters.
//   wavelength          Its output wavelength.
module lauc_decision_register (
    input wire clk,
    input wire rst,
    input wire grant_accept,
    input wire grant_line,
    input wire [1:0] grant_wavelength,
    output wire accept,
    output wire line,
    output reg wavelength
);
    reg [1:0] grant_wavelength_q;
    wire index;
    lauc_one_hot_encoder_3 u_one_hot_encoder (.one_hot(grant_wavelength_q), .value(index));
    reg [1:0] accept_stages;  // 2 stages, the newest in the low bits.
    assign accept = accept_stages[1];
    reg [1:0] line_stages;  // 2 stages, the newest in the low bits.
    assign line = line_stages[1];

    always @(posedge clk) begin
        if(rst) begin
            accept_stages <= 2'd0;
        end else begin
            accept_stages <= {accept_stages[0], grant_accept};
        end
    end

    always @(posedge clk) begin
        grant_wavelength_q <= grant_wavelength;
        line_stages <= {line_stages[0], grant_line};
        wavelength <= index;
    end
endmodule

// Turns a one-hot word into the number that its set bit stands for.
//
//   one_hot  At most one bit is set.
//   value    Zero if no bit is set.
module lauc_one_hot_encoder_3 (
    input wire [1:0] one_hot,
    output wire value
);
    assign value = one_hot[1];
    wire unused = &{1'b0, one_hot[0]};
endmodule

`default_nettype wire
