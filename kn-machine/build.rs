//! Sets `cfg(native)` where the native back end is both wanted and possible.

use std::env::var;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(native)");
    let is = |name, value| var(name).is_ok_and(|actual| actual == value);
    if var("CARGO_FEATURE_NATIVE").is_ok()
        && var("CARGO_CFG_UNIX").is_ok()
        && is("CARGO_CFG_TARGET_ARCH", "x86_64")
        && is("CARGO_CFG_TARGET_POINTER_WIDTH", "64")
    {
        println!("cargo::rustc-cfg=native");
    }
}
