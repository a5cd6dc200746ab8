//! Signs of an error that one look at the cells gives. They serve after time steps and under MPI, where no second solve can be had.

use super::survey::{State, Survey};
use super::{Estimate, Estimates};
use crate::allocation::{filled, with_capacity};
use crate::error::Result;
use crate::mesh::{Interpolation, Stencil, difference, dot, length};
use crate::solver::Solver;
use crate::state::Flow;
use crate::time::Scheme;

/// The error over the size of the two highest orders.
const TAIL_GAIN: f64 = 0.3;
/// In a gas at rest, the error of the paper's flux is about this many times the roughness, for each mean free path in a cell's width.
const VISCOUS_GAIN: f64 = 2.0;
/// A stream or a sound wave counts as a diffusivity of its speed times so many cells.
const CARRIED_CELLS: f64 = 10.0;

impl Solver {
    pub(super) fn indicators(&self, flow: &Flow, survey: &Survey) -> Result<Estimates> {
        let velocity = match self.setup.options.scheme {
            Scheme::Ordinates => Estimate::default(),
            _ => survey.mean(self.tails(flow, true)?.into_iter().enumerate()),
        };
        Ok(Estimates {
            velocity: Estimate { error: TAIL_GAIN * velocity.error, ..velocity },
            mesh: self.roughness(survey)?,
        })
    }

    /// The size of the two highest orders against the Maxwellian's, in each cell. Symmetry can empty every other order.
    /// In a fixed frame the Maxwellian has such orders too, which do no harm by themselves; the size may be that `of_the_departure`.
    pub(in crate::solver) fn tails(&self, flow: &Flow, of_the_departure: bool) -> Result<Vec<f64>> {
        let (order, mut tails) = (self.setup.order, filled(0.0, flow.layout.cells)?);
        let mut maxwellian = filled(0.0, flow.basis.len())?;
        self.visit_coefficients(flow, &mut |cell, (basis, f), frame| {
            if of_the_departure {
                maxwellian.fill(0.0);
                maxwellian[0] = f[0];
                basis.change_frame_of_grad(&mut maxwellian, &basis.comoving_frame(f, &frame), &frame);
                f.iter_mut().zip(&maxwellian).skip(1).for_each(|(value, own)| *value -= own);
            }
            // Order 2 is the stress itself.
            let (first, mut sizes) = ((order - 1).max(3), [0.0; 2]);
            basis.squared_sizes(f, frame.theta, first, &mut sizes[..=order - first]);
            tails[cell] = (sizes[0] + sizes[1]).sqrt();
        })?;
        Ok(tails)
    }

    /// How many times its roughness the error between two cells is. The paper's flux damps that roughness at the thermal speed, which
    /// counts against what else passes there: viscosity and conduction, the stream, and sound.
    fn viscous_gain(&self, survey: &Survey, pair: [usize; 2]) -> f64 {
        if self.setup.options.scheme != Scheme::Nrxx {
            return 1.0;
        }
        let ([own, next], [from, to]) =
            (pair.map(|cell| survey.cells[cell]), pair.map(|cell| self.mesh().centre(cell)));
        let ([density, u, v, w, theta], step) = (own, difference(to, from));
        let (speed, spacing) = (theta.sqrt(), length(step));
        let scales = [density, speed, speed, speed, theta];
        let [denser, x, y, z, hotter]: State = std::array::from_fn(|k| (next[k] - own[k]) / scales[k]);
        let change = length([denser, length([x, y, z]), hotter]).max(f64::MIN_POSITIVE);
        let carried = dot([u, v, w], step).abs() / (spacing * speed) + (denser + hotter).abs() / change;
        let diffused = self.setup.options.gas().diffusivity(density, theta) / (spacing * speed);
        (VISCOUS_GAIN / (diffused + CARRIED_CELLS * carried)).max(1.0)
    }

    /// How far the next cell lies from where each cell's gradient leads.
    fn roughness(&self, survey: &Survey) -> Result<Estimate> {
        let (interpolation, mut stencil) = (Interpolation::new(self.mesh())?, Stencil::default());
        let mut gaps = with_capacity(survey.cells.len())?;
        for cell in 0..survey.cells.len() {
            let mut largest = [0.0f64; 5];
            for next in interpolation.neighbours(cell) {
                let gain = self.viscous_gain(survey, [cell, next]);
                interpolation.extrapolate(cell, self.mesh().centre(next), &mut stencil)?;
                for (k, largest) in largest.iter_mut().enumerate() {
                    *largest = largest.max(
                        gain * (stencil.linear(|cell| survey.cells[cell][k]) - survey.cells[next][k]).abs(),
                    );
                }
            }
            gaps.push((cell, largest));
        }
        Ok(survey.measure(gaps.into_iter()))
    }
}
