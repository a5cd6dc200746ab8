//! The gas in the cells, and all else that stepping changes.

use std::sync::Arc;

use super::{Extrema, Layout};
use crate::allocation::{TryVec, copied, filled};
use crate::error::Result;
use crate::hermite::{Basis, Frame, StorableRange};
use crate::mesh::Vector;
use crate::ordinates::NodeSet;
use crate::simd::Buffer;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counters {
    pub time: f64,
    pub steps: u64,
    pub flux_evaluations: u64,
    pub rkc_stages: u64,
    pub stabilized_cells: u64,
    pub rejected_steps: u64,
    /// `stabilized_cells` over the time that the boundary fluxes cover.
    pub recently_stabilized: u64,
    /// The largest e/θ_frame since the whole state was set.
    pub frame_excess: f64,
    pub max_nu_dt: f64,
    pub residual: f64,
}

impl Counters {
    /// A residual of 1 says that nothing has converged yet.
    pub fn new() -> Self {
        Self { residual: 1.0, ..Self::default() }
    }
}

/// What all cells share during a step.
#[derive(Clone)]
pub enum Common {
    Nothing,
    Frame(Frame),
    Nodes(Arc<NodeSet>),
}

impl Common {
    pub fn frame(&self) -> Option<Frame> {
        match *self {
            Self::Frame(frame) => Some(frame),
            Self::Nothing | Self::Nodes(_) => None,
        }
    }

    pub fn nodes(&self) -> Option<&Arc<NodeSet>> {
        match self {
            Self::Nodes(set) => Some(set),
            Self::Nothing | Self::Frame(_) => None,
        }
    }
}

/// The frames that the cells are expanded about, or the nodes that they are known at.
pub enum Frames {
    /// Each record holds its own, the comoving one.
    InRecords,
    Fixed(Frame),
    /// The fixed frame or the nodes are chosen at the first step, when the boundaries and the other ranks are known.
    /// Until then each cell has the one that it was written in.
    AsWritten(Vec<Frame>),
    /// A cell that was written since the last step is an expansion about its frame, because the set may have to widen for it.
    Nodes(Arc<NodeSet>, Vec<Option<Frame>>),
}

impl Frames {
    pub fn common(&self) -> Common {
        match self {
            Self::Fixed(frame) => Common::Frame(*frame),
            Self::Nodes(set, _) => Common::Nodes(set.clone()),
            Self::InRecords | Self::AsWritten(_) => Common::Nothing,
        }
    }

    /// The velocity that the energies of the extrema are taken about.
    pub fn centre(&self) -> Vector {
        self.fixed().map_or([0.0; 3], |frame| frame.velocity)
    }

    pub fn fixed(&self) -> Option<Frame> {
        match *self {
            Self::Fixed(frame) => Some(frame),
            Self::InRecords | Self::AsWritten(_) | Self::Nodes(..) => None,
        }
    }

    pub fn nodes(&self) -> Option<&Arc<NodeSet>> {
        match self {
            Self::Nodes(set, _) => Some(set),
            Self::InRecords | Self::Fixed(_) | Self::AsWritten(_) => None,
        }
    }

    /// Brings `f`, which is about any `frame`, into one that a cell may be written in.
    pub fn adopt(&self, basis: &Basis, f: &mut [f64], frame: Frame) -> Frame {
        match self {
            Self::InRecords => basis.move_to_comoving(f, &frame),
            Self::Fixed(_) | Self::AsWritten(_) | Self::Nodes(..) => frame,
        }
    }
}

/// How the gas and its boundary fluxes stand to the problem as it is now set. The values are those of a checkpoint.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Evolving = 1,
    /// It is the result of a steady solve, and nothing has changed since.
    Steady = 2,
    /// The boundary fluxes are those of earlier conditions.
    Outdated = 3,
    /// It is steady, and uniform to within the tolerance of that solve.
    Uniform = 4,
}

impl Standing {
    pub fn is_steady(self) -> bool {
        matches!(self, Self::Steady | Self::Uniform)
    }
}

pub struct Flow {
    pub basis: Basis,
    pub layout: Layout,

    pub field: Buffer,
    pub frames: Frames,
    /// The duration of the half collision that the last step still owes.
    pub pending: f64,
    /// What left through each boundary face per area, over `flux_duration`.
    pub boundary_flux: Vec<f64>,
    pub flux_duration: Option<f64>,
    pub standing: Standing,
    pub counters: Counters,
    /// The extrema of this process's cells, while they hold.
    pub extrema: Option<Extrema>,
}

impl Flow {
    pub fn new(basis: Basis, layout: Layout, frames: Frames) -> Result<Self> {
        Ok(Self {
            basis,
            layout,
            field: Buffer::zeroed(layout.values())?,
            frames,
            pending: 0.0,
            boundary_flux: filled(0.0, layout.flux_values())?,
            flux_duration: None,
            standing: Standing::Evolving,
            counters: Counters::new(),
            extrema: None,
        })
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            basis: self.basis.try_clone()?,
            field: self.field.try_clone()?,
            frames: match &self.frames {
                Frames::InRecords => Frames::InRecords,
                Frames::Fixed(frame) => Frames::Fixed(*frame),
                Frames::AsWritten(frames) => Frames::AsWritten(copied(frames)?),
                Frames::Nodes(set, written) => Frames::Nodes(set.clone(), copied(written)?),
            },
            boundary_flux: copied(&self.boundary_flux)?,
            ..*self
        })
    }

    /// A copy whose records are these `sources`. It has no boundary fluxes.
    pub fn reordered(&self, layout: Layout, sources: &[usize]) -> Result<Self> {
        fn picked<T: Copy>(items: &[T], sources: &[usize]) -> Result<Vec<T>> {
            sources.iter().map(|&source| items[source]).try_vec()
        }
        let frames = match &self.frames {
            Frames::InRecords => Frames::InRecords,
            Frames::Fixed(frame) => Frames::Fixed(*frame),
            Frames::AsWritten(frames) => Frames::AsWritten(picked(frames, sources)?),
            Frames::Nodes(set, written) => Frames::Nodes(set.clone(), picked(written, sources)?),
        };
        let mut flow = Self {
            pending: self.pending,
            counters: self.counters,
            ..Self::new(self.basis.try_clone()?, layout, frames)?
        };
        for (record, &source) in flow.field.chunks_exact_mut(layout.stride).zip(sources) {
            record.copy_from_slice(self.record(source));
        }
        Ok(flow)
    }

    /// Notes that the gas may no longer be the steady state of its problem.
    pub fn unsettle(&mut self) {
        if self.standing.is_steady() {
            self.standing = Standing::Evolving;
        }
    }

    /// Starts the time that the boundary fluxes cover anew.
    pub fn restart_fluxes(&mut self) {
        self.boundary_flux.fill(0.0);
        (self.flux_duration, self.counters.recently_stabilized) = (Some(0.0), 0);
    }

    /// Counts a step of `dt`, with its `outflow` through each boundary face and the cells that it `stabilized`.
    pub fn add_step(&mut self, (dt, outflow): (f64, &[f64]), stabilized: u64) {
        (self.counters.steps, self.standing) = (self.counters.steps + 1, Standing::Evolving);
        self.counters.stabilized_cells += stabilized;
        self.counters.recently_stabilized += stabilized;
        self.boundary_flux.iter_mut().zip(outflow).for_each(|(sum, amount)| *sum += amount);
        self.flux_duration = Some(self.flux_duration.unwrap_or(0.0) + dt);
    }

    /// Prepares for every cell to be written afresh, in a gas whose largest θ is given.
    pub fn restart(&mut self, theta: f64) -> Result {
        if !matches!(self.frames, Frames::InRecords) {
            self.frames = Frames::AsWritten(filled(Frame { velocity: [0.0; 3], theta }, self.layout.cells)?);
        }
        (self.pending, self.basis.unit) = (0.0, Basis::unit_for(theta));
        self.counters =
            Counters { recently_stabilized: 0, frame_excess: 0.0, max_nu_dt: 0.0, ..self.counters };
        Ok(())
    }

    pub fn record(&self, record: usize) -> &[f64] {
        &self.field[record * self.layout.stride..][..self.layout.stride]
    }

    /// The nodes of a record, unless it holds an expansion.
    #[inline]
    pub fn nodes_of(&self, record: usize) -> Option<&NodeSet> {
        match &self.frames {
            Frames::Nodes(set, written) if written[record].is_none() => Some(set),
            _ => None,
        }
    }

    /// The expansion in a record that has no [nodes](Self::nodes_of).
    pub fn cell(&self, record: usize) -> (&[f64], Frame) {
        let values = self.record(record);
        let frame = match &self.frames {
            Frames::InRecords => self.layout.frame(values),
            Frames::Fixed(frame) => *frame,
            Frames::AsWritten(frames) => frames[record],
            Frames::Nodes(_, written) => written[record].expect("the record holds an expansion"),
        };
        (&values[..self.basis.len()], frame)
    }

    /// Sets a cell to `f`, which is about `frame`.
    pub fn write_cell(&mut self, record: usize, f: &[f64], frame: Frame) {
        let values = &mut self.field[record * self.layout.stride..][..self.layout.stride];
        values[..f.len()].copy_from_slice(f);
        match &mut self.frames {
            Frames::InRecords => self.layout.set_frame(values, &frame),
            Frames::Fixed(fixed) if *fixed == frame => {}
            Frames::Fixed(fixed) => self.basis.change_frame(values, &frame, fixed),
            Frames::AsWritten(frames) => frames[record] = frame,
            Frames::Nodes(_, written) => written[record] = Some(frame),
        }
        self.extrema = None;
        self.unsettle();
    }

    /// The first record that would leave the `range` in this unit of speed and common frame.
    pub fn first_lost(
        &mut self,
        unit: f64,
        common: Option<Frame>,
        range: &StorableRange,
    ) -> Result<Option<usize>> {
        if (unit, common) == (self.basis.unit, self.frames.fixed()) {
            return Ok(None);
        }
        let mut copy = filled(0.0, self.basis.len())?;
        let old_unit = std::mem::replace(&mut self.basis.unit, unit);
        let lost = (0..self.layout.cells).find(|&record| {
            let (f, frame) = self.cell(record);
            copy.copy_from_slice(f);
            self.basis.scale_by_order(&mut copy, old_unit / unit);
            common.iter().for_each(|common| self.basis.change_frame(&mut copy, &frame, common));
            !range.holds(&self.basis, &copy, &common.unwrap_or(frame))
        });
        self.basis.unit = old_unit;
        Ok(lost)
    }

    /// Re-expands every cell about one frame.
    pub fn move_to(&mut self, common: Frame) {
        for record in 0..self.layout.cells {
            let frame = self.cell(record).1;
            self.basis.change_frame(&mut self.field[record * self.layout.stride..], &frame, &common);
        }
        (self.frames, self.extrema) = (Frames::Fixed(common), None);
    }

    /// Changes the unit of speed. Units are powers of two, so no digit changes.
    pub fn set_unit(&mut self, unit: f64) {
        if unit != self.basis.unit {
            for record in self.field.chunks_exact_mut(self.layout.stride).take(self.layout.cells) {
                self.basis.scale_by_order(record, self.basis.unit / unit);
            }
            self.basis.unit = unit;
        }
    }
}
