// The core under test on a board. `fdlgen board-test` talks to it.
module kept_board (
    input wire clk,
    input wire uart_rx,
    output wire uart_tx
);
    wire clock;
    wire locked;
    wire reset;
    assign clock = clk;
    assign locked = 1'b1;
    kept_reset_controller u_reset (
        .button(1'b0),
        .clk(clock),
        .locked(locked),
        .reset(reset),
        .reset_pin(1'b0)
    );
    wire led;
    wire core_reset;
    wire [3:0] requests;
    wire [3:0] decisions;
    kept u_core (
        .ce(1'b1),
        .clk(clock),
        .dec_accept(decisions[1:1]),
        .dec_line(decisions[3:2]),
        .dec_valid(decisions[0:0]),
        .req_size(requests[3:1]),
        .req_valid(requests[0:0]),
        .rst(core_reset)
    );
    kept_tester u_tester (
        .clk(clock),
        .core_reset(core_reset),
        .decisions(decisions),
        .led(led),
        .requests(requests),
        .rst(reset),
        .rx(uart_rx),
        .tx(uart_tx)
    );
endmodule

`default_nettype none

module kept_reset_controller (
    input wire clk,
    input wire locked,
    input wire button,
    input wire reset_pin,
    output wire reset
);

    // {locked, button released, pin low}, through two flip-flops against metastability.
    reg [2:0] sampled_s1;
    reg [2:0] sampled;
    // Counts the cycles for which all has been calm.
    reg [6:0] calm_for;
    reg running;
    initial sampled_s1 = 3'd0;
    initial sampled = 3'd0;
    initial calm_for = 7'd0;
    initial running = 1'd0;

    assign reset = ~running;

    always @(posedge clk) begin
        sampled_s1 <= {locked, ~button, ~reset_pin};
        sampled <= sampled_s1;
        calm_for <= (calm_for + 7'd1) & {7{&sampled}};
        running <= (running | calm_for[6]) & (&sampled);
    end
endmodule

`default_nettype wire

`default_nettype none

module kept_tester (
    input wire clk,
    input wire rst,
    input wire rx,
    output wire tx,
    output wire led,
    output wire core_reset,
    output wire [3:0] requests,
    input wire [3:0] decisions
);

    wire [287:0] readable;
    wire link_tx;
    wire link_received;
    wire [7:0] link_operation;
    wire [31:0] link_argument;
    wire sequencer_clear;
    wire sequencer_active;
    wire sequencer_busy;
    wire [3:0] traffic_requests;
    wire [3:0] player_requests;
    wire [3:0] recorder_meaningful;
    wire [31:0] recorder_checksum;
    wire [8:0] recorder_captured;
    wire [19:0] recorder_entry;
    wire [127:0] follower_counts;
    // One bit for each operation, high for a cycle.
    reg [4:0] order;
    reg [31:0] staging;
    reg replaying;
    // The sequencer's signals, as late as the traffic source's requests.
    reg late_clear_s1;
    reg late_clear_s2;
    reg late_clear;
    reg late_active_s1;
    reg late_active_s2;
    reg late_active;
    reg [3:0] requests_q;
    reg reset_q;
    // High while the decisions on the bus are those of a run.
    reg deciding_s1;
    reg deciding_s2;
    reg deciding_s3;
    reg deciding;
    reg [3:0] index;
    wire [287:0] answer_whole;
    reg [31:0] answer;

    assign readable[63:0] = 64'h5d2cb3bfee4db125;
    assign readable[64] = sequencer_busy;
    assign readable[73:65] = recorder_captured;
    assign readable[95:74] = 22'd0;
    assign readable[127:96] = recorder_checksum;
    assign readable[255:128] = follower_counts;
    assign readable[275:256] = recorder_entry;
    assign readable[287:276] = 12'd0;
    assign answer_whole = readable >> {index, 5'd0};
    assign tx = link_tx;
    assign led = sequencer_busy;
    assign core_reset = reset_q;
    assign requests = requests_q;

    kept_tester_link u_link (
        .answer(answer),
        .argument(link_argument),
        .clk(clk),
        .operation(link_operation),
        .received(link_received),
        .rst(rst),
        .rx(rx),
        .tx(link_tx)
    );

    kept_tester_sequencer u_sequencer (
        .active(sequencer_active),
        .busy(sequencer_busy),
        .clear(sequencer_clear),
        .clk(clk),
        .rst(rst),
        .slots(link_argument),
        .start(order[3] | order[4])
    );

    kept_tester_traffic_source u_traffic (
        .clear(sequencer_clear),
        .clk(clk),
        .requests(traffic_requests),
        .seed(staging)
    );

    kept_tester_player u_player (
        .address(link_argument[7:0]),
        .clear(late_clear),
        .clk(clk),
        .entry(staging[19:0]),
        .requests(player_requests),
        .store(order[2])
    );

    kept_tester_recorder u_recorder (
        .address(link_argument[23:16]),
        .captured(recorder_captured),
        .checksum(recorder_checksum),
        .clear(reset_q),
        .clk(clk),
        .deciding(deciding),
        .decisions(decisions),
        .entry(recorder_entry),
        .meaningful(recorder_meaningful),
        .rst(rst)
    );

    kept_tester_follower u_follower (
        .clear(reset_q),
        .clk(clk),
        .counts(follower_counts),
        .decisions(recorder_meaningful),
        .requests(requests_q)
    );

    always @(posedge clk) begin
        if(rst) begin
            order <= 5'd0;
            replaying <= 1'b0;
            late_clear_s1 <= 1'b1;
            late_clear_s2 <= 1'b1;
            late_clear <= 1'b1;
            late_active_s1 <= 1'b0;
            late_active_s2 <= 1'b0;
            late_active <= 1'b0;
            reset_q <= 1'b1;
            deciding_s1 <= 1'b0;
            deciding_s2 <= 1'b0;
            deciding_s3 <= 1'b0;
            deciding <= 1'b0;
        end else begin
            order <= (5'd1 << link_operation) & {5{link_received}};
            replaying <= order[4] | (replaying & ~order[3]);
            late_clear_s1 <= sequencer_clear;
            late_clear_s2 <= late_clear_s1;
            late_clear <= late_clear_s2;
            late_active_s1 <= sequencer_active;
            late_active_s2 <= late_active_s1;
            late_active <= late_active_s2;
            reset_q <= late_clear;
            deciding_s1 <= late_active;
            deciding_s2 <= deciding_s1;
            deciding_s3 <= deciding_s2;
            deciding <= deciding_s3;
        end
    end

    always @(posedge clk) begin
        staging <= order[1] ? link_argument : staging;
        requests_q <= replaying ? (player_requests & {4{late_active}})
            : (traffic_requests & {4{late_active}});
        index <= link_argument[3:0];
        answer <= answer_whole[31:0];
    end

    wire unused;
    assign unused = &{1'b0, order[0], answer_whole[287:32]};
endmodule

// Takes commands out of the serial port's bytes, and sends a reply to each.
//
//   received  A command has come intact. Its fields hold until the next one starts.
//   answer    The reply's word, which is taken three cycles later.
module kept_tester_link (
    input wire clk,
    input wire rst,
    input wire rx,
    output wire tx,
    output wire received,
    output wire [7:0] operation,
    output wire [31:0] argument,
    input wire [31:0] answer
);

    wire receiver_received;
    wire [7:0] receiver_data;
    wire sender_send;
    wire [7:0] sender_data;
    wire sender_idle;
    wire sender_pin;
    // Bytes of the command so far. It wraps at the eighth.
    reg [2:0] count;
    // {operation, argument}.
    reg [39:0] command;
    // Zero at the end of an intact command.
    wire incoming_take;
    wire [15:0] incoming_value;
    reg ended;
    wire intact_d;
    reg intact;
    reg reply_due_s1;
    reg reply_due_s2;
    reg reply_due_s3;
    reg reply_due;
    // {mark, word}.
    reg [39:0] reply;
    reg [2:0] bytes_left;
    wire outgoing_take;
    wire [15:0] outgoing_value;

    assign incoming_take = receiver_received & ((|count) | (receiver_data == 8'd165));
    assign intact_d = ended ? (~|incoming_value) : intact;
    assign sender_send = |bytes_left;
    assign sender_data = (bytes_left > 3'd2) ? reply[39:32] : outgoing_value[15:8];
    assign outgoing_take = sender_send & sender_idle;
    assign tx = sender_pin;
    assign received = ended & intact_d;
    assign operation = command[39:32];
    assign argument = command[31:0];

    kept_tester_uart_receiver u_receiver (
        .clk(clk),
        .data(receiver_data),
        .pin(rx),
        .received(receiver_received),
        .rst(rst)
    );

    kept_tester_uart_sender u_sender (
        .clk(clk),
        .data(sender_data),
        .idle(sender_idle),
        .pin(sender_pin),
        .rst(rst),
        .send(sender_send)
    );

    kept_tester_crc u_incoming (
        .clk(clk),
        .data(receiver_data),
        .restart(ended),
        .rst(rst),
        .take(incoming_take),
        .value(incoming_value)
    );

    kept_tester_crc u_outgoing (
        .clk(clk),
        .data(sender_data),
        .restart(reply_due),
        .rst(rst),
        .take(outgoing_take),
        .value(outgoing_value)
    );

    always @(posedge clk) begin
        if(rst) begin
            count <= 3'd0;
            ended <= 1'b0;
            intact <= 1'b0;
            reply_due_s1 <= 1'b0;
            reply_due_s2 <= 1'b0;
            reply_due_s3 <= 1'b0;
            reply_due <= 1'b0;
            bytes_left <= 3'd0;
        end else begin
            count <= count + {2'd0, incoming_take};
            ended <= receiver_received & (&count);
            intact <= intact_d;
            reply_due_s1 <= ended;
            reply_due_s2 <= reply_due_s1;
            reply_due_s3 <= reply_due_s2;
            reply_due <= reply_due_s3;
            bytes_left <= reply_due ? 3'd7 : (bytes_left - {2'd0, outgoing_take});
        end
    end

    always @(posedge clk) begin
        command <= (receiver_received & (count < 3'd6)) ? {command[31:0], receiver_data}
            : command;
        reply <= reply_due ? (intact ? {8'd165, answer} : {8'd90, answer})
            : (outgoing_take ? {reply[31:0], 8'd0} : reply);
    end

    wire unused;
    assign unused = &{1'b0, outgoing_value[7:0]};
endmodule

// Receives bytes: 8 bits, no parity, one stop bit.
//
//   pin  May change at any time.
module kept_tester_uart_receiver (
    input wire clk,
    input wire rst,
    input wire pin,
    output wire received,
    output wire [7:0] data
);

    // Two flip-flops against metastability.
    reg level_s1;
    reg level;
    // Cycles to the middle of the next bit.
    reg [4:0] timer;
    reg [3:0] bits_left;
    // {stop bit, data, start bit}.
    reg [9:0] shifter;
    reg finished;

    assign received = finished & shifter[9] & ~shifter[0];
    assign data = shifter[8:1];

    always @(posedge clk) begin
        if(rst) begin
            level_s1 <= 1'b1;
            level <= 1'b1;
            bits_left <= 4'd0;
            finished <= 1'b0;
        end else begin
            level_s1 <= pin;
            level <= level_s1;
            bits_left <= (~|bits_left) ? (4'ha & {4{~level}})
                : ((~|timer) ? (bits_left - 4'd1) : bits_left);
            finished <= (~|bits_left) ? 1'b0 : ((~|timer) ? (bits_left == 4'd1) : 1'b0);
        end
    end

    always @(posedge clk) begin
        timer <= (~|bits_left) ? 5'd12 : ((~|timer) ? 5'd25 : (timer - 5'd1));
        shifter <= (~|bits_left) ? shifter : ((~|timer) ? {level, shifter[9:1]} : shifter);
    end
endmodule

// Sends bytes: 8 bits, no parity, one stop bit.
//
//   send  Ignored unless idle.
module kept_tester_uart_sender (
    input wire clk,
    input wire rst,
    input wire send,
    input wire [7:0] data,
    output wire idle,
    output wire pin
);

    reg [4:0] timer;
    reg [3:0] bits_left;
    // Inverted, so that the zeros that shift in are the stop bit.
    reg [8:0] shifter;
    reg level;

    assign idle = ~|bits_left;
    assign pin = level;

    always @(posedge clk) begin
        if(rst) begin
            bits_left <= 4'd0;
            shifter <= 9'd0;
            level <= 1'b1;
        end else begin
            bits_left <= idle ? (4'ha & {4{send}}) : ((~|timer) ? (bits_left - 4'd1) : bits_left);
            shifter <= idle ? (~{data, 1'b0} & {9{send}})
                : ((~|timer) ? {1'b0, shifter[8:1]} : shifter);
            level <= ~shifter[0];
        end
    end

    always @(posedge clk) begin
        timer <= idle ? 5'd25 : ((~|timer) ? 5'd25 : (timer - 5'd1));
    end
endmodule

// A CRC-16 of the bytes since the last restart.
module kept_tester_crc (
    input wire clk,
    input wire rst,
    input wire restart,
    input wire take,
    input wire [7:0] data,
    output wire [15:0] value
);

    wire [15:0] stepped_v1;
    wire [15:0] stepped_v2;
    wire [15:0] stepped_v3;
    wire [15:0] stepped_v4;
    wire [15:0] stepped_v5;
    wire [15:0] stepped_v6;
    wire [15:0] stepped_v7;
    wire [15:0] stepped_v8;
    wire [15:0] stepped;
    reg [15:0] remainder;

    assign stepped_v1 = remainder ^ {data, 8'd0};
    assign stepped_v2 = {stepped_v1[14:0], 1'b0} ^ (16'h1021 & {16{stepped_v1[15]}});
    assign stepped_v3 = {stepped_v2[14:0], 1'b0} ^ (16'h1021 & {16{stepped_v2[15]}});
    assign stepped_v4 = {stepped_v3[14:0], 1'b0} ^ (16'h1021 & {16{stepped_v3[15]}});
    assign stepped_v5 = {stepped_v4[14:0], 1'b0} ^ (16'h1021 & {16{stepped_v4[15]}});
    assign stepped_v6 = {stepped_v5[14:0], 1'b0} ^ (16'h1021 & {16{stepped_v5[15]}});
    assign stepped_v7 = {stepped_v6[14:0], 1'b0} ^ (16'h1021 & {16{stepped_v6[15]}});
    assign stepped_v8 = {stepped_v7[14:0], 1'b0} ^ (16'h1021 & {16{stepped_v7[15]}});
    assign stepped = {stepped_v8[14:0], 1'b0} ^ (16'h1021 & {16{stepped_v8[15]}});
    assign value = remainder;

    always @(posedge clk) begin
        if(rst) begin
            remainder <= 16'd65535;
        end else begin
            remainder <= restart ? 16'd65535 : (take ? stepped : remainder);
        end
    end
endmodule

// Times a run: it clears everything, lets the traffic flow, and waits for the fibres to empty.
//
//   start  Also ends a run that is under way.
//   slots  The slots of traffic, less two.
module kept_tester_sequencer (
    input wire clk,
    input wire rst,
    input wire start,
    input wire [31:0] slots,
    output wire clear,
    output wire active,
    output wire busy
);

    // {draining, active, clearing}.
    reg [2:0] phase;
    // The phase ends when this has counted down through zero.
    reg [32:0] left;
    reg [31:0] slots_q;
    reg starting;

    assign clear = phase[0];
    assign active = phase[1];
    assign busy = |phase;

    always @(posedge clk) begin
        if(rst) begin
            phase <= 3'd0;
            starting <= 1'b0;
        end else begin
            phase <= starting ? 3'd1 : (left[32] ? {phase[1:0], 1'b0} : phase);
            starting <= start;
        end
    end

    always @(posedge clk) begin
        left <= starting ? 33'd75
            : (left[32] ? (clear ? {1'b0, slots_q} : 33'd91) : (left - 33'd1));
        slots_q <= starting ? slots : slots_q;
    end
endmodule

// The design's traffic, a slot in every cycle.
//
//   clear  Loads the seed. The first slot's requests come three cycles after it falls.
module kept_tester_traffic_source (
    input wire clk,
    input wire clear,
    input wire [31:0] seed,
    output wire [3:0] requests
);

    wire [63:0] generator_state;
    wire die_0_value;
    wire [2:0] die_1_value;
    reg [3:0] requests_q;

    assign requests = requests_q;

    kept_tester_generator u_generator (
        .clk(clk),
        .load(clear),
        .seed(64'he220a8397b1dcdaf ^ {32'd0, seed}),
        .state(generator_state)
    );

    kept_tester_die_1 u_die_0 (
        .clk(clk),
        .draw(generator_state[63:40]),
        .value(die_0_value)
    );

    kept_tester_die_2 u_die_1 (
        .clk(clk),
        .draw(generator_state[39:16]),
        .value(die_1_value)
    );

    always @(posedge clk) begin
        requests_q <= {die_1_value, die_0_value};
    end

    wire unused;
    assign unused = &{1'b0, generator_state[15:0]};
endmodule

// A xorshift generator of 64 bits, which steps in every cycle.
module kept_tester_generator (
    input wire clk,
    input wire load,
    input wire [63:0] seed,
    output wire [63:0] state
);

    wire [63:0] stepped_v1;
    wire [63:0] stepped;
    reg [63:0] state_q;

    assign stepped_v1 = state_q ^ {state_q[50:0], 13'd0};
    assign stepped = stepped_v1 ^ {7'd0, stepped_v1[63:7]};
    assign state = state_q;

    always @(posedge clk) begin
        state_q <= load ? seed : (stepped ^ {stepped[46:0], 17'd0});
    end
endmodule

// Turns a uniform draw into a value of one law, by Walker's alias method, in two cycles.
//
//   draw  {column, coin}.
module kept_tester_die_1 (
    input wire clk,
    input wire [23:0] draw,
    output wire value
);

    wire [22:0] coin;
    wire [22:0] keep;
    // {alias, keep} of each column.
    reg [23:0] columns;
    reg [23:0] column_q;
    reg [23:0] draw_q;
    reg value_q;

    assign coin = draw_q[22:0];
    assign keep = column_q[22:0];
    assign value = value_q;

    always @(*) begin
        case (draw[23])
            1'b1: columns = 24'h333333;
            default: columns = 24'd0;
        endcase
    end

    always @(posedge clk) begin
        column_q <= columns;
        draw_q <= draw;
        value_q <= (coin < keep) ? draw_q[23] : column_q[23];
    end
endmodule

// Turns a uniform draw into a value of one law, by Walker's alias method, in two cycles.
//
//   draw  {column, coin}.
module kept_tester_die_2 (
    input wire clk,
    input wire [23:0] draw,
    output wire [2:0] value
);

    wire [20:0] coin;
    wire [20:0] keep;
    // {alias, keep} of each column.
    reg [23:0] columns;
    reg [23:0] column_q;
    reg [23:0] draw_q;
    reg [2:0] value_q;

    assign coin = draw_q[20:0];
    assign keep = column_q[20:0];
    assign value = value_q;

    always @(*) begin
        case (draw[23:21])
            3'd1: columns = 24'h200000;
            3'd2: columns = 24'h3b6db7;
            3'd3: columns = 24'h56db6e;
            3'd4: columns = 24'h724925;
            3'd5: columns = 24'h8db6db;
            3'd6: columns = 24'ha92492;
            3'd7: columns = 24'hc49249;
            3'd0: columns = 24'he00000;
            default: columns = 24'd0;
        endcase
    end

    always @(posedge clk) begin
        column_q <= columns;
        draw_q <= draw;
        value_q <= (coin < keep) ? draw_q[23:21] : column_q[23:21];
    end
endmodule

// Plays stored requests, each in its slot.
//
//   clear  Rewinds. Slot 0 is the first cycle with this low.
//   entry  {requests, slot}.
module kept_tester_player (
    input wire clk,
    input wire clear,
    input wire store,
    input wire [7:0] address,
    input wire [19:0] entry,
    output wire [3:0] requests
);

    wire [15:0] stamp;
    wire is_due;
    reg [19:0] stimulus;
    reg [15:0] now;
    // The entry that the memory is showing.
    wire [7:0] shown_d;
    reg [7:0] shown;
    reg [19:0] stimulus_words [0:255];

    assign stamp = stimulus[15:0];
    assign is_due = stamp == now;
    assign shown_d = is_due ? ((shown + 8'd1) & {8{~clear}}) : (shown & {8{~clear}});
    assign requests = stimulus[19:16] & {4{is_due}};

    always @(posedge clk) begin
        if(store) begin
            stimulus_words[address] <= entry;
        end
        stimulus <= stimulus_words[shown_d];
    end

    always @(posedge clk) begin
        now <= (now + 16'd1) & {16{~clear}};
        shown <= shown_d;
    end
endmodule

// Keeps a checksum of all of a run's decisions, and a copy of the first slots that have any.
//
//   meaningful  The decisions of the cycle before, with the fields that mean nothing as zero.
//   entry       {decisions, slot}.
module kept_tester_recorder (
    input wire clk,
    input wire rst,
    input wire clear,
    input wire deciding,
    input wire [3:0] decisions,
    output wire [3:0] meaningful,
    output wire [31:0] checksum,
    output wire [8:0] captured,
    input wire [7:0] address,
    output wire [19:0] entry
);

    reg [3:0] meaningful_q;
    // `deciding`, as late as each stage.
    reg masked;
    reg folded;
    reg [31:0] fold;
    reg [31:0] sum;
    reg [15:0] now;
    reg capturing;
    reg [19:0] entry_q;
    reg [8:0] count;
    wire capture_write;
    reg [19:0] capture;
    reg [19:0] capture_words [0:255];

    assign capture_write = capturing & ~count[8];
    assign meaningful = meaningful_q;
    assign checksum = sum;
    assign captured = count;
    assign entry = capture;

    always @(posedge clk) begin
        if(capture_write) begin
            capture_words[count[7:0]] <= entry_q;
        end
        capture <= capture_words[address];
    end

    always @(posedge clk) begin
        if(rst) begin
            masked <= 1'b0;
            folded <= 1'b0;
            capturing <= 1'b0;
            count <= 9'd0;
        end else begin
            masked <= deciding;
            folded <= masked;
            capturing <= masked & (|meaningful_q);
            count <= (count + {8'd0, capture_write}) & {9{~clear}};
        end
    end

    always @(posedge clk) begin
        meaningful_q <= decisions & ~{{2{~decisions[1]}}, 2'd0};
        fold <= {28'd0, meaningful_q};
        sum <= (folded & ~clear)
            ? ({sum[30:0], 1'b0} ^ (32'h4c11db7 & {32{sum[31]}}) ^ fold)
            : (sum & {32{~clear}});
        now <= (now + 16'd1) & {16{masked}};
        entry_q <= {meaningful_q, now};
    end
endmodule

// Counts each class's requests, and its bursts that reach the output.
//
// The core's outputs do not name a burst's class, so a delay line for each fibre carries it along.
//
//   decisions  A cycle later than the core gives them.
//   counts     {sent, requests} of each class.
module kept_tester_follower (
    input wire clk,
    input wire clear,
    input wire [3:0] requests,
    input wire [3:0] decisions,
    output wire [127:0] counts
);

    // The bus under a high bit, which stands in for a port that is always high.
    wire [4:0] bus;
    wire [63:0] requested_total;
    wire [63:0] sent_total;

    assign bus = {1'b1, decisions};
    assign counts = {sent_total, requested_total};

    kept_tester_counter_1 u_requested (
        .clear(clear),
        .clk(clk),
        .hits(requests[0]),
        .total(requested_total)
    );

    kept_tester_counter_2 u_sent (
        .clear(clear),
        .clk(clk),
        .hits({1'b0, bus[1]}),
        .total(sent_total)
    );

    wire unused;
    assign unused = &{1'b0, requests[3:1], bus[0], bus[4:2]};
endmodule

// Counts the high bits of `hits` in 64 bits. Sums and carries travel a step in each cycle, so the
// total is right only once the hits have stopped for a while.
//
//   clear  Must outlast the last hit by a cycle for each bit of `hits`.
module kept_tester_counter_1 (
    input wire clk,
    input wire clear,
    input wire hits,
    output wire [63:0] total
);

    wire addend_v1;
    wire addend_v2;
    wire addend_v3;
    wire [15:0] digits_v1;
    wire [15:0] digits_v2;
    wire [15:0] digits_v3;
    wire [15:0] digits;
    reg hits_q;
    reg partial;
    // {carry out, 16 bits of the total}.
    reg [16:0] limb_0;
    reg [16:0] limb_1;
    reg [16:0] limb_2;
    reg [16:0] limb_3;

    assign digits_v1 = limb_0[15:0];
    assign digits_v2 = limb_1[15:0];
    assign addend_v1 = limb_0[16];
    assign digits_v3 = limb_2[15:0];
    assign addend_v2 = limb_1[16];
    assign digits = limb_3[15:0];
    assign addend_v3 = limb_2[16];
    assign total = {digits, digits_v3, digits_v2, digits_v1};

    always @(posedge clk) begin
        hits_q <= hits;
        partial <= hits_q;
        limb_0 <= ({1'b0, digits_v1} + {16'd0, partial}) & {17{~clear}};
        limb_1 <= ({1'b0, digits_v2} + {16'd0, addend_v1}) & {17{~clear}};
        limb_2 <= ({1'b0, digits_v3} + {16'd0, addend_v2}) & {17{~clear}};
        limb_3 <= ({1'b0, digits} + {16'd0, addend_v3}) & {17{~clear}};
    end

    wire unused;
    assign unused = &{1'b0, limb_3[16]};
endmodule

// Counts the high bits of `hits` in 64 bits. Sums and carries travel a step in each cycle, so the
// total is right only once the hits have stopped for a while.
//
//   clear  Must outlast the last hit by a cycle for each bit of `hits`.
module kept_tester_counter_2 (
    input wire clk,
    input wire clear,
    input wire [1:0] hits,
    output wire [63:0] total
);

    wire [1:0] addend_v1;
    wire [1:0] addend_v2;
    wire [1:0] addend_v3;
    wire [1:0] addend_v4;
    wire [15:0] digits_v1;
    wire [15:0] digits_v2;
    wire [15:0] digits_v3;
    wire [15:0] digits;
    reg [1:0] hits_q;
    reg partial_0;
    reg [1:0] partial_1;
    // {carry out, 16 bits of the total}.
    reg [16:0] limb_0;
    reg [16:0] limb_1;
    reg [16:0] limb_2;
    reg [16:0] limb_3;

    assign addend_v1 = {1'b0, partial_0};
    assign digits_v1 = limb_0[15:0];
    assign digits_v2 = limb_1[15:0];
    assign addend_v2 = {1'b0, limb_0[16]};
    assign digits_v3 = limb_2[15:0];
    assign addend_v3 = {1'b0, limb_1[16]};
    assign digits = limb_3[15:0];
    assign addend_v4 = {1'b0, limb_2[16]};
    assign total = {digits, digits_v3, digits_v2, digits_v1};

    always @(posedge clk) begin
        hits_q <= hits;
        partial_0 <= hits_q[0];
        partial_1 <= addend_v1 + {1'b0, hits_q[1]};
        limb_0 <= ({1'b0, digits_v1} + {15'd0, partial_1}) & {17{~clear}};
        limb_1 <= ({1'b0, digits_v2} + {15'd0, addend_v2}) & {17{~clear}};
        limb_2 <= ({1'b0, digits_v3} + {15'd0, addend_v3}) & {17{~clear}};
        limb_3 <= ({1'b0, digits} + {15'd0, addend_v4}) & {17{~clear}};
    end

    wire unused;
    assign unused = &{1'b0, limb_3[16]};
endmodule

`default_nettype wire
