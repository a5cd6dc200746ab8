//! What all ranks must know alike before a step: the domain, the extremes of the gas in it and at
//! its boundaries, and from those the common frame.

use super::Solver;
use crate::allocation::room_for;
use crate::error::{Error, Result, ensure};
use crate::hermite::Frame;
use crate::mesh::{Fineness, Mesh, Spacing, Vector, dot};
use crate::scheme::{Extent, Limits};
use crate::setup::{Options, Value};
use crate::state::{Condition, Counters, Flow, Survey};
use crate::workers::Merge;

/// An automatic frame stays while the largest e lies within these multiples of its θ, and the
/// middle of the velocities within this many √θ of its own. Its expansion diverges above 2.
const ENERGY_RANGE: std::ops::RangeInclusive<f64> = 0.6..=1.5;
const LARGEST_DRIFT: f64 = 0.5;
/// A normal with less than this along an axis does not reflect along it.
const GRAZING: f64 = 1e-4;

#[derive(Clone, Copy)]
pub struct Outlook {
    pub extent: Extent,
    /// Of the whole domain with its boundaries, and of this process's boundaries.
    pub survey: Survey,
    pub boundaries: Survey,
    /// Whether any rank has no common frame yet, no engine, or a progress callback.
    pub needs_frame: bool,
    pub needs_engine: bool,
    pub reports_progress: bool,
    /// Whether some ranks have completed the pending half collision and others have not.
    pub uneven_collisions: bool,
    /// Whether no step of this call has been taken yet.
    pub is_first: bool,
    /// The steps of this call that had to be very short.
    pub crawled: u32,
}

/// The largest of some values, and the largest of their negatives.
#[derive(Clone, Copy)]
#[repr(C)]
struct Range([f64; 2]);

impl Range {
    fn of(value: f64) -> Self {
        Self([value, -value])
    }

    fn width(self) -> f64 {
        self.0[0] + self.0[1]
    }
}

/// What one reduction takes to its maximum over the ranks.
#[derive(Clone, Copy)]
#[repr(C)]
struct Shared {
    crossings: Vector,
    finest: f64,
    squares: f64,
    bounds: [Range; 3],
    acceleration: Vector,
    reflects: Vector,
    flags: [f64; 3],
    arguments: [Range; 2],
    signature: Range,
    pending: Range,
}

// SAFETY: `repr(C)` with nothing but `f64`, so there is no padding.
unsafe impl bytemuck::Zeroable for Shared {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Shared {}

impl Solver {
    /// Collective. `checked` is this rank's verdict on the call's arguments, and `arguments` must be
    /// the same on every rank.
    pub(super) fn outlook(&self, checked: impl FnOnce() -> Result, arguments: [f64; 2]) -> Result<Outlook> {
        self.exchange.agree(room_for(0).and_then(|()| checked()).and_then(|()| self.check_ready()))?;
        let (flow, mesh) = (self.flow()?, self.mesh());
        let ([lower, upper], fineness) = (mesh.bounds(), mesh.fineness());
        let [signature, pending] = [self.signature(), flow.pending].map(Range::of);
        let mut shared = Shared {
            crossings: fineness.crossings,
            finest: fineness.finest,
            squares: fineness.squares,
            bounds: [0, 1, 2].map(|d| Range([upper[d], -lower[d]])),
            acceleration: self
                .setup
                .acceleration
                .iter()
                .fold([0.0; 3], |most, vector| [0, 1, 2].map(|d| vector[d].abs().max(most[d]))),
            reflects: self.reflecting_axes(),
            flags: [
                flow.common.is_none(),
                self.engine.as_ref().is_none_or(|engine| engine.workers.are_lost()),
                self.progress.is_some(),
            ]
            .map(f64::from),
            arguments: arguments.map(Range::of),
            signature,
            pending,
        };
        self.exchange.maximum(bytemuck::cast_slice_mut(std::slice::from_mut(&mut shared)))?;
        for Range([most, least]) in shared.arguments {
            ensure!(
                most == -least,
                Argument,
                "the ranks passed different arguments, from {:?} to {most:?}",
                -least
            );
        }
        ensure!(
            shared.signature.width() == 0.0,
            State,
            "the ranks differ in their options, order, grid, time or step count"
        );
        ensure!(shared.crossings[0] > 0.0, State, "no rank has a cell");
        let extent = Extent {
            is_grid: matches!(mesh, Mesh::Grid(_)),
            fineness: Fineness {
                crossings: shared.crossings,
                finest: shared.finest,
                squares: shared.squares,
            },
            size: shared.bounds.map(Range::width).into_iter().fold(0.0, f64::max),
            acceleration: shared.acceleration,
            reflects: shared.reflects.map(|share| share > GRAZING),
        };
        let [needs_frame, needs_engine, reports_progress] = shared.flags.map(|flag| flag > 0.0);
        let centre = flow.common.map_or([0.0; 3], |common| common.velocity);
        let (survey, boundaries) = self.survey(flow, flow.survey, centre)?;
        Ok(Outlook {
            extent,
            survey,
            boundaries,
            needs_frame,
            needs_engine,
            reports_progress,
            uneven_collisions: shared.pending.width() != 0.0,
            is_first: true,
            crawled: 0,
        })
    }

    fn check_ready(&self) -> Result {
        self.flow()?;
        self.setup.check_consistency()?;
        if self.engine.is_none() {
            self.setup.check_components().map_err(|cause| Error::State(cause.to_string()))?;
        }
        Ok(())
    }

    /// A checksum of what every rank must have set alike.
    fn signature(&self) -> f64 {
        if self.exchange.ranks == 1 {
            return 0.0;
        }
        let mut hasher = crc32fast::Hasher::new();
        for name in Options::kept_names() {
            match self.setup.options.get(name) {
                Value::Number(number) => hasher.update(&number.to_le_bytes()),
                Value::Text(text) => hasher.update(text.as_bytes()),
            }
        }
        let counters = self.flow.as_ref().map_or(Counters::new(), |flow| flow.counters);
        hasher.update(bytemuck::cast_slice(&[
            self.setup.order as u64,
            counters.steps,
            counters.time.to_bits(),
        ]));
        if let Mesh::Grid(grid) = self.mesh() {
            hasher.update(bytemuck::cast_slice(&grid.global));
            for spacing in grid.spacing.iter() {
                match spacing {
                    Spacing::Uniform { lower, upper } => {
                        hasher.update(bytemuck::cast_slice(&[*lower, *upper]))
                    }
                    Spacing::Stretched { faces } => hasher.update(bytemuck::cast_slice(faces)),
                }
            }
        }
        hasher.finalize().into()
    }

    fn outer_conditions(&self) -> impl Iterator<Item = (usize, &Condition)> {
        let is_present = |&(patch, _): &(usize, _)| {
            self.mesh().is_outer(patch) && !self.mesh().patch_faces(patch).is_empty()
        };
        self.setup.conditions.iter().enumerate().filter(is_present)
    }

    fn reflecting_axes(&self) -> Vector {
        let (mesh, mut shares) = (self.mesh(), [0.0f64; 3]);
        for (patch, _) in self.outer_conditions().filter(|(_, condition)| condition.reflects()) {
            let distinct = if matches!(mesh, Mesh::Grid(_)) { 1 } else { mesh.patch_faces(patch).len() };
            for normal in (0..distinct).map(|face| mesh.normal(patch, face)) {
                shares = [0, 1, 2].map(|d| shares[d].max(normal[d].abs()));
            }
        }
        shares
    }

    pub(super) fn survey_boundaries(&self, flow: &Flow, centre: Vector) -> Survey {
        let mut survey = Survey::empty();
        for (patch, condition) in self.outer_conditions() {
            // A wall with no accommodation emits nothing of its own.
            for (_, face, normal) in
                self.setup.faces_of(patch, condition).filter(|(_, face, _)| face.density > 0.0)
            {
                let ignored = if condition.reflects() { dot(face.velocity, normal) } else { 0.0 };
                let frame = Frame {
                    velocity: [0, 1, 2].map(|d| face.velocity[d] - ignored * normal[d]),
                    theta: face.temperature * self.setup.options.gas_constant,
                };
                survey.add(&flow.basis, &frame, &centre);
                survey.add_waves(&flow.basis, &frame);
            }
        }
        survey
    }

    pub(super) fn survey_cells(&self, flow: &Flow, centre: Vector) -> Survey {
        let (basis, gas, mut survey) = (&flow.basis, self.setup.options.gas(), Survey::empty());
        for (f, mut frame) in (0..flow.layout.cells).map(|record| flow.cell(record)) {
            match flow.layout.local {
                true => survey.add_local(basis, &frame, gas.diffusivity(f[0], frame.theta)),
                false => frame = basis.standard_frame(f, &frame),
            }
            survey.add(basis, &frame, &centre);
        }
        survey
    }

    /// The survey of the whole domain, and that of this process's boundaries. Collective.
    fn survey(&self, flow: &Flow, cells: Option<Survey>, centre: Vector) -> Result<(Survey, Survey)> {
        let boundaries = self.survey_boundaries(flow, centre);
        let mut all = cells.unwrap_or_else(|| self.survey_cells(flow, centre)).merge(boundaries);
        self.exchange.maximum(all.values_mut())?;
        Ok((all, boundaries))
    }

    /// The common frame for the next step, if the scheme has one, and the limits of that step.
    /// Where the frame is new, `outlook` is renewed for it. Collective.
    pub(super) fn plan(&self, outlook: &mut Outlook) -> Result<(Option<Frame>, Limits)> {
        let (flow, options) = (self.flow()?, &self.setup.options);
        let mut common = flow.common;
        if !flow.layout.local
            && (outlook.needs_frame || !common.is_some_and(|frame| self.covers(&frame, outlook)))
        {
            let velocity = self.centre(&self.survey(flow, None, [0.0; 3])?.0, &outlook.extent);
            (outlook.survey, outlook.boundaries) = self.survey(flow, None, velocity)?;
            let [hottest, coldest] = [outlook.survey.energy[0], -outlook.survey.energy[1]];
            let theta = options
                .frame_temperature
                .map_or(0.75 * hottest + 0.25 * coldest, |given| given * options.gas_constant);
            (common, outlook.needs_frame) = (Some(Frame { velocity, theta }), false);
        }
        let limits =
            Limits::new(options.scheme, options.cfl, &flow.basis, outlook.extent, outlook.survey, common);
        ensure!(
            limits.stable_dt().is_normal(),
            Breakdown,
            "the stable step is too short to be represented; check the units of the mesh, the gas and the acceleration"
        );
        Ok((common, limits))
    }

    /// The middle of the velocities of the gas and of its mirror images, unless the host gave one.
    fn centre(&self, survey: &Survey, extent: &Extent) -> Vector {
        let middle = |d: usize| {
            if extent.reflects[d] { 0.0 } else { 0.5 * (survey.velocity[0][d] - survey.velocity[1][d]) }
        };
        [0, 1, 2].map(|d| self.setup.options.frame_velocity[d].unwrap_or(middle(d)))
    }

    fn covers(&self, frame: &Frame, Outlook { survey, extent, .. }: &Outlook) -> bool {
        let centre = self.centre(survey, extent);
        let slack = |d: usize| if extent.reflects[d] { 0.0 } else { LARGEST_DRIFT * frame.theta.sqrt() };
        (0..3).all(|d| (centre[d] - frame.velocity[d]).abs() <= slack(d))
            && (self.setup.options.frame_temperature.is_some()
                || ENERGY_RANGE.contains(&(survey.energy[0] / frame.theta)))
    }
}
