//! Describes the board: here, the QEMU machine for each target.

use std::{env, fs, path::PathBuf};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // For a real board, put its addresses and sizes here, and 1 for the cycles that a count of SysTick stands for. QEMU
    // counts once in 40 to 63 instructions, and an instruction is taken as two cycles.
    let (flash, ram, cycles_a_count) = match env::var("TARGET")?.as_str() {
        "thumbv6m-none-eabi" => ("0x00000000, LENGTH = 256K", "0x20000000, LENGTH = 16K", 125),
        "thumbv8m.main-none-eabihf" => ("0x10000000, LENGTH = 512K", "0x38000000, LENGTH = 128K", 100),
        _ => ("0x00000000, LENGTH = 512K", "0x20000000, LENGTH = 128K", 80),
    };
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(
        out.join("memory.x"),
        format!("MEMORY {{\n  FLASH : ORIGIN = {flash}\n  RAM : ORIGIN = {ram}\n}}\n"),
    )?;
    fs::write(out.join("cycles_a_count.rs"), cycles_a_count.to_string())?;
    println!("cargo::rustc-link-search={}", out.display());
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
