// Core gated: feed-forward (horizon), 2 lines in steps of 4 slots, 1 wavelength, 1 port.
//
// Written by fdlgen 0.1.0 in the form "general". Change the design file, not this one.
//
//   clk             in        1  the clock; each rising edge is one slot
//   rst             in        1  synchronous reset, active high
//   req_valid       in        1  a request is made
//   req_size        in        3  the burst's length in slots
//   req_input       in        1  the optical input that the burst comes on
//   dec_valid       out       1  req_valid, delayed by the latency
//   dec_accept      out       1  the burst goes to the output or into a fibre
//   dec_line        out       2  the line or loop that it enters
//   gate_open       out   6 x 1  the gate from an input to a line is open; bit = input x 3 + line
//
// Hold rst high for 3 rising edges. From then on, each rising edge is one slot, starting with slot
// 0. A request sampled in slot n has its decision sampled in slot n + 3. Inputs and outputs are
// registered. A bus has one field for each request port or line, number 0 in the low bits.
//
// Delay of each line, in slots: 0, 4, 8.

// The core has no delays. Define FDLGEN_NO_TIMESCALE if your other files have no timescale.
`ifndef FDLGEN_NO_TIMESCALE
`timescale 1ns / 1ps
`endif
`default_nettype none

module gated (
    input wire clk,
    input wire rst,
    input wire req_valid,
    input wire [2:0] req_size,
    input wire req_input,
    output wire dec_valid,
    output wire dec_accept,
    output wire [1:0] dec_line,
    output wire [5:0] gate_open
);
    wire request_valid;  // High if there is one.
    wire [2:0] request_size;  // The burst's length in slots.
    wire request_input;  // The optical input that the burst comes on.
    gated_request_register u_request_register (
        .clk(clk),
        .rst(rst),
        .req_valid(req_valid),
        .req_size(req_size),
        .req_input(req_input),
        .checked_valid(request_valid),
        .checked_size(request_size),
        .checked_input(request_input)
    );

    gated_horizon_scheduler u_horizon_scheduler (
        .clk(clk),
        .rst(rst),
        .request_valid(request_valid),
        .request_size(request_size),
        .decision_accept(dec_accept),
        .decision_line(dec_line)
    );

    gated_gate_bank u_gate_bank (
        .clk(clk),
        .rst(rst),
        .request_size(request_size),
        .request_input(request_input),
        .decision_accept(dec_accept),
        .decision_line(dec_line),
        .open(gate_open)
    );

    reg [2:0] dec_valid_stages;  // 3 stages, the newest in the low bits.
    assign dec_valid = dec_valid_stages[2];

    always @(posedge clk) begin
        if(rst) begin
            dec_valid_stages <= 3'd0;
        end else begin
            dec_valid_stages <= {dec_valid_stages[1:0], req_valid};
        end
    end
endmodule

// Registers one port's request, and checks that every field is in range.
//
//   clk, rst         As in the top module.
//   The request at the core's port:
//     req_valid      High if there is one.
//     req_size       The burst's length in slots.
//     req_input      The optical input that the burst comes on.
//   The request one cycle later, unless a field is out of range:
//     checked_valid  High if there is one.
//     checked_size   The burst's length in slots.
//     checked_input  The optical input that the burst comes on.
module gated_request_register (
    input wire clk,
    input wire rst,
    input wire req_valid,
    input wire [2:0] req_size,
    input wire req_input,
    output wire checked_valid,
    output reg [2:0] checked_size,
    output reg checked_input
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
        checked_input <= req_input;
    end
endmodule

// Horizon scheduling with one horizon register for each wavelength.
//
// Ports decide one after another within the slot, each from the horizons that the port before it
// left, so the clock falls in step with the ports.
//
//   clk, rst           As in the top module.
//   Each port's request:
//     request_valid    High if there is one.
//     request_size     The burst's length in slots.
//   Each port's decision:
//     decision_accept  The burst goes to the output or into a fibre.
//     decision_line    The line or loop that it enters.
module gated_horizon_scheduler (
    input wire clk,
    input wire rst,
    input wire request_valid,
    input wire [2:0] request_size,
    output wire decision_accept,
    output wire [1:0] decision_line
);
    wire [1:0] occupancy_phase;  // The slots that remain of the current step, less one.
    wire [2:0] occupancy_steps;  // Whole steps, rounded up; zero if idle.
    gated_size_table u_size_table (
        .clk(clk),
        .size(request_size),
        .occupancy_phase(occupancy_phase),
        .occupancy_steps(occupancy_steps)
    );

    reg valid;
    // Each wavelength's horizon at the start of the slot.
    wire [2:0] horizon_steps;  // Whole steps, rounded up; zero if idle.
    wire grant_accept;  // The burst is accepted.
    wire [1:0] grant_line;  // The line that it takes.
    wire [1:0] booked_phase;  // The slots that remain of the current step, less one.
    wire [2:0] booked_steps;  // Whole steps, rounded up; zero if idle.
    gated_port_scheduler u_port_scheduler (
        .request_valid(valid),
        .occupancy_phase(occupancy_phase),
        .occupancy_steps(occupancy_steps),
        .horizon_steps(horizon_steps),
        .grant_accept(grant_accept),
        .grant_line(grant_line),
        .booked_phase(booked_phase),
        .booked_steps(booked_steps)
    );

    // Each wavelength's horizon at the start of the slot.
    wire [1:0] horizon_phase;  // The slots that remain of the current step, less one.
    wire [1:0] horizon_register_held_phase;
    wire [2:0] horizon_register_held_steps;
    gated_horizon_register u_horizon_register (
        .clk(clk),
        .rst(rst),
        .so_far_phase(horizon_phase),
        .so_far_steps(horizon_steps),
        .book(grant_accept),
        .booked_phase(booked_phase),
        .booked_steps(booked_steps),
        .held_phase(horizon_register_held_phase),
        .held_steps(horizon_register_held_steps)
    );

    gated_decision_register u_decision_register (
        .clk(clk),
        .rst(rst),
        .grant_accept(grant_accept),
        .grant_line(grant_line),
        .accept(decision_accept),
        .line(decision_line)
    );

    assign horizon_phase = horizon_register_held_phase;
    assign horizon_steps = horizon_register_held_steps;

    always @(posedge clk) begin
        if(rst) begin
            valid <= 1'b0;
        end else begin
            valid <= request_valid;
        end
    end
endmodule

// Looks up the horizon that a burst would leave on line 0.
//
//   clk                As in the top module.
//   size               The burst's length in slots.
//   That horizon, a cycle later:
//     occupancy_phase  The slots that remain of the current step, less one.
//     occupancy_steps  Whole steps, rounded up; zero if idle.
module gated_size_table (
    input wire clk,
    input wire [2:0] size,
    output reg [1:0] occupancy_phase,
    output reg [2:0] occupancy_steps
);
    reg [4:0] lookup;
    always @(*) case (size)
        3'd0: lookup = 5'd2;
        3'd1: lookup = 5'd3;
        3'd2: lookup = 5'd4;
        3'd3: lookup = 5'd5;
        3'd4: lookup = 5'd6;
        3'd5: lookup = 5'd7;
        3'd6: lookup = 5'd8;
        3'd7: lookup = 5'd9;
        default: lookup = 5'd0;
    endcase

    always @(posedge clk) begin
        occupancy_phase <= lookup[1:0];
        occupancy_steps <= lookup[4:2];
    end
endmodule

// Decides one request from the horizons: its wavelength, its line, and the horizon that it leaves.
//
//   The request:
//     request_valid    High if there is one.
//   The horizon that its burst would leave on line 0:
//     occupancy_phase  The slots that remain of the current step, less one.
//     occupancy_steps  Whole steps, rounded up; zero if idle.
//   Each wavelength's horizon:
//     horizon_steps    Whole steps, rounded up; zero if idle.
//   The decision:
//     grant_accept     The burst is accepted.
//     grant_line       The line that it takes.
//   The new horizon of the wavelength that is granted:
//     booked_phase     The slots that remain of the current step, less one.
//     booked_steps     Whole steps, rounded up; zero if idle.
module gated_port_scheduler (
    input wire request_valid,
    input wire [1:0] occupancy_phase,
    input wire [2:0] occupancy_steps,
    input wire [2:0] horizon_steps,
    output wire grant_accept,
    output wire [1:0] grant_line,
    output wire [1:0] booked_phase,
    output wire [2:0] booked_steps
);
    // The burst can take that line.
    wire choice_fits = ~horizon_steps[2] & (~horizon_steps[1] | ~horizon_steps[0]);
    assign grant_accept = request_valid & choice_fits;
    gated_adder u_adder (
        .a({1'b0, horizon_steps[1:0]}),
        .b(occupancy_steps),
        .sum(booked_steps)
    );

    assign grant_line = horizon_steps[1:0];
    assign booked_phase = occupancy_phase;
endmodule

// A narrow adder in plain gates, which synthesis can merge with the logic around it.
//
//   a    One addend.
//   b    The other.
//   sum  Their sum, without its carry.
module gated_adder (
    input wire [2:0] a,
    input wire [2:0] b,
    output wire [2:0] sum
);
    wire carry_0 = a[0] & b[0];
    wire carry_1 = (a[1] & b[1]) | (carry_0 & (a[1] | b[1]));
    assign sum = a ^ b ^ {carry_1, carry_0, 1'b0};
endmodule

// The scheduling-horizon register: the slots until one wavelength's last booking ends.
//
//   clk, rst        As in the top module.
//   The horizon before the slot's last request:
//     so_far_phase  The slots that remain of the current step, less one.
//     so_far_steps  Whole steps, rounded up; zero if idle.
//   book            That request books this wavelength.
//   The horizon that it leaves for the next slot:
//     booked_phase  The slots that remain of the current step, less one.
//     booked_steps  Whole steps, rounded up; zero if idle.
//   The horizon at the start of the slot:
//     held_phase    The slots that remain of the current step, less one.
//     held_steps    Whole steps, rounded up; zero if idle.
module gated_horizon_register (
    input wire clk,
    input wire rst,
    input wire [1:0] so_far_phase,
    input wire [2:0] so_far_steps,
    input wire book,
    input wire [1:0] booked_phase,
    input wire [2:0] booked_steps,
    output reg [1:0] held_phase,
    output reg [2:0] held_steps
);
    // Bit i: all bits of {steps, phase} below i are zero, so a count down flips bit i.
    wire [4:0] flips;
    assign flips[0] = 1'b1;
    assign flips[1] = ~so_far_phase[0];
    assign flips[2] = ~|so_far_phase;
    assign flips[3] = ~|{so_far_steps[0], so_far_phase};
    assign flips[4] = ~|{so_far_steps[1:0], so_far_phase};
    // Bit i: the steps have a set bit above i to borrow from.
    wire [2:0] lender = {1'b0, so_far_steps[2], |so_far_steps[2:1]};
    // The slots that remain of the current step, less one.
    wire [1:0] aged_phase = so_far_phase ^ flips[1:0];
    // Whole steps, rounded up; zero if idle.
    wire [2:0] aged_steps = (so_far_steps ^ flips[4:2]) & (lender | ~flips[4:2]);

    always @(posedge clk) begin
        if(rst) begin
            held_phase <= 2'd0;
            held_steps <= 3'd0;
        end else begin
            held_phase <= (booked_phase & {2{book}}) | (aged_phase & {2{~book}});
            held_steps <= (booked_steps & {3{book}}) | (aged_steps & {3{~book}});
        end
    end
endmodule

// Registers one port's decision, with its wavelength as a number.
//
//   clk, rst        As in the top module.
//   What the scheduler chose:
//     grant_accept  The burst is accepted.
//     grant_line    The line that it takes.
//   accept          The burst goes to the output or into a fibre.
//   line            The line or loop that it enters.
module gated_decision_register (
    input wire clk,
    input wire rst,
    input wire grant_accept,
    input wire [1:0] grant_line,
    output reg accept,
    output reg [1:0] line
);

    always @(posedge clk) begin
        if(rst) begin
            accept <= 1'b0;
        end else begin
            accept <= grant_accept;
        end
    end

    always @(posedge clk) begin
        line <= grant_line;
    end
endmodule

// Turns decisions into the signals of each optical input's gates and wavelength converter.
//
//   clk, rst           As in the top module.
//   Each port's request, as the scheduler gets it:
//     request_size     The burst's length in slots.
//     request_input    The optical input that the burst comes on.
//   Each port's decision:
//     decision_accept  The burst goes to the output or into a fibre.
//     decision_line    The line or loop that it enters.
//   open 2 x 3         For each input, one bit for each line.
module gated_gate_bank (
    input wire clk,
    input wire rst,
    input wire [2:0] request_size,
    input wire request_input,
    input wire decision_accept,
    input wire [1:0] decision_line,
    output wire [5:0] open
);
    reg [5:0] decided_size_stages;  // 2 stages, the newest in the low bits.
    // The requests whose decisions have now come.
    wire [2:0] decided_size = decided_size_stages[5:3];  // The burst's length in slots.
    reg [1:0] decided_input_stages;  // 2 stages, the newest in the low bits.
    // The requests whose decisions have now come.
    wire decided_input = decided_input_stages[1];  // The optical input that the burst comes on.
    wire [1:0] book = {decision_accept & (decided_input == 1'b1), decision_accept & (decided_input
        == 1'b0)};
    wire [5:0] gates;
    gated_gate_driver u_gate_driver_0 (
        .clk(clk),
        .rst(rst),
        .book(book[0]),
        .burst_size(decided_size),
        .burst_line(decision_line),
        .open(gates[2:0])
    );

    gated_gate_driver u_gate_driver_1 (
        .clk(clk),
        .rst(rst),
        .book(book[1]),
        .burst_size(decided_size),
        .burst_line(decision_line),
        .open(gates[5:3])
    );

    assign open = gates;

    always @(posedge clk) begin
        decided_size_stages <= {decided_size_stages[2:0], request_size};
        decided_input_stages <= {decided_input_stages[0], request_input};
    end
endmodule

// Holds one input's gate open, and its converter tuned, while a burst passes.
//
//   clk, rst      As in the top module.
//   book          For each port: its burst was accepted, and comes on this input.
//   Each port's burst:
//     burst_size  Its length in slots; zero if there is none.
//     burst_line  The line that it takes, counted over all links.
//   open          One bit for each line.
module gated_gate_driver (
    input wire clk,
    input wire rst,
    input wire book,
    input wire [2:0] burst_size,
    input wire [1:0] burst_line,
    output reg [2:0] open
);
    // The calendar with this slot's bursts entered.
    wire [2:0] due_size = book ? burst_size : 3'd0;  // Its length in slots; zero if there is none.
    // The line that it takes, counted over all links.
    wire [1:0] due_line = book ? burst_line : 2'd0;
    wire starts = |due_size;
    reg [3:0] left;  // Slots for which the gate stays open after this one.

    always @(posedge clk) begin
        if(rst) begin
            left <= 4'd0;
            open <= 3'd0;
        end else begin
            left <= starts ? (({1'b0, due_size} + 4'd2) - 4'd1) : (left - {3'd0, |left});
            open <= starts ? (3'd1 << due_line) : (open & {3{|left}});
        end
    end
endmodule

`default_nettype wire
