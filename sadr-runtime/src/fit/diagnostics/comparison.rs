//! Several fits' scores on the same rows, side by side.

use std::fmt;

use super::{Criterion, Score};
use crate::error::{Error, Result};
use crate::fit::summary::{Table, number};
use crate::sorting::sort_by_number;

/// Fits in order from the best, by their scores on the same rows. Print it for a table.
///
/// A difference has a much smaller standard error than the totals, since the fits share their hard
/// rows. One that is less than about twice its standard error could be chance.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// let line = sadr_model!(y ~ Normal(mu = x)).fit(&data)?.loo(&data)?;
/// let curve = sadr_model!(y ~ Normal(mu = s(x))).fit(&data)?.loo(&data)?;
/// let comparison = sadr::Comparison::new([("line", &line), ("curve", &curve)])?;
/// assert_eq!(comparison.standings()[0].name, "curve");
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, serde::Serialize)]
pub struct Comparison {
    standings: Vec<Standing>,
}

/// One line of a [`Comparison`].
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Standing {
    /// The name that it was given.
    pub name: String,
    /// What its score measures.
    pub criterion: Criterion,
    /// As [`Score::total`].
    pub total: f64,
    /// As [`Score::standard_error`].
    pub standard_error: f64,
    /// Its total less the best one.
    pub difference: f64,
    /// The standard error of that.
    pub difference_error: f64,
    /// As [`Score::doubtful_rows`].
    pub doubtful_rows: usize,
}

impl Comparison {
    /// Ranks named scores.
    ///
    /// # Errors
    ///
    /// [`Error::Argument`] if there are none, or if two are not of the same responses and weights,
    /// or set a CRPS against a log score, or a probability against a density.
    pub fn new<'a>(
        scores: impl IntoIterator<Item = (impl Into<String>, &'a Score)>,
    ) -> Result<Self> {
        let mut scores: Vec<(String, &Score)> =
            scores.into_iter().map(|(name, score)| (name.into(), score)).collect();
        let refuse = |value: String, expected: &str| Error::Argument {
            name: "scores",
            value,
            expected: expected.to_owned(),
        };
        let is_crps = |score: &Score| score.criterion == Criterion::Crps;
        let loss = |score: &Score| if is_crps(score) { score.total() } else { -score.total() };
        sort_by_number(&mut scores, |own| loss(own.1));
        let (best_name, best) =
            scores.first().ok_or_else(|| refuse("empty".to_owned(), "at least one"))?;
        let standing = |(name, score): &(String, &Score)| {
            let mismatch =
                |expected| Err(refuse(format!("a list with {best_name:?} and {name:?}"), expected));
            if (score.fingerprint, score.rows.len()) != (best.fingerprint, best.rows.len()) {
                return mismatch(
                    "of the same responses and weights in the same order; if rows are missing for only some models, remove those first",
                );
            } else if is_crps(score) != is_crps(best) {
                return mismatch("all CRPS or all log scores");
            } else if !is_crps(score) && score.is_discrete != best.is_discrete {
                return mismatch("all of counts or all of densities; the CRPS can compare the two");
            }
            let differences =
                Vec::from_iter(score.values.iter().zip(&best.values).map(|(own, best)| own - best));
            let ((total, standard_error), (difference, difference_error)) =
                (score.sum(&score.values), score.sum(&differences));
            let (name, criterion, doubtful_rows) = (name.clone(), score.criterion, score.doubtful);
            Ok(Standing {
                name,
                criterion,
                total,
                standard_error,
                difference,
                difference_error,
                doubtful_rows,
            })
        };
        Ok(Self { standings: scores.iter().map(standing).collect::<Result<_>>()? })
    }

    /// The best first.
    pub fn standings(&self) -> &[Standing] {
        &self.standings
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heading =
            if self.standings[0].criterion == Criterion::Crps { "CRPS" } else { "log score" };
        let mut table = Table::new(&["fit", heading, "se", "difference", "se", "doubtful rows"]);
        let errors =
            self.standings.iter().flat_map(|own| [own.standard_error, own.difference_error]);
        let finest = errors.filter(|&error| error > 0.0).reduce(f64::min).unwrap_or(0.0);
        let any_doubt = self.standings.iter().any(|own| own.doubtful_rows > 0);
        for own in &self.standings {
            let numbers = [own.total, own.standard_error, own.difference, own.difference_error];
            let doubtful = any_doubt.then(|| number::count(own.doubtful_rows));
            table.row(
                &own.name,
                numbers.map(|value| number::to_within(value, finest)).into_iter().chain(doubtful),
            );
        }
        table.fmt(f)
    }
}

impl fmt::Debug for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
