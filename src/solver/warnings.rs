//! Reasons to distrust the current result, each with its remedy.

use super::Solver;
use crate::error::Result;
use crate::gas::Collision;
use crate::hermite::MAX_ORDER;
use crate::mesh::{difference, length};
use crate::parallel::Merge;
use crate::state::Flow;
use crate::time::Scheme;

/// Limits on the size of the highest orders against the Maxwellian's: its mean over the mass, above
/// which errors of a per cent or more are usual, and its peak. The stabiliser alone keeps that to √2.
const LARGEST_MEAN_TAIL: f64 = 0.125;
const LARGEST_TAIL: f64 = 1.5;
const LARGEST_INFLATION: f64 = 1.05;
/// An expansion diverges for gas more than twice as hot as its frame.
const LARGEST_FRAME_EXCESS: f64 = 2.0;
/// The share of a wall's velocity that may lie along a face's normal unremarked: rounded geometry on
/// a flat wall, and the facets of a curved one.
const FLAT_TOLERANCE: f64 = 1e-4;
const CURVED_TOLERANCE: f64 = 0.05;

/// A cell holds explicit steps back if it is this much thinner than the median, and a call takes more steps than an implicit one costs.
const THIN_CELL: f64 = 10.0;
const MANY_STEPS: f64 = 500.0;

impl Solver {
    /// Reasons to distrust the current result, each with its remedy.
    pub fn warnings(&self) -> Vec<String> {
        self.find_warnings().unwrap_or_else(|error| vec![format!("the result could not be checked: {error}")])
    }

    pub(crate) fn find_warnings(&self) -> Result<Vec<String>> {
        let of_the_gas = match &self.flow {
            Some(flow) => {
                let [velocity, mesh] = self.accuracy_warnings(flow)?;
                [
                    self.node_warning(flow),
                    if self.setup.options.scheme == Scheme::Ordinates || velocity.is_some() {
                        velocity
                    } else {
                        self.order_warning(flow)?
                    },
                    mesh,
                    self.thin_cell_warning(flow)?,
                    self.stabilizer_warning(flow),
                    self.splitting_warning(flow),
                    self.frame_warning(flow),
                    self.outflow_warning(flow, flow.standing.is_steady()),
                    self.back_pressure_warning(flow),
                    self.inertia_warning(flow),
                    self.vacuum_warning(flow),
                    self.cooling_warning(flow),
                ]
            }
            None => Default::default(),
        };
        Ok(of_the_gas.into_iter().chain([self.wall_warning()]).flatten().collect())
    }

    fn wall_warning(&self) -> Option<String> {
        let (setup, base) = (&self.setup, self.mesh().index_base());
        setup.conditions.iter().enumerate().filter(|&(patch, _)| self.mesh().is_outer(patch)).find_map(|(patch, condition)| {
            let faces = || setup.wall_faces(patch, condition);
            let first = faces().next()?.2;
            let is_flat = faces().all(|(.., normal)| length(difference(normal, first)) < FLAT_TOLERANCE);
            let tolerance = if is_flat { FLAT_TOLERANCE } else { CURVED_TOLERANCE };
            let (face, wall, normal) = faces().find(|(_, wall, normal)| setup.normal_share(*wall, *normal) > tolerance)?;
            Some(format!(
                "the wall's velocity {:?} at face {} of patch {} has {:.2}% along the normal {normal:.3?}, which is ignored, \
                 because a wall only moves along itself; check the order of its components, or let gas in with nrxx_set_boundary_state",
                wall.0,
                face + base,
                patch + base,
                100.0 * setup.normal_share(wall, normal)
            ))
        })
    }

    pub(super) fn order_warning(&self, flow: &Flow) -> Result<Option<String>> {
        let order = self.setup.order;
        let (mut largest, mut location, mut weighted, mut mass) = (0.0, 0, 0.0, 0.0);
        for (cell, size) in self.tails(flow, false)?.into_iter().enumerate() {
            let density = flow.record(self.mesh().record(cell))[0];
            (weighted, mass) = (weighted + density * size, mass + density);
            if size > largest {
                (largest, location) = (size, self.mesh().host_cell(cell) + self.mesh().index_base());
            }
        }
        let remedy = match self.setup.options.scheme {
            Scheme::Spectral if order == MAX_ORDER => "try scheme nrxx-split",
            Scheme::Spectral => "raise the order until the result stops changing",
            _ => {
                "raise the order until the result stops changing, or use scheme spectral, which converges further from equilibrium"
            }
        };
        let mean = weighted / mass;
        Ok((mean > LARGEST_MEAN_TAIL || largest > LARGEST_TAIL).then(|| {
            format!("order {order} is too low for this flow: the highest orders average {mean:.2} of the Maxwellian, \
                     and reach {largest:.2} in cell {location}; {remedy}")
}))
    }

    fn node_warning(&self, flow: &Flow) -> Option<String> {
        let (set, gas_constant) = (flow.frames.nodes()?, self.setup.options.gas_constant);
        let coldest =
            -self.extrema_of_cells(flow, [0.0; 3]).merge(self.extrema_of_boundaries(flow, [0.0; 3])).demand
                [4];
        (coldest < set.design.resolved && set.coverage.coldest < set.design.resolved).then(|| {
            format!(
                "the gas spans too wide a range for the {} velocities that order {} allows: they resolve temperatures from {:.3e}, \
                 and it is as cold as {:.3e}; raise the order",
                set.nodes(),
                self.setup.order,
                set.design.resolved / gas_constant,
                coldest / gas_constant
            )
        })
    }

    fn thin_cell_warning(&self, flow: &Flow) -> Result<Option<String>> {
        let mesh = self.mesh();
        if self.setup.options.steps_implicitly || flow.pending == 0.0 || mesh.cells() == 0 {
            return Ok(None);
        }
        let steps = flow.flux_duration.unwrap_or(0.0) / (2.0 * flow.pending);
        let mut crossings = mesh.crossings()?;
        let (cell, thinnest) = crossings
            .iter()
            .enumerate()
            .fold((0, 0.0), |most, (cell, &own)| if own > most.1 { (cell, own) } else { most });
        let ratio = thinnest / *crossings.select_nth_unstable_by(mesh.cells() / 2, f64::total_cmp).1;
        Ok((ratio > THIN_CELL && steps > MANY_STEPS).then(|| format!(
        "cell {} is {ratio:.0} times thinner than most, and made the last call take {steps:.0} explicit steps; set time_stepping to \
         implicit, or use nrxx_solve_steady",
        mesh.cell_number(mesh.record(cell))
    )))
    }

    fn stabilizer_warning(&self, flow: &Flow) -> Option<String> {
        let count = flow.counters.recently_stabilized;
        (count > 0).then(|| format!("the stabilizer is acting ({count} cell updates in the last call), so a higher order will not converge; use scheme ordinates or spectral"))
    }

    fn splitting_warning(&self, flow: &Flow) -> Option<String> {
        let half = 0.5 * flow.counters.max_nu_dt;
        let inflation = half / half.tanh();
        (self.setup.options.gas().collision == Collision::Exact && inflation > LARGEST_INFLATION).then(|| {
            format!(
                "a step spans {:.2} collision times, so splitting multiplies the viscosity by up to {inflation:.2}; set collision to trapezoidal, or refine the mesh",
                2.0 * half
            )
        })
    }

    fn frame_warning(&self, flow: &Flow) -> Option<String> {
        let options = &self.setup.options;
        let given = options.frame_temperature.filter(|_| options.scheme == Scheme::Spectral)?;
        let present = match flow.frames.fixed() {
            Some(frame) => {
                self.extrema_of_cells(flow, frame.velocity)
                    .merge(self.extrema_of_boundaries(flow, frame.velocity))
                    .energy[0]
            }
            None => {
                self.extrema_of_cells(flow, [0.0; 3]).merge(self.extrema_of_boundaries(flow, [0.0; 3])).theta
            }
        };
        let excess = flow.counters.frame_excess.max(present / (given * options.gas_constant));
        (excess > LARGEST_FRAME_EXCESS).then(|| {
            format!(
                "the given frame is too cold: the gas has reached {excess:.2} times frame_temperature, and the expansion diverges above 2; \
                 set frame_temperature to about {:.3e}, or leave it automatic",
                0.75 * excess * given
            )
        })
    }
}
