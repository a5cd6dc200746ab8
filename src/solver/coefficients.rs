//! The raw Hermite coefficients. They cross to the host normalised, as f_α √(α!) / θ^(|α|/2).

use super::{Cells, Solver};
use crate::allocation::{TryVec, filled};
use crate::error::{Result, ensure};
use crate::hermite::{Basis, Frame};
use crate::mesh::Vector;
use crate::ordinates::SCRATCH_RECORDS;
use crate::setup::{Location, check_finite, check_positive, check_velocity};
use crate::simd::Arena;
use crate::state::Flow;

type Sink<'a> = dyn FnMut(usize, (&Basis, &mut [f64]), Frame) + 'a;

impl Solver {
    /// The degrees of each stored coefficient along x, y, z and the lumped axis.
    pub(crate) fn multi_indices(&self, coefficients: usize) -> Result<Vec<[usize; 4]>> {
        let indices = self.setup.shape().multi_indices().try_vec()?;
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

    /// Gives `sink` each cell's number within the gas, its stored coefficients after the pending half collision,
    /// and their frame.
    pub(super) fn visit_coefficients(&self, flow: &Flow, sink: &mut Sink) -> Result {
        let (mut copy, mut projected) = (filled(0.0, flow.layout.stride)?, filled(0.0, flow.basis.len())?);
        let mut scratch = filled(
            0.0,
            flow.layout.stride * if flow.frames.nodes().is_some() { SCRATCH_RECORDS } else { 1 },
        )?;
        // Nodes hold a wider range of temperatures than one unit of speed does, so each projection takes its own.
        let mut own = flow.frames.nodes().map(|_| flow.basis.try_clone()).transpose()?;
        for cell in 0..flow.layout.cells {
            let record = self.mesh().record(cell);
            copy.copy_from_slice(flow.record(record));
            self.finish_record(flow, &mut copy, &mut scratch);
            match flow.nodes_of(record).map(|set| self.setup.nodes(set)).zip(own.as_mut()) {
                Some((nodes, basis)) => {
                    basis.unit = Basis::unit_for(nodes.gas(&copy).1.theta);
                    let frame = nodes.project(&copy, basis, &mut projected, Arena::new(&mut scratch));
                    sink(cell, (basis, &mut projected), frame)
                }
                None => sink(cell, (&flow.basis, &mut copy[..flow.basis.len()]), flow.cell(record).1),
            }
        }
        Ok(())
    }

    /// Gives `sink` each cell's number, coefficients, frame velocity and frame temperature.
    pub(crate) fn read_coefficients(&self, mut sink: impl FnMut(usize, &[f64], Vector, f64)) -> Result {
        let flow = self.flow()?;
        let (mesh, solid) = (self.mesh(), filled(0.0, flow.basis.len())?);
        (0..mesh.host_cells())
            .filter(|&cell| mesh.gas_cell(cell).is_none())
            .for_each(|cell| sink(cell, &solid, [0.0; 3], 0.0));
        self.visit_coefficients(flow, &mut |cell, (basis, f), frame| {
            basis.normalize(f, frame.theta);
            sink(mesh.host_cell(cell), f, frame.velocity, frame.theta / self.setup.options.gas_constant);
        })
    }

    /// Sets every cell from its coefficients, frame velocity and frame temperature.
    pub(crate) fn write_coefficients<'a>(
        &mut self,
        source: &dyn Fn(usize) -> (&'a [f64], Vector, f64),
    ) -> Result {
        let (options, cells, base) =
            (self.setup.options.clone(), self.mesh().host_cells(), self.mesh().index_base());
        let theta = |_, cell: usize| source(cell).2 * options.gas_constant;
        self.write_cells(Cells::All(cells), &theta, &|Flow { basis, frames, .. }, _, cell, f| {
            let ((given, velocity, temperature), location) = (source(cell), Location::Cell(cell + base));
            let frame = Frame { velocity, theta: temperature * options.gas_constant };
            check_positive("frame_temperature", temperature, location)?;
            check_positive("gas_constant * frame_temperature", frame.theta, location)?;
            check_positive("the first coefficient (the density)", given[0], location)?;
            given.chunks(1).try_for_each(|value| check_finite("a coefficient", value, location))?;
            f.copy_from_slice(given);
            basis.denormalize(f, frame.theta);
            let (comoving, speed) = (basis.comoving_frame(f, &frame), frame.theta.sqrt());
            check_positive(
                "the temperature that the coefficients imply",
                comoving.theta / options.gas_constant,
                location,
            )?;
            check_velocity(&options, "frame_velocity", velocity, speed, location)?;
            check_velocity(
                &options,
                "the velocity that the coefficients imply",
                comoving.velocity,
                speed,
                location,
            )?;
            Ok(frames.adopt(basis, f, frame))
        })
    }
}
