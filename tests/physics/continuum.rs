//! Near the continuum the gas has the transport coefficients that were asked for.

use std::f64::consts::TAU;

use nrxx::{Moments, Solver};

use crate::support::*;

const SMALL: f64 = 1e-5;

fn amplitude(solver: &Solver, value: impl Fn(&Moments) -> f64) -> f64 {
    let values = field(solver, value);
    values.iter().zip(centres(&[values.len()])).map(|(value, x)| value * (TAU * x[0]).sin()).sum::<f64>()
        * 2.0
        / values.len() as f64
}

/// The diffusivity with which a sine wave of `value` decays.
fn diffusivity(mut solver: Solver, duration: f64, value: impl Fn(&Moments) -> f64 + Copy) -> f64 {
    solver.step(0.2 * duration).unwrap();
    let before = amplitude(&solver, value);
    (before / amplitude(&advanced(solver, duration), value)).ln() / (TAU * TAU * duration)
}

fn wave(viscosity: f64, options: &str, gas: impl Fn(f64) -> Moments) -> Solver {
    let mut solver = unit_box(&[128], 4, viscosity, options);
    fill(&mut solver, &centres(&[128]), |x| gas(SMALL * (TAU * x[0]).sin()));
    solver
}

#[test]
fn viscosity_follows_its_power_law_and_conductivity_the_prandtl_number() {
    for scheme in SCHEMES {
        for (freedom, prandtl) in [(3.0, 2.0 / 3.0), (5.0, 0.72), (2.0, 1.3)] {
            let options = format!(
                "scheme={scheme} degrees_of_freedom={freedom} prandtl={prandtl} viscosity_exponent=0.7 reference_temperature=0.5 reconstruction=mc collision=trapezoidal"
            );
            let kinematic = 2e-3 * 4f64.powf(0.7) / 1.5;
            let shear = diffusivity(
                wave(2e-3, &options, |swing| Moments::maxwellian(1.5, [0.0, swing, 0.0], 2.0)),
                1.0,
                |cell| cell.velocity[1],
            );
            let entropy = |cell: &Moments| 0.5 * freedom * cell.temperature.ln() - cell.density.ln();
            let heat = diffusivity(
                wave(2e-3, &options, |swing| at_rest(1.5 / (1.0 + swing), 2.0 * (1.0 + swing))),
                2.0,
                entropy,
            );
            assert_close(&format!("viscosity, {scheme}, D = {freedom}"), shear, kinematic, 0.01);
            assert_close(&format!("Prandtl number, {scheme}, D = {freedom}"), shear / heat, prandtl, 0.01);
        }
    }
}

#[test]
fn sound_travels_at_the_speed_that_the_degrees_of_freedom_imply() {
    for scheme in SCHEMES {
        for (freedom, gamma) in [(3.0, 5.0 / 3.0f64), (5.0, 1.4), (1.0, 3.0)] {
            let options = format!("scheme={scheme} degrees_of_freedom={freedom}");
            // A standing wave of velocity passes through zero after a quarter of its period.
            let solver = advanced(
                wave(1e-3, &options, |swing| Moments::maxwellian(1.0, [swing, 0.0, 0.0], 1.0)),
                0.25 / gamma.sqrt(),
            );
            let phase = (amplitude(&solver, |cell| cell.velocity[0]) / SMALL).acos();
            assert_close(
                &format!("{scheme}, γ = {gamma:.3}"),
                phase / (0.25 * TAU) * gamma.sqrt(),
                gamma.sqrt(),
                0.01,
            );
        }
    }
}

#[test]
fn the_trapezoidal_collision_keeps_the_viscosity_over_long_steps() {
    for scheme in SCHEMES {
        for (collision, nu_dt, ratio, tolerance) in [
            ("trapezoidal", 2.6, 1.0, 0.02),
            ("trapezoidal", 26.0, 1.0, 0.1),
            ("exact", 2.6, 1.3 / 1.3f64.tanh(), 0.02),
        ] {
            let options =
                format!("scheme={scheme} collision={collision} reconstruction=mc velocity_components=2");
            let shear_wave = |viscosity: f64| {
                wave(viscosity, &options, |swing| Moments::maxwellian(1.0, [0.0, swing, 0.0], 1.0))
            };
            let viscosity = shear_wave(1e-3).stable_dt().unwrap() / nu_dt;
            let measured = diffusivity(shear_wave(viscosity), 3.0, |cell| cell.velocity[1]);
            assert_close(
                &format!("{scheme}, {collision}, νΔt = {nu_dt}"),
                measured / viscosity,
                ratio,
                tolerance,
            );
        }
    }
}

/// In a uniform gas, stress decays as e^(−νt) and heat flux as e^(−Pr νt).
#[test]
fn a_uniform_gas_relaxes_exactly() {
    for scheme in SCHEMES {
        let mut gas = Moments::maxwellian(2.0, [0.3, -0.2, 0.1], 1.5);
        (gas.stress, gas.heat_flux) = ([0.3, -0.1, -0.2, 0.1, 0.05, -0.07], [0.2, -0.1, 0.15]);
        let frame = "frame_temperature=1.2 frame_velocity_x=0.1";
        let mut solver =
            unit_box(&[3], 5, 0.5, &format!("scheme={scheme} collision=exact prandtl=0.6 {frame}"));
        solver.set_moments(&[gas; 3]).unwrap();
        assert_below("as set", distance(&solver.moments().unwrap(), &[gas; 3]), 1e-14);
        (gas.stress, gas.heat_flux) =
            (gas.stress.map(|x| x * (-1.2f64).exp()), gas.heat_flux.map(|x| x * (-0.72f64).exp()));
        assert_below(
            scheme,
            distance(&advanced(solver, 0.3).moments().unwrap(), &[gas; 3]),
            limit(scheme, 1e-13, 1e-5),
        );
    }
}
