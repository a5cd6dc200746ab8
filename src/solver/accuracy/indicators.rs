//! Signs of an error that one look at the cells gives. They serve after time steps and under MPI, where no second solve can be had.

use super::survey::Survey;
use super::{Estimate, Estimates};
use crate::allocation::{filled, with_capacity};
use crate::error::Result;
use crate::mesh::{Interpolation, Stencil};
use crate::solver::Solver;
use crate::state::Flow;
use crate::time::Scheme;

/// The error over the size of the two highest orders.
const TAIL_GAIN: f64 = 0.3;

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

    /// How far the next cell lies from where each cell's gradient leads.
    fn roughness(&self, survey: &Survey) -> Result<Estimate> {
        let (interpolation, mut stencil) = (Interpolation::new(self.mesh())?, Stencil::default());
        let mut gaps = with_capacity(survey.cells.len())?;
        for cell in 0..survey.cells.len() {
            let mut largest = [0.0f64; 5];
            for next in interpolation.neighbours(cell) {
                interpolation.extrapolate(cell, self.mesh().centre(next), &mut stencil)?;
                for (k, largest) in largest.iter_mut().enumerate() {
                    *largest = largest
                        .max((stencil.linear(|cell| survey.cells[cell][k]) - survey.cells[next][k]).abs());
                }
            }
            gaps.push((cell, largest));
        }
        Ok(survey.measure(gaps.into_iter()))
    }
}
