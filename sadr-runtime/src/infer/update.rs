//! Folds new rows into a fit. The old rows stand in as the sums of their Gaussian factors.

use super::{Inference, Method, Monitor, Options, Setup, Task, natural};
use crate::declaration::Declaration;
use crate::design::{Design, Workers};
use crate::error::{Error, Result};
use crate::family::Likelihood;
use crate::math::Vector;
use crate::pages::Input;
use crate::posterior::{Earlier, Marginal, Penalties, integrate};

pub fn update(
    declaration: &Declaration,
    likelihood: &Likelihood,
    old: &Inference,
    input: &Input<'_>,
    options: &Options,
) -> Result<Inference> {
    Task { declaration, likelihood, options }
        .run(input, Some(&old.design), &|setup| fold(setup, old))
}

fn fold(setup: &Setup<'_>, old: &Inference) -> Result<Inference> {
    let Task { declaration, options, .. } = setup.task;
    let refuse = |name, value: String, expected: &str| Error::Argument {
        name,
        value,
        expected: expected.to_owned(),
    };
    if options.chosen_method() != Method::Natural {
        return Err(refuse("method", options.chosen_method().to_string(), "Natural for an update"));
    }
    let (design, places) = old.design.with_new_groups(&setup.pages.survey)?;
    let earlier = earlier(old, &design, &places).filter(|_| old.converged).ok_or_else(|| {
        refuse(
            "fit",
            "not at a proper optimum".to_owned(),
            "converged to be updated; fit all the rows anew",
        )
    })?;
    let problem = setup.problem(&design)?.after(earlier);
    let mut monitor = Monitor::new(options, &problem);
    let outcome = natural::fit(&problem, options, &mut monitor)?;
    let new =
        Inference::conclude((declaration, &design, &problem), (Method::Natural, monitor), outcome);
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
