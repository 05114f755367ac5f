//! Rows whose group a term has not seen. Each place away from a field's rows counts as such a group,
//! with the variance that the mesh is too coarse to show there.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::data::{Frame, Levels};
use crate::design::{MarginSource, Source};
use crate::math::{Matrix, Vector, place_of, stream};
use crate::posterior::{Penalised, Sample};
use crate::term::{Basis, COARSENESSES, Margin, ORDER};

/// One term with random effects, slopes or curves, that meets new levels among some rows.
pub struct NewGroups<'a> {
    owner: Penalised<'a>,
    identity: Identity<'a>,
    /// For each row, whether its group is new.
    is_new: Vec<bool>,
    /// The column that a random effect multiplies.
    by: Option<&'a [f64]>,
    /// The functions that each level has, unless that is one constant.
    inner: Option<&'a MarginSource<'a>>,
}

/// The columns that tell one new group from another.
enum Identity<'a> {
    Levels(Vec<&'a Levels>),
    /// With each row's coarseness.
    Place([&'a [f64]; 2], Vec<usize>),
}

/// The place among a term's margins of the one that can meet a new group.
pub fn grouping_margin(basis: &Basis) -> Option<usize> {
    basis.margins.iter().position(|own| own.is_random() || matches!(own, Margin::Mesh(_)))
}

/// A root of the covariance of a new group's coefficients, given all the model's `tau`.
pub fn new_group_root(owner: &Penalised<'_>, tau: &[f64]) -> Matrix {
    let own = &tau[owner.taus.clone()];
    if let Some(Margin::Mesh(mesh)) = owner.term.basis.margins.last() {
        let sds = mesh.missed_shares(own[1].exp()).map(|share| share.sqrt() * (-own[0]).exp());
        return Matrix::from_diagonal(&Vector::from_row_slice(&sds));
    }
    let root = owner.penalty.gmrf().and_then(|gmrf| gmrf.level_root(own));
    root.unwrap_or_else(|| Matrix::repeat(1, 1, (-own[0]).exp()))
}

impl<'a> NewGroups<'a> {
    pub fn find(
        owner: &Penalised<'a>,
        frame: &'a Frame<'_>,
        source: &'a Source<'_>,
    ) -> Option<Self> {
        let basis = &owner.term.basis;
        let at = grouping_margin(basis)?;
        let (identity, is_new) = match source.0.get(at)? {
            MarginSource::Levels(codes, span) => {
                let variables = owner.term.spec.margins[at].variables().iter();
                let given = variables.map(|own| frame.levels(own.column)).collect();
                (
                    Identity::Levels(given),
                    Vec::from_iter(codes.iter().map(|&code| code as usize + 1 == *span)),
                )
            }
            &MarginSource::Mesh(ref mesh, place) => {
                let each = Vec::from_iter(
                    (0..frame.rows()).map(|row| mesh.coarseness(source.cell(row) as usize)),
                );
                let is_new = each.iter().map(|&own| own > 0).collect();
                (Identity::Place(place, each), is_new)
            }
            _ => return None,
        };
        let by = basis.lines().next().map(|line| frame.numbers(line.variable.name));
        let inner = source.0.get(at + 1);
        is_new.contains(&true).then(|| Self { owner: owner.clone(), identity, is_new, by, inner })
    }

    pub fn predictor(&self) -> usize {
        self.owner.term.predictor
    }

    pub fn owner(&self) -> &Penalised<'a> {
        &self.owner
    }

    fn is_scalar(&self) -> bool {
        self.inner.is_none() && matches!(self.identity, Identity::Levels(_))
    }

    /// A root of the covariance of a level's coefficients, given all the model's `tau`.
    pub fn root(&self, tau: &[f64]) -> Matrix {
        new_group_root(&self.owner, tau)
    }

    /// The variance of a row's effect under that `covariance`: 0 if its group is not new.
    pub fn variance(&self, covariance: &Matrix, row: usize) -> f64 {
        if !self.is_new[row] {
            0.0
        } else if self.is_scalar() {
            covariance[0] * self.by.map_or(1.0, |by| by[row].powi(2))
        } else {
            let values = self.values(row);
            (covariance * &values).dot(&values)
        }
    }

    /// Adds a fresh effect to each of a row's `draws`, given each one's [`Self::root`]. A level's name
    /// seeds its effects, so that they do not depend on the other rows.
    pub fn add_draws(&self, roots: &[Matrix], seed: u64, row: usize, draws: &mut [f64]) {
        if !self.is_new[row] {
            return;
        }
        let level = match &self.identity {
            Identity::Levels(given) => {
                Vec::from_iter(given.iter().map(|own| &*own.names()[own.codes()[row] as usize]))
                    .join("\0")
            }
            Identity::Place([x, y], _) => format!("{} {}", x[row], y[row]),
        };
        let (mut rng, values) =
            (stream(seed, [place_of(&level), self.owner.taus.start as u64, 1]), self.values(row));
        for (draw, root) in draws.iter_mut().zip(roots) {
            for column in root.column_iter() {
                *draw += column.dot(&values) * rng.sample::<f64, _>(StandardNormal);
            }
        }
    }

    pub fn roots(&self, sample: &Sample) -> Vec<Matrix> {
        crate::math::columns(&sample.smoothing).map(|tau| self.root(tau)).collect()
    }

    /// What a level's coefficients are multiplied by in a row.
    fn values(&self, row: usize) -> Vector {
        match self.inner {
            Some(MarginSource::Spline(knots, x)) => {
                let (mut values, (interval, lanes)) =
                    (Vector::zeros(knots.size()), knots.evaluate(x[row]));
                (0..ORDER).for_each(|lane| {
                    values[knots.function(interval as usize, lane)] += lanes[lane]
                });
                values
            }
            Some(MarginSource::Dense(dense, columns)) => {
                let (mut values, x) = (
                    Vector::zeros(dense.size()),
                    Vec::from_iter(columns.iter().map(|own| own[row])),
                );
                dense.evaluate(&x, values.as_mut_slice());
                values
            }
            _ if let Identity::Place(_, each) = &self.identity => {
                Vector::from_fn(COARSENESSES, |at, _| f64::from(at == each[row]))
            }
            _ => Vector::repeat(1, self.by.map_or(1.0, |by| by[row])),
        }
    }
}
