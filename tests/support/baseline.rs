//! Builds and runs `benches/dvm_cavity.c`, the tuned discrete-velocity solver for the cavity.

use std::path::PathBuf;
use std::process::Command;

use super::problems::CAVITY_VISCOSITY;

pub struct Baseline(PathBuf);

pub struct Run {
    pub seconds: f64,
    pub steps: f64,
    pub velocity: Vec<[f64; 3]>,
}

impl Baseline {
    /// With so many velocities along each axis.
    pub fn build(velocities: usize) -> Self {
        let program = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("dvm_cavity_{velocities}"));
        let mut compile = Command::new("cc");
        compile.args([
            "-O3",
            "-march=native",
            "-ffast-math",
            "-Wall",
            "-Wextra",
            "-Werror",
            &format!("-DNV={velocities}"),
        ]);
        if cfg!(target_arch = "x86_64") {
            compile.arg("-mprefer-vector-width=512");
        }
        let status = compile
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/dvm_cavity.c"))
            .arg("-lm")
            .arg("-o")
            .arg(&program)
            .status();
        assert!(status.unwrap().success());
        Self(program)
    }

    pub fn run(&self, cells: usize, end_time: f64) -> Run {
        self.run_with(CAVITY_VISCOSITY, cells, end_time)
    }

    pub fn run_with(&self, viscosity: f64, cells: usize, end_time: f64) -> Run {
        let output = Command::new(&self.0)
            .args([cells as f64, viscosity, end_time].map(|value| value.to_string()))
            .output()
            .unwrap();
        let numbers =
            |line: &str| line.split([',', ' ']).filter_map(|word| word.parse().ok()).collect::<Vec<f64>>();
        let timing = numbers(&String::from_utf8(output.stderr).unwrap());
        let velocity = String::from_utf8(output.stdout)
            .unwrap()
            .lines()
            .skip(1)
            .map(numbers)
            .map(|row| [row[3], row[4], 0.0])
            .collect();
        Run { seconds: timing[0], steps: timing[1], velocity }
    }
}
