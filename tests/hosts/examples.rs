//! Each example gives the right answer, the same in C and in Fortran, which runs with traps on.

use std::path::PathBuf;

use crate::clients::VALGRIND;
use crate::support::programs::*;
use crate::support::*;

/// Runs both twins, checks that they agree, and returns the printed numbers and the C run's directory.
fn run_twins(name: &str, launcher: &str) -> (Vec<f64>, PathBuf) {
    make("examples");
    let [(own, directory), (twin, _)] = ["c", "fortran"].map(|language| {
        let directory = empty_directory(&format!("{language}_{name}"));
        let (printed, errors) =
            shell_with_errors(&directory, &format!("{launcher} $BUILD/programs/{language}/{name}"));
        // At Knudsen number 0.5 the paper's order is too low, and the orifice's mesh is coarse for its jet.
        assert_eq!(errors.contains("warning"), ["wave", "orifice"].contains(&name), "{errors}");
        ([numbers(&printed), numbers(&shell(&directory, "cat *.csv 2>/dev/null || true"))], directory)
    });
    let ([own_values, twin_values], [printed, _]) = ([&own, &twin].map(|parts| parts.concat()), own);
    assert_eq!(own_values.len(), twin_values.len());
    assert_below(
        name,
        largest(own_values.iter().zip(twin_values).map(|(a, b)| (a - b).abs() / a.abs().max(1.0))),
        1e-8,
    );
    (printed, directory)
}

#[test]
fn the_papers_problems() {
    assert_close(
        "first density",
        run_twins("wave", "").0[0],
        numbers(include_str!("../data/wave_nrxx_order6.csv"))[1],
        1e-4,
    );
    let printed = run_twins("shock_tube", "").0;
    assert_close("peak density", printed[0], 1.111, 1e-3);
    assert_eq!(numbers(&shell(target(), "programs/cpp/shock_tube")), printed);
}

#[test]
fn make_run_draws_the_shock_tube() {
    let output = make("run");
    assert!(
        output.contains("peak density 1.11") && output.lines().filter(|line| line.contains('*')).count() > 10,
        "{output}"
    );
}

#[test]
fn standing_shock() {
    assert_close("slope against the UGKS code", run_twins("standing_shock", "").0[0], 0.242, 0.03);
}

#[test]
fn couette() {
    // At this rarefaction, 0.981, the linearised BGK shear is 0.1705 (Jiang and Luo 2016, interpolated).
    assert_close(
        "drag",
        run_twins("couette", "").0[0],
        0.1705 * 2.0 * 7.0 * 50.0 / (2.0 * 208.13 * 273.0f64).sqrt(),
        0.01,
    );
}

#[test]
fn poiseuille() {
    let rates: Vec<_> = run_twins("poiseuille", "").0.chunks(2).map(|pair| pair[1]).collect();
    assert!(rates[..3].is_sorted_by(|a, b| a > b) && rates[2..].is_sorted(), "no minimum at 1: {rates:?}");
    assert_close("flow rate at the minimum", rates[2], 1.5389, 0.01);
}

#[test]
fn cavity_in_serial_and_on_four_ranks_with_output_that_meshio_reads() {
    let (drag, directory) = run_twins("cavity", "");
    assert_below(
        "four ranks against one",
        (run_twins("cavity_mpi", "mpirun -n 4").0[0] - drag[0]).abs(),
        1.5e-6,
    );
    let report = "m = meshio.read('cavity.vtk'); d = m.cell_data; \
                  print(len(m.cells[0].data), m.points.max(), d['density'][0].mean(), d['velocity'][0][23::48, 0].min() / 0.21, \
                  *(d[name][0].size for name in ('temperature', 'stress', 'heat_flux')))";
    let read = numbers(&shell(directory, &format!("/usr/bin/python3 -c \"import meshio; {report}\"")));
    assert_eq!([&read[..2], &read[4..]].concat(), [2304.0, 1.0, 2304.0, 6.0 * 2304.0, 3.0 * 2304.0]);
    assert_close("mean density", read[2], 1.0, 1e-12);
    assert_close("least u/U, against John, Gu and Emerson 2011", read[3], -0.140, 0.02);
}

/// Navier-Stokes with first-order slip, of length 1.016 √2 μ for BGK: u = A r + B/r, shear 2μB/r².
#[test]
fn cylindrical_couette() {
    let slip = 1.016 * 2f64.sqrt() * 0.05;
    let b = 0.1 / (1.0 - 0.25 + 2.0 * slip * (1.0 + 0.125));
    assert_close("shear", run_twins("cylindrical_couette", "").0[0], 2.0 * 0.05 * b, 0.02);
}

#[test]
fn hypersonic_cylinder() {
    assert_close("drag against DSMC", run_twins("hypersonic_cylinder", "").0[0], 1.6554, 0.03);
}

/// Near the continuum G_P is δ/6 + 1.016 + 1.065/δ (Cercignani). Here δ runs from 13.2 to 26.5.
#[test]
fn microchannel() {
    let ([flow, without_slip], outlet) =
        (<[f64; 2]>::try_from(run_twins("microchannel", "").0).unwrap(), 13.24);
    let slip = (1.016 + 1.065 * 2f64.ln() / outlet) / (1.5 * outlet / 6.0);
    assert_close("over the flow without slip", flow / without_slip, 1.0 + slip, 0.02);
}

/// By DSMC, 0.754 times an orifice's flow without collisions: Varoutis, Valougeorgis, Sazhin and Sharipov 2008, at δ = 1.
#[test]
fn orifice() {
    let collisionless = std::f64::consts::PI.sqrt() * 25e-10 * 160.0 / (2.0 * 208.1 * 300.0f64).sqrt();
    assert_close("mass flow", 1e-9 * run_twins("orifice", "").0[0], 0.754 * collisionless, 0.02);
}

/// At δ = 0.464, a long channel has d ln p/d ln T = G_T/G_P = 0.291. Its ends take some of that.
#[test]
fn knudsen_pump() {
    assert_close("exponent", (run_twins("knudsen_pump", "").0[0] / 4.0).ln() / 1.1f64.ln(), 0.291, 0.1);
}

#[test]
fn the_hybrid_conserves_and_beats_navier_stokes() {
    let [alone, hybrid, long_steps, loss] = run_twins("hybrid", "").0[..] else { panic!("four numbers") };
    assert_below("the same with long steps", long_steps / alone, 0.1);
    assert_below("error over that of Navier-Stokes", hybrid / alone, 0.1);
    assert_below("loss", loss, 1e-12);
}

fn assert_clean_under_valgrind(names: &str, extra: &str) {
    make("all");
    let compile = format!(
        "cc -O1 -g -I$ROOT/include $ROOT/c-examples/$name.c {extra} $BUILD/release/libnrxx.a -lpthread -ldl -lm"
    );
    let script = format!("for name in {names}; do {compile}; {VALGRIND} --fair-sched=yes ./a.out; done");
    assert!(!shell(empty_directory(&format!("valgrind_{}", names.len())), &script).is_empty());
}

/// Valgrind emulates fused multiply-adds some 500 times slower, so the runs are cut short.
const SHORTENED: &str = "$ROOT/tests/hosts/clients/shortened.c -Wl,--wrap=nrxx_step,--wrap=nrxx_solve_steady";

#[test]
fn the_c_examples_are_clean_under_valgrind() {
    assert_clean_under_valgrind(
        "wave shock_tube standing_shock couette cavity cylindrical_couette",
        SHORTENED,
    );
}

#[test]
#[ignore = "slow; run by make test-long"]
fn so_are_the_hybrid_and_the_papers_problems_at_full_length() {
    assert_clean_under_valgrind("wave shock_tube", "");
    assert_clean_under_valgrind("hybrid", SHORTENED);
}

#[test]
fn the_tutorials_code_is_that_of_the_examples() {
    let tutorial = include_str!("../../docs/tutorial.md");
    for (language, source) in [
        ("c", include_str!("../../c-examples/orifice.c")),
        ("fortran", include_str!("../../fortran-examples/orifice.f90")),
    ] {
        let opening = format!("```{language}\n");
        let lines: Vec<_> = tutorial
            .split(&opening)
            .skip(1)
            .flat_map(|rest| rest.split("```").next().unwrap().lines())
            .collect();
        assert!(lines.len() > 10);
        lines.iter().for_each(|line| assert!(source.contains(line), "{line}"));
    }
}
