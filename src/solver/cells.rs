//! Writing and reading the moments of cells.

use super::pending::moments_of;
use super::{Solver, no_state};
use crate::allocation::{filled, with_capacity};
use crate::error::{Result, ensure};
use crate::hermite::{Basis, Frame, Moments};
use crate::setup::{Location, Setup, check_moments, is_in_range};
use crate::state::Flow;

/// Which cells a call covers.
#[derive(Clone, Copy)]
pub enum Cells<'a> {
    /// All, of which the caller believes there are so many.
    All(usize),
    /// These, by the host's numbers.
    Listed(&'a [i64]),
}

/// Checks a cell, given its index in the choice and its number from 0, and writes its coefficients
/// about the frame that it returns.
type Expand<'a> = dyn Fn(&Flow, usize, usize, &mut [f64]) -> Result<Frame> + 'a;

/// Checks that each chosen cell is valid, and can be stored in its own frame or the `common` one.
fn try_cells(
    setup: &Setup,
    flow: &Flow,
    common: Option<Frame>,
    chosen: impl Iterator<Item = (usize, usize)>,
    (expand, f): (&Expand, &mut [f64]),
) -> Result {
    let (range, basis) = (setup.storable_range(), &flow.basis);
    for (item, cell) in chosen {
        let (frame, location) =
            (expand(flow, item, cell, f)?, Location::Cell(cell + setup.mesh.index_base()));
        ensure!(
            range.holds(basis, f, &frame),
            Argument,
            "{location} cannot be stored at order {}: either it is over {:.0e} times colder than the hottest cell, \
             or its departure from equilibrium swamps its pressure; check its values and their units",
            setup.order,
            range.widest_ratio / 16.0
        );
        if let Some(common) = &common {
            basis.change_frame(f, &frame, common);
            ensure!(
                range.holds(basis, f, common),
                Argument,
                "{location} is too far from the frame of scheme spectral to be stored in it; set all cells, which chooses the frame anew"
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
        let mut cells = with_capacity(self.mesh().host_cells())?;
        self.read_moments(Cells::All(self.mesh().host_cells()), &mut |_, _, moments| cells.push(moments))?;
        Ok(cells)
    }

    /// Each chosen cell as (its index in the choice, its number from 0).
    pub(crate) fn select<'a>(
        &self,
        cells: Cells<'a>,
    ) -> Result<impl Iterator<Item = (usize, usize)> + Clone + use<'a>> {
        let (count, first) = (self.mesh().host_cells(), self.mesh().index_base() as i64);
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

    /// Sets the chosen cells to `source`(index in the choice, number from 0).
    pub(crate) fn write_moments(&mut self, cells: Cells, source: &dyn Fn(usize, usize) -> Moments) -> Result {
        let (options, shape, base) =
            (self.setup.options.clone(), self.setup.shape(), self.mesh().index_base());
        let theta = |item: usize, cell: usize| source(item, cell).temperature * options.gas_constant;
        self.write_cells(cells, &theta, &|flow, item, cell, f| {
            let moments = check_moments(&options, shape, source(item, cell), Location::Cell(cell + base))?;
            Ok(flow.basis.expand(&moments, options.gas_constant, f))
        })
    }

    /// Sets all of the chosen cells, or none. `theta` gives the θ of a cell's frame, unchecked.
    pub(super) fn write_cells(
        &mut self,
        cells: Cells,
        theta: &dyn Fn(usize, usize) -> f64,
        expand: &Expand,
    ) -> Result {
        let (mesh, whole) = (self.setup.mesh.clone(), matches!(cells, Cells::All(_)));
        let chosen = self.select(cells)?.filter(|&(_, cell)| mesh.gas_cell(cell).is_some());
        ensure!(
            whole || self.flow.is_some(),
            State,
            "the first state must cover all cells; a subset can be set after that"
        );
        let mut first = match self.flow {
            Some(_) => None,
            None => Some(self.setup.new_flow()?),
        };
        let thetas = chosen.clone().map(|(item, cell)| theta(item, cell));
        let hottest = thetas.filter(|&theta| is_in_range(theta)).reduce(f64::max).unwrap_or(1.0);

        let flow = first.as_mut().or(self.flow.as_mut()).ok_or_else(no_state)?;
        let (unit, common) =
            if whole { (Basis::unit_for(hottest), None) } else { (flow.basis.unit, flow.frames.fixed()) };
        let mut f = filled(0.0, flow.basis.len())?;
        let old_unit = std::mem::replace(&mut flow.basis.unit, unit);
        let tried = try_cells(&self.setup, flow, common, chosen.clone(), (expand, &mut f));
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
            let frame = expand(flow, item, cell, &mut f)?;
            flow.write_cell(mesh.host_record(cell).expect("only gas is chosen"), &f, frame);
        }
        Ok(())
    }

    /// Gives `sink`(index in the choice, number from 0, moments) each chosen cell.
    pub(crate) fn read_moments(&self, cells: Cells, sink: &mut dyn FnMut(usize, usize, Moments)) -> Result {
        let (chosen, flow) = (self.select(cells)?, self.flow()?);
        for (item, cell) in chosen {
            let solid = || Moments::read(&[0.0; Moments::VALUES]);
            sink(
                item,
                cell,
                self.mesh()
                    .host_record(cell)
                    .map_or_else(solid, |record| moments_of(&self.setup, flow, record)),
            );
        }
        Ok(())
    }
}
