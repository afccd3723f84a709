/* Written by fdlgen 0.1.0. */
#ifndef KEPT_AXI_H
#define KEPT_AXI_H

#include <stdint.h>

/* What the fingerprint register holds, if the hardware is this core. */
#define KEPT_AXI_EXPECTED_FINGERPRINT UINT64_C(0xf13dcdc050fee0a1)

/* The fields of the streams' tdata. */
#define KEPT_AXI_REQ_SIZE_LSB 0
#define KEPT_AXI_REQ_SIZE_WIDTH 3
#define KEPT_AXI_REQ_LINK_LSB 3
#define KEPT_AXI_REQ_LINK_WIDTH 1
#define KEPT_AXI_REQ_WAVELENGTH_LSB 4
#define KEPT_AXI_REQ_WAVELENGTH_WIDTH 1
#define KEPT_AXI_DEC_ACCEPT_LSB 0
#define KEPT_AXI_DEC_ACCEPT_WIDTH 1
#define KEPT_AXI_DEC_LINE_LSB 1
#define KEPT_AXI_DEC_LINE_WIDTH 2
#define KEPT_AXI_DEC_WAVELENGTH_LSB 3
#define KEPT_AXI_DEC_WAVELENGTH_WIDTH 1
#define KEPT_AXI_DEC_CONVERT_LSB 4
#define KEPT_AXI_DEC_CONVERT_WIDTH 1

/* The registers' offsets, in bytes. */

/* the fingerprint in the core's manifest (64 bits) */
#define KEPT_AXI_FINGERPRINT 0x0u
/* writing 1 sets every count to 0 (1 bit) */
#define KEPT_AXI_CLEAR 0x8u
/* requests that have been decided (64 bits) */
#define KEPT_AXI_REQUESTS 0x10u
/* bursts that were refused, dropped or overwritten (64 bits) */
#define KEPT_AXI_LOST 0x18u
/* slots that are added to each burst's size; a sum above max_size is refused (3 bits) */
#define KEPT_AXI_EXTRA_GUARD 0x20u
/* requests for link 0 (64 bits) */
#define KEPT_AXI_REQUESTS_LINK0 0x28u
/* bursts lost for link 0 (64 bits) */
#define KEPT_AXI_LOST_LINK0 0x30u
/* requests for link 1 (64 bits) */
#define KEPT_AXI_REQUESTS_LINK1 0x38u
/* bursts lost for link 1 (64 bits) */
#define KEPT_AXI_LOST_LINK1 0x40u
/* bursts that entered link 0, line 0 (64 bits) */
#define KEPT_AXI_USES_LINK0_LINE0 0x48u
/* bursts that entered link 0, line 1 (64 bits) */
#define KEPT_AXI_USES_LINK0_LINE1 0x50u
/* bursts that entered link 0, line 2 (64 bits) */
#define KEPT_AXI_USES_LINK0_LINE2 0x58u
/* bursts that entered link 1, line 0 (64 bits) */
#define KEPT_AXI_USES_LINK1_LINE0 0x60u
/* bursts that entered link 1, line 1 (64 bits) */
#define KEPT_AXI_USES_LINK1_LINE1 0x68u
/* bursts that entered link 1, line 2 (64 bits) */
#define KEPT_AXI_USES_LINK1_LINE2 0x70u

/* Reading the low word latches the high one. Let no other read come between the two. */
static inline uint64_t kept_axi_read64(const volatile uint32_t *base, uint32_t offset)
{
    uint64_t low = base[offset / 4];
    return low | (uint64_t)base[offset / 4 + 1] << 32;
}

#endif
