//! Which rows a pass visits, and how they are shared among threads.

use std::ops::Range;

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use crate::math::CHUNK;

/// Rows of the data, in the order in which they are visited.
#[derive(Clone, Copy, Debug)]
pub enum Rows<'a> {
    Run { start: usize, len: usize },
    Picked(&'a [usize]),
}

impl Rows<'_> {
    pub fn all(len: usize) -> Self {
        Self::Run { start: 0, len }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Run { len, .. } => *len,
            Self::Picked(rows) => rows.len(),
        }
    }

    pub fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Run { start, .. } => Self::Run { start: start + range.start, len: range.len() },
            Self::Picked(rows) => Self::Picked(&rows[range]),
        }
    }

    pub fn chunks(self) -> impl Iterator<Item = Self> {
        let len = self.len();
        (0..len).step_by(CHUNK).map(move |start| self.slice(start..len.min(start + CHUNK)))
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(move |at| match self {
            Self::Run { start, .. } => start + at,
            Self::Picked(rows) => rows[at],
        })
    }

    /// These rows of a column, side by side; `spare` holds them if they are not already so.
    #[inline(always)]
    pub fn of<'c, T: Copy>(&self, column: &'c [T], spare: &'c mut [T]) -> &'c [T] {
        match *self {
            Self::Run { start, len } => &column[start..start + len],
            Self::Picked(rows) => {
                for (slot, &row) in spare.iter_mut().zip(rows) {
                    *slot = column[row];
                }
                &spare[..rows.len()]
            }
        }
    }
}

/// `count` of `rows` rows, one from each of that many equal stretches, at offsets that follow no
/// period which sorted data could share.
pub fn spread_sample(rows: usize, count: usize) -> Vec<usize> {
    const GOLDEN: f64 = 0.618_033_988_749_894_9;
    let pick = |at: usize| {
        let (start, end) = (at * rows / count, (at + 1) * rows / count);
        start + ((at as f64 * GOLDEN).fract() * (end - start) as f64) as usize
    };
    (0..count).map(pick).collect()
}

/// The threads that passes run on. Their number never changes a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Workers {
    /// The calling thread alone.
    Caller,
    /// rayon's current pool.
    Pool,
}

/// More parts than this would only add to the cost of merging them.
const MOST_PARTS: usize = 64;

impl Workers {
    /// Runs `work` on `threads` threads, or on rayon's current pool. It runs inside the pool, where
    /// handing out a pass costs far less than from outside.
    pub fn engage<T: Send>(threads: Option<usize>, work: impl FnOnce(Self) -> T + Send) -> T {
        match threads.map(|threads| threads.min(MOST_PARTS)) {
            None => rayon::scope(|_| work(Self::Pool)),
            Some(1) => work(Self::Caller),
            Some(threads) => match ThreadPoolBuilder::new().num_threads(threads).build() {
                Ok(pool) => pool.install(|| work(Self::Pool)),
                // Where the system grants no threads, one gives the same result.
                Err(_) => work(Self::Caller),
            },
        }
    }

    /// Runs `count` independent jobs, and returns their results in order.
    pub fn map<T: Send>(self, count: usize, job: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
        match self {
            Self::Caller => (0..count).map(job).collect(),
            Self::Pool => (0..count).into_par_iter().map(job).collect(),
        }
    }

    /// Cuts `rows` into parts of at least `least` rows, lets `fill` work through each with a state
    /// from `new`, and hands the states to `merge` in the order of the rows. `merge` must leave a
    /// state ready for another part.
    pub fn reduce<'r, S: Send>(
        self,
        rows: Rows<'r>,
        least: usize,
        new: impl Fn() -> S + Sync,
        fill: impl Fn(&mut S, Rows<'r>) + Sync,
        mut merge: impl FnMut(&mut S),
    ) {
        // A power of two divides evenly among the usual numbers of threads.
        let count = 1 << (rows.len() / least.max(CHUNK)).clamp(1, MOST_PARTS).ilog2();
        let chunks = rows.len().div_ceil(CHUNK);
        let edge = |part: usize| (part * chunks / count * CHUNK).min(rows.len());
        let parts: Vec<_> = (0..count).map(|part| rows.slice(edge(part)..edge(part + 1))).collect();
        let threads =
            if self == Self::Caller || count == 1 { 1 } else { rayon::current_num_threads() };
        let mut states: Vec<Option<S>> = (0..threads.min(count)).map(|_| None).collect();
        let work = |(state, part): (&mut Option<S>, &Rows<'r>)| {
            fill(state.get_or_insert_with(&new), *part)
        };
        for wave in parts.chunks(threads) {
            if wave.len() == 1 {
                states.iter_mut().zip(wave).for_each(work);
            } else {
                states.par_iter_mut().zip(wave).for_each(work);
            }
            states[..wave.len()].iter_mut().flatten().for_each(&mut merge);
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

    #[test]
    fn a_spread_sample_is_distinct_and_misses_no_phase_of_a_cycle() {
        let sample = spread_sample(7000, 1000);
        assert!(sample.windows(2).all(|pair| pair[0] < pair[1]) && sample[999] < 7000);
        assert!((0..7).all(|phase| sample.iter().filter(|&row| row % 7 == phase).count() > 130));
    }
}
