//! Steps on one thread allocate nothing, and a damaged checkpoint cannot make the library allocate much.

mod support;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use nrxx::Solver;
use support::problems::*;
use support::*;

thread_local! {
    static BYTES: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it passes every request on unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES.set(BYTES.get() + layout.size());
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocated_by(work: impl FnOnce()) -> usize {
    let before = BYTES.get();
    work();
    BYTES.get() - before
}

#[test]
fn steps_after_the_first_allocate_nothing() {
    for scheme in SCHEMES {
        let options = format!("scheme={scheme}");
        let host_mesh =
            Solver::unstructured(meshes::lattice(meshes::Cell::Triangle, 6, 0.1), 4, 0.1).unwrap();
        let near_vacuum =
            riemann([[1.0, 0.0, 1.0], [1e-3, 0.0, 1.0]], 1e-3, 0.0).solver(50, 6, "scheme=nrxx-split");
        for solver in [
            WAVE.solver(50, 12, &options),
            cavity(&[9, 9], 4, &options),
            enclose(configured(host_mesh, &options), [1.0, 0.0, 0.0]),
            near_vacuum,
        ] {
            // A set of nodes is built anew whenever the gas outgrows it.
            let mut solver = advanced(solver, if scheme == "ordinates" { 1.0 } else { 1e-4 });
            assert_eq!(allocated_by(|| solver.step(0.1).unwrap()), 0, "{scheme}");
        }
    }
}

#[test]
fn a_run_needs_few_copies_of_the_state() {
    for (scheme, copies) in [("spectral", 4.0), ("nrxx", 8.0)] {
        let mut solver = unit_box(&[256, 256], 4, 0.01, &format!("scheme={scheme} velocity_components=2"));
        let gas = vec![at_rest(1.0, 1.0); 256 * 256];
        let bytes = allocated_by(|| solver.set_moments(&gas).and_then(|()| solver.step(1e-4)).unwrap());
        let state = 8.0 * solver.statistic("coefficients").unwrap() * gas.len() as f64;
        assert_below(scheme, bytes as f64 / state, copies);
    }
}

#[test]
fn a_checkpoint_that_claims_huge_counts_allocates_little() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("huge.nrxx");
    for name in ["grid", "host_mesh"] {
        let valid = std::fs::read(format!("{}/tests/data/version_1_{name}.nrxx", env!("CARGO_MANIFEST_DIR")))
            .unwrap();
        let end = valid.len() - 8;
        for at in 16..1500 {
            let mut forged = valid.clone();
            forged[at..at + 8].copy_from_slice(&(1u64 << 26).to_le_bytes());
            let checksum = u64::from(crc32fast::hash(&forged[..end]));
            forged[end..].copy_from_slice(&checksum.to_le_bytes());
            std::fs::write(&path, forged).unwrap();
            assert!(allocated_by(|| drop(Solver::load(&path))) < 1 << 20, "byte {at} of {name}");
        }
    }
}
