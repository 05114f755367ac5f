//! Bayesian structured additive distributional regression.
//!
//! Every parameter of the response's distribution, not only its mean, gets a predictor of its own:
//! a sum of linear effects, penalised splines and random effects. A model is declared with
//! [`sadr_model!`], checked at compile time, and fitted by variational inference, which also
//! learns how smooth each term should be.
//!
//! # Declare, fit, predict
//!
//! ```
//! use sadr::{Data, sadr_model};
//!
//! // A wave whose noise grows from left to right. `Data::from_csv` reads a file.
//! let x: Vec<f64> = (0..400).map(|row| f64::from(row) / 400.0).collect();
//! let y = x.iter().map(|x| (6.0 * x).sin() + (0.1 + x) * (1e3 * x).sin());
//! let data = Data::new().with("x", &x).with("y", y);
//!
//! let fit = sadr_model!(y ~ Normal(mu = s(x), sigma = s(x))).fit(&data)?;
//! assert!(fit.converged());
//! println!("{}", fit.summary());
//!
//! // Each parameter is a field, so a misspelt one does not compile.
//! let new = Data::new().with("x", [0.25, 0.75]);
//! let at = fit.parameters(&new)?;
//! assert!(at.mu[0].lower < 1.0 && 1.0 < at.mu[0].upper);
//! assert!(at.sigma[1].mean > 2.0 * at.sigma[0].mean);
//!
//! // A 90 % interval for a new response, with the uncertainty of the fit in it.
//! let predictive = fit.predict(&new)?;
//! let (low, high) = (predictive.quantile(0.05)?, predictive.quantile(0.95)?);
//! assert!(high[1] - low[1] > high[0] - low[0]);
//! # Ok::<(), sadr::Error>(())
//! ```
//!
//! # What a fit answers
//!
//! | question | method of [`Fit`] |
//! |---|---|
//! | What was found, and can it be trusted? | [`summary`](Fit::summary), [`converged`](Fit::converged), [`warnings`](Fit::warnings) |
//! | What response should I expect? | [`predict`](Fit::predict) for a table, [`predictive_row`](Fit::predictive_row) or [`predict_row`](Fit::predict_row) for one row |
//! | Why that, and is this row like those that were fitted? | [`explain`](Fit::explain), [`novelties`](Fit::novelties), [`strict`](Fit::strict) |
//! | What might many rows add up to? | [`simulate`](Fit::simulate), [`simulate_totals`](Fit::simulate_totals) |
//! | What are the parameters at these rows? | [`parameters`](Fit::parameters), or [`predictors`](Fit::predictors) on the link scale |
//! | How large is an effect, how smooth a term? | [`coefficients`](Fit::coefficients), [`effect`](Fit::effect), [`smoothing`](Fit::smoothing) |
//! | How much do groups differ, how long does a series remember? | [`components`](Fit::components) |
//! | How sure is a centile, a risk or a difference? | [`centile`](Fit::centile), [`exceedance`](Fit::exceedance), [`contrast`](Fit::contrast) |
//! | Does the model suit the data? | [`residuals`](Fit::residuals), [`loo`](Fit::loo), [`log_score`](Fit::log_score), `write_report` |
//! | How near is it to the exact posterior? | [`check`](Fit::check) |
//! | What about any other quantity? | [`draws`](Fit::draws) |
//! | How do I keep it, and add rows to it? | [`save`](Fit::save), [`load`](Fit::load), [`update`](Fit::update) |
//! | How did the method do? | [`elbo`](Fit::elbo), [`trace`](Fit::trace), [`sampling`](Fit::sampling) |
//!
//! # Options and errors
//!
//! The defaults need no tuning. [`Options`] choose another [`Method`], the seed, the threads, and
//! what to do with missing values. Bad data give an [`Error`] that names the place and the remedy.
//!
//! ```
//! use sadr::{Data, Options, sadr_model};
//!
//! let data = Data::new()
//!     .with("dose", [Some(1), Some(2), None, Some(4), Some(5)])
//!     .with("cases", [2, 3, 6, 7, 12]);
//! let model = sadr_model!(cases ~ Poisson(mu = dose));
//!
//! let error = model.fit(&data).unwrap_err();
//! assert!(error.to_string().starts_with("column `dose`, row 3: a missing value"));
//!
//! let fit = model.fit_with(&data, &Options::new().drop_missing(true).threads(1))?;
//! assert_eq!(fit.rows(), 4);
//! # Ok::<(), sadr::Error>(())
//! ```
//!
//! # Checking a fit, and drawing from it
//!
//! A [`Check`] compares a fit with the exact posterior, and [`Draws`] give the posterior of anything
//! that follows from the coefficients.
//!
//! ```
//! use sadr::{Data, Verdict, sadr_model};
//!
//! let data = Data::new().with("y", [20, 31, 58, 77, 120, 190]).with("x", [1, 2, 3, 4, 5, 6]);
//! let fit = sadr_model!(y ~ Poisson(mu = x)).fit(&data)?;
//! assert_eq!(fit.check(&data)?.verdict(), Verdict::Good);
//!
//! let mu = fit.draws(1000, 1)?.predictors(&Data::new().with("x", [2, 5]))?.mu.map(f64::exp);
//! let tripled = mu.row_iter().filter(|mu| mu[1] > 3.0 * mu[0]).count();
//! assert!(tripled > 900);
//! # Ok::<(), sadr::Error>(())
//! ```

/// Declares a model: a response, its family, and a predictor for each parameter.
///
/// A mistake in a declaration is a compile error at the token that causes it. Every model has the
/// methods `fit(&data)` and `fit_with(&data, &options)`, which return a [`Fit`];
/// `cross_validate(&data, folds, &options)` and `cross_validate_by`, which return a [`Score`]; and `terms()`.
///
/// # As an expression
///
/// ```
/// use sadr::{Data, sadr_model};
///
/// let data = Data::new()
///     .with("hours", [1, 2, 3, 4, 5, 6, 7, 8])
///     .with("passed", [0, 0, 1, 0, 1, 0, 1, 1]);
/// let fit = sadr_model!(passed ~ Bernoulli(probit(p) = hours)).fit(&data)?;
///
/// let slope = &fit.coefficients()[1];
/// assert!(slope.term == "hours" && slope.estimate.mean > 0.0);
/// # Ok::<(), sadr::Error>(())
/// ```
///
/// # As a type
///
/// A named model is a unit struct, so a program can hold its `Fit<Rent>`. It comes with a struct
/// of one row's covariates, here `RentRow`.
///
/// ```
/// use sadr::{Data, Fit, sadr_model};
///
/// sadr_model! {
///     /// Doc comments and visibility carry over.
///     pub Rent: rent ~ Gamma(mu = area + factor(location));
/// }
///
/// let data = Data::new()
///     .with("rent", [410, 560, 590, 820, 530, 640, 880, 990])
///     .with("area", [30, 45, 60, 80, 35, 50, 65, 85])
///     .with("location", ["edge"; 4].into_iter().chain(["centre"; 4]));
/// let fit: Fit<Rent> = Rent.fit(&data)?;
///
/// let rent = fit.predict_row(&RentRow { area: 50.0, location: "centre" })?;
/// assert!((600.0..750.0).contains(&rent.quantile(0.5)?));
/// # Ok::<(), sadr::Error>(())
/// ```
///
/// # Bound to your own struct
///
/// After `for`, columns are fields. A misspelt or wrongly typed one does not compile, and a slice
/// of the structs is data. One without the response is marked: `for Day, request Forecast`.
///
/// ```
/// use sadr::sadr_model;
///
/// struct Day {
///     celsius: f32,
///     sold: u32,
/// }
///
/// sadr_model! {
///     Sales for Day: sold ~ Poisson(mu = celsius);
/// }
///
/// let days = [(12.0, 9), (18.0, 21), (23.0, 30), (29.0, 62)]
///     .map(|(celsius, sold)| Day { celsius, sold });
/// let fit = Sales.fit(&days[..])?;
/// assert!(fit.predict_row(&SalesRow { celsius: 25.0 })?.mean() > 30.0);
/// # Ok::<(), sadr::Error>(())
/// ```
///
/// # Grammar
///
/// ```text
/// declaration := [vis Name ["for" row {"," row}] ":"] column "~" Family "(" parameter {"," parameter} ")" {"," setting}
/// row         := ["request"] Type
/// parameter   := name "=" predictor | link "(" name ")" "=" predictor
/// predictor   := term {"+" term}
/// setting     := name "=" value
/// ```
///
/// Named declarations are separated by `;`. Every predictor has an intercept; `1` alone, or a
/// parameter left out, means only that. A column is an identifier, or a string literal where its
/// name is not one.
///
/// The module [`family`](mod@family) has the families, and [`family!`] declares your own. A real
/// parameter's link is `identity`, `log` or `softplus`; a positive one's `log` or `softplus`; and a
/// probability's `logit` or `probit`. The first is the default.
///
/// | setting | meaning |
/// |---|---|
/// | `weights = w` | frequency weights |
/// | `trials = n`, `quantile = 0.9`, `classes = (low, middle, high)` | what some families need |
/// | `event = e` | where `e` is 0, the true value is at least the response |
/// | `left_censored = c` | where `c` is 1, it is at most the response |
/// | `upper = u` | it lies from the response to `u` |
/// | `truncated_below = a`, `truncated_above = b` | rows outside these columns or numbers were never seen |
/// | `prior = HalfT(3, 2.5)` | the prior of every λ |
/// | `hidden = 16`, `hidden = (32, 16)` | the widths of the hidden layers in the amortized methods' networks |
///
/// `k` counts basis functions, as in mgcv; the values shown are the defaults. A column of numbers may
/// be inside `ln`, `ln_1p`, `log10`, `sqrt`, `pow(x, 0.3)`, `exp` or `abs`.
///
/// | term | effect |
/// |---|---|
/// | `x`, `linear(x, prior = Normal(0, 1))` | linear |
/// | `factor(g)`, `factor(g, reference = "b")` | one for each level but the first in sorted order, or but that one |
/// | `a:b` | a product of numbers or of factors |
/// | `offset(x)`, `log_offset(x)` | x or ln x, with a coefficient of 1 |
/// | `s(x, k = 20, degree = 3, order = 2)` | a penalised spline, continued linearly outside the data |
/// | `cc(x, k = 12, period = (a, b))` | a penalised spline that wraps from `b` to `a` |
/// | `te(x, z, k = 8)` | a smooth of two or three columns; a margin may be a `cc(..)` |
/// | `ti(x, z, k = 6)` | the same, without the main effects `s(x) + s(z)` |
/// | `gp(x, y, k = 60)` | a kriging surface over coordinates |
/// | `mrf(region)` | regions drawn towards their [neighbours](Data::with_neighbours) |
/// | `bym(region)` | the same, plus an effect of each region's own |
/// | `spde(x, y, k = 500)` | a Matérn field on a mesh |
/// | `re(g)`, `re(a:b)`, `re(g, by = x)` | a random intercept for each level or combination; a random slope |
/// | `re(g, slopes = (x, z))` | a random intercept and slopes that are correlated |
/// | `fs(x, g, k = 8)` | a random curve for each level |
/// | `ar1(t)`, `rw(t)` | an autoregression or a random walk in whole-numbered time, also `by = factor(g)` |
/// | `ridge(a, b, c)` | linear effects that are shrunk together |
/// | `nn(x, ln(z), factor(g), hidden = (32, 32))` | neural networks for what the other terms leave |
/// | `custom(x, basis = Type)` | a [`CustomBasis`] |
/// | `s(x, by = z)`, `s(x, by = factor(g))` | a varying coefficient; a curve for each level, with its own λ under `lambda = each` |
///
/// From `s` on, they have prior precision λ²K for a penalty K. The `prior` setting gives every λ's
/// prior, and a term's own, as in `s(x, prior = Fixed(10))`, wins over it.
///
/// | prior | meaning |
/// |---|---|
/// | `HalfT(df, scale)` | a half-t on the term's typical size, free of the data's units; the default is `HalfT(3, 2.5)` |
/// | `ExpGamma(a, b)` | λ ~ Gamma(shape `a`, rate `b`) |
/// | `ScaleDependent(theta)` | 1/λ² ~ Weibull(shape ½, scale `theta`) |
/// | `InverseGamma(a, b)` | 1/λ² ~ InverseGamma(shape `a`, scale `b`) |
/// | `Fixed(lambda)` | λ is not estimated |
///
/// The repository's `docs/grammar.md`, `docs/terms.md` and `docs/groups.md` give the bases and how fields are named.
pub use sadr_macros::sadr_model;

/// Declares a family of your own: its type, and a struct with a field for each parameter.
///
/// The type then needs a [`Density`], for which the support and the log-density are enough. A model
/// names it by a path, since a bare name is always one of the library's.
///
/// ```
/// use sadr::{Data, Density, Jet, Support, sadr_model};
///
/// sadr::family! {
///     /// Waiting times.
///     pub Exponential with ExponentialParameters {
///         /// The mean.
///         mu: Positive { unit_power: 1 },
///     }
/// }
///
/// impl Density<1> for Exponential {
///     const SUPPORT: Support = Support::Positive;
///
///     #[inline(always)]
///     fn ln_density(y: f64, [ln_mu]: [Jet<1>; 1]) -> Jet<1> {
///         -ln_mu - y * (-ln_mu).exp()
///     }
/// }
///
/// fn main() -> sadr::Result<()> {
///     let data = Data::new().with("wait", (1..100).map(|at| -2.0 * (f64::from(at) / 100.0).ln()));
///     let fit = sadr_model!(wait ~ self::Exponential(mu = 1)).fit(&data)?;
///     assert!((fit.parameters(&data)?.mu[0].mean - 2.0).abs() < 0.1);
///     Ok(())
/// }
/// ```
///
/// A parameter is `Real`, `Positive` or `Probability`, and reaches the density as itself, its
/// logarithm or its logit. These keys may follow in braces:
///
/// | key | meaning | default |
/// |---|---|---|
/// | `unit_power` | the power of the response's unit that it is in: 1 for a mean or a scale, 2 for a variance | 0 |
/// | `steepness` | the largest c for which the log-density has a term like exp(±c × its working value); it sets how fine the quadrature is | 2.0 |
/// | `prior_sd` | a Normal prior of this sd for its predictor's unpenalised effects, around the start; for a shape whose likelihood levels off | flat |
pub use sadr_runtime::__family as family;
#[cfg(feature = "mpi")]
pub use sadr_runtime::Cluster;
#[cfg(feature = "formula")]
pub use sadr_runtime::Formula;
pub use sadr_runtime::{
    __private, AnyModel, ByName, Cell, Check, Chunks, Coefficient, Comparison, Component,
    Contribution, Correction, Criterion, CsvOptions, CustomBasis, DMatrix, Data, Density,
    Distribution, Draws, DynFit, Dynamic, Effect, Error, ErrorKind, Estimate, Explanation, Family,
    Fit, Folds, Jet, Method, Model, Novelty, Number, Options, Population, Predictive,
    PredictiveRow, Preset, Progress, Record, Residuals, Result, Row, Sampling, Scan, Score,
    Serving, Sketch, Smoothing, Source, Standing, Subject, Summary, Support, Term, Totals, Value,
    Verdict, Warning, families as family, nalgebra, rand, terms as term,
};
#[cfg(feature = "plot")]
pub use sadr_runtime::{Plot, Report};
