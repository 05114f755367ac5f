//! The work that a fit has done so far, in a file from which it can go on.
//!
//! A fit is deterministic, and nearly all of its time goes into passes over the rows. So a resumed
//! fit starts from the beginning, and takes each pass's sums from the file for as long as it has them.

mod record;

use std::io::ErrorKind;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

pub(crate) use self::record::PassKey;
use self::record::{ENVELOPE, Pass, Record};
use crate::disk::{self, Fault};
use crate::error::{Error, Result};
use crate::math::unflatten;
use crate::row_store::{Communicator, Part, RowStore};

/// The work between two writes is this many times as long as a write, unless the passes have doubled.
const WORK_PER_WRITE: u32 = 20;

pub(crate) struct Checkpoint<'a> {
    path: &'a Path,
    communicator: &'a Communicator,
    state: Mutex<Replay>,
}

struct Replay {
    record: Record,
    /// How many of the record's passes and trainings the fit has come to.
    passes: usize,
    trainings: usize,
    is_replaying: bool,
    /// The mean at the file's last pass, if this fit has diverged from the recorded one before it.
    stranded: Option<Vec<f64>>,
    is_written: bool,
    next_write: Instant,
}

impl<'a> Checkpoint<'a> {
    /// Reads the file, or starts it. Only rank 0 touches it.
    pub fn open(path: &'a Path, task: String, row_store: &RowStore<'a>) -> Result<Self> {
        let own = match (row_store.communicator.rank() == 0).then(|| disk::read(path, &ENVELOPE)) {
            Some(Err(Error::Io { source, .. })) if source.kind() == ErrorKind::NotFound => None,
            read => read.transpose()?,
        };
        let fresh =
            Record { task, parts: row_store.parts(), passes: Vec::new(), trainings: Vec::new() };
        let (record, is_new) = match row_store.communicator.gather(own)?.swap_remove(0) {
            Some(bytes) => {
                (resumed(&bytes, fresh).map_err(|own| own.in_file(path.display()))?, false)
            }
            None => (fresh, true),
        };
        let (next_write, stranded) = (Instant::now(), None);
        let state = Replay {
            record,
            passes: 0,
            trainings: 0,
            is_replaying: false,
            stranded,
            is_written: true,
            next_write,
        };
        let checkpoint =
            Self { path, communicator: row_store.communicator, state: Mutex::new(state) };
        // A path that cannot be written should show now, and not after the first pass.
        if is_new {
            checkpoint.write(&mut checkpoint.state())?;
        }
        Ok(checkpoint)
    }

    /// Fills `sums` and returns true, if this is the pass that comes next in the file.
    pub fn recall(&self, key: &PassKey, sums: &mut [&mut [f64]]) -> bool {
        let state = &mut *self.state();
        let count: usize = sums.iter().map(|part| part.len()).sum();
        // A pass at zero is always recomputed: its key would not show that a family's code has
        // changed.
        let is_blind = key.mean.iter().all(|&mean| mean == 0.0);
        let known = state.record.passes.get(state.passes);
        let known =
            known.filter(|pass| !is_blind && pass.sums.len() == count && pass.key.is_like(key));
        known.inspect(|pass| unflatten(&pass.sums, sums));
        state.is_replaying = known.is_some();
        state.passes += usize::from(state.is_replaying);
        state.is_replaying
    }

    /// Adds a pass that could not be recalled.
    pub fn record(&self, key: PassKey, sums: Vec<f64>) -> Result<()> {
        let state = &mut *self.state();
        let passes = &mut state.record.passes;
        state.passes += 1;
        if passes.get(state.passes - 1).is_some_and(|pass| pass.key.is_like(&key)) {
            return Ok(());
        }
        // The recorded fit diverges here, as one from another release or kind of processor can.
        if let Some(last) = passes.drain(state.passes - 1..).next_back() {
            state.stranded = Some(last.key.mean);
        }
        passes.push(Pass { key, sums });
        // A slow write delays the next one. This keeps at least half of the passes on disk all the
        // same.
        if passes.len().is_power_of_two() {
            state.next_write = Instant::now();
        }
        self.note_change(state)
    }

    /// The last mean of the recorded fit, once this fit has diverged from it.
    pub fn take_stranded(&self) -> Option<Vec<f64>> {
        self.state().stranded.take()
    }

    /// Whether the last piece of work came from the file.
    pub fn is_replaying(&self) -> bool {
        self.state().is_replaying
    }

    /// Begins a run of Adam, and returns the state that it had reached.
    pub fn begin_training(&self) -> Vec<u8> {
        let state = &mut *self.state();
        (state.trainings, state.is_replaying) = (state.trainings + 1, false);
        let trainings = &mut state.record.trainings;
        trainings.resize(state.trainings.max(trainings.len()), Vec::new());
        trainings[state.trainings - 1].clone()
    }

    /// Replaces the state of the run that has begun.
    pub fn record_training(&self, training: Vec<u8>) -> Result<()> {
        let state = &mut *self.state();
        state.record.trainings[state.trainings - 1] = training;
        self.note_change(state)
    }

    /// Writes what has not been written yet.
    pub fn flush(&self) -> Result<()> {
        let state = &mut *self.state();
        if state.is_written { Ok(()) } else { self.write(state) }
    }

    fn note_change(&self, state: &mut Replay) -> Result<()> {
        state.is_written = false;
        if Instant::now() >= state.next_write { self.write(state) } else { Ok(()) }
    }

    fn write(&self, state: &mut Replay) -> Result<()> {
        let began = Instant::now();
        if self.communicator.rank() == 0 {
            disk::replace(self.path, &ENVELOPE.seal(&disk::encode(&state.record)))?;
        }
        (state.is_written, state.next_write) =
            (true, began + began.elapsed() * (1 + WORK_PER_WRITE));
        Ok(())
    }

    fn state(&self) -> MutexGuard<'_, Replay> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The record in `bytes`, if it is of the same task and rows as the `fresh` one.
fn resumed(bytes: &[u8], fresh: Record) -> Result<Record, Fault> {
    const REMEDY: &str = "delete it to start anew, or give `Options::checkpoint` another path";
    let old: Record = postcard::from_bytes(ENVELOPE.open(bytes)?).map_err(|_| {
        Fault::damaged(format!("its contents are not those of a checkpoint; {REMEDY}"))
    })?;
    if old.task != fresh.task {
        return Err(Fault::of_other_model(format!(
            "it is a checkpoint of {}, and this fit is of {}; {REMEDY}",
            old.task, fresh.task
        )));
    } else if Part::total(&old.parts) == Part::total(&fresh.parts) {
        return Ok(Record { parts: fresh.parts, ..old });
    }
    let only = |these: &[Part], those: &[Part]| {
        let is_new = |part: &&Part| those.iter().all(|other| other.digest != part.digest);
        these.iter().find(is_new).map(|part| part.name.clone())
    };
    let change = match (only(&fresh.parts, &old.parts), only(&old.parts, &fresh.parts)) {
        (Some(new), _) => format!("{new} is new or has changed"),
        (None, Some(gone)) => format!("{gone} is gone"),
        (None, None) => "some are there twice".to_owned(),
    };
    Err(Fault::of_other_model(format!("it is a checkpoint of other rows: {change}; {REMEDY}")))
}

impl PassKey {
    /// Whether the two differ by no more than rounding, as they do under another number of ranks.
    fn is_like(&self, other: &Self) -> bool {
        let are_close = |own: &[f64], others: &[f64]| {
            let floor =
                1e-12 * own.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
            own.len() == others.len()
                && own.iter().zip(others).all(|(a, b)| (a - b).abs() <= 1e-8 * a.abs() + floor)
        };
        self.is_exact == other.is_exact
            && are_close(&self.mean, &other.mean)
            && are_close(&self.variances, &other.variances)
    }
}
