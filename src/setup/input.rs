//! Checks on the values that the host gives for a cell or a face. They are inlined, because a coupled
//! host passes every interface face through them in every step.

use super::Options;
use crate::error::{Result, ensure};
use crate::hermite::{Moments, STRESS_AXES, Shape};
use crate::mesh::Vector;

/// What should be zero may be this share of its scale: the host's own round-off.
const NEGLIGIBLE: f64 = 1e-10;
/// Squares and products of values within this range stay finite.
const LARGEST: f64 = 1e100;

/// Where a value belongs, by the host's numbers.
#[derive(Clone, Copy)]
pub enum Location {
    Cell(usize),
    Point(usize),
    Face { face: usize, patch: usize },
    Named(&'static str),
}

impl std::fmt::Display for Location {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Cell(cell) => write!(out, "cell {cell}"),
            Self::Point(point) => write!(out, "point {point}"),
            Self::Face { face, patch } => write!(out, "face {face} of patch {patch}"),
            Self::Named(name) => out.write_str(name),
        }
    }
}

#[inline(always)]
pub fn is_in_range(value: f64) -> bool {
    (1.0 / LARGEST..=LARGEST).contains(&value)
}

#[inline(always)]
pub fn check_positive(name: &str, value: f64, location: Location) -> Result {
    ensure!(
        is_in_range(value),
        Argument,
        "{name} of {location} is {value:?}; it must be positive and finite ({:e} to {LARGEST:e})",
        1.0 / LARGEST
    );
    Ok(())
}

#[inline(always)]
pub fn check_finite(name: &str, values: &[f64], location: Location) -> Result {
    ensure!(
        values.iter().all(|value| value.abs() <= LARGEST),
        Argument,
        "{name} of {location} is {values:?}; it must be finite (at most {LARGEST:e})"
    );
    Ok(())
}

/// Returns the vector with exact zeros along the axes that `velocity_components` leaves out.
#[inline(always)]
pub fn check_velocity(
    options: &Options,
    name: &str,
    mut vector: Vector,
    scale: f64,
    location: Location,
) -> Result<Vector> {
    check_finite(name, &vector, location)?;
    let components = options.velocity_components();
    ensure!(
        vector[components..].iter().all(|component| component.abs() <= NEGLIGIBLE * scale),
        Argument,
        "{name} of {location} is {vector:?}, but velocity_components is {components}, so only that many components may be non-zero"
    );
    vector[components..].fill(0.0);
    Ok(vector)
}

/// Returns the moments as they can be stored.
#[inline(always)]
pub fn check_moments(
    options: &Options,
    shape: Shape,
    mut moments: Moments,
    location: Location,
) -> Result<Moments> {
    check_positive("density", moments.density, location)?;
    check_positive("temperature", moments.temperature, location)?;
    let theta = options.gas_constant * moments.temperature;
    check_positive("gas_constant * temperature", theta, location)?;
    let (speed, pressure) = (theta.sqrt(), moments.density * theta);
    moments.velocity = check_velocity(options, "velocity", moments.velocity, speed, location)?;
    moments.heat_flux = check_velocity(options, "heat_flux", moments.heat_flux, pressure * speed, location)?;
    if moments.stress != [0.0; 6] {
        check_stress(
            Shape { axes: options.velocity_components(), ..shape },
            moments.stress,
            pressure,
            location,
        )?;
    }
    Ok(moments)
}

/// The axes beyond `velocity_components` share one normal stress, which balances the trace.
#[inline(always)]
fn check_stress(shape: Shape, stress: [f64; 6], pressure: f64, location: Location) -> Result {
    check_finite("stress", &stress, location)?;
    let discarded = shape.discarded_stress(&stress);
    let shared = discarded
        - stress[..shape.axes].iter().map(|normal| normal - discarded).sum::<f64>() / shape.lumped_axes();
    let tolerance = NEGLIGIBLE * stress.iter().fold(pressure, |largest, value| value.abs().max(largest));
    for (&given, [i, j]) in stress.iter().zip(STRESS_AXES).filter(|(_, [_, j])| *j >= shape.axes) {
        let storable = if i == j && (j as f64) < shape.degrees_of_freedom { shared } else { 0.0 };
        let [first, second] = [i, j].map(|axis| ['x', 'y', 'z'][axis]);
        ensure!(
            (given - storable).abs() <= tolerance,
            Argument,
            "stress {first}{second} of {location} is {given:?}, but with velocity_components = {} only {storable:?} can be stored",
            shape.axes
        );
    }
    Ok(())
}
