// The C interface through which fdlgen clocks a Verilated core. "ports.h" lists the ports, each
// with its first word in a frame.
#include <cstdint>
#include <cstring>
#include <stdexcept>

#include "Vcore.h"
#include "ports.h"
#include "verilated.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

// Verilator's own handlers would end the whole process.
void vl_fatal(const char*, int, const char*, const char* message) { throw std::runtime_error(message); }
void vl_finish(const char*, int, const char*) { throw std::runtime_error("$finish"); }

namespace {

struct Context : VerilatedContext {
    Context() {
        threads(1);
        // Registers power up at random, the same on every run, so that a missing reset shows.
        randReset(2);
        randSeed(1);
    }
};

struct Simulation {
    Context context;
    Vcore core{&context};
};

}  // namespace

EXPORT void* fdlgen_new() { return new Simulation; }

EXPORT void fdlgen_delete(void* simulation) { delete static_cast<Simulation*>(simulation); }

// `outputs` starts as zeros. Returns false if the core stopped the simulation or never settled.
EXPORT bool fdlgen_run(void* simulation, const uint32_t* inputs, uint32_t* outputs, size_t cycles) {
    Vcore& core = static_cast<Simulation*>(simulation)->core;
    Verilated::threadContextp(&static_cast<Simulation*>(simulation)->context);
#define APPLY(port, word) std::memcpy(&core.port, inputs + word, sizeof core.port);
#define SAMPLE(port, word) std::memcpy(outputs + word, &core.port, sizeof core.port);
    try {
        for (; cycles > 0; --cycles, inputs += INPUT_WORDS, outputs += OUTPUT_WORDS) {
            EACH_INPUT(APPLY)
            core.clk = 0;
            core.eval();
            EACH_OUTPUT(SAMPLE)
            core.clk = 1;
            core.eval();
        }
    } catch (const std::exception&) {
        return false;
    }
    return true;
}
