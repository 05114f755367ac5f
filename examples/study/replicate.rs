//! One replication: simulate a data set, fit it in every way, and measure each fit.

use std::fmt;
use std::time::Instant;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sadr::{Data, Progress};

use crate::any_fit::Sample;
use crate::approach::Approach;
use crate::design::{Design, Point};
use crate::record::{Measures, Record};
use crate::{Result, coverage, wasserstein};

/// Draws on each side of a distance.
pub const DRAWS: usize = 500;
const TRACE_POINTS_PER_DECADE: f64 = 10.0;

#[derive(Clone, Copy)]
pub struct Replication {
    pub design: &'static Design,
    pub number: u32,
}

impl Replication {
    pub fn run(self) -> Record {
        let mut rng = self.rng();
        let (points, data) = self.design.simulate(&mut rng);
        let mut trial = Trial { design: self.design, points, data, reference: None };
        Approach::ALL.map(|approach| {
            trial.measure(approach, rng.random()).map_err(|error| error.to_string())
        })
    }

    /// Seeded by the replication's name alone, so the order and the count of a run do not matter.
    fn rng(self) -> StdRng {
        let (name, mut seed) = (self.to_string(), [0; 32]);
        seed[..name.len()].copy_from_slice(name.as_bytes());
        StdRng::from_seed(seed)
    }
}

impl fmt::Display for Replication {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{:03}", self.design.name, self.number)
    }
}

/// What the fits of a replication share.
struct Trial {
    design: &'static Design,
    points: Vec<Point>,
    data: Data,
    /// None until the reference has been fitted, and if it failed.
    reference: Option<Sample>,
}

impl Trial {
    fn measure(&mut self, approach: Approach, [fit_seed, draw_seed]: [u64; 2]) -> Result<Measures> {
        let began = Instant::now();
        let fit = (self.design.fit)(&self.data, approach.prior(), &approach.options(fit_seed))?;
        let seconds = began.elapsed().as_secs_f64();

        let elbo = approach.has_elbo().then(|| fit.elbo());
        if elbo.is_some_and(|elbo| !elbo.is_finite()) {
            return Err("the ELBO is not finite".into());
        }
        if approach == Approach::Reference {
            self.reference = Some(fit.sample(DRAWS, draw_seed)?);
        }
        let reference = self.reference.as_ref().filter(|_| approach.has_distances());
        Ok(Measures {
            seconds,
            converged: fit.converged(),
            elbo,
            trace: if approach.has_elbo() { thin(fit.trace()) } else { Vec::new() },
            distances: reference
                .map(|reference| distances(&fit.sample(DRAWS, draw_seed)?, reference))
                .transpose()?,
            coverage: coverage::average(self.design, &*fit, &self.points)?,
            coverage_curves: coverage::curves(self.design, &*fit)?,
        })
    }
}

fn distances(sample: &Sample, reference: &Sample) -> Result<[f64; 2]> {
    let between = |a, b| wasserstein::distance(a, b).ok_or("the draws are not finite");
    Ok([
        between(&sample.coefficients, &reference.coefficients)?,
        between(&sample.smoothing, &reference.smoothing)?,
    ])
}

/// Keeps the last step of each short interval of log time.
fn thin(trace: &[Progress]) -> Vec<(f64, f64)> {
    let interval =
        |step: &Progress| (TRACE_POINTS_PER_DECADE * step.elapsed.as_secs_f64().log10()).floor();
    trace
        .chunk_by(|a, b| interval(a) == interval(b))
        .filter_map(|steps| steps.iter().rfind(|step| step.elbo.is_finite()))
        .map(|step| (step.elapsed.as_secs_f64(), step.elbo))
        .collect()
}
