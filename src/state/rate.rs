//! The rate of change of the cells' coefficients.

use super::Layout;
use crate::error::Result;
use crate::simd::Buffer;

pub struct Rate {
    /// Each cell's start so many values apart.
    pub values: Buffer,
    pub width: usize,
    coefficients: usize,
}

impl Rate {
    /// Coefficients are padded with zeros to whole vectors. Values at nodes lie as in a field, so that transport can write them.
    pub fn zeroed(layout: Layout, has_nodes: bool) -> Result<Self> {
        let (width, values) = match has_nodes {
            true => (layout.stride, layout.values()),
            false => (layout.padded(), layout.cells * layout.padded()),
        };
        Ok(Self { values: Buffer::zeroed(values)?, width, coefficients: layout.coefficients })
    }

    pub fn cell(&self, record: usize) -> &[f64] {
        &self.values[record * self.width..][..self.coefficients]
    }
}
