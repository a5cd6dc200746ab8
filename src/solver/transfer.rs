//! Setting one solver's cells from the gas in another's.

use super::pending::moments_of;
use super::{Cells, Solver};
use crate::allocation::{TryVec, filled};
use crate::error::{Result, ensure};
use crate::hermite::Moments;
use crate::mesh::{Interpolation, Stencil};

/// A row starts with the density, the velocity and the temperature.
const STATE: usize = 5;

impl Solver {
    /// Sets every cell of `to` from this gas, which may have another mesh, order and scheme.
    pub fn transfer(&self, to: &mut Self) -> Result {
        let ([from_dim, to_dim], [own, other]) =
            ([self, to].map(|solver| solver.mesh().dim()), [self, to].map(|solver| &solver.setup.options));
        ensure!(
            from_dim == to_dim,
            Argument,
            "from has {from_dim} dimensions and to has {to_dim}; they must be the same"
        );
        for (name, own, other) in [
            ("gas_constant", own.gas_constant, other.gas_constant),
            ("degrees_of_freedom", own.degrees_of_freedom, other.degrees_of_freedom),
        ] {
            ensure!(
                own == other,
                Argument,
                "from has another gas than to: its {name} is {own}, and not {other}"
            );
        }
        let (flow, cells) = (self.flow()?, self.mesh().cells());
        ensure!(cells > 0 || to.mesh().cells() == 0, Argument, "from has no cells on this rank, but to has");

        // With other velocity components a coefficient means something else, and only the moments carry over.
        if self.setup.shape().axes != to.setup.shape().axes {
            let rows = (0..cells)
                .flat_map(|cell| moments_of(&self.setup, flow, self.mesh().record(cell)).values())
                .try_vec()?;
            let rows = self.interpolate(to, &rows, Moments::VALUES)?;
            let rows = rows.as_chunks::<{ Moments::VALUES }>().0;
            return to.write_moments(Cells::All(rows.len()), &|_, cell| Moments::read(&rows[cell]));
        }
        let place = |alpha| flow.basis.multi_indices.iter().position(|own| *own == alpha);
        let places = to.setup.shape().multi_indices().map(place).try_vec()?;
        let width = STATE + places.len();
        let mut rows = filled(0.0, cells * width)?;
        self.visit_coefficients(flow, &mut |cell, (basis, f), frame| {
            let (frame, row) = (basis.move_to_comoving(f, &frame), &mut rows[cell * width..][..width]);
            let [x, y, z] = frame.velocity;
            basis.normalize(f, frame.theta);
            row[..STATE].copy_from_slice(&[f[0], x, y, z, frame.theta / own.gas_constant]);
            for (value, place) in row[STATE..].iter_mut().zip(&places) {
                *value = place.map_or(0.0, |place| f[place] / f[0]);
            }
        })?;
        let mut rows = self.interpolate(to, &rows, width)?;
        for row in rows.chunks_exact_mut(width) {
            (STATE..width).for_each(|k| row[k] *= row[0]);
        }
        to.write_coefficients(&|cell| {
            let row = &rows[cell * width..][..width];
            (&row[STATE..], [row[1], row[2], row[3]], row[4])
        })
    }

    /// The `rows` of this mesh's gas, at the centres of the other's cells as its host counts them.
    fn interpolate(&self, to: &Self, rows: &[f64], width: usize) -> Result<Vec<f64>> {
        let mut found = filled(0.0, to.mesh().host_cells() * width)?;
        if !found.is_empty() {
            let (interpolation, mut stencil) = (Interpolation::new(self.mesh())?, Stencil::default());
            for cell in 0..to.mesh().cells() {
                let row = &mut found[to.mesh().host_cell(cell) * width..][..width];
                interpolation.locate(to.mesh().centre(cell), &mut stencil)?;
                (0..width).for_each(|k| row[k] = stencil.apply(|cell| rows[cell * width + k]));
            }
        }
        Ok(found)
    }
}
