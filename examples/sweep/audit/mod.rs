//! What must hold of a converged fit, whatever the data.

mod refits;
mod rows;

use sadr::{Error, Result, Verdict, Warning};

use crate::any_fit::AnyFit;
use crate::models::Candidate;
use crate::problem::{Problem, Sampling};
use crate::row::{Row, table};

/// The calls that answer row by row get at most this many of the fitted rows.
const MOST_ROWS: usize = 200;

pub struct Audit<'a> {
    candidate: &'a Candidate,
    problem: &'a Problem,
    rows: &'a [Row],
    fit: &'a dyn AnyFit,
    corrections: bool,
    findings: Findings,
}

#[derive(Default)]
pub struct Findings {
    /// Each says what did not hold.
    pub faults: Vec<String>,
    /// The same for what a fit has warned may not hold, since an effect runs wild or a shape is vague.
    pub foretold: Vec<String>,
    /// The share of the rows whose 95 % band holds the truth, if the family is the true one.
    pub coverage: Option<f64>,
}

impl Findings {
    pub fn any(&self) -> bool {
        !(self.faults.is_empty() && self.foretold.is_empty())
    }
}

pub fn audit(
    candidate: &Candidate,
    problem: &Problem,
    rows: &[Row],
    fit: &dyn AnyFit,
    corrections: bool,
) -> Findings {
    let mut audit =
        Audit { candidate, problem, rows, fit, corrections, findings: Findings::default() };
    // A check runs a sampler, and can take longer than all the rest.
    if problem.seed.is_multiple_of(3) || !fit.converged() {
        audit.step("verdict", Audit::verdict);
    }
    if fit.converged() {
        audit.step("whole", Audit::whole);
        audit.step("fitted rows", |audit| audit.unless_wild(Audit::fitted_rows));
        audit.step("saving", Audit::saving);
        audit.single_rows();
        audit.step("truth", Audit::covers_truth);
        audit.transformed_unless_wild();
        audit.step("its own responses", |audit| audit.unless_wild(Audit::recovers_itself));
    }
    audit.findings
}

impl Audit<'_> {
    /// An error ends the step, and is a fault.
    fn step(&mut self, name: &str, run: impl FnOnce(&mut Self) -> Result<()>) {
        let before = self.findings.faults.len();
        let error = run(self).err();
        self.findings.faults.extend(error.map(|error| error.to_string()));
        for fault in &mut self.findings.faults[before..] {
            *fault = format!("{name}: {fault}");
        }
    }

    /// A fit that warns of a wild effect may refuse a fitted row.
    fn unless_wild(&mut self, run: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        match run(self) {
            Err(error @ Error::Prediction { .. }) if self.is_wild() => {
                self.findings.foretold.push(error.to_string());
                Ok(())
            }
            other => other,
        }
    }

    /// A far row can pin a wild curve against a wall, and the fit may settle on either side.
    fn transformed_unless_wild(&mut self) {
        let before = self.findings.faults.len();
        self.step("transformed data", Audit::transformed);
        if self.is_wild() {
            self.findings.foretold.extend(self.findings.faults.drain(before..));
        }
    }

    fn is_wild(&self) -> bool {
        self.fit.warnings().iter().any(|own| matches!(own, Warning::WildEffect { .. }))
    }

    fn is_vague(&self) -> bool {
        self.fit.warnings().iter().any(|own| matches!(own, Warning::VagueShape { .. }))
    }

    fn require(&mut self, holds: bool, fault: impl FnOnce() -> String) {
        self.findings.faults.extend((!holds).then(fault));
    }

    /// No call failed, or printed a number that is not finite.
    fn require_sound(&mut self, calls: Vec<(&'static str, Result<String>)>) {
        for (call, printed) in calls {
            let is_unsound = |text: &str| {
                text.split(|c: char| !c.is_alphabetic()).any(|word| word == "NaN" || word == "inf")
            };
            let is_refused =
                self.candidate.has_networks && ["loo", "waic", "update"].contains(&call);
            match printed {
                Ok(text) => self.require(!is_unsound(&text), || format!("`{call}` is not finite")),
                Err(Error::Argument { name: "fit", .. }) if is_refused => {}
                // Rows whose likelihood is far from Gaussian cannot be stood in for.
                Err(error @ Error::Argument { name: "fit", .. })
                    if call == "update" && (self.is_vague() || self.fit.is_sampled()) =>
                {
                    self.findings.foretold.push(format!("`{call}`: {error}"))
                }
                Err(error) => self.findings.faults.push(format!("`{call}`: {error}")),
            }
        }
    }

    fn some_rows(&self) -> &[Row] {
        &self.rows[..self.rows.len().min(MOST_ROWS)]
    }

    fn verdict(&mut self) -> Result<()> {
        let (verdict, converged) = (self.fit.verdict(&table(self.rows))?, self.fit.converged());
        self.require(converged == (verdict != Verdict::NotConverged), || {
            format!("`converged()` is {converged}, and `check` says {verdict:?}")
        });
        Ok(())
    }

    fn whole(&mut self) -> Result<()> {
        let report = std::env::temp_dir().join(format!(
            "sadr-sweep-{}-{}.html",
            std::process::id(),
            self.problem.seed
        ));
        let calls = self.fit.as_a_whole(&table(self.rows), &report);
        // There is none if writing it failed, which is reported below.
        _ = std::fs::remove_file(report);
        self.require_sound(calls);
        Ok(())
    }

    fn fitted_rows(&mut self) -> Result<()> {
        let (fit, data) = (self.fit, table(self.some_rows()));
        let (predictive, y) = (fit.predict(&data)?, data.numbers("y")?);
        let scores = fit.log_score(&data)?;
        if !matches!(
            self.candidate.sampling,
            Sampling::Censored | Sampling::Binned | Sampling::LateEntry
        ) {
            let densities = predictive.ln_density(&y)?;
            let agree = scores.values().iter().zip(densities).all(|(a, b)| (a - b).abs() < 1e-6);
            self.require(agree, || "`log_score` is not `ln_density`".to_owned());
            // Under an uncertain scale a tail can fall more slowly than any power, and the CRPS is
            // then infinite. It may be refused for that only where the responses are vast.
            let limit = 1e9 * y.iter().fold(1.0, |most, y| y.abs().max(most));
            let highs = predictive.quantile(0.996)?;
            let tame = Vec::from_iter((0..y.len()).filter(|&row| highs[row] < limit));
            let crps = match fit.crps(&data) {
                Err(Error::Prediction { .. }) => fit.crps(&data.select_rows(&tame)?),
                other => other,
            }?;
            self.require(crps.values().iter().all(|&own| own >= 0.0), || {
                "a CRPS is negative".to_owned()
            });
        }
        predictive.sample(1)?;
        for p in [0.004, 0.5, 0.996] {
            predictive.quantile(p)?;
            let centiles = fit.centile(&data.select_rows(&[0, 1, 2, 3, 4, 5, 6, 7])?, p)?;
            let disorder =
                centiles.iter().find(|own| !(own.lower <= own.median && own.median <= own.upper));
            self.require(disorder.is_none(), || format!("the centile {p} is {disorder:?}"));
        }
        Ok(())
    }

    fn saving(&mut self) -> Result<()> {
        let data = table(&self.rows[..8]);
        let answers = |fit: &dyn AnyFit| {
            let quantiles = fit.predict(&data).and_then(|own| own.quantile(0.9));
            format!(
                "{:?}",
                (
                    quantiles,
                    fit.centile(&data, 0.1),
                    fit.at_rows(&data, &self.rows[0]),
                    fit.warnings()
                )
            )
        };
        let is_same = answers(self.fit) == answers(&*self.fit.reloaded()?);
        self.require(is_same, || "the loaded fit answers otherwise".to_owned());
        Ok(())
    }
}

/// Whether an error says that a moment does not exist.
fn lacks_moment(error: &Error) -> bool {
    matches!(error, Error::Prediction { problem, .. } if problem.contains("does not exist"))
}
