# shellcheck shell=bash
# Sourced by the scripts that build for a chip. Defines `cross TARGET COMMAND [ARGUMENT]...`, which runs cargo.
#
# It uses the default toolchain if that has the target. Otherwise it falls back on Debian's
# `rustc-web`, and builds `core` from source.

# need PACKAGE...: installs those of these Debian packages that are missing.
need() {
    [ "$(dpkg-query -Wf '${Status}\n' "$@" 2>/dev/null | grep -c 'ok installed')" != $# ] || return 0
    command -v apt-get >/dev/null || { echo "please install: $*" >&2; return 1; }
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    { "${sudo[@]}" apt-get update -qq && "${sudo[@]}" apt-get install -qq -y --no-install-recommends "$@"; } >&2
}

has_target() {
    [ -d "$(rustc --print sysroot)/lib/rustlib/$1" ]
}

need_fallback() {
    need rustc-web cargo-web rust-web-src rust-web-clippy binutils-arm-none-eabi
}

# fallback TARGET COMMAND [ARGUMENT]...: runs Debian's cargo.
fallback() {
    local target=$1 command=$2
    shift 2
    need_fallback
    local bin settings=(RUSTC_BOOTSTRAP=1) variable=${target//[.-]/_}
    bin=$(dirname "$(dpkg -L rustc-web | grep 'bin/rustc$' | head -n 1)")
    [[ $target != thumb* ]] || settings+=("CARGO_TARGET_${variable^^}_LINKER=arm-none-eabi-ld")
    # Plain `cargo clippy` would find the default toolchain's clippy.
    local program=$bin/cargo
    [ "$command" != clippy ] || program=$bin/cargo-clippy
    env "${settings[@]}" PATH="$bin:$PATH" RUSTC="$bin/rustc" "$program" "$command" --target "$target" "$@"
}

cross() {
    if has_target "$1"; then
        cargo "$2" --target "$1" "${@:3}"
    else
        fallback "$1" "$2" -Zbuild-std=core "${@:3}"
    fi
}

# As `cross`, but the fallback builds `core` once, as rustup ships it: at opt-level 3 and with no overflow checks,
# whatever the profile. It keeps that in $CARGO_TARGET_DIR.
with_prebuilt_core() {
    if has_target "$1"; then
        cross "$@"
        return
    fi
    need_fallback
    local sysroot
    sysroot=$CARGO_TARGET_DIR/sysroot-$(dpkg-query -Wf '${Version}' rustc-web)
    local libraries=$sysroot/lib/rustlib/$1/lib empty=$sysroot/empty
    if [ ! -d "$libraries" ]; then
        mkdir -p "$empty/src" "${libraries%/lib}"
        echo '#![no_std]' >"$empty/src/lib.rs"
        printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n' >"$empty/Cargo.toml"
        RUSTFLAGS=-Cembed-bitcode=yes cross "$1" build --quiet --release --manifest-path "$empty/Cargo.toml" \
            --target-dir "$empty/target" || return
        mkdir "$libraries"
        cp "$empty/target/$1"/release/deps/lib{core,compiler_builtins}-*.r{lib,meta} "$libraries"
    fi
    RUSTFLAGS="--sysroot=$sysroot" fallback "$@"
}

# unwanted IMAGE: prints the symbols that do double-precision arithmetic or formatting.
unwanted() {
    arm-none-eabi-nm -C "$1" | grep -E '__aeabi_(d[a-z2]+|[a-z]+2d)$|df[23]$|core::fmt|core::num::(imp::)?flt2dec' || true
}

command -v arm-none-eabi-size >/dev/null || need binutils-arm-none-eabi
command -v qemu-system-arm >/dev/null || need qemu-system-arm
