//! The check, in debug builds and unit tests, that no two tasks of a loop write one value through
//! a [`super::Disjoint`]. It runs wherever a solver has threads, however short the loop.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Mutex;

pub const IS_CHECKED: bool = cfg!(any(debug_assertions, test));

thread_local! {
    /// The addresses that the running task has written, while it is recorded.
    static WRITTEN: RefCell<Option<Vec<Range<usize>>>> = const { RefCell::new(None) };
}

pub(super) fn note(start: *const f64, values: usize) {
    let new = start.addr()..start.wrapping_add(values).addr();
    WRITTEN.with_borrow_mut(|written| {
        let Some(written) = written else { return };
        match written.last_mut() {
            Some(last) if last.end == new.start => last.end = new.end,
            Some(_) | None => written.push(new),
        }
    });
}

/// The addresses that the tasks of one loop wrote, each range with its task.
#[derive(Default)]
pub struct Writes(Mutex<Vec<(Range<usize>, usize)>>);

impl Writes {
    pub fn record<R>(&self, task: usize, job: impl FnOnce() -> R) -> R {
        WRITTEN.set(Some(Vec::new()));
        let result = job();
        let written = WRITTEN.take().into_iter().flatten();
        self.0.lock().expect("nothing panics under the lock").extend(written.map(|range| (range, task)));
        result
    }

    pub fn assert_disjoint(self) {
        let mut writes = self.0.into_inner().expect("nothing panics under the lock");
        writes.sort_unstable_by_key(|(range, _)| range.start);
        let (mut end, mut writer) = (0, 0);
        for (range, task) in writes {
            assert!(range.start >= end || task == writer, "tasks {writer} and {task} wrote the same value");
            (end, writer) = (end.max(range.end), task);
        }
    }
}
