//! The oldest Rust that `Cargo.toml` allows.

use crate::support::programs::*;

#[test]
#[ignore = "fetches a toolchain; run by make test-long"]
fn the_oldest_rust_compiles_the_crate_and_its_static_libraries_link_beside_the_shared_one() {
    let oldest = format!("CARGO_TARGET_DIR=$BUILD sh $ROOT/packaging/oldest-rust.sh {TRIPLE} env -u RUSTC");
    let version = shell(ROOT, &format!("{oldest} rustc --version"));
    assert!(version.starts_with(concat!("rustc ", env!("CARGO_PKG_RUST_VERSION"))), "{version}");
    shell(ROOT, &format!("{oldest} cargo check --locked --target-dir $BUILD/oldest"));

    // The manual's remedy for the clash between static libraries from two compilers.
    make("all");
    let directory = empty_directory("second_rust_library");
    let other =
        "#[no_mangle] pub extern \"C\" fn other() -> i32 { std::panic::catch_unwind(|| 0).unwrap_or(1) }";
    let host = "#include <nrxx.h>\nint other(void);\nint main(void) { return other() + !*nrxx_version(); }";
    std::fs::write(directory.join("other.rs"), other).unwrap();
    std::fs::write(directory.join("host.c"), host).unwrap();
    let script = format!(
        "{oldest} rustc --crate-type staticlib other.rs
         cp $BUILD/release/libnrxx.so libnrxx.so.1
         cc -I$ROOT/include host.c libother.a libnrxx.so.1 -lpthread -ldl -lm
         LD_LIBRARY_PATH=. ./a.out"
    );
    shell(directory, &script);
}
