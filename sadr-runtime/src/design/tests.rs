//! The kernels against a dense design matrix, and the model that the floors above test with.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::algebra::random_arrow;
use crate::data::{Data, Role, Variable};
use crate::declaration::{Declaration, PredictorSpec};
use crate::family::catalogue::Gamma;
use crate::family::{Family, Likelihood, Link, ResponseSpec, ResponseStats};
use crate::math::{Matrix, Strip, pair_index, random_matrix, spread_sample};
use crate::row_store::RowStore;
use crate::term::{
    Coding, Form, GmrfKind, Margin, MarginSpec, Placement, Prior, SplineSpec, TermSpec,
};

const PRIOR: Prior = Prior::HalfT(3.0, 2.5);
pub const FLAT: Form = Form::Parametric { prior: None, without_first: false };
pub const SMOOTH: Form = Form::Smooth(PRIOR);
pub const RANDOM: Form = Form::Exchangeable(PRIOR);

pub const fn term(form: Form, margins: &'static [MarginSpec]) -> TermSpec {
    TermSpec { label: "term", margins, form, has_lambda_by_level: false }
}

pub const fn column(name: &'static str) -> Variable {
    Variable { name, column: name, covariate: 0, transforms: &[] }
}

pub const fn spline(
    name: &'static str,
    k: usize,
    degree: usize,
    period: Option<(f64, f64)>,
) -> MarginSpec {
    MarginSpec::Spline(SplineSpec {
        variable: column(name),
        k,
        degree,
        order: 2,
        period,
        placement: Placement::Even,
    })
}

pub const fn levels(name: &'static str, coding: Coding) -> MarginSpec {
    MarginSpec::Levels(column(name), coding)
}

pub const fn predictor(link: Link, terms: &'static [TermSpec]) -> PredictorSpec {
    PredictorSpec { parameter: "parameter", position: 0, link, terms }
}

pub const fn declaration(predictors: &'static [PredictorSpec]) -> Declaration {
    use Role::{Level, Number};
    let covariates = &[
        ("x", Number),
        ("z", Number),
        ("t", Number),
        ("step", Number),
        ("f", Level),
        ("g", Level),
        ("h", Level),
    ];
    Declaration {
        text: "",
        response: ResponseSpec { weights: Some("w"), ..ResponseSpec::exact("y") },
        covariates,
        transformed: &[],
        predictors,
    }
}

/// The plain terms; an intercept beside a line and one that a spline carries; and a grouping, large
/// enough for the tail, in both predictors.
pub const EVERY_TERM: Declaration = declaration(&[
    predictor(
        Link::Log,
        &[
            term(SMOOTH, &[spline("x", 7, 3, None)]),
            term(RANDOM, &[levels("g", Coding::Random)]),
            term(FLAT, &[MarginSpec::Line(column("z"))]),
            term(Form::Interaction(PRIOR), &[spline("x", 4, 3, None), spline("z", 5, 3, None)]),
            term(FLAT, &[levels("f", Coding::Against(None))]),
        ],
    ),
    PredictorSpec {
        position: 1,
        ..predictor(
            Link::Log,
            &[
                term(RANDOM, &[levels("g", Coding::Random)]),
                term(SMOOTH, &[spline("t", 5, 3, Some((0.0, 0.8)))]),
            ],
        )
    },
]);

/// Products of every kind of margin, with a grouping that has two terms in the tail.
const PRODUCTS: Declaration = declaration(&[
    predictor(
        Link::Log,
        &[
            term(
                SMOOTH,
                &[
                    spline("t", 4, 2, Some((0.0, 0.8))),
                    spline("x", 4, 1, None),
                    spline("z", 5, 3, None),
                ],
            ),
            term(RANDOM, &[levels("g", Coding::Random)]),
            term(RANDOM, &[MarginSpec::Multiplier(column("x")), levels("g", Coding::Random)]),
            term(FLAT, &[levels("f", Coding::Against(Some("2"))), levels("h", Coding::Every)]),
            term(RANDOM, &[MarginSpec::Ridge(&[column("x"), column("z"), column("t")])]),
        ],
    ),
    predictor(
        Link::Log,
        &[
            term(SMOOTH, &[levels("f", Coding::Every), spline("z", 5, 2, None)]),
            term(SMOOTH, &[MarginSpec::Multiplier(column("t")), spline("x", 6, 3, None)]),
            term(
                SMOOTH,
                &[
                    levels("h", Coding::Every),
                    MarginSpec::Kriging {
                        variables: &[column("x"), column("t")],
                        k: 6,
                        range: None,
                    },
                ],
            ),
            term(SMOOTH, &[levels("f", Coding::Regions)]),
            term(FLAT, &[MarginSpec::Multiplier(column("x")), levels("h", Coding::Against(None))]),
        ],
    ),
]);

/// Every sparse term, crossed with each other and with the dense ones, in both predictors.
pub const SPARSE_TERMS: Declaration = declaration(&[
    predictor(
        Link::Log,
        &[
            term(SMOOTH, &[spline("x", 7, 3, None)]),
            term(
                Form::Gmrf(GmrfKind::Matern, PRIOR),
                &[MarginSpec::Mesh { variables: &[column("x"), column("t")], k: 20 }],
            ),
            term(RANDOM, &[levels("g", Coding::Random)]),
            term(RANDOM, &[MarginSpec::Combinations(&[column("g"), column("f")])]),
            term(Form::Gmrf(GmrfKind::Bym, PRIOR), &[levels("f", Coding::Regions)]),
            term(
                Form::Gmrf(GmrfKind::Curves, PRIOR),
                &[levels("h", Coding::Random), spline("z", 5, 3, None)],
            ),
            term(
                Form::Gmrf(GmrfKind::RandomWalk, PRIOR),
                &[MarginSpec::Steps(&[column("h"), column("step")], Coding::Every)],
            ),
        ],
    ),
    predictor(
        Link::Log,
        &[
            term(RANDOM, &[MarginSpec::Multiplier(column("z")), levels("g", Coding::Random)]),
            term(
                Form::Gmrf(GmrfKind::Slopes, PRIOR),
                &[levels("h", Coding::Random), MarginSpec::Slopes(&[column("t")])],
            ),
            term(
                Form::Gmrf(GmrfKind::Autoregression, PRIOR),
                &[MarginSpec::Steps(&[column("step")], Coding::Random)],
            ),
        ],
    ),
]);

pub const ROWS: usize = 700;

pub fn data() -> Data {
    let mut rng = StdRng::seed_from_u64(1);
    let [x, z, t, noise] = [(); 4].map(|()| (0..ROWS).map(|_| rng.random()).collect::<Vec<f64>>());
    let y = (0..ROWS)
        .map(|i| ((5.0 * x[i]).sin() + z[i] + 0.3 * ((i % 50) as f64).sin() + noise[i]).exp());
    let data = Data::new().with("y", y).with("x", &x).with("z", &z).with("t", t);
    let cycle = |period: usize| (0..ROWS).map(move |i| 1 + i % period);
    let data = data.with("h", cycle(4)).with_neighbours("f", [(1, 2), (2, 4), (4, 3)]);
    let data = data.with("step", cycle(11).map(|at| at + at / 9));
    data.with("f", cycle(3)).with("g", cycle(50)).with("w", cycle(7).map(|at| 1 + at / 6))
}

/// A model bound to [`data`].
pub struct Bound<'a> {
    pub row_store: RowStore<'a>,
    pub responses: ResponseStats,
    pub likelihood: Likelihood,
    pub design: Design,
    pub workers: Workers,
}

impl<'a> Bound<'a> {
    pub fn new<F: Family>(declaration: &Declaration, data: &'a Data, algebra: Algebra) -> Self {
        let wanted = declaration.wanted(false);
        let row_store =
            RowStore::of_frame(wanted.in_table(data).unwrap(), &wanted, Box::leak(Box::default()));
        let links = declaration.predictors.iter().map(|predictor| predictor.link).collect();
        let (likelihood, workers) =
            (Likelihood::new(F::kernel(F::PARAMETERS.len()), links), Workers::Caller);
        let responses =
            ResponseStats::new(&declaration.response, likelihood.kernel(), &row_store).unwrap();
        let design =
            Design::new(declaration, &likelihood, &responses, &row_store, algebra, workers)
                .unwrap();
        Self { row_store, responses, likelihood, design, workers }
    }

    pub fn frame(&self) -> &Frame<'a> {
        self.row_store.held().unwrap()
    }

    /// Each predictor's N × Q design matrix, written out term by term.
    pub fn dense(&self) -> Vec<Matrix> {
        let (frame, layout) = (self.frame(), &self.design.layout);
        let mut matrices =
            vec![Matrix::zeros(ROWS, layout.coefficients()); self.design.predictors()];
        for term in &layout.terms {
            let row = |row| {
                let margins = term.spec.margins.iter().zip(&term.basis.margins);
                let margins = margins.map(|(spec, margin)| dense_row(spec, margin, frame, row));
                margins.fold(Vector::repeat(1, 1.0), |product, own| product.kronecker(&own))
            };
            let basis = Matrix::from_columns(&Vec::from_iter((0..ROWS).map(row))).transpose();
            let constrained =
                term.rotation.as_ref().map_or(basis.clone(), |rotation| basis * rotation);
            matrices[term.predictor]
                .columns_mut(term.coefficients.start, constrained.ncols())
                .copy_from(&constrained);
        }
        matrices
    }
}

fn dense_row(spec: &MarginSpec, margin: &Margin, frame: &Frame<'_>, row: usize) -> Vector {
    let number = |variable: &Variable| frame.numbers(variable.name)[row];
    let mut values = Vector::zeros(margin.size());
    match margin {
        Margin::Network(_) => unreachable!("the designs here have no networks"),
        Margin::Line(line) => values[0] = (number(&line.variable) - line.centre) / line.scale,
        Margin::Levels(levels) => {
            let given = frame.levels(levels.variable.column);
            let name = &given.names()[given.codes()[row] as usize];
            values = values.map_with_location(|at, _, _| f64::from(levels.name_of(at) == name));
        }
        Margin::Combinations(_) | Margin::Steps(_) => {
            let name = |variable: &Variable| match variable.column {
                "step" => number(variable).to_string(),
                column => {
                    frame.levels(column).names()[frame.levels(column).codes()[row] as usize].clone()
                }
            };
            let name = Vec::from_iter(spec.variables().iter().map(name)).join(":");
            values = values.map_with_location(|at, _, _| {
                f64::from(margin.function_name(at) == Some(name.clone()))
            });
        }
        Margin::Mesh(mesh) => {
            let (cell, shares) = mesh.evaluate([0, 1].map(|at| number(&mesh.variables[at])));
            (0..3).for_each(|lane| values[mesh.function(cell + lane).unwrap()] = shares[lane]);
        }
        Margin::Spline(spline) => {
            let (interval, lanes) = spline.knots.evaluate(number(&spline.variable));
            (0..4)
                .for_each(|lane| values[(interval as usize + lane) % margin.size()] += lanes[lane]);
        }
        Margin::Dense(dense) => dense
            .evaluate(&Vec::from_iter(dense.variables.iter().map(number)), values.as_mut_slice()),
    }
    values
}

/// Runs `check` on a chunk of scattered rows and on their dense rows, with and without a tail.
fn against_dense(check: impl Fn(&Design, &Chunk<'_>, &[Matrix])) {
    let (data, picked) = (data(), Vec::from_iter(spread_sample(ROWS, 101, 0)));
    let models = [&EVERY_TERM, &PRODUCTS]
        .map(|model| [(model, Algebra::Dense), (model, Algebra::Structured)]);
    for (model, algebra) in
        models.into_iter().flatten().chain([(&SPARSE_TERMS, Algebra::Structured)])
    {
        let bound = Bound::new::<Gamma>(model, &data, algebra);
        let pattern = &bound.design.layout.pattern;
        let tail = pattern.size() - pattern.dense_size();
        match algebra {
            Algebra::Structured if pattern.is_sparse() => assert_eq!(pattern.dense_size(), 8),
            _ => assert_eq!(tail, if algebra == Algebra::Structured { 100 } else { 0 }),
        }
        let sources = bound.design.sources(bound.frame()).unwrap();
        let mut chunk = bound.design.chunk();
        chunk.load(&sources, Rows::Picked(&picked));
        let dense: Vec<_> =
            bound.dense().iter().map(|matrix| matrix.select_rows(&picked)).collect();
        check(&bound.design, &chunk, &dense);
    }
}

fn strips(columns: &Matrix) -> Vec<Strip> {
    let mut strips = vec![Strip::ZERO; columns.ncols()];
    for (strip, column) in strips.iter_mut().zip(columns.column_iter()) {
        strip[..column.len()].copy_from_slice(column.as_slice());
    }
    strips
}

fn assert_strip(strip: &Strip, expected: &Vector) {
    assert!(
        (Vector::from_row_slice(&strip[..expected.len()]) - expected).amax()
            < 1e-11 * expected.amax()
    );
}

#[test]
fn products_and_sums_match_the_dense_design() {
    against_dense(|design, chunk, dense| {
        let beta: Vector = random_matrix(design.layout.coefficients(), 1, 2).column(0).into();
        let mut out = [Strip::ZERO; 2];
        chunk.predictors(&[1.0, -2.0], &design.tile_vector(&beta), &mut out);
        assert_strip(&out[0], &(&dense[0] * &beta).add_scalar(1.0));
        assert_strip(&out[1], &(&dense[1] * &beta).add_scalar(-2.0));

        let (weights, mut sums) = (random_matrix(chunk.len(), 2, 3), design.tiling.zero_vector());
        chunk.add_sums(&strips(&weights), &mut sums);
        let expected = dense[0].tr_mul(&weights.column(0)) + dense[1].tr_mul(&weights.column(1));
        assert!((design.vector(&sums) - expected).amax() < 1e-11);
    });
}

#[test]
fn row_covariances_match_the_dense_design() {
    against_dense(|design, chunk, dense| {
        let covariance = random_arrow(&design.layout.pattern, 4);
        let mut out = [Strip::ZERO; 3];
        chunk.covariances(&design.tile_matrix(&covariance), &mut out);
        for (p, q) in [(0, 0), (1, 0), (1, 1)] {
            assert_strip(
                &out[pair_index(p, q)],
                &(&dense[p] * covariance.to_dense() * dense[q].transpose()).diagonal(),
            );
        }
    });
}

#[test]
fn weighted_outer_sums_match_the_dense_design() {
    against_dense(|design, chunk, dense| {
        let (weights, mut sums) = (random_matrix(chunk.len(), 3, 5), design.tiling.zero_matrix());
        chunk.add_outer_sums(&strips(&weights), &mut sums);
        let part = |(p, q): (usize, usize)| {
            dense[p].transpose()
                * Matrix::from_diagonal(&weights.column(pair_index(p, q)))
                * &dense[q]
        };
        let expected: Matrix = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().map(part).sum();
        assert!((design.matrix(&sums).to_dense() - expected).amax() < 1e-11);
    });
}

#[test]
fn batches_of_draws_match_the_dense_design() {
    against_dense(|design, chunk, dense| {
        let draws = random_matrix(design.layout.coefficients(), DRAW_BATCH, 6);
        let (mut out, mut sums) = ([Strip::ZERO; 2], design.zero_draw_batches(DRAW_BATCH));
        chunk.draw_predictors(20..31, &[0.0; 2], &design.tile_draw_batches(&draws)[0], &mut out);
        chunk.add_draw_sums(20..31, &out, &mut sums[0]);
        let mut expected = Matrix::zeros(draws.nrows(), DRAW_BATCH);
        for (strip, dense) in out.iter().zip(dense) {
            let products = dense.rows(20, 11) * &draws;
            assert_strip(strip, &Vector::from_row_slice(products.transpose().as_slice()));
            expected += dense.rows(20, 11).tr_mul(&products);
        }
        assert!((design.draw_sums(&sums, DRAW_BATCH) - expected).amax() < 1e-10);
    });
}

#[test]
fn merging_terms_that_take_few_values_changes_no_product() {
    const MANY_ROWS: usize = 30_000;
    let cycle = |period: usize| (0..MANY_ROWS).map(move |row| (row * row / 7 + row) % period);
    let data = Data::new()
        .with("y", cycle(9).map(|y| y + 1))
        .with("w", vec![1; MANY_ROWS])
        .with("g", cycle(53));
    let data = data
        .with("x", cycle(7))
        .with("z", cycle(5))
        .with("f", cycle(3))
        .with("h", cycle(2))
        .with("step", cycle(13))
        .with("t", cycle(11).map(|t| t as f64 / 9.0));
    let Bound { design, row_store, .. } =
        Bound::new::<Gamma>(&EVERY_TERM, &data, Algebra::Structured);
    let grouped = design.grouped(&row_store.stats, MANY_ROWS).unwrap();
    let sources = grouped.sources(row_store.held().unwrap()).unwrap();
    assert_eq!((design.tiling.blocks.len(), grouped.tiling.blocks.len()), (10, 8));

    let covariance = random_arrow(&design.layout.pattern, 7);
    let [plain, merged] = [&design, &grouped].map(|design| {
        let (mut chunk, mut sums) = (design.chunk(), design.tiling.zero_matrix());
        let mut strips = [Strip::ZERO; 3];
        chunk.load(&sources, Rows::Run { start: 999, len: 128 });
        chunk.covariances(&design.tile_matrix(&covariance), &mut strips);
        chunk.add_outer_sums(&strips, &mut sums);
        design.matrix(&sums).to_dense()
    });
    assert!((&plain - merged).amax() < 1e-12 * plain.amax());
}

#[test]
fn splines_sum_to_zero_over_the_weighted_rows_and_have_the_size_that_the_prior_assumes() {
    let data = data();
    for model in [&EVERY_TERM, &PRODUCTS] {
        let bound = Bound::new::<Gamma>(model, &data, Algebra::Dense);
        let weights = Vector::from_row_slice(bound.frame().weights().unwrap());
        let (weights, dense) = (&weights / weights.sum(), bound.dense());
        for term in &bound.design.layout.terms {
            let columns = dense[term.predictor].columns_range(term.coefficients.clone());
            if term.spec.form == SMOOTH && term.basis.lines().count() == 0 {
                assert!(columns.tr_mul(&weights).amax() < 1e-13);
            }
            if let Some(penalty) = &term.penalty {
                let precision = penalty.precision(&[penalty.unit_tau; 3]).diagonal().clone();
                let variances = columns.map(|x| x * x)
                    * precision.map(|k| if k > 0.0 { k.recip() } else { 0.0 });
                // A standardised column has a mean square of 1 only to within a row.
                assert!(
                    (variances.dot(&weights) - 1.0).abs()
                        < if term.spec.form == RANDOM { 2e-3 } else { 1e-10 }
                );
            }
        }
    }
}
