//! The ranks that take part in one fit, and how a failure on one of them ends it on all.
//!
//! Every exchange begins with each rank's [`Status`]. A rank that has failed takes part in no more
//! of them but the one in [`Communicator::conclude`], which meets whichever the others are waiting in.

use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::disk::encode;
use crate::error::{Error, Result};
use crate::math::unflatten;

/// Collective operations, which return on a rank once all have called them.
pub(crate) trait Ranks: Debug + Send + Sync {
    fn rank(&self) -> usize;

    /// Each rank's bytes, in order. `None`, on all ranks, if they are too many.
    fn gather(&self, own: &[u8]) -> Option<Vec<Vec<u8>>>;

    /// Replaces each number by its sum over the ranks.
    fn add_up(&self, sums: &mut [f64]);
}

#[derive(Serialize, Deserialize)]
pub(super) enum Status {
    Ready(Topic, Vec<u8>),
    Failed(String),
    /// It has left the cluster.
    Gone,
}

/// What a rank believes is being exchanged. Ranks compare this to detect that they are out of step.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Topic {
    Findings,
    /// The number of sums; then a checksum of the values that they were computed at, and its
    /// magnitude.
    Sums(usize, f64, f64),
    End,
}

#[derive(Debug, Default)]
pub(crate) struct Communicator {
    ranks: Option<Arc<dyn Ranks>>,
    /// Whether an exchange has failed. All ranks then have an error, and must not meet again.
    has_ended: AtomicBool,
}

impl Communicator {
    pub fn new(ranks: Option<Arc<dyn Ranks>>) -> Self {
        Self { ranks, has_ended: AtomicBool::new(false) }
    }

    pub fn is_alone(&self) -> bool {
        self.ranks.is_none()
    }

    pub fn rank(&self) -> usize {
        self.ranks.as_ref().map_or(0, |ranks| ranks.rank())
    }

    /// Each rank's value, in order.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, own: T) -> Result<Vec<T>> {
        if self.is_alone() {
            return Ok(vec![own]);
        }
        let all =
            self.exchange(&Status::Ready(Topic::Findings, encode(&own)))?.into_iter().enumerate();
        all.map(|(rank, bytes)| postcard::from_bytes(&bytes).map_err(|_| out_of_step(rank)))
            .collect()
    }

    /// Refuses ranks that were not given the same `task`.
    pub fn require_same(&self, task: String) -> Result<()> {
        let tasks = self.gather(task)?;
        match tasks.iter().position(|task| *task != tasks[0]) {
            Some(rank) => Err(Error::Cluster {
                rank,
                problem: format!(
                    "it is to fit {}, and rank 0 {}; give all the same model and options",
                    tasks[rank], tasks[0]
                ),
            }),
            None => Ok(()),
        }
    }

    pub(super) fn add_up(&self, inputs: &[f64], sums: &mut [&mut [f64]]) -> Result<()> {
        let Some(ranks) = &self.ranks else { return Ok(()) };
        let mut flat = sums.concat();
        let terms = inputs.iter().zip(1..).map(|(value, at)| value * f64::from(at).sin());
        let topic = Topic::Sums(flat.len(), terms.clone().sum(), terms.map(f64::abs).sum());
        self.exchange(&Status::Ready(topic, Vec::new()))?;
        ranks.add_up(&mut flat);
        unflatten(&flat, sums);
        Ok(())
    }

    /// This rank's error, or else that of the first rank that has one, or else the `result`.
    pub fn conclude<T>(self, result: Result<T>) -> Result<T> {
        if self.has_ended.load(Ordering::Relaxed) {
            return result;
        }
        let others = self.meet(&match &result {
            Ok(_) => Status::Ready(Topic::End, Vec::new()),
            Err(error) => Status::Failed(error.to_string()),
        });
        result.and_then(|value| others.map(|_| value))
    }

    /// An error must be passed up to [`Self::conclude`].
    fn exchange(&self, status: &Status) -> Result<Vec<Vec<u8>>> {
        self.meet(status).inspect_err(|_| self.has_ended.store(true, Ordering::Relaxed))
    }

    /// What each rank has sent. Either all ranks get that, or all get an error.
    fn meet(&self, status: &Status) -> Result<Vec<Vec<u8>>> {
        let Some(ranks) = &self.ranks else { return Ok(Vec::new()) };
        let all = ranks.gather(&encode(status)).ok_or_else(|| Error::Cluster {
            rank: 0,
            problem: "the ranks have over 2 GiB to tell each other; use fewer levels or columns"
                .to_owned(),
        })?;
        let ready = |(rank, bytes): (usize, &Vec<u8>)| match postcard::from_bytes(bytes) {
            Ok(Status::Ready(topic, bytes)) => Ok((topic, bytes)),
            Ok(Status::Failed(problem)) => Err(Error::Cluster { rank, problem }),
            Ok(Status::Gone) => {
                let problem =
                    "it has left the cluster without fitting; see its own output".to_owned();
                Err(Error::Cluster { rank, problem })
            }
            Err(_) => Err(out_of_step(rank)),
        };
        let (topics, messages): (Vec<_>, _) =
            all.iter().enumerate().map(ready).collect::<Result<_>>()?;
        topics
            .iter()
            .position(|topic| !topic.agrees(topics[0]))
            .map_or(Ok(messages), |rank| Err(out_of_step(rank)))
    }
}

impl Topic {
    fn agrees(self, other: Self) -> bool {
        /// Processors of different kinds round differently.
        const TOLERANCE: f64 = 1e-6;
        match (self, other) {
            (Self::Findings, Self::Findings) | (Self::End, Self::End) => true,
            (Self::Sums(count, mix, size), Self::Sums(other_count, other_mix, _)) => {
                count == other_count
                    && (!size.is_finite() || (mix - other_mix).abs() <= TOLERANCE * size)
            }
            _ => false,
        }
    }
}

fn out_of_step(rank: usize) -> Error {
    let problem =
        "it is out of step with rank 0; run one build of one program, on processors of one kind";
    Error::Cluster { rank, problem: problem.to_owned() }
}
