//! The algebra on nodes against that of Hermite expansions, for every combination of axes and kind of set.

use super::*;
use crate::hermite::{Basis, Frame, Moments, Shape, Slowing};
use crate::simd::Arena;

const SLOW: Coverage =
    Coverage { speed: [0.5; 3], coldest: 0.8, hottest: 1.3, least_density: 0.0, needs_lines: false };

fn shapes(order: usize) -> impl Iterator<Item = Shape> {
    let axes = [
        (1, 1, 1.0),
        (1, 1, 3.0),
        (1, 2, 3.0),
        (1, 3, 3.0),
        (1, 3, 5.0),
        (2, 2, 2.0),
        (2, 2, 3.0),
        (2, 3, 4.5),
        (3, 3, 3.0),
        (3, 3, 5.0),
    ];
    axes.into_iter().map(move |(dim, axes, degrees_of_freedom)| Shape {
        dim,
        order,
        degrees_of_freedom,
        axes,
        full: false,
        revolves: false,
    })
}

fn set(shape: Shape, coverage: Coverage) -> NodeSet {
    NodeSet::new(shape, Design::covering(shape, &coverage).unwrap(), coverage).unwrap()
}

fn on(set: &NodeSet) -> Nodes<'_> {
    Nodes { set, simd: Level::widest() }
}

fn scratch(set: &NodeSet) -> Vec<f64> {
    vec![f64::NAN; SCRATCH_RECORDS * set.values().max(300)]
}

/// A gas that has every moment its shape allows, as coefficients and frame.
fn uneven(basis: &Basis) -> (Vec<f64>, Frame) {
    let velocity = [0, 1, 2].map(|d| if d < basis.shape.axes { [0.3, -0.2, 0.1][d] } else { 0.0 });
    let gas = Moments {
        stress: [0.004, -0.001, -0.003, 0.005, 0.001, 0.002],
        heat_flux: [0.003, -0.002, 0.001],
        ..Moments::maxwellian(1.3, velocity, 1.1)
    };
    let mut coefficients = vec![0.0; basis.len()];
    let frame = basis.expand(&gas, 1.0, &mut coefficients);
    (coefficients, frame)
}

fn record(set: &NodeSet, basis: &Basis) -> Vec<f64> {
    let (mut f, (mut coefficients, frame)) = (vec![0.0; set.values()], uneven(basis));
    assert!(on(set).write_expansion(
        &mut f,
        basis,
        (&mut coefficients, frame),
        Arena::new(&mut scratch(set))
    ));
    f
}

#[track_caller]
fn assert_within(values: &[f64], expected: &[f64], tolerance: f64, shape: Shape) {
    assert!(
        values.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance),
        "{shape:?}: {values:?} against {expected:?}"
    );
}

#[test]
fn the_half_range_rules_integrate_their_polynomials() {
    for (count, power) in [(3, 0), (8, 1), (40, 0), (60, 1)] {
        let rule = Rule::gaussian(count, power);
        let mut exact = vec![(0.5 * std::f64::consts::PI).sqrt(), 1.0];
        (2..=2 * count).for_each(|n| exact.push((n - 1) as f64 * exact[n - 2]));
        for degree in 0..2 * count {
            let sum: f64 = rule.points().map(|(x, w)| w * x.powi(degree as i32) * (-0.5 * x * x).exp()).sum();
            assert!(
                (sum / exact[degree + power as usize] - 1.0).abs() < 1e-10,
                "{count} nodes, degree {degree}"
            );
        }
    }
}

#[test]
fn an_expansion_keeps_its_moments_and_coefficients() {
    for shape in shapes(12) {
        let (set, basis) = (set(shape, SLOW), Basis::new(shape).unwrap());
        let (f, (coefficients, frame), mut projected) =
            (record(&set, &basis), uneven(&basis), vec![0.0; basis.len()]);
        assert_within(
            &on(&set).moments(&f, 1.0).values(),
            &basis.moments(&coefficients, &frame, 1.0).values(),
            2e-5,
            shape,
        );
        assert_within(&on(&set).conserved(&f), &basis.conserved(&coefficients, &frame), 1e-13, shape);
        on(&set).project(&f, &basis, &mut projected, Arena::new(&mut scratch(&set)));
        assert_within(&projected, &coefficients, 2e-5, shape);
    }
}

#[test]
fn the_target_has_exact_totals_on_the_coarsest_set_and_far_outside_its_range() {
    for (shape, (speed, theta)) in
        shapes(3).flat_map(|shape| [(0.0, 1.0), (1.2, 0.5), (-0.4, 2.0)].map(|gas| (shape, gas)))
    {
        let (set, velocity) =
            (set(shape, SLOW), [0, 1, 2].map(|d| if d < shape.axes { speed / (1 + d) as f64 } else { 0.0 }));
        let (mut f, gas) = (
            vec![0.0; set.values()],
            Equilibrium { density: 0.7, frame: Frame { velocity, theta }, heat: [0.2, -0.1, 0.1] },
        );
        assert!(on(&set).blend(&mut f, 0.0, &gas, Arena::new(&mut scratch(&set))), "{shape:?}");
        assert_within(&on(&set).conserved(&f), &on(&set).totals_of(0.7, &gas.frame), 1e-14, shape);
        assert!(f[set.part(0)].iter().all(|&mass| mass >= 0.0));
    }
}

/// A trace of swirl takes the shortcut for a target that is even in ξ_z, and one a hundred times as large does not.
#[test]
fn a_target_with_no_swirl_is_the_limit_of_those_with_some() {
    let round =
        shapes(4).filter(|shape| shape.dim == 3).map(|shape| Shape { dim: 2, revolves: true, ..shape });
    for (shape, speed) in
        round.chain(shapes(4).filter(|shape| shape.dim == 3)).flat_map(|shape| [(shape, 0.3), (shape, 6.0)])
    {
        let set = set(shape, Coverage { speed: [speed; 3], ..SLOW });
        let [even, general] = [5e-13, 5e-11].map(|swirl| {
            let (mut f, frame) =
                (vec![0.0; set.values()], Frame { velocity: [speed, -0.2, swirl], theta: 0.9 });
            let gas = Equilibrium { density: 0.7, frame, heat: [0.2, -0.1, 0.0] };
            assert!(on(&set).blend(&mut f, 0.0, &gas, Arena::new(&mut scratch(&set))), "{shape:?}");
            assert_within(&on(&set).conserved(&f), &on(&set).totals_of(0.7, &frame), 5e-14, shape);
            f
        });
        assert_within(&even, &general, 1e-10, shape);
    }
}

#[test]
fn shakhovs_target_has_its_heat_flux_and_no_stress() {
    for shape in shapes(12) {
        let (set, frame) = (set(shape, SLOW), uneven(&Basis::new(shape).unwrap()).1);
        let (mut f, heat) = (
            vec![0.0; set.values()],
            [0, 1, 2].map(|d| if d < shape.axes { [0.003, -0.002, 0.001][d] } else { 0.0 }),
        );
        assert!(on(&set).blend(
            &mut f,
            0.0,
            &Equilibrium { density: 1.0, frame, heat },
            Arena::new(&mut scratch(&set))
        ));
        let expected = Moments { heat_flux: heat, ..Moments::maxwellian(1.0, frame.velocity, frame.theta) };
        assert_within(&on(&set).moments(&f, 1.0).values(), &expected.values(), 2e-4, shape);
    }
}

#[test]
fn a_force_shifts_the_velocity_and_nothing_else() {
    for shape in shapes(8) {
        let (set, basis) = (set(shape, Coverage { needs_lines: true, ..SLOW }), Basis::new(shape).unwrap());
        let (mut f, acceleration) =
            (record(&set, &basis), [0, 1, 2].map(|d| if d < shape.axes { [-0.2, 0.3, 0.1][d] } else { 0.0 }));
        let mut expected = on(&set).moments(&f, 1.0);
        (0..10).for_each(|_| on(&set).accelerate(&mut f, acceleration, 0.1, Arena::new(&mut scratch(&set))));
        expected.velocity = [0, 1, 2].map(|d| expected.velocity[d] + acceleration[d]);
        let found = on(&set).moments(&f, 1.0).values();
        assert_within(&found[..5], &expected.values(), 1e-13, shape);
        assert_within(&found, &expected.values(), 5e-4, shape);
    }
}

#[test]
fn a_wider_set_takes_over_the_moments() {
    for shape in shapes(6) {
        let (narrow, wide) =
            (set(shape, SLOW), set(shape, Coverage { speed: [4.0, 1.0, 1.0], hottest: 5.0, ..SLOW }));
        let (basis, mut f) = (Basis::new(shape).unwrap(), vec![0.0; wide.values()]);
        let old = record(&narrow, &basis);
        on(&wide).adopt(&mut f, (on(&narrow), &old), &basis, Arena::new(&mut scratch(&wide)));
        assert_within(&on(&wide).conserved(&f), &on(&narrow).conserved(&old), 1e-13, shape);
        assert_within(
            &on(&wide).moments(&f, 1.0).values(),
            &on(&narrow).moments(&old, 1.0).values(),
            1e-4,
            shape,
        );
    }
}

#[test]
fn a_mirror_at_any_angle_passes_only_normal_momentum() {
    for shape in shapes(4).filter(|shape| shape.dim > 1) {
        let (set, normal) = (
            set(shape, SLOW),
            if shape.dim == 2 { [0.6, -0.8, 0.0] } else { [2.0, -3.0, 6.0].map(|x| x / 7.0) },
        );
        let (f, mut flux, mut scratch) =
            (record(&set, &Basis::new(shape).unwrap()), vec![0.0; set.values()], scratch(&set));
        let mut arena = Arena::new(&mut scratch);
        let speeds = on(&set).speeds(normal, &mut arena);
        on(&set).specular_flux((speeds, normal), &f, &mut flux, arena);
        let totals = on(&set).conserved(&flux);
        let pressure: f64 = (0..3).map(|d| totals[1 + d] * normal[d]).sum();
        assert_within(
            &totals,
            &[0.0, pressure * normal[0], pressure * normal[1], pressure * normal[2], 0.0],
            1e-14,
            shape,
        );
        assert!(pressure > 1.3 * 1.1, "the gas moves towards the mirror");
    }
}

#[test]
fn a_repair_leaves_no_negative_node_and_the_same_totals() {
    for shape in shapes(4) {
        let set = set(shape, SLOW);
        let mut f = record(&set, &Basis::new(shape).unwrap());
        f.iter_mut().step_by(7).for_each(|value| *value *= -0.01);
        let totals = on(&set).conserved(&f);
        on(&set).repair(&mut f, Arena::new(&mut scratch(&set)));
        assert_within(&on(&set).conserved(&f), &totals, 1e-14, shape);
        assert!(f[set.part(0)].iter().all(|&mass| mass >= 0.0));
    }
}

#[test]
fn slowing_scales_each_harmonic_of_each_ring() {
    for (order, needs_lines) in [(3, false), (6, false), (4, true)] {
        let shape = Shape { dim: 2, order, degrees_of_freedom: 5.0, axes: 3, full: false, revolves: true };
        let set = set(shape, Coverage { needs_lines, ..SLOW });
        let slowing = Slowing { reach: 0.5, is_inverse: false };
        let velocities = || (0..set.values()).map(|at| set.velocity(at % set.places));
        for number in 0..=2 * set.levels() {
            let wave = |[x, y, z]: [f64; 3]| x * (number as f64 * z.atan2(y) + 1.0).cos();
            let (f, mut added): (Vec<_>, _) = (velocities().map(wave).collect(), vec![0.0; set.values()]);
            on(&set).add_slowing(&f, slowing, &mut added, Arena::new(&mut scratch(&set)));
            for ((added, f), [_, y, z]) in added.iter().zip(&f).zip(velocities()) {
                let turn = set.highest_turn().min(number.saturating_sub(1) as f64);
                assert!((added - f * slowing.gain(y.hypot(z) * turn)).abs() < 1e-12, "{order}, {number}");
            }
        }
    }
}
