//! How a field lies in memory.
//!
//! ```text
//! field:  | a record per cell | a record per halo cell | 5 fluxes per boundary face |
//! record: | coefficients | 1 if the cell gets no slope | the frame, if it has its own | padding |
//! ```
//! The boundary fluxes are part of the vector that a time integrator advances, so they balance the
//! cells' totals whatever the integrator.

use std::ops::Range;

use crate::hermite::Frame;
use crate::mesh::Mesh;
use crate::simd::{Lane, MAX_LANES, NO_RECORD, Offsets};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    /// Or the values at all nodes.
    pub coefficients: usize,
    /// Values per record.
    pub stride: usize,
    pub cells: usize,
    pub halo_cells: usize,
    pub boundary_faces: usize,
    /// The most records that a kernel takes at once.
    pub lanes: usize,
}

impl Layout {
    /// Mass, momentum and energy.
    pub const FLUXES: usize = 5;

    /// Each record has room for so many `frame_values`.
    pub fn new(mesh: &Mesh, coefficients: usize, frame_values: usize) -> Self {
        // Without a frame, kernels run along the records, which are then whole vectors.
        let alignment = if frame_values == 0 { MAX_LANES } else { 1 };
        let stride = (coefficients + 1 + frame_values)
            .next_multiple_of(alignment)
            .max(coefficients.next_multiple_of(MAX_LANES));
        Self {
            coefficients,
            stride,
            cells: mesh.cells(),
            halo_cells: mesh.halo_cells(),
            boundary_faces: mesh.boundary_faces(),
            lanes: MAX_LANES,
        }
    }

    /// For so many `values` at nodes. A record also has room for the `coefficients` that it may be written as.
    pub fn of_nodes(mesh: &Mesh, values: usize, coefficients: usize) -> Self {
        let stride = Self::new(mesh, values.max(coefficients), 0).stride;
        Self { stride, lanes: 1, ..Self::new(mesh, values, 0) }
    }

    /// Adds the boundary fluxes at the end of a `field` to their `totals`.
    pub fn add_boundary_flux(&self, field: &[f64], totals: &mut [f64]) {
        totals
            .iter_mut()
            .zip(&field[self.flux_start()..self.values()])
            .for_each(|(total, flux)| *total += flux);
    }

    /// The same records on another mesh.
    pub fn on(self, mesh: &Mesh) -> Self {
        Self {
            cells: mesh.cells(),
            halo_cells: mesh.halo_cells(),
            boundary_faces: mesh.boundary_faces(),
            ..self
        }
    }

    /// The index of the no-slope flag in a record.
    #[inline(always)]
    pub fn flag(&self) -> usize {
        self.coefficients
    }

    /// Coefficients, rounded up to whole vectors.
    #[inline(always)]
    pub fn padded(&self) -> usize {
        self.coefficients.next_multiple_of(MAX_LANES)
    }

    #[inline(always)]
    pub fn frame_range(&self) -> Range<usize> {
        self.flag() + 1..self.flag() + 1 + Frame::<f64>::VALUES
    }

    #[inline(always)]
    pub fn frame<V: Lane>(&self, record: &[V]) -> Frame<V> {
        Frame::read(&record[self.frame_range()])
    }

    #[inline(always)]
    pub fn set_frame<V: Lane>(&self, record: &mut [V], frame: &Frame<V>) {
        record[self.frame_range()].copy_from_slice(&frame.values());
    }

    pub fn flux_start(&self) -> usize {
        (self.cells + self.halo_cells) * self.stride
    }

    pub fn flux_values(&self) -> usize {
        Self::FLUXES * self.boundary_faces
    }

    pub fn values(&self) -> usize {
        self.flux_start() + self.flux_values()
    }
}

/// Consecutive items, one a lane. Lanes past the end repeat the last item and are not written.
#[derive(Clone, Copy)]
pub struct Batch {
    pub first: usize,
    pub count: usize,
}

impl Batch {
    #[inline(always)]
    pub fn new<V: Lane>(index: usize, items: usize) -> Self {
        let first = index * V::LANES;
        Self { first, count: V::LANES.min(items - first) }
    }

    #[inline(always)]
    pub fn items(&self) -> Range<usize> {
        self.first..self.first + self.count
    }

    #[inline(always)]
    pub fn item(&self, lane: usize) -> usize {
        self.first + lane.min(self.count - 1)
    }

    #[inline(always)]
    pub fn reads(&self, stride: usize) -> Offsets {
        std::array::from_fn(
            #[inline(always)]
            |lane| self.item(lane) * stride,
        )
    }

    #[inline(always)]
    pub fn writes(&self, stride: usize) -> Offsets {
        std::array::from_fn(
            #[inline(always)]
            |lane| if lane < self.count { (self.first + lane) * stride } else { NO_RECORD },
        )
    }
}
