// Core kept: feed-forward (horizon), 3 lines in steps of 4 slots, 1 wavelength, 1 port.
//
// Written by fdlgen 0.1.0 with tuning "clock". Change the design file, not this one.
//
//   clk            in        1  one rising edge is one slot
//   rst            in        1  synchronous reset, active high
//   ce             in        1  the core advances only on edges where this is high
//   req_valid      in        1  a request is made
//   req_size       in        3  the burst's length in slots
//   dec_valid      out       1  req_valid, delayed by the latency
//   dec_accept     out       1  the burst goes to the output or into a fibre
//   dec_line       out       2  the line or loop that it enters
//
// Hold rst high for 3 rising edges; slot 0 is the first edge after that. A request sampled at edge
// n has its decision sampled at edge n + 3, counting only edges where ce is high. Inputs and
// outputs are registered. A bus has one field for each request port or line, number 0 in the low
// bits.
//
// Delay of each line, in slots: 0, 4, 8, 12.

`default_nettype none

module kept (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire req_valid,
    input wire [2:0] req_size,
    output wire dec_valid,
    output wire dec_accept,
    output wire [1:0] dec_line
);

    wire request_dec_valid;
    wire request_valid;
    wire [2:0] request_size;
    wire scheduler_accept;
    wire [1:0] scheduler_line;

    assign dec_valid = request_dec_valid;
    assign dec_accept = scheduler_accept;
    assign dec_line = scheduler_line;

    kept_request_register u_request (
        .ce(ce),
        .clk(clk),
        .dec_valid(request_dec_valid),
        .req_size(req_size),
        .req_valid(req_valid),
        .rst(rst),
        .size(request_size),
        .valid(request_valid)
    );

    kept_horizon_scheduler u_scheduler (
        .accept(scheduler_accept),
        .ce(ce),
        .clk(clk),
        .line(scheduler_line),
        .rst(rst),
        .size(request_size),
        .valid(request_valid)
    );
endmodule

// Registers one port's request, and checks that every field is in range.
//
//   dec_valid  req_valid, delayed by the core's latency.
//   valid      A request was made, and it is in range.
module kept_request_register (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire req_valid,
    input wire [2:0] req_size,
    output wire dec_valid,
    output wire valid,
    output wire [2:0] size
);

    reg valid_q;
    // Requests on their way to a decision.
    reg pending_s1;
    reg pending;
    reg [2:0] size_q;

    assign dec_valid = pending;
    assign valid = valid_q & (|size_q);
    assign size = size_q;

    always @(posedge clk) begin
        if(rst) begin
            valid_q <= 1'b0;
            pending_s1 <= 1'b0;
            pending <= 1'b0;
        end else if(ce) begin
            valid_q <= req_valid;
            pending_s1 <= valid_q;
            pending <= pending_s1;
        end
    end

    always @(posedge clk) begin
        if(ce | rst) begin
            size_q <= req_size;
        end
    end
endmodule

// Horizon scheduling with one horizon register for each wavelength.
//
// Ports decide one after another within the slot, each from the horizons that the port before it
// left, so the loop's delay grows in step with the ports.
module kept_horizon_scheduler (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire valid,
    input wire [2:0] size,
    output wire accept,
    output wire [1:0] line
);

    wire [4:0] encoder_occupancy;
    // Requests wait here for their encoded sizes.
    reg valid_q;
    wire port_accept;
    wire [1:0] port_line;
    wire [4:0] port_booked;
    wire [4:0] horizon_horizon;
    wire decision_dec_accept;
    wire [1:0] decision_dec_line;

    assign accept = decision_dec_accept;
    assign line = decision_dec_line;

    kept_size_encoder u_encoder (
        .ce(ce),
        .clk(clk),
        .occupancy(encoder_occupancy),
        .rst(rst),
        .size(size)
    );

    kept_port_scheduler u_port (
        .accept(port_accept),
        .booked(port_booked),
        .horizon(horizon_horizon),
        .line(port_line),
        .occupancy(encoder_occupancy),
        .valid(valid_q)
    );

    kept_horizon_register u_horizon (
        .book(port_accept),
        .booked(port_booked),
        .ce(ce),
        .clk(clk),
        .horizon(horizon_horizon),
        .rst(rst),
        .so_far(horizon_horizon)
    );

    kept_decision_register u_decision (
        .accept(port_accept),
        .ce(ce),
        .clk(clk),
        .dec_accept(decision_dec_accept),
        .dec_line(decision_dec_line),
        .line(port_line),
        .rst(rst)
    );

    always @(posedge clk) begin
        if(rst) begin
            valid_q <= 1'b0;
        end else if(ce) begin
            valid_q <= valid;
        end
    end
endmodule

// Works out, ahead of the scheduling loop, the horizon that a burst would leave on line 0: its
// offset, size and guard time, split into steps and phase as horizons are.
//
// Short sizes are looked up. Longer ones go through a long division, one step to a cycle.
module kept_size_encoder (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire [2:0] size,
    output wire [4:0] occupancy
);

    // The division so far.
    wire [5:0] partial;
    reg [4:0] lookup;
    // The dividend, or the result if there is nothing to divide.
    reg [4:0] total;

    assign partial = {1'b0, total};
    assign occupancy = partial[4:0];

    always @(*) begin
        case (size)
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
    end

    always @(posedge clk) begin
        if(ce | rst) begin
            total <= lookup;
        end
    end

    wire unused;
    assign unused = &{1'b0, partial[5]};
endmodule

// Decides one request from the horizons: its wavelength, its line, and the horizon it leaves.
//
// An assignment that ranks by delay or gap needs a line selector for every wavelength. The others
// choose the wavelength first, and need one.
//
//   occupancy  The horizon that the burst would leave on line 0.
//   booked     That wavelength's new horizon.
module kept_port_scheduler (
    input wire valid,
    input wire [4:0] occupancy,
    input wire [4:0] horizon,
    output wire accept,
    output wire [1:0] line,
    output wire [4:0] booked
);

    // {fits, line, delay} of the wavelength that wins.
    wire [5:0] choice;
    wire [1:0] delay;
    wire selector_fits;
    wire [2:0] selector_line;
    wire [1:0] selector_delay;
    wire [1:0] selector_gap;
    wire [4:0] assigner_granted_offer;
    wire [2:0] booking_sum;

    assign choice = {selector_fits, selector_line, selector_delay};
    assign delay = choice[1:0];
    assign accept = valid & choice[5];
    assign line = choice[3:2];
    assign booked = {booking_sum, occupancy[1:0]};

    kept_delay_line_selector u_selector (
        .delay(selector_delay),
        .fits(selector_fits),
        .gap(selector_gap),
        .horizon(assigner_granted_offer),
        .line(selector_line)
    );

    kept_wavelength_assigner u_assigner (
        .granted_offer(assigner_granted_offer),
        .offer(horizon)
    );

    kept_adder u_booking (
        .a(delay),
        .b(occupancy[4:2]),
        .sum(booking_sum)
    );

    wire unused;
    assign unused = &{1'b0, choice[4], selector_gap};
endmodule

// The delay-line selector: the shortest line that is at least as long as a horizon.
//
// A horizon counted in steps of the granularity already names its line. Otherwise the horizon is
// compared with every line at once, and area grows in step with the lines.
//
//   fits   Some line is long enough.
//   line   Beyond the last line if none is long enough.
//   delay  The line's delay, in the horizon's steps.
//   gap    The void that the line leaves in front of the burst.
module kept_delay_line_selector (
    input wire [4:0] horizon,
    output wire fits,
    output wire [2:0] line,
    output wire [1:0] delay,
    output wire [1:0] gap
);

    wire [2:0] steps;
    wire [1:0] phase;
    wire line_exists_holds;

    assign steps = horizon[4:2];
    assign phase = horizon[1:0];
    assign fits = line_exists_holds;
    assign line = steps;
    assign delay = steps[1:0];
    assign gap = (2'd3 - phase) & {2{|steps}};

    kept_at_most u_line_exists (
        .holds(line_exists_holds),
        .value(steps)
    );
endmodule

// Compares a value with a fixed limit, without a carry chain.
//
//   holds  The value does not exceed the limit.
module kept_at_most (
    input wire [2:0] value,
    output wire holds
);

    assign holds = ~value[2];

    wire unused;
    assign unused = &{1'b0, value[1:0]};
endmodule

// Wavelength assignment: of the allowed wavelengths, grants the one that ranks lowest, and passes
// on its offer. A tie goes to the lowest wavelength.
//
// Round robin and random allow one wavelength only, so they need no ranks. Depth grows with the
// logarithm of the wavelengths, and area in step with them.
//
//   offer  What the scheduler needs to know about the wavelength that wins.
module kept_wavelength_assigner (
    input wire [4:0] offer,
    output wire [4:0] granted_offer
);

    assign granted_offer = offer;
endmodule

// A sum that wraps at its width: gates when it is narrow, the carry chain otherwise.
module kept_adder (
    input wire [1:0] a,
    input wire [2:0] b,
    output wire [2:0] sum
);

    // The carry into each bit.
    wire [2:0] carries;
    wire carry_v1;
    wire carry_v2;

    assign carry_v1 = a[0] & b[0];
    assign carry_v2 = (a[1] & b[1]) | (carry_v1 & (a[1] | b[1]));
    assign carries = {carry_v2, carry_v1, 1'b0};
    assign sum = {1'b0, a} ^ b ^ carries;
endmodule

// The scheduling-horizon register: the slots until one wavelength's last booking ends.
//
//   horizon  The horizon at the start of this slot.
//   so_far   The horizon after all ports but the last; with one port, `horizon` itself.
//   book     The last port books this wavelength.
//   booked   That booking's horizon in the next slot.
module kept_horizon_register (
    input wire clk,
    input wire rst,
    input wire ce,
    output wire [4:0] horizon,
    input wire [4:0] so_far,
    input wire book,
    input wire [4:0] booked
);

    wire [4:0] countdown_later;
    reg [4:0] held;

    assign horizon = held;

    kept_horizon_countdown u_countdown (
        .horizon(so_far),
        .later(countdown_later)
    );

    always @(posedge clk) begin
        if(rst) begin
            held <= 5'd0;
        end else if(ce) begin
            held <= (booked & {5{book}}) | (countdown_later & {5{~book}});
        end
    end
endmodule

// A horizon one slot later. A horizon H is held as {steps, phase}, with H + step - 1 = steps * step
// + phase.
//
// The steps stop at zero, which is an idle wavelength. The phase then runs on and means nothing.
module kept_horizon_countdown (
    input wire [4:0] horizon,
    output wire [4:0] later
);

    // Bit i: all bits below i are zero.
    wire [4:0] borrow;
    // Bit i: a bit above i is set, so there is something to borrow from.
    wire [2:0] lender;
    wire [1:0] phase;
    wire [2:0] steps;

    assign borrow = {~|horizon[3:0], ~|horizon[2:0], ~|horizon[1:0], ~horizon[0], 1'b1};
    assign lender = {1'b0, horizon[4], |horizon[4:3]};
    assign steps = (horizon[4:2] ^ borrow[4:2]) & (lender | ~borrow[4:2]);
    assign phase = horizon[1:0] ^ borrow[1:0];
    assign later = {steps, phase};
endmodule

// Registers one port's decision, and turns its grant into a wavelength's number.
module kept_decision_register (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire accept,
    input wire [1:0] line,
    output wire dec_accept,
    output wire [1:0] dec_line
);

    reg accept_q;
    reg [1:0] line_q;

    assign dec_accept = accept_q;
    assign dec_line = line_q;

    always @(posedge clk) begin
        if(rst) begin
            accept_q <= 1'b0;
        end else if(ce) begin
            accept_q <= accept;
        end
    end

    always @(posedge clk) begin
        if(ce | rst) begin
            line_q <= line;
        end
    end
endmodule

`default_nettype wire
