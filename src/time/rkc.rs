//! The damped second-order Runge–Kutta–Chebyshev method (Sommeijer, Shampine and Verwer 1998), as
//! in Cai, Li and Wang, arXiv:1011.5789. With s stages it is stable for real
//! eigenvalues down to a multiple of −(s² − 1)/Δt.
//!
//! W_j = W_0 + μ_j (W_{j−1} − W_0) + ν_j (W_{j−2} − W_0) + μ̃_j Δt F(W_{j−1}) + γ̃_j Δt F(W_0)
//!
//! F(W_0) is stored: taken from W_1 − W_0, its round-off would spoil conservation at many stages.
//! The paper misprints ν_j as μ_j, and ω₀ = 1 + ε/s² as 1 + εs².

use super::integrator::{Stage, System, stage};
use crate::error::Result;
use crate::parallel::Workers;
use crate::simd::{Buffer, Lane};
use crate::state::Update;

/// ε, and the c for which s stages are stable up to Δt × spectral radius = c (s² − 1).
#[derive(Clone, Copy, Debug)]
pub struct Damping {
    epsilon: f64,
    boundary_factor: f64,
}

impl Damping {
    /// The paper's. It widens the stability region around the real axis, which convection needs.
    pub const STRONG: Self = Self { epsilon: 10.0, boundary_factor: 0.34 };
    /// For diffusion alone. The shortest waves still lose a third or more in a step.
    pub const LIGHT: Self = Self { epsilon: 2.0, boundary_factor: 0.53 };
}

/// Round-off grows as s², so a step is shortened rather than given more stages.
pub const MAX_STAGES: usize = 1000;

/// T_j, T_j′ and T_j″ at one point.
#[derive(Clone, Copy)]
struct Chebyshev([f64; 3]);

impl Chebyshev {
    /// The values for j = 0, 1, 2, …
    fn sequence(x: f64) -> impl Iterator<Item = Self> {
        let first = ([1.0, 0.0, 0.0], [x, 1.0, 0.0]);
        let pairs = std::iter::successors(Some(first), move |&(older, old): &([f64; 3], [f64; 3])| {
            let value = 2.0 * x * old[0] - older[0];
            let slope = 2.0 * old[0] + 2.0 * x * old[1] - older[1];
            Some((old, [value, slope, 4.0 * old[1] + 2.0 * x * old[2] - older[2]]))
        });
        pairs.map(|(values, _)| Self(values))
    }

    fn at(degree: usize, x: f64) -> Self {
        Self::sequence(x).nth(degree).expect("the sequence is endless")
    }

    fn b(self) -> f64 {
        self.0[2] / (self.0[1] * self.0[1])
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Rkc {
    pub stages: usize,
    damping: Damping,
}

impl Rkc {
    /// One stage is Euler's method.
    pub const EULER: Self = Self { stages: 1, damping: Damping::LIGHT };

    /// The fewest stages that are stable for this Δt × spectral radius.
    pub fn covering(stiffness: f64, damping: Damping) -> Self {
        Self { stages: ((stiffness / damping.boundary_factor + 1.0).sqrt().ceil() as usize).max(2), damping }
    }

    /// Advances `w` by `dt`.
    pub fn step<V: Lane>(
        self,
        system: &mut dyn System,
        workers: &Workers,
        dt: f64,
        w: &mut Buffer,
        [first_change, old, older]: &mut [Buffer; 3],
    ) -> Result<Stage> {
        if self.stages == 1 {
            stage!(system.evaluate(w, Update::euler(dt), old));
            std::mem::swap(w, old);
            return Ok(Stage::Physical);
        }
        let omega0 = 1.0 + self.damping.epsilon / (self.stages * self.stages) as f64;
        let Chebyshev([_, slope, curvature]) = Chebyshev::at(self.stages, omega0);
        let omega1 = slope / curvature;
        let mut b_old = Chebyshev::at(2, omega0).b();
        let (mut b_older, mut a_old) = (b_old, 1.0 - b_old * omega0);

        stage!(system.evaluate(w, Update::rate(dt), first_change));
        Update { earlier_rate: Some((b_old * omega1, first_change)), ..Update::euler(0.0) }
            .apply::<V>(workers, w, old);
        for (j, chebyshev) in Chebyshev::sequence(omega0).enumerate().take(self.stages + 1).skip(2) {
            let b = chebyshev.b();
            let (mu, nu, mu_tilde) = (2.0 * b * omega0 / b_old, -b / b_older, 2.0 * b * omega1 / b_old);
            // At j = 2, W_{j−2} is W_0 and the buffer holds nothing yet.
            let own = (j > 2).then_some(nu);
            let update = Update {
                own,
                start: Some((1.0 - mu - own.unwrap_or(0.0), w)),
                earlier_rate: Some((-a_old * mu_tilde, first_change)),
                ..Update::euler(mu_tilde * dt)
            };
            stage!(system.evaluate(old, update, older));
            std::mem::swap(old, older);
            (b_older, b_old, a_old) = (b_old, b, 1.0 - b * chebyshev.0[0]);
        }
        std::mem::swap(w, old);
        Ok(Stage::Physical)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Equation<F>(F);

    impl<F: Fn(f64) -> f64> System for Equation<F> {
        fn evaluate(&mut self, w: &mut Buffer, update: Update, out: &mut Buffer) -> Result<Stage> {
            // SAFETY: there is one task.
            unsafe { update.target(w, out) }.write(0, [update.scale * self.0(w[0])]);
            Ok(Stage::Physical)
        }
    }

    fn solve(rate: impl Fn(f64) -> f64, rkc: Rkc, steps: usize) -> f64 {
        let buffer = || Buffer::zeroed(1).unwrap();
        let (mut w, mut work) = (buffer(), [buffer(), buffer(), buffer()]);
        let mut equation = Equation(rate);
        w[0] = 1.0;
        for _ in 0..steps {
            let stage = rkc.step::<f64>(
                &mut equation,
                &Workers::new(1, 0).unwrap(),
                1.0 / steps as f64,
                &mut w,
                &mut work,
            );
            assert_eq!(stage, Ok(Stage::Physical));
        }
        w[0]
    }

    fn methods(stages: impl Iterator<Item = usize>) -> impl Iterator<Item = Rkc> {
        stages.flat_map(|stages| [Damping::STRONG, Damping::LIGHT].map(|damping| Rkc { stages, damping }))
    }

    #[test]
    fn is_second_order_on_a_nonlinear_equation() {
        for rkc in methods([2, 3, 7, 40].into_iter()) {
            let error = |steps| (solve(|w| -w * w, rkc, steps) - 0.5).abs();
            let order = (error(80) / error(160)).log2();
            assert!((order - 2.0).abs() < 0.1, "order {order} with {rkc:?}");
        }
    }

    #[test]
    fn is_stable_up_to_its_boundary_and_not_far_beyond() {
        for rkc in methods((2..40).chain([100, MAX_STAGES])) {
            let boundary = rkc.damping.boundary_factor * (rkc.stages.pow(2) - 1) as f64;
            for sample in 1..=200 {
                let z = boundary * f64::from(sample) / 200.0;
                assert!(solve(|w| -z * w, rkc, 1).abs() <= 1.0, "z = {z} with {rkc:?}");
            }
            let beyond = solve(|w| -2.1 * boundary * w, rkc, 1);
            assert!(beyond.abs() > 1.0 || beyond.is_nan());
            assert_eq!(Rkc::covering(boundary * 0.9999, rkc.damping).stages, rkc.stages);
            assert_eq!(Rkc::covering(boundary * 1.0001, rkc.damping).stages, rkc.stages + 1);
        }
    }
}
