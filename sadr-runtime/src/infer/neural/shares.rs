//! Takes out of each network what the other terms on its columns can fit, so that their effects keep their meaning.
//!
//! That is a step of backfitting: a regression on those terms, under their own penalties. Without the
//! penalties it would take out wiggles that they could not take up.

use super::examples::Examples;
use crate::design::PlacedTerm;
use crate::error::{Error, Result};
use crate::math::{Cholesky, Matrix, Strip, Vector, pair_count, pair_index};
use crate::posterior::Marginal;
use crate::term::neural::{Ensemble, Sibling};
use crate::term::{Form, MEMBERS};

/// Whether it is dense, and has effects that all rows share.
pub fn is_plain(term: &PlacedTerm) -> bool {
    !(term.is_sparse
        || term.basis.is_by_group()
        || matches!(term.spec.form, Form::Offset | Form::Network))
}

/// `outputs` are the members' at the examples, and `marginals` are of the fit without them.
pub fn take_out(
    examples: &Examples<'_>,
    marginals: &[Marginal],
    outputs: &[[f64; MEMBERS]],
    ensemble: &mut Ensemble,
) -> Result<()> {
    /// Keeps a level that is not among the examples from making the regression singular.
    const RIDGE: f64 = 1e-10;
    let (problem, predictor) = (examples.problem, examples.term.predictor);
    let of_predictor = problem.design.layout.terms.iter().filter(|own| own.predictor == predictor);
    // The first is the intercept.
    let terms = Vec::from_iter(
        of_predictor
            .enumerate()
            .filter(|(_, own)| is_plain(own) && examples.network.spec.covers(own.spec)),
    );
    let columns = Vec::from_iter(terms.iter().flat_map(|(_, own)| own.coefficients.clone()));

    let (mut precision, sums) = normal_equations(examples, &columns, outputs);
    let penalty =
        problem.penalties.precision(&Marginal::means(marginals)).diagonal().select_rows(&columns);
    let share = examples.total_weight / problem.responses.spread.total_weight;
    precision += Matrix::from_diagonal(&(penalty * share).add_scalar(RIDGE * precision[(0, 0)]));
    let factor = Cholesky::new(precision).ok_or_else(|| Error::Model {
        problem: format!(
            "{} cannot be told apart from the other terms on its columns; drop some of those",
            examples.term.name()
        ),
    })?;

    for (member, sums) in ensemble.members.iter_mut().zip(sums) {
        let (found, mut first) = (factor.solve(sums), 1);
        member.level = found[0];
        for (_, term) in &terms[1..] {
            let own = found.rows(first, term.coefficients.len());
            first += own.len();
            let weights =
                term.rotation.as_ref().map_or_else(|| own.into(), |rotation| rotation * own);
            member.shares.push(Vec::from(weights.data));
        }
    }
    let sibling =
        |&(at, term): &(usize, &PlacedTerm)| Sibling { index: at - 1, basis: term.basis.clone() };
    ensemble.siblings = terms[1..].iter().map(sibling).collect();
    Ok(())
}

/// XᵀWX over some `columns`, and XᵀW times each member's `outputs`.
fn normal_equations(
    examples: &Examples<'_>,
    columns: &[usize],
    outputs: &[[f64; MEMBERS]],
) -> (Matrix, Vec<Vector>) {
    let (design, predictor, each) =
        (examples.problem.design, examples.term.predictor, examples.all_terms(&|_| 0.0));
    let (mut chunk, mut squares) = (design.chunk(), design.tiling.zero_matrix());
    let mut sums = [(); MEMBERS].map(|()| design.tiling.zero_vector());
    let (mut weights, mut products) = (
        vec![Strip::ZERO; pair_count(design.predictors())],
        vec![Strip::ZERO; design.predictors()],
    );
    for part in examples.rows.rows().chunks() {
        chunk.load(&examples.rows.sources, part);
        let curvatures = weights[pair_index(predictor, predictor)].iter_mut().zip(part.iter());
        curvatures.for_each(|(own, row)| *own = each[row].curvature);
        chunk.add_outer_sums(&weights, &mut squares);
        for (member, sums) in sums.iter_mut().enumerate() {
            let own = products[predictor].iter_mut().zip(part.iter());
            own.for_each(|(own, row)| *own = each[row].curvature * outputs[row][member]);
            chunk.add_sums(&products, sums);
        }
    }
    let squares = design.matrix(&squares);
    (
        Matrix::from_fn(columns.len(), columns.len(), |i, j| squares.get(columns[i], columns[j])),
        sums.iter().map(|own| design.vector(own).select_rows(columns)).collect(),
    )
}
