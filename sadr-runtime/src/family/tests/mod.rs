//! One suite that every family passes under every link. A new family adds rows to `cases`.

mod distribution;
mod expectation;
mod likelihood;

use super::catalogue::*;
use super::parameter::Domain;
use super::*;
use crate::math::Strip;

/// A likelihood, typical parameters on their natural scale, and responses that they could give.
#[derive(Debug)]
struct Case {
    kernel: &'static dyn Kernel,
    likelihood: Likelihood,
    parameters: &'static [f64],
    responses: &'static [f64],
}

impl Case {
    fn eta(&self) -> Vec<f64> {
        let links = self.likelihood.links().iter();
        links.zip(self.parameters).map(|(link, &value)| link.apply(value)).collect()
    }

    fn distribution(&self) -> Distribution {
        self.likelihood.distribution(&self.eta())
    }
}

fn cases() -> Vec<Case> {
    [
        under_every_link::<Bernoulli>(&[0.3], &[0.0, 1.0]),
        under_every_link::<Bernoulli>(&[0.98], &[0.0, 1.0]),
        under_every_link::<Poisson>(&[0.4], &[0.0, 1.0, 3.0]),
        under_every_link::<Poisson>(&[35.0], &[22.0, 35.0, 50.0]),
        under_every_link::<Normal>(&[2.0, 0.7], &[-0.5, 2.0, 3.1]),
        under_every_link::<Normal>(&[300.0, 40.0], &[210.0, 320.0]),
        under_every_link::<Gamma>(&[2.0, 3.0], &[0.01, 2.0, 9.0]),
        under_every_link::<Gamma>(&[20.0, 16.0], &[12.0, 20.5, 31.0]),
        under_every_link::<NegBinomial>(&[1.5, 0.6], &[0.0, 1.0, 12.0]),
        under_every_link::<NegBinomial>(&[30.0, 25.0], &[14.0, 30.0, 55.0]),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn under_every_link<F: Family>(parameters: &'static [f64], responses: &'static [f64]) -> Vec<Case> {
    let choices = F::kernel().parameters().iter().map(|parameter| match parameter.domain {
        Domain::Real => vec![Link::Identity, Link::Log, Link::Softplus],
        Domain::Positive => vec![Link::Log, Link::Softplus],
        Domain::Probability => vec![Link::Logit, Link::Probit],
    });
    combinations(choices)
        .into_iter()
        .map(|links| Case {
            kernel: F::kernel(),
            likelihood: Likelihood::new(F::kernel(), links),
            parameters,
            responses,
        })
        .collect()
}

/// Every way to take one item from each list.
fn combinations<T: Copy>(lists: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.into_iter().fold(vec![vec![]], |heads, list| {
        let extend = |head: &Vec<T>| {
            list.iter().map(|&item| [head, &[item][..]].concat()).collect::<Vec<_>>()
        };
        heads.iter().flat_map(extend).collect()
    })
}

fn with_default_links<F: Family>() -> Likelihood {
    let parameters = F::kernel().parameters().iter();
    Likelihood::new(
        F::kernel(),
        parameters.map(|parameter| parameter.domain.default_link()).collect(),
    )
}

/// One strip for each column of these rows.
fn strips(rows: &[Vec<f64>]) -> Vec<Strip> {
    let mut strips = vec![Strip::ZERO; rows[0].len()];
    for (row, values) in rows.iter().enumerate() {
        for (strip, &value) in strips.iter_mut().zip(values) {
            strip[row] = value;
        }
    }
    strips
}

/// One row's value, gradient and packed Hessian, in that order.
fn outputs(out: &Derivatives, row: usize) -> Vec<f64> {
    let strips = [&out.value].into_iter().chain(&out.gradient).chain(&out.hessian);
    strips.map(|strip| strip[row]).collect()
}

fn close(found: f64, expected: f64, tolerance: f64) -> bool {
    (found - expected).abs() <= tolerance * (1.0 + expected.abs())
}
