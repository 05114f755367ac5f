//! Checks that the data determine the coefficients whose prior is flat.

use super::build::gram;
use super::{Design, PlacedTerm, Rows, Source, Workers, spread_sample};
use crate::math::{Matrix, Vector};
use crate::{Error, Result};

/// Columns that are independent in a sample are so in all rows, and a sample usually shows it.
const SAMPLE: usize = 512;
/// A column collides with earlier ones if they leave less than this share of its sum of squares.
const LEAST_RESIDUAL: f64 = 1e-10;

pub fn require_identified(
    design: &Design,
    sources: &[Source<'_>],
    rows: usize,
    workers: &Workers,
) -> Result<()> {
    let collision = |rows: Rows<'_>| {
        let gram = design
            .matrix(&gram(&design.tiling, sources, rows, None, workers))
            .head;
        let mut predictors = design
            .layout
            .terms
            .chunk_by(|a, b| a.predictor == b.predictor);
        predictors.find_map(|terms| colliding_terms(terms, &gram, rows.len()))
    };
    if rows > SAMPLE && collision(Rows::Picked(&spread_sample(rows, SAMPLE))).is_none() {
        return Ok(());
    }
    collision(Rows::all(rows)).map_or(Ok(()), |problem| Err(Error::Model { problem }))
}

/// Describes the first of one predictor's flat columns that the ones before it explain.
fn colliding_terms(terms: &[PlacedTerm], gram: &Matrix, rows: usize) -> Option<String> {
    let flat = terms
        .iter()
        .flat_map(|term| term.flat_coefficients().map(move |column| (term, column)));
    let (owners, columns): (Vec<_>, Vec<_>) = flat.unzip();
    if columns.len() > rows {
        let (parameter, count) = (terms[0].parameter, columns.len());
        return Some(format!(
            "{parameter} has {count} unpenalised coefficients, but the rows number {rows}; remove terms, \
             use `re` in place of `factor`, or add rows"
        ));
    }
    let gram = gram.select_rows(&columns).select_columns(&columns);
    let (dependent, weights) = first_dependent(&gram, rows)?;
    let matters =
        |&at: &usize| weights[at].powi(2) * gram[(at, at)] > 1e-8 * gram[(dependent, dependent)];
    let mut others: Vec<_> = (0..dependent)
        .filter(matters)
        .map(|at| owners[at].name())
        .collect();
    others.dedup();
    let name = owners[dependent].name();
    Some(if others.is_empty() {
        format!("the rows say nothing about {name}; remove it")
    } else {
        format!(
            "{name} collides with {}: the data cannot tell their unpenalised parts apart (a smooth \
             contains its column's straight line); remove one of them",
            others.join(" and ")
        )
    })
}

/// The first column that is a combination of the ones before it, with that combination.
fn first_dependent(gram: &Matrix, rows: usize) -> Option<(usize, Vector)> {
    // Columns are of order one, so a sum of squares below this is rounding error.
    let noise = 100.0 * f64::EPSILON * rows as f64;
    let mut upper = Matrix::zeros(gram.nrows(), gram.nrows());
    for at in 0..gram.nrows() {
        let known = upper.view((0, 0), (at, at));
        let projection = known.tr_solve_upper_triangular(&gram.column(at).rows(0, at))?;
        let residual = gram[(at, at)] - projection.norm_squared();
        if residual <= (LEAST_RESIDUAL * gram[(at, at)]).max(noise) {
            return Some((at, known.solve_upper_triangular(&projection)?));
        }
        upper.column_mut(at).rows_mut(0, at).copy_from(&projection);
        upper[(at, at)] = residual.sqrt();
    }
    None
}
