//! LOO with a row's own group integrated out (Li, Qiu, Zhang and Feng 2016).
//!
//! Leaving a row out of a small group moves that group's effect too far for importance sampling. Given the
//! other coefficients and τ, which it hardly moves, the effect is integrated by quadrature instead.

use super::ScoredRows;
use crate::design::Rows;
use crate::error::Result;
use crate::family::{Derivatives, Observations};
use crate::fit::Fitted;
use crate::fit::draws::DrawnPredictors;
use crate::fit::predictive::each_row;
use crate::math::{CHUNK, Strip, Vector, columns, exp, ln_sum_exp, vectorised};
use crate::posterior::{Conditionals, Joint, Members, Moments, Penalised, Penalties};

/// The nodes on each side of an effect's posterior mean. They are a third of its sd apart there, and
/// spread out to 60 sds, since without a row the effect may have only its prior.
const SIDE: i32 = 24;
const SPACING: f64 = 0.18;
const EVEN_REACH: f64 = 1.7;
/// A log-likelihood is held within this of the middle node's, so that it can be added and taken away again.
const DEPTH: f64 = 1e6;
/// A row has no score if one of the draws has over this share of the weight.
const MOST_WEIGHT: f64 = 0.25;

/// A strip of draws for each node of an effect.
type Table = [Strip];

impl Fitted {
    /// Whether the groups of a random effect were integrated by quadrature, and then the place of their τ.
    pub(super) fn integrated_tau(&self) -> Option<usize> {
        let (Joint::Mixture(mixture), None) = (&self.inference.joint, &self.whole) else {
            return None;
        };
        let Conditionals::Interpolated(factors) = &mixture.conditionals else { return None };
        Some(factors.index)
    }

    /// Each row's LOO score. `tau` is the [`Self::integrated_tau`].
    pub(super) fn left_out_given_level(
        &self,
        scored: &ScoredRows<'_>,
        tau: usize,
    ) -> Result<Vec<Option<f64>>> {
        let (design, mut scores) = (&self.inference.design, vec![None; scored.frame.rows()]);
        let penalties = Penalties::new(&design.layout);
        let Some(owner) = penalties.terms.iter().find(|own| own.taus.start == tau) else {
            return Ok(scores);
        };
        let (effects, mut sample) = (&owner.term.coefficients, self.cloud()?.thinned(CHUNK));
        sample.coefficients.rows_range_mut(effects.clone()).fill(0.0);
        let precision =
            |all: &[f64]| owner.penalty.precision(&all[owner.taus.clone()]).diagonal()[0];
        let levels = Levels {
            fitted: self,
            scored,
            owner,
            drawn: DrawnPredictors::new(design, scored.frame, &scored.sources, &sample, 0),
            precisions: columns(&sample.smoothing).map(precision).collect(),
            multipliers: self.multipliers(scored, owner),
        };
        let members = Members::new(owner, &scored.sources, scored.frame.rows());
        let found = each_row(effects.len(), &|level| {
            levels.scores(level, &members.rows[members.places(level)])
        });
        let constants = scored.constants();
        for (&row, score) in members.rows.iter().zip(found.into_iter().flatten()) {
            scores[row] = score.map(|own| own + constants[row]);
        }
        Ok(scores)
    }

    /// What each row's effect is multiplied by in its predictor.
    fn multipliers(
        &self,
        scored: &ScoredRows<'_>,
        Penalised { term, .. }: &Penalised<'_>,
    ) -> Vec<f64> {
        let design = &self.inference.design;
        let is_effect = |at, _| f64::from(term.coefficients.contains(&at));
        let ones = design.tile_vector(&Vector::from_fn(design.layout.coefficients(), is_effect));
        let (mut chunk, mut strips) = (design.chunk(), vec![Strip::ZERO; design.predictors()]);
        let (zeros, mut found) = (vec![0.0; strips.len()], Vec::new());
        for rows in Rows::all(scored.frame.rows()).chunks() {
            chunk.load(&scored.sources, rows);
            chunk.predictors(&zeros, &ones, &mut strips);
            found.extend_from_slice(&strips[term.predictor][..rows.len()]);
        }
        found
    }
}

/// The rows, and a chunk of draws without the effects.
struct Levels<'a> {
    fitted: &'a Fitted,
    scored: &'a ScoredRows<'a>,
    owner: &'a Penalised<'a>,
    drawn: DrawnPredictors<'a>,
    /// Of the effects' prior, at each draw.
    precisions: Vec<f64>,
    multipliers: Vec<f64>,
}

impl Levels<'_> {
    /// The scores of a level's `members`, without their constants.
    fn scores(&self, level: usize, members: &[usize]) -> Vec<Option<f64>> {
        let Moments { mean, covariance } = &self.fitted.inference.posterior.moments;
        let at = self.owner.term.coefficients.start + level;
        let steps = (-SIDE..=SIDE).map(|step| f64::from(step) * SPACING);
        let reach = EVEN_REACH * covariance.get(at, at).sqrt();
        let nodes = Vec::from_iter(steps.clone().map(|step| mean[at] + reach * step.sinh()));

        // ln of each node's length, its prior and the level's likelihood, up to a constant for each draw.
        let mut whole = vec![Strip::ZERO; nodes.len()];
        for ((strip, node), step) in whole.iter_mut().zip(&nodes).zip(steps) {
            for (own, precision) in strip.iter_mut().zip(&self.precisions) {
                *own = step.cosh().ln() - 0.5 * precision * node * node;
            }
        }
        let weight = |row: usize| self.scored.responses.weights.map_or(1.0, |all| all[row]);
        self.each_table(members, &nodes, &mut |row, own| {
            add_multiple(&mut whole, weight(row), own)
        });
        let (integrals, mut scores) = (ln_integrals(&whole), Vec::new());
        self.each_table(members, &nodes, &mut |row, table| {
            let ln_total = |power: f64| {
                let mut changed = whole.clone();
                add_multiple(&mut changed, power, table);
                let ratios = ln_integrals(&changed).into_iter().zip(&integrals);
                let ratios = Vec::from_iter(ratios.map(|(changed, whole)| changed - whole));
                (ln_sum_exp(&ratios), ratios.into_iter().fold(f64::MIN, f64::max))
            };
            // A row of weight 2 is two rows, of which one is left out.
            let share = weight(row).min(1.0);
            let (without, largest) = ln_total(-share);
            let with = if share < 1.0 { ln_total(1.0 - share).0 } else { (CHUNK as f64).ln() };
            let is_even = largest - without < MOST_WEIGHT.ln();
            scores.push(Some(with - without).filter(|own| is_even && own.is_finite()));
        });
        scores
    }

    /// Visits each of the `rows` with its log-likelihood, less the constant, at each draw and node.
    fn each_table(&self, rows: &[usize], nodes: &[f64], visit: &mut dyn FnMut(usize, &Table)) {
        let (likelihood, own) = (&self.fitted.likelihood, self.owner.term.predictor);
        let (mut observations, mut out) =
            (Observations::new(), Derivatives::new(likelihood.parameters()));
        let (mut eta, mut table) =
            (vec![Strip::ZERO; likelihood.parameters()], vec![Strip::ZERO; nodes.len()]);
        self.drawn.each(Rows::Picked(rows), &mut |row, draws| {
            let repeat = |column: &[f64], strip: &mut Strip| strip.fill(column[row]);
            let observed = self.scored.responses.observe(CHUNK, repeat, &mut observations);
            eta.iter_mut().zip(&*draws).for_each(|(eta, draws)| eta.copy_from_slice(draws));
            for (values, node) in table.iter_mut().zip(nodes) {
                let effect = self.multipliers[row] * node;
                eta[own].iter_mut().zip(&*draws[own]).for_each(|(eta, rest)| *eta = rest + effect);
                likelihood.scores(observed, &eta, &mut out);
                values.clone_from(&out.value);
            }
            let middle = table[nodes.len() / 2].clone();
            for values in &mut table {
                values
                    .iter_mut()
                    .zip(middle.iter())
                    .for_each(|(own, middle)| *own = own.max(middle - DEPTH));
            }
            visit(row, &table);
        });
    }
}

vectorised! {
    fn add_multiple(sums: &mut Table, factor: f64, terms: &Table) {
        for (sums, terms) in sums.iter_mut().zip(terms) {
            sums.iter_mut().zip(terms.iter()).for_each(|(sum, term)| *sum += factor * term);
        }
    }

    /// For each draw, ln of the sum over the nodes of the exponentials. One that is not finite counts as 0.
    fn ln_integrals(table: &Table) -> Vec<f64> {
        let (mut largest, mut sums) = (Strip::filled(f64::MIN), Strip::ZERO);
        for terms in table {
            for (largest, &term) in largest.iter_mut().zip(terms.iter()) {
                *largest = if term.is_finite() && term > *largest { term } else { *largest };
            }
        }
        for terms in table {
            for ((sum, largest), term) in sums.iter_mut().zip(largest.iter()).zip(terms.iter()) {
                *sum += if term.is_finite() { exp(term - largest) } else { 0.0 };
            }
        }
        sums.iter().zip(largest.iter()).map(|(sum, largest)| largest + sum.ln()).collect()
    }
}
