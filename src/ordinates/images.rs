//! The mirror images of a vector of nodes, one in each orthant. Along an axis they have only two components, so kernels that take
//! them together share most of their work.

use std::marker::PhantomData;

use crate::simd::Lane;

/// A value for each image. Only the first 2^DIM count.
pub type Images<V> = [V; 8];

/// For each image, the sum over the axes of the term for its side: the first where ξ_d > 0, and the second where ξ_d < 0.
#[inline(always)]
pub fn sum_over_axes<V: Lane, const DIM: usize>(terms: [[V; 2]; DIM]) -> Images<V> {
    let mut sums = [V::zero(); 8];
    [sums[0], sums[1]] = terms[0];
    for d in 1..DIM {
        for image in 0..1 << d {
            (sums[image], sums[image + (1 << d)]) = (sums[image] + terms[d][0], sums[image] + terms[d][1]);
        }
    }
    sums
}

/// One value for each place, reached by images. One check of the index serves them all.
pub struct Orthants<Values, V, const DIM: usize> {
    values: Values,
    /// Of an orthant, in vectors.
    length: usize,
    lane: PhantomData<V>,
}

impl<Values: AsRef<[f64]>, V: Lane, const DIM: usize> Orthants<Values, V, DIM> {
    #[inline(always)]
    pub fn new(values: Values, orthant: usize) -> Self {
        assert!(values.as_ref().len() >> DIM >= orthant);
        Self { values, length: orthant / V::LANES, lane: PhantomData }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length
    }

    #[inline(always)]
    pub fn get(&self, k: usize) -> Images<V> {
        assert!(k < self.length);
        let (start, mut images) = (self.values.as_ref().as_ptr().cast::<V>(), [V::zero(); 8]);
        for image in 0..1 << DIM {
            // SAFETY: `new` checked that there are 2^DIM orthants.
            images[image] = unsafe { start.add(image * self.length + k).read_unaligned() };
        }
        images
    }
}

impl<V: Lane, const DIM: usize> Orthants<&mut [f64], V, DIM> {
    #[inline(always)]
    pub fn set(&mut self, k: usize, image: usize, value: V) {
        assert!(k < self.length && image < 1 << DIM);
        // SAFETY: as for `get`.
        unsafe { self.values.as_mut_ptr().cast::<V>().add(image * self.length + k).write_unaligned(value) }
    }
}

/// Evaluates a block for each image, with `$image` as a constant. A loop of this size would not be unrolled.
macro_rules! each_image {
    ($dim:expr, $image:ident => $body:block) => {
        $crate::ordinates::images::each_image!($dim, $image => $body, 0 1 2 3 4 5 6 7)
    };
    ($dim:expr, $image:ident => $body:block, $($each:literal)*) => {
        $(if const { $each < 1 << $dim } {
            let $image: usize = $each;
            $body
        })*
    };
}
pub(super) use each_image;
