//! The raw Hermite coefficients. They cross to the host normalised, as f_α √(α!) / θ^(|α|/2).

use super::{Cells, Solver};
use crate::error::{Result, ensure};
use crate::gas::stabilize;
use crate::hermite::{Basis, Frame};
use crate::mesh::Vector;
use crate::setup::{check_finite, check_positive, check_velocity};
use crate::simd::Arena;
use crate::state::Flow;

impl Solver {
    /// The degrees of each stored coefficient along x, y, z and the lumped axis.
    pub(crate) fn multi_indices(&self, coefficients: usize) -> Result<Vec<[usize; 4]>> {
        let indices = self.setup.shape().indices();
        ensure!(
            coefficients == indices.len(),
            Argument,
            "n_coefficients is {coefficients}, but a cell stores {}",
            indices.len()
        );
        Ok(indices)
    }

    pub(crate) fn check_coefficient_counts(&self, cells: usize, coefficients: usize) -> Result {
        self.multi_indices(coefficients)?;
        self.select(Cells::All(cells)).map(drop)
    }

    /// Gives `sink` each cell's number, its stored coefficients after the pending half collision,
    /// and their frame.
    pub(super) fn visit_coefficients(&self, flow: &Flow, sink: &mut dyn FnMut(usize, &mut [f64], Frame)) {
        let (basis, bound) = (&flow.basis, self.setup.options.stabilizer_bound);
        let (mut copy, mut spare) = (vec![0.0; basis.len()], vec![0.0; basis.len()]);
        for cell in 0..flow.layout.cells {
            let record = self.mesh().record(cell);
            let (f, frame) = flow.cell(record);
            copy.copy_from_slice(f);
            if flow.pending > 0.0 {
                let standard = basis.standard_frame(f, &frame);
                self.pending_decay(flow, record, standard.theta)
                    .apply_in(basis, &mut copy, &frame, &standard, &mut spare);
                if flow.layout.local && bound > 0.0 {
                    stabilize(basis, &mut copy, frame.theta, bound, Arena::new(&mut spare));
                }
            }
            sink(cell, &mut copy, frame);
        }
    }

    /// Gives `sink` each cell's number, coefficients, frame velocity and frame temperature.
    pub(crate) fn read_coefficients(&self, mut sink: impl FnMut(usize, &[f64], Vector, f64)) -> Result {
        let flow = self.flow()?;
        self.visit_coefficients(flow, &mut |cell, f, frame| {
            flow.basis.normalize(f, frame.theta);
            sink(cell, f, frame.velocity, frame.theta / self.setup.options.gas_constant);
        });
        Ok(())
    }

    /// Sets every cell from its coefficients, frame velocity and frame temperature.
    pub(crate) fn write_coefficients<'a>(
        &mut self,
        source: &dyn Fn(usize) -> (&'a [f64], Vector, f64),
    ) -> Result {
        self.check_memory()?;
        let (options, mesh) = (self.setup.options.clone(), self.setup.mesh.clone());
        let expand = |basis: &Basis, cell: usize, f: &mut [f64]| {
            let (given, velocity, temperature) = source(cell);
            let frame = Frame { velocity, theta: temperature * options.gas_constant };
            f.copy_from_slice(given);
            basis.denormalize(f, frame.theta);
            (frame, basis.standard_frame(f, &frame))
        };
        let (cells, mut basis) = (mesh.cells(), Basis::new(self.setup.shape()));
        let (mut f, mut hottest) = (vec![0.0; basis.len()], 0.0f64);
        for cell in 0..cells {
            let ((given, velocity, temperature), place) =
                (source(cell), format_args!("cell {}", cell + mesh.index_base()));
            check_positive("frame_temperature", temperature, place)?;
            check_positive("the first coefficient (the density)", given[0], place)?;
            given.chunks(1).try_for_each(|value| check_finite("a coefficient", value, place))?;
            let theta = temperature * options.gas_constant;
            basis.unit = Basis::unit_for(theta);
            let standard = expand(&basis, cell, &mut f).1;
            check_positive(
                "the temperature that the coefficients imply",
                standard.theta / options.gas_constant,
                place,
            )?;
            check_velocity(&options, "frame_velocity", velocity, theta.sqrt(), place)?;
            check_velocity(
                &options,
                "the velocity that the coefficients imply",
                standard.velocity,
                theta.sqrt(),
                place,
            )?;
            hottest = hottest.max(theta);
        }
        let flow = self.open_for_writing(Cells::All(cells), hottest)?;
        let local = flow.layout.local;
        for cell in 0..cells {
            flow.write_cell(mesh.record(cell), |basis, f| {
                let frame = expand(basis, cell, f).0;
                if local { basis.standardize(f, &frame) } else { frame }
            });
        }
        Ok(())
    }
}
