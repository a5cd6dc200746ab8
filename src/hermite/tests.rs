//! The algebra against quadrature of the distribution itself.

use std::f64::consts::TAU;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::basis::hermite_values;
use super::*;
use crate::simd::Arena;

fn basis(dim: usize, axes: usize, degrees_of_freedom: f64, order: usize) -> Basis {
    Basis::new(Shape { dim, order, degrees_of_freedom, axes, full: false, revolves: false }).unwrap()
}

fn coefficients(basis: &Basis, normalized: &[f64], theta: f64) -> Vec<f64> {
    let mut f: Vec<f64> = normalized.iter().copied().cycle().take(basis.len()).collect();
    f[0] = 1.0;
    basis.denormalize(&mut f, theta);
    f
}

/// ∫ `weight`(ξ) H_n(ξ) dξ along one axis, by the midpoint rule.
fn integral(degree: usize, velocity: f64, theta: f64, weight: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 0.001;
    let term = |z: f64| {
        weight(velocity + z * theta.sqrt()) * hermite_values(degree, z)[degree] * (-0.5 * z * z).exp()
    };
    (-16_000..16_000).map(|node| term((f64::from(node) + 0.5) * STEP)).sum::<f64>() * STEP
        / TAU.sqrt()
        / theta.powf(0.5 * degree as f64)
}

/// ∫ ξ^powers f dξ for a basis with no lumped axis.
fn raw_moment(basis: &Basis, f: &[f64], frame: &Frame, powers: [usize; 3]) -> f64 {
    let along = |axis: usize| {
        let of_degree =
            |degree| integral(degree, frame.velocity[axis], frame.theta, |xi| xi.powi(powers[axis] as i32));
        (0..=basis.shape.order).map(of_degree).collect::<Vec<_>>()
    };
    let factors = [0, 1, 2].map(along);
    f.iter()
        .zip(&basis.multi_indices)
        .map(|(value, alpha)| (0..3).fold(*value, |product, axis| product * factors[axis][alpha[axis]]))
        .sum()
}

fn frames() -> impl Strategy<Value = Frame> {
    (prop::array::uniform3(-0.5..0.5), 0.8..1.25).prop_map(|(velocity, theta)| Frame { velocity, theta })
}

fn sizes() -> impl Strategy<Value = Vec<f64>> {
    prop::collection::vec(-0.1..0.1, 97)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1011), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_change_of_frame_and_its_inverse_cancel(from in frames(), to in frames(), sizes in sizes(), order in 3..=20usize, axes in 1..=3usize) {
        let basis = basis(1, axes, 3.0, order);
        let start = coefficients(&basis, &sizes, from.theta);
        let mut f = start.clone();
        basis.change_frame(&mut f, &from, &to);
        basis.change_frame(&mut f, &to, &from);
        f.iter_mut().zip(&start).for_each(|(value, start)| *value -= start);
        basis.normalize(&mut f, from.theta);
        prop_assert!(f.iter().all(|gap| gap.abs() < 1e-11));
    }

    #[test]
    fn a_change_of_frame_keeps_raw_moments(from in frames(), to in frames(), sizes in sizes(), order in 3..=8usize, pick in any::<prop::sample::Index>()) {
        let basis = basis(3, 3, 3.0, order);
        let (mut f, &[x, y, z, _]) = (coefficients(&basis, &sizes, from.theta), pick.get(&basis.multi_indices));
        let before = raw_moment(&basis, &f, &from, [x, y, z]);
        basis.change_frame(&mut f, &from, &to);
        prop_assert!((raw_moment(&basis, &f, &to, [x, y, z]) - before).abs() < 1e-10 * before.abs().max(1.0));
    }

    #[test]
    fn a_rotation_turns_the_moments_along_the_normal_onto_x(frame in frames(), sizes in sizes(), normal in prop::array::uniform3(-1.0..1.0f64)) {
        let (basis, length) = (basis(3, 3, 3.0, 5), normal.iter().map(|x| x * x).sum::<f64>().sqrt());
        let (normal, f) = (normal.map(|x| x / length), coefficients(&basis, &sizes, frame.theta));
        let (mut turned, mut turned_frame) = (f.clone(), frame);
        Rotation::to_normal(normal).apply(&basis, &mut turned, &mut turned_frame, false, Arena::new(&mut [0.0; 12]));
        // The fifth moment of ξ·n, by five multiplications.
        let (mut power, mut spare) = (f.clone(), f.clone());
        for _ in 0..5 {
            normal.multiply(&basis, &power, &frame, 1.0, 0.0, &mut spare);
            std::mem::swap(&mut power, &mut spare);
        }
        prop_assert!((raw_moment(&basis, &turned, &turned_frame, [5, 0, 0]) - power[0]).abs() < 1e-10);
        Rotation::to_normal(normal).apply(&basis, &mut turned, &mut turned_frame, true, Arena::new(&mut [0.0; 12]));
        prop_assert!(turned.iter().zip(&f).all(|(back, start)| (back - start).abs() < 1e-13));
    }
}

#[test]
fn unrolled_kernels_equal_the_general_ones() {
    let (from, to) =
        (Frame { velocity: [0.3, -0.2, 0.1], theta: 1.2 }, Frame { velocity: [0.0, 0.1, 0.4], theta: 0.9 });
    for (dim, axes) in [(1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)] {
        for order in 3..=6 {
            let unrolled = basis(dim, axes, 3.0, order);
            let mut general = unrolled.clone();
            assert_ne!(std::mem::take(&mut general.kernel_index), 0);
            let [first, second] = [unrolled, general].map(|basis| {
                let mut f = coefficients(&basis, &[0.03, -0.07, 0.05, 0.02, 0.11], 1.0);
                let mut product = f.clone();
                basis.change_frame(&mut f, &from, &to);
                Axis(dim - 1).multiply(&basis, &f, &to, 0.7, 0.2, &mut product);
                product
            });
            assert_eq!(first, second);
        }
    }
}

#[test]
fn both_kinds_of_half_match_quadrature_up_to_the_highest_order() {
    let (basis, theta) = (basis(1, 1, 1.0, MAX_ORDER), 1.3);
    for half in [HalfRange::Gas, HalfRange::Flux] {
        for (degree, sign) in [(0, 1.0), (7, -1.0), (24, 1.0), (40, -1.0)] {
            let mut f = vec![0.0; basis.len()];
            f[degree] = 1.0;
            basis.denormalize(&mut f, theta);
            let scale = f[degree];
            basis.take_half(half, &mut f, &theta, (0, sign), Arena::new(&mut [0.0; 3 * MAX_CHAIN]));
            basis.normalize(&mut f, theta);
            for row in [0, 1, 13, 40] {
                let weight = |xi: f64| {
                    let share = match half {
                        HalfRange::Gas => f64::from(sign * xi > 0.0),
                        HalfRange::Flux => (sign * xi).max(0.0),
                    };
                    share * hermite_values(row, xi / theta.sqrt())[row] / basis::factorial(row).sqrt()
                };
                assert!(
                    (f[row] - scale * integral(degree, 0.0, theta, weight)).abs() < 2e-5,
                    "row {row} of degree {degree}"
                );
            }
        }
    }
}

#[test]
fn the_largest_roots_are_the_tabulated_ones() {
    assert!((basis(1, 1, 1.0, 3).largest_root - (3.0 + 6f64.sqrt()).sqrt()).abs() < 1e-14);
    // Abramowitz and Stegun, table 25.10, n = 20, times √2.
    assert!((basis(1, 1, 1.0, 19).largest_root - 5.387_480_890_011_2 * 2f64.sqrt()).abs() < 1e-12);
}

/// By a Fourier transform of f along a ring about x.
#[test]
fn slowing_scales_each_harmonic() {
    const ANGLES: usize = 96;
    for order in [3, 8, 30] {
        let shape = Shape { dim: 2, order, degrees_of_freedom: 3.0, axes: 3, full: false, revolves: true };
        let (basis, frame) = (Basis::new(shape).unwrap(), Frame { velocity: [0.0; 3], theta: 1.0 });
        let f = coefficients(&basis, &[0.3, -0.7, 0.2, 0.9, -0.4, 0.1, 0.6], 1.0);
        let (mut added, slowing) = (vec![0.0; f.len()], Slowing { reach: 0.5, is_inverse: false });
        basis.add_slowing((&f, &frame), slowing, &mut added, Arena::new(&mut [0.0; 64]));
        let amplitude = |f: &[f64], number: usize| -> f64 {
            let term = |angle: f64| {
                let [x, y, z] =
                    [0.7, 4.0 * angle.cos(), 4.0 * angle.sin()].map(|xi| hermite_values(order, xi));
                let terms =
                    f.iter().zip(&basis.multi_indices).map(|(f, &[a, b, c, _])| f * x[a] * y[b] * z[c]);
                terms.sum::<f64>() * (number as f64 * angle + 1.0).cos()
            };
            (0..ANGLES).map(|k| term(TAU * k as f64 / ANGLES as f64)).sum()
        };
        for number in 0..=order.min(14) {
            let gain = if number < 2 { 0.0 } else { slowing.gain(basis.harmonic_frequency(&frame, number)) };
            let found = amplitude(&added, number) / amplitude(&f, number);
            assert!((found - gain).abs() < 1e-7 && (number < 2 || gain < -0.5), "{order}, {number}: {found}");
        }
    }
}
