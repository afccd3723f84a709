// Clocks a one-port core with random requests at the given rate, and prints cycles per second.
#include <chrono>
#include <cstdio>
#include <cstdlib>

#include "Vcore.h"

int main(int, char** arguments) {
    const long cycles = 3000000;
    const uint32_t threshold = std::atof(arguments[1]) * UINT32_MAX;
    Vcore core;
    uint64_t random = 1;
    const auto start = std::chrono::steady_clock::now();
    for (long cycle = 0; cycle < cycles; ++cycle) {
        random = random * 6364136223846793005u + 1;
        core.rst = cycle < 64;
        core.req_valid = random >> 32 < threshold;
        core.req_size = core.req_valid ? random >> 24 & 63 : 0;
        core.clk = 0;
        core.eval();
        core.clk = 1;
        core.eval();
    }
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::printf("%f", cycles / taken.count());
}
