//! Sets `cfg(optimised)`, under which kernels are forced inline to stay in their caller's instruction
//! set. With no optimiser to share stack slots, that would take megabytes of stack.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(optimised)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level != "0") {
        println!("cargo::rustc-cfg=optimised");
    }
}
