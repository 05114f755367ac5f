//! The processes of an MPI job.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::{self, Universe};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives};
use mpi::{Count, Threading};

use super::communicator::{Communicator, Ranks, Status};
use crate::disk::encode;
use crate::error::{Error, Result};

/// The processes that `mpirun` has started, to fit one model to all their rows. Needs the feature
/// `mpi`.
///
/// Each rank gives the fit its own rows, which may be none, and the same model and options. All get
/// the same fit, or all get an error.
///
/// ```no_run
/// use sadr::{Cluster, Data, Options, sadr_model};
///
/// let cluster = Cluster::join()?;
/// let own = Data::scan("trips").and_then(|all| all.share(cluster.rank(), cluster.size()));
/// let model = sadr_model!(minutes ~ Gamma(mu = s(km), sigma2 = s(km)));
/// let fit = model.fit_with(&cluster.agree(own)?, &Options::new().cluster(&cluster))?;
/// if cluster.rank() == 0 {
///     fit.save("trips.sadr")?;
/// }
/// # Ok::<(), sadr::Error>(())
/// ```
///
/// Dropping it, and the options that hold it, waits for the other ranks and ends MPI. So do that on
/// the thread that joined, and run one fit at a time.
#[derive(Clone)]
pub struct Cluster(Arc<World>);

struct World {
    rank: usize,
    size: usize,
    /// Dropping it ends MPI. There is none if the program started that itself.
    _universe: Option<Universe>,
}

impl Cluster {
    /// Starts MPI, unless the program has. A program that is run without `mpirun` is one rank.
    ///
    /// # Errors
    ///
    /// [`Error::Cluster`] if this process has joined before, or if MPI does not allow calls from
    /// one thread after another (`MPI_THREAD_SERIALIZED`).
    pub fn join() -> Result<Self> {
        static HAS_JOINED: AtomicBool = AtomicBool::new(false);
        let refuse =
            |rank, problem: &str| Err(Error::Cluster { rank, problem: problem.to_owned() });
        if HAS_JOINED.swap(true, Ordering::SeqCst) || environment::is_finalized() {
            return refuse(0, "a process can join only once; keep the `Cluster`, and clone it");
        }
        let started =
            mpi::initialize_with_threading(Threading::Serialized).map(|(universe, _)| universe);
        let world = SimpleCommunicator::world();
        let (rank, size) = (world.rank() as usize, world.size() as usize);
        if environment::threading_support() < Threading::Serialized {
            return refuse(
                rank,
                "MPI allows calls from one thread only; start it with `Threading::Serialized`",
            );
        }
        Ok(Self(Arc::new(World { rank, size, _universe: started })))
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.0.rank
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.0.size
    }

    /// Passes on a result if it is `Ok` on every rank. All ranks must call it.
    ///
    /// # Errors
    ///
    /// This rank's own, or else [`Error::Cluster`] with that of the first rank that has one.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        Communicator::new(Some(self.ranks())).conclude(result)
    }

    pub(crate) fn ranks(&self) -> Arc<dyn Ranks> {
        self.0.clone()
    }
}

impl Ranks for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn gather(&self, own: &[u8]) -> Option<Vec<Vec<u8>>> {
        let (world, mut lengths) = (SimpleCommunicator::world(), vec![0; self.size]);
        world.all_gather_into(&(own.len() as u64), &mut lengths[..]);
        let total = Count::try_from(lengths.iter().sum::<u64>()).ok()?;
        let counts = Vec::from_iter(lengths.iter().map(|&length| length as Count));
        let starts = Vec::from_iter(
            counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))),
        );
        let mut all = vec![0; total as usize];
        world.all_gather_varcount_into(
            own,
            &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]),
        );
        let of_rank =
            |(&start, &count): (&Count, &Count)| all[start as usize..][..count as usize].to_vec();
        Some(starts.iter().zip(&counts).map(of_rank).collect())
    }

    fn add_up(&self, sums: &mut [f64]) {
        for part in sums.chunks_mut(Count::MAX as usize) {
            SimpleCommunicator::world().all_reduce_into(
                &part.to_vec()[..],
                part,
                SystemOperation::sum(),
            );
        }
    }
}

impl Drop for World {
    /// A rank that leaves early, by an error or a panic, answers the others until they leave too.
    fn drop(&mut self) {
        let gone = encode(&Status::Gone);
        while !environment::is_finalized()
            && !self.gather(&gone).is_some_and(|all| all.iter().all(|own| *own == gone))
        {}
    }
}

impl fmt::Debug for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rank {} of {}", self.rank, self.size)
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cluster").field(&self.0).finish()
    }
}
