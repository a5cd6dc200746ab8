//! From the source archive and from git to running programs, all outside the checkout.

use std::path::{Path, PathBuf};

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
                "export CARGO_BUILD_TARGET={TRIPLE}
                 cmake -S host -B '{name}' {arguments} -Dnrxx_USE_STATIC_LIBS={is_static}; cmake --build '{name}' -j 2"
            ),
        );
        assert_programs_run(&work.join(name), shared);
    }
}

#[test]
#[ignore = "builds the library twice from nothing; run by make test-long"]
fn an_archive_and_a_git_url_serve_c_cpp_and_fortran_through_pkg_config_and_cmake() {
    let work = std::env::temp_dir().join(format!("nrxx-install-{}", std::process::id()));
    std::fs::create_dir_all(work.join("host")).unwrap();
    make("dist");
    let version = env!("CARGO_PKG_VERSION");
    shell(
        &work,
        "cp $ROOT/*-examples/shock_tube.* $ROOT/*-examples/support.* $ROOT/tests/hosts/consumer/CMakeLists.txt host",
    );

    // Staged, and then moved to where no path in it points. Paths have spaces, and conda sets the target.
    let script = format!(
        "tar -xzf $BUILD/nrxx-{version}.tar.gz
         mv nrxx-{version} 'the sources'
         export CARGO_BUILD_TARGET={TRIPLE}
         make -C 'the sources' install DESTDIR=$PWD/'the stage' PREFIX=/opt/nrxx CARGO_TARGET_DIR=$PWD/'for cargo'
         mv 'the stage/opt/nrxx' moved"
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
    shell(work.join("the sources"), &format!("git init -q -b main; git add .; {commit}"));
    build_with_cmake(
        &work,
        "fetched from git",
        "-DURL=file://$PWD/'the sources' -DNRXX_CARGO_TARGET_DIR=$PWD/'for cargo'",
    );
    shell(&work, "cmake --install 'fetched from git' --prefix from_git");
    build_with_pkg_config(&work, &work.join("from_git"));
    std::fs::remove_dir_all(work).unwrap();
}

/// Installs this build into `.local` of a new directory. The shell would split pkg-config's paths at
/// spaces, so the directory is not in the checkout.
pub fn home_with_nrxx(name: &str) -> PathBuf {
    let home = std::env::temp_dir().join(format!("nrxx-{name}-{}", std::process::id()));
    make(&format!("install PREFIX={}/.local", home.display()));
    let c = "#include <nrxx.h>\nint main(void) { return *nrxx_version() == 0; }\n";
    std::fs::write(home.join("host.c"), c).unwrap();
    home
}

#[test]
fn every_compiler_line_of_the_manual_gives_a_program_that_runs() {
    let home = home_with_nrxx("manual");
    std::fs::write(home.join("host.f90"), "use nrxx\nprint *, nrxx_version()\nend\n").unwrap();
    let lines =
        include_str!("../../docs/linking.md").lines().filter_map(|line| match line.split(' ').next()? {
            "cc" | "gfortran" => Some(format!("{line}\n./a.out; rm a.out\n")),
            first => (first == "export" || first.starts_with("P=")).then(|| format!("{line}\n")),
        });
    let script: String = lines.collect();
    assert!(script.matches("gfortran").count() >= 2, "{script}");
    shell(&home, &format!("HOME=$PWD\n{script}"));
    std::fs::remove_dir_all(home).unwrap();
}

#[test]
fn find_package_takes_versions_and_ranges() {
    let home = home_with_nrxx("versions");
    let version = env!("CARGO_PKG_VERSION");
    let accepted = ["1.0", "0.9...2.0", "1...<2", &format!("0.9...{version}"), &format!("{version} EXACT")];
    let rejected = ["0.9", "2.0", "1.999", "0.1...0.9", "1.999...3", &format!("0.9...<{version}")];
    for (requests, found) in [(&accepted[..], true), (&rejected[..], false)] {
        for request in requests {
            let project = format!(
                "cmake_minimum_required(VERSION 3.19)
                 project(host NONE)
                 find_package(nrxx {request} QUIET PATHS ${{CMAKE_SOURCE_DIR}}/.local NO_DEFAULT_PATH)
                 message(STATUS found=${{nrxx_FOUND}})"
            );
            std::fs::write(home.join("CMakeLists.txt"), project).unwrap();
            let output = shell(&home, "rm -rf build; cmake -B build");
            assert_eq!(output.contains("found=1"), found, "{request}");
        }
    }
    std::fs::remove_dir_all(home).unwrap();
}
