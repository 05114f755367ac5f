//! Folds new rows into a fit. The old rows stand in as the sums of their Gaussian factors.

use super::{Inference, Method, Monitor, Options, natural, ranges, training_frame};
use crate::data::{Data, Frame};
use crate::declaration::Declaration;
use crate::design::{Design, Workers};
use crate::family::{Likelihood, Responses};
use crate::math::Vector;
use crate::posterior::{Earlier, Marginal, Penalties, Problem, integrate};
use crate::{Error, Result};

pub fn update(
    declaration: &Declaration,
    likelihood: &Likelihood,
    old: &Inference,
    data: &Data,
    options: &Options,
) -> Result<Inference> {
    options.check()?;
    let refuse = |name, value: String, expected: &str| Error::Argument {
        name,
        value,
        expected: expected.to_owned(),
    };
    if options.chosen_method() != Method::Natural {
        return Err(refuse("method", options.chosen_method().to_string(), "Natural for an update"));
    }
    let frame = training_frame(declaration, data, options)?;
    let (design, places) = old.design.with_new_groups(&frame)?;
    let earlier = earlier(old, &design, &places).filter(|_| old.converged).ok_or_else(|| {
        refuse(
            "fit",
            "not at a proper optimum".to_owned(),
            "converged to be updated; fit all the rows anew",
        )
    })?;
    Workers::engage(options.threads, |workers| {
        fold((declaration, likelihood), (old, design, earlier), &frame, options, workers)
    })
    .map_err(|error| frame.locate(error))
}

fn fold(
    (declaration, likelihood): (&Declaration, &Likelihood),
    (old, design, earlier): (&Inference, Design, Earlier),
    frame: &Frame<'_>,
    options: &Options,
    workers: Workers,
) -> Result<Inference> {
    let responses = Responses::read(&declaration.response, likelihood.kernel(), frame)?;
    let problem = Problem::new((&design, design.sources(frame)?), likelihood, responses, workers)
        .after(earlier);
    let mut monitor = Monitor::new(options);
    let outcome = natural::fit(&problem, options, &mut monitor)?;
    let new = Inference::conclude(
        (&design, &problem),
        frame,
        (Method::Natural, monitor),
        outcome,
        ranges(declaration, frame),
    );
    let widen = |(new, old): (&(f64, f64), &(f64, f64))| (new.0.min(old.0), new.1.max(old.1));
    Ok(Inference {
        rows: old.rows.saturating_add(new.rows),
        spread: old.spread.pooled(&new.spread),
        ranges: new.ranges.iter().zip(&old.ranges).map(widen).collect(),
        ..new
    })
}

/// The old rows' factors among the coefficients of `design`, where each old one has its place.
fn earlier(old: &Inference, design: &Design, places: &[usize]) -> Option<Earlier> {
    let (sums, marginals) = (old.factors()?, &old.posterior.marginals);
    let penalties = Penalties::new(&old.design.layout);
    let q = integrate(
        sums,
        (&penalties, Workers::Caller),
        Marginal::means(marginals).into(),
        marginals,
    )?;
    let moments = &q.posterior.moments;
    let constant =
        old.elbo - q.complexity - sums.expected(&moments.mean, Some(&moments.covariance));
    let layout = &design.layout;
    let mut mean = Vector::zeros(layout.coefficients());
    places.iter().zip(&moments.mean).for_each(|(&place, &own)| mean[place] = own);
    let sums = sums.moved(places, layout.head_coefficients, layout.tail);
    Some(Earlier { sums, constant, mean, marginals: q.posterior.marginals })
}
