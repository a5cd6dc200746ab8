//! The two problems of Cai, Li and Wang, and the laws they state.
//! `tests/data/*_nrxx_*.csv` come from a separately written prototype of the same scheme.

use nrxx::{Moments, Solver};

use crate::support::problems::*;
use crate::support::*;

fn assert_matches_prototype(solver: &Solver, name: &str) {
    let text =
        std::fs::read_to_string(format!("{}/tests/data/{name}.csv", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let rows: Vec<Vec<f64>> =
        text.lines().skip(1).map(|line| line.split(',').map(|x| x.parse().unwrap()).collect()).collect();
    let columns = |m: &Moments| {
        [m.density, m.velocity[0], m.velocity[1], m.temperature, m.stress[0], m.stress[3], m.heat_flux[0]]
    };
    for column in 0..7 {
        let (own, reference): (_, Vec<_>) =
            (field(solver, |cell| columns(cell)[column]), rows.iter().map(|row| row[column + 1]).collect());
        if own != reference {
            assert_below(&format!("{name}, column {column}"), error(&own, &reference), 1e-3);
        }
    }
}

#[test]
fn both_problems_match_the_prototype() {
    for order in [3, 6, 9] {
        assert_matches_prototype(&WAVE.solve(200, order, ""), &format!("wave_nrxx_order{order}"));
    }
    assert_matches_prototype(&shock_tube(7.833e-4).solve(400, 3, ""), "shock_tube_nrxx_order3");
}

#[test]
fn the_shock_tube_reaches_its_peak_densities() {
    for (reconstruction, peaks) in [("minmod", [1.106, 1.110, 1.111]), ("constant", [0.974, 1.061, 1.100])] {
        for (cells, peak) in [100, 200, 400].into_iter().zip(peaks) {
            let solver = shock_tube(7.833e-4).solve(cells, 3, &format!("reconstruction={reconstruction}"));
            assert_close(
                &format!("{reconstruction} on {cells} cells"),
                largest(density(&solver)),
                peak,
                1e-3,
            );
        }
    }
}

#[test]
fn the_wave_converges_at_the_order_of_each_reconstruction() {
    for scheme in SCHEMES {
        for (reconstruction, orders) in [
            ("minmod", 1.7..limit(scheme, 2.3, 2.5)),
            ("van_leer", 1.7..2.5),
            ("mc", 1.7..2.5),
            ("constant", 0.8..1.2),
        ] {
            let runs = [100, 200, 400].map(|cells| {
                density(&WAVE.solve(cells, 3, &format!("scheme={scheme} reconstruction={reconstruction}")))
            });
            let order = (error(&runs[0], &runs[1]) / error(&runs[1], &runs[2])).log2();
            println!("{scheme}, {reconstruction}: order {order:.2}");
            // Between these meshes, spectral stops limiting small changes, which removes most of minmod's error.
            let leaps = scheme == "spectral" && reconstruction != "constant" && order > orders.end;
            assert!(orders.contains(&order) || leaps, "{scheme}, {reconstruction}: order {order}");
        }
    }
}

#[test]
fn the_wave_approaches_the_discrete_velocity_solution() {
    let reference = dvm::density(&WAVE, 800, 48);
    assert_below("nrxx, order 9", error(&density(&WAVE.solve(200, 9, "")), &reference), 0.01);
    assert_below(
        "spectral, order 20",
        error(&density(&WAVE.solve(200, 20, "scheme=spectral")), &reference),
        5e-4,
    );
}

#[test]
fn steps_and_stages_scale_as_the_paper_says() {
    let [coarse, fine] = [400, 1600].map(|cells| {
        let solver = WAVE.solver(cells, 3, "");
        let dt = solver.stable_dt().unwrap();
        let solver = advanced(solver, dt);
        assert_eq!(solver.statistic("steps"), Ok(1.0));
        [dt, dt / solver.statistic("rkc_stages").unwrap()]
    });
    assert_close("exponent of dt", (coarse[0] / fine[0]).log(4.0), 1.0, 0.01);
    assert_close("exponent of dt/s", (coarse[1] / fine[1]).log(4.0), 1.5, 0.02);
}

#[test]
fn the_split_scheme_converges_to_the_same_solution() {
    let gaps = [50, 100, 200].map(|cells| {
        let [whole, split] = ["nrxx", "nrxx-split"]
            .map(|scheme| density(&WAVE.solve(cells, 6, &format!("scheme={scheme} velocity_components=2"))));
        error(&split, &whole)
    });
    assert!(gaps[1] < gaps[0] / 2.5 && gaps[2] < gaps[1] / 2.5, "{gaps:?}");
    assert_below("gap on 200 cells", gaps[2], 5e-4);
}
