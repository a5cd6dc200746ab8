//! How often the warnings are right, over a seeded sweep of flows against converged answers.

use crate::support::flows::Kind::*;
use crate::support::flows::{Flow, Kind, Setting};
use crate::support::meshes::{Cell, Random, lattice};
use crate::support::*;

impl Setting {
    /// With all that the `warnings` advise, up to the `finest` level.
    fn advised(mut self, warnings: &str, finest: u32) -> Self {
        let number_after = |words: &str| {
            warnings
                .split_once(words)
                .and_then(|(_, rest)| rest.split([' ', ',', '\n']).next()?.parse::<usize>().ok())
        };
        if let Some(factor) = number_after("make the cells there ") {
            self.level = (self.level + factor.next_power_of_two().ilog2()).min(finest);
        }
        self.scheme = if warnings.contains("use scheme nrxx-split") { "nrxx-split" } else { self.scheme };
        match number_after("use scheme ordinates at order ") {
            Some(order) => Self { scheme: "ordinates", order, ..self },
            None => Self { order: number_after("raise the order to ").unwrap_or(self.order), ..self },
        }
    }
}

/// Of the runs that are over 5% off, those within 0.5%, and those that took the advice: how many warned or gained, and how many there were. Then the first two
/// again, without the second solve.
fn sweep(
    seed: u64,
    flows_of_a_kind: usize,
    runs_of_a_flow: usize,
    kinds: &[Kind],
) -> (usize, [[usize; 2]; 5]) {
    let (mut random, mut solved, mut counts) = (Random(seed), 0, [[0; 2]; 5]);
    for &kind in kinds.iter().cycle().take(kinds.len() * flows_of_a_kind) {
        let flow = Flow::random(kind, &mut random);
        let (finest, exact) = (flow.reference().level, flow.solve(flow.reference()));
        for _ in 0..runs_of_a_flow {
            let level = (random.next() * f64::from(finest)) as u32;
            let setting =
                Setting { scheme: random.pick(&SCHEMES), order: random.pick(&[3, 4, 5, 6, 8]), level };
            let Some((exact, mut run)) = exact.as_ref().and_then(|exact| Some((exact, flow.solve(setting)?)))
            else {
                println!("FAILED {flow:?} {setting:?} {}", exact.is_some());
                continue;
            };
            let (error, warnings) = (flow.error(&run, exact), run.0.warnings().join("\n"));
            println!("RUN {error:.2e} {} {flow:?} {setting:?}", !warnings.is_empty());
            let mut count = |class: usize, holds: bool| {
                counts[class] = [counts[class][0] + usize::from(holds), counts[class][1] + 1]
            };
            solved += 1;
            // A change of the gas leaves only the signs that time steps and MPI have.
            run.0.set_option("stabilizer_bound", 1.0 + 1e-9).unwrap();
            let signs = !run.0.warnings().is_empty();
            if error > 0.05 {
                count(0, !warnings.is_empty());
                count(3, signs);
                if !warnings.is_empty() {
                    let better = flow.solve(setting.advised(&warnings, finest));
                    count(2, better.is_some_and(|run| flow.error(&run, exact) < error));
                }
            } else if error < 0.005 {
                count(1, !warnings.is_empty());
                count(4, signs);
            }
        }
    }
    println!(
        "{solved} runs: of those over 5% off {:?} warn, of those within 0.5% {:?}; the advice helps {:?}",
        counts[0], counts[1], counts[2]
    );
    println!("by the signs alone, {:?} and {:?} warn", counts[3], counts[4]);
    (solved, counts)
}

fn assert_rates([bad, good, advised, ..]: [[usize; 2]; 5]) {
    assert!(bad[1] > 0 && 100 * bad[0] >= 95 * bad[1], "{bad:?}");
    assert!(good[1] > 0 && 100 * good[0] <= 20 * good[1], "{good:?}");
    assert!(100 * advised[0] >= 90 * advised[1], "{advised:?}");
}

#[test]
fn plane_flows_warn_when_they_are_wrong() {
    assert_rates(sweep(3, 5, 8, &[Couette, Poiseuille, Fourier]).1);
}

const ALL: [Kind; 8] = [Couette, Poiseuille, Fourier, Shock, Cavity, Channel, Slit, Cylinder];

#[test]
#[ignore = "slow; run by make test-long"]
fn the_half_of_the_sweep_that_set_the_constants() {
    let (runs, counts) = sweep(1, 4, 10, &ALL);
    assert!(runs >= 250);
    assert_rates(counts);
}

#[test]
#[ignore = "slow; run by make test-long"]
fn the_other_half_of_the_sweep() {
    let (runs, counts) = sweep(2, 4, 10, &ALL);
    assert!(runs >= 250);
    assert_rates(counts);
}

/// Some groups of such cells are too concave to merge.
#[test]
fn irregular_cells_get_a_true_estimate() {
    for (kind, side) in
        [(Cell::Quadrilateral, 16), (Cell::Triangle, 10), (Cell::Triangle, 16), (Cell::Tetrahedron, 4)]
    {
        let solver = problems::meshed_cavity(lattice(kind, side, 0.25), (4, 0.005), "scheme=spectral");
        let warnings = iterated("cavity", solver, 1e-3, 100).warnings().join("\n");
        assert!(warnings.contains("too coarse") && !warnings.contains("a rough sign"), "{side}: {warnings}");
    }
}

/// The solves on coarser meshes let the shock drift, which is no error.
#[test]
fn a_standing_shock_warns_only_if_it_is_not_resolved() {
    let resolved = [1.6, 2.0, 2.4]
        .into_iter()
        .flat_map(|mach| [(8, 200), (10, 240), (12, 200)].map(|(order, cells)| (mach, order, cells, false)));
    for (mach, order, cells, warns) in resolved.chain([(3.0, 8, 16, true)]) {
        let options = "scheme=spectral velocity_components=1 viscosity_exponent=0.72 prandtl=0.667";
        let mut solver = problems::shock(mach).solver(cells, order, options);
        // A shock within a cell or two may keep flickering.
        solver.solve_steady(if warns { 1e-2 } else { 1e-4 }, 300).unwrap();
        assert_eq!(!solver.warnings().is_empty(), warns, "Mach {mach}: {:?}", solver.warnings());
    }
}
