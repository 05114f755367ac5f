//! Runs the replications that are not yet stored, one on each core.

use std::num::NonZero;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;
use std::{io, thread};

use crate::Result;
use crate::design::{DESIGNS, Design};
use crate::replicate::Replication;
use crate::results::Results;
use crate::store::Store;

/// The first `count` replications of each design.
pub fn complete(store: &Store, count: u32) -> Result<Vec<Results>> {
    let missing: Vec<_> = (1..=count)
        .flat_map(|number| DESIGNS.map(|design| Replication { design, number }))
        .filter(|&replication| store.load(replication).is_none())
        .collect();
    let reused = count as usize * DESIGNS.len() - missing.len();
    eprintln!("Replications: {reused} reused, {} to run.", missing.len());
    run(store, &missing)?;
    DESIGNS.into_iter().map(|design| gather(store, design, count)).collect()
}

/// These are plain threads because a rayon worker would take on another replication while it waits
/// for a fit's own pool, and so spoil the timings.
fn run(store: &Store, replications: &[Replication]) -> io::Result<()> {
    let (began, total) = (Instant::now(), replications.len());
    let (taken, finished) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        while let Some(&replication) = replications.get(taken.fetch_add(1, Relaxed)) {
            let saved = store.save(replication, &replication.run());
            // If one record cannot be kept, the other threads need not go on either.
            saved.inspect_err(|_| taken.store(total, Relaxed))?;
            let (done, seconds) = (finished.fetch_add(1, Relaxed) + 1, began.elapsed().as_secs());
            eprintln!("[{done}/{total}] {replication} done after {seconds} s");
        }
        Ok(())
    };
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .try_for_each(|worker| worker.join().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}

fn gather(store: &Store, design: &'static Design, count: u32) -> Result<Results> {
    let load = |number| {
        let replication = Replication { design, number };
        store.load(replication).ok_or_else(|| format!("{replication} cannot be read back").into())
    };
    Ok(Results { design, records: (1..=count).map(load).collect::<Result<_>>()? })
}
