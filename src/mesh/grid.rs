//! A uniform or stretched grid, and the block of it that this process holds.
//! Widths always come from the whole grid, so that they do not depend on how it is divided.

use super::{CflMetrics, FaceGeometry, Vector};
use std::ops::Range;
use std::sync::Arc;

use crate::error::{Result, ensure};

const MAX_CELLS: f64 = (1u64 << 40) as f64;
const AXIS_NAMES: [char; 3] = ['x', 'y', 'z'];

#[derive(Clone, Debug, PartialEq)]
pub enum Spacing {
    Uniform { lower: f64, upper: f64 },
    Stretched { faces: Vec<f64> },
}

#[derive(Clone)]
pub struct Grid {
    pub dim: usize,
    pub global: [usize; 3],
    pub first: [usize; 3],
    pub count: [usize; 3],
    pub spacing: Arc<[Spacing]>,
    pub(super) cfl_metrics: CflMetrics,
}

impl Grid {
    /// A face needs the slopes of both its cells, and a slope needs both neighbours.
    pub const HALO_LAYERS: usize = 2;

    pub fn check_size(cells: &[usize]) -> Result {
        ensure!((1..=3).contains(&cells.len()), Argument, "dim is {}; it must be 1, 2 or 3", cells.len());
        ensure!(!cells.contains(&0), Argument, "cells is {cells:?}; each axis needs at least 1");
        let total: f64 = cells.iter().map(|&count| count as f64).product();
        ensure!(
            total <= MAX_CELLS,
            Argument,
            "cells is {cells:?}; a grid holds at most {MAX_CELLS:.1e} in all"
        );
        Ok(())
    }

    pub fn new(cells: &[usize], spacing: Vec<Spacing>) -> Result<Self> {
        Self::check_size(cells)?;
        let dim = cells.len();
        ensure!(spacing.len() == dim, Argument, "the grid has {dim} axes, but bounds for {}", spacing.len());
        let global = [0, 1, 2].map(|axis| cells.get(axis).copied().unwrap_or(1));
        let mut grid = Self {
            dim,
            global,
            first: [0; 3],
            count: global,
            spacing: spacing.into(),
            cfl_metrics: CflMetrics::default(),
        };
        let mut crossings = [0.0; 3];
        for axis in 0..dim {
            let inverse = 1.0 / grid.narrowest(axis)?;
            let name = AXIS_NAMES[axis];
            ensure!(
                (inverse * inverse).is_normal(),
                Argument,
                "cells {:e} wide along {name} are out of range",
                1.0 / inverse
            );
            crossings[axis] = inverse;
        }
        let widest = |axis: usize| match grid.spacing[axis] {
            Spacing::Uniform { .. } => grid.width(axis, 0),
            Spacing::Stretched { .. } => {
                (0..global[axis]).map(|cell| grid.width(axis, cell)).fold(0.0, f64::max)
            }
        };
        grid.cfl_metrics = CflMetrics::of_grid(crossings, (0..dim).map(widest).fold(0.0, f64::max));
        Ok(grid)
    }

    fn narrowest(&self, axis: usize) -> Result<f64> {
        let (name, cells) = (AXIS_NAMES[axis], self.global[axis]);
        match &self.spacing[axis] {
            Spacing::Uniform { lower, upper } => {
                ensure!(
                    lower < upper && (upper - lower).is_finite(),
                    Argument,
                    "lower[{axis}] is {lower} and upper[{axis}] is {upper}; they must be finite, with lower < upper"
                );
                Ok(self.width(axis, 0))
            }
            Spacing::Stretched { faces } => {
                ensure!(faces.len() == cells + 1, Argument, "{name} needs {} face positions", cells + 1);
                for (at, pair) in faces.windows(2).enumerate() {
                    ensure!(
                        pair[0] < pair[1] && (pair[1] - pair[0]).is_finite(),
                        Argument,
                        "{name}[{at}] is {} and the next is {}; face positions must be finite and increase",
                        pair[0],
                        pair[1]
                    );
                }
                Ok((0..cells).map(|cell| self.width(axis, cell)).fold(f64::INFINITY, f64::min))
            }
        }
    }

    /// The same grid, of which this process holds `count` cells from `first` on.
    pub fn with_block(&self, first: &[usize], count: &[usize]) -> Result<Self> {
        ensure!(
            first.len() == self.dim && count.len() == self.dim,
            Argument,
            "first and count need {} entries",
            self.dim
        );
        let mut block = self.clone();
        if count.contains(&0) {
            block.first.fill(0);
            block.count[..self.dim].fill(0);
            return Ok(block);
        }
        for axis in 0..self.dim {
            let (start, cells, global) = (first[axis], count[axis], self.global[axis]);
            ensure!(
                start.saturating_add(cells) <= global && cells >= Self::HALO_LAYERS.min(global),
                Argument,
                "first[{axis}] is {start} and count[{axis}] is {cells}; a block must lie within the grid's {global} \
                 cells and be at least {} thick, or empty",
                Self::HALO_LAYERS
            );
            (block.first[axis], block.count[axis]) = (start, cells);
        }
        Ok(block)
    }

    /// The width of a cell, by its index in the whole grid.
    pub fn width(&self, axis: usize, cell: usize) -> f64 {
        match &self.spacing[axis] {
            Spacing::Uniform { lower, upper } => (upper - lower) / self.global[axis] as f64,
            Spacing::Stretched { faces } => faces[cell + 1] - faces[cell],
        }
    }

    /// A cell's volume, or its area `across` an axis, with lengths in this `unit`.
    pub fn measure(&self, cell: usize, across: Option<usize>, unit: f64) -> f64 {
        let (position, axes) = (self.position(cell), (0..self.dim).filter(|&axis| Some(axis) != across));
        axes.map(|axis| self.width(axis, self.first[axis] + position[axis]) / unit).product()
    }

    /// The position of a face, by its index in the whole grid; 0 along an axis that the grid lacks.
    pub fn face(&self, axis: usize, face: usize) -> f64 {
        match self.spacing.get(axis) {
            Some(Spacing::Uniform { lower, .. }) => lower + face as f64 * self.width(axis, 0),
            Some(Spacing::Stretched { faces }) => faces[face],
            None => 0.0,
        }
    }

    /// How far apart neighbours along an axis are numbered.
    pub fn stride(&self, axis: usize) -> usize {
        self.count[..axis].iter().product()
    }

    /// How many lines of cells run along an axis. Each has one face on either patch of the axis.
    pub fn lines(&self, axis: usize) -> usize {
        self.stride(3).checked_div(self.count[axis]).unwrap_or(0)
    }

    /// The first cell of a line.
    pub fn line_start(&self, axis: usize, line: usize) -> usize {
        let stride = self.stride(axis);
        line % stride + line / stride * stride * self.count[axis]
    }

    pub fn position(&self, cell: usize) -> [usize; 3] {
        [0, 1, 2].map(|axis| cell / self.stride(axis) % self.count[axis])
    }

    pub(super) fn centre(&self, cell: usize) -> Vector {
        let at = self.position(cell);
        [0, 1, 2].map(|axis| {
            0.5 * (0..2).map(|side| self.face(axis, self.first[axis] + at[axis] + side)).sum::<f64>()
        })
    }

    /// The cell behind a patch's face.
    pub fn edge_cell(&self, patch: usize, face: usize) -> usize {
        self.line_start(patch / 2, face) + patch % 2 * (self.count[patch / 2] - 1) * self.stride(patch / 2)
    }

    /// A cell's neighbour on a `side`. Sides are numbered like the patches.
    pub(super) fn beyond(&self, cell: usize, side: usize) -> Option<usize> {
        let (at, stride) = (self.position(cell)[side / 2], self.stride(side / 2));
        if side % 2 == 1 {
            (at + 1 < self.count[side / 2]).then(|| cell + stride)
        } else {
            (at > 0).then(|| cell - stride)
        }
    }

    pub(super) fn face_of(&self, cell: usize, side: usize) -> FaceGeometry {
        let (axis, mut centre, mut area) = (side / 2, self.centre(cell), [0.0; 3]);
        centre[axis] = self.face(axis, self.first[axis] + self.position(cell)[axis] + side % 2);
        area[axis] = Self::outward(side) * self.measure(cell, Some(axis), 1.0);
        FaceGeometry { centre, area, cell }
    }

    pub(super) fn global_cell(&self, cell: usize) -> usize {
        let position = self.position(cell);
        (0..3).rev().fold(0, |number, axis| number * self.global[axis] + self.first[axis] + position[axis])
    }

    /// The block's number of the cell at this `position` in the whole grid, if it holds that.
    pub(super) fn local_cell(&self, position: [usize; 3]) -> Option<usize> {
        (0..3).try_fold(0, |cell, axis| {
            let at = position[axis].checked_sub(self.first[axis]).filter(|&at| at < self.count[axis])?;
            Some(cell + at * self.stride(axis))
        })
    }

    pub fn is_whole(&self) -> bool {
        self.count == self.global
    }

    pub fn patch_faces(&self, patch: usize) -> Range<usize> {
        let start = (0..patch).map(|earlier| self.lines(earlier / 2)).sum();
        start..start + self.lines(patch / 2)
    }

    pub fn outward(patch: usize) -> f64 {
        [-1.0, 1.0][patch % 2]
    }

    pub fn is_outer(&self, patch: usize) -> bool {
        let axis = patch / 2;
        !self.is_empty()
            && [self.first[axis] == 0, self.first[axis] + self.count[axis] == self.global[axis]][patch % 2]
    }

    /// Whether this process holds no cell.
    pub fn is_empty(&self) -> bool {
        self.count[0] == 0
    }
}
