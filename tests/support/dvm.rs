//! An independent reference: the BGK equation in 1D by discrete velocities, with ν = ρ/viscosity.
//! It shares no code with the library. Each velocity along x carries three integrals of f over the
//! other two: mass, y momentum and their kinetic energy.

use std::f64::consts::TAU;

use nrxx::Moments;

use super::problems::{End, Problem, Start};

struct Velocities {
    nodes: Vec<f64>,
    spacing: f64,
}

impl Velocities {
    /// Blends the three parts of `f` with a Maxwellian's. The nodes are evenly spaced, so each
    /// value of the Gaussian follows from the one before by two products.
    fn relax(&self, f: &mut [f64], gas: &Moments, keep: f64) {
        let (count, [u, v, _], theta, step) = (self.nodes.len(), gas.velocity, gas.temperature, self.spacing);
        let peak = (((u - self.nodes[0]) / step).round().max(0.0) as usize).min(count - 1);
        let (offset, curvature) = (self.nodes[peak] - u, (-step * step / theta).exp());
        let height =
            (1.0 - keep) * gas.density * step / (TAU * theta).sqrt() * (-0.5 * offset * offset / theta).exp();
        let mut blend = |node: usize, gain: f64| {
            for (part, weight) in [1.0, v, theta + 0.5 * v * v].into_iter().enumerate() {
                f[part * count + node] = keep * f[part * count + node] + weight * gain;
            }
        };
        let (mut gain, mut ratio) = (height, (-step * (offset + 0.5 * step) / theta).exp());
        for node in peak..count {
            blend(node, gain);
            (gain, ratio) = (gain * ratio, ratio * curvature);
        }
        (gain, ratio) = (height, (step * (offset - 0.5 * step) / theta).exp());
        for node in (0..peak).rev() {
            (gain, ratio) = (gain * ratio, ratio * curvature);
            blend(node, gain);
        }
    }

    fn maxwellian(&self, gas: &Moments) -> Vec<f64> {
        let mut f = vec![0.0; 3 * self.nodes.len()];
        self.relax(&mut f, gas, 0.0);
        f
    }

    fn moments(&self, f: &[f64]) -> Moments {
        let (count, mut sums) = (self.nodes.len(), [0.0; 4]);
        for (node, &speed) in self.nodes.iter().enumerate() {
            let shares = [
                f[node],
                speed * f[node],
                f[count + node],
                0.5 * speed * speed * f[node] + f[2 * count + node],
            ];
            (0..4).for_each(|k| sums[k] += shares[k]);
        }
        let [density, u, v, energy] = [sums[0], sums[1] / sums[0], sums[2] / sums[0], sums[3] / sums[0]];
        Moments::maxwellian(density, [u, v, 0.0], (2.0 * energy - u * u - v * v) / 3.0)
    }
}

/// Density, velocity and temperature at the end, with `count` velocities that reach `reach` thermal
/// speeds beyond every initial state.
pub fn solve(problem: &Problem, cells: usize, count: usize, reach: f64) -> Vec<Moments> {
    let initial = problem.initial(cells);
    let edge = |sign: f64| {
        sign * super::largest(
            initial.iter().map(|gas| sign * gas.velocity[0] + reach * gas.temperature.sqrt()),
        )
    };
    let (lowest, highest) = (edge(-1.0), edge(1.0));
    let spacing = (highest - lowest) / (count - 1) as f64;
    let velocities =
        Velocities { nodes: (0..count).map(|node| lowest + node as f64 * spacing).collect(), spacing };
    evolve(problem, cells, &velocities)
}

/// The same for a problem with walls. The velocities lie this far apart, symmetrically about 0, up to the `fastest`.
pub fn solve_with_walls(problem: &Problem, cells: usize, spacing: f64, fastest: f64) -> Vec<Moments> {
    let half = (fastest / spacing).ceil() as i32;
    evolve(
        problem,
        cells,
        &Velocities { nodes: (-half..half).map(|node| (f64::from(node) + 0.5) * spacing).collect(), spacing },
    )
}

/// Fills the two ghost cells beyond a Maxwell wall on this `side`. They send in what returns of the edge cell's molecules.
fn reflect(
    velocities: &Velocities,
    [speed, temperature, accommodation]: [f64; 3],
    side: usize,
    f: &mut [Vec<f64>],
) {
    let (nodes, count, last) = (&velocities.nodes, velocities.nodes.len(), f.len() - 1);
    let ([edge, ghost, outer], outward) = [([2, 1, 0], -1.0), ([last - 2, last - 1, last], 1.0)][side];
    let emitted = velocities.maxwellian(&Moments::maxwellian(1.0, [0.0, speed, 0.0], temperature));
    let flux =
        |f: &[f64], way: f64| nodes.iter().zip(f).map(|(speed, f)| (way * speed).max(0.0) * f).sum::<f64>();
    let density = flux(&f[edge], outward) / flux(&emitted, -outward);
    for k in 0..3 * count {
        // The arriving molecules are copied, which leaves them no slope, so that no mass is lost.
        let mirrored = f[edge][k / count * count + count - 1 - k % count];
        let value = if outward * nodes[k % count] > 0.0 {
            f[edge][k]
        } else {
            accommodation * density * emitted[k] + (1.0 - accommodation) * mirrored
        };
        (f[ghost][k], f[outer][k]) = (value, value);
    }
}

fn evolve(problem: &Problem, cells: usize, velocities: &Velocities) -> Vec<Moments> {
    let (initial, count) = (problem.initial(cells), velocities.nodes.len());
    let (lowest, highest) = (velocities.nodes[0], velocities.nodes[count - 1]);
    let width = (problem.bounds[1] - problem.bounds[0]) / cells as f64;
    let steps = (problem.end_time * highest.max(-lowest) / (0.95 * width)).ceil();
    let dt = problem.end_time / steps;
    let courant: Vec<f64> =
        velocities.nodes.iter().map(|speed| speed * dt / width).cycle().take(3 * count).collect();

    // Two ghost cells at either end.
    let mut f: Vec<_> =
        (0..cells + 4).map(|cell| velocities.maxwellian(&initial[cell.clamp(2, cells + 1) - 2])).collect();
    for step in 0..steps as usize {
        for cell in &mut f[2..cells + 2] {
            let gas = velocities.moments(cell);
            velocities.relax(
                cell,
                &gas,
                (-gas.density / problem.viscosity * if step == 0 { 0.5 * dt } else { dt }).exp(),
            );
        }
        let copies = match problem.start {
            Start::Wave => &[[cells, 0], [cells + 1, 1], [2, cells + 2], [3, cells + 3]][..],
            Start::Step(_) => &[[2, 0], [2, 1], [cells + 1, cells + 2], [cells + 1, cells + 3]],
            Start::Held(_) | Start::Uniform(..) => &[],
        };
        if let Start::Uniform(_, ends) = problem.start {
            for (side, end) in ends.into_iter().enumerate() {
                match end {
                    End::Wall(wall) => reflect(velocities, wall, side, &mut f),
                    End::Held(gas) => f[side * (cells + 2)..][..2].fill(velocities.maxwellian(&gas)),
                }
            }
        }
        for &copy in copies {
            let [from, to] = f.get_disjoint_mut(copy).unwrap();
            to.copy_from_slice(from);
        }
        advect(&mut f, &courant);
    }
    f[2..cells + 2].iter().map(|cell| velocities.moments(cell)).collect()
}

pub fn density(problem: &Problem, cells: usize, count: usize) -> Vec<f64> {
    solve(problem, cells, count, 7.0).iter().map(|cell| cell.density).collect()
}

/// One upwind Lax-Wendroff step with the monotonised central limiter.
fn advect(f: &mut [Vec<f64>], courant: &[f64]) {
    let count = courant.len();
    let (mut rightward, mut inflow, mut behind) = (vec![0.0; count], vec![0.0; count], vec![0.0; count]);
    for cell in 1..f.len() - 1 {
        let [previous, here, next] = &mut f[cell - 1..cell + 2] else { unreachable!() };
        let (previous, here, next) = (&mut previous[..count], &here[..count], &next[..count]);
        let inside = f64::from(cell > 2);
        for k in 0..count {
            let (back, ahead) =
                (if cell == 1 { here[k] - previous[k] } else { behind[k] }, next[k] - here[k]);
            let gentler = if back.abs() < ahead.abs() { 2.0 * back } else { 2.0 * ahead };
            let central = 0.5 * (back + ahead);
            let slope = if back * ahead <= 0.0 {
                0.0
            } else if central.abs() < gentler.abs() {
                central
            } else {
                gentler
            };
            let lag = 0.5 * (1.0 - courant[k].abs()) * slope;
            let flux = courant[k] * if courant[k] > 0.0 { rightward[k] } else { here[k] - lag };
            previous[k] += inside * (inflow[k] - flux);
            (rightward[k], inflow[k], behind[k]) = (here[k] + lag, flux, ahead);
        }
    }
}
