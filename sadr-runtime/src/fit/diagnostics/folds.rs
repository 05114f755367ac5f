//! How cross-validation deals the rows into folds.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rand::seq::SliceRandom;

use crate::data::Data;
use crate::error::{Error, Result};
use crate::family::Density;
use crate::family::catalogue::Binomial;
use crate::math::stream;
use crate::sorting::{sort_by_key, sort_by_number};

/// Which rows are held out together, for [`Model::cross_validate_by`](crate::Model::cross_validate_by).
///
/// ```
/// # use sadr::{Data, Folds, Options, sadr_model};
/// # let y = (0..200).map(|row| f64::from(row % 10) + (1e3 * f64::from(row * row)).sin());
/// # let data = Data::new().with("y", y).with("shop", (0..200).map(|row| row % 10));
/// let model = sadr_model!(y ~ Normal(mu = re(shop)));
/// let of_known_shops = model.cross_validate(&data, 5, &Options::new())?;
/// let of_new_shops = model.cross_validate_by(&data, &Folds::by_group("shop", 5), &Options::new())?;
/// assert!(of_new_shops.total() < of_known_shops.total());
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Folds {
    count: usize,
    by: By,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum By {
    Chance,
    Group(String),
    Time(String),
}

/// The rows' weights, and for each fold the rows that it has a part of, with that part.
pub struct Deal {
    pub weights: Vec<f64>,
    pub parts: Vec<Vec<(usize, f64)>>,
    /// Whether a fold is scored by a fit to the earlier folds alone. The first is then not scored.
    pub looks_forward: bool,
}

impl Folds {
    /// So many folds of about one size, dealt by the options' seed.
    pub fn random(count: usize) -> Self {
        Self { count, by: By::Chance }
    }

    /// So many folds of about one size, each of whole levels of a `column`. The score is then that of new groups.
    pub fn by_group(column: impl Into<String>, count: usize) -> Self {
        Self { count, by: By::Group(column.into()) }
    }

    /// The rows are cut along a `column` of numbers, dates or timestamps into `count + 1` periods of about one size. Each
    /// but the first is scored by a fit to all before it, so the score is that of forecasts. Rows of one time stay together.
    pub fn by_time(column: impl Into<String>, count: usize) -> Self {
        Self { count, by: By::Time(column.into()) }
    }

    pub(super) fn column(&self) -> Option<&str> {
        match &self.by {
            By::Chance => None,
            By::Group(column) | By::Time(column) => Some(column),
        }
    }

    /// Deals those `rows` of the `data` that can be used.
    pub(super) fn deal(
        &self,
        data: &Data,
        rows: &[usize],
        weights: Option<&[f64]>,
        seed: u64,
    ) -> Result<Deal> {
        let (column, usable) = match self.column() {
            Some(column) => (column, data.select_rows(rows)?),
            None => return at_random(rows.len(), weights, self.count, seed),
        };
        let (levels, looks_forward) =
            (usable.complete_spellings(column, rows.len())?, matches!(self.by, By::Time(_)));
        let folds = match looks_forward {
            true => in_periods(&times(&usable, column)?, self.count)?,
            false => in_groups(levels, self.count, seed)?,
        };
        let weights = weights.map_or_else(|| vec![1.0; rows.len()], <[f64]>::to_vec);
        let with_weights =
            |fold: Vec<usize>| fold.into_iter().map(|row| (row, weights[row])).collect();
        Ok(Deal { parts: folds.into_iter().map(with_weights).collect(), weights, looks_forward })
    }
}

fn require_count(count: usize, least: usize, most: usize, reason: &str) -> Result<()> {
    if (least..=most).contains(&count) {
        return Ok(());
    }
    Err(Error::Argument {
        name: "folds",
        value: count.to_string(),
        expected: format!("from {least} to {most}{reason}"),
    })
}

/// Deals the rows evenly. A weight counts rows, so each whole repeat beyond the first then goes to a
/// fold at random: holding out all the repeats of a response at once would leave the fit none like
/// them. A weight under 2 stays whole.
fn at_random(rows: usize, weights: Option<&[f64]>, folds: usize, seed: u64) -> Result<Deal> {
    /// A short table of counts may stand for so many rows that a fit for each would never end.
    const MOST_FOLDS: usize = 1000;
    let weights = weights.map_or_else(|| vec![1.0; rows], <[f64]>::to_vec);
    let counted = weights.iter().map(|weight| weight.floor().max(1.0)).sum::<f64>() as usize;
    let most = counted.min(rows.max(MOST_FOLDS));
    require_count(folds, 2, most, if most == counted { ", the number of rows" } else { "" })?;
    let mut fold_of = Vec::from_iter((0..rows).map(|at| at % folds));
    let rng = &mut stream(seed, [0, 0, 2]);
    fold_of.shuffle(rng);
    let mut parts = vec![Vec::new(); folds];
    for (row, (&weight, &home)) in weights.iter().zip(&fold_of).enumerate() {
        let mut repeats = (weight.floor() - 1.0).max(0.0);
        let first = weight - repeats;
        for (others, fold) in (1..folds).rev().map(|others| (others, (home + others) % folds)) {
            if repeats == 0.0 {
                break;
            }
            // The odds of this fold against those still to come are 1 to `others`.
            let dealt = Binomial::sample([-(others as f64).ln(), repeats], rng);
            parts[fold].extend((dealt > 0.0).then_some((row, dealt)));
            repeats -= dealt;
        }
        parts[home].push((row, first + repeats));
    }
    Ok(Deal { weights, parts, looks_forward: false })
}

/// From the largest down, each group goes to the fold that is smallest so far.
fn in_groups(levels: Vec<String>, count: usize, seed: u64) -> Result<Vec<Vec<usize>>> {
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    levels
        .into_iter()
        .enumerate()
        .for_each(|(row, level)| groups.entry(level).or_default().push(row));
    require_count(count, 2, groups.len(), ", the number of groups")?;
    let (mut groups, mut folds) = (Vec::from_iter(groups.into_values()), vec![Vec::new(); count]);
    groups.shuffle(&mut stream(seed, [0, 0, 2]));
    sort_by_key(&mut groups, |own| Reverse(own.len()));
    for group in groups {
        folds.iter_mut().min_by_key(|own| own.len()).into_iter().for_each(|own| own.extend(&group));
    }
    folds.iter_mut().for_each(|own| own.sort_unstable());
    Ok(folds)
}

fn times(data: &Data, column: &str) -> Result<Vec<f64>> {
    data.numbers(column).or_else(|_| data.unix_seconds(column))
}

/// One period more than `count`, none of them empty.
fn in_periods(times: &[f64], count: usize) -> Result<Vec<Vec<usize>>> {
    let mut order = Vec::from_iter(0..times.len());
    sort_by_number(&mut order, |&row| times[row]);
    let moments = Vec::from_iter(order.chunk_by(|&a, &b| times[a] == times[b]));
    require_count(
        count,
        1,
        moments.len().saturating_sub(1),
        ", one less than the number of distinct times",
    )?;
    let (mut periods, mut period, mut rows_before) = (vec![Vec::new(); count + 1], 0, 0);
    for (at, rows) in moments.iter().enumerate() {
        let is_due = rows_before * (count + 1) >= (period + 1) * times.len()
            || moments.len() - at <= count - period;
        period += usize::from(is_due && period < count && at > 0);
        periods[period].extend(*rows);
        rows_before += rows.len();
    }
    periods.iter_mut().for_each(|own| own.sort_unstable());
    Ok(periods)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_keep_ties_together_and_none_is_empty() {
        assert_eq!(
            in_periods(&[5.0, 1.0, 3.0, 2.0, 6.0, 4.0], 2).unwrap(),
            [[1, 3], [2, 5], [0, 4]]
        );
        let late_crowd = in_periods(&[1.0, 2.0, 3.0, 3.0, 3.0, 3.0, 3.0, 3.0], 2).unwrap();
        assert_eq!(late_crowd, [vec![0], vec![1], Vec::from_iter(2..8)]);
        assert!(in_periods(&[1.0, 1.0, 2.0], 2).is_err());
    }
}
