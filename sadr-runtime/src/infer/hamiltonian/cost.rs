//! What sampling would cost. It is counted and not timed, so that a fit is the same on any machine.
//! One unit is about a nanosecond.

use super::chains::CHAINS;
use super::tuning::smoothing_moves;
use super::walk::WARM_UP;
use crate::posterior::Problem;

/// The most that a run may take.
#[derive(Clone, Copy)]
pub struct Budget {
    pub work: f64,
    /// The draws that each chain keeps, of every coefficient.
    pub draws: usize,
    pub coefficients: usize,
}

/// For all the chains together.
#[derive(Clone, Copy)]
pub struct Cost {
    pass: f64,
    factorisation: f64,
}

impl Cost {
    /// `None` if the shortest likely run is beyond the `budget`, or there is no exact factor.
    pub fn within(problem: &Problem<'_>, budget: Budget) -> Option<Self> {
        const LIKELY_STEPS: usize = 3;
        let (layout, response) = (&problem.design.layout, problem.responses.spec());
        if layout.pattern.is_iterative() || layout.coefficients() > budget.coefficients {
            return None;
        }
        let [density, tail] = problem.likelihood.kernel().costs();
        let tails = usize::from(response.is_censored()) + 2 * usize::from(response.is_truncated());
        let of_rows =
            problem.row_store.rows() as f64 * (density + tails * tail + layout.terms.len()) as f64;
        // Sparse algebra does far less in a nanosecond.
        let slowness = if layout.pattern.is_sparse() { 3.0 } else { 1.0 };
        let of_vectors =
            slowness * (2 * layout.pattern.entries() + 40 * layout.coefficients() + 1500) as f64;
        let of_factor = slowness * 0.1 * layout.pattern.factorisation_cost()? as f64;
        let (pass, factorisation) =
            (CHAINS as f64 * (of_rows + of_vectors), CHAINS as f64 * (of_factor + of_vectors));
        let cost = Self { pass, factorisation };
        let moves = smoothing_moves(problem.penalties.free().count());
        // With a τ to move, one round is seldom enough.
        let iterations = WARM_UP.iter().sum::<usize>() + budget.draws * (1 + moves.min(1));
        (iterations as f64 * cost.iteration(LIKELY_STEPS, moves) <= budget.work).then_some(cost)
    }

    /// That of a trajectory of so many `steps`, and so many `moves` in τ.
    pub fn iteration(self, steps: usize, moves: usize) -> f64 {
        (steps + moves) as f64 * self.pass + moves as f64 * self.factorisation
    }
}
