//! Where the Makefile looks for cargo's output. A stand-in for cargo saves the builds.

use std::path::PathBuf;

use crate::support::programs::*;

/// Returns a copy of the sources, in which `./cargo` puts this build's libraries into `output`.
fn sources_with_a_cargo_that_writes_to(output: &str, name: &str) -> PathBuf {
    make("all");
    let directory = empty_directory(name);
    let libraries = target().join("release/libnrxx");
    let cargo =
        format!("#!/bin/sh\nmkdir -p \"{output}\"\ncp '{0}.a' '{0}.so' \"{output}\"\n", libraries.display());
    std::fs::write(directory.join("cargo"), cargo).unwrap();
    let parts = "Cargo.toml Cargo.lock build.rs Makefile src include packaging c-examples fortran-examples";
    shell(&directory, &format!("chmod +x cargo; for part in {parts}; do cp -r $ROOT/$part .; done"));
    directory
}

#[test]
fn programs_build_where_paths_have_spaces_and_cargo_has_a_target() {
    let sources =
        sources_with_a_cargo_that_writes_to("$CARGO_TARGET_DIR/$CARGO_BUILD_TARGET/release", "my sources");
    let script = "export CARGO_TARGET_DIR=$PWD/'my build' CARGO_BUILD_TARGET=some-triple
                  programs=$CARGO_TARGET_DIR/some-triple/programs
                  make CARGO=./cargo FFLAGS=-O0 run \"$programs/cpp/shock_tube\" \"$programs/fortran/wave\"
                  make CARGO=false install PREFIX=$PWD/'my prefix'
                  cmp 'my prefix/lib/libnrxx.a' $BUILD/release/libnrxx.a";
    assert!(shell(sources, script).contains("peak density 1.11"));
}

#[test]
fn a_library_that_cargo_wrote_elsewhere_is_an_error() {
    let sources = sources_with_a_cargo_that_writes_to("target/configured-triple/release", "configured");
    let script =
        "mkdir -p target/release; echo old >target/release/libnrxx.a; touch -t 200001010000 target/release/*
                  if make CARGO=./cargo; then false; fi
                  test ! -e target/release/libnrxx.a";
    let errors = shell_with_errors(sources, script).1;
    assert!(errors.contains("set CARGO_BUILD_TARGET"), "{errors}");
}
