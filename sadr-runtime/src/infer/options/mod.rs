//! What a user can choose about a fit.

mod settings;

use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Method, Progress};
use crate::design::Algebra;
use crate::error::{Error, Result};
#[cfg(feature = "mpi")]
use crate::row_store::Cluster;
use crate::row_store::Ranks;

/// The paper's training settings, for its three methods.
///
/// A preset trains for a fixed time at a constant learning rate from a cold start, with none of
/// the defaults' corrections. Priors and bases belong to the declaration, and are left alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Preset {
    /// 8,000 steps on all rows at rate 0.05; 32 draws; 16 hidden units; no clipping.
    Simulation,
    /// 100 epochs in batches of 4,096 at rate 0.001; 64 draws; 128 hidden units (16 in each of
    /// `AmortizedBlock`'s networks); clipping at 1.
    Crashes,
    /// Steps on all rows at rate 0.01, otherwise as `Crashes`. The paper gives no number of steps;
    /// this takes 3,000.
    Patent,
}

type Callback = dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync;

/// Settings for a fit. The defaults need no tuning.
///
/// A setting that is given wins over a [`Preset`]'s. Those that concern training by Adam have no
/// effect on the other methods.
///
/// Serde reads them from a map with the methods' names as keys, as in `{"method": "Laplace", "seed": 7}`.
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// use sadr::{Method, Options};
///
/// let options = Options::new().method(Method::Laplace).threads(1).drop_missing(true);
/// let fit = sadr_model!(y ~ Normal(mu = s(x))).fit_with(&data, &options)?;
/// assert_eq!(fit.method(), Method::Laplace);
/// # Ok::<(), sadr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    method: Option<Method>,
    pub(crate) preset: Option<Preset>,
    pub(crate) seed: u64,
    pub(crate) threads: Option<usize>,
    pub(crate) drop_missing: bool,
    pub(crate) max_steps: Option<usize>,
    iterative: Option<bool>,
    is_uncorrected: bool,
    pub(crate) pilot: Option<bool>,
    pub(crate) batch_size: Option<usize>,
    pub(crate) learning_rate: Option<f64>,
    pub(crate) clip_norm: Option<f64>,
    pub(crate) smoothing_draws: Option<usize>,
    pub(crate) coefficient_draws: Option<usize>,
    pub(crate) chains: Option<usize>,
    pub(crate) chain_length: Option<usize>,
    half_life: Option<f64>,
    elapsed: Option<f64>,
    pub(crate) hide_progress: bool,
    pub(crate) watcher: Option<Watcher>,
    pub(crate) checkpoint: Option<PathBuf>,
    pub(crate) ranks: Option<Arc<dyn Ranks>>,
}

#[derive(Clone)]
pub struct Watcher(pub Arc<Callback>);

impl fmt::Debug for Watcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

const MOST_DRAWS: usize = 4096;

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The method: [`Method::Natural`] by default, or [`Method::Amortized`] under a preset.
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Trains as the paper does.
    pub fn preset(self, preset: Preset) -> Self {
        Self { preset: Some(preset), ..self }
    }

    /// Seeds the methods and the corrections that draw random numbers; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs on this many threads. By default it is as many as rayon's current pool has, divided by
    /// the number of fits that are running. The result does not change.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Leaves out rows with a missing value in a column that the model uses, in place of refusing
    /// them. The fit reports how many.
    pub fn drop_missing(self, drop_missing: bool) -> Self {
        Self { drop_missing, ..self }
    }

    /// Stops after this many steps, converged or not. Under a preset, it is the number of steps.
    /// It has no effect on [`Method::Nuts`].
    pub fn max_steps(self, steps: usize) -> Self {
        Self { max_steps: Some(steps), ..self }
    }

    /// Whether large crossed groupings are solved by iteration, which approximates how their
    /// effects vary together. By default they are where an exact factor would take
    /// minutes. [`Method::Nuts`] needs the exact one, and an update keeps its fit's choice.
    pub fn iterative(self, iterative: bool) -> Self {
        Self { iterative: Some(iterative), ..self }
    }

    /// Whether [`Method::Natural`] makes a [`Correction`](crate::Correction) where its Gaussian is
    /// not good enough. It does by default. Without one the fit is faster, and warns instead.
    pub fn corrections(self, corrections: bool) -> Self {
        Self { is_uncorrected: !corrections, ..self }
    }

    /// Whether training by Adam sets out from a pilot fit. It does by default, but not under a
    /// [`Preset`]. Without one it starts from the intercepts alone, and takes longer.
    pub fn pilot(self, pilot: bool) -> Self {
        Self { pilot: Some(pilot), ..self }
    }

    /// Rows in each of Adam's mini-batches, B. By default 4,096, or all of up to twice as many.
    pub fn batch_size(self, rows: usize) -> Self {
        Self { batch_size: Some(rows), ..self }
    }

    /// Adam's learning rate; without a preset, the rate from which it decays.
    pub fn learning_rate(self, rate: f64) -> Self {
        Self { learning_rate: Some(rate), ..self }
    }

    /// The global norm to which Adam's gradient is clipped; infinity turns clipping off.
    pub fn clip_norm(self, norm: f64) -> Self {
        Self { clip_norm: Some(norm), ..self }
    }

    /// Draws of the smoothing parameters in each of Adam's steps, the paper's S_τ.
    pub fn smoothing_draws(self, draws: usize) -> Self {
        Self { smoothing_draws: Some(draws), ..self }
    }

    /// Draws of the coefficients for each draw of the smoothing parameters, the paper's S_β.
    pub fn coefficient_draws(self, draws: usize) -> Self {
        Self { coefficient_draws: Some(draws), ..self }
    }

    /// The number of [`Method::Nuts`]'s chains; 4 by default. They run in parallel.
    pub fn chains(self, chains: usize) -> Self {
        Self { chains: Some(chains), ..self }
    }

    /// The draws that each chain keeps after its warm-up; 1,000 by default.
    pub fn chain_length(self, draws: usize) -> Self {
        Self { chain_length: Some(draws), ..self }
    }

    /// Makes an [update](crate::Fit::update_with) forget: it multiplies the weight of every earlier row by
    /// 2^(−[`elapsed`](Self::elapsed) / `half_life`). A first fit takes no notice of it.
    pub fn half_life(self, half_life: f64) -> Self {
        Self { half_life: Some(half_life), ..self }
    }

    /// The time since the last fit or update, in the units of the [`half_life`](Self::half_life). It is 1 by
    /// default, so that the half-life counts updates.
    pub fn elapsed(self, time: f64) -> Self {
        Self { elapsed: Some(time), ..self }
    }

    /// Whether a fit that runs for over a second shows a bar when standard error is a terminal.
    /// It does by default.
    pub fn progress_bar(self, show: bool) -> Self {
        Self { hide_progress: !show, ..self }
    }

    /// Calls `callback` after every step, perhaps on another thread. If it returns
    /// [`ControlFlow::Break`], the fit is returned as it stands, marked as not converged.
    pub fn on_step(
        self,
        callback: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { watcher: Some(Watcher(Arc::new(callback))), ..self }
    }

    /// Keeps the fit's work in this file as it goes, and resumes from the file if it exists. A fit
    /// that was killed or cancelled then ends where it would have.
    ///
    /// The file is replaced in a single step, as often as takes a twentieth of the time, and stays
    /// when the fit is done. One of another model, method or seed, or of other rows, is refused.
    /// [`Method::Nuts`] keeps none.
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Fits to the rows of all the cluster's ranks. Rank 0 keeps any checkpoint. Needs the feature
    /// `mpi`.
    #[cfg(feature = "mpi")]
    pub fn cluster(self, cluster: &Cluster) -> Self {
        Self { ranks: Some(cluster.ranks()), ..self }
    }

    /// The options that steer a fit, in words. Checkpoints hold them, so they change only with that format.
    pub(crate) fn training_state(&self) -> String {
        fn given(name: &str, value: Option<impl fmt::Debug>) -> String {
            value.map_or_else(String::new, |value| format!(", {name} {value:?}"))
        }
        [
            format!("{}, seed {}", self.chosen_method(), self.seed),
            given("preset", self.preset),
            given("batch_size", self.batch_size),
            given("learning_rate", self.learning_rate),
            given("clip_norm", self.clip_norm),
            given("smoothing_draws", self.smoothing_draws),
            given("coefficient_draws", self.coefficient_draws),
            given("iterative", self.iterative),
            given("pilot", self.pilot),
            given("half_life", self.half_life),
            given("elapsed", self.elapsed),
        ]
        .concat()
    }

    /// Refuses a cluster and a checkpoint, which `work` cannot use.
    pub(crate) fn require_local(&self, work: &str) -> Result<()> {
        let name = match (&self.ranks, &self.checkpoint) {
            (None, None) => return Ok(()),
            (Some(_), _) => "cluster",
            (None, Some(_)) => "checkpoint",
        };
        Err(Error::Argument {
            name,
            value: "set".to_owned(),
            expected: format!("left out for {work}"),
        })
    }

    pub(crate) fn chosen_method(&self) -> Method {
        self.method.unwrap_or(if self.preset.is_some() {
            Method::Amortized
        } else {
            Method::default()
        })
    }

    /// The share of their weight that an update leaves the earlier rows. It is never quite 0, or a
    /// level that the new rows lack would have no posterior.
    pub(crate) fn kept_share(&self) -> f64 {
        const LEAST: f64 = 1e-6;
        self.half_life.map_or(1.0, |own| (-self.elapsed.unwrap_or(1.0) / own).exp2().max(LEAST))
    }

    pub(crate) fn corrects(&self) -> bool {
        !self.is_uncorrected && self.chosen_method() == Method::Natural
    }

    pub(crate) fn algebra(&self) -> Algebra {
        match (self.chosen_method().capabilities().algebra, self.iterative) {
            (Algebra::Structured, Some(true)) => Algebra::Iterative,
            (Algebra::Structured, Some(false)) => Algebra::Exact,
            (own, _) => own,
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        for (name, count) in [
            ("threads", self.threads),
            ("max_steps", self.max_steps),
            ("batch_size", self.batch_size),
        ] {
            require(name, count, |&count| count >= 1, "at least 1")?;
        }
        for (name, draws) in [
            ("smoothing_draws", self.smoothing_draws),
            ("coefficient_draws", self.coefficient_draws),
        ] {
            require(
                name,
                draws,
                |draws| (1..=MOST_DRAWS).contains(draws),
                &format!("from 1 to {MOST_DRAWS}"),
            )?;
        }
        require(
            "learning_rate",
            self.learning_rate,
            |rate| *rate > 0.0 && rate.is_finite(),
            "positive and finite",
        )?;
        require("chains", self.chains, |chains| (1..=256).contains(chains), "from 1 to 256")?;
        require("chain_length", self.chain_length, |&draws| draws >= 8, "at least 8")?;
        require("half_life", self.half_life, |own| *own > 0.0, "positive")?;
        require(
            "elapsed",
            self.elapsed,
            |own| (0.0..f64::INFINITY).contains(own),
            "finite and at least 0",
        )?;
        require(
            "elapsed",
            self.elapsed,
            |_| self.half_life.is_some(),
            "left out without a `half_life`",
        )?;
        require("clip_norm", self.clip_norm, |norm| *norm > 0.0, "positive")?;
        let method = self.chosen_method();
        if method.capabilities().is_sampler {
            self.require_local(&format!("`Method::{method}`"))?;
            require(
                "iterative",
                self.iterative,
                |&own| !own,
                &format!("false for `Method::{method}`"),
            )?;
        }
        let trained = |method: &Method| self.preset.is_none() || method.capabilities().is_trained;
        require(
            "method",
            self.method,
            trained,
            "Amortized, AmortizedBlock or Dense when a preset is given",
        )
    }
}

fn require<T: fmt::Display>(
    name: &'static str,
    value: Option<T>,
    holds: impl Fn(&T) -> bool,
    expected: &str,
) -> Result<()> {
    match value.filter(|value| !holds(value)) {
        Some(value) => {
            Err(Error::Argument { name, value: value.to_string(), expected: expected.to_owned() })
        }
        None => Ok(()),
    }
}
