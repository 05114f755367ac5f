//! Every method against a posterior that is known in closed form.

use std::f64::consts::TAU;

use std::borrow::Cow;

use super::*;
use crate::data::Data;
use crate::design::Algebra;
use crate::design::tests::{
    Bound, FLAT, ROWS, column, data, declaration, levels, predictor, spline, term,
};
use crate::family::Link;
use crate::family::known_variance::KnownVariance;
use crate::math::{Matrix, Vector};
use crate::network::tests::shape;
use crate::term::{Coding, Form, MarginSpec, Prior, SplineSpec};

const MODEL: Declaration = declaration(&[predictor(
    Link::Identity,
    &[
        term(Form::Smooth(Prior::Fixed(2.0)), &[spline("x", 9, 3, None)]),
        term(FLAT, &[MarginSpec::Line(column("z"))]),
        term(Form::Exchangeable(Prior::Fixed(3.0)), &[levels("g", Coding::Random)]),
    ],
)]);

const NETWORKS: Networks = Networks {
    joint: &[shape::<15, 2>()],
    intercept: shape::<1, 2>(),
    per_term: &[&[shape::<11, 2>(), shape::<2, 2>(), shape::<4, 2>()]],
};

/// The largest error of the mean in sds, and of a variance as a share; and the ELBO's shortfall.
fn errors(options: Options) -> [f64; 3] {
    let data = data();
    let bound = Bound::new::<KnownVariance>(&MODEL, &data, Algebra::Dense);
    let (x, weights) =
        (&bound.dense()[0], Vector::from_row_slice(bound.frame().weights().unwrap()));
    let y = Vector::from_row_slice(bound.frame().numbers("y")).add_scalar(-bound.design.offsets[0]);
    let mut penalty = Matrix::zeros(x.ncols(), x.ncols());
    let rotation = bound.design.layout.terms[1].rotation.as_ref().unwrap();
    let differences =
        Matrix::from_fn(7, 9, |i, j| *[1.0, -2.0, 1.0].get(j.wrapping_sub(i)).unwrap_or(&0.0))
            * rotation;
    penalty.view_mut((1, 1), (8, 8)).copy_from(&(differences.tr_mul(&differences) * 4.0));
    penalty.view_mut((10, 10), (50, 50)).fill_diagonal(9.0);

    let weighted = x.transpose() * Matrix::from_diagonal(&weights);
    let factor = (&weighted * x + &penalty).cholesky().unwrap();
    let (mean, variances) = (factor.solve(&(&weighted * &y)), factor.inverse().diagonal());
    let ln_prior: f64 =
        penalty.symmetric_eigenvalues().iter().filter(|&&k| k > 1e-9).map(|k| (k / TAU).ln()).sum();
    let misfit = y.map(|y| y * y).dot(&weights) - mean.dot(&(weighted * y));
    let ln_evidence = 0.5
        * (ln_prior + (mean.len() as f64 - weights.sum()) * TAU.ln()
            - factor.ln_determinant()
            - misfit);

    let fit = infer(
        &MODEL,
        &bound.likelihood,
        Some(&NETWORKS),
        &Input::Table(Cow::Borrowed(&data)),
        &options,
    )
    .unwrap();
    assert!(fit.converged);
    let found = fit.posterior.moments;
    [
        (found.mean - mean).component_div(&variances.map(f64::sqrt)).amax(),
        found.covariance.diagonal().component_div(&variances).add_scalar(-1.0).amax(),
        ln_evidence - fit.elbo,
    ]
}

#[test]
fn natural_is_exact() {
    let errors = errors(Options::new());
    assert!(errors.iter().all(|error| error.abs() < 1e-8), "{errors:?}");
}

const FIXED: Form = Form::Smooth(Prior::Fixed(2.0));

/// Dense and sparse algebra give the same predictors, ELBO, effective degrees of freedom and typical
/// size of the last term.
fn assert_sparse_as_dense(model: &Declaration, data: &Data) {
    let [dense, sparse] = [Algebra::Dense, Algebra::Structured].map(|algebra| {
        let bound = Bound::new::<KnownVariance>(model, data, algebra);
        assert_eq!(bound.design.layout.pattern.is_sparse(), algebra == Algebra::Structured);
        let (fit, x) = (natural::fit_quietly(&bound.problem()).unwrap(), &bound.dense()[0]);
        let (moments, last) = (fit.posterior.moments, bound.design.layout.terms.last().unwrap());
        let variances = (x * moments.covariance.to_dense()).component_mul(x).column_sum();
        let (edf, unit_tau) =
            (last.edf(&fit.prior_shares), last.penalty.as_ref().unwrap().unit_tau);
        (
            x * &moments.mean,
            variances,
            [moments.mean[0], moments.covariance.get(0, 0), fit.elbo, edf, unit_tau],
        )
    });
    assert!((dense.0 - sparse.0).amax() < 1e-8 && (dense.1 - sparse.1).amax() < 1e-8);
    assert!(
        (0..5).all(|at| (dense.2[at] - sparse.2[at]).abs() < 1e-8),
        "{:?}, {:?}",
        dense.2,
        sparse.2
    );
}

#[test]
fn a_sparse_field_has_the_posterior_of_the_dense_one() {
    const REGIONS: MarginSpec = levels("g", Coding::Regions);
    const FIELDS: [Declaration; 2] = [
        declaration(&[predictor(
            Link::Identity,
            &[term(FLAT, &[MarginSpec::Line(column("z"))]), term(FIXED, &[REGIONS])],
        )]),
        declaration(&[predictor(
            Link::Identity,
            &[term(FIXED, &[MarginSpec::Multiplier(column("z")), REGIONS])],
        )]),
    ];
    // A chain with shortcuts, which runs on past the rows; whole, or as two and an island.
    let links = (1..140).flat_map(|at| [(at, at - 1), (at, at.max(7) - 7)]);
    let apart = links.clone().filter(|&(a, b)| b > 0 && (a < 40) == (b < 40)).chain([(0, 0)]);
    let data = data().with("g", (0..ROWS).map(|row| row * row / 3 % 131));
    for data in [data.clone().with_neighbours("g", links), data.with_neighbours("g", apart)] {
        FIELDS.iter().for_each(|model| assert_sparse_as_dense(model, &data));
    }
}

#[test]
fn sparse_curves_by_level_have_the_posterior_of_the_dense_ones() {
    const BY: MarginSpec = levels("g", Coding::Every);
    const fn of_order(order: usize) -> MarginSpec {
        let MarginSpec::Spline(own) = spline("x", 9, 3, None) else { unreachable!() };
        MarginSpec::Spline(SplineSpec { order, ..own })
    }
    const CURVES: [Declaration; 4] = [
        declaration(&[predictor(Link::Identity, &[term(FIXED, &[BY, of_order(2)])])]),
        declaration(&[predictor(
            Link::Identity,
            &[term(FIXED, &[BY, spline("x", 9, 3, Some((0.0, 1.0)))])],
        )]),
        declaration(&[predictor(
            Link::Identity,
            &[term(FIXED, &[of_order(2)]), term(FIXED, &[BY, of_order(2)])],
        )]),
        declaration(&[predictor(
            Link::Identity,
            &[term(FIXED, &[of_order(3)]), term(FIXED, &[BY, of_order(3)])],
        )]),
    ];
    CURVES.iter().for_each(|model| assert_sparse_as_dense(model, &data()));
}

#[test]
fn families_that_contain_the_posterior_find_it_on_all_rows_and_in_batches() {
    for method in [Method::Amortized, Method::Dense] {
        for batch in [700, 100] {
            let errors = errors(Options::new().method(method).batch_size(batch));
            assert!(
                errors.iter().all(|error| (-1e-8..0.02).contains(error)),
                "{method}: {errors:?}"
            );
        }
    }
}

#[test]
fn the_block_family_finds_the_mean_and_bounds_the_evidence() {
    let [mean, _, gap] = errors(Options::new().method(Method::AmortizedBlock));
    assert!(mean < 0.05 && (0.0..0.5).contains(&gap), "{mean}, {gap}");
}

/// Nothing here comes from a pilot: the parameters have to learn all of it.
#[test]
fn training_from_a_cold_start_finds_the_posterior() {
    let options = Options::new()
        .preset(Preset::Patent)
        .method(Method::Dense)
        .learning_rate(0.005)
        .max_steps(6000);
    let [mean, _, gap] = errors(options);
    assert!(mean < 0.5 && (0.0..2.0).contains(&gap), "{mean}, {gap}");
}
