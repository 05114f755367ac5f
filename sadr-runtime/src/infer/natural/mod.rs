//! `Method::Natural`: solves for the rows' Gaussian factors.
//!
//! At the optimum, Wᵢ = −E_q[∇² ln pᵢ] and Wᵢμᵢ = E_q[∇ ln pᵢ] + WᵢE_q[ηᵢ]. Iterating that is
//! natural-gradient ascent on the ELBO (Opper and Archambeau 2009; Khan and Lin 2017).

mod anderson;
mod ascent;
mod residual;

use ascent::{Ascent, Step};
pub use residual::typical;

use super::{Monitor, Options, Outcome, Warning};
use crate::design::{Rows, spread_sample};
use crate::math::Vector;
use crate::posterior::{Curvature, Posterior, Problem};
use crate::{Error, Result};

/// A fit has converged when its next step is smaller than this, in posterior sds.
const TOLERANCE: f64 = 0.01;
const DEFAULT_STEPS: usize = 300;
/// A starting point need only be this near.
const ROUGH_TOLERANCE: f64 = 0.3;
const ROUGH_STEPS: usize = 30;

pub fn fit(problem: &Problem<'_>, options: &Options, monitor: &mut Monitor<'_>) -> Result<Outcome> {
    let mut ascent = begin(problem, problem.rows(), Curvature::Exact).ok_or_else(no_start)?;
    let first_size = ascent.current.size.max(1.0);
    let mut steps_left = options.max_steps.unwrap_or(DEFAULT_STEPS);
    let shortfall = loop {
        let elbo = ascent.current.elbo + problem.constant;
        let done =
            (first_size / ascent.current.size).ln() / (first_size / TOLERANCE).ln();
        steps_left -= 1;
        if monitor.step(elbo, done).is_break() {
            break Warning::Cancelled;
        } else if steps_left == 0 {
            break Warning::StepLimit;
        }
        match ascent.advance(TOLERANCE) {
            Step::Moved => {}
            Step::Arrived(posterior) => {
                return Ok(Outcome {
                    posterior,
                    elbo,
                    shortfall: None,
                    skipped_steps: 0,
                });
            }
            Step::Stuck => break Warning::Stalled,
        }
    };
    let elbo = ascent.current.elbo + problem.constant;
    Ok(Outcome {
        posterior: ascent.current.q.posterior,
        elbo,
        shortfall: Some(shortfall),
        skipped_steps: 0,
    })
}

/// A rough posterior from scoring steps, which keep each row's weight positive and diagonal.
pub fn pilot(problem: &Problem<'_>) -> Result<Posterior> {
    let ascent = begin(problem, problem.rows(), Curvature::Scoring).ok_or_else(no_start)?;
    Ok(finish_roughly(ascent).unwrap_or_else(|unfinished| *unfinished))
}

/// The first step on `rows`: from a fit to a sample of them if they are many, else from the
/// intercepts alone.
fn begin<'a>(problem: &'a Problem<'a>, rows: Rows<'a>, finish: Curvature) -> Option<Ascent<'a>> {
    let warm = sample_fit(problem, rows.len(), finish).and_then(|sample| {
        Ascent::start(
            problem,
            rows,
            (&sample.moments.mean, &sample.marginals),
            finish,
        )
    });
    warm.or_else(|| {
        let zero = Vector::zeros(problem.design.layout.coefficients());
        Ascent::start(
            problem,
            rows,
            (&zero, &problem.penalties.start()),
            finish,
        )
    })
}

fn sample_fit(problem: &Problem<'_>, rows: usize, finish: Curvature) -> Option<Posterior> {
    const THINNING: usize = 16;
    const FEWEST_ROWS: usize = 2000;
    const FEWEST_PER_COEFFICIENT: usize = 20;
    let count = rows / THINNING;
    if count < FEWEST_ROWS.max(FEWEST_PER_COEFFICIENT * problem.design.layout.coefficients()) {
        return None;
    }
    let sample = spread_sample(problem.rows().len(), count);
    finish_roughly(begin(problem, Rows::Picked(&sample), finish)?).ok()
}

fn finish_roughly(mut ascent: Ascent<'_>) -> Result<Posterior, Box<Posterior>> {
    for _ in 0..ROUGH_STEPS {
        match ascent.advance(ROUGH_TOLERANCE) {
            Step::Moved => {}
            Step::Arrived(posterior) => return Ok(posterior),
            Step::Stuck => break,
        }
    }
    Err(Box::new(ascent.current.q.posterior))
}

fn no_start() -> Error {
    Error::Model {
        problem:
            "its likelihood is not finite near the fit of the intercepts alone; look for extreme \
                  responses, or change their units or the family"
                .to_owned(),
    }
}
