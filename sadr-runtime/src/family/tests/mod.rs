//! One suite that every family passes under every link. A new family adds rows to `table`.

mod departures;
mod distribution;
mod expectation;
mod likelihood;
mod numerical;
mod response;
mod table;

use self::table::{Member, members};
use super::catalogue::*;
use super::response::Known;
use super::*;
use crate::family::LinkFunction;
use crate::math::Strip;

/// A member of a family under one choice of links.
#[derive(Debug)]
struct Case {
    kernel: &'static dyn Kernel,
    likelihood: Likelihood,
    parameters: &'static [f64],
    known: f64,
    responses: &'static [f64],
}

impl Case {
    /// Under the default links.
    fn of(kernel: &'static dyn Kernel, parameters: &'static [f64]) -> Self {
        let links = kernel.parameters().iter().map(|parameter| parameter.domain.default_link());
        let likelihood = Likelihood::new(kernel, links.collect());
        Self { kernel, likelihood, parameters, known: 0.0, responses: &[] }
    }

    fn eta(&self) -> Vec<f64> {
        let links = self.likelihood.links().iter();
        links.zip(self.parameters).map(|(link, &value)| link.apply(value)).collect()
    }

    fn distribution(&self) -> Distribution {
        self.likelihood.distribution(&self.eta(), self.known)
    }

    fn exact<'a>(&self, y: &'a [f64], weights: Option<&'a [f64]>) -> Responses<'a> {
        Responses::exact(self.kernel, y.into(), Known::Same(self.known), weights)
    }

    fn observe<'b>(&self, y: &[f64], buffer: &'b mut Observations) -> Observed<'b> {
        let gather = |column: &[f64], strip: &mut Strip| strip[..y.len()].copy_from_slice(column);
        self.exact(y, None).observe(y.len(), gather, buffer)
    }
}

/// The typical members under their default links.
fn plain_cases() -> Vec<Case> {
    let typical = members().into_iter().filter(|member| !member.responses.is_empty());
    let case = |Member { kernel, parameters, known, responses, .. }| Case {
        known,
        responses,
        ..Case::of(kernel, parameters)
    };
    typical.map(case).collect()
}

/// The typical members, under their default links and with each other link in turn.
fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for member in members().into_iter().filter(|member| !member.responses.is_empty()) {
        let (kernel, known, responses) = (member.kernel, member.known, member.responses);
        let plain = || Case { known, responses, ..Case::of(kernel, member.parameters) };
        cases.push(plain());
        for (p, parameter) in kernel.parameters().iter().enumerate() {
            let others = parameter.domain.links()[1..].iter();
            for &link in others.filter(|link| link.apply(member.parameters[p]).is_finite()) {
                let mut links = plain().likelihood.links().to_vec();
                links[p] = link;
                cases.push(Case { likelihood: Likelihood::new(kernel, links), ..plain() });
            }
        }
    }
    cases
}

/// Whether `y` has a probability of its own.
fn has_atom(support: Support, y: f64) -> bool {
    match support {
        Support::NonNegative => y == 0.0,
        Support::ClosedUnit => y == 0.0 || y == 1.0,
        _ => support.is_discrete(),
    }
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

fn with_default_links<F: Family>() -> Case {
    Case::of(F::kernel(F::PARAMETERS.len()), &[])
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
