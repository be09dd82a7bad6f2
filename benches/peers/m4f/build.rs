//! Links with `cortex-m-rt`'s script. The memory map is the firmware crate's.

fn main() {
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
}
