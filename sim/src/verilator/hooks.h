// Comes before all of Verilator's code, which shares fdlgen's process. So it must not end that
// process or write to its standard output, and cannot count on its working folder.
#include <cstdio>

int fdlgen_printf(const char* format, ...);
FILE* fdlgen_fopen(const char* name, const char* mode);
namespace std {
using ::fdlgen_fopen;
}

#define VL_USER_FATAL
#define VL_USER_FINISH
#define VL_USER_STOP
#define VL_PRINTF fdlgen_printf
#define fopen fdlgen_fopen
#undef stdout
#define stdout stderr

// Without this, Verilator refers to sc_time_stamp, and macOS links no library that lacks a symbol.
#define VL_TIME_CONTEXT
