//! Sets `cfg(native)` where the native back end is both wanted and possible, and `cfg(has_manual)` in
//! a checkout: the packaged crate lacks the pages whose examples are tests.

use std::env::var;
use std::path::Path;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(native, has_manual)");
    if Path::new("../docs/rules.md").is_file() {
        println!("cargo::rustc-cfg=has_manual");
    }
    let is = |name, value| var(name).is_ok_and(|actual| actual == value);
    // arm64e calls only signed pointers, and Apple's other systems kill a process that runs code it wrote.
    // OpenBSD kills one that jumps through a table to code with no landing pad.
    let is_forbidden = var("TARGET").is_ok_and(|target| target.starts_with("arm64e"))
        || is("CARGO_CFG_TARGET_OS", "openbsd")
        || is("CARGO_CFG_TARGET_VENDOR", "apple") && !is("CARGO_CFG_TARGET_OS", "macos");
    if var("CARGO_FEATURE_NATIVE").is_ok()
        && var("CARGO_CFG_UNIX").is_ok()
        && (is("CARGO_CFG_TARGET_ARCH", "x86_64") || is("CARGO_CFG_TARGET_ARCH", "aarch64"))
        && is("CARGO_CFG_TARGET_POINTER_WIDTH", "64")
        && is("CARGO_CFG_TARGET_ENDIAN", "little")
        && !is_forbidden
    {
        println!("cargo::rustc-cfg=native");
    }
}
