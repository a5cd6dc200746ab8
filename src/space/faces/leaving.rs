//! The ghosts of nodes that leave through a given state. With that state as their neighbour downwind, they would zigzag.
//!
//! Such a ghost lies on the cell's gradient instead. With g₀ the part of the gradient that the other neighbours give, w the ghost's
//! weight and d the line to it, its difference to the cell is g₀·d/(1 − w·d).

use super::FaceDriver;
use super::least_squares::along;
use crate::simd::{Buffer, Disjoint, MAX_LANES};
use crate::space::KernelContext;
use crate::velocity::VelocitySpace;

/// Of 1 − w·d, which is 1/2 in a box. With less, the other neighbours hardly fix the gradient along d.
const LEAST_HOLD: f64 = 0.3;

impl FaceDriver {
    pub(super) fn extrapolate_leaving<const DIM: usize>(
        &self,
        context: &KernelContext<impl VelocitySpace>,
        w: &mut Buffer,
    ) {
        let Some(nodes) = context.space.nodes() else { return };
        let (layout, table, length) =
            (context.layout, self.slopes.table.rows::<f64, DIM>(), nodes.set.values());
        // SAFETY: each ghost of a given state belongs to one batch, and no other batch reads it.
        let w = &unsafe { Disjoint::new(w) };
        let is_given =
            |record: usize| record >= layout.cells && self.patches.is_given(context, record - layout.cells);
        self.patches.each_batch::<f64>(context, &|batch, mut arena| {
            let (face, ghost) = (batch.face(0), batch.halo(layout.cells).first);
            let rows = table.of(face.cell as usize);
            let Some(row) = rows.iter().find(|row| row.neighbour(0) == ghost && is_given(ghost)) else {
                return;
            };
            let line = row.vectors[2].map(|doubled| 0.5 * doubled);
            let hold = (1.0 - along(&row.vectors[0], &line)).max(LEAST_HOLD);
            let [own, other, beyond] = [0; 3].map(|_| arena.take(length));
            w.gather(&[face.cell as usize * layout.stride; MAX_LANES], own);
            beyond.copy_from_slice(own);
            for row in rows.iter().filter(|row| !is_given(row.neighbour(0))) {
                let weight = along(&row.vectors[0], &line) / hold;
                w.gather(&[row.neighbour(0) * layout.stride; MAX_LANES], other);
                (0..length).for_each(|k| beyond[k] += weight * (other[k] - own[k]));
            }
            let speeds = &nodes.speeds(face.normal, &mut arena.nested())[..nodes.set.places];
            w.with(ghost * layout.stride, length, |ghost| {
                for (ghost, beyond) in
                    ghost.chunks_exact_mut(speeds.len()).zip(beyond.chunks_exact(speeds.len()))
                {
                    (0..speeds.len())
                        .for_each(|k| ghost[k] = if speeds[k] > 0.0 { beyond[k] } else { ghost[k] });
                }
            });
        });
    }
}
