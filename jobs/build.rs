//! Passes `--cfg loom` on to rustdoc, which does not read `RUSTFLAGS`, so that a loom run skips
//! the examples in the docs: they use real threads.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var_os("CARGO_CFG_LOOM").is_some() {
        println!("cargo::rustc-cfg=loom");
    }
}
