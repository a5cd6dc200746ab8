//! The lid-driven cavity, against the discrete-velocity baseline.

use crate::support::baseline::Baseline;
use crate::support::problems::*;
use crate::support::*;

#[test]
fn centre_lines_match_the_converged_baseline() {
    let reference = centre_lines(&Baseline::build(16).run(96, 8.0).velocity, 48);
    for (scheme, order, tolerance) in [("spectral", 4, 0.005), ("spectral", 6, 0.005), ("nrxx-split", 4, 0.02), ("nrxx", 4, 0.02)] {
        let own = centre_lines(&velocities(&advanced(cavity(&[48, 48], order, &format!("scheme={scheme}")), 8.0)), 48);
        assert_below(&format!("{scheme}, order {order}"), largest(own.iter().zip(&reference).map(|(a, b)| (a - b).abs())), tolerance);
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
        assert!(largest(cells.iter().map(|cell| cell.velocity[2])) > 1e-4, "the flow must be three-dimensional");
    }
}
