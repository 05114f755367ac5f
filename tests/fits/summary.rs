//! The printed summary, and the coefficients in it.

use std::ops::ControlFlow;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use sadr::{Data, Options, Result, sadr_model};

sadr_model! {
    Lines: y ~ Normal(mu = x + factor(g));
    Curves: y ~ Normal(
        softplus(sigma) = s(z, k = 8),
        mu = s(x) + cc(z, period = (0, 1), prior = Fixed(1e6)) + ti(x, z, k = 4) + re(g)
    );
}

fn noise(rng: &mut StdRng) -> f64 {
    StandardNormal.sample(rng)
}

/// Rows cycle through `levels`, each of which adds 1 to the one before.
fn lines(rows: usize, levels: &[impl AsRef<str>], x_unit: f64, y_unit: f64) -> Data {
    let mut rng = StdRng::seed_from_u64(1);
    let x = Vec::from_iter((0..rows).map(|row| 50.0 + (row % 2) as f64 + noise(&mut rng)));
    let y = (0..rows).map(|row| 7.0 + 2.0 * x[row] + (row % levels.len()) as f64 + noise(&mut rng));
    Data::new()
        .with("y", y.map(|y| y * y_unit))
        .with("x", x.iter().map(|x| x * x_unit))
        .with("g", (0..rows).map(|row| levels[row % levels.len()].as_ref()))
}

fn curves() -> Data {
    let mut rng = StdRng::seed_from_u64(2);
    let effects = Vec::from_iter((0..100).map(|_| 2.0 * noise(&mut rng)));
    let x = Vec::from_iter((0..2000).map(|_| rng.random::<f64>()));
    let z = Vec::from_iter((0..2000).map(|_| rng.random::<f64>()));
    let y = (0..2000).map(|row| (9.0 * x[row]).sin() + effects[row % 100] + 0.5 * noise(&mut rng));
    Data::new().with("y", y).with("x", &x).with("z", z).with("g", (0..2000).map(|row| row % 100))
}

/// The numbers on the first line of a table that starts with `label`.
#[track_caller]
fn numbers(summary: &str, label: &str) -> Vec<f64> {
    let line = summary.lines().find_map(|line| line.strip_prefix(&format!("  {label} ")));
    let words = line.unwrap_or_else(|| panic!("no {label} in\n{summary}")).split_whitespace();
    words.filter_map(|word| word.parse().ok()).collect()
}

/// The estimates and standard errors of the intercept, the slope and the second group's effect,
/// when the rows alternate between two groups.
fn least_squares(x: &[f64], y: &[f64]) -> [(f64, f64); 3] {
    let each = x.len() as f64 / 2.0;
    let means = |v: &[f64]| [0, 1].map(|group| v[group..].iter().step_by(2).sum::<f64>() / each);
    let within = |a: &[f64], b: &[f64]| -> f64 {
        let (a_means, b_means) = (means(a), means(b));
        (0..a.len()).map(|row| (a[row] - a_means[row % 2]) * (b[row] - b_means[row % 2])).sum()
    };
    let slope = within(x, y) / within(x, x);
    let variance = (within(y, y) - slope * within(x, y)) / (2.0 * each - 3.0);
    let error = |groups: f64, at: f64| (variance * (groups / each + at * at / within(x, x))).sqrt();
    let ([x0, x1], [y0, y1]) = (means(x), means(y));
    [
        (y0 - slope * x0, error(1.0, x0)),
        (slope, error(0.0, 1.0)),
        (y1 - y0 - slope * (x1 - x0), error(2.0, x1 - x0)),
    ]
}

#[test]
fn coefficients_are_those_of_least_squares_in_any_units() -> Result<()> {
    for (x_unit, y_unit) in [(1.0, 1.0), (1e3, 1e-6), (1e-2, 1e10)] {
        let data = lines(1000, &["a", "b"], x_unit, y_unit);
        let fit = Lines.fit(&data)?;
        let (coefficients, summary) = (fit.coefficients(), fit.summary().to_string());
        let exact = least_squares(&data.numbers("x")?, &data.numbers("y")?);
        for (at, label) in ["(intercept)", "x", "factor(g) b vs a"].into_iter().enumerate() {
            let (found, (mean, sd)) = (coefficients[at].estimate, exact[at]);
            let (lower, upper) = (mean - 1.96 * sd, mean + 1.96 * sd);
            let held = vec![found.mean, found.sd, found.lower, found.upper];
            for four in [held, numbers(&summary, label)] {
                assert_eq!(four.len(), 4);
                for (found, exact) in four.into_iter().zip([mean, sd, lower, upper]) {
                    assert!((found - exact).abs() < 0.02 * sd, "{label}: {exact} in\n{summary}");
                }
            }
        }
        assert!(summary.lines().all(|line| line.len() <= 80), "{summary}");
    }
    Ok(())
}

#[test]
fn coefficients_name_their_parameter_term_and_level() -> Result<()> {
    let coefficients = Lines.fit(&lines(90, &["c", "a", "b"], 1.0, 1.0))?.coefficients();
    let names = coefficients.iter().map(|c| (c.parameter, c.term, c.level.as_deref()));
    let expected = [
        ("mu", "(intercept)", None),
        ("mu", "x", None),
        ("mu", "factor(g)", Some("b")),
        ("mu", "factor(g)", Some("c")),
        ("sigma", "(intercept)", None),
    ];
    assert_eq!(Vec::from_iter(names), expected);
    Ok(())
}

#[test]
fn the_heading_describes_the_fit_and_the_text_is_repeatable() -> Result<()> {
    let data = lines(1200, &["a", "b"], 1.0, 1.0);
    let fit = Lines.fit(&data)?;
    let heading = format!(
        "Formula       {Lines}\n\
         Method        Natural\n\
         Status        converged in {} steps\n\
         Rows          1,200\n\
         Coefficients  4\n\
         ELBO          {:.1}\n\n\
         mu (identity link)\n",
        fit.trace().len(),
        fit.elbo(),
    );
    let summary = fit.summary().to_string();
    assert!(summary.starts_with(&heading), "{summary}");
    assert!(!summary.contains("penalised") && !summary.contains("Warnings"));
    assert_eq!(format!("{:?}", Lines.fit(&data)?.summary()), summary);
    Ok(())
}

#[test]
fn penalised_terms_show_their_freedom_and_smoothing() -> Result<()> {
    let fit = Curves.fit(&curves())?;
    let summary = fit.summary().to_string();
    let sections = ["sigma (softplus link)", "s(z) ", "mu (identity link)", "along x", "along z"];
    assert!(sections.map(|text| summary.rfind(text).unwrap()).is_sorted(), "{summary}");

    let (wave, tau) = (numbers(&summary, "s(x)"), fit.smoothing()[1]);
    assert!((6.0..15.0).contains(&wave[0]) && wave[1] == 19.0, "{summary}");
    assert!((wave[2] - tau.mean).abs() < 0.006 && (wave[3] - tau.sd).abs() < 0.006);
    assert!((1.0..3.0).contains(&numbers(&summary, "s(z)")[0]), "{summary}");
    assert_eq!(numbers(&summary, "cc(z)"), [0.0, 11.0, 13.82]);
    assert!(summary.contains(" fixed\n"));

    let (edf, between) = (numbers(&summary, "re(g)")[0], numbers(&summary, "re(g) sd")[0]);
    assert!((97.0..100.0).contains(&edf) && (between - 2.0).abs() < 0.4, "{summary}");
    Ok(())
}

#[test]
fn a_fit_that_did_not_converge_says_so_and_why() -> Result<()> {
    let cancelled = Options::new().on_step(|_| ControlFlow::Break(()));
    for options in [Options::new().max_steps(1), cancelled] {
        let fit = Curves.fit_with(&curves(), &options)?;
        let summary = fit.summary().to_string();
        let alarm = format!("NOT CONVERGED: {}\n", fit.warnings()[0]);
        assert!(summary.starts_with(&alarm), "{summary}");
        assert!(summary.contains("stopped after 1 step\n"), "{summary}");
    }
    Ok(())
}

#[test]
fn warnings_come_last() -> Result<()> {
    let x = (0..40).map(|row| (row > 2).then_some(row));
    let data = lines(40, &["a", "b"], 1.0, 1.0).with("x", x);
    let fit = Lines.fit_with(&data, &Options::new().drop_missing(true))?;
    let summary = fit.summary().to_string();
    assert!(summary.ends_with("Warnings\n  - rows left out for missing values: 3"), "{summary}");
    Ok(())
}

#[test]
fn level_names_cannot_break_the_table() -> Result<()> {
    let levels = ["a", "b\nc", "d\te\r.", "f\u{1b}[2J", "größe", &"z".repeat(500)];
    let summary = Lines.fit(&lines(120, &levels, 1.0, 1.0))?.summary().to_string();
    assert!(!summary.chars().any(|c| c.is_control() && c != '\n'));
    let table = summary.split("\n\n").nth(1).unwrap().lines().skip(1);
    let widths = Vec::from_iter(table.map(|line| line.chars().count()));
    assert!(widths[0] < 100 && widths == [widths[0]; 8], "{summary}");
    assert!(summary.contains(r"factor(g) b\nc vs a"));
    Ok(())
}

#[test]
fn a_factor_of_many_levels_is_cut_short() -> Result<()> {
    let levels = Vec::from_iter((0..300).map(|level| format!("L{level:03}")));
    let fit = Lines.fit(&lines(3000, &levels, 1.0, 1.0))?;
    let summary = fit.summary().to_string();
    assert!(summary.contains("L020 vs L000") && !summary.contains("L021"), "{summary}");
    assert!(summary.contains("... and 279 more"));
    assert_eq!(fit.coefficients().len(), 302);
    Ok(())
}
