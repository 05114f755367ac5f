//! What surrounds every fit: the ranks, the first pass, the threads and the checkpoint.

use super::{Inference, Options};
use crate::checkpoint::Checkpoint;
use crate::data::Frame;
use crate::declaration::Declaration;
use crate::design::{Design, Workers};
use crate::error::{Error, Result};
use crate::family::{Likelihood, ResponseSurvey, Responses};
use crate::pages::{Input, Pages, Team};
use crate::posterior::Problem;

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
    pub pages: &'a Pages<'a>,
    pub responses: ResponseSurvey,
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
        let team = Team::new(self.options.ranks.clone());
        let result = self.read(input, design, &team).and_then(|pages| {
            let is_small = pages.rows() < FEWEST_SHARED_ROWS
                && !self.options.chosen_method().nature().is_sampler;
            let threads = if is_small { Some(1) } else { self.options.threads };
            let run = |workers: Workers| match self.options.chosen_method().nature().is_trained {
                true => workers.confine(|| self.work_on(&pages, workers, work)),
                false => self.work_on(&pages, workers, work),
            };
            Workers::engage(threads, run).map_err(|error| pages.locate(error))
        });
        let (response, kernel) = (&self.declaration.response, self.likelihood.kernel());
        team.conclude(result.map_err(|error| response.advise_classes(kernel, input, error)))
    }

    fn read<'r>(
        self,
        input: &'r Input<'r>,
        design: Option<&Design>,
        team: &'r Team,
    ) -> Result<Pages<'r>> {
        let Self { declaration, likelihood, options } = self;
        options.check()?;
        if options.chosen_method().nature().is_sampler && matches!(input, Input::Scan(_)) {
            return Err(Error::Argument {
                name: "method",
                value: options.chosen_method().to_string(),
                expected: "another for a scan, since it takes many thousands of passes; or read the rows with `Scan::to_data`".to_owned(),
            });
        }
        team.require_same(format!("{}, max_steps {:?}", self.description(), options.max_steps))?;
        let check = |frame: &Frame<'_>| {
            Responses::read(&declaration.response, likelihood.kernel(), frame)?;
            design.map_or(Ok(()), |design| design.sources(frame).map(drop))
        };
        Pages::new(input, &declaration.wanted(options.drop_missing), team, &check)
    }

    fn work_on(self, pages: &Pages<'_>, workers: Workers, work: Work<'_>) -> Result<Inference> {
        let responses =
            ResponseSurvey::new(&self.declaration.response, self.likelihood.kernel(), pages)?;
        // Rank 0 keeps it, so the others need not name the file.
        let path = pages.team.gather(self.options.checkpoint.is_some())?[0]
            .then(|| self.options.checkpoint.as_deref().unwrap_or("the checkpoint".as_ref()));
        let checkpoint =
            path.map(|path| Checkpoint::open(path, self.description(), pages)).transpose()?;
        let result =
            work(&Setup { task: self, pages, responses, workers, checkpoint: checkpoint.as_ref() });
        let flushed = checkpoint.map_or(Ok(()), |checkpoint| checkpoint.flush());
        let inference = result?;
        pages.require_unchanged()?;
        // A fit that is done is worth more than its checkpoint.
        if inference.converged { Ok(inference) } else { flushed.map(|()| inference) }
    }

    fn description(&self) -> String {
        format!("`{}` by {}", self.declaration.text, self.options.course())
    }
}

impl Setup<'_> {
    pub fn problem<'p>(&'p self, design: &'p Design) -> Result<Problem<'p>> {
        let problem =
            Problem::new(design, (self.task.likelihood, self.responses), self.pages, self.workers)?;
        Ok(problem.keeping(self.checkpoint))
    }
}
