//! Building and running host programs.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, RwLock};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const TRIPLE: &str = env!("NRXX_TARGET");

/// Ranks wait for each other by polling, so a busy neighbour slows them many times over. They run alone.
static CORES: RwLock<()> = RwLock::new(());

pub fn target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap().into()
}

pub fn empty_directory(name: &str) -> PathBuf {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    _ = std::fs::remove_dir_all(&directory);
    std::fs::create_dir_all(&directory).unwrap();
    directory
}

/// Runs a shell script that must succeed, and returns its standard output and error.
/// `$ROOT`, `$BUILD` and `$PWD` may hold spaces, so they are quoted here and not in the script.
#[track_caller]
pub fn shell_with_errors(directory: impl AsRef<Path>, script: &str) -> (String, String) {
    let quoted = |script: String, name| script.replace(name, &format!("\"{name}\""));
    let script = ["$ROOT", "$BUILD", "$PWD"].into_iter().fold(script.to_string(), quoted);
    let mut command = Command::new("sh");
    command.args(["-ec", &script]).current_dir(directory).env("ROOT", ROOT).env("BUILD", target());
    // Cargo's library path would hide a missing run path, and an outer make's variables would leak in.
    command.env_remove("LD_LIBRARY_PATH").env_remove("MAKEFLAGS");
    command.env_remove("CARGO_TARGET_DIR").env_remove("CARGO_BUILD_TARGET");
    // Open MPI otherwise refuses root, as in a container, and more ranks than cores.
    command.envs(
        ["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "OMPI_MCA_rmaps_base_oversubscribe"]
            .map(|name| (name, "1")),
    );
    let output = match script.contains("mpirun") {
        true => CORES.write().map(|_alone| command.output()).unwrap(),
        false => CORES.read().map(|_shared| command.output()).unwrap(),
    }
    .unwrap();
    let [out, errors] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{script}\n{}\n{out}\n{errors}", output.status);
    (out, errors)
}

#[track_caller]
pub fn shell(directory: impl AsRef<Path>, script: &str) -> String {
    shell_with_errors(directory, script).0
}

/// Runs the project's own Makefile, one call at a time.
pub fn make(arguments: &str) -> String {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    let place = match target().ends_with(TRIPLE) {
        true => format!("CARGO_TARGET_DIR=$BUILD/.. CARGO_BUILD_TARGET={TRIPLE}"),
        false => "CARGO_TARGET_DIR=$BUILD".into(),
    };
    shell(ROOT, &format!("make -s {place} {arguments}"))
}

/// Compiles a C or C++ source of the project against the static library, to `directory`/client.
pub fn compile(source: &str, mpi: bool, directory: &Path) {
    make("all");
    let (mut build, is_cpp) = (cc::Build::new(), source.ends_with(".cpp"));
    build.cpp(is_cpp).std(if is_cpp { "c++17" } else { "c11" }).target(TRIPLE).host(TRIPLE);
    build
        .opt_level(2)
        .debug(true)
        .warnings_into_errors(true)
        .cargo_metadata(false)
        .include(format!("{ROOT}/include"));
    if mpi {
        build.compiler("mpicc");
    }
    let mut command = build.get_compiler().to_command();
    command.arg(format!("{ROOT}/{source}")).arg(target().join("release/libnrxx.a")).args([
        "-lpthread",
        "-ldl",
        "-lm",
        "-o",
    ]);
    let output = command.arg(directory.join("client")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// Every word that is a number.
pub fn numbers(text: &str) -> Vec<f64> {
    text.split([' ', ',', '\n', ';', ':']).filter_map(|word| word.parse().ok()).collect()
}
