//! Why an iteration has stopped converging, as far as its last gas tells.

use super::Solver;
use super::iterate::NEARLY_STEADY;
use super::step_context::StepContext;
use crate::boundary::Kind;
use crate::error::{Error, Result};
use crate::space::Limiter;
use crate::time::Scheme;

/// In a cell that is so many mean free paths wide, the least error of the mass flux carries more heat than conduction does.
const DENSE_WIDTH: f64 = 100.0;
/// No ray outlasts a cell that is this wide.
const WIDE: f64 = 10.0;

impl Solver {
    /// Whether the host has asked for no limiter, and van Leer's flickers less than the default.
    pub(super) fn may_change_limiter(&self, context: &StepContext) -> bool {
        let options = &self.setup.options;
        options.reconstruction.is_none()
            && (options.limiter() == Limiter::Mc || self.minmod_flickers_most(context))
    }

    /// It does with `ordinates` in wide cells, where no jumps run along rays.
    fn minmod_flickers_most(&self, context: &StepContext) -> bool {
        self.setup.options.scheme == Scheme::Ordinates && self.is_subsonic_in_wide_cells(context, WIDE)
    }

    /// Whether no gas is supersonic, and some cell may be so many mean free `paths` wide.
    fn is_subsonic_in_wide_cells(
        &self,
        StepContext { extent, extrema, .. }: &StepContext,
        paths: f64,
    ) -> bool {
        extent.cfl_metrics.widest > paths * extrema.shortest_path(&self.setup.options.gas())
            && !extrema.may_be_supersonic()
    }

    /// The error of such an iteration. Collective.
    pub(super) fn stall(&self, context: &StepContext, residual: f64, iterations: i64) -> Result<Error> {
        let (flow, options) = (self.flow()?, &self.setup.options);
        let is_beyond_the_frame = options.scheme == Scheme::Spectral
            && self.order_warning(flow).is_ok_and(|warning| warning.is_some());
        let meets_vacuum = self.outer_groups().any(|(_, group)| group.kind == Kind::Vacuum);
        let is_stabilized = flow.counters.recently_stabilized > 0;
        let causes = [
            (
                self.outflow_warning(flow, true).is_some(),
                "an outflow cannot fix the pressure of gas that is slower than sound; use nrxx_set_pressure_boundary",
            ),
            (
                self.inertia_warning(flow).is_some(),
                "the given pressures hardly fix so fast a flow in cells this wide; use nrxx_set_mass_flow_inlet, or finer cells",
            ),
            (
                self.vacuum_warning(flow).is_some() || meets_vacuum && (is_stabilized || is_beyond_the_frame),
                "moments cannot follow so thin a gas into vacuum; use scheme ordinates",
            ),
            (
                is_stabilized,
                "the gas is so far from equilibrium that the stabilizer acts, and may keep it unsteady; try scheme ordinates or spectral",
            ),
            (
                residual <= NEARLY_STEADY && matches!(options.limiter(), Limiter::Mc | Limiter::VanLeer),
                if self.minmod_flickers_most(context) {
                    "the limiter keeps the flow flickering; accept that tolerance, or use finer cells"
                } else {
                    "the limiter keeps the flow flickering; accept that tolerance, or set reconstruction to minmod"
                },
            ),
            (
                self.is_subsonic_in_wide_cells(context, DENSE_WIDTH),
                "heat or a force can stall it in cells that are so many mean free paths wide, or the flow has no steady state; use finer \
                 cells, or set steady_method to march",
            ),
            (
                options.limiter() == Limiter::Mc,
                "the limiter mc may keep the flow flickering; set reconstruction to van_leer, or leave it unset",
            ),
            (
                is_beyond_the_frame,
                "one frame cannot hold this flow at this order; raise the order, or try scheme ordinates or nrxx-split",
            ),
        ];
        let mut cause =
            "the flow may have no steady state; follow it with nrxx_step, or set steady_method to march";
        for (holds, words) in causes.into_iter().rev() {
            if self.exchange.any(holds)? {
                cause = words;
            }
        }
        Ok(Error::NotConverged(format!(
            "the residual has stopped falling, and is {residual:.2e} after {iterations} iterations: {cause}"
        )))
    }
}
