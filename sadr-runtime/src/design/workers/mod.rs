//! Sharing a pass among threads, with a result that does not depend on their number.

pub(super) mod pool;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Rows;
use crate::math::CHUNK;

/// The threads that passes run on. Their number never changes a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Workers {
    /// The calling thread alone.
    Caller,
    /// rayon's current pool.
    Pool,
}

/// More parts than this would only add to the cost of merging them.
const MOST_PARTS: usize = 32;
/// This many rows are worth a second thread, whatever a part costs to set up.
const ALWAYS_SHARED: usize = 8192;

impl Workers {
    /// Runs `work` on `threads` threads of its own, or on its share of as many as rayon's current
    /// pool has. It runs inside their pool, where handing out a pass costs far less than from outside.
    pub fn engage<T: Send>(threads: Option<usize>, work: impl FnOnce(Self) -> T + Send) -> T {
        let threads = threads.map(|threads| threads.min(MOST_PARTS));
        run_once(work, &|work| match threads {
            Some(1) => work(Self::Caller),
            threads => pool::engage(threads, work),
        })
    }

    /// Runs `work`, which calls rayon by itself as dfdx does, on no more threads than these.
    pub fn confine<T: Send>(self, work: impl FnOnce() -> T + Send) -> T {
        run_once(|_| work(), &|work| match self {
            Self::Caller => pool::confine(work),
            Self::Pool => work(self),
        })
    }

    /// Runs `count` independent jobs, and returns their results in order.
    pub fn map<T: Send>(self, count: usize, job: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
        let results = Mutex::new(Vec::from_iter((0..count).map(|_| None)));
        self.for_each(count, &|at| {
            let result = job(at);
            lock(&results)[at] = Some(result);
        });
        std::mem::take(&mut *lock(&results)).into_iter().flatten().collect()
    }

    fn for_each(self, count: usize, job: &(dyn Fn(usize) + Sync)) {
        match self {
            Self::Caller => (0..count).for_each(job),
            Self::Pool => pool::for_each(count, job),
        }
    }

    /// Cuts `rows` into parts of on average at least `least` rows, lets `fill` work through each with a state
    /// from `new`, and hands the states to `merge` in the order of the rows. `merge` must leave a
    /// state ready for another part.
    pub fn reduce<'r, S: Send>(
        self,
        rows: Rows<'r>,
        least: usize,
        new: impl Fn() -> S + Sync,
        fill: impl Fn(&mut S, Rows<'r>) + Sync,
        merge: impl FnMut(&mut S) + Send,
    ) {
        // A power of two divides evenly among the usual numbers of threads.
        let fewest = if rows.len() >= ALWAYS_SHARED { 2 } else { 1 };
        let count = 1 << (rows.len() / least.max(CHUNK)).clamp(fewest, MOST_PARTS).ilog2();
        let chunks = rows.len().div_ceil(CHUNK);
        // The parts shrink towards the end, so that the threads finish at about the same time.
        let power = if count > 2 { 2 } else { 1 };
        let chunks_after = |part: usize| chunks * (count - part).pow(power) / count.pow(power);
        let edge = |part: usize| ((chunks - chunks_after(part)) * CHUNK).min(rows.len());
        let waiting = Vec::from_iter((0..count).map(|_| None));
        let queue = Mutex::new(Queue { merged: 0, waiting, spare: Vec::new(), merge });
        let next = AtomicUsize::new(0);
        let work = |_| {
            while let Some(part) =
                Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&part| part < count)
            {
                let spare = lock(&queue).spare.pop();
                let mut state = spare.unwrap_or_else(&new);
                fill(&mut state, rows.slice(edge(part)..edge(part + 1)));
                lock(&queue).hand_in(part, state);
            }
        };
        let threads = if self == Self::Caller || count == 1 { 1 } else { pool::size().min(count) };
        self.for_each(threads, &work);
    }
}

/// Hands `work` to a `runner` that knows nothing of its type, and returns its result.
fn run_once<T: Send>(work: impl FnOnce(Workers) -> T + Send, runner: &dyn Fn(pool::Work<'_>)) -> T {
    let (mut work, mut result) = (Some(work), None);
    runner(&mut |workers| result = work.take().map(|work| work(workers)));
    result.expect("the runner calls the work once")
}

/// A panic in one thread reaches the caller anyway.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Holds a finished part until those before it have been merged, so that no thread waits.
struct Queue<S, M> {
    merged: usize,
    waiting: Vec<Option<S>>,
    spare: Vec<S>,
    merge: M,
}

impl<S, M: FnMut(&mut S)> Queue<S, M> {
    fn hand_in(&mut self, part: usize, state: S) {
        self.waiting[part] = Some(state);
        while let Some(mut state) = self.waiting.get_mut(self.merged).and_then(Option::take) {
            (self.merge)(&mut state);
            self.merged += 1;
            self.spare.push(state);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_cover_the_rows_in_order_whatever_the_threads() {
        let parts = |threads| {
            let mut parts = Vec::new();
            let fill = |seen: &mut Vec<usize>, part: Rows<'_>| {
                seen.extend(part.chunks().flat_map(Rows::iter))
            };
            let merge = |seen: &mut Vec<usize>| parts.push(std::mem::take(seen));
            Workers::engage(Some(threads), |workers| {
                workers.reduce(Rows::all(5000), 500, Vec::new, fill, merge)
            });
            parts
        };
        assert_eq!(parts(1).len(), 8);
        assert_eq!(parts(1).concat(), (0..5000).collect::<Vec<_>>());
        assert_eq!(parts(1), parts(3));
    }
}
