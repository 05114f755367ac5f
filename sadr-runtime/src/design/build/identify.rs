//! Checks that the data determine the coefficients whose prior is flat.

use super::gram::add_gram;
use crate::algebra::{PriorPrecision, Symmetric};
use crate::design::{Design, PlacedTerm, Rows, Workers, listed};
use crate::error::{Error, Result};
use crate::math::{Cholesky, Matrix, Vector};
use crate::row_store::RowStore;

/// Columns that are independent in a sample are so in all rows, and a sample usually shows it.
const SAMPLE: usize = 512;
/// A column collides with earlier ones if they leave less than this share of its sum of squares.
const LEAST_RESIDUAL: f64 = 1e-10;

/// Names the terms whose unpenalised columns are dependent, if there are any.
pub fn require_identified(
    design: &Design,
    row_store: &RowStore<'_>,
    workers: Workers,
) -> Result<()> {
    let terms = &design.layout.terms;
    let of_predictor = |predictor: usize| -> Vec<(usize, usize)> {
        let own = terms
            .iter()
            .enumerate()
            .filter(|(_, term)| term.predictor == predictor && !term.is_sparse);
        own.flat_map(|(index, term)| term.flat_coefficients().map(move |column| (index, column)))
            .collect()
    };
    let flat: Vec<_> = (0..design.predictors()).map(of_predictor).collect();
    let check = |row_store: &RowStore<'_>| {
        flat.iter().try_for_each(|flat| require_rows(terms, flat, row_store.rows()))?;
        let mut gram = own_squares(design, row_store, workers)?.into_dense();
        row_store.add_up(&[], &mut [gram.as_mut_slice()])?;
        gram /= row_store.rows() as f64;
        flat.iter().try_for_each(|flat| require_independent(terms, flat, &gram))
    };
    match (row_store.rows() > SAMPLE).then(|| check(&row_store.thinned(SAMPLE)?)) {
        None | Some(Err(Error::Model { .. })) => check(row_store),
        Some(verdict) => verdict,
    }?;
    require_sparse_identified(design, row_store, workers)
}

/// A sparse term's flat directions are not coefficients of their own. One that the rows leave free
/// shows as a variance that only rounding bounds.
fn require_sparse_identified(
    design: &Design,
    row_store: &RowStore<'_>,
    workers: Workers,
) -> Result<()> {
    const MOST_INFLATION: f64 = 1e11;
    let (terms, size) = (&design.layout.terms, design.layout.coefficients());
    let suspects =
        || terms.iter().filter(|term| term.is_sparse && term.flat_coefficients().next().is_some());
    let Some(names) = listed(suspects()) else { return Ok(()) };
    let mut gram = own_squares(design, row_store, workers)?;
    row_store.add_up(&[], &mut Vec::from_iter(gram.entries_mut()))?;
    let (mut predictors, mut prior) = (vec![0; size], PriorPrecision::zeros(size));
    for term in terms {
        predictors[term.coefficients.clone()].fill(term.predictor);
        if let Some(penalty) = &term.penalty {
            let tau = Vec::from_iter(penalty.hyperparameters.iter().map(|own| own.start));
            let in_units = penalty.precision(&tau).scaled(design.units[term.predictor].powi(2));
            prior.set_term(term.coefficients.clone(), &in_units);
        }
    }
    gram.scale_each(|i, j| f64::from(predictors[i] == predictors[j]));
    let is_identified = gram.factorise(&prior).is_some_and(|factor| {
        let inflations =
            factor.inverse().diagonal().component_mul(&(gram.diagonal() + prior.diagonal()));
        suspects().flat_map(PlacedTerm::flat_coefficients).all(|at| inflations[at] < MOST_INFLATION)
    });
    is_identified.then_some(()).ok_or_else(|| Error::Model {
        problem: format!(
            "the rows do not determine the unpenalised part of {names}. Either it collides with a term \
             that has the same straight lines, or some level has too few values of the column; remove \
             that term, merge such levels, or use `fs`"
        ),
    })
}

/// The sum of xxᵀ over this rank's rows, without their weights.
fn own_squares(design: &Design, row_store: &RowStore<'_>, workers: Workers) -> Result<Symmetric> {
    let mut sums = design.tiling.zero_matrix();
    row_store.each(&mut |frame| {
        add_gram(
            &design.tiling,
            &design.sources(frame)?,
            Rows::all(frame.rows()),
            None,
            workers,
            &mut sums,
        );
        Ok(())
    })?;
    Ok(design.matrix(&sums))
}

/// `flat` holds the terms and coefficients of one predictor's unpenalised columns.
fn require_rows(terms: &[PlacedTerm], flat: &[(usize, usize)], rows: usize) -> Result<()> {
    match flat.chunk_by(|a, b| a.0 == b.0).max_by_key(|own| own.len()) {
        Some(most) if flat.len() > rows => Err(Error::Model {
            problem: format!(
                "a predictor has more unpenalised coefficients ({}) than there are rows ({rows}), and {} has \
                 {} of them; remove terms, use `re` in place of `factor`, or add rows",
                flat.len(),
                terms[most[0].0].name(),
                most.len(),
            ),
        }),
        _ => Ok(()),
    }
}

fn require_independent(terms: &[PlacedTerm], flat: &[(usize, usize)], gram: &Matrix) -> Result<()> {
    let columns: Vec<_> = flat.iter().map(|&(_, column)| column).collect();
    let gram = gram.select_rows(&columns).select_columns(&columns);
    let leading = |size: usize| independent(gram.view((0, 0), (size, size)).into_owned());
    if leading(flat.len()).is_some() {
        return Ok(());
    }
    let sizes: Vec<_> = (1..flat.len()).collect();
    let dependent = sizes.partition_point(|&size| leading(size).is_some());
    let weights = leading(dependent).map_or(Vector::zeros(0), |factor| {
        factor.solve(gram.column(dependent).rows(0, dependent).into())
    });
    let matters =
        |&at: &usize| weights[at].powi(2) * gram[(at, at)] > 1e-8 * gram[(dependent, dependent)];
    let mut others: Vec<_> =
        (0..weights.len()).filter(matters).map(|at| terms[flat[at].0].name()).collect();
    let name = terms[flat[dependent].0].name();
    others.dedup();
    others.retain(|other| *other != name);
    let problem = if others.is_empty() {
        format!(
            "the rows say nothing about {name}, or about some of its levels; remove it, merge those levels, or use `re` or `fs`"
        )
    } else {
        format!(
            "{name} collides with {}: the data cannot tell their unpenalised parts apart (a smooth \
             contains its column's straight line); remove one of them. If they are powers of a column that \
             is far from zero, write them with `pow`, or subtract its mean first",
            others.join(" and ")
        )
    };
    Err(Error::Model { problem })
}

/// Factorises the mean of xxᵀ, unless a column is a combination of the ones before it.
fn independent(gram: Matrix) -> Option<Cholesky> {
    // Columns are of order one, so a mean square below this is rounding error.
    const NOISE: f64 = 100.0 * f64::EPSILON;
    let least = gram.diagonal().map(|square| (LEAST_RESIDUAL * square).max(NOISE));
    let factor = Cholesky::new(gram)?;
    least
        .iter()
        .zip(&factor.lower.diagonal())
        .all(|(least, pivot)| pivot * pivot > *least)
        .then_some(factor)
}
