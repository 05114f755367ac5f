//! A seeded problem: how many rows, how strong a signal, and what is awkward about it.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Beta, Binomial, Gamma, Poisson, StandardNormal, StudentT};

use crate::row::{Row, SIDE};

/// What a family's response is. Each kind has several laws, so the family is often the wrong one.
#[derive(Clone, Copy, Debug)]
pub enum Response {
    Real,
    Positive,
    /// Positive, and often exactly 0.
    Amount,
    Proportion,
    /// A proportion that reaches 0 and 1.
    Share,
    Count,
    Binary,
    /// Out of the column `trials`.
    Successes,
    /// 0 to 3.
    Class,
}

/// What stands between the responses and the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    Whole,
    /// About a third are only known to be above their `y`.
    Censored,
    /// Each is only known to lie from `y` to `upper`.
    Binned,
    /// Those below their own `entry` are lost.
    LateEntry,
    /// Counts of 0 are lost.
    NoZeros,
    /// Real responses are moved to lie around 0, in units of 1, and lost outside 0 to 1.
    Window,
}

#[derive(Clone, Copy, Debug)]
enum Covariate {
    Even,
    /// Log-normal, with a few rows far from the rest.
    Skewed,
    /// On eight values.
    Heaped,
}

#[derive(Debug)]
pub struct Problem {
    pub seed: u64,
    pub rows: usize,
    /// The size of the effects on the link scale.
    signal: f64,
    /// Radians of the wave along x.
    frequency: f64,
    noise: f64,
    /// How much the noise changes along x, on the log scale.
    unevenness: f64,
    covariate: Covariate,
    groups: usize,
    /// Which of the response's three laws.
    pub law: usize,
    /// The share of rows that are far out.
    pub outliers: f64,
    /// Of the response, where it has units.
    pub unit: f64,
    /// Whether one row's x is a thousand times too large, as a code for "unknown" would be.
    pub has_far_row: bool,
    /// Of the groups' effects, as a share of the signal.
    group_sd: f64,
}

impl Problem {
    pub fn new(seed: u64, most_rows: usize) -> Self {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut between = |low: f64, high: f64| low * (high / low).powf(rng.random());
        Self {
            seed,
            rows: between(30.0, most_rows as f64).round() as usize,
            signal: between(0.1, 2.5),
            frequency: between(2.0, 12.0),
            noise: between(0.05, 1.0),
            unit: between(1e-3, 1e5),
            unevenness: rng.random(),
            covariate: [Covariate::Even, Covariate::Skewed, Covariate::Heaped]
                [rng.random_range(..3_usize)],
            groups: [5, 20, 80][rng.random_range(..3_usize)],
            law: rng.random_range(..3_usize),
            outliers: if rng.random_bool(0.25) { 0.02 } else { 0.0 },
            has_far_row: rng.random_bool(0.1),
            group_sd: if rng.random_bool(0.25) { 1.0 } else { 0.3 },
        }
    }

    /// Truncation may leave fewer rows than the problem has, if it takes nearly all.
    pub fn simulate(&self, response: Response, sampling: Sampling) -> Vec<Row> {
        const MOST_TRIES: usize = 50;
        let rng = &mut StdRng::seed_from_u64(!self.seed);
        let effects = Vec::from_iter((0..self.groups).map(|_| self.group_sd * normal(rng)));
        let tries = (0..MOST_TRIES * self.rows).filter_map(|_| {
            let row = self.row(response, &effects, rng);
            self.observe(row, sampling, rng)
        });
        let mut rows = Vec::from_iter(tries.take(self.rows));
        if let Some(row) = rows.get_mut(10).filter(|_| self.has_far_row) {
            row.x = 999.0;
        }
        rows
    }

    fn row(&self, response: Response, effects: &[f64], rng: &mut StdRng) -> Row {
        let x = match self.covariate {
            Covariate::Even => rng.random(),
            Covariate::Skewed => normal(rng).exp() / 8.0,
            Covariate::Heaped => f64::from(rng.random_range(0..8)) / 8.0,
        };
        let (z, g, trials) =
            (rng.random::<f64>(), rng.random_range(..self.groups), rng.random_range(1..30));
        let eta = self.signal * ((self.frequency * x).sin() + z - 0.5 + effects[g]);
        let noise = self.noise * (self.unevenness * (4.0 * x).cos()).exp();
        let is_outlier = self.outliers > 0.0 && rng.random_bool(self.outliers);
        let shift = if is_outlier { 2.0 + 8.0 * noise.min(0.25) } else { 0.0 };
        let y = self.respond(response, (eta + shift, noise), trials, rng);
        let (t, [h, region]) =
            ((60.0 * z).floor(), [150, SIDE * SIDE].map(|count| (count as f64 * z) as usize));
        Row {
            y,
            x,
            z,
            g,
            t,
            h,
            region,
            third: region % 3,
            trials: trials as f64,
            event: 1.0,
            upper: y,
            entry: 0.0,
            truth: eta,
        }
    }

    fn observe(&self, row: Row, sampling: Sampling, rng: &mut StdRng) -> Option<Row> {
        match sampling {
            Sampling::Whole => Some(row),
            Sampling::Censored => {
                let end = self.unit * (0.7 + normal(rng)).exp();
                Some(Row { event: f64::from(row.y <= end), ..row.with_response(row.y.min(end)) })
            }
            Sampling::Binned => {
                let width = self.unit * self.noise;
                let y = (row.y / width).floor() * width;
                Some(Row { y, upper: y + width, ..row })
            }
            Sampling::LateEntry => {
                let entry = self.unit * rng.random::<f64>();
                (row.y > entry).then_some(Row { entry, ..row })
            }
            Sampling::NoZeros => (row.y > 0.0).then_some(row),
            Sampling::Window => {
                let y = row.y / self.unit - 3.0;
                (0.0..=1.0).contains(&y).then_some(row.with_response(y))
            }
        }
    }

    fn respond(
        &self,
        response: Response,
        (eta, noise): (f64, f64),
        trials: u64,
        rng: &mut StdRng,
    ) -> f64 {
        let again = |response, rng: &mut StdRng| self.respond(response, (eta, noise), trials, rng);
        match (response, self.law) {
            (Response::Real, _) => self.unit * (3.0 + eta + noise * self.error(rng)),
            (Response::Positive, 0) => self.unit * eta.exp() * unit_gamma(noise, rng),
            (Response::Positive, _) => self.unit * (eta + 0.7 * noise * self.error(rng)).exp(),
            (Response::Amount, _) => {
                f64::from(rng.random_bool(logistic(0.5 + 0.5 * eta)))
                    * again(Response::Positive, rng)
            }
            (Response::Proportion, 0) => {
                let (mean, precision) = (logistic(eta), 2.0 + 4.0 / (noise * noise));
                rng.sample(Beta::new(mean * precision, (1.0 - mean) * precision).unwrap())
                    .clamp(1e-9, 1.0 - 1e-9)
            }
            (Response::Proportion, _) => {
                logistic((eta + noise * self.error(rng)).clamp(-20.0, 20.0))
            }
            (Response::Share, _) => (1.2 * again(Response::Proportion, rng) - 0.1).clamp(0.0, 1.0),
            (Response::Count, law) => {
                let spread = if law == 0 { 1.0 } else { unit_gamma(noise.sqrt(), rng) };
                let count =
                    rng.sample(Poisson::new(((1.0 + eta).exp() * spread).max(1e-9)).unwrap());
                count * f64::from(law < 2 || rng.random_bool(0.75))
            }
            (Response::Binary, _) => f64::from(rng.random_bool(logistic(eta))),
            (Response::Successes, law) => {
                let chance = logistic(eta + law as f64 * noise * normal(rng));
                rng.sample(Binomial::new(trials, chance).unwrap()) as f64
            }
            (Response::Class, _) => {
                (eta + 1.7 * self.error(rng) + 3.0).div_euclid(1.5).clamp(0.0, 3.0)
            }
        }
    }

    /// Normal, heavy-tailed or skewed, with about unit spread.
    fn error(&self, rng: &mut StdRng) -> f64 {
        match self.law {
            1 => normal(rng),
            0 => rng.sample::<f64, _>(StudentT::new(4.0).unwrap()),
            _ => 2.0 * (unit_gamma(0.5, rng) - 1.0),
        }
    }
}

pub fn logistic(eta: f64) -> f64 {
    1.0 / (1.0 + (-eta).exp())
}

fn normal(rng: &mut StdRng) -> f64 {
    rng.sample(StandardNormal)
}

/// With mean 1 and this sd.
fn unit_gamma(sd: f64, rng: &mut StdRng) -> f64 {
    let variance = (sd * sd).min(3.0);
    rng.sample(Gamma::new(variance.recip(), variance).unwrap()).max(1e-100)
}
