//! The gas in the cells, and all else that stepping changes.

use super::{Layout, Survey};
use crate::allocation::{copied, filled};
use crate::error::Result;
use crate::hermite::{Basis, Frame, StorableRange};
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

pub struct Flow {
    pub basis: Basis,
    pub layout: Layout,
    /// Records with their own frame are in their standard frame.
    pub field: Buffer,
    /// The frame of all cells, where records have none. It is chosen at the first step, when the
    /// boundaries and the other ranks are known; until then the cells have `own_frames`.
    pub common: Option<Frame>,
    pub own_frames: Vec<Frame>,
    /// The duration of the half collision that the last step still owes.
    pub pending: f64,
    /// What left through each boundary face per area, over `flux_duration`.
    pub boundary_flux: Vec<f64>,
    pub flux_duration: Option<f64>,
    pub counters: Counters,
    /// The survey of this process's cells, while it holds.
    pub survey: Option<Survey>,
}

impl Flow {
    pub fn new(basis: Basis, layout: Layout) -> Result<Self> {
        Ok(Self {
            basis,
            layout,
            field: Buffer::zeroed(layout.values())?,
            common: None,
            own_frames: Vec::new(),
            pending: 0.0,
            boundary_flux: filled(0.0, layout.flux_values())?,
            flux_duration: None,
            counters: Counters::new(),
            survey: None,
        })
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            basis: self.basis.try_clone()?,
            field: self.field.try_clone()?,
            own_frames: copied(&self.own_frames)?,
            boundary_flux: copied(&self.boundary_flux)?,
            ..*self
        })
    }

    /// Prepares for every cell to be written afresh, in a gas whose largest θ is given.
    pub fn restart(&mut self, theta: f64) -> Result {
        if !self.layout.local && self.own_frames.is_empty() {
            self.own_frames = filled(Frame { velocity: [0.0; 3], theta }, self.layout.cells)?;
        }
        (self.common, self.pending, self.basis.unit) = (None, 0.0, Basis::unit_for(theta));
        self.counters =
            Counters { recently_stabilized: 0, frame_excess: 0.0, max_nu_dt: 0.0, ..self.counters };
        Ok(())
    }

    pub fn cell(&self, record: usize) -> (&[f64], Frame) {
        let values = &self.field[record * self.layout.stride..][..self.layout.stride];
        let frame = match self.layout.local {
            true => self.layout.frame(values),
            false => self.common.unwrap_or_else(|| self.own_frames[record]),
        };
        (&values[..self.layout.coefficients], frame)
    }

    /// Lets `fill` write a cell's coefficients about the frame that it returns, which becomes
    /// the cell's own if it has one.
    pub fn write_cell(&mut self, record: usize, fill: impl FnOnce(&Basis, &mut [f64]) -> Frame) {
        let values = &mut self.field[record * self.layout.stride..][..self.layout.stride];
        let frame = fill(&self.basis, &mut values[..self.layout.coefficients]);
        match self.common {
            _ if self.layout.local => self.layout.set_frame(values, &frame),
            Some(common) if common == frame => {}
            Some(common) => self.basis.change_frame(values, &frame, &common),
            None => self.own_frames[record] = frame,
        }
        self.survey = None;
    }

    /// The first record that would leave the `range` in this unit of speed and common frame.
    pub fn first_lost(
        &mut self,
        unit: f64,
        common: Option<Frame>,
        range: &StorableRange,
    ) -> Result<Option<usize>> {
        if (unit, common) == (self.basis.unit, self.common) {
            return Ok(None);
        }
        let mut copy = filled(0.0, self.basis.len())?;
        let old_unit = std::mem::replace(&mut self.basis.unit, unit);
        let lost = (0..self.layout.cells).find(|&record| {
            let (f, frame) = self.cell(record);
            copy.copy_from_slice(f);
            self.basis.scale_by_order(&mut copy, old_unit / unit);
            common.iter().for_each(|common| self.basis.change_frame(&mut copy, &frame, common));
            !range.holds_cell(&self.basis, &copy, &common.unwrap_or(frame))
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
        (self.common, self.own_frames, self.survey) = (Some(common), Vec::new(), None);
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
