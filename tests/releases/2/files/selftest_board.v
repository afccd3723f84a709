// The core under test on a board. `fdlgen board-test` talks to it.
//
//   clk      the board's oscillator
//   uart_rx  the serial line from the host
//   uart_tx  the serial line to the host
// The core has no delays. Define FDLGEN_NO_TIMESCALE if your other files have no timescale.
`ifndef FDLGEN_NO_TIMESCALE
`timescale 1ns / 1ps
`endif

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
    wire [11:0] requests;
    wire [11:0] decisions;
    kept u_core (
        .clk(clock),
        .dec_accept(decisions[3:2]),
        .dec_convert(decisions[11:10]),
        .dec_line(decisions[7:4]),
        .dec_valid(decisions[1:0]),
        .dec_wavelength(decisions[9:8]),
        .req_link(requests[9:8]),
        .req_size(requests[7:2]),
        .req_valid(requests[1:0]),
        .req_wavelength(requests[11:10]),
        .rst(core_reset),
        .slot_start()
    );
    kept_tester u_tester (
        .clk(clock),
        .core_reset(core_reset),
        .decisions(decisions),
        .led(led),
        .requests(requests),
        .rst(reset),
        .rx(uart_rx),
        .slot_start(),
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
    reg running;
    assign reset = ~running;
    // {locked, button released, pin low}, through two flip-flops against metastability.
    reg [2:0] sampled;
    // {locked, button released, pin low}, through two flip-flops against metastability.
    reg [2:0] steady;
    reg [6:0] calm_for;  // Counts the cycles for which all has been calm.
    initial sampled = 3'd0;
    initial steady = 3'd0;
    initial calm_for = 7'd0;
    initial running = 1'd0;

    always @(posedge clk) begin
        sampled <= {locked, ~button, ~reset_pin};
        steady <= sampled;
        calm_for <= (calm_for + 7'd1) & {7{&steady}};
        running <= (running | calm_for[6]) & (&steady);
    end
endmodule

`default_nettype wire

`default_nettype none

module kept_tester (
    input wire clk,
    input wire rst,
    input wire rx,
    input wire [11:0] decisions,
    output wire tx,
    output wire led,
    output wire core_reset,
    output wire [11:0] requests,
    output wire slot_start
);
    wire [411:0] readable;  // The words that the host can read.
    reg [3:0] index;
    wire [411:0] answer_whole = readable >> {index, 5'd0};
    reg [31:0] answer;
    wire command_received;  // High for a cycle when one has come intact.
    wire [7:0] command_operation;  // What to do; it holds until the next command starts.
    wire [31:0] command_argument;  // What to do it with; it holds as long.
    kept_tester_link u_link (
        .clk(clk),
        .rst(rst),
        .rx(rx),
        .answer(answer),
        .command_received(command_received),
        .command_operation(command_operation),
        .command_argument(command_argument),
        .tx(tx)
    );

    reg [4:0] order;  // One bit for each operation, high for a cycle.
    wire start = order[3] | order[4];
    reg replaying;
    reg [31:0] staging;  // The words that the host has pushed, the last in the low bits.
    wire moves;  // The run moves on by a slot.
    wire [347:0] results;
    kept_tester_test_run u_test_run (
        .clk(clk),
        .rst(rst),
        .ce(moves),
        .start(start),
        .store(order[2]),
        .replaying(replaying),
        .argument(command_argument),
        .staging(staging),
        .decisions(decisions),
        .busy(led),
        .core_reset(core_reset),
        .requests(requests),
        .results(results)
    );

    kept_tester_slot_timer u_slot_timer (
        .clk(clk),
        .rst(rst),
        .restart(core_reset),
        .starts(slot_start)
    );

    localparam [63:0] FINGERPRINT = 64'h9345af749860c1ef;  // What the host knows this bitstream by.
    assign readable = {results, FINGERPRINT};
    reg start_q;
    assign moves = slot_start | ~led | order[2] | start | start_q;
    wire unused = &{1'b0, order[0], answer_whole[411:32]};

    always @(posedge clk) begin
        if(rst) begin
            order <= 5'd0;
            replaying <= 1'b0;
            start_q <= 1'b0;
        end else begin
            order <= (5'd1 << command_operation) & {5{command_received}};
            replaying <= order[4] | (replaying & ~order[3]);
            start_q <= start;
        end
    end

    always @(posedge clk) begin
        answer <= answer_whole[31:0];
        staging <= order[1] ? command_argument : staging;
        index <= command_argument[3:0];
    end
endmodule

// Takes commands out of the serial port's bytes, and sends a reply to each.
//
//   clk, rst             As in the top module.
//   rx                   The serial line from the host.
//   answer               The reply's word, which is taken three cycles after the command has come.
//   The command:
//     command_received   High for a cycle when one has come intact.
//     command_operation  What to do; it holds until the next command starts.
//     command_argument   What to do it with; it holds as long.
//   tx                   The serial line to the host.
module kept_tester_link (
    input wire clk,
    input wire rst,
    input wire rx,
    input wire [31:0] answer,
    output wire command_received,
    output wire [7:0] command_operation,
    output wire [31:0] command_argument,
    output wire tx
);
    wire byte_came;
    wire [7:0] byte_2;
    kept_tester_uart_receiver u_uart_receiver (
        .clk(clk),
        .rst(rst),
        .pin(rx),
        .received(byte_came),
        .data(byte_2)
    );

    reg [2:0] count;  // Bytes of the command so far. It wraps at the eighth.
    // The first byte of a command, and of the reply to one that came intact.
    localparam [7:0] SYNC = 8'd165;
    wire is_of_command = byte_came & ((|count) | (byte_2 == SYNC));
    reg ended;
    wire [15:0] crc_remainder;
    kept_tester_crc u_crc_0 (
        .clk(clk),
        .rst(rst),
        .restart(ended),
        .take(is_of_command),
        .data(byte_2),
        .remainder(crc_remainder)
    );

    wire is_intact = ~|crc_remainder;  // The CRC is zero at the end of an intact command.
    assign command_received = ended & is_intact;
    reg [3:0] reply_due_stages;  // 4 stages, the newest in the low bits.
    wire reply_due = reply_due_stages[3];
    reg [2:0] bytes_left;
    wire [7:0] outgoing;
    wire idle;
    kept_tester_uart_sender u_uart_sender (
        .clk(clk),
        .rst(rst),
        .send(|bytes_left),
        .data(outgoing),
        .idle(idle),
        .pin(tx)
    );

    wire is_taken = (|bytes_left) & idle;
    wire [15:0] check;  // Taking in its own high byte shifts the CRC's low byte up.
    kept_tester_crc u_crc_1 (
        .clk(clk),
        .rst(rst),
        .restart(reply_due),
        .take(is_taken),
        .data(outgoing),
        .remainder(check)
    );

    reg [39:0] fields;  // {operation, argument}.
    assign command_operation = fields[39:32];
    assign command_argument = fields[31:0];
    reg [39:0] reply;  // {first byte, word}, which shifts up as it is sent.
    assign outgoing = (bytes_left > 3'd2) ? reply[39:32] : check[15:8];
    reg was_intact;
    wire unused = &{1'b0, check[7:0]};

    always @(posedge clk) begin
        if(rst) begin
            count <= 3'd0;
            ended <= 1'b0;
            was_intact <= 1'b0;
            reply_due_stages <= 4'd0;
            bytes_left <= 3'd0;
        end else begin
            count <= count + {2'd0, is_of_command};
            ended <= byte_came & (&count);
            was_intact <= ended ? is_intact : was_intact;
            reply_due_stages <= {reply_due_stages[2:0], ended};
            bytes_left <= reply_due ? 3'd7 : (bytes_left - {2'd0, is_taken});
        end
    end

    always @(posedge clk) begin
        fields <= (byte_came & (count < 3'd6)) ? {fields[31:0], byte_2} : fields;
        reply <= reply_due ? {was_intact ? SYNC : 8'd90, answer} : is_taken ? {reply[31:0], 8'd0}
            : reply;
    end
endmodule

// Receives bytes from a serial line.
//
//   clk, rst  As in the top module.
//   pin       The line, which may change at any time.
//   received  High for a cycle when a byte has come.
//   data      That byte.
module kept_tester_uart_receiver (
    input wire clk,
    input wire rst,
    input wire pin,
    output wire received,
    output wire [7:0] data
);
    reg [1:0] is_low_stages;  // 2 stages, the newest in the low bits.
    // The line is low, seen through two flip-flops against metastability.
    wire is_low = is_low_stages[1];
    reg [3:0] bits_left;
    wire idle = ~|bits_left;
    reg [4:0] timer;  // Cycles to the middle of the next bit.
    wire samples = ~idle & (~|timer);
    reg finished;
    reg [9:0] frame;  // {stop bit, data, start bit}.
    assign received = finished & frame[9] & ~frame[0];
    assign data = frame[8:1];

    always @(posedge clk) begin
        if(rst) begin
            is_low_stages <= 2'd0;
            bits_left <= 4'd0;
            finished <= 1'b0;
        end else begin
            is_low_stages <= {is_low_stages[0], ~pin};
            bits_left <= idle ? (4'ha & {4{is_low}}) : samples ? (bits_left - 4'd1) : bits_left;
            finished <= samples & (bits_left == 4'd1);
        end
    end

    always @(posedge clk) begin
        timer <= idle ? 5'd12 : samples ? 5'd25 : (timer - 5'd1);
        frame <= samples ? {~is_low, frame[9:1]} : frame;
    end
endmodule

// Keeps a CRC-16 of a run of bytes.
//
//   clk, rst   As in the top module.
//   restart    Starts a new run.
//   take       Takes the byte in.
//   data       The byte.
//   remainder  The CRC of the bytes since the last restart.
module kept_tester_crc (
    input wire clk,
    input wire rst,
    input wire restart,
    input wire take,
    input wire [7:0] data,
    output reg [15:0] remainder
);
    localparam [15:0] POLYNOMIAL = 16'd4129;  // The CRC's polynomial, without its top bit.
    wire [15:0] shifted_0 = {remainder[14:0] ^ {data[6:0], 8'd0}, 1'b0} ^ (POLYNOMIAL
        & {16{remainder[15] ^ data[7]}});
    wire [15:0] shifted_1 = {shifted_0[14:0], 1'b0} ^ (POLYNOMIAL & {16{shifted_0[15]}});
    wire [15:0] shifted_2 = {shifted_1[14:0], 1'b0} ^ (POLYNOMIAL & {16{shifted_1[15]}});
    wire [15:0] shifted_3 = {shifted_2[14:0], 1'b0} ^ (POLYNOMIAL & {16{shifted_2[15]}});
    wire [15:0] shifted_4 = {shifted_3[14:0], 1'b0} ^ (POLYNOMIAL & {16{shifted_3[15]}});
    wire [15:0] shifted_5 = {shifted_4[14:0], 1'b0} ^ (POLYNOMIAL & {16{shifted_4[15]}});
    wire [15:0] shifted_6 = {shifted_5[14:0], 1'b0} ^ (POLYNOMIAL & {16{shifted_5[15]}});
    wire [15:0] shifted_7 = {shifted_6[14:0], 1'b0} ^ (POLYNOMIAL & {16{shifted_6[15]}});

    always @(posedge clk) begin
        if(rst) begin
            remainder <= 16'd65535;
        end else begin
            remainder <= restart ? 16'd65535 : take ? shifted_7 : remainder;
        end
    end
endmodule

// Sends bytes on a serial line.
//
//   clk, rst  As in the top module.
//   send      Starts a byte. Ignored unless the sender is idle.
//   data      That byte.
//   idle      No byte is being sent.
//   pin       The line.
module kept_tester_uart_sender (
    input wire clk,
    input wire rst,
    input wire send,
    input wire [7:0] data,
    output wire idle,
    output reg pin
);
    reg [3:0] bits_left;
    assign idle = ~|bits_left;
    reg [4:0] timer;
    wire bit_ends = ~|timer;
    // {data, start bit}, inverted, so that the zeros that shift in are the stop bit.
    reg [8:0] frame;

    always @(posedge clk) begin
        if(rst) begin
            bits_left <= 4'd0;
            frame <= 9'd0;
            pin <= 1'b1;
        end else begin
            bits_left <= idle ? (4'ha & {4{send}}) : bit_ends ? (bits_left - 4'd1) : bits_left;
            frame <= idle ? (~{data, 1'b0} & {9{send}}) : bit_ends ? {1'b0, frame[8:1]} : frame;
            pin <= ~frame[0];
        end
    end

    always @(posedge clk) begin
        timer <= (idle | bit_ends) ? 5'd25 : (timer - 5'd1);
    end
endmodule

// All of the tester that moves once in a slot: the traffic, and the records of the decisions.
//
//   clk, rst, ce  As in the top module.
//   start         Starts a run.
//   store         Stores a request for a replay.
//   replaying     The run plays the stored requests.
//   argument      That of the host's last command.
//   staging       The words that the host has pushed, the last in the low bits.
//   decisions     The core's outputs, the first in the low bits.
//   busy          A run is under way.
//   core_reset    The core's `rst`.
//   requests      The core's `req_` ports, the first in the low bits.
//   results       The words that the host can read after the fingerprint.
module kept_tester_test_run (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire start,
    input wire store,
    input wire replaying,
    input wire [31:0] argument,
    input wire [31:0] staging,
    input wire [11:0] decisions,
    output wire busy,
    output reg core_reset,
    output reg [11:0] requests,
    output wire [347:0] results
);
    wire phase_clear;  // Everything is being cleared.
    wire phase_active;  // The traffic flows.
    kept_tester_sequencer u_sequencer (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .start(start),
        .slots(argument),
        .clear(phase_clear),
        .active(phase_active),
        .busy(busy)
    );

    wire [11:0] random;
    kept_tester_traffic_source u_traffic_source (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .clear(phase_clear),
        .seed(staging),
        .requests(random)
    );

    reg [2:0] phase_clear_q_stages;  // 3 stages, the newest in the low bits.
    wire phase_clear_q = phase_clear_q_stages[2];
    reg [2:0] active_stages;  // 3 stages, the newest in the low bits.
    // The sequencer's signals, as late as the traffic source's requests. Reset also clears.
    wire active = active_stages[2];
    // The sequencer's signals, as late as the traffic source's requests. Reset also clears.
    wire clear = ~phase_clear_q;
    wire [11:0] stored;
    kept_tester_player u_player (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .clear(clear),
        .store(store),
        .address(argument),
        .entry(staging[27:0]),
        .requests(stored)
    );

    reg [9:0] deciding_stages;  // 10 stages, the newest in the low bits.
    wire deciding = deciding_stages[9];  // High while the decisions on the bus are those of a run.
    // The decisions of the cycle before, with the fields that mean nothing as zero.
    wire [11:0] recorded_meaningful;
    wire [31:0] recorded_checksum;  // Of all the run's decisions so far.
    wire [8:0] recorded_captured;  // The number of entries that were captured.
    wire [27:0] recorded_entry;  // The entry at `address`: {decisions, slot}.
    kept_tester_recorder u_recorder (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .clear(core_reset),
        .deciding(deciding),
        .decisions(decisions),
        .address(argument[31:16]),
        .meaningful(recorded_meaningful),
        .checksum(recorded_checksum),
        .captured(recorded_captured),
        .entry(recorded_entry)
    );

    wire [255:0] counts;
    kept_tester_follower u_follower (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .clear(core_reset),
        .requests(requests),
        .decisions(recorded_meaningful),
        .counts(counts)
    );

    wire [31:0] status = {22'd0, recorded_captured, busy};
    assign results = {recorded_entry, counts, recorded_checksum, status};

    always @(posedge clk) begin
        if(rst) begin
            phase_clear_q_stages <= 3'd0;
            active_stages <= 3'd0;
            core_reset <= 1'b1;
            deciding_stages <= 10'd0;
        end else if(ce) begin
            phase_clear_q_stages <= {phase_clear_q_stages[1:0], ~phase_clear};
            active_stages <= {active_stages[1:0], phase_active};
            core_reset <= clear;
            deciding_stages <= {deciding_stages[8:0], active};
        end
    end

    always @(posedge clk) begin
        if(ce | rst) begin
            requests <= (replaying ? stored : random) & {12{active}};
        end
    end
endmodule

// Times a run: it clears everything, lets the traffic flow, and waits for the fibres to empty.
//
//   clk, rst, ce  As in the top module.
//   start         Starts a run, and ends any that is under way.
//   slots         The slots of traffic, less two.
//   clear         Everything is being cleared.
//   active        The traffic flows.
//   busy          A run is under way.
module kept_tester_sequencer (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire start,
    input wire [31:0] slots,
    output wire clear,
    output wire active,
    output wire busy
);
    reg [2:0] phase;  // One-hot: {draining, active, clearing}; zero between runs.
    assign clear = phase[0];
    assign active = phase[1];
    assign busy = |phase;
    reg starting;
    reg [31:0] length;
    reg [32:0] left;  // The phase ends when this has counted down through zero.
    localparam [32:0] CLEARING_CYCLES = 33'd94;  // How long it takes to clear everything.
    localparam [32:0] DRAINING_CYCLES = 33'd94;  // How long it takes for the fibres to empty.

    always @(posedge clk) begin
        if(rst) begin
            starting <= 1'b0;
            phase <= 3'd0;
        end else if(ce) begin
            starting <= start;
            phase <= starting ? 3'd1 : left[32] ? {phase[1:0], 1'b0} : phase;
        end
    end

    always @(posedge clk) begin
        if(ce | rst) begin
            length <= starting ? slots : length;
            left <= starting ? CLEARING_CYCLES : left[32] ? (phase[0] ? {1'b0, length}
                : DRAINING_CYCLES) : (left - 33'd1);
        end
    end
endmodule

// Makes the design's traffic, a slot in every cycle.
//
//   clk, rst, ce  As in the top module.
//   clear         Loads the seed. The first slot's requests come three cycles after it falls.
//   seed          The run's seed.
//   requests      The core's `req_` ports.
module kept_tester_traffic_source (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire clear,
    input wire [31:0] seed,
    output reg [11:0] requests
);
    genvar i;
    // Each generator starts from its own lane of this, XOR the seed.
    localparam [255:0] ORIGINS =
        256'h1d0b14e5db018fed975835df1c9756ce910a2ded89025cc1e220a8397b1dcdaf;
    wire [255:0] state;
    generate for (i = 0; i < 4; i = i + 1) begin : each_state
        kept_tester_generator u_generator (
            .clk(clk),
            .rst(rst),
            .ce(ce),
            .load(clear),
            .seed(ORIGINS[64*i +: 64] ^ {32'd0, seed}),
            .state(state[64*i +: 64])
        );
    end endgenerate

    wire [1:0] throws_0;
    kept_tester_die_1 u_die_0 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .draw(state[63:40]),
        .value(throws_0)
    );

    wire [2:0] throws_1;
    kept_tester_die_2 u_die_1 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .draw(state[39:16]),
        .value(throws_1)
    );

    wire [2:0] throws_2;
    kept_tester_die_2 u_die_2 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .draw(state[127:104]),
        .value(throws_2)
    );

    wire throws_3;
    kept_tester_die_3 u_die_3 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .draw(state[103:80]),
        .value(throws_3)
    );

    wire throws_4;
    kept_tester_die_3 u_die_4 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .draw(state[191:168]),
        .value(throws_4)
    );

    wire throws_5;
    kept_tester_die_4 u_die_5 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .draw(state[167:144]),
        .value(throws_5)
    );

    wire throws_6;
    kept_tester_die_4 u_die_6 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .draw(state[255:232]),
        .value(throws_6)
    );

    wire [1:0] valid = {throws_0 > 2'd1, throws_0 > 2'd0};
    wire unused = &{1'b0, state[15:0], state[79:64], state[143:128], state[231:192]};

    always @(posedge clk) begin
        if(ce | rst) begin
            requests <= {throws_6, throws_5, throws_4, throws_3, throws_2, throws_1, valid};
        end
    end
endmodule

// A xorshift generator of 64 bits, which steps in every cycle.
//
//   clk, rst, ce  As in the top module.
//   load          Loads the seed instead.
//   seed          The first state.
//   state         The random bits.
module kept_tester_generator (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire load,
    input wire [63:0] seed,
    output reg [63:0] state
);
    wire [63:0] once = state ^ {state[50:0], 13'd0};
    wire [63:0] twice = once ^ {7'd0, once[63:7]};

    always @(posedge clk) begin
        if(ce | rst) begin
            state <= load ? seed : (twice ^ {twice[46:0], 17'd0});
        end
    end
endmodule

// Turns a uniform draw into a value of one law, by Walker's alias method, in two cycles.
//
//   clk, rst, ce  As in the top module.
//   draw          {column, coin}.
//   value         The value.
module kept_tester_die_1 (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire [23:0] draw,
    output reg [1:0] value
);
    reg [23:0] lookup;
    always @(*) case (draw[23:22])
        2'd1: lookup = 24'h23cb33;
        2'd2: lookup = 24'h2ca04f;
        2'd3: lookup = 24'h400000;
        default: lookup = 24'd0;
    endcase
    // {alias, keep}: a coin below `keep` gives the column's own number, and any other the alias.
    reg [23:0] column;
    reg [23:0] drawn;

    always @(posedge clk) begin
        if(ce | rst) begin
            column <= lookup;
            drawn <= draw;
            value <= (drawn[21:0] < column[21:0]) ? drawn[23:22] : column[23:22];
        end
    end
endmodule

// Turns a uniform draw into a value of one law, by Walker's alias method, in two cycles.
//
//   clk, rst, ce  As in the top module.
//   draw          {column, coin}.
//   value         The value.
module kept_tester_die_2 (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire [23:0] draw,
    output reg [2:0] value
);
    reg [23:0] lookup;
    always @(*) case (draw[23:21])
        3'd0, 3'd1, 3'd2, 3'd4: lookup = 24'h200000;
        3'd3, 3'd7: lookup = 24'h800000;
        3'd5, 3'd6: lookup = 24'he00000;
        default: lookup = 24'd0;
    endcase
    // {alias, keep}: a coin below `keep` gives the column's own number, and any other the alias.
    reg [23:0] column;
    reg [23:0] drawn;

    always @(posedge clk) begin
        if(ce | rst) begin
            column <= lookup;
            drawn <= draw;
            value <= (drawn[20:0] < column[20:0]) ? drawn[23:21] : column[23:21];
        end
    end
endmodule

// Turns a uniform draw into a value of one law, by Walker's alias method, in two cycles.
//
//   clk, rst, ce  As in the top module.
//   draw          {column, coin}.
//   value         The value.
module kept_tester_die_3 (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire [23:0] draw,
    output reg value
);
    reg [23:0] lookup;
    always @(*) case (draw[23])
        1'b1: lookup = 24'h555555;
        default: lookup = 24'd0;
    endcase
    // {alias, keep}: a coin below `keep` gives the column's own number, and any other the alias.
    reg [23:0] column;
    reg [23:0] drawn;

    always @(posedge clk) begin
        if(ce | rst) begin
            column <= lookup;
            drawn <= draw;
            value <= (drawn[22:0] < column[22:0]) ? drawn[23] : column[23];
        end
    end
endmodule

// Turns a uniform draw into a value of one law, by Walker's alias method, in two cycles.
//
//   clk, rst, ce  As in the top module.
//   draw          {column, coin}.
//   value         The value.
module kept_tester_die_4 (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire [23:0] draw,
    output reg value
);
    reg [23:0] lookup;
    always @(*) case (draw[23])
        1'b1: lookup = 24'h800000;
        default: lookup = 24'd0;
    endcase
    // {alias, keep}: a coin below `keep` gives the column's own number, and any other the alias.
    reg [23:0] column;
    reg [23:0] drawn;

    always @(posedge clk) begin
        if(ce | rst) begin
            column <= lookup;
            drawn <= draw;
            value <= (drawn[22:0] < column[22:0]) ? drawn[23] : column[23];
        end
    end
endmodule

// Plays stored requests, each in its slot.
//
//   clk, rst, ce  As in the top module.
//   clear         Rewinds. Slot 0 is the first cycle with this low.
//   store         Stores an entry.
//   address       Where to store it, in the low bits.
//   entry         {requests, slot}.
//   requests      This slot's requests.
module kept_tester_player (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire clear,
    input wire store,
    input wire [31:0] address,
    input wire [27:0] entry,
    output wire [11:0] requests
);
    reg [27:0] next_entry;
    reg [15:0] now;
    wire is_due = next_entry[15:0] == now;
    assign requests = next_entry[27:16] & {12{is_due}};
    reg [7:0] shown;  // The entry that the memory is showing.
    wire [7:0] read_at = is_due ? ((shown + 8'd1) & {8{~clear}}) : (shown & {8{~clear}});
    wire unused = &{1'b0, address[31:8]};
    reg [27:0] next_entry_words [0:255];

    always @(posedge clk) begin
        if(ce | rst) begin
            shown <= read_at;
            now <= (now + 16'd1) & {16{~clear}};
            if(store) begin
                next_entry_words[address[7:0]] <= entry;
            end
            next_entry <= next_entry_words[read_at];
        end
    end
endmodule

// Keeps a checksum of all of a run's decisions, and a copy of the first slots that have any.
//
//   clk, rst, ce  As in the top module.
//   clear         Starts afresh.
//   deciding      The decisions are those of a run.
//   decisions     The core's outputs.
//   address       The entry to read, in the low bits.
//   meaningful    The decisions of the cycle before, with the fields that mean nothing as zero.
//   checksum      Of all the run's decisions so far.
//   captured      The number of entries that were captured.
//   entry         The entry at `address`: {decisions, slot}.
module kept_tester_recorder (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire clear,
    input wire deciding,
    input wire [11:0] decisions,
    input wire [15:0] address,
    output reg [11:0] meaningful,
    output reg [31:0] checksum,
    output reg [8:0] captured,
    output reg [27:0] entry
);
    localparam [31:0] POLYNOMIAL = 32'h4c11db7;  // The checksum's polynomial, without its top bit.
    reg [31:0] folded;  // The XOR of the decisions' words.
    wire [31:0] stepped = {checksum[30:0], 1'b0} ^ (POLYNOMIAL & {32{checksum[31]}}) ^ folded;
    reg [1:0] counts_q;
    wire captures = counts_q[1] & ~captured[8];
    wire [11:0] meaningful_next;
    assign meaningful_next[3:0] = decisions[3:0];
    assign meaningful_next[5:4] = decisions[5:4] & {2{decisions[2]}};
    assign meaningful_next[7:6] = decisions[7:6] & {2{decisions[3]}};
    assign meaningful_next[8] = decisions[8] & decisions[2];
    assign meaningful_next[9] = decisions[9] & decisions[3];
    assign meaningful_next[11:10] = decisions[11:10];
    reg counts;
    reg [15:0] now;
    reg [27:0] stamped;
    wire unused = &{1'b0, address[15:8]};
    reg [27:0] entry_words [0:255];

    always @(posedge clk) begin
        if(rst) begin
            counts <= 1'b0;
            counts_q <= 2'd0;
            captured <= 9'd0;
        end else if(ce) begin
            counts <= deciding;
            counts_q <= {counts & (|meaningful), counts};
            captured <= (captured + {8'd0, captures}) & {9{~clear}};
        end
    end

    always @(posedge clk) begin
        if(ce | rst) begin
            meaningful <= meaningful_next;
            folded <= {20'd0, meaningful};
            checksum <= (counts_q[0] & ~clear) ? stepped : (checksum & {32{~clear}});
            now <= (now + 16'd1) & {16{counts}};
            stamped <= {meaningful, now};
            if(captures) begin
                entry_words[captured[7:0]] <= stamped;
            end
            entry <= entry_words[address[7:0]];
        end
    end
endmodule

// Counts the requests of each link and class, and its bursts that reach the output.
//
//   clk, rst, ce  As in the top module.
//   clear         Clears the counts.
//   requests      The core's `req_` ports.
//   decisions     Its outputs, a cycle later than it gives them.
//   counts        For each link and class, {bursts sent, requests}, in 64 bits each.
module kept_tester_follower (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire clear,
    input wire [11:0] requests,
    input wire [11:0] decisions,
    output wire [255:0] counts
);
    reg [19:0] decided_link_stages;  // 10 stages, the newest in the low bits.
    // The link and class of the burst that each port's decision is about.
    wire [1:0] decided_link = decided_link_stages[19:18];  // The output link that the burst wants.
    wire [3:0] asked_valid;  // High if there is one.
    assign asked_valid[0] = requests[0] & (requests[8] == 1'b0);
    assign asked_valid[1] = requests[1] & (requests[9] == 1'b0);
    assign asked_valid[2] = requests[0] & (requests[8] == 1'b1);
    assign asked_valid[3] = requests[1] & (requests[9] == 1'b1);
    wire [3:0] own_dec_accept;  // The burst goes to the output or into a fibre.
    assign own_dec_accept[0] = decisions[2] & (decided_link[0] == 1'b0);
    assign own_dec_accept[1] = decisions[3] & (decided_link[1] == 1'b0);
    assign own_dec_accept[2] = decisions[2] & (decided_link[0] == 1'b1);
    assign own_dec_accept[3] = decisions[3] & (decided_link[1] == 1'b1);
    wire [127:0] counter_total_0;
    kept_tester_counter u_counter_0 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .clear(clear),
        .hits(asked_valid[1:0]),
        .total(counter_total_0[63:0])
    );

    wire [127:0] counter_total_1;
    kept_tester_counter u_counter_1 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .clear(clear),
        .hits(own_dec_accept[1:0]),
        .total(counter_total_1[63:0])
    );

    kept_tester_counter u_counter_2 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .clear(clear),
        .hits(asked_valid[3:2]),
        .total(counter_total_0[127:64])
    );

    kept_tester_counter u_counter_3 (
        .clk(clk),
        .rst(rst),
        .ce(ce),
        .clear(clear),
        .hits(own_dec_accept[3:2]),
        .total(counter_total_1[127:64])
    );

    assign counts = {counter_total_1[127:64], counter_total_0[127:64], counter_total_1[63:0],
        counter_total_0[63:0]};
    wire unused = &{1'b0, requests[7:2], requests[11:10], decisions[1:0], decisions[11:4]};

    always @(posedge clk) begin
        if(ce | rst) begin
            decided_link_stages <= {decided_link_stages[17:0], requests[9:8]};
        end
    end
endmodule

// Counts pulses in 64 bits. Sums and carries travel a step in each cycle, so the total is right
// only once the pulses have stopped for a while.
//
//   clk, rst, ce  As in the top module.
//   clear         Clears the total. It must outlast the last pulse by a cycle for each bit of
//                 `hits`.
//   hits          Each bit that is high counts one.
//   total         The pulses since the last clear.
module kept_tester_counter (
    input wire clk,
    input wire rst,
    input wire ce,
    input wire clear,
    input wire [1:0] hits,
    output wire [63:0] total
);
    genvar i;
    reg [67:0] limbs;  // Each is {carry out, 16 bits of the total}.
    assign total = {limbs[66:51], limbs[49:34], limbs[32:17], limbs[15:0]};
    reg [1:0] partial_1;
    wire [67:0] limbs_next;
    assign limbs_next[16:0] = ({1'b0, limbs[15:0]} + {15'd0, partial_1}) & {17{~clear}};
    generate for (i = 1; i < 4; i = i + 1) begin : each_limbs_next
        assign limbs_next[17*i +: 17] = ({1'b0, limbs[17*i +: 16]} + {16'd0, limbs[17*i-1]})
            & {17{~clear}};
    end endgenerate

    reg [1:0] registered;
    reg partial_0;
    wire unused = &{1'b0, limbs[67]};

    always @(posedge clk) begin
        if(ce | rst) begin
            registered <= hits;
            partial_0 <= registered[0];
            partial_1 <= {1'b0, partial_0} + {1'b0, registered[1]};
            limbs <= limbs_next;
        end
    end
endmodule

// Marks the edges that start the core's slots.
//
//   clk, rst  As in the top module.
//   restart   The core is in reset.
//   starts    The next edge starts a slot.
module kept_tester_slot_timer (
    input wire clk,
    input wire rst,
    input wire restart,
    output reg starts
);
    reg cycle;
    wire ends = restart | (cycle == 1'b1);

    always @(posedge clk) begin
        if(rst) begin
            cycle <= 1'b0;
        end else begin
            cycle <= (cycle + 1'b1) & ~ends;
        end
    end

    always @(posedge clk) begin
        starts <= ends;
    end
endmodule

`default_nettype wire
