//! What surrounds every fit: the ranks, the first pass, the threads and the checkpoint.

use super::log::Log;
use super::{Inference, Options};
use crate::checkpoint::Checkpoint;
use crate::data::Frame;
use crate::declaration::Declaration;
use crate::design::{Design, Workers};
use crate::error::{Error, Result};
use crate::family::{Likelihood, ResponseStats, Responses};
use crate::posterior::Problem;
use crate::row_store::{Communicator, Input, RowStore};

/// Passes over fewer rows than this are never shared, so threads would only take time to start.
const FEWEST_SHARED_ROWS: usize = 1024;

/// What a fit is asked to do.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub declaration: &'a Declaration,
    pub likelihood: &'a Likelihood,
    pub options: &'a Options,
}

/// A task with its rows.
pub struct Setup<'a> {
    pub task: Task<'a>,
    pub row_store: &'a RowStore<'a>,
    pub responses: ResponseStats,
    pub workers: Workers,
    checkpoint: Option<&'a Checkpoint<'a>>,
}

type Work<'a> = &'a (dyn Fn(&Setup<'_>) -> Result<Inference> + Sync);

impl Task<'_> {
    /// Does `work` on the rows of `input`. They must suit the `design` of a fit that is being updated.
    pub fn run(
        self,
        input: &Input<'_>,
        design: Option<&Design>,
        work: Work<'_>,
    ) -> Result<Inference> {
        let communicator = Communicator::new(self.options.ranks.clone());
        let log = Log::begin(self, design.is_some());
        let result = self.read(input, design, &communicator).and_then(|row_store| {
            let is_small = row_store.rows() < FEWEST_SHARED_ROWS
                && !self.options.chosen_method().capabilities().is_sampler;
            let threads = if is_small { Some(1) } else { self.options.threads };
            let logged = |workers| log.within(|| self.work_on(&row_store, workers, work));
            let run =
                |workers: Workers| match self.options.chosen_method().capabilities().is_trained {
                    true => workers.confine(|| logged(workers)),
                    false => logged(workers),
                };
            Workers::engage(threads, run).map_err(|error| row_store.locate(error))
        });
        let (response, kernel) = (&self.declaration.response, self.likelihood.kernel());
        let result = communicator
            .conclude(result.map_err(|error| response.advise_classes(kernel, input, error)));
        log.end(&result);
        result
    }

    fn read<'r>(
        self,
        input: &'r Input<'r>,
        design: Option<&Design>,
        communicator: &'r Communicator,
    ) -> Result<RowStore<'r>> {
        let Self { declaration, likelihood, options } = self;
        options.check()?;
        if options.chosen_method().capabilities().is_sampler && matches!(input, Input::Scan(_)) {
            return Err(Error::Argument {
                name: "method",
                value: options.chosen_method().to_string(),
                expected: "another for a scan, since it takes many thousands of passes; or read the rows with `Scan::to_data`".to_owned(),
            });
        }
        communicator.require_same(format!(
            "{}, max_steps {:?}, corrections {}",
            self.description(),
            options.max_steps,
            options.corrects()
        ))?;
        let check = |frame: &Frame<'_>| {
            Responses::read(&declaration.response, likelihood.kernel(), frame)?;
            design.map_or(Ok(()), |design| design.sources(frame).map(drop))
        };
        RowStore::new(input, &declaration.wanted(options.drop_missing), communicator, &check)
    }

    fn work_on(
        self,
        row_store: &RowStore<'_>,
        workers: Workers,
        work: Work<'_>,
    ) -> Result<Inference> {
        let responses =
            ResponseStats::new(&self.declaration.response, self.likelihood.kernel(), row_store)?;
        // Rank 0 keeps it, so the others need not name the file.
        let path = row_store.communicator.gather(self.options.checkpoint.is_some())?[0]
            .then(|| self.options.checkpoint.as_deref().unwrap_or("the checkpoint".as_ref()));
        let checkpoint =
            path.map(|path| Checkpoint::open(path, self.description(), row_store)).transpose()?;
        let result = work(&Setup {
            task: self,
            row_store,
            responses,
            workers,
            checkpoint: checkpoint.as_ref(),
        });
        let flushed = checkpoint.map_or(Ok(()), |checkpoint| checkpoint.flush());
        let inference = result?;
        row_store.require_unchanged()?;
        // A fit that is done is worth more than its checkpoint.
        if inference.converged { Ok(inference) } else { flushed.map(|()| inference) }
    }

    fn description(&self) -> String {
        format!("`{}` by {}", self.declaration.text, self.options.training_state())
    }
}

impl Setup<'_> {
    pub fn problem<'p>(&'p self, design: &'p Design) -> Result<Problem<'p>> {
        let problem = Problem::new(
            design,
            self.task.likelihood,
            self.responses,
            self.row_store,
            self.workers,
        )?;
        Ok(problem.keeping(self.checkpoint))
    }
}
