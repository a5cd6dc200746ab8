//! Moving a state between meshes, orders and schemes.

use nrxx::{Error, Moments, Solver};

use crate::support::meshes::{Cell, lattice};
use crate::support::problems::*;
use crate::support::*;

fn smooth([x, y, z]: [f64; 3]) -> Moments {
    let wave = (2.0 * x + 3.0 * y - z).sin();
    let mut gas =
        Moments::maxwellian(1.0 + 0.3 * wave, [0.2 * wave, 0.1 * x * y, 0.0], 1.0 + 0.2 * (x - y).cos());
    (gas.stress[3], gas.heat_flux[0]) = (0.05 * wave, 0.02 * x * x);
    gas
}

fn moved(from: &Solver, mut to: Solver) -> Vec<Moments> {
    from.transfer(&mut to).unwrap();
    to.moments().unwrap()
}

#[test]
fn smooth_flows_arrive_at_second_order() {
    for (kind, sides) in
        [(None, [12, 48]), (Some(Cell::Triangle), [12, 48]), (Some(Cell::Tetrahedron), [4, 16])]
    {
        let [coarse, fine] = sides.map(|n| {
            let (mut from, points) = match kind.map(|kind| lattice(kind, n, 0.15)) {
                Some(mesh) => (Solver::unstructured(mesh.clone(), 3, 0.1).unwrap(), mesh.cell_centres),
                None => (unit_box(&[n, n], 3, 0.1, "velocity_components=2"), centres(&[n, n])),
            };
            fill(&mut from, &points, smooth);
            let cells = &[37, 29, 11][..from.statistic("dimension").unwrap() as usize];
            let exact: Vec<_> = centres(cells).into_iter().map(smooth).collect();
            distance(&moved(&from, unit_box(cells, 5, 0.1, "scheme=spectral")), &exact)
        });
        println!("{coarse:.2e}, {fine:.2e}");
        assert!(coarse / fine > 4f64.powf(1.7), "{coarse:e}, {fine:e}");
    }
}

#[test]
fn the_same_mesh_gets_the_same_gas_between_any_two_schemes() {
    for scheme in SCHEMES {
        let from = WAVE.solve(20, 4, &format!("scheme={scheme}"));
        for to in SCHEMES {
            let mut to = WAVE.solver(20, 7, &format!("scheme={to}"));
            from.transfer(&mut to).unwrap();
            assert_below(
                "moments",
                distance(&to.moments().unwrap(), &from.moments().unwrap()),
                limit(scheme, 1e-12, 1e-3),
            );
            to.step(0.01).unwrap();
        }
    }
    // The orders beyond the moments carry over too.
    let (from, mut copy) = (WAVE.solve(20, 6, ""), WAVE.solver(20, 6, ""));
    from.transfer(&mut copy).unwrap();
    let [from, copy] = [from, copy].map(|solver| advanced(solver, 0.1).moments().unwrap());
    assert_below("continued", distance(&from, &copy), 1e-12);
}

#[test]
fn a_jump_stays_positive_and_outer_cells_take_the_nearest_gas() {
    for at in [0.1, 0.5] {
        let mut from = unit_box(&[10], 4, 0.1, "");
        fill(
            &mut from,
            &centres(&[10]),
            |[x, ..]| if x < at { at_rest(1e-8, 1e-3) } else { at_rest(1.0, 1.0) },
        );
        let cells = moved(&from, Solver::new(&[150], &[-1.0], &[2.0], 4, 0.1).unwrap());
        assert!(
            cells
                .iter()
                .all(|cell| (0.4e-8..=1.0).contains(&cell.density)
                    && (0.4e-3..=1.0).contains(&cell.temperature))
        );
        assert_eq!([cells[0], cells[149]], [cells[49], at_rest(1.0, 1.0)]);
    }
}

#[test]
fn another_gas_or_dimension_is_refused_and_changes_nothing() {
    let from = WAVE.solver(8, 4, "");
    for (cells, options, cause) in [
        (&[4][..], "degrees_of_freedom=5", "degrees_of_freedom"),
        (&[4], "gas_constant=2", "gas_constant"),
        (&[2, 2], "", "dimensions"),
    ] {
        let mut to = unit_box(cells, 4, 0.1, options);
        to.set_moments(&[at_rest(1.0, 1.0); 4]).unwrap();
        assert!(matches!(from.transfer(&mut to), Err(Error::Argument(message)) if message.contains(cause)));
        assert_eq!(to.moments().unwrap(), [at_rest(1.0, 1.0); 4]);
    }
}
