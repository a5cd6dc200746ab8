//! From the source archive and from git to running programs, all outside the checkout.

use std::path::Path;

use crate::support::programs::*;

fn assert_programs_run(directory: &Path, shared: bool) {
    for program in ["c", "cpp", "fortran"] {
        assert!(shell(directory, &format!("./{program}")).contains("peak density 1.110"), "{program}");
        assert_eq!(
            shell(directory, &format!("readelf -d {program}")).contains("[libnrxx.so.1]"),
            shared,
            "{program}"
        );
    }
}

/// The lines of `docs/linking.md`.
fn build_with_pkg_config(work: &Path, prefix: &Path) {
    let (shared, fixed) = (
        "$(pkg-config --libs nrxx) -Wl,-rpath,$(pkg-config --variable=libdir nrxx)",
        "-static $(pkg-config --static --libs nrxx)",
    );
    let archive = "$(pkg-config --variable=libdir nrxx)/libnrxx.a -lpthread -ldl -lm";
    for link in [shared, fixed, archive] {
        let script = format!(
            "export PKG_CONFIG_PATH={}/lib/pkgconfig
             cc shock_tube.c $(pkg-config --cflags nrxx) {link} -lm -o c
             c++ -std=c++17 shock_tube.cpp $(pkg-config --cflags nrxx) {link} -o cpp
             gfortran $(pkg-config --variable=fortran_source nrxx) support.f90 shock_tube.f90 {link} -o fortran",
            prefix.display()
        );
        shell(work.join("host"), &script);
        assert_programs_run(&work.join("host"), link == shared);
    }
}

fn build_with_cmake(work: &Path, name: &str, arguments: &str) {
    for (is_static, shared) in [("OFF", true), ("ON", false)] {
        shell(
            work,
            &format!(
                "cmake -S host -B {name} {arguments} -Dnrxx_USE_STATIC_LIBS={is_static}; cmake --build {name} -j 2"
            ),
        );
        assert_programs_run(&work.join(name), shared);
    }
}

#[test]
fn an_archive_and_a_git_url_serve_c_cpp_and_fortran_through_pkg_config_and_cmake() {
    let work = std::env::temp_dir().join(format!("nrxx-install-{}", std::process::id()));
    std::fs::create_dir_all(work.join("host")).unwrap();
    make("dist");
    let version = env!("CARGO_PKG_VERSION");
    shell(
        &work,
        "cp $ROOT/*-examples/shock_tube.* $ROOT/*-examples/support.* $ROOT/tests/hosts/consumer/CMakeLists.txt host",
    );

    // Staged, and then moved to where no path in it points.
    let script = format!(
        "tar -xzf $BUILD/nrxx-{version}.tar.gz
         make -C nrxx-{version} install DESTDIR=$PWD/stage PREFIX=/opt/nrxx CARGO_TARGET_DIR=$PWD/cargo
         mv stage/opt/nrxx moved"
    );
    shell(&work, &script);
    assert_eq!(
        shell(&work, "readlink moved/lib/libnrxx.so moved/lib/libnrxx.so.1"),
        format!("libnrxx.so.1\nlibnrxx.so.{version}\n")
    );
    build_with_pkg_config(&work, &work.join("moved"));
    build_with_cmake(&work, "found", "-DCMAKE_PREFIX_PATH=$PWD/moved");

    let commit =
        "git -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit -qm sources";
    shell(work.join(format!("nrxx-{version}")), &format!("git init -q -b main; git add .; {commit}"));
    build_with_cmake(
        &work,
        "fetched",
        &format!("-DURL=file://$PWD/nrxx-{version} -DNRXX_CARGO_TARGET_DIR=$PWD/cargo"),
    );
    shell(&work, "cmake --install fetched --prefix from_git");
    build_with_pkg_config(&work, &work.join("from_git"));
    std::fs::remove_dir_all(work).unwrap();
}
