/* QEMU's mps2-an386, with 32 KiB of its RAM. */
ENTRY(reset)

SECTIONS {
  .text 0 : { LONG(0x20008000) KEEP(*(.vectors)) *(.text*) *(.rodata*) }
  .data 0x20000000 : { *(.data*) }
  .bss : { *(.bss*) }
  /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) }
}
