//! Which quadrature rule a row needs.
//!
//! A row's *width* along an axis of its Gaussian is how far one standard deviation moves the
//! predictors, in units over which the log-density changes as eˣ does over 1. The limits below
//! hold the relative error to about 10⁻⁴ for the two small rules and 10⁻³ for the others.

use std::sync::OnceLock;

use super::MAX_PARAMETERS;
use super::linked::LinkedKernel;
use super::parameter::Rescaling;
use crate::math::{CHUNK, Rule, Strip, pair_index, vectorised};

/// The largest widths, over all axes together, for the rules of degree 3 and 5.
const DEGREE_3_WIDTH: f64 = 0.17;
const DEGREE_5_WIDTH: f64 = 0.4;

/// Wider rows get a product rule, with an order for each axis: one poorly known parameter then
/// does not multiply the work for the rest. These are the orders and their largest widths.
const ORDERS: [(usize, f64); 6] = [
    (3, 0.3),
    (5, 0.7),
    (8, 1.15),
    (16, 1.9),
    (32, 2.9),
    (64, f64::INFINITY),
];

/// The most nodes in a rule. It binds only with three parameters or more.
const MAX_NODES: usize = 8192;

/// A rule's place in [`Rules`]. Those of product rules have an index into `ORDERS` as the digit
/// for each axis.
pub type RuleId = usize;
const DEGREE_3: RuleId = 0;
const DEGREE_5: RuleId = 1;
const FIRST_PRODUCT: RuleId = 2;

/// The rules for one number of parameters, each built when it is first needed.
#[derive(Debug)]
pub struct Rules {
    dimension: usize,
    built: Vec<OnceLock<Rule>>,
}

impl Rules {
    pub fn new(dimension: usize) -> Self {
        let count = FIRST_PRODUCT + ORDERS.len().pow(dimension as u32);
        Self {
            dimension,
            built: vec![OnceLock::new(); count],
        }
    }

    pub fn get(&self, id: RuleId) -> &Rule {
        self.built[id].get_or_init(|| match id {
            DEGREE_3 => Rule::degree_3(self.dimension),
            DEGREE_5 => Rule::degree_5(self.dimension),
            _ => Rule::product(&self.orders(id - FIRST_PRODUCT)),
        })
    }

    fn orders(&self, digits: usize) -> Vec<usize> {
        let mut orders: Vec<usize> = (0..self.dimension as u32)
            .map(|axis| ORDERS[digits / ORDERS.len().pow(axis) % ORDERS.len()].0)
            .collect();
        while orders.iter().product::<usize>() > MAX_NODES
            && let Some(highest) = orders.iter_mut().max()
        {
            *highest -= *highest / 4;
        }
        orders
    }
}

vectorised! {
    /// Picks a rule for each row, from its mean and the Cholesky factor of its covariance.
    pub fn choose(
        linked: &LinkedKernel,
        units: &[f64],
        mean: &[Strip],
        sd: &[Strip],
        factor: &[Strip],
        ids: &mut [RuleId],
    ) {
        let rows = ids.len().min(CHUNK);
        let parameters = linked.kernel.parameters();
        let mut widths = [Strip::ZERO; MAX_PARAMETERS];
        let mut rates = Strip::ZERO;
        for (p, parameter) in parameters.iter().enumerate() {
            let (rescaling, rate) = (linked.rescalings[p], parameter.steepness / units[p]);
            fill_rates(rescaling, parameter.steepness, rate, &mean[p], &sd[p], &mut rates[..rows]);
            for (axis, width) in widths[..=p].iter_mut().enumerate() {
                let factor = &factor[pair_index(p, axis)];
                for row in 0..rows {
                    width[row] += rates[row] * factor[row].abs();
                }
            }
        }

        let widths = &widths[..parameters.len()];
        let mut squares = Strip::ZERO;
        for width in widths {
            for row in 0..rows {
                squares[row] += width[row] * width[row];
            }
        }
        for (row, id) in ids[..rows].iter_mut().enumerate() {
            *id = if squares[row] <= DEGREE_3_WIDTH * DEGREE_3_WIDTH {
                DEGREE_3
            } else if squares[row] <= DEGREE_5_WIDTH * DEGREE_5_WIDTH {
                DEGREE_5
            } else {
                product_id(widths, row)
            };
        }
    }
}

/// The width that a step of 1 in a predictor amounts to, which is `rate` under the default link.
#[inline(always)]
fn fill_rates(
    rescaling: Option<Rescaling>,
    steepness: f64,
    rate: f64,
    mean: &Strip,
    sd: &Strip,
    out: &mut [f64],
) {
    match rescaling {
        None | Some(Rescaling::Exp) => out.fill(rate),
        // A probit is about 1.6 times as steep as a logit.
        Some(Rescaling::ProbitToLogit) => out.fill(1.6 * rate),
        // Softplus is a logarithmic link up to its bend at 0, and ever gentler beyond.
        Some(Rescaling::Softplus | Rescaling::LnSoftplus) => {
            let least = if matches!(rescaling, Some(Rescaling::Softplus)) {
                rate
            } else {
                0.0
            };
            for (out, (mean, sd)) in out.iter_mut().zip(mean.iter().zip(sd.iter())) {
                let clearance = 0.5 * (mean - 3.0 * sd);
                *out = (steepness / clearance.max(1.0)).max(least);
            }
        }
    }
}

fn product_id(widths: &[Strip], row: usize) -> RuleId {
    let digits = widths.iter().rev().fold(0, |digits, width| {
        let digit = ORDERS
            .iter()
            .filter(|&&(_, limit)| width[row] > limit)
            .count();
        digits * ORDERS.len() + digit
    });
    FIRST_PRODUCT + digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_widest_rule_stays_affordable_in_every_dimension() {
        for dimension in 1..=MAX_PARAMETERS {
            let rules = Rules::new(dimension);
            let weights = rules.get(rules.built.len() - 1).weights();
            assert!((64..=MAX_NODES).contains(&weights.len()));
            assert!((weights.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        }
    }
}
