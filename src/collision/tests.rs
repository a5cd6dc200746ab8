use super::*;
use crate::gas::{Collision, Gas};
use crate::simd::Arena;
use crate::velocity::tests::{Bench, assert_near, sheared};
use crate::velocity::{Distribution, Stabilizer, VelocitySpace, with_space};

pub const GAS: Gas = Gas {
    gas_constant: 1.0,
    viscosity: 0.2,
    exponent: 0.7,
    reference_temperature: 0.5,
    prandtl: 0.6,
    collision: Collision::Exact,
};

#[test]
fn the_frequency_is_the_pressure_over_the_viscosity() {
    let gas = Gas { gas_constant: 3.0, ..GAS };
    assert_near(&[gas.collision_frequency(1.5, 6.0)], &[1.5 * 6.0 / (0.2 * 4f64.powf(0.7))]);
}

#[test]
fn a_collision_keeps_the_totals_and_relaxes_stress_and_heat_flux_at_their_rates() {
    let (bench, before) = (Bench::new(5), sheared(1.3, [0.2, -0.3, 0.1], 0.9));
    let frequency = GAS.collision_frequency(before.density, before.temperature);
    let exact = |rate: f64| (-0.03 * rate).exp();
    let trapezoidal = |rate: f64| (1.0 - 0.02 * rate) / (1.0 + 0.01 * rate);
    for space in bench.spaces() {
        for (collision, left) in
            [(Collision::Exact, &exact as &dyn Fn(f64) -> f64), (Collision::Trapezoidal, &trapezoidal)]
        {
            with_space!(space, space => {
                let (mut record, collide) = (bench.record(&space, &before), Collide { closing: 0.01, opening: 0.02, is_staged: false, stabilizer: Stabilizer { bound: 0.0, has_walls: false } });
                let (frame, own) = (space.frame(&record), space.gas(&record));
                let totals = space.conserved(&record, &frame);
                collide.apply(&Gas { collision, ..GAS }, &space, (&mut record, &own), frequency, Arena::new(&mut [0.0; 200]));
                let after = bench.basis.moments(&record, &frame, 1.0);
                assert_near(&space.conserved(&record, &frame), &totals);
                assert_near(&after.stress, &before.stress.map(|stress| stress * left(frequency)));
                assert_near(&after.heat_flux, &before.heat_flux.map(|flux| flux * left(0.6 * frequency)));
            })
        }
    }
}

#[test]
fn a_maxwellian_has_no_collision_rate_in_any_frame() {
    let bench = Bench::new(8);
    for space in bench.spaces() {
        with_space!(space, space => {
            let record = bench.record(&space, &crate::Moments::maxwellian(1.3, [0.5, -0.3, 0.1], 1.4));
            let mut rate = vec![1.0; space.len()];
            GAS.collision_rate(&space, (&record, &space.frame(&record)), &mut rate, Arena::new(&mut [0.0; 400]));
            assert_near(&rate, &vec![0.0; space.len()]);
        })
    }
}
