//! The lid-driven cavity, against the discrete-velocity baseline.

use crate::support::baseline::Baseline;
use crate::support::problems::*;
use crate::support::*;

fn gaps(own: &[f64]) -> Vec<f64> {
    own.iter().zip(converged_cavity()).map(|(own, reference)| (own - reference).abs()).collect()
}

#[test]
#[ignore = "slow; run by make test-long"]
fn the_stored_centre_lines_are_the_baselines() {
    assert_below("gap", largest(gaps(&centre_lines(&Baseline::build(16).run(96, 8.0).velocity, 48))), 1e-5);
}

#[test]
fn centre_lines_match_the_converged_baseline() {
    for (scheme, order, limit) in
        [("spectral", 4, 0.006), ("spectral", 6, 0.005), ("nrxx-split", 4, 0.02), ("nrxx", 4, 0.02)]
    {
        let solver =
            advanced(iterated(scheme, cavity(&[48, 48], order, &format!("scheme={scheme}")), 1e-3, 100), 2.0);
        assert_below(
            &format!("{scheme}, order {order}"),
            largest(gaps(&centre_lines(&velocities(&solver), 48))),
            limit,
        );
    }
}

#[test]
fn a_3d_cavity_keeps_its_mass_and_its_mirror_symmetry() {
    for scheme in SCHEMES {
        let solver = advanced(cavity(&[9, 8, 7], 4, &format!("scheme={scheme}")), 1.0);
        assert_below("mass", (totals(&solver, |_| 1.0 / 504.0)[0] - 1.0).abs(), 1e-12);
        let cells = solver.moments().unwrap();
        let mut mirrored: Vec<_> = cells.chunks(72).rev().flatten().copied().collect();
        for cell in &mut mirrored {
            let [.., xz, yz] = &mut cell.stress;
            [&mut cell.velocity[2], &mut cell.heat_flux[2], xz, yz].into_iter().for_each(|odd| *odd = -*odd);
        }
        assert_below(scheme, distance(&cells, &mirrored), 1e-12);
        assert!(
            largest(cells.iter().map(|cell| cell.velocity[2])) > 1e-4,
            "the flow must be three-dimensional"
        );
    }
}
