//! The reference models, their data, and how far a fit is from their exact posteriors.
//!
//! The benchmarks share this file.

use std::fs::File;
use std::path::{Path, PathBuf};

use flate2::read::GzDecoder;
use sadr::{Data, Estimate, Fit, Options, Smoothing, sadr_model};

sadr_model! {
    pub Logistic: y ~ Bernoulli(p = s(x1, k = 12) + s(x2, k = 12)), prior = ExpGamma(1.0, 0.01);
    pub Gamma: y ~ Gamma(mu = s(x, k = 12), sigma2 = s(x, k = 12)), prior = ExpGamma(1.0, 0.01);
    pub Mcycle: accel ~ Normal(mu = s(times), sigma = s(times, k = 10));
    pub Patent: ncit ~ NegBinomial(
        softplus(mu) = s(year, k = 12) + s(ncountry, k = 12) + s(nclaims, k = 12)
            + opp + biopharm + ustwin + patus + patgsgr,
        softplus(delta) = s(year, k = 12) + s(ncountry, k = 12) + s(nclaims, k = 12)
            + opp + biopharm + ustwin + patus + patgsgr
    ), prior = ScaleDependent(0.0088);
    pub Rent: rent ~ Gamma(
        mu = s(area) + s(yearc) + factor(location) + re(district),
        sigma2 = s(area) + s(yearc)
    );
    pub Crashes: injured ~ Poisson(
        mu = cc(minute, k = 20, period = (0, 1440)) + cc(dow, k = 7, period = (0, 7))
            + cc(month, k = 12, period = (1, 13)) + year + s(lat) + s(lon) + ti(lat, lon, k = (6, 6))
    ), prior = ExpGamma(1.0, 0.01);
}

/// A fit of any of the models.
pub trait AnyFit {
    fn predictors(&self, data: &Data) -> Vec<Vec<Estimate>>;
    fn smoothing(&self) -> Vec<Smoothing>;
    fn elbo(&self) -> f64;
    fn converged(&self) -> bool;
    fn sampling(&self) -> Option<&sadr::Sampling>;
}

pub struct Case {
    pub name: &'static str,
    /// The file under `$SADR_SHARED/data`, for data whose licence keeps them out of the repository.
    pub shared_file: Option<&'static str>,
    pub fit: fn(&Data, &Options) -> sadr::Result<Box<dyn AnyFit>>,
}

macro_rules! cases {
    ($($constant:ident = $model:ident($($parameter:ident),*), $name:literal, $file:expr;)*) => {$(
        impl AnyFit for Fit<$model> {
            fn predictors(&self, data: &Data) -> Vec<Vec<Estimate>> {
                let predictors = self.predictors(data).unwrap();
                vec![$(predictors.$parameter),*]
            }
            fn smoothing(&self) -> Vec<Smoothing> {
                self.smoothing()
            }
            fn elbo(&self) -> f64 {
                self.elbo()
            }
            fn sampling(&self) -> Option<&sadr::Sampling> {
                self.sampling()
            }
            fn converged(&self) -> bool {
                self.converged()
            }
        }

        pub const $constant: Case = Case {
            name: $name,
            shared_file: $file,
            fit: |data, options| Ok(Box::new($model.fit_with(data, options)?)),
        };
    )*};
}

cases! {
    LOGISTIC = Logistic(p), "logistic", None;
    GAMMA = Gamma(mu, sigma2), "gamma", None;
    MCYCLE = Mcycle(mu, sigma), "mcycle", None;
    PATENT = Patent(mu, delta), "patent", Some("patent.csv");
    RENT = Rent(mu, sigma2), "rent", Some("rent99.csv");
    CRASHES = Crashes(mu), "crashes", Some("crashes.csv");
}

/// A fit's distance from the exact posterior, as `fixtures/README.md` defines it.
#[derive(Clone, Copy, Debug)]
pub struct Errors {
    pub mean: f64,
    pub sd: f64,
    pub tau: f64,
    pub tau_sd: f64,
}

/// A file under `$SADR_SHARED/data`, if it is there.
pub fn shared_path(file: &str) -> Option<PathBuf> {
    let path = Path::new(&std::env::var_os("SADR_SHARED")?).join("data").join(file);
    path.exists().then_some(path)
}

pub fn read(path: &Path) -> Data {
    match path.extension() {
        Some(extension) if extension == "gz" => {
            Data::from_reader(GzDecoder::new(File::open(path).unwrap()))
        }
        _ => Data::from_csv(path),
    }
    .unwrap()
}

impl Case {
    fn fixture(&self, file: &str) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/reference/fixtures")
            .join(self.name)
            .join(file)
    }

    pub fn data_path(&self) -> Option<PathBuf> {
        self.shared_file.map_or_else(|| Some(self.fixture("data.csv")), shared_path)
    }

    pub fn errors(&self, fit: &dyn AnyFit, data: &Data) -> Errors {
        let summaries = |file: &str| {
            let table = read(&self.fixture(file));
            let pairs =
                table.numbers("mean").unwrap().into_iter().zip(table.numbers("sd").unwrap());
            (pairs.collect::<Vec<_>>(), table)
        };
        let ((exact, table), predictors) = (summaries("predictors.csv"), fit.predictors(data));
        // The file lists the same rows for one parameter after another.
        let (rows, each) = (table.numbers("row").unwrap(), exact.len() / predictors.len());
        let fitted = rows.iter().enumerate().map(|(at, &row)| predictors[at / each][row as usize]);
        let root_mean_square = |error: &dyn Fn(Estimate, (f64, f64)) -> f64| {
            let squares =
                fitted.clone().zip(&exact).map(|(fitted, &exact)| error(fitted, exact).powi(2));
            (squares.sum::<f64>() / exact.len() as f64).sqrt()
        };
        let (taus, smoothing) = (summaries("tau.csv").0, fit.smoothing());
        assert_eq!(taus.len(), smoothing.len());
        let largest = |error: &dyn Fn(&Smoothing, (f64, f64)) -> f64| {
            let errors =
                smoothing.iter().zip(&taus).map(|(fitted, &exact)| error(fitted, exact).abs());
            errors.max_by(f64::total_cmp).unwrap()
        };
        Errors {
            mean: root_mean_square(&|fitted, (mean, sd)| (fitted.mean - mean) / sd),
            sd: root_mean_square(&|fitted, (_, sd)| (fitted.sd / sd).ln()),
            tau: largest(&|fitted, (mean, sd)| (fitted.mean - mean) / sd),
            tau_sd: largest(&|fitted, (_, sd)| fitted.sd / sd - 1.0),
        }
    }
}
