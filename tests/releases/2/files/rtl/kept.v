// Core kept: feed-forward (horizon, min-delay), 2 lines in steps of 4 slots, 2 wavelengths, 1
// converter, on each of 2 links, 2 ports, 2 cycles a slot.
//
// Written by fdlgen 0.1.0 in the form "shared election". Change the design file, not this one.
//
//   clk             in        1  the clock; one rising edge in 2, which slot_start marks, is one
//                                slot
//   rst             in        1  synchronous reset, active high
//   req_valid       in    2 x 1  a request is made
//   req_size        in    2 x 3  the burst's length in slots
//   req_link        in    2 x 1  the output link that the burst wants
//   req_wavelength  in    2 x 1  the burst's incoming wavelength
//   slot_start      out       1  this edge takes requests in, and gives decisions out
//   dec_valid       out   2 x 1  req_valid, delayed by the latency
//   dec_accept      out   2 x 1  the burst goes to the output or into a fibre
//   dec_line        out   2 x 2  the line or loop that it enters
//   dec_wavelength  out   2 x 1  its output wavelength
//   dec_convert     out   2 x 1  it takes a converter from the pool
//
// Hold rst high for 16 rising edges. From then on, one rising edge in 2, which slot_start marks, is
// one slot, starting with slot 0. A request sampled in slot n has its decision sampled in slot n +
// 9. Inputs and outputs are registered. A bus has one field for each request port or line, number 0
// in the low bits.
//
// Delay of each line, in slots: 0, 4, 8.

// The core has no delays. Define FDLGEN_NO_TIMESCALE if your other files have no timescale.
`ifndef FDLGEN_NO_TIMESCALE
`timescale 1ns / 1ps
`endif
`default_nettype none

module kept (
    input wire clk,
    input wire rst,
    input wire [1:0] req_valid,
    input wire [5:0] req_size,
    input wire [1:0] req_link,
    input wire [1:0] req_wavelength,
    output wire slot_start,
    output wire [1:0] dec_valid,
    output wire [1:0] dec_accept,
    output wire [3:0] dec_line,
    output wire [1:0] dec_wavelength,
    output wire [1:0] dec_convert
);
    // The cycle within the slot. The edge at the end of cycle 0 takes the requests in.
    wire pace_cycle;
    kept_slot_clock u_slot_clock (
        .clk(clk),
        .rst(rst),
        .starts(slot_start),
        .cycle(pace_cycle)
    );

    kept_core u_core (
        .clk(clk),
        .rst(rst),
        .ce(slot_start),
        .pace_cycle(pace_cycle),
        .req_valid(req_valid),
        .req_size(req_size),
        .req_link(req_link),
        .req_wavelength(req_wavelength),
        .dec_valid(dec_valid),
        .dec_accept(dec_accept),
        .dec_line(dec_line),
        .dec_wavelength(dec_wavelength),
        .dec_convert(dec_convert)
    );
endmodule

// Counts the cycles of each slot.
//
//   clk, rst  As in the top module.
//   starts    The next edge starts a slot.
//   cycle     The cycle within the slot. The edge at the end of cycle 0 takes the requests in.
module kept_slot_clock (
    input wire clk,
    input wire rst,
    output reg starts,
    output reg cycle
);
    wire is_last = cycle == 1'b1;

    always @(posedge clk) begin
        if(rst) begin
            cycle <= 1'b0;
            starts <= 1'b1;
        end else begin
            cycle <= (cycle + 1'b1) & ~is_last;
            starts <= is_last;
        end
    end
endmodule

// Takes requests in and gives decisions out, once in each slot.
//
//   clk, rst, ce            As in the top module.
//   For a scheduler that moves in every cycle:
//     pace_cycle            The cycle within the slot. The edge at the end of cycle 0 takes the
//                           requests in.
//   Each port's request:
//     req_valid 2 x 1       High if there is one.
//     req_size 2 x 3        The burst's length in slots.
//     req_link 2 x 1        The output link that the burst wants.
//     req_wavelength 2 x 1  The wavelength that the burst arrives on.
//   dec_valid 2 x 1         The ports whose decisions are on the outputs.
//   dec_accept 2 x 1        The burst goes to the output or into a fibre.
//   dec_line 2 x 2          The line or loop that it enters.
//   dec_wavelength 2 x 1    Its output wavelength.
//   dec_convert 2 x 1       It takes a converter from the pool.
module kept_core (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire pace_cycle,
    input wire [1:0] req_valid,
    input wire [5:0] req_size,
    input wire [1:0] req_link,
    input wire [1:0] req_wavelength,
    output wire [1:0] dec_valid,
    output reg [1:0] dec_accept,
    output reg [3:0] dec_line,
    output reg [1:0] dec_wavelength,
    output reg [1:0] dec_convert
);
    reg [3:0] late_valid_stages;  // 2 stages, the newest in the low bits.
    // The requests, held back to make up the latency that the design asks for.
    wire [1:0] late_valid = late_valid_stages[3:2];
    reg [11:0] late_size_stages;  // 2 stages, the newest in the low bits.
    wire [5:0] late_size = late_size_stages[11:6];  // The burst's length in slots.
    reg [3:0] late_link_stages;  // 2 stages, the newest in the low bits.
    wire [1:0] late_link = late_link_stages[3:2];  // The output link that the burst wants.
    reg [3:0] late_wavelength_stages;  // 2 stages, the newest in the low bits.
    // The wavelength that the burst arrives on.
    wire [1:0] late_wavelength = late_wavelength_stages[3:2];
    wire [1:0] request_valid;  // High if there is one.
    wire [5:0] request_size;  // The burst's length in slots.
    wire [1:0] request_link;  // The output link that the burst wants.
    wire [1:0] request_wavelength;  // The wavelength that the burst arrives on.
    kept_request_register u_request_register_0 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .req_valid(late_valid[0]),
        .req_size(late_size[2:0]),
        .req_link(late_link[0]),
        .req_wavelength(late_wavelength[0]),
        .checked_valid(request_valid[0]),
        .checked_size(request_size[2:0]),
        .checked_link(request_link[0]),
        .checked_wavelength(request_wavelength[0])
    );

    kept_request_register u_request_register_1 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .req_valid(late_valid[1]),
        .req_size(late_size[5:3]),
        .req_link(late_link[1]),
        .req_wavelength(late_wavelength[1]),
        .checked_valid(request_valid[1]),
        .checked_size(request_size[5:3]),
        .checked_link(request_link[1]),
        .checked_wavelength(request_wavelength[1])
    );

    // The requests whose turn it is.
    wire current_valid;  // High if there is one.
    wire [2:0] current_size;  // The burst's length in slots.
    wire current_link;  // The output link that the burst wants.
    wire current_wavelength;  // The wavelength that the burst arrives on.
    wire current_stays;  // The next cycle is in the same slot, so no time passes.
    wire result_accept;  // The burst goes to the output or into a fibre.
    wire [1:0] result_line;  // The line or loop that it enters.
    wire result_wavelength;  // Its output wavelength.
    wire result_convert;  // It takes a converter from the pool.
    kept_election_scheduler u_election_scheduler (
        .clk(clk),
        .rst(rst),
        .request_valid(current_valid),
        .request_size(current_size),
        .request_link(current_link),
        .request_wavelength(current_wavelength),
        .request_stays(current_stays),
        .decision_accept(result_accept),
        .decision_line(result_line),
        .decision_wavelength(result_wavelength),
        .decision_convert(result_convert)
    );

    wire turn_taker_current_valid;
    wire [2:0] turn_taker_current_size;
    wire turn_taker_current_link;
    wire turn_taker_current_wavelength;
    wire turn_taker_current_stays;
    kept_turn_taker u_turn_taker (
        .clk(clk),
        .rst(rst),
        .cycle(pace_cycle),
        .request_valid(request_valid),
        .request_size(request_size),
        .request_link(request_link),
        .request_wavelength(request_wavelength),
        .current_valid(turn_taker_current_valid),
        .current_size(turn_taker_current_size),
        .current_link(turn_taker_current_link),
        .current_wavelength(turn_taker_current_wavelength),
        .current_stays(turn_taker_current_stays)
    );

    wire [1:0] by_turn_accept;  // The burst goes to the output or into a fibre.
    wire [3:0] by_turn_line;  // The line or loop that it enters.
    wire [1:0] by_turn_wavelength;  // Its output wavelength.
    wire [1:0] by_turn_convert;  // It takes a converter from the pool.
    kept_result_collector u_result_collector (
        .clk(clk),
        .result_accept(result_accept),
        .result_line(result_line),
        .result_wavelength(result_wavelength),
        .result_convert(result_convert),
        .collected_accept(by_turn_accept),
        .collected_line(by_turn_line),
        .collected_wavelength(by_turn_wavelength),
        .collected_convert(by_turn_convert)
    );

    reg [13:0] dec_valid_stages;  // 7 stages, the newest in the low bits.
    assign dec_valid = dec_valid_stages[13:12];
    assign current_valid = turn_taker_current_valid;
    assign current_size = turn_taker_current_size;
    assign current_link = turn_taker_current_link;
    assign current_wavelength = turn_taker_current_wavelength;
    assign current_stays = turn_taker_current_stays;

    always @(posedge clk) begin
        if(rst) begin
            late_valid_stages <= 4'd0;
            dec_accept <= 2'd0;
            dec_convert <= 2'd0;
            dec_valid_stages <= 14'd0;
        end else if(ce) begin
            late_valid_stages <= {late_valid_stages[1:0], req_valid};
            dec_accept <= by_turn_accept;
            dec_convert <= by_turn_convert;
            dec_valid_stages <= {dec_valid_stages[11:0], late_valid};
        end
    end

    always @(posedge clk) begin
        if(ce | rst) begin
            late_size_stages <= {late_size_stages[5:0], req_size};
            late_link_stages <= {late_link_stages[1:0], req_link};
            late_wavelength_stages <= {late_wavelength_stages[1:0], req_wavelength};
            dec_line <= by_turn_line;
            dec_wavelength <= by_turn_wavelength;
        end
    end
endmodule

// Registers one port's request, and checks that every field is in range.
//
//   clk, rst, ce          As in the top module.
//   The request at the core's port:
//     req_valid           High if there is one.
//     req_size            The burst's length in slots.
//     req_link            The output link that the burst wants.
//     req_wavelength      The wavelength that the burst arrives on.
//   The request one cycle later, unless a field is out of range:
//     checked_valid       High if there is one.
//     checked_size        The burst's length in slots.
//     checked_link        The output link that the burst wants.
//     checked_wavelength  The wavelength that the burst arrives on.
module kept_request_register (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire req_valid,
    input wire [2:0] req_size,
    input wire req_link,
    input wire req_wavelength,
    output wire checked_valid,
    output reg [2:0] checked_size,
    output reg checked_link,
    output reg checked_wavelength
);
    wire in_range = |checked_size;
    reg valid_q;
    assign checked_valid = valid_q & in_range;

    always @(posedge clk) begin
        if(rst) begin
            valid_q <= 1'b0;
        end else if(ce) begin
            valid_q <= req_valid;
        end
    end

    always @(posedge clk) begin
        if(ce | rst) begin
            checked_size <= req_size;
            checked_link <= req_link;
            checked_wavelength <= req_wavelength;
        end
    end
endmodule

// Horizon scheduling for one port under any assignment, with offsets and limited or sparing
// conversion.
//
// Each wavelength holds a finished offer in a register, and every pair of offers is compared at
// once. The feedback path is that comparison, an AND, and one multiplexer in each wavelength.
//
//   clk, rst               As in the top module.
//   The request:
//     request_valid        High if there is one.
//     request_size         The burst's length in slots.
//     request_link         The output link that the burst wants.
//     request_wavelength   The wavelength that the burst arrives on.
//     request_stays        The next cycle is in the same slot, so no time passes.
//   The decision:
//     decision_accept      The burst goes to the output or into a fibre.
//     decision_line        The line or loop that it enters.
//     decision_wavelength  Its output wavelength.
//     decision_convert     It takes a converter from the pool.
module kept_election_scheduler (
    input wire clk,
    input wire rst,
    input wire request_valid,
    input wire [2:0] request_size,
    input wire request_link,
    input wire request_wavelength,
    input wire request_stays,
    output wire decision_accept,
    output reg [1:0] decision_line,
    output wire decision_wavelength,
    output reg decision_convert
);
    wire [3:0] coming_now;  // The step in which the request is made.
    // The slot in which the burst comes.
    wire [1:0] coming_arrival_phase;  // The slot within its step.
    wire [3:0] coming_arrival_steps;  // Whole steps.
    // The slot in which its booking would end on line 0.
    wire [1:0] coming_end_phase;  // The slot within its step.
    wire [3:0] coming_end_steps;  // Whole steps.
    kept_burst_times u_burst_times (
        .clk(clk),
        .rst(rst),
        .request_size(request_size),
        .request_stays(request_stays),
        .now(coming_now),
        .arrival_phase(coming_arrival_phase),
        .arrival_steps(coming_arrival_steps),
        .end_phase(coming_end_phase),
        .end_steps(coming_end_steps)
    );

    reg [2:0] request_valid_q_stages;  // 3 stages, the newest in the low bits.
    wire request_valid_q = request_valid_q_stages[2];
    reg [2:0] request_wavelength_q_stages;  // 3 stages, the newest in the low bits.
    wire request_wavelength_q = request_wavelength_q_stages[2];
    reg [1:0] request_link_q_stages;  // 2 stages, the newest in the low bits.
    wire request_link_q = request_link_q_stages[1];
    // Where this request's booking would end on line 1.
    reg [1:0] prospect_end_phase;  // The slot within its step.
    reg [3:0] prospect_end_steps;  // Whole steps.
    reg [5:0] prospect_arrival_inverted;  // The next request's arrival, with every bit inverted.
    // The first less the second less one, with {steps, phase} as one binary number.
    reg [5:0] prospect_lead;
    // The step before that of this request. A booking that ends in it is over for good.
    reg [3:0] prospect_past;
    reg [1:0] links_previous;  // One-hot: the link of the previous request.
    reg [1:0] links_fetched;  // One-hot: the link of the request after the next.
    reg links_next_is_same;  // The next request has this one's link.
    reg links_fetched_is_same;  // The request after the next has this one's link.
    reg links_fetched_is_previous;  // It has the previous one's.
    // The wavelengths that the next request may take; none if there is no request.
    reg [1:0] next_allowed;
    reg [1:0] next_foreign;  // Those that it would have to be converted to.
    wire [1:0] winner;  // One-hot: the wavelength that this request takes; zero if it is dropped.
    // Orders the offers on one line: the lower, the smaller the gap. Zero if idle.
    wire [3:0] offer_gap;
    wire [1:0] offer_wait;  // The line less one; all ones if idle.
    wire [1:0] offer_busy;  // The burst needs a line.
    // No line is long enough, or the request may not take this wavelength, or there is none.
    wire [1:0] offer_barred;
    wire [1:0] offer_foreign;  // The burst comes on another wavelength.
    wire [11:0] rank_inverted;
    kept_wavelength_offer u_wavelength_offer_0 (
        .clk(clk),
        .rst(rst),
        .prospect_end_phase(prospect_end_phase),
        .prospect_end_steps(prospect_end_steps),
        .prospect_arrival_inverted(prospect_arrival_inverted),
        .prospect_lead(prospect_lead),
        .prospect_past(prospect_past),
        .links_previous(links_previous),
        .links_fetched(links_fetched),
        .links_next_is_same(links_next_is_same),
        .links_fetched_is_same(links_fetched_is_same),
        .links_fetched_is_previous(links_fetched_is_previous),
        .next_allowed(next_allowed[0]),
        .next_foreign(next_foreign[0]),
        .wins(winner[0]),
        .offer_gap(offer_gap[1:0]),
        .offer_wait(offer_wait[0]),
        .offer_busy(offer_busy[0]),
        .offer_barred(offer_barred[0]),
        .offer_foreign(offer_foreign[0]),
        .rank_inverted(rank_inverted[5:0])
    );

    kept_wavelength_offer u_wavelength_offer_1 (
        .clk(clk),
        .rst(rst),
        .prospect_end_phase(prospect_end_phase),
        .prospect_end_steps(prospect_end_steps),
        .prospect_arrival_inverted(prospect_arrival_inverted),
        .prospect_lead(prospect_lead),
        .prospect_past(prospect_past),
        .links_previous(links_previous),
        .links_fetched(links_fetched),
        .links_next_is_same(links_next_is_same),
        .links_fetched_is_same(links_fetched_is_same),
        .links_fetched_is_previous(links_fetched_is_previous),
        .next_allowed(next_allowed[1]),
        .next_foreign(next_foreign[1]),
        .wins(winner[1]),
        .offer_gap(offer_gap[3:2]),
        .offer_wait(offer_wait[1]),
        .offer_busy(offer_busy[1]),
        .offer_barred(offer_barred[1]),
        .offer_foreign(offer_foreign[1]),
        .rank_inverted(rank_inverted[11:6])
    );

    wire [1:0] offered = {~offer_barred[1], ~offer_barred[0]};
    wire [1:0] foreign = offer_foreign;
    wire [11:0] all_pairs_key;
    assign all_pairs_key[5:0] = {offer_barred[0], offer_busy[0], offer_wait[0], offer_gap[1:0],
        offer_foreign[0]};
    assign all_pairs_key[11:6] = {offer_barred[1], offer_busy[1], offer_wait[1], offer_gap[3:2],
        offer_foreign[1]};
    wire [1:0] elected;
    kept_all_pairs u_all_pairs (
        .key(all_pairs_key),
        .inverted(rank_inverted),
        .winner(elected)
    );

    reg [15:0] request_size_q_stages;  // 4 stages, the newest in the low bits.
    wire [3:0] request_size_q = request_size_q_stages[15:12];
    reg [3:0] request_stays_q_stages;  // 4 stages, the newest in the low bits.
    wire request_stays_q = request_stays_q_stages[3];
    reg [1:0] grant;
    reg [1:0] foreign_q;
    wire any_free;
    wire converter;
    kept_trailing_pool u_trailing_pool (
        .clk(clk),
        .rst(rst),
        .next_leaves(request_size_q),
        .next_stays(request_stays_q),
        .converted(|(grant & foreign_q)),
        .any_free(any_free),
        .taken(converter)
    );

    wire [1:0] unconverted = offered & ~foreign;
    wire may_convert = any_free & (~|unconverted);
    reg [3:0] waits;
    wire [1:0] wait_next;
    kept_one_hot_mux_2 u_one_hot_mux (.select(grant), .choice(waits), .chosen(wait_next));
    reg [1:0] wait_2;  // {busy, line less one} of the winner.
    wire [1:0] line = ({1'b0, wait_2[0]} ^ {wait_2[0], 1'b1}) & {2{wait_2[1]}};
    reg [1:0] decision_accept_stages;  // 2 stages, the newest in the low bits.
    assign decision_accept = decision_accept_stages[1];
    wire decision_wavelength_stages_next;
    kept_one_hot_encoder u_one_hot_encoder (
        .one_hot(grant),
        .value(decision_wavelength_stages_next)
    );

    reg [1:0] decision_wavelength_stages;  // 2 stages, the newest in the low bits.
    assign decision_wavelength = decision_wavelength_stages[1];
    assign winner = may_convert ? elected : unconverted;
    // Where the next request's booking would end on line 1.
    reg [1:0] next_end_phase;  // The slot within its step.
    reg [3:0] next_end_steps;  // Whole steps.
    reg [3:0] coming_now_q;
    reg next;
    reg this_2;
    reg previous;
    reg converter_q;

    always @(posedge clk) begin
        if(rst) begin
            request_valid_q_stages <= 3'd0;
            next_allowed <= 2'd0;
            grant <= 2'd0;
            decision_accept_stages <= 2'd0;
            converter_q <= 1'b0;
            decision_convert <= 1'b0;
        end else begin
            request_valid_q_stages <= {request_valid_q_stages[1:0], request_valid};
            next_allowed <= {2{request_valid_q}};
            grant <= winner;
            decision_accept_stages <= {decision_accept_stages[0], |grant};
            converter_q <= converter;
            decision_convert <= converter_q;
        end
    end

    always @(posedge clk) begin
        next_end_phase <= coming_end_phase;
        next_end_steps <= coming_end_steps + 4'd1;
        coming_now_q <= coming_now - 4'd1;
        prospect_end_phase <= next_end_phase;
        prospect_end_steps <= next_end_steps;
        prospect_arrival_inverted <= ~{coming_arrival_steps, coming_arrival_phase};
        prospect_lead <= {next_end_steps, next_end_phase} + ~{coming_arrival_steps,
            coming_arrival_phase};
        prospect_past <= coming_now_q;
        request_wavelength_q_stages <= {request_wavelength_q_stages[1:0], request_wavelength};
        next_foreign <= ~{request_wavelength_q == 1'b1, request_wavelength_q == 1'b0};
        request_link_q_stages <= {request_link_q_stages[0], request_link};
        next <= request_link_q;
        this_2 <= next;
        previous <= this_2;
        links_previous <= {previous == 1'b1, previous == 1'b0};
        links_fetched <= {request_link_q == 1'b1, request_link_q == 1'b0};
        links_next_is_same <= next == this_2;
        links_fetched_is_same <= request_link_q == this_2;
        links_fetched_is_previous <= request_link_q == previous;
        request_size_q_stages <= {request_size_q_stages[11:0], {1'b0, request_size} + 4'd1};
        request_stays_q_stages <= {request_stays_q_stages[2:0], request_stays};
        foreign_q <= foreign;
        waits <= {offer_busy[1], offer_wait[1], offer_busy[0], offer_wait[0]};
        wait_2 <= wait_next;
        decision_line <= line;
        decision_wavelength_stages <= {decision_wavelength_stages[0],
            decision_wavelength_stages_next};
    end
endmodule

// Keeps the time, and turns a request's offset and size into instants. This is the only place where
// time passes: what is booked stays as it was written.
//
//   clk, rst         As in the top module.
//   The request:
//     request_size   The burst's length in slots.
//     request_stays  The next cycle is in the same slot, so no time passes.
//   now              The step in which the request is made.
//   The slot in which the burst comes:
//     arrival_phase  The slot within its step.
//     arrival_steps  Whole steps.
//   The slot in which its booking would end on line 0:
//     end_phase      The slot within its step.
//     end_steps      Whole steps.
module kept_burst_times (
    input wire clk,
    input wire rst,
    input wire [2:0] request_size,
    input wire request_stays,
    output reg [3:0] now,
    output reg [1:0] arrival_phase,
    output reg [3:0] arrival_steps,
    output reg [1:0] end_phase,
    output reg [3:0] end_steps
);
    wire passes = ~request_stays;
    reg [1:0] phase;  // The slot within its step.
    wire is_last = phase == 2'd3;
    reg [3:0] ends;  // And to the end of its booking on line 0.
    wire [4:0] end_2 = {1'b0, ends};
    reg [1:0] passes_q_stages;  // 2 stages, the newest in the low bits.
    wire passes_q = passes_q_stages[1];
    reg [1:0] comes;  // The slots from the start of this step to the burst.
    reg [3:0] holds;
    reg [3:0] steps;  // The step in which the request was made, whose division has now ended.
    reg [1:0] comes_q;

    always @(posedge clk) begin
        if(rst) begin
            phase <= 2'd0;
            steps <= 4'd0;
            passes_q_stages <= 2'd0;
        end else begin
            phase <= passes ? ((phase + 2'd1) & {2{~is_last}}) : phase;
            steps <= steps + {3'd0, passes_q};
            passes_q_stages <= {passes_q_stages[0], passes & is_last};
        end
    end

    always @(posedge clk) begin
        comes <= phase;
        holds <= {1'b0, request_size} + 4'd1;
        ends <= {2'd0, comes} + holds;
        comes_q <= comes;
        arrival_phase <= comes_q;
        arrival_steps <= steps;
        now <= steps;
        end_phase <= end_2[1:0];
        end_steps <= steps + {1'b0, end_2[4:2]};
    end
endmodule

// Keeps the end of one wavelength's last booking, and its offer for the request that is being
// decided.
//
// While the election runs, the offer for the next request is worked out twice: as things stand, and
// as they will if this wavelength wins. So the result only has to pick one of the two.
//
//   clk, rst                     As in the top module.
//   Where this request's booking would end on line 1:
//     prospect_end_phase         The slot within its step.
//     prospect_end_steps         Whole steps.
//   This request and the next:
//     prospect_arrival_inverted  The next request's arrival, with every bit inverted.
//     prospect_lead              The first less the second less one, with {steps, phase} as one
//                                binary number.
//     prospect_past              The step before that of this request. A booking that ends in it is
//                                over for good.
//   The links of the requests around this one, if links share the scheduler:
//     links_previous             One-hot: the link of the previous request.
//     links_fetched              One-hot: the link of the request after the next.
//     links_next_is_same         The next request has this one's link.
//     links_fetched_is_same      The request after the next has this one's link.
//     links_fetched_is_previous  It has the previous one's.
//   next_allowed                 There is a next request, and it may take this wavelength.
//   next_foreign                 It comes on another.
//   wins                         This request takes it.
//   The offer to this request:
//     offer_gap                  Orders the offers on one line: the lower, the smaller the gap.
//                                Zero if idle.
//     offer_wait                 The line less one; all ones if idle.
//     offer_busy                 The burst needs a line.
//     offer_barred               No line is long enough, or the request may not take this
//                                wavelength, or there is none.
//     offer_foreign              The burst comes on another wavelength.
//   rank_inverted                The offer's rank with every bit inverted, which a carry chain
//                                needs of one side.
module kept_wavelength_offer (
    input wire clk,
    input wire rst,
    input wire [1:0] prospect_end_phase,
    input wire [3:0] prospect_end_steps,
    input wire [5:0] prospect_arrival_inverted,
    input wire [5:0] prospect_lead,
    input wire [3:0] prospect_past,
    input wire [1:0] links_previous,
    input wire [1:0] links_fetched,
    input wire links_next_is_same,
    input wire links_fetched_is_same,
    input wire links_fetched_is_previous,
    input wire next_allowed,
    input wire next_foreign,
    input wire wins,
    output reg [1:0] offer_gap,
    output reg offer_wait,
    output reg offer_busy,
    output reg offer_barred,
    output reg offer_foreign,
    output reg [5:0] rank_inverted
);
    // Where this request's booking would end.
    wire [1:0] new_end_phase;  // The slot within its step.
    wire [3:0] new_end_steps;  // Whole steps.
    wire [1:0] end_phase;  // The slot within its step.
    wire [3:0] end_steps;  // Whole steps.
    wire is_over;
    kept_last_bookings u_last_bookings (
        .clk(clk),
        .rst(rst),
        .links_previous(links_previous),
        .links_fetched(links_fetched),
        .links_fetched_is_same(links_fetched_is_same),
        .links_fetched_is_previous(links_fetched_is_previous),
        .books(wins),
        .new_end_phase(new_end_phase),
        .new_end_steps(new_end_steps),
        .past(prospect_past),
        .ready_end_phase(end_phase),
        .ready_end_steps(end_steps),
        .ready_is_over(is_over)
    );

    // The slot within its step.
    wire [1:0] unbooked_phase = end_phase + prospect_arrival_inverted[1:0];
    wire [5:0] unbooked_steps_whole = {end_steps, end_phase} + prospect_arrival_inverted;
    wire [3:0] unbooked_steps = unbooked_steps_whole[5:2];  // Whole steps.
    // Orders the offers on one line: the lower, the smaller the gap. Zero if idle.
    wire [1:0] if_it_loses_gap;
    wire if_it_loses_wait;  // The line less one; all ones if idle.
    wire if_it_loses_busy;  // The burst needs a line.
    // No line is long enough, or the request may not take this wavelength, or there is none.
    wire if_it_loses_barred;
    kept_offer_from_1 u_offer_from_0 (
        .difference_phase(unbooked_phase),
        .difference_steps(unbooked_steps),
        .is_over(is_over),
        .allowed(next_allowed),
        .gap(if_it_loses_gap),
        .wait_2(if_it_loses_wait),
        .busy(if_it_loses_busy),
        .barred(if_it_loses_barred)
    );

    wire [3:0] wait_2 = {{3{~offer_busy}}, offer_wait};
    wire [3:0] booked_steps = prospect_lead[5:2] + wait_2;  // Whole steps.
    // Orders the offers on one line: the lower, the smaller the gap. Zero if idle.
    wire [1:0] on_same_link_gap;
    wire on_same_link_wait;  // The line less one; all ones if idle.
    wire on_same_link_busy;  // The burst needs a line.
    // No line is long enough, or the request may not take this wavelength, or there is none.
    wire on_same_link_barred;
    kept_offer_from_2 u_offer_from_1 (
        .difference_phase(prospect_lead[1:0]),
        .difference_steps(booked_steps),
        .allowed(next_allowed),
        .gap(on_same_link_gap),
        .wait_2(on_same_link_wait),
        .busy(on_same_link_busy),
        .barred(on_same_link_barred)
    );

    // Orders the offers on one line: the lower, the smaller the gap. Zero if idle.
    wire [1:0] if_it_wins_gap = links_next_is_same ? on_same_link_gap : if_it_loses_gap;
    // The line less one; all ones if idle.
    wire if_it_wins_wait = links_next_is_same ? on_same_link_wait : if_it_loses_wait;
    // The burst needs a line.
    wire if_it_wins_busy = links_next_is_same ? on_same_link_busy : if_it_loses_busy;
    // No line is long enough, or the request may not take this wavelength, or there is none.
    wire if_it_wins_barred = links_next_is_same ? on_same_link_barred : if_it_loses_barred;
    wire [5:0] late_mux_if_set = {next_foreign, if_it_wins_barred, if_it_wins_busy, if_it_wins_wait,
        if_it_wins_gap};
    wire [5:0] late_mux_if_clear = {next_foreign, if_it_loses_barred, if_it_loses_busy,
        if_it_loses_wait, if_it_loses_gap};
    wire [5:0] offer_foreign_next;
    kept_late_mux_2 u_late_mux (
        .select(wins),
        .if_set(late_mux_if_set),
        .if_clear(late_mux_if_clear),
        .chosen(offer_foreign_next)
    );

    wire [5:0] late_inverting_mux_if_set = {if_it_wins_barred, if_it_wins_busy, if_it_wins_wait,
        if_it_wins_gap, next_foreign};
    wire [5:0] late_inverting_mux_if_clear = {if_it_loses_barred, if_it_loses_busy,
        if_it_loses_wait, if_it_loses_gap, next_foreign};
    wire [5:0] rank_inverted_next;
    kept_late_inverting_mux u_late_inverting_mux (
        .select(wins),
        .if_set(late_inverting_mux_if_set),
        .if_clear(late_inverting_mux_if_clear),
        .inverted(rank_inverted_next)
    );

    assign new_end_phase = prospect_end_phase;
    assign new_end_steps = prospect_end_steps + wait_2;
    wire unused = &{1'b0, unbooked_steps_whole[1:0]};

    always @(posedge clk) begin
        offer_gap <= offer_foreign_next[1:0];
        offer_wait <= offer_foreign_next[2];
        offer_busy <= offer_foreign_next[3];
        offer_barred <= offer_foreign_next[4];
        offer_foreign <= offer_foreign_next[5];
        rank_inverted <= rank_inverted_next;
    end
endmodule

// Keeps one wavelength's last booking on every link, and has that of the next request's link ready.
//
// A booking is filed a cycle late and fetched a cycle early, which keeps the choice of link off the
// feedback path. The two bookings that the fetch misses are passed round the file.
//
//   clk, rst                     As in the top module.
//   Which links are meant:
//     links_previous             One-hot: the link of the previous request.
//     links_fetched              One-hot: the link of the request after the next.
//     links_fetched_is_same      The request after the next has this one's link.
//     links_fetched_is_previous  It has the previous one's.
//   books                        This request takes the wavelength.
//   Where its booking would end:
//     new_end_phase              The slot within its step.
//     new_end_steps              Whole steps.
//   past                         The step before that of this request.
//   The end of the last booking:
//     ready_end_phase            The slot within its step.
//     ready_end_steps            Whole steps.
//   The last booking on the next request's link, this request left aside:
//     ready_is_over              That end is so long ago that its time may have wrapped round.
module kept_last_bookings (
    input wire clk,
    input wire rst,
    input wire [1:0] links_previous,
    input wire [1:0] links_fetched,
    input wire links_fetched_is_same,
    input wire links_fetched_is_previous,
    input wire books,
    input wire [1:0] new_end_phase,
    input wire [3:0] new_end_steps,
    input wire [3:0] past,
    output reg [1:0] ready_end_phase,
    output reg [3:0] ready_end_steps,
    output reg ready_is_over
);
    // The end of the last booking.
    reg [3:0] last_end_phase;  // The slot within its step.
    reg [7:0] last_end_steps;  // Whole steps.
    reg [1:0] last_is_over;  // That end is so long ago that its time may have wrapped round.
    wire [1:0] one_hot_mux_chosen_end_phase;
    wire [3:0] one_hot_mux_chosen_end_steps;
    wire one_hot_mux_chosen_is_over;
    kept_one_hot_mux_1 u_one_hot_mux (
        .select(links_fetched),
        .choice_end_phase(last_end_phase),
        .choice_end_steps(last_end_steps),
        .choice_is_over(last_is_over),
        .chosen_end_phase(one_hot_mux_chosen_end_phase),
        .chosen_end_steps(one_hot_mux_chosen_end_steps),
        .chosen_is_over(one_hot_mux_chosen_is_over)
    );

    reg booked;
    reg [1:0] booked_end_phase;  // The slot within its step.
    // The end of the last booking.
    // The slot within its step.
    wire [1:0] found_end_phase = (booked & links_fetched_is_previous) ? booked_end_phase
        : one_hot_mux_chosen_end_phase;
    reg [3:0] booked_end_steps;  // Whole steps.
    // The end of the last booking.
    // Whole steps.
    wire [3:0] found_end_steps = (booked & links_fetched_is_previous) ? booked_end_steps
        : one_hot_mux_chosen_end_steps;
    // That end is so long ago that its time may have wrapped round.
    wire found_is_over = (booked & links_fetched_is_previous) ? 1'b0 : one_hot_mux_chosen_is_over;
    // The end of the last booking.
    // The slot within its step.
    wire [1:0] if_it_books_end_phase = links_fetched_is_same ? new_end_phase : found_end_phase;
    // Whole steps.
    wire [3:0] if_it_books_end_steps = links_fetched_is_same ? new_end_steps : found_end_steps;
    // That end is so long ago that its time may have wrapped round.
    wire if_it_books_is_over = links_fetched_is_same ? 1'b0 : found_is_over;
    wire [6:0] ready_is_over_next;
    kept_late_mux_1 u_late_mux (
        .select(books),
        .if_set({if_it_books_is_over, if_it_books_end_steps, if_it_books_end_phase}),
        .if_clear({found_is_over, found_end_steps, found_end_phase}),
        .chosen(ready_is_over_next)
    );

    always @(posedge clk) begin
        if(rst) begin
            booked <= 1'b0;
            last_is_over <= 2'd3;
        end else begin
            booked <= books;
            last_is_over <= {~(booked & links_previous[1]) & (last_is_over[1] | (last_end_steps[7:4]
                == past)), ~(booked & links_previous[0]) & (last_is_over[0] | (last_end_steps[3:0]
                == past))};
        end
    end

    always @(posedge clk) begin
        booked_end_phase <= new_end_phase;
        booked_end_steps <= new_end_steps;
        last_end_phase <= {(booked & links_previous[1]) ? booked_end_phase : last_end_phase[3:2],
            (booked & links_previous[0]) ? booked_end_phase : last_end_phase[1:0]};
        last_end_steps <= {(booked & links_previous[1]) ? booked_end_steps : last_end_steps[7:4],
            (booked & links_previous[0]) ? booked_end_steps : last_end_steps[3:0]};
        ready_end_phase <= ready_is_over_next[1:0];
        ready_end_steps <= ready_is_over_next[5:2];
        ready_is_over <= ready_is_over_next[6];
    end
endmodule

// Passes the choice whose select bit is set.
//
//   select                    One bit for each choice, of which at most one is set.
//   The end of the last booking:
//     choice_end_phase 2 x 2  The slot within its step.
//     choice_end_steps 2 x 4  Whole steps.
//   The choices:
//     choice_is_over 2 x 1    That end is so long ago that its time may have wrapped round.
//   The end of the last booking:
//     chosen_end_phase        The slot within its step.
//     chosen_end_steps        Whole steps.
//   The one that is selected, or zero:
//     chosen_is_over          That end is so long ago that its time may have wrapped round.
module kept_one_hot_mux_1 (
    input wire [1:0] select,
    input wire [3:0] choice_end_phase,
    input wire [7:0] choice_end_steps,
    input wire [1:0] choice_is_over,
    output wire [1:0] chosen_end_phase,
    output wire [3:0] chosen_end_steps,
    output wire chosen_is_over
);
    assign chosen_end_phase = (choice_end_phase[1:0] & {2{select[0]}}) | (choice_end_phase[3:2]
        & {2{select[1]}});
    assign chosen_end_steps = (choice_end_steps[3:0] & {4{select[0]}}) | (choice_end_steps[7:4]
        & {4{select[1]}});
    assign chosen_is_over = (choice_is_over[0] & select[0]) | (choice_is_over[1] & select[1]);
endmodule

// A multiplexer that synthesis leaves as one LUT, because its select comes late.
//
//   select    The late signal.
//   if_set    Passed if it is high.
//   if_clear  Passed if it is low.
//   chosen    The one that is passed.
(* keep_hierarchy *)
module kept_late_mux_1 (
    input wire select,
    input wire [6:0] if_set,
    input wire [6:0] if_clear,
    output wire [6:0] chosen
);
    assign chosen = select ? if_set : if_clear;
endmodule

// Turns the time from an arrival to a booking's end into an offer.
//
// The difference is taken as if the step were a power of two. Its upper part is still the line less
// one, and its lower part, though it is not the gap, orders the offers as their gaps do.
//
//   The end less the arrival less one; negative if the wavelength is idle:
//     difference_phase  The slot within its step.
//     difference_steps  Whole steps.
//   is_over             It is idle whatever the difference says.
//   allowed             The request may take it.
//   gap                 Orders the offers on one line: the lower, the smaller the gap. Zero if
//                       idle.
//   wait_2              The line less one; all ones if idle.
//   busy                The burst needs a line.
//   barred              No line is long enough, or the request may not take this wavelength, or
//                       there is none.
module kept_offer_from_1 (
    input wire [1:0] difference_phase,
    input wire [3:0] difference_steps,
    input wire is_over,
    input wire allowed,
    output wire [1:0] gap,
    output wire wait_2,
    output wire busy,
    output wire barred
);
    assign busy = ~|{is_over, difference_steps[3]};
    wire has_line = ~difference_steps[2] & ~difference_steps[1];
    assign gap = ~difference_phase & {2{busy}};
    assign wait_2 = difference_steps[0] | ~busy;
    assign barred = ~allowed | (busy & ~has_line);
endmodule

// Turns the time from an arrival to a booking's end into an offer.
//
// The difference is taken as if the step were a power of two. Its upper part is still the line less
// one, and its lower part, though it is not the gap, orders the offers as their gaps do.
//
//   The end less the arrival less one; negative if the wavelength is idle:
//     difference_phase  The slot within its step.
//     difference_steps  Whole steps.
//   allowed             The request may take it.
//   gap                 Orders the offers on one line: the lower, the smaller the gap. Zero if
//                       idle.
//   wait_2              The line less one; all ones if idle.
//   busy                The burst needs a line.
//   barred              No line is long enough, or the request may not take this wavelength, or
//                       there is none.
module kept_offer_from_2 (
    input wire [1:0] difference_phase,
    input wire [3:0] difference_steps,
    input wire allowed,
    output wire [1:0] gap,
    output wire wait_2,
    output wire busy,
    output wire barred
);
    assign busy = ~difference_steps[3];
    wire has_line = ~difference_steps[2] & ~difference_steps[1];
    assign gap = ~difference_phase & {2{busy}};
    assign wait_2 = difference_steps[0] | ~busy;
    assign barred = ~allowed | (busy & ~has_line);
endmodule

// A multiplexer that synthesis leaves as one LUT, because its select comes late.
//
//   select    The late signal.
//   if_set    Passed if it is high.
//   if_clear  Passed if it is low.
//   chosen    The one that is passed.
(* keep_hierarchy *)
module kept_late_mux_2 (
    input wire select,
    input wire [5:0] if_set,
    input wire [5:0] if_clear,
    output wire [5:0] chosen
);
    assign chosen = select ? if_set : if_clear;
endmodule

// A multiplexer and an inverter that synthesis leaves as one LUT, because the select comes late.
//
//   select    The late signal.
//   if_set    Passed if it is high.
//   if_clear  Passed if it is low.
//   inverted  The one that is passed, with every bit inverted.
(* keep_hierarchy *)
module kept_late_inverting_mux (
    input wire select,
    input wire [5:0] if_set,
    input wire [5:0] if_clear,
    output wire [5:0] inverted
);
    assign inverted = ~(select ? if_set : if_clear);
endmodule

// Compares every pair of keys at once. Depth hardly grows with the entries, and area with their
// square.
//
//   key 2 x 6       Each entry's key. Its top bit is high if the entry cannot win.
//   inverted 2 x 6  The same with every bit inverted, which a carry chain needs of one side.
//   winner          One-hot, or zero.
module kept_all_pairs (
    input wire [11:0] key,
    input wire [11:0] inverted,
    output wire [1:0] winner
);
    wire beats;  // For each entry: the lower entries that it beats.
    kept_inverted_less u_inverted_less (
        .a_inverted(inverted[11:6]),
        .b(key[5:0]),
        .less(beats)
    );

    wire [1:0] unbeaten_is_best;
    kept_unbeaten_1 u_unbeaten_0 (.losses({key[5], beats}), .is_best(unbeaten_is_best[0]));
    kept_unbeaten_2 u_unbeaten_1 (
        .wins(beats),
        .losses(key[11]),
        .is_best(unbeaten_is_best[1])
    );

    assign winner = unbeaten_is_best;
    wire unused = &{1'b0, key[10:6], inverted[5:0]};
endmodule

// Compares two numbers on the carry chain.
//
//   a_inverted  One number, with every bit inverted.
//   b           The other.
//   less        a < b, as the carry out of ~a + b.
(* keep_hierarchy *)
module kept_inverted_less (
    input wire [5:0] a_inverted,
    input wire [5:0] b,
    output wire less
);
    wire [6:0] less_whole = {1'b0, a_inverted} + {1'b0, b};
    assign less = less_whole[6];
    wire unused = &{1'b0, less_whole[5:0]};
endmodule

// An AND that synthesis leaves as a tree.
//
//   losses   And these low.
//   is_best  They are.
(* keep_hierarchy *)
module kept_unbeaten_1 (
    input wire [1:0] losses,
    output wire is_best
);
    assign is_best = ~|losses;
endmodule

// An AND that synthesis leaves as a tree.
//
//   wins     These must all be high.
//   losses   And these low.
//   is_best  They are.
(* keep_hierarchy *)
module kept_unbeaten_2 (
    input wire wins,
    input wire losses,
    output wire is_best
);
    assign is_best = wins & ~losses;
endmodule

// The pool of an election. It learns of a conversion a cycle late, and has worked out by then what
// is free for this request in either case. So it runs beside the election, and not behind it.
//
//   clk, rst       As in the top module.
//   The next request:
//     next_leaves  Slots until the burst would leave a converter.
//     next_stays   The request after it is in the same slot.
//   converted      The previous request has changed its wavelength.
//   any_free       This request can have a converter.
//   taken          One-hot: the converter that the previous request takes; zero if none.
module kept_trailing_pool (
    input wire clk,
    input wire rst,
    input wire [3:0] next_leaves,
    input wire next_stays,
    input wire converted,
    output wire any_free,
    output wire taken
);
    reg was_free;  // The converters that it found free.
    wire lowest;
    kept_first_one u_first_one (.candidates(was_free), .first(lowest));
    reg this_stays;  // The request after it is in the same slot.
    wire [1:0] coming_lead = {1'b0, ~this_stays};
    reg [1:0] lead;  // The slots from the previous request to this one's burst.
    reg [3:0] timer;  // The slots until each converter is free, as the previous request found them.
    wire free_if_not = ((lead[1] & ~timer[1]) | (((lead[0] & ~timer[0]) | lead[0] | ~timer[0])
        & (lead[1] | ~timer[1]))) & ~timer[2] & ~timer[3];
    reg is_back;  // The previous burst has left its converter by then.
    wire free_if_converted = free_if_not & (~lowest | is_back);
    assign any_free = converted ? free_if_converted : free_if_not;
    assign taken = lowest & converted;
    reg [3:0] previous_leaves;  // Slots until the burst would leave a converter.
    reg previous_stays;  // The request after it is in the same slot.
    wire [3:0] booked = previous_leaves - {3'd0, (|previous_leaves) & ~previous_stays};
    reg [3:0] this_leaves;  // Slots until the burst would leave a converter.

    always @(posedge clk) begin
        if(rst) begin
            timer <= 4'd0;
            was_free <= 1'b1;
        end else begin
            timer <= taken ? booked : (timer - {3'd0, (|timer) & ~previous_stays});
            was_free <= converted ? free_if_converted : free_if_not;
        end
    end

    always @(posedge clk) begin
        this_leaves <= next_leaves;
        this_stays <= next_stays;
        previous_leaves <= this_leaves;
        previous_stays <= this_stays;
        lead <= coming_lead;
        is_back <= this_leaves <= {2'd0, coming_lead};
    end
endmodule

// Keeps the lowest set bit. Depth grows with the logarithm of the width.
//
//   candidates  One bit for each candidate.
//   first       One-hot, or zero if there is no candidate.
module kept_first_one (
    input wire candidates,
    output wire first
);
    assign first = candidates;
endmodule

// Passes the choice whose select bit is set.
//
//   select        One bit for each choice, of which at most one is set.
//   choice 2 x 2  The choices.
//   chosen        The one that is selected, or zero.
module kept_one_hot_mux_2 (
    input wire [1:0] select,
    input wire [3:0] choice,
    output wire [1:0] chosen
);
    assign chosen = (choice[1:0] & {2{select[0]}}) | (choice[3:2] & {2{select[1]}});
endmodule

// Turns a one-hot word into the number that its set bit stands for.
//
//   one_hot  At most one bit is set.
//   value    Zero if no bit is set.
module kept_one_hot_encoder (
    input wire [1:0] one_hot,
    output wire value
);
    assign value = one_hot[1];
    wire unused = &{1'b0, one_hot[0]};
endmodule

// Hands a slot's requests to the scheduler, a few in each cycle.
//
//   clk, rst                    As in the top module.
//   cycle                       The cycle within the slot.
//   Each port's request, which holds for the whole slot:
//     request_valid 2 x 1       High if there is one.
//     request_size 2 x 3        The burst's length in slots.
//     request_link 2 x 1        The output link that the burst wants.
//     request_wavelength 2 x 1  The wavelength that the burst arrives on.
//   The requests whose turn it is:
//     current_valid             High if there is one.
//     current_size              The burst's length in slots.
//     current_link              The output link that the burst wants.
//     current_wavelength        The wavelength that the burst arrives on.
//     current_stays             The next cycle is in the same slot, so no time passes.
module kept_turn_taker (
    input wire clk,
    input wire rst,
    input wire cycle,
    input wire [1:0] request_valid,
    input wire [5:0] request_size,
    input wire [1:0] request_link,
    input wire [1:0] request_wavelength,
    output wire current_valid,
    output wire [2:0] current_size,
    output wire current_link,
    output wire current_wavelength,
    output wire current_stays
);
    reg [1:0] starts_q_stages;  // 2 stages, the newest in the low bits.
    wire starts_q = starts_q_stages[1];
    assign current_stays = ~starts_q;
    // The requests that have not had their turn, the next in the low lanes.
    reg [1:0] queue_valid;  // High if there is one.
    assign current_valid = queue_valid[0];
    reg [5:0] queue_size;  // The burst's length in slots.
    assign current_size = queue_size[2:0];
    reg [1:0] queue_link;  // The output link that the burst wants.
    assign current_link = queue_link[0];
    reg [1:0] queue_wavelength;  // The wavelength that the burst arrives on.
    assign current_wavelength = queue_wavelength[0];
    reg starts;

    always @(posedge clk) begin
        if(rst) begin
            starts <= 1'b0;
            queue_valid <= 2'd0;
            starts_q_stages <= 2'd0;
        end else begin
            starts <= cycle == 1'b1;
            queue_valid <= {starts ? request_valid[1] : 1'b0, starts ? request_valid[0]
                : queue_valid[1]};
            starts_q_stages <= {starts_q_stages[0], starts};
        end
    end

    always @(posedge clk) begin
        queue_size <= {request_size[5:3], starts ? request_size[2:0] : queue_size[5:3]};
        queue_link <= {request_link[1], starts ? request_link[0] : queue_link[1]};
        queue_wavelength <= {request_wavelength[1], starts ? request_wavelength[0]
            : queue_wavelength[1]};
    end
endmodule

// Lines up the results of a slot's turns.
//
//   clk                           As in the top module.
//   The result of one turn after another:
//     result_accept               The burst goes to the output or into a fibre.
//     result_line                 The line or loop that it enters.
//     result_wavelength           Its output wavelength.
//     result_convert              It takes a converter from the pool.
//   The results of the last cycles, the oldest in the low lanes:
//     collected_accept 2 x 1      The burst goes to the output or into a fibre.
//     collected_line 2 x 2        The line or loop that it enters.
//     collected_wavelength 2 x 1  Its output wavelength.
//     collected_convert 2 x 1     It takes a converter from the pool.
module kept_result_collector (
    input wire clk,
    input wire result_accept,
    input wire [1:0] result_line,
    input wire result_wavelength,
    input wire result_convert,
    output wire [1:0] collected_accept,
    output wire [3:0] collected_line,
    output wire [1:0] collected_wavelength,
    output wire [1:0] collected_convert
);
    reg earlier_accept;  // The burst goes to the output or into a fibre.
    assign collected_accept = {result_accept, earlier_accept};
    reg [1:0] earlier_line;  // The line or loop that it enters.
    assign collected_line = {result_line, earlier_line};
    reg earlier_wavelength;  // Its output wavelength.
    assign collected_wavelength = {result_wavelength, earlier_wavelength};
    reg earlier_convert;  // It takes a converter from the pool.
    assign collected_convert = {result_convert, earlier_convert};

    always @(posedge clk) begin
        earlier_accept <= result_accept;
        earlier_line <= result_line;
        earlier_wavelength <= result_wavelength;
        earlier_convert <= result_convert;
    end
endmodule

`default_nettype wire
