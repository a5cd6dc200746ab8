//! Reasons to distrust the result that lie in the gas at a boundary.

use super::Solver;
use crate::boundary::{FaceGroup, HeatFluxWall, Kind, Pressure};
use crate::hermite::Moments;
use crate::mesh::{Vector, difference, dot, length};
use crate::state::{Flow, Layout, Standing};
use crate::time::Scheme;

/// Gas that leaves more slowly than this Mach number counts as resting.
const LEAST_MACH: f64 = 1e-6;
/// A given pressure has lost nearly all its hold at this Mach number. It counts as too high from this factor on.
const NEARLY_SONIC: f64 = 0.98;
const SHOCK_MARGIN: f64 = 1.02;
/// Moments do for an expansion into vacuum while the mean free path at the faces is below this share of the domain.
const LARGEST_KNUDSEN: f64 = 0.01;
/// Numerical viscosity flattens the profile that a pressure boundary lets in, which raises the pressure downstream by a share of ρu²/2.
/// That can outweigh the given difference once ρu²/2 is this many times as large, at this Reynolds number of a face's width.
const LARGEST_INERTIA: f64 = 5.0;
const LARGEST_FACE_REYNOLDS: f64 = 5.0;
/// Gas that enters at less than this share of the speed at which it leaves is driven by something else, as that around a jet is.
/// So is gas of which less than this share leaves through given pressures.
const LEAST_SHARE: f64 = 0.5;
/// A wall may miss its heat flux by this share.
const HEAT_TOLERANCE: f64 = 1e-3;

impl Solver {
    /// The faces of a `kind`, with their patches.
    fn faces_of(&self, kind: Kind) -> impl Iterator<Item = (usize, &FaceGroup, usize)> {
        self.outer_groups().filter(move |(_, group)| group.kind == kind).flat_map(|(patch, group)| {
            (0..self.mesh().patch_faces(patch).len()).map(move |face| (patch, group, face))
        })
    }

    fn gamma(&self) -> f64 {
        1.0 + 2.0 / self.setup.options.degrees_of_freedom
    }

    /// The velocity of a `gas` over its speed of sound.
    fn mach(&self, gas: &Moments) -> Vector {
        let sound = (self.gamma() * self.setup.options.gas_constant * gas.temperature).sqrt();
        gas.velocity.map(|u| u / sound)
    }

    /// Only a patch that is subsonic throughout counts, because a supersonic outflow may hold a boundary layer or a wake. Gas that
    /// enters or rests there counts only if it `should_be_steady`, since a rarefaction wave leaves well enough.
    pub(super) fn outflow_warning(&self, flow: &Flow, should_be_steady: bool) -> Option<String> {
        let mesh = self.mesh();
        let is_fed = should_be_steady && self.outer_groups().any(|(_, group)| group.feeds());
        self.outer_groups().filter(|(_, group)| group.kind == Kind::Outflow).find_map(|(patch, _)| {
            let [leaving, entering, fastest] = (0..mesh.patch_faces(patch).len())
                .map(|face| {
                    let mach = self.mach(&self.gas_at(flow, patch, face));
                    let outward = dot(mach, mesh.normal(patch, face));
                    [outward, -outward, length(mach)]
                })
                .reduce(|most, own| [0, 1, 2].map(|k| most[k].max(own[k])))?;
            let number = patch + mesh.index_base();
            let motion = match () {
                () if fastest >= 1.0 => return None,
                () if should_be_steady && entering > leaving.max(LEAST_MACH) => format!("enters patch {number} at Mach {entering:.2e}"),
                () if leaving > LEAST_MACH => format!("leaves patch {number} at Mach {leaving:.2e}"),
                () if is_fed && fastest < LEAST_MACH => format!("rests at patch {number}"),
                () => return None,
            };
            Some(format!(
                "gas {motion}, and below the speed of sound an outflow leaves its pressure open; use nrxx_set_pressure_boundary, \
                 which also lets a supersonic stream out"
            ))
        })
    }

    /// Only a patch that is supersonic throughout counts. Through a boundary layer, the pressure finds its way upstream.
    pub(super) fn back_pressure_warning(&self, flow: &Flow) -> Option<String> {
        let (options, mesh, gamma) = (&self.setup.options, self.mesh(), self.gamma());
        self.outer_groups().find_map(|(patch, group)| {
            let mut highest = None;
            for face in 0..mesh.patch_faces(patch).len() {
                let (given, gas) = (group.face::<Pressure>(face)?.pressure, self.gas_at(flow, patch, face));
                let theta = options.gas_constant * gas.temperature;
                let mach = dot(self.mach(&gas), mesh.normal(patch, face));
                // By Rankine and Hugoniot.
                let shocked = gas.density * theta * (2.0 * gamma * mach.max(1.0).powi(2) - gamma + 1.0) / (gamma + 1.0);
                if mach < NEARLY_SONIC || given < SHOCK_MARGIN * shocked {
                    return None;
                }
                highest = Some(shocked.max(highest.unwrap_or(0.0)));
            }
            Some(format!(
                "gas leaves patch {} at the speed of sound or faster, and so ignores its pressure, although any above {:.3e} would drive a \
                 shock upstream; if that pressure is meant, start from rest with steady_method march or with time steps",
                patch + mesh.index_base(),
                highest?
            ))
        })
    }

    pub(super) fn inertia_warning(&self, flow: &Flow) -> Option<String> {
        // An inlet fixes the flow, even if some gas turns back at the outlet.
        if self.faces_of(Kind::MassFlow).next().is_some() {
            return None;
        }
        let (mesh, gas) = (self.mesh(), self.setup.options.gas());
        let faces = || {
            self.faces_of(Kind::Pressure).filter(|_| mesh.dim() > 1).filter_map(|(patch, group, face)| {
                let cell = self.gas_at(flow, patch, face);
                let outward = dot(cell.velocity, mesh.normal(patch, face));
                Some(((patch, face, cell), group.face::<Pressure>(face)?.pressure, outward))
            })
        };
        let (_, outlet, leaving) = faces().max_by(|a, b| a.2.total_cmp(&b.2))?;
        let ((patch, face, cell), inlet, outward) = faces().min_by(|a, b| a.2.total_cmp(&b.2))?;
        let (entering, drop) = (-outward, inlet - outlet);
        let dynamic = 0.5 * cell.density * entering * entering;
        let width = length(mesh.face_geometry(patch, face).area).powf(1.0 / (mesh.dim() - 1) as f64);
        let reynolds = entering * width / gas.diffusivity(cell.density, cell.temperature * gas.gas_constant);
        let [inflow, outflow] = [-1.0, 1.0].map(|sign| {
            let crossing = |((patch, face, cell), _, outward): ((usize, usize, Moments), f64, f64)| {
                cell.density * (sign * outward).max(0.0) * self.setup.area(patch, face, 1.0)
            };
            faces().map(crossing).sum::<f64>()
        });
        let passes_through = outflow > LEAST_SHARE * inflow && entering > LEAST_SHARE * leaving;
        (passes_through && dynamic > LARGEST_INERTIA * drop.abs() && reynolds > LARGEST_FACE_REYNOLDS).then(|| {
            format!(
                "the given pressures hardly fix the flow: gas enters patch {} with a dynamic pressure of {dynamic:.3e} and the pressure \
                 falls by only {drop:.3e}, so the mesh's error can make the flow several times too fast or reverse it; use \
                 nrxx_set_mass_flow_inlet, or make the cells across the stream {:.0} times as fine",
                patch + mesh.index_base(),
                (reynolds / LARGEST_FACE_REYNOLDS).ceil()
            )
        })
    }

    pub(super) fn vacuum_warning(&self, flow: &Flow) -> Option<String> {
        let ([lower, upper], gas) = (self.mesh().bounds(), self.setup.options.gas());
        let size = difference(upper, lower).into_iter().fold(0.0, f64::max);
        let faces = self.faces_of(Kind::Vacuum).filter(|_| self.setup.options.scheme != Scheme::Ordinates);
        let (patch, knudsen) = faces
            .map(|(patch, _, face)| {
                let cell = self.gas_at(flow, patch, face);
                let theta = cell.temperature * gas.gas_constant;
                (patch, gas.diffusivity(cell.density, theta) / (theta.sqrt() * size))
            })
            .find(|&(_, knudsen)| knudsen > LARGEST_KNUDSEN)?;
        Some(format!(
            "the mean free path at the vacuum of patch {} is {knudsen:.2e} of the domain, and moments cannot follow so thin a gas \
             into vacuum; use scheme ordinates",
            patch + self.mesh().index_base()
        ))
    }

    pub(super) fn cooling_warning(&self, flow: &Flow) -> Option<String> {
        let (mesh, duration) = (self.mesh(), flow.flux_duration.filter(|&duration| duration > 0.0)?);
        self.faces_of(Kind::HeatFluxWall).filter(|_| flow.standing != Standing::Outdated).find_map(|(patch, group, face)| {
            let (wall, base) = (group.face::<HeatFluxWall>(face)?, mesh.index_base());
            let [_, x, y, z, energy] = flow.boundary_flux.as_chunks::<{ Layout::FLUXES }>().0[mesh.patch_faces(patch).start + face];
            let taken = (energy - dot(group.emitted(face, mesh.normal(patch, face))?.0, [x, y, z])) / duration;
            (wall.heat_flux < 0.0 && taken < -wall.heat_flux * (1.0 - HEAT_TOLERANCE)).then(|| {
                format!(
                    "face {} of patch {} took the heat {taken:.3e} from the gas, and not {:.3e}, which is more than the gas brings \
                     to it; cool less, or give the wall a temperature",
                    mesh.live_faces(patch).nth(face).unwrap_or(face) + base, patch + base, -wall.heat_flux
                )
            })
        })
    }
}
