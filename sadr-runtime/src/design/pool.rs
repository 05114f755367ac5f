//! The threads behind [`Workers::Pool`]: rayon's, or without the feature `parallel` the caller's alone.

pub use self::threads::*;

#[cfg(feature = "parallel")]
mod threads {
    use rayon::ThreadPoolBuilder;
    use rayon::prelude::*;

    use crate::design::Workers;

    pub fn size() -> usize {
        rayon::current_num_threads()
    }

    pub fn engage<T: Send>(threads: Option<usize>, work: impl FnOnce(Workers) -> T + Send) -> T {
        // Threads that exist are already spread over the cores, and new ones take a while.
        let Some(threads) = threads.filter(|&threads| threads != size()) else {
            return rayon::scope(|_| work(Workers::Pool));
        };
        match ThreadPoolBuilder::new().num_threads(threads).build() {
            Ok(pool) => pool.install(|| work(Workers::Pool)),
            // Where the system grants no threads, one gives the same result.
            Err(_) => work(Workers::Caller),
        }
    }

    pub fn map<T: Send>(count: usize, job: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
        (0..count).into_par_iter().map(job).collect()
    }
}

#[cfg(not(feature = "parallel"))]
mod threads {
    use crate::design::Workers;

    pub fn size() -> usize {
        1
    }

    pub fn engage<T: Send>(_threads: Option<usize>, work: impl FnOnce(Workers) -> T + Send) -> T {
        work(Workers::Caller)
    }

    pub fn map<T: Send>(count: usize, job: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
        (0..count).map(job).collect()
    }
}
