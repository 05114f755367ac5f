//! The posterior of a model with one random effect, whose levels are integrated out by quadrature.
//!
//! At each τ of that effect, the dense coefficients get Laplace's approximation, which is accurate since
//! they share all the levels. Their own smoothing parameters are integrated as in any fit.

mod profile;

use rand::RngExt;

use self::profile::profile;
use crate::design::PlacedTerm;
use crate::math::{Vector, place_of, stream};
use crate::posterior::{
    Conditional, Conditionals, FactorSums, Grouping, IntegratedPosterior, InterpolatedFactors,
    Joint, LevelRules, Marginal, MarginalExpansion, Mixture, Moments, Penalties, Posterior,
    Problem, TauDistribution, Trust, integrate,
};
use crate::sorting::sort_by_number;

/// The weights and the nodes of a Gauss-Hermite rule. The fit keeps factors at the τ of these scores.
const SCORES: [(f64, f64); 5] = [
    (0.011_257_411_327_720_7, -2.856_970_013_872_806),
    (0.222_075_922_005_612_6, -1.355_626_179_974_266),
    (0.533_333_333_333_333_3, 0.0),
    (0.222_075_922_005_612_6, 1.355_626_179_974_266),
    (0.011_257_411_327_720_7, 2.856_970_013_872_806),
];
/// Newton's steps end at this length, in posterior sds. The last one is still taken.
const TOLERANCE: f64 = 0.25;
const MOST_PASSES: usize = 40;

pub struct Integrated {
    pub posterior: Posterior,
    pub joint: Joint,
    /// How far the dense coefficients are from Gaussian, as [`misfit`](crate::infer::hamiltonian::misfit)
    /// measures it.
    pub misfit: f64,
    /// How many levels' own intervals are only rough.
    pub split_levels: usize,
}

/// `None` if the quadrature or Newton's method fails at a τ that matters.
pub fn integrate_levels(
    problem: &Problem<'_>,
    grouping: &Grouping<'_>,
    start: &Posterior,
) -> Option<Integrated> {
    let (index, dense) = (grouping.owner.taus.start, problem.design.layout.pattern.dense_size());
    let Marginal { mean, sd, .. } = start.marginals[index];
    let mut solver = Solver {
        problem,
        grouping,
        penalties: problem.penalties.of_first(dense),
        rules: grouping.rules(&start.moments),
        solved: vec![(mean, start.moments.mean.rows(0, dense).into(), start.marginals.clone())],
    };
    let distribution = match grouping.owner.penalty.hyperparameters[0].prior.fixed() {
        Some(tau) => TauDistribution::Fixed(tau),
        None => {
            let width = (2.0 * sd).clamp(1e-4, 0.3);
            TauDistribution::interpolated(&profile(mean, width, &mut |tau| {
                Some(solver.at(tau)?.height)
            })?)
            .0
        }
    };
    let centre = solver.at(distribution.at_normal(0.0))?;
    // The mean is at most about `dense` / √levels sds from the mode.
    let may_be_skewed = 2000 * dense * dense > grouping.owner.term.coefficients.len();
    let (tilt, misfit) = if may_be_skewed {
        let (tilt, misfit) = solver.tilt(&centre)?;
        (tilt, misfit.max(solver.misfit_in_tails(&centre)))
    } else {
        (Vector::zeros(dense), 0.0)
    };

    let scores = if sd > 0.0 { &SCORES[..] } else { &[(1.0, 0.0)] };
    let (mut nodes, mut parts) = (Vec::new(), Vec::new());
    for &(weight, score) in scores {
        let tau = distribution.at_normal(score);
        let (sums, posterior) = solver.whole(tau, &tilt)?;
        nodes.push((tau, sums));
        parts.push((weight, posterior));
    }
    let mut posterior = mixture(&parts);
    posterior.marginals[index] = distribution.marginal();
    let mut distributions = centre.q.tau_distributions;
    distributions[index] = distribution;
    let skewnesses = centre.expansion.skewnesses();
    let conditionals = Conditionals::Interpolated(InterpolatedFactors { index, nodes, skewnesses });
    let joint = Joint::Mixture(Box::new(Mixture::new(distributions, conditionals)));
    Some(Integrated { posterior, joint, misfit, split_levels: centre.expansion.split_levels() })
}

/// Of posteriors with weights that sum to 1.
fn mixture(parts: &[(f64, Posterior)]) -> Posterior {
    let like = &parts[0].1.moments.covariance;
    let moments =
        Moments::of_weighted(parts, like, |own| &own.moments.mean, |own| &own.moments.covariance);
    let marginal = |(at, &first): (usize, &Marginal)| {
        if first.sd == 0.0 {
            return first;
        }
        let average = |f: &dyn Fn(Marginal) -> f64| {
            parts.iter().map(|(weight, own)| weight * f(own.marginals[at])).sum::<f64>()
        };
        let mean = average(&|own| own.mean);
        let sd = average(&|own| own.sd.powi(2) + (own.mean - mean).powi(2)).sqrt();
        Marginal { mean, sd, prior_variance: average(&|own| own.prior_variance) }
    };
    let marginals = parts[0].1.marginals.iter().enumerate().map(marginal).collect();
    Posterior { moments, marginals }
}

/// Finds the dense coefficients' posterior at one τ after another.
struct Solver<'a> {
    problem: &'a Problem<'a>,
    grouping: &'a Grouping<'a>,
    /// Of the dense terms.
    penalties: Penalties<'a>,
    rules: LevelRules,
    /// Each τ so far, with the dense coefficients' mean and all the marginals there.
    solved: Vec<(f64, Vector, Vec<Marginal>)>,
}

struct Solution {
    tau: f64,
    expansion: MarginalExpansion,
    q: IntegratedPosterior,
    /// The log-density of τ, up to a constant.
    height: f64,
}

impl Solver<'_> {
    /// On the line through the two nearest solutions.
    fn guess(&mut self, tau: f64) -> (Vector, Vec<Marginal>) {
        sort_by_number(&mut self.solved, |own| (own.0 - tau).abs());
        let (near, mean, marginals) = &self.solved[0];
        let mean = match self.solved.get(1) {
            Some((far, other, _)) => mean.lerp(other, ((tau - near) / (far - near)).max(-3.0)),
            None => mean.clone(),
        };
        let mut marginals = marginals.clone();
        marginals[self.grouping.owner.taus.start] = Marginal::gaussian(tau, 0.0);
        (mean, marginals)
    }

    fn posterior(&self, sums: &FactorSums, marginals: &[Marginal]) -> Option<IntegratedPosterior> {
        integrate(
            sums,
            &self.penalties,
            self.problem.workers,
            Marginal::means(marginals).into(),
            marginals,
            Trust::FULL,
        )
    }

    fn at(&mut self, tau: f64) -> Option<Solution> {
        let (mut point, mut marginals) = self.guess(tau);
        // The last point that was reached, and the log-likelihood there.
        let mut last: Option<(Vector, f64)> = None;
        for _ in 0..MOST_PASSES {
            let penalty = self.penalties.precision(&Marginal::means(&marginals));
            let height = |point: &Vector, value: f64| value - 0.5 * penalty.quadratic_form(point);
            let has_not_fallen = |own: &MarginalExpansion| {
                last.as_ref().is_none_or(|(before, value)| {
                    height(&point, own.value) > height(before, *value) - 1.0
                })
            };
            let Some(expansion) =
                self.grouping.expand(point.clone(), tau, &mut self.rules).filter(has_not_fallen)
            else {
                point = point.lerp(last.as_ref().map_or(&self.solved[0].1, |own| &own.0), 0.5);
                continue;
            };
            // Far from the mode the exact curvature can be indefinite. With none missing, it is EM's.
            let (share, sums, q) = [1.0, 0.9, 0.6, 0.0].into_iter().find_map(|share| {
                let sums = expansion.sums(share);
                self.posterior(&sums, &marginals).map(|q| (share, sums, q))
            })?;
            let Moments { mean, covariance } = &q.posterior.moments;
            let step = mean - &point;
            let length = step
                .dot(&(sums.precision.times(&step) + q.conditional.penalty.times(&step)))
                .sqrt();
            marginals.clone_from(&q.posterior.marginals);
            if length < TOLERANCE {
                self.solved.retain(|own| own.0 != tau);
                self.solved.push((tau, mean.clone(), marginals));
                let gain = sums.expected(mean, Some(covariance)) - sums.expected(&point, None);
                let ln_prior = self.grouping.owner.penalty.hyperparameters[0].prior.ln_density(tau);
                let height = expansion.value + gain + q.complexity + ln_prior;
                return (share == 1.0).then_some(Solution { tau, expansion, q, height });
            }
            last = Some((std::mem::replace(&mut point, mean.clone()), expansion.value));
        }
        None
    }

    /// The mean, over the posterior, of the gradient that the expansion leaves unexplained. Added to the
    /// factors, it moves their centre from the mode to the mean. With it comes the misfit.
    fn tilt(&mut self, Solution { tau, expansion, q, .. }: &Solution) -> Option<(Vector, f64)> {
        const PAIRS: usize = 6;
        let (sums, mean) = (expansion.sums(1.0), &q.posterior.moments.mean);
        let (rng, mut tilt) = (&mut stream(0, [0, 0, place_of("tilt")]), mean * 0.0);
        let mut squares = mean * 0.0;
        for _ in 0..PAIRS {
            let signs = mean.map(|_| if rng.random() { 1.0 } else { -1.0 });
            let (offset, _) = q.conditional.factor.colour(&signs);
            for point in [mean + &offset, mean - &offset] {
                let unexplained = self.grouping.gradient(point.clone(), *tau, &mut self.rules)?
                    - sums.gradient(&point);
                squares += q.conditional.factor.whiten_gradient(&unexplained).map(|own| own * own);
                tilt += unexplained;
            }
        }
        let points = (2 * PAIRS) as f64;
        Some((tilt / points, squares.max() / points))
    }

    /// A shape's likelihood levels off further out than [`Self::tilt`] looks. This is the square of the skewness
    /// that would leave as much of the gradient unexplained at the worst end of a shape's coefficient.
    fn misfit_in_tails(&mut self, Solution { tau, expansion, q, .. }: &Solution) -> f64 {
        const SDS: f64 = 2.5;
        /// In units over which the density bends. A more certain shape moves by under half of one.
        const LEAST_SD: f64 = 0.2;
        const MOST_COEFFICIENTS: usize = 4;
        let (sums, mean) = (expansion.sums(1.0), &q.posterior.moments.mean);
        let (parameters, terms) =
            (self.problem.likelihood.kernel().parameters(), &self.problem.design.layout.terms);
        let of_shapes = terms
            .iter()
            .filter(|term| parameters[term.predictor].is_shape() && term.basis.is_line());
        let mut worst = 0.0_f64;
        let is_uncertain = |term: &&PlacedTerm| {
            let variance = |at: usize| q.posterior.moments.covariance.get(at, at);
            term.coefficients
                .clone()
                .any(|at| variance(at).sqrt() * parameters[term.predictor].steepness > LEAST_SD)
        };
        for at in of_shapes
            .filter(is_uncertain)
            .flat_map(|term| term.coefficients.clone())
            .take(MOST_COEFFICIENTS)
        {
            let column = q
                .conditional
                .factor
                .solve(&Vector::from_fn(mean.len(), |own, _| f64::from(own == at)));
            let step = &column / column[at].sqrt();
            for point in [mean + &step * SDS, mean - &step * SDS] {
                let found = self.grouping.gradient(point.clone(), *tau, &mut self.rules);
                let unexplained =
                    found.map_or(f64::INFINITY, |own| (own - sums.gradient(&point)).dot(&step));
                worst = worst.max((2.0 * unexplained / (SDS * SDS)).powi(2));
            }
        }
        worst
    }

    /// The factors and the posterior of all the coefficients, given the random effect's τ.
    fn whole(&mut self, tau: f64, tilt: &Vector) -> Option<(FactorSums, Posterior)> {
        let Solution { expansion, q, .. } = self.at(tau)?;
        let mut marginal = expansion.sums(1.0);
        marginal.shift += tilt;
        let Posterior { moments, marginals } =
            self.posterior(&marginal, &q.posterior.marginals)?.posterior;
        let sums = self.grouping.factors(&expansion, &marginal);
        let Conditional { factor, mean, .. } = Conditional::new(
            &sums,
            self.problem.penalties.precision(&Marginal::means(&marginals)),
        )?;
        let moments = Moments {
            mean: &mean + factor.extend_shift(&(&moments.mean - mean.rows(0, tilt.len()))),
            covariance: factor.extend_covariance(moments.covariance.into_dense(), 1.0),
        };
        Some((sums, Posterior { moments, marginals }))
    }
}
