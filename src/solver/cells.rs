//! Writing and reading the moments of cells.

use super::{Solver, no_state};
use crate::allocation::{filled, with_capacity};
use crate::error::{Result, ensure};
use crate::gas::{Decay, HalfSteps};
use crate::hermite::{Basis, Frame, Moments};
use crate::scheme::{CellPass, Collide, scratch};
use crate::setup::{Place, Setup, check_moments, is_in_range};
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

/// Checks a cell, given its place in the choice and its number from 0, and writes its coefficients
/// about the frame that it returns.
type Expand<'a> = dyn Fn(&Basis, usize, usize, &mut [f64]) -> Result<Frame> + 'a;

/// Checks that each chosen cell is valid, and can be stored in its own frame or the `common` one.
fn try_cells(
    setup: &Setup,
    basis: &Basis,
    common: Option<Frame>,
    chosen: impl Iterator<Item = (usize, usize)>,
    expand: &Expand,
) -> Result {
    let (range, mut f) = (setup.storable_range(), filled(0.0, basis.len())?);
    for (item, cell) in chosen {
        let (frame, place) =
            (expand(basis, item, cell, &mut f)?, Place::Cell(cell + setup.mesh.index_base()));
        ensure!(
            range.holds_cell(basis, &f, &frame),
            Argument,
            "{place} cannot be stored at order {}: either it is over {:.0e} times colder than the hottest cell, \
             or its departure from equilibrium swamps its pressure; check its values and their units",
            setup.order,
            range.widest_ratio / 16.0
        );
        if let Some(common) = &common {
            basis.change_frame(&mut f, &frame, common);
            ensure!(
                range.holds_cell(basis, &f, common),
                Argument,
                "{place} is too far from the frame of scheme spectral to be stored in it; set all cells, which chooses the frame anew"
            );
        }
    }
    Ok(())
}

impl Solver {
    /// Sets the gas in every cell, as Grad's 13-moment distribution.
    pub fn set_moments(&mut self, cells: &[Moments]) -> Result {
        self.write_moments(Cells::All(cells.len()), &|item, _| cells[item])
    }

    /// The gas in every cell.
    pub fn moments(&self) -> Result<Vec<Moments>> {
        let mut cells = with_capacity(self.flow()?.layout.cells)?;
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
        let (options, shape, base) =
            (self.setup.options.clone(), self.setup.shape(), self.mesh().index_base());
        let theta = |item: usize, cell: usize| source(item, cell).temperature * options.gas_constant;
        self.write_cells(cells, &theta, &|basis, item, cell, f| {
            let moments = check_moments(&options, shape, source(item, cell), Place::Cell(cell + base))?;
            Ok(basis.expand(&moments, options.gas_constant, f))
        })
    }

    /// Sets all of the chosen cells, or none. `theta` gives the θ of a cell's frame, unchecked.
    pub(super) fn write_cells(
        &mut self,
        cells: Cells,
        theta: &dyn Fn(usize, usize) -> f64,
        expand: &Expand,
    ) -> Result {
        let (chosen, whole) = (self.select(cells)?, matches!(cells, Cells::All(_)));
        ensure!(
            whole || self.flow.is_some(),
            State,
            "the first state must cover all cells; a subset can be set after that"
        );
        let mut first = match self.flow {
            Some(_) => None,
            None => Some(Flow::new(Basis::new(self.setup.shape())?, self.setup.affordable_layout()?)?),
        };
        let thetas = chosen.clone().map(|(item, cell)| theta(item, cell));
        let hottest = thetas.filter(|&theta| is_in_range(theta)).reduce(f64::max).unwrap_or(1.0);

        let flow = first.as_mut().or(self.flow.as_mut()).ok_or_else(no_state)?;
        let (unit, common) =
            if whole { (Basis::unit_for(hottest), None) } else { (flow.basis.unit, flow.common) };
        let old_unit = std::mem::replace(&mut flow.basis.unit, unit);
        let tried = try_cells(&self.setup, &flow.basis, common, chosen.clone(), expand);
        flow.basis.unit = old_unit;
        tried?;

        if whole {
            flow.restart(hottest)?;
            self.flow = first.or(self.flow.take());
        } else if chosen.clone().next().is_some() {
            self.complete_collision()?;
        }
        let flow = self.flow.as_mut().ok_or_else(no_state)?;
        for (item, cell) in chosen {
            flow.write_cell(self.setup.mesh.record(cell), |basis, f| {
                expand(basis, item, cell, f).expect("the cell was tried")
            });
        }
        Ok(())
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
