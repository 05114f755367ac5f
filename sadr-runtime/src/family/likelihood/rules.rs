//! Which quadrature rule a row needs.
//!
//! A row's *width* along an axis of its Gaussian is how far one standard deviation moves the
//! predictors, in units over which the log-density changes as eˣ does over 1. That gives the first rule.
//! A far response or a small scale makes a row sharper than its width says, so the rule is then refined
//! by its [`Discrepancies`], towards a relative error of 10⁻⁴ for narrow rows and 10⁻³ for wide ones.
//!
//! Parameters that have a term of the log-density to themselves add their nodes to the others'
//! instead of multiplying them. Censoring or truncation ties them together again.
//!
//! Beyond four dimensions product rules are out of reach, and wide rows share one scattered rule.
//! Its error is a few times 10⁻³ at a width of 1, and 10⁻² at 2.

use std::fmt;
use std::sync::OnceLock;

use super::stein::Discrepancies;
use crate::family::Parameter;
use crate::family::definition::parameter::Rescaling;
use crate::family::kernel::linked::LinkedKernel;
use crate::math::{CHUNK, MAX_VARIABLES, Rule, Strip, exp, pair_index, vectorised};

/// The largest widths, over all axes together, for the rules of degree 3 and 5.
const DEGREE_3_WIDTH: f64 = 0.17;
const DEGREE_5_WIDTH: f64 = 0.4;

/// Wider rows get a product rule, with an order for each axis: one poorly known parameter then
/// does not multiply the work for the rest. These are the orders, and the largest widths of the first five.
const ORDERS: [usize; 8] = [3, 5, 8, 16, 32, 64, 128, 256];
const ORDER_WIDTHS: [f64; 5] = [0.35, 0.85, 1.35, 2.2, 3.2];

/// A rule is fine enough if its discrepancy is this share of the row's curvature: for degree 3, for degree
/// 5, and for the rest. The smaller the rule, the more its discrepancy overstates its error.
const MOST_DISCREPANCIES: [f64; 3] = [4e-3, 4e-4, 1e-4];
/// Or if it is under this many nats times the rule's nodes to the power of 1.5. A row with little say in
/// the posterior then stays cheap: 10⁻⁴ at 64 nodes, and 10⁻² at 1,400.
const PRICE: f64 = 2e-7;
/// From this share, the curvature at the nodes is a worse guide than the gradients there.
const ROUGH: f64 = 0.01;

/// The most nodes in a rule.
const MAX_NODES: usize = 8192;

/// The most dimensions of a product rule, which covers every `Density`.
pub const MOST_AXES: usize = MAX_VARIABLES;

/// With more, the largest widths of any one predictor for the rules of degree 3 and 5. Only classes
/// have so many, and their log-density moves with the largest step, not with the sum of all.
const MANY_AXES_WIDTHS: [f64; 2] = [0.08, 0.3];

/// Rules up to this size put a row in each lane.
const SMALL_RULE: usize = 16;

/// A rule's place in [`Rules`]. Those of product rules have an index into `ORDERS` as the digit
/// for each axis.
pub type RuleId = u16;
const DEGREE_3: RuleId = 0;
const DEGREE_5: RuleId = 1;
const SCATTERED: RuleId = 2;
const FIRST_PRODUCT: RuleId = 3;

/// What a row's discrepancy calls for.
pub enum Refinement {
    Needless,
    Finer(RuleId),
    /// The discrepancy is large, but not worth the nodes that would mend it.
    TooDear,
}

/// The rules for one family, each built when it is first needed.
pub struct Rules {
    dimension: usize,
    /// The parameters before those that are separate.
    joint: usize,
    built: Vec<OnceLock<Rule>>,
    /// The same with none separate, if some are.
    tied: Option<Box<Self>>,
}

impl Rules {
    pub fn new(parameters: &[Parameter]) -> Self {
        let dimension = parameters.len();
        let joint = parameters.iter().rposition(|own| !own.is_separate).map_or(1, |last| last + 1);
        let tied = (joint < dimension).then(|| Box::new(Self::split_at(dimension, dimension)));
        Self { tied, ..Self::split_at(dimension, joint) }
    }

    fn split_at(dimension: usize, joint: usize) -> Self {
        let products = if dimension <= MOST_AXES { ORDERS.len().pow(dimension as u32) } else { 0 };
        let built = vec![OnceLock::new(); usize::from(FIRST_PRODUCT) + products];
        Self { dimension, joint, built, tied: None }
    }

    /// The rules that suit rows which are all exactly observed, or not.
    pub fn for_rows(&self, are_exact: bool) -> &Self {
        self.tied.as_deref().filter(|_| !are_exact).unwrap_or(self)
    }

    /// Takes the correlations of the separate parameters, which have no effect, out of a Cholesky
    /// factor. Each then moves along its own axis alone.
    pub fn uncouple(&self, sd: &[Strip], factor: &mut [Strip]) {
        for p in self.joint..self.dimension {
            factor[pair_index(p, 0)..pair_index(p, p)].fill(Strip::ZERO);
            factor[pair_index(p, p)].clone_from(&sd[p]);
        }
    }

    pub fn get(&self, id: RuleId) -> &Rule {
        self.built[usize::from(id)].get_or_init(|| match id {
            DEGREE_3 => Rule::degree_3(self.dimension),
            DEGREE_5 => Rule::degree_5(self.dimension),
            SCATTERED => Rule::scattered(self.dimension, 1),
            _ => Rule::sum(&self.orders(usize::from(id - FIRST_PRODUCT)), self.joint),
        })
    }

    /// Whether to put a row in each lane of a vector. A large rule that few rows share puts a node.
    pub fn goes_across_rows(&self, id: RuleId) -> bool {
        id <= DEGREE_5 || self.get(id).weights().len() <= SMALL_RULE
    }

    pub fn refine(&self, id: RuleId, own: &Discrepancies, row: usize) -> Refinement {
        let (error, curvature) = (own.error[row], own.curvature[row]);
        let share = MOST_DISCREPANCIES[usize::from(id).min(MOST_DISCREPANCIES.len() - 1)];
        if !(error.is_finite() && error > share * curvature) {
            return Refinement::Needless;
        }
        let nodes = self.get(id).weights().len() as f64;
        let is_worth_it = error > PRICE * nodes * nodes.sqrt();
        match is_worth_it.then(|| self.finer(id, own.by_axis(row))).flatten() {
            Some(finer) => Refinement::Finer(finer),
            None if id >= FIRST_PRODUCT && error > ROUGH * curvature => Refinement::TooDear,
            None => Refinement::Needless,
        }
    }

    /// With more nodes on the worst axis alone: a bend that is resolved along one is smooth along the rest.
    fn finer(&self, id: RuleId, errors: [f64; MOST_AXES]) -> Option<RuleId> {
        if id == DEGREE_3 {
            return Some(DEGREE_5);
        }
        let worst = (0..self.dimension).max_by(|&a, &b| errors[a].total_cmp(&errors[b]))?;
        let digits = usize::from(id.saturating_sub(FIRST_PRODUCT));
        let finer = digits + ORDERS.len().pow(worst as u32);
        let nodes: usize = (0..self.joint).map(|axis| order(finer, axis)).product();
        let is_higher = order(finer, worst) > order(digits, worst);
        (is_higher && nodes <= MAX_NODES).then_some(FIRST_PRODUCT + finer as RuleId)
    }

    fn orders(&self, digits: usize) -> Vec<usize> {
        (0..self.dimension).map(|axis| order(digits, axis)).collect()
    }
}

/// That of one axis of a product rule.
fn order(digits: usize, axis: usize) -> usize {
    ORDERS[digits / ORDERS.len().pow(axis as u32) % ORDERS.len()]
}

/// Whether any of so many rows may need a finer rule.
pub fn doubts_any(own: &Discrepancies, rows: usize) -> bool {
    let least = MOST_DISCREPANCIES[MOST_DISCREPANCIES.len() - 1];
    let pairs = own.error[..rows].iter().zip(own.curvature.iter());
    pairs.fold(false, |any, (&error, curvature)| any | (error > (least * curvature).max(PRICE)))
}

impl fmt::Debug for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rules").finish_non_exhaustive()
    }
}

vectorised! {
    /// Picks a rule for each row, from its mean and the Cholesky factor of its covariance.
    pub fn choose(
        rules: &Rules,
        linked: &LinkedKernel,
        units: &[f64],
        mean: &[Strip],
        sd: &[Strip],
        factor: &[Strip],
        ids: &mut [RuleId],
    ) {
        let rows = ids.len().min(CHUNK);
        let parameters = linked.kernel.parameters();
        if parameters.len() > MOST_AXES {
            return choose_among_many(linked, units, mean, sd, ids);
        }
        let mut widths = [Strip::ZERO; MOST_AXES];
        let mut rates = Strip::ZERO;
        for (p, parameter) in parameters.iter().enumerate() {
            let (rescaling, rates) = (linked.rescalings[p], &mut rates[..rows]);
            fill_rates(rescaling, parameter, units[p], &mean[p], &sd[p], rates);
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
        let mut any_wide = false;
        for (id, &square) in ids.iter_mut().zip(squares.iter()) {
            let narrow = square <= DEGREE_3_WIDTH * DEGREE_3_WIDTH;
            *id = if narrow { DEGREE_3 } else { DEGREE_5 };
            any_wide |= square > DEGREE_5_WIDTH * DEGREE_5_WIDTH;
        }
        if any_wide {
            for row in (0..rows).filter(|&row| squares[row] > DEGREE_5_WIDTH * DEGREE_5_WIDTH) {
                ids[row] = product_id(widths, rules.joint, row);
            }
        }
    }
}

fn choose_among_many(
    linked: &LinkedKernel,
    units: &[f64],
    mean: &[Strip],
    sd: &[Strip],
    ids: &mut [RuleId],
) {
    ids.fill(DEGREE_3);
    let mut rates = Strip::ZERO;
    for (p, parameter) in linked.kernel.parameters().iter().enumerate() {
        let (rescaling, rates) = (linked.rescalings[p], &mut rates[..ids.len()]);
        fill_rates(rescaling, parameter, units[p], &mean[p], &sd[p], rates);
        for (id, (rate, sd)) in ids.iter_mut().zip(rates.iter().zip(sd[p].iter())) {
            let passed = MANY_AXES_WIDTHS.iter().filter(|&&limit| rate * sd > limit).count();
            *id = [DEGREE_3, DEGREE_5, SCATTERED][passed].max(*id);
        }
    }
}

/// The width that a step of 1 in a predictor amounts to, for each row.
#[inline(always)]
fn fill_rates(
    rescaling: Option<Rescaling>,
    parameter: &Parameter,
    unit: f64,
    mean: &Strip,
    sd: &Strip,
    out: &mut [f64],
) {
    let (steepness, rate) = (parameter.steepness, parameter.steepness / unit);
    match rescaling {
        // A number without units, such as a logit, moves as fast as it is large.
        Some(Rescaling::Exp) if !parameter.is_in_units() => {
            for (out, (mean, sd)) in out.iter_mut().zip(mean.iter().zip(sd.iter())) {
                *out = rate * (1.0 + exp(mean + 2.0 * sd));
            }
        }
        None | Some(Rescaling::Exp) => out.fill(rate),
        // A probit is about 1.6 times as steep as a logit.
        Some(Rescaling::ProbitToLogit) => out.fill(1.6 * rate),
        // Softplus is a logarithmic link up to its bend at 0, and ever gentler beyond.
        Some(Rescaling::Softplus | Rescaling::LnSoftplus) => {
            let least = if matches!(rescaling, Some(Rescaling::Softplus)) { rate } else { 0.0 };
            for (out, (mean, sd)) in out.iter_mut().zip(mean.iter().zip(sd.iter())) {
                let clearance = 0.5 * (mean - 4.0 * sd);
                *out = (steepness / clearance.max(1.0)).max(least);
            }
        }
    }
}

/// Beyond two axes, high orders are too dear to take before the error has shown the need.
fn product_id(widths: &[Strip], joint: usize, row: usize) -> RuleId {
    const MOST_FIRST_NODES: usize = 640;
    let mut digits = [0; MOST_AXES];
    for (digit, width) in digits.iter_mut().zip(widths) {
        *digit = ORDER_WIDTHS.iter().filter(|&&limit| width[row] > limit).count();
    }
    while joint > 2
        && digits[..joint].iter().map(|&own| ORDERS[own]).product::<usize>() > MOST_FIRST_NODES
        && let Some(highest) = digits[..joint].iter_mut().max()
    {
        *highest -= 1;
    }
    FIRST_PRODUCT + digits.iter().rev().fold(0, |id, digit| id * ORDERS.len() + digit) as RuleId
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_widest_rule_stays_affordable_however_it_is_refined() {
        let widths = [const { Strip::filled(1e3) }; MOST_AXES];
        for dimension in 1..=MOST_AXES {
            let rules = Rules::split_at(dimension, dimension);
            let mut id = product_id(&widths[..dimension], dimension, 0);
            for worst in (0..dimension).cycle().take(dimension * ORDERS.len()) {
                id = rules
                    .finer(id, std::array::from_fn(|own| f64::from(own == worst)))
                    .unwrap_or(id);
            }
            let weights = rules.get(id).weights();
            assert!((256..=MAX_NODES).contains(&weights.len()));
            assert!((weights.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        }
    }
}
