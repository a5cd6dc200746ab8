//! The raw coefficients, which only the C API gives.

use std::ffi::{CString, c_char, c_void};
use std::path::Path;

unsafe extern "C" {
    fn nrxx_load(path: *const c_char, solver: *mut *mut c_void) -> i32;
    fn nrxx_get_statistic(solver: *const c_void, name: *const c_char, value: *mut f64) -> i32;
    fn nrxx_get_coefficients(
        solver: *const c_void,
        n: i64,
        width: i64,
        f: *mut f64,
        u: *mut f64,
        t: *mut f64,
    ) -> i32;
    fn nrxx_destroy(solver: *mut c_void);
}

/// Of a checkpoint: the coefficients of all cells, then their frames' velocities, then their temperatures.
pub fn in_file(path: impl AsRef<Path>) -> Vec<f64> {
    let (path, mut solver) = (CString::new(path.as_ref().to_str().unwrap()).unwrap(), std::ptr::null_mut());
    // SAFETY: the arrays have the lengths that the header asks for.
    unsafe {
        assert_eq!(nrxx_load(path.as_ptr(), &mut solver), 0);
        let [n, width] = [c"cells", c"coefficients"].map(|name| {
            let mut value = 0.0;
            assert_eq!(nrxx_get_statistic(solver, name.as_ptr(), &mut value), 0);
            value as usize
        });
        let mut values = vec![0.0; n * (width + 4)];
        let start = values.as_mut_ptr();
        let [f, u, t] = [0, width, width + 3].map(|at| start.add(n * at));
        assert_eq!(nrxx_get_coefficients(solver, n as i64, width as i64, f, u, t), 0);
        nrxx_destroy(solver);
        values
    }
}
