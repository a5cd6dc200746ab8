//! Writing and reading the moments of cells.

use super::{Solver, no_state};
use crate::error::{Result, ensure};
use crate::gas::{Decay, HalfSteps};
use crate::hermite::{Basis, Moments};
use crate::scheme::{CellPass, Collide, scratch};
use crate::setup::check_moments;
use crate::simd::{Arena, dispatch};
use crate::state::Flow;
use crate::workers::Workers;

/// Which cells a call covers.
#[derive(Clone, Copy)]
pub enum Cells<'a> {
    /// All, of which the caller believes there are so many.
    All(usize),
    /// These, by the host's numbers.
    Listed(&'a [i64]),
}

impl Solver {
    /// Sets the gas in every cell, as Grad's 13-moment distribution.
    pub fn set_moments(&mut self, cells: &[Moments]) -> Result {
        self.write_moments(Cells::All(cells.len()), &|item, _| cells[item])
    }

    /// The gas in every cell.
    pub fn moments(&self) -> Result<Vec<Moments>> {
        let mut cells = Vec::with_capacity(self.flow()?.layout.cells);
        self.read_moments(Cells::All(self.mesh().cells()), &mut |_, _, moments| cells.push(moments))?;
        Ok(cells)
    }

    /// Each chosen cell as (its place in the choice, its number from 0).
    pub(crate) fn select<'a>(
        &self,
        cells: Cells<'a>,
    ) -> Result<impl Iterator<Item = (usize, usize)> + Clone + use<'a>> {
        let (count, first) = (self.mesh().cells(), self.mesh().index_base() as i64);
        let items = match cells {
            Cells::All(given) => {
                ensure!(given == count, Argument, "n is {given}, but the solver has {count} cells");
                count
            }
            Cells::Listed(list) => {
                let last = first + count as i64 - 1;
                for (item, cell) in list.iter().enumerate() {
                    ensure!(
                        (first..=last).contains(cell),
                        Argument,
                        "entry {item} of cells is {cell}; cells run from {first} to {last}"
                    );
                }
                list.len()
            }
        };
        Ok((0..items).map(move |item| match cells {
            Cells::All(_) => (item, item),
            Cells::Listed(list) => (item, (list[item] - first) as usize),
        }))
    }

    /// Sets the chosen cells to `source`(place in the choice, number from 0).
    pub(crate) fn write_moments(&mut self, cells: Cells, source: &dyn Fn(usize, usize) -> Moments) -> Result {
        let (chosen, setup, mut hottest) = (self.select(cells)?, &self.setup, 0.0f64);
        let (options, shape, mesh) = (setup.options.clone(), setup.shape(), setup.mesh.clone());
        let checked = |item: usize, cell: usize| {
            check_moments(
                &options,
                shape,
                source(item, cell),
                format_args!("cell {}", cell + mesh.index_base()),
            )
        };
        self.check_memory()?;
        for (item, cell) in chosen.clone() {
            hottest = hottest.max(checked(item, cell)?.temperature * options.gas_constant);
        }
        let flow = self.open_for_writing(cells, hottest)?;
        for (item, cell) in chosen {
            let moments = checked(item, cell)?;
            flow.write_cell(mesh.record(cell), |basis, f| basis.expand(&moments, options.gas_constant, f));
        }
        Ok(())
    }

    pub(super) fn check_memory(&self) -> Result {
        if self.flow.is_none() { self.setup.affordable_layout().map(drop) } else { Ok(()) }
    }

    /// The flow, ready to have these cells overwritten by a gas whose largest θ is given.
    pub(super) fn open_for_writing(&mut self, cells: Cells, theta: f64) -> Result<&mut Flow> {
        if let Cells::Listed(list) = cells {
            ensure!(
                self.flow.is_some(),
                State,
                "the first state must cover all cells; a subset can be set after that"
            );
            if !list.is_empty() {
                self.complete_collision()?;
            }
            return self.flow.as_mut().ok_or_else(no_state);
        }
        let flow = match self.flow.take() {
            Some(flow) => flow,
            None => Flow::new(Basis::new(self.setup.shape()), self.setup.affordable_layout()?)?,
        };
        let flow = self.flow.insert(flow);
        flow.restart(theta);
        Ok(flow)
    }

    /// Applies the pending half collision to the cells.
    pub(super) fn complete_collision(&mut self) -> Result {
        let Some(flow) = &mut self.flow else { return Ok(()) };
        if flow.pending > 0.0 {
            let options = &self.setup.options;
            let workers = match &self.engine {
                Some(engine) => &engine.workers,
                None => &Workers::new(1, scratch(flow.layout, 0))?,
            };
            let (gas, stabilizer_bound) = (options.gas(), options.stabilizer_bound);
            let model = self.setup.model(&gas, &flow.basis, flow.layout, flow.common, workers);
            let pass = CellPass {
                collide: Some(Collide { closing: flow.pending, opening: 0.0, stabilizer_bound }),
                ..CellPass::default()
            };
            flow.counters.stabilized_cells +=
                dispatch!(options.level(), V => pass.run::<V>(&model, None, Some(&mut flow.field))).1;
        }
        (flow.pending, flow.survey) = (0.0, None);
        Ok(())
    }

    /// What the pending half collision will leave of a cell's departure from equilibrium.
    pub(super) fn pending_decay(&self, flow: &Flow, record: usize, theta: f64) -> Decay<f64> {
        let (gas, (f, frame)) = (self.setup.options.gas(), flow.cell(record));
        let halves = HalfSteps { closing: flow.pending, opening: 0.0 };
        gas.decay(&flow.basis, (f, &frame), gas.collision_frequency(f[0], theta), halves, Arena::new(&mut []))
    }

    /// Gives `sink`(place in the choice, number from 0, moments) each chosen cell.
    pub(crate) fn read_moments(&self, cells: Cells, sink: &mut dyn FnMut(usize, usize, Moments)) -> Result {
        let (chosen, flow, gas_constant) =
            (self.select(cells)?, self.flow()?, self.setup.options.gas_constant);
        for (item, cell) in chosen {
            let record = self.mesh().record(cell);
            let (f, frame) = flow.cell(record);
            let mut moments = flow.basis.moments(f, &frame, gas_constant);
            if flow.pending > 0.0 {
                let decay = self.pending_decay(flow, record, moments.temperature * gas_constant);
                moments.stress = moments.stress.map(|stress| stress * decay.rest);
                moments.heat_flux = moments.heat_flux.map(|heat_flux| heat_flux * decay.heat_flux);
            }
            sink(item, cell, moments);
        }
        Ok(())
    }
}
