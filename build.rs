//! Compiles the floating-point guard and names the shared library.

fn main() {
    println!("cargo::rerun-if-changed=src/ffi/guard.c");
    // The tests compile their C clients for the same target.
    println!("cargo::rustc-env=NRXX_TARGET={}", std::env::var("TARGET").expect("cargo sets TARGET"));
    cc::Build::new().file("src/ffi/guard.c").std("c11").warnings_into_errors(true).compile("nrxx_guard");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libnrxx.so.{}", env!("CARGO_PKG_VERSION_MAJOR"));
    }
}
