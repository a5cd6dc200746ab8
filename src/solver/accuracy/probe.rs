//! The errors of a steady state, from short solves on coarser meshes. One on a mesh that is twice as coarse shows the mesh's error by
//! Richardson's rule. Two that differ only in their velocity spaces show the error of that.

use std::ops::Range;
use std::sync::Arc;

use super::survey::{State, Survey, states};
use super::{Estimate, Estimates};
use crate::allocation::{TryVec, filled};
use crate::boundary::{Condition, FaceGroup, Kind};
use crate::error::{Error, Result};
use crate::hermite::MAX_ORDER;
use crate::mesh::{Coarse, tangential};
use crate::setup::{Setup, SteadyMethod};
use crate::solver::Solver;
use crate::time::Scheme;

/// Each solve stops at this residual, or after so many iterations.
const EFFORT: (f64, i64) = (3e-3, 8);
const CREEP_EFFORT: (f64, i64) = (1e-4, 20);
/// The error over the difference to the coarser mesh. It is 1/3 at second order and 1 at first, and corners and shocks lie between.
const RICHARDSON: f64 = 0.5;
/// A finer velocity space is dear, so it is tried on a mesh with this many times fewer cells. But in 1D, 2D and 3D that is not coarsened
/// to fewer cells than the second.
const SAVING: usize = 12;
const FEWEST_CELLS: [usize; 3] = [24, 25, 125];
/// A patch's load is compared if it is this share of all that crosses the boundary either way, and a wall's only if what causes it
/// has the second share of the flow's size.
const SIGNIFICANT: [f64; 2] = [0.1, 0.3];
/// A wall's temperature is judged against at least this share of the flow's size.
const LEAST_HEATING: f64 = 0.1;
/// Where the mass, the shear and the energy lie in a load.
const LOADS: [Range<usize>; 3] = [0..1, 1..4, 4..5];

/// What is compared: the gas in each coarse cell, and each patch's load.
struct Answer {
    cells: Vec<State>,
    /// The mass that leaves through an open patch; or the shear on a wall of given temperature, and the energy that it takes.
    loads: Vec<[f64; 5]>,
    /// The sums of their sizes over all faces.
    crossing: [f64; 3],
    /// The same for the shear and energy that pass open faces. A wall's load that is far below those hardly matters.
    passing: [f64; 3],
}

fn size(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::hypot)
}

fn add_sizes(sums: &mut [f64; 3], load: [f64; 5]) {
    sums.iter_mut().zip(LOADS).for_each(|(sum, range)| *sum += size(load[range].iter().copied()));
}

impl Answer {
    /// The largest difference of a significant load between two other answers, over the largest load of its kind.
    fn load_gap(&self, survey: &Survey, [first, second]: [&Self; 2]) -> f64 {
        let causes = [survey.size, survey.velocity_spread(), survey.spreads[4]];
        let net = self.loads.iter().map(|load| load[0]).sum::<f64>().abs();
        let gap = |(kind, range): (usize, Range<usize>)| {
            let own = |patch: usize| size(range.clone().map(|k| self.loads[patch][k]));
            let patches =
                (0..self.loads.len()).filter(|&patch| own(patch) > SIGNIFICANT[0] * self.crossing[kind]);
            let gaps = patches
                .clone()
                .map(|patch| size(range.clone().map(|k| first.loads[patch][k] - second.loads[patch][k])));
            // Mass flows that do not balance are round-off.
            let counts = causes[kind] >= SIGNIFICANT[1] * survey.size
                && (kind > 0 || net < SIGNIFICANT[0] * self.crossing[0]);
            if counts {
                gaps.fold(0.0, f64::max)
                    / (patches.map(own).fold(f64::MIN_POSITIVE, f64::max)
                        + SIGNIFICANT[0] * self.passing[kind])
            } else {
                0.0
            }
        };
        LOADS.into_iter().enumerate().map(gap).fold(0.0, f64::max)
    }
}

impl Solver {
    pub(super) fn probe(&self, survey: &Survey) -> Result<Estimates> {
        let (order, dim) = (self.setup.order, self.mesh().dim());
        let creeps = self.has_a_temperature_ramp();
        // A creep is far slower than the flow's size, which the tolerance refers to.
        let effort = if creeps { CREEP_EFFORT } else { EFFORT };
        let (mut coarse, mut parents) = self.halved()?;
        let own = self.answer(self.averaged(&survey.cells, (&parents, coarse.mesh().cells()))?)?;
        let distance = |[first, second]: [&Answer; 2], coarse: &Self, parents: &[usize]| {
            let moved = coarse.aligned(&second.cells, &first.cells)?;
            let gap = |(cell, &parent): (usize, &usize)| {
                (cell, std::array::from_fn(|k| first.cells[parent][k] - moved[parent][k]))
            };
            let fields = survey.measure(parents.iter().enumerate().map(gap));
            let walls = own
                .load_gap(survey, [first, second])
                .max(coarse.wall_temperature_gap(survey, [&first.cells, &moved]));
            let creep =
                if creeps { survey.measure_velocity(parents.iter().enumerate().map(gap)) } else { fields };
            let worst = if creep.error > fields.error { creep } else { fields };
            Result::Ok(Estimate { error: worst.error.max(walls), ..worst })
        };
        let mut same = coarse.solved_from((self, effort), order)?;
        let mut mesh = distance([&own, &same.0], &coarse, &parents)?;
        let mut second = None;
        // Merged simplices have other shapes than their parts, and may err just as much. Two meshes of merged cells are more alike.
        if self.mesh().cfl_metrics().unopposed > 0.0 && coarse.mesh().cells() >= FEWEST_CELLS[dim - 1] {
            let next = || {
                let (coarser, further) = coarse.halved()?;
                let merged =
                    same.1.answer(coarse.averaged(&same.0.cells, (&further, coarser.mesh().cells()))?)?;
                let ancestors = parents.iter().map(|&parent| further[parent]).try_vec()?;
                let solved = coarser.solved_from((&same.1, effort), order)?;
                Result::Ok((
                    distance([&merged, &solved.0], &coarser, &ancestors)?,
                    (coarser, further, solved),
                ))
            };
            if let Ok((next, level)) = next() {
                second = Some(level);
                if RICHARDSON * next.error > mesh.error {
                    mesh = Estimate { error: RICHARDSON * next.error, ..next };
                }
            }
        }

        while SAVING * coarse.mesh().cells() > self.mesh().cells()
            && coarse.mesh().cells() >= FEWEST_CELLS[dim - 1] << dim
        {
            let known = second.take().map(|(coarser, further, solved)| {
                same = solved;
                Ok((coarser, further))
            });
            let Ok((coarser, further)) = known.unwrap_or_else(|| coarse.halved()) else { break };
            if coarser.mesh().cells() == coarse.mesh().cells() {
                break;
            }
            parents.iter_mut().for_each(|parent| *parent = further[*parent]);
            coarse = coarser;
        }
        if coarse.mesh().cells() < same.1.mesh().cells() {
            same = coarse.solved_from((&same.1, effort), order)?;
        }
        // Between walls, moments of odd and even order err to opposite sides, but the next order may also change nothing.
        let step = if self.setup.options.scheme == Scheme::Ordinates { order.div_ceil(2) } else { 3 };
        let (finer, _) = coarse.solved_from(
            (&same.1, effort),
            if order + step > MAX_ORDER { order - step } else { order + step },
        )?;
        Ok(Estimates {
            velocity: distance([&same.0, &finer], &coarse, &parents)?,
            mesh: Estimate { error: RICHARDSON * mesh.error, ..mesh },
        })
    }

    /// Whether the given temperature varies along some wall. That is how a pump with no moving parts is driven.
    fn has_a_temperature_ramp(&self) -> bool {
        self.outer_groups().any(|(_, group)| {
            let temperature = |face: usize| group.sliding(face).and_then(|(_, temperature)| temperature);
            (1..group.rows().len()).any(|face| temperature(face) != temperature(0))
        })
    }

    /// The largest mean difference of two gases along a wall with a given heat flux, over the spread of the temperature.
    fn wall_temperature_gap(&self, survey: &Survey, [first, second]: [&[State]; 2]) -> f64 {
        let gap = |(patch, _): (usize, &FaceGroup)| {
            let (mut sum, mut area) = (0.0, f64::MIN_POSITIVE);
            for face in 0..self.mesh().patch_faces(patch).len() {
                let (cell, weight) =
                    (self.mesh().face_geometry(patch, face).cell, self.setup.area(patch, face, 1.0));
                (sum, area) = (sum + weight * (first[cell][4] - second[cell][4]), area + weight);
            }
            sum.abs() / (area * survey.scales[4] * survey.spreads[4].max(LEAST_HEATING * survey.size))
        };
        self.outer_groups().filter(|(_, group)| group.kind == Kind::HeatFluxWall).map(gap).fold(0.0, f64::max)
    }

    /// This problem at an `order`, nearly solved from the gas of a `start`.
    fn solved_from(
        &self,
        (start, (tolerance, iterations)): (&Self, (f64, i64)),
        order: usize,
    ) -> Result<(Answer, Self)> {
        let mut solver = Self::from_parts(Setup { order, ..self.setup.try_clone()? }, None);
        start.transfer(&mut solver)?;
        match solver.solve_steady(tolerance, iterations) {
            Err(Error::NotConverged(_)) if solver.flow()?.counters.steps == iterations as u64 => {}
            other => other?,
        }
        Ok((solver.answer(states(&solver, solver.flow()?)?)?, solver))
    }

    fn answer(&self, cells: Vec<State>) -> Result<Answer> {
        let (mesh, flow) = (self.mesh(), self.flow()?);
        let mut answer =
            Answer { cells, loads: filled([0.0; 5], mesh.patches())?, crossing: [0.0; 3], passing: [0.0; 3] };
        for (patch, group) in self.outer_groups() {
            for (face, &[mass, x, y, z, energy]) in
                flow.boundary_flux.as_chunks().0[mesh.patch_faces(patch)].iter().enumerate()
            {
                let [x, y, z] = tangential([x, y, z], mesh.normal(patch, face));
                let weight = self.setup.area(patch, face, 1.0) / flow.flux_duration.unwrap_or(1.0);
                let carried = [0.0, x, y, z, energy].map(|amount| amount * weight);
                let load = match group.kind {
                    Kind::Wall if group.openness(face) > 0.0 => carried,
                    _ if group.reflects() => continue,
                    _ => {
                        add_sizes(&mut answer.passing, carried);
                        [mass * weight, 0.0, 0.0, 0.0, 0.0]
                    }
                };
                (0..5).for_each(|k| answer.loads[patch][k] += load[k]);
                add_sizes(&mut answer.crossing, load);
            }
        }
        Ok(answer)
    }

    /// The means by volume of some `values` of each cell, over so many coarse cells.
    fn averaged<const N: usize>(
        &self,
        values: &[[f64; N]],
        (parents, count): (&[usize], usize),
    ) -> Result<Vec<[f64; N]>> {
        let parts = values
            .iter()
            .enumerate()
            .map(|(cell, own)| (parents[cell], self.mesh().volume(self.mesh().record(cell), 1.0), &own[..]));
        means(parts, count, N)?.as_chunks().0.iter().copied().try_vec()
    }

    /// The same problem on a mesh that is twice as coarse, with no gas; and the coarse cell of each cell.
    fn halved(&self) -> Result<(Self, Vec<usize>)> {
        let (fine, mut options) = (self.mesh(), self.setup.options.clone());
        let Coarse { mesh, parents, face_parents } =
            fine.coarsened(options.geometry, &|patch| self.setup.conditions[patch].is_link())?;
        let mesh = Arc::new(mesh);
        let condition =
            |(patch, own): (usize, &Condition)| match own.group().filter(|group| group.rows().len() > 1) {
                Some(group) => {
                    let faces = group.rows().zip(&face_parents[fine.patch_faces(patch)]).enumerate();
                    let parts =
                        faces.map(|(face, (row, &parent))| (parent, fine.area(patch, face, 1.0), row));
                    let values = means(parts, mesh.patch_faces(patch).len(), group.kind.width())?;
                    Ok(Condition::Boundary(FaceGroup::from_values(group.kind, values)))
                }
                None => own.try_clone(),
            };
        options.steady_method = SteadyMethod::Implicit;
        // Where the paper's flux swamps the gas's viscosity, it does so alike on both meshes.
        options.scheme = if options.scheme == Scheme::Nrxx { Scheme::Split } else { options.scheme };
        let conditions = self.setup.conditions.iter().enumerate().map(condition).try_vec_of_ok()?;
        let mut setup = Setup {
            mesh: mesh.clone(),
            order: self.setup.order,
            options,
            conditions,
            acceleration: Vec::new(),
        };
        match &self.setup.acceleration[..] {
            [] => {}
            uniform @ [_] => setup.set_acceleration(uniform)?,
            each => {
                let each = (0..fine.cells()).map(|cell| each[fine.record(cell)]).try_vec()?;
                setup.set_acceleration(&self.averaged(&each, (&parents, mesh.cells()))?)?
            }
        }
        Ok((Self::from_parts(setup, None), parents))
    }
}

/// The weighted means of rows of this `width` in so many groups. Each of the `parts` has its group, its weight and its row.
fn means<'a>(
    parts: impl Iterator<Item = (usize, f64, &'a [f64])>,
    count: usize,
    width: usize,
) -> Result<Vec<f64>> {
    let (mut means, mut weights) = (filled(0.0, count * width)?, filled(0.0, count)?);
    for (group, weight, row) in parts {
        weights[group] += weight;
        for (mean, value) in means[group * width..].iter_mut().zip(row) {
            *mean += (value - *mean) * (weight / weights[group]);
        }
    }
    Ok(means)
}
