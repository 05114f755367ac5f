//! A term's constraint and its prior. A dense term gets coordinates in which every penalty is diagonal.

use super::deviations::{deviates_from, sum_to_zero};
use super::margin::Functions;
use super::roughness::{Defect, Diagonalised, OVERFLOW, Roughness};
use super::{Basis, Coding, Form, Gmrf, Margin, MarginSpec, Penalty, Prior, TermSpec};
use crate::math::{Matrix, Vector, symmetric_eigen};
use crate::row_store::ColumnStats;

/// How a term's coefficients relate to its basis, and how they are penalised.
#[derive(Clone, Debug, Default)]
pub struct Coordinates {
    /// From coefficients to basis functions, where the two differ.
    pub rotation: Option<Matrix>,
    /// The prior mean of every basis function's coefficient. The term's own are measured from it.
    pub origin: f64,
    pub penalty: Option<Penalty>,
}

/// Weighted means over the rows, where x is a row's vector of basis functions.
pub struct RowMoments {
    /// The mean of xxᵀ. A sparse term has each level's block of it side by side if it has a `by` or
    /// several slopes, and otherwise nothing.
    pub gram: Matrix,
    /// The mean of x. It is not used under a numeric `by`.
    pub means: Vector,
    /// Each level's part of the rows' weight, for dense functions with a curve for each level.
    pub shares: Vec<f64>,
}

/// What a term needs to know of its predictor.
#[derive(Clone, Copy)]
pub struct PredictorContext<'a> {
    pub stats: &'a ColumnStats,
    /// The terms of its predictor.
    pub siblings: &'a [TermSpec],
    /// What counts as a large change in that predictor.
    pub unit: f64,
    /// Whether the term keeps its basis functions as its coefficients, under a sparse prior.
    pub is_sparse: bool,
}

/// A rotation, and the diagonal in it of each penalty.
type Eigenbasis = (Matrix, Vec<Vector>);

impl Coordinates {
    /// Only a smooth or a sparse term has `moments`.
    pub fn new(
        spec: &TermSpec,
        basis: &Basis,
        moments: Option<RowMoments>,
        context: PredictorContext<'_>,
    ) -> Result<Self, Defect> {
        let (size, scale) = (basis.size(), basis.scale());
        Ok(match spec.form {
            Form::Offset => {
                Self { rotation: Some(Matrix::zeros(1, 0)), origin: scale, penalty: None }
            }
            Form::Parametric { prior, without_first } => {
                let count = size - usize::from(without_first);
                let precision = |sd: f64| Vector::repeat(count, (sd * scale).powi(-2));
                Self {
                    rotation: without_first.then(|| Matrix::identity(size, size).remove_column(0)),
                    origin: prior.map_or(0.0, |(mean, _)| mean * scale),
                    penalty: prior.map(|(_, sd)| Penalty::fixed(precision(sd))),
                }
            }
            Form::Network => Self::of_ensemble(size),
            Form::Exchangeable(prior) => {
                let at_each_row = basis.margins.last().map_or(1, Margin::lanes) as f64;
                let spectrum = Vector::repeat(size, scale.powi(-2));
                let penalty =
                    Penalty::new(vec![spectrum], at_each_row * scale * scale, prior, context.unit);
                Self { penalty: Some(penalty), ..Self::default() }
            }
            Form::Smooth(prior) | Form::Interaction(prior) if !context.is_sparse => {
                Self::smooth(spec, basis, &moments.ok_or(OVERFLOW)?, prior, context)?
            }
            Form::Smooth(prior) | Form::Interaction(prior) | Form::Gmrf(_, prior) => {
                let gmrf = Gmrf::new(spec, basis, &moments.ok_or(OVERFLOW)?, context)?;
                Self {
                    penalty: Some(Penalty::sparse(gmrf, prior, context.unit)),
                    ..Self::default()
                }
            }
        })
    }

    /// The functions have equal weights, give or take Helmert's contrasts. Under their prior, the term has
    /// the mean and the sample variance of its functions.
    fn of_ensemble(size: usize) -> Self {
        let contrast = |function: usize, at: usize| {
            let before = (at + 1) as f64;
            let entry = f64::from(function <= at) - before * f64::from(function == at + 1);
            entry / (before * (before + 1.0)).sqrt()
        };
        Self {
            rotation: Some(Matrix::from_fn(size, size - 1, contrast)),
            origin: (size as f64).recip(),
            penalty: Some(Penalty::fixed(Vector::repeat(size - 1, (size - 1) as f64))),
        }
    }

    fn smooth(
        spec: &TermSpec,
        basis: &Basis,
        moments: &RowMoments,
        prior: Prior,
        PredictorContext { stats, siblings, unit, .. }: PredictorContext<'_>,
    ) -> Result<Self, Defect> {
        if !moments.gram.iter().all(|entry| entry.is_finite()) {
            return Err(OVERFLOW);
        }
        let (by, margins) = match spec.margins[0] {
            MarginSpec::Multiplier(_) | MarginSpec::Levels(_, Coding::Every) => {
                basis.margins.split_at(1)
            }
            _ => basis.margins.split_at(0),
        };
        let roughness = margins.iter().map(|margin| Roughness::of(margin, stats));
        let roughness = roughness.collect::<Result<Vec<_>, _>>()?;
        let inner: usize = margins.iter().map(Margin::size).product();
        let curve = |level: usize| {
            let own = level * inner..(level + 1) * inner;
            let means = moments.means.rows_range(own.clone()).into_owned();
            let is_centred = match (by, margins) {
                ([Margin::Line(_)], _) => false,
                (_, [Margin::Dense(dense)])
                    if matches!(*dense.functions, Functions::Custom(..)) =>
                {
                    let share = moments.shares.get(level).copied().unwrap_or(1.0);
                    spans_constant(moments.gram.view_range(own.clone(), own).into(), &means, share)
                }
                _ => true,
            };
            shape(spec.form, margins, &roughness, is_centred.then_some(means))
        };
        let curves = (0..basis.size() / inner).map(curve).collect::<Result<Vec<_>, _>>()?;
        let (mut rotation, mut spectra) = side_by_side(&curves);
        if siblings.iter().any(|other| deviates_from(spec, other)) {
            sum_to_zero(&mut rotation, &mut spectra, inner).ok_or(OVERFLOW)?;
        }
        spectra.iter_mut().for_each(|spectrum| *spectrum /= basis.scale().powi(2));

        let mean_squares = (&moments.gram * &rotation).component_mul(&rotation).row_sum_tr();
        let total: Vector = spectra.iter().sum();
        let variance = total.zip_map(&mean_squares, |k, x| if k > 0.0 { x / k } else { 0.0 }).sum();
        // The variance sets the prior's scale, so it must be positive even if the penalised part is
        // zero at every row.
        let variance = variance.max(f64::EPSILON * basis.scale().powi(2));
        if spec.has_lambda_by_level {
            spectra = by_level(&spectra, &rotation, inner);
        }
        let mut penalty = Penalty::new(spectra, variance, prior, unit);
        penalty.flat_size =
            total.zip_map(&mean_squares, |k, x| if k > 0.0 { 0.0 } else { x }).max().sqrt();
        Ok(Self { rotation: Some(rotation), origin: 0.0, penalty: Some(penalty) })
    }
}

/// The constraint and penalties of one curve or surface. Given `means`, it sums to zero over the
/// rows.
fn shape(
    form: Form,
    margins: &[Margin],
    roughness: &[Roughness],
    means: Option<Vector>,
) -> Result<Eigenbasis, Defect> {
    let ones = |at: usize| Vector::repeat(margins[at].size(), 1.0);
    let each = |margin: &dyn Fn(usize) -> Result<Diagonalised, Defect>| {
        Ok::<_, Defect>(product(&(0..margins.len()).map(margin).collect::<Result<Vec<_>, _>>()?))
    };
    match (form, roughness, means) {
        (Form::Interaction(_), _, Some(means)) => {
            each(&|at| roughness[at].centre(marginal(margins, at, &means)))
        }
        (Form::Interaction(_), _, None) => each(&|at| roughness[at].centre(ones(at))),
        (_, [only], Some(means)) => each(&|_| only.centre(means.clone())),
        (_, [only], None) => each(&|_| only.diagonalise()),
        (_, _, means) => {
            // With each margin's constant in front, the first product is the constant. Taking a
            // multiple of that from the others centres them, and leaves their penalties diagonal.
            let (rotation, spectra) = each(&|at| {
                let Diagonalised { rotation, spectrum } = roughness[at].centre(ones(at))?;
                let constant = ones(at).norm().recip();
                Ok(Diagonalised {
                    rotation: rotation.insert_column(0, constant),
                    spectrum: spectrum.insert_row(0, 0.0),
                })
            })?;
            let Some(means) = means else { return Ok((rotation, spectra)) };
            let mut rotation = rotation.remove_column(0);
            for mut column in rotation.column_iter_mut() {
                column.add_scalar_mut(-column.dot(&means) / means.sum());
            }
            Ok((rotation, spectra.into_iter().map(|spectrum| spectrum.remove_row(0)).collect()))
        }
    }
}

/// The means of one margin's B-splines. Those of each other margin sum to one.
fn marginal(margins: &[Margin], at: usize, means: &Vector) -> Vector {
    let (size, stride) =
        (margins[at].size(), margins[at + 1..].iter().map(Margin::size).product::<usize>());
    let mut own = Vector::zeros(size);
    means.iter().enumerate().for_each(|(function, mean)| own[function / stride % size] += mean);
    own
}

/// The Kronecker product, with a penalty for each margin.
fn product(margins: &[Diagonalised]) -> Eigenbasis {
    let rotations = margins.iter().map(|margin| &margin.rotation);
    let spectrum = |of: usize| {
        margins.iter().enumerate().fold(Vector::repeat(1, 1.0), |spectrum, (at, margin)| {
            spectrum.kronecker(&margin.spectrum.map(|k| if at == of { k } else { 1.0 }))
        })
    };
    let rotation = rotations.fold(Matrix::identity(1, 1), |product, next| product.kronecker(next));
    (rotation, (0..margins.len()).map(spectrum).collect())
}

/// The curves of all levels as one term, in which they share their smoothing parameters.
fn side_by_side(curves: &[Eigenbasis]) -> Eigenbasis {
    let (rows, columns) = (curves[0].0.nrows(), curves.iter().map(|curve| curve.0.ncols()).sum());
    let (mut rotation, mut start) = (Matrix::zeros(rows * curves.len(), columns), 0);
    for (level, (own, _)) in curves.iter().enumerate() {
        rotation.view_mut((level * rows, start), own.shape()).copy_from(own);
        start += own.ncols();
    }
    let spectrum = |at: usize| {
        Vector::from_iterator(columns, curves.iter().flat_map(|curve| &curve.1[at]).copied())
    };
    (rotation, (0..curves[0].1.len()).map(spectrum).collect())
}

/// Splits each of the `spectra` into one for each level, which has so many of the `rotation`'s rows.
fn by_level(spectra: &[Vector], rotation: &Matrix, functions: usize) -> Vec<Vector> {
    let levels = Vec::from_iter(rotation.column_iter().map(|own| own.iamax() / functions));
    let of_level = |level: usize, spectrum: &Vector| {
        spectrum.map_with_location(|at, _, k| if levels[at] == level { k } else { 0.0 })
    };
    let all = 0..rotation.nrows() / functions;
    all.flat_map(|level| spectra.iter().map(move |own| of_level(level, own))).collect()
}

/// Whether a regression on the functions fits a constant exactly, in rows that make up `share` of all.
fn spans_constant(gram: Matrix, means: &Vector, share: f64) -> bool {
    const ROUNDING: f64 = 1e-10;
    let sizes = gram.diagonal().map(|square| square.sqrt().max(f64::MIN_POSITIVE));
    let gram = gram.map_with_location(|i, j, entry| entry / sizes[i] / sizes[j]);
    symmetric_eigen(gram).is_some_and(|(values, vectors)| {
        let parts = vectors.tr_mul(&means.component_div(&sizes));
        let explained =
            values.zip_map(&parts, |k, part| if k > ROUNDING { part * part / k } else { 0.0 });
        explained.sum() > share * (1.0 - ROUNDING.sqrt())
    })
}
