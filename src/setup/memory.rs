//! Refusing a state that the machine cannot hold. Linux grants the allocation and kills the process
//! later, so the size is checked beforehand.

use super::Setup;
use crate::error::{Result, ensure};
use crate::mesh::Mesh;
use crate::ordinates::{Design, NodeSet};
use crate::parallel::Workers;
use crate::simd::MAX_LANES;
use crate::state::Layout;
use crate::time::{Scheme, scratch};

/// Records and slots are numbered in 32 bits, with room for ghosts.
const MOST_CELLS: usize = 1 << 27;
/// On a host mesh: copies of the top order beside its gradient, and the geometry of a face in all
/// its forms while the tables are built.
const TOP_COPIES: usize = 4;
const VALUES_PER_FACE: usize = 100;

fn available_bytes() -> f64 {
    // SAFETY: `sysconf` only reads system constants.
    let (pages, page) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    let physical = if pages > 0 && page > 0 { pages as f64 * page as f64 } else { f64::INFINITY };
    let container =
        std::fs::read_to_string("/sys/fs/cgroup/memory.max").ok().and_then(|limit| limit.trim().parse().ok());
    physical.min(container.unwrap_or(f64::INFINITY))
}

impl Setup {
    /// Refuses so many `values` if the machine cannot hold them. The message may name a further `remedy`.
    pub fn afford(&self, layout: Layout, values: f64, remedy: &str) -> Result {
        let (needed, available) = (values * size_of::<f64>() as f64, available_bytes());
        ensure!(
            needed <= available,
            Memory,
            "{} cells of {} {} need about {needed:.3e} bytes, and this machine has {available:.3e}; \
             use {remedy}fewer cells, a lower order or more ranks",
            layout.cells,
            layout.coefficients,
            if layout.lanes == 1 { "values at discrete velocities" } else { "coefficients" }
        );
        Ok(())
    }

    /// The layout of the state, if it and a step's work fit in memory.
    pub(super) fn affordable_layout(&self) -> Result<Layout> {
        let (mesh, scheme) = (&*self.mesh, self.options.scheme);
        let layout = Layout::new(mesh, self.shape().multi_indices().count(), scheme.storage().1);
        if scheme == Scheme::Ordinates {
            self.layout_of_nodes(&Design::at_rest(self.shape())?)?;
        }
        self.afford_steps(layout)
    }

    pub fn layout_with(&self, set: &NodeSet) -> Layout {
        Layout::of_nodes(&self.mesh, set.values(), self.shape().multi_indices().count())
    }

    /// The layout of a state on these nodes, if it and a step's work fit in memory.
    pub fn layout_of_nodes(&self, design: &Design) -> Result<Layout> {
        self.afford_steps(Layout::of_nodes(
            &self.mesh,
            design.values(self.shape()),
            self.shape().multi_indices().count(),
        ))
    }

    fn afford_steps(&self, layout: Layout) -> Result<Layout> {
        let (mesh, (fields, tops)) = (&*self.mesh, self.options.scheme.work_fields());
        // On a grid the closure's buffers, or the cells' first frames, come to about one more copy.
        let mut values = (fields + 2) as f64 * layout.values() as f64
            + (scratch(layout, 0) * Workers::count(self.options.threads)) as f64;
        if let Mesh::Unstructured(mesh) = mesh {
            let top = self
                .shape()
                .multi_indices()
                .filter(|index| index.iter().sum::<usize>() == self.order)
                .count();
            let top_copies = if tops > 0 { TOP_COPIES + mesh.host.dim } else { 0 };
            values += (layout.cells * top_copies * top.next_multiple_of(MAX_LANES)) as f64;
            values += (mesh.host.owner.len() * (VALUES_PER_FACE + layout.stride)) as f64;
        }
        self.afford(layout, values, "")?;
        ensure!(
            layout.cells <= MOST_CELLS,
            Memory,
            "one rank holds at most {MOST_CELLS} cells, not {}; use more ranks",
            layout.cells
        );
        Ok(layout)
    }
}
