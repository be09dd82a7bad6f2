/* What the test needs from a Cortex-M4F under QEMU, which loads its variables and clears the rest of RAM. */

#include <stdint.h>

int main(void);

static void semihost(uintptr_t operation, uintptr_t argument) {
    register uintptr_t r0 __asm__("r0") = operation, r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void print(const char *text) { semihost(0x04, (uintptr_t)text); }

static void finish(int passed) { semihost(0x18, passed ? 0x20026 : 0x20023); }

static void fault(void) { finish(0); }

void reset(void) {
    *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20; /* Turns the FPU on. */
    __asm__ volatile("dsb; isb" ::: "memory");
    finish(main() == 0);
}

/* The linker script puts the top of the stack before these. */
__attribute__((section(".vectors"), used)) static void (*const VECTORS[])(void) = {reset, fault, fault};
