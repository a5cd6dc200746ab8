//! Estimates of a result's error against the size of the flow, and the warnings that follow from them.
//!
//! A steady state is solved again on a coarser mesh, with its own velocities and with finer ones. Where that cannot be done, the
//! state's own roughness and highest orders stand in. `docs/warnings.md` has the method and how often it is right.

mod indicators;
mod probe;
mod standing_shock;
mod survey;

use super::Solver;
use crate::error::Result;
use crate::hermite::MAX_ORDER;
use crate::state::{Flow, Standing};
use crate::time::Scheme;
use survey::Survey;

/// An estimate above this warns. It lies between the 5% that must warn and the 0.5% that must not.
const LARGEST_ERROR: f64 = 0.02;
/// Beyond this error of the velocities, a higher order of moments is no remedy.
const BEYOND_MOMENTS: f64 = 0.1;
/// The paper's flux is the main error in cells that are so many mean free paths wide.
const VISCOUS_WIDTH: f64 = 2.0;
/// A jump of the density by this share between two cells is a shock.
const SHOCK: f64 = 0.2;

/// An error over the size of the flow, and the cell of the gas in which it is largest.
#[derive(Clone, Copy, Debug, Default)]
struct Estimate {
    error: f64,
    cell: usize,
}

/// The errors that come from the velocity space, and from the mesh.
#[derive(Clone, Copy, Debug, Default)]
struct Estimates {
    velocity: Estimate,
    mesh: Estimate,
}

impl Solver {
    /// Those of the velocity space and of the mesh.
    pub(super) fn accuracy_warnings(&self, flow: &Flow) -> Result<[Option<String>; 2]> {
        let survey = flow
            .flux_duration
            .filter(|_| flow.standing != Standing::Uniform)
            .map(|_| Survey::new(self, flow))
            .transpose()?;
        let Some(survey) = survey.filter(Survey::has_a_flow) else { return Ok([None, None]) };
        let probed = (flow.standing == Standing::Steady && self.exchange.ranks == 1)
            .then(|| self.probe(&survey).ok())
            .flatten();
        let Estimates { velocity, mesh } = probed.map_or_else(|| self.indicators(flow, &survey), Ok)?;
        // Two errors that are each just acceptable are not so together.
        let counts = |own: Estimate| {
            velocity.error + mesh.error > LARGEST_ERROR
                && own.error > 0.5 * velocity.error.max(mesh.error).min(2.0 * LARGEST_ERROR)
        };
        let basis = if probed.is_some() {
            ""
        } else {
            " (a rough sign; only a steady solve on one rank gets a true estimate)"
        };
        Ok([
            counts(velocity).then(|| self.velocity_warning(flow, velocity) + basis),
            counts(mesh).then(|| self.mesh_warning(mesh, &survey) + basis),
        ])
    }

    fn describe(&self, Estimate { error, cell }: Estimate) -> String {
        let (mesh, percent) = (self.mesh(), (100.0 * error).clamp(1.0, 100.0));
        let (number, centre) = (mesh.cell_number(mesh.record(cell)), mesh.centre(cell));
        let place: Vec<_> = centre[..mesh.dim()].iter().map(|x| format!("{x:.2e}")).collect();
        format!(
            "the result may be off by roughly {percent:.0}%, most of all in cell {number} at ({})",
            place.join(", ")
        )
    }

    fn velocity_warning(&self, flow: &Flow, estimate: Estimate) -> String {
        let (order, scheme) = (self.setup.order, self.setup.options.scheme);
        let higher = (order + 4).min(MAX_ORDER);
        let remedy = match scheme {
            Scheme::Ordinates if order == MAX_ORDER => "no order is higher".into(),
            Scheme::Ordinates => format!("raise the order to {higher}"),
            _ if estimate.error > BEYOND_MOMENTS
                || flow.counters.recently_stabilized > 0
                || order == MAX_ORDER =>
            {
                "use scheme ordinates at order 8, because moments converge slowly here".into()
            }
            _ => format!("raise the order to {higher}, or use scheme ordinates at order 8"),
        };
        format!("order {order} is too low for this flow: {}; {remedy}", self.describe(estimate))
    }

    fn mesh_warning(&self, estimate: Estimate, survey: &Survey) -> String {
        let (mesh, cell, mut is_shock) = (self.mesh(), estimate.cell, false);
        mesh.visit_pairs(&mut |pair| {
            let [first, second] = pair.map(|cell| survey.cells[cell][0]);
            is_shock |= pair.contains(&cell) && (first - second).abs() > SHOCK * first.max(second);
        });
        let touches = |patch: usize| {
            (0..mesh.patch_faces(patch).len()).any(|face| mesh.face_geometry(patch, face).cell == cell)
        };
        let is_at_wall =
            self.outer_groups().any(|(patch, group)| group.sliding(0).is_some() && touches(patch));
        let width = self.width_in_paths(survey, cell);
        let cause = match () {
            () if is_shock => "lies in a shock or an expansion that it does not resolve",
            () if is_at_wall => "does not resolve the layer at its wall",
            () if width > VISCOUS_WIDTH => "adds a numerical viscosity to the gas's",
            () => "does not resolve the flow",
        };
        // The error falls with the square of the width.
        let factor = (estimate.error / (0.5 * LARGEST_ERROR)).sqrt().ceil().clamp(2.0, 8.0);
        let digits = (1.0 - width.log10().floor()).clamp(0.0, 9.0) as usize;
        let is_viscous = self.setup.options.scheme == Scheme::Nrxx && width > VISCOUS_WIDTH;
        format!(
            "the mesh is too coarse: {}, which is {width:.digits$} mean free paths wide and {cause}; make the cells there {factor} times \
             as fine in every direction{}",
            self.describe(estimate),
            if is_viscous { ", and use scheme nrxx-split, whose flux is far less viscous" } else { "" }
        )
    }

    /// The side of a cube as large as a cell, over √θ/ν.
    fn width_in_paths(&self, survey: &Survey, cell: usize) -> f64 {
        let (mesh, [density, .., theta]) = (self.mesh(), survey.cells[cell]);
        let side = mesh.volume(mesh.record(cell), 1.0).powf(1.0 / mesh.dim() as f64);
        side * theta.sqrt() / self.setup.options.gas().diffusivity(density, theta)
    }
}
