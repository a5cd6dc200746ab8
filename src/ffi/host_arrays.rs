//! The host's five arrays of moments, in any layout, as `ndarray` views.
//! The views are raw, because a host may interleave its fields in one array.

use ndarray::{Axis, Ix4, RawArrayViewMut, ShapeBuilder};

use super::arguments::null;
use crate::error::{Result, ensure};
use crate::hermite::Moments;

/// Each field's name and components, in the order of [`Moments::values`].
const FIELDS: [(&str, usize); 5] =
    [("density", 1), ("velocity", 3), ("temperature", 1), ("stress", 6), ("heat_flux", 3)];
const LONGEST_REACH: u64 = 1 << 48;

pub(super) type Pointers = [*const f64; 5];

pub(super) struct HostArrays {
    /// Indexed by x, y, z and component.
    views: [Option<RawArrayViewMut<f64, Ix4>>; 5],
    extents: [usize; 3],
}

impl HostArrays {
    /// Arrays of `count` items, each with its components side by side.
    pub(super) unsafe fn packed(pointers: Pointers, count: usize) -> Result<Self> {
        Self::strided(pointers, [count, 1, 1], &FIELDS.map(|(_, components)| [components as i64, 0, 0, 1]))
    }

    pub(super) unsafe fn strided(
        pointers: Pointers,
        extents: [usize; 3],
        strides: &[[i64; 4]],
    ) -> Result<Self> {
        let mut views = [const { None }; 5];
        for (field, (name, components)) in
            FIELDS.into_iter().enumerate().filter(|(field, _)| !pointers[*field].is_null())
        {
            let shape = [extents[0], extents[1], extents[2], components];
            let steps: [i64; 4] =
                std::array::from_fn(|axis| if shape[axis] > 1 { strides[field][axis] } else { 0 });
            ensure!(
                (0..4).all(|axis| (shape[axis] <= 1 || steps[axis] != 0)
                    && steps[axis].unsigned_abs().saturating_mul(shape[axis] as u64) < LONGEST_REACH),
                Argument,
                "the strides of {name} are {:?} for the shape {shape:?}; none that is used may be 0 or reach beyond any array",
                strides[field]
            );
            let backwards = || (0..4).filter(|&axis| steps[axis] < 0);
            let lowest = pointers[field]
                .cast_mut()
                .offset(backwards().map(|axis| steps[axis] as isize * (shape[axis] as isize - 1)).sum());
            let mut view = RawArrayViewMut::from_shape_ptr(
                shape.strides(steps.map(|step| step.unsigned_abs() as usize)),
                lowest,
            );
            backwards().for_each(|axis| view.invert_axis(Axis(axis)));
            views[field] = Some(view);
        }
        Ok(Self { views, extents })
    }

    /// As input, density and temperature are required, unless there are no items.
    pub(super) fn require_input(self) -> Result<Self> {
        match [0, 2].into_iter().find(|&field| self.views[field].is_none() && self.extents[0] > 0) {
            Some(field) => Err(null(FIELDS[field].0)),
            None => Ok(self),
        }
    }

    /// Gives `visit` the index among the moments' values, and the address, of all that an item has.
    #[inline(always)]
    fn each(&self, item: usize, mut visit: impl FnMut(usize, *mut f64)) {
        let [nx, ny, _] = self.extents;
        let [x, y, z] = if item < nx { [item, 0, 0] } else { [item % nx, item / nx % ny, item / nx / ny] };
        let mut first = 0;
        for (view, (_, components)) in self.views.iter().zip(FIELDS) {
            if let Some(mut view) = *view {
                let (start, step) =
                    (view.get_mut_ptr([x, y, z, 0]).expect("the item exists"), view.stride_of(Axis(3)));
                (0..components).for_each(|component| {
                    visit(first + component, start.wrapping_offset(component as isize * step))
                });
            }
            first += components;
        }
    }

    pub(super) unsafe fn read(&self, item: usize) -> Moments {
        let mut values = [0.0; Moments::VALUES];
        self.each(item, |index, address| values[index] = address.read());
        Moments::read(&values)
    }

    pub(super) unsafe fn write(&self, item: usize, moments: &Moments) {
        let values = moments.values();
        self.each(item, |index, address| address.write(values[index]));
    }
}
