//! The pass that gives smooth terms the means over the rows from which their constraints follow.

use super::gram::{add_gram, add_totals};
use crate::algebra::{Constraints, Pattern, Symmetric};
use crate::design::evaluate::tiling::Pairing;
use crate::design::{Design, Layout, MarginSource, PlacedTerm, Rows, Tiling, Workers};
use crate::error::Result;
use crate::math::Matrix;
use crate::row_store::RowStore;
use crate::term::{Form, Margin, MarginSpec, RowMoments};

impl Design {
    /// The means over the rows for each term that is smooth, or has a sparse prior.
    pub(in crate::design) fn moments(
        &self,
        row_store: &RowStore<'_>,
        total_weight: f64,
        workers: Workers,
    ) -> Result<Vec<Option<RowMoments>>> {
        let (layout, terms) = (&self.layout, &self.layout.terms);
        let [smooth, dense] = [needs_gram, needs_totals].map(|is_wanted| {
            let own = self.tiling.blocks.iter().filter(|block| is_wanted(&terms[block.term()]));
            Tiling::new(own.cloned().collect(), |a, b| {
                (a.term() == b.term()).then_some(Pairing::SameCells)
            })
        });
        let (mut squares, mut totals) = (smooth.zero_matrix(), dense.zero_vector());
        let mut shares = Vec::from_iter(terms.iter().map(|term| match &term.basis.margins[..] {
            [Margin::Levels(by), Margin::Dense(_)] => vec![0.0; by.names.len()],
            _ => Vec::new(),
        }));
        if terms.iter().any(needs_moments) {
            row_store.each(&mut |frame| {
                let (sources, rows, weights) =
                    (self.sources(frame)?, Rows::all(frame.rows()), frame.weights());
                add_gram(&smooth, &sources, rows, weights, workers, &mut squares);
                if !dense.blocks.is_empty() {
                    add_totals(&dense, &sources, rows, weights, &mut totals);
                }
                for (shares, source) in
                    shares.iter_mut().zip(&sources).filter(|own| !own.0.is_empty())
                {
                    let [MarginSource::Levels(codes, _), MarginSource::Dense(..)] = &source.0[..]
                    else {
                        continue;
                    };
                    for (row, &code) in codes.iter().enumerate() {
                        shares[code as usize] +=
                            weights.map_or(1.0, |weights| weights[row]) / total_weight;
                    }
                }
                Ok(())
            })?;
            let sums = [&mut *squares.0, &mut *totals.0]
                .into_iter()
                .chain(shares.iter_mut().map(|own| &mut own[..]));
            row_store.add_up(&[], &mut Vec::from_iter(sums))?;
        }

        let (squares, totals) = (
            smooth.matrix(&squares, &pattern_of_squares(layout)),
            dense.vector(&totals, layout.functions()),
        );
        let of_term = |(term, shares): (&PlacedTerm, _)| {
            let own = || term.functions.clone();
            needs_moments(term).then(|| {
                let gram = match (needs_gram(term), term.is_sparse) {
                    (false, _) => Matrix::zeros(0, 0),
                    (true, false) => squares.dense().view_range(own(), own()) / total_weight,
                    (true, true) => blocks(term, &squares) / total_weight,
                };
                // B-splines and indicators sum to one.
                let means = if needs_totals(term) {
                    totals.rows_range(own()) / total_weight
                } else {
                    gram.column_sum()
                };
                RowMoments { gram, means, shares }
            })
        };
        Ok(terms.iter().zip(shares).map(of_term).collect())
    }
}

fn needs_moments(term: &PlacedTerm) -> bool {
    matches!(term.spec.form, Form::Smooth(_) | Form::Interaction(_) | Form::Gmrf(..))
}

fn needs_gram(term: &PlacedTerm) -> bool {
    let has_blocks = matches!(
        (term.spec.form, term.spec.margins),
        (Form::Smooth(_), [_, _]) | (_, [_, MarginSpec::Slopes([_, _, ..])])
    );
    needs_moments(term) && (!term.is_sparse || has_blocks)
}

/// The dense functions, and each level's own among those of the sparse terms that need them.
fn pattern_of_squares(layout: &Layout) -> Pattern {
    let (dense, mut links) = (layout.function_pattern.dense_size(), Vec::new());
    for term in layout.terms.iter().filter(|term| term.is_sparse && needs_gram(term)) {
        let place = |function: usize| (term.functions.start - dense + function) as u32;
        for own in
            term.basis.cells().into_iter().map(|cell| term.basis.functions_in(cell).map(place))
        {
            links.extend(own.clone().flat_map(|i| own.clone().map(move |j| (i, j))));
        }
    }
    match links.is_empty() {
        true => layout.function_pattern.clone(),
        false => Pattern::sparse(dense, layout.functions() - dense, &links, Constraints::default()),
    }
}

/// Each level's block of `squares`, side by side.
fn blocks(term: &PlacedTerm, squares: &Symmetric) -> Matrix {
    let size = if let [_, own @ (Margin::Spline(_) | Margin::Dense(_))] = &term.basis.margins[..] {
        own.size()
    } else {
        1
    };
    let first = term.functions.start;
    Matrix::from_fn(size, term.functions.len(), |i, j| {
        squares.get(first + j / size * size + i, first + j)
    })
}

fn needs_totals(term: &PlacedTerm) -> bool {
    let is_dense = matches!(term.basis.margins.last(), Some(Margin::Dense(_)));
    needs_moments(term) && (is_dense || term.is_sparse)
}
