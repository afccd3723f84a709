// The C interface through which fdlgen clocks a Verilated core. "ports.h" lists the ports, each
// with its first word in a frame.
#include <cstdarg>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>

#include "Vcore.h"
#include "ports.h"
#include "verilated.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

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
    // Holds the files that the core reads.
    std::string folder;
    // What the core printed in the last run, and why it stopped.
    std::string printed, stop;
    Context context;
    Vcore core{&context};

    explicit Simulation(const char* folder) : folder(folder) {}
};

// The simulation that this thread is running.
thread_local Simulation* current = nullptr;

[[noreturn]] void stop(const char* file, int line, const std::string& why) {
    std::string place = std::string(file ? file : "") + ":" + std::to_string(line) + ": ";
    // An assertion has just printed its place and its own words, which say more.
    size_t said = current ? current->printed.rfind(place) : std::string::npos;
    throw std::runtime_error(said == std::string::npos ? place + why : current->printed.substr(said));
}

}  // namespace

void vl_fatal(const char* file, int line, const char*, const char* message) { stop(file, line, message); }
void vl_finish(const char* file, int line, const char*) { stop(file, line, "$finish"); }
void vl_stop(const char* file, int line, const char*) { stop(file, line, "$stop"); }

int fdlgen_printf(const char* format, ...) {
    char text[8192];
    va_list arguments;
    va_start(arguments, format);
    int length = std::vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (current) current->printed += text;
    return length;
}

#undef fopen
FILE* fdlgen_fopen(const char* name, const char* mode) {
    bool may_be_a_copy = current && mode[0] == 'r';
    FILE* copy = may_be_a_copy ? std::fopen((current->folder + "/" + name).c_str(), mode) : nullptr;
    return copy ? copy : std::fopen(name, mode);
}

EXPORT void* fdlgen_new(const char* folder) { return new Simulation(folder); }

EXPORT void fdlgen_delete(void* simulation) { delete static_cast<Simulation*>(simulation); }

// `outputs` starts as zeros. Returns the cycles that were completed. `texts` gets what the core
// printed and why it stopped, which stay valid until the next call.
EXPORT size_t fdlgen_run(void* simulation, const uint32_t* inputs, uint32_t* outputs, size_t cycles,
                         const char* texts[2]) {
    Simulation& own = *(current = static_cast<Simulation*>(simulation));
    Vcore& core = own.core;
    Verilated::threadContextp(&own.context);
    own.printed.clear();
    size_t done = 0;
#define APPLY(port, word) std::memcpy(&core.port, inputs + word, sizeof core.port);
#define SAMPLE(port, word) std::memcpy(outputs + word, &core.port, sizeof core.port);
    try {
        for (; done < cycles && own.stop.empty(); ++done, inputs += INPUT_WORDS, outputs += OUTPUT_WORDS) {
            EACH_INPUT(APPLY)
            core.clk = 0;
            core.eval();
            EACH_OUTPUT(SAMPLE)
            core.clk = 1;
            core.eval();
        }
    } catch (const std::exception& why) {
        own.stop = why.what();
    }
    texts[0] = own.printed.c_str();
    texts[1] = own.stop.c_str();
    current = nullptr;
    return done;
}
