//! The threads behind [`Workers::Pool`]: rayon's, or without the feature `parallel` the caller's alone.
//!
//! Jobs are trait objects, so that rayon's large generic code is compiled once.

pub use self::threads::*;
use super::Workers;

/// It is called once.
pub type Work<'a> = &'a mut (dyn FnMut(Workers) + Send);

#[cfg(feature = "parallel")]
mod threads {
    //! A fit never runs in its caller's pool. A rayon worker that waits takes on any other job of its
    //! pool, so fits in a `par_iter` would all start at once, and a sampler's chains would keep the
    //! workers from predictions. A fit borrows a pool of its own instead, and its caller blocks.

    use std::error::Error;
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
    use std::{mem, panic, thread};

    use rayon::prelude::*;
    use rayon::{ThreadPool, ThreadPoolBuilder};

    use super::{Work, Workers};

    /// Pools are kept between fits, since starting threads takes as long as a small fit does.
    static IDLE_POOLS: Mutex<Vec<ThreadPool>> = Mutex::new(Vec::new());
    const MOST_IDLE_POOLS: usize = 4;

    /// The running fits that were given no number of threads.
    static SHARING_FITS: AtomicUsize = AtomicUsize::new(0);

    pub fn size() -> usize {
        if has_current_pool() { rayon::current_num_threads() } else { 1 }
    }

    pub fn for_each(count: usize, job: &(dyn Fn(usize) + Sync)) {
        if count > 1 && size() > 1 {
            (0..count).into_par_iter().for_each(job);
        } else {
            (0..count).for_each(job);
        }
    }

    pub fn engage(threads: Option<usize>, work: Work<'_>) {
        let share;
        let threads = match threads {
            Some(threads) => threads,
            None => {
                share = Share::claim();
                share.threads
            }
        };
        match (threads > 1).then(|| borrow(threads)).flatten() {
            Some(pool) => run_in(pool, work),
            // Where the system grants no threads, one gives the same result.
            None => work(Workers::Caller),
        }
    }

    /// Runs `work` in a pool of one thread. Where the system grants none, the caller becomes that
    /// thread for good, as it does in rayon's own fallback.
    pub fn confine(work: Work<'_>) {
        if let Some(pool) = borrow(1) {
            return run_in(pool, work);
        }
        if !has_current_pool() {
            mem::forget(ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
        }
        work(Workers::Caller);
    }

    /// A fit's part of the current pool's threads, which it divides with the fits before it.
    struct Share {
        threads: usize,
    }

    impl Share {
        fn claim() -> Self {
            let fits = SHARING_FITS.fetch_add(1, Ordering::Relaxed) + 1;
            Self { threads: size() / fits }
        }
    }

    impl Drop for Share {
        fn drop(&mut self) {
            SHARING_FITS.fetch_sub(1, Ordering::Relaxed);
        }
    }

    fn idle_pools() -> MutexGuard<'static, Vec<ThreadPool>> {
        IDLE_POOLS.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn borrow(threads: usize) -> Option<ThreadPool> {
        let kept = {
            let mut idle = idle_pools();
            let place = idle.iter().position(|pool| pool.current_num_threads() == threads);
            place.map(|place| idle.remove(place))
        };
        kept.or_else(|| {
            let builder = ThreadPoolBuilder::new().num_threads(threads);
            builder.thread_name(|index| format!("sadr-{index}")).build().ok()
        })
    }

    /// Runs `work` in a borrowed pool, and hands that back.
    fn run_in(pool: ThreadPool, work: Work<'_>) {
        block_on(&pool, work);
        let mut idle = idle_pools();
        idle.insert(0, pool);
        idle.truncate(MOST_IDLE_POOLS);
    }

    fn block_on(pool: &ThreadPool, work: Work<'_>) {
        let mut installed = || pool.install(|| work(Workers::Pool));
        if rayon::current_thread_index().is_none() {
            return installed();
        }
        // `install` would have this worker take on other jobs meanwhile, so a plain thread calls it.
        let joined = thread::scope(|scope| {
            thread::Builder::new().spawn_scoped(scope, installed).map(|thread| thread.join())
        });
        match joined {
            Ok(result) => result.unwrap_or_else(|payload| panic::resume_unwind(payload)),
            Err(_) => work(Workers::Caller),
        }
    }

    /// Whether rayon can be called. It panics if its global pool could not start.
    fn has_current_pool() -> bool {
        static HAS_GLOBAL_POOL: OnceLock<bool> = OnceLock::new();
        let start = || match ThreadPoolBuilder::new().build_global() {
            Ok(()) => true,
            Err(error) if error.source().is_some() => false,
            // Someone else has tried before, and only a call tells how that went.
            Err(_) => panic::catch_unwind(rayon::current_num_threads).is_ok(),
        };
        // rayon tries only once, so its try is not spent while no thread can be had at all.
        let can_spawn = || thread::Builder::new().spawn(|| ()).is_ok_and(|own| own.join().is_ok());
        rayon::current_thread_index().is_some()
            || (HAS_GLOBAL_POOL.get().copied())
                .unwrap_or_else(|| can_spawn() && *HAS_GLOBAL_POOL.get_or_init(start))
    }
}

#[cfg(not(feature = "parallel"))]
mod threads {
    use super::{Work, Workers};

    pub fn size() -> usize {
        1
    }

    pub fn for_each(count: usize, job: &(dyn Fn(usize) + Sync)) {
        (0..count).for_each(job);
    }

    pub fn engage(_threads: Option<usize>, work: Work<'_>) {
        work(Workers::Caller);
    }

    pub fn confine(work: Work<'_>) {
        work(Workers::Caller);
    }
}
