//! Normal models against their exact posterior, which dense algebra gives on a grid of hyperparameters.
//! It shares no code with the library's priors.

use sadr::DMatrix;
use sadr::nalgebra::DVector;

use super::*;

/// The mean and sd of each component, then of sigma, and then of the predictor at each new row.
///
/// `covariance` is that of the predictor between any two rows, the new ones coming last, given the
/// components. `grids` have each component's values with their prior masses.
fn exact(
    y: &[f64],
    new_rows: usize,
    grids: &[Vec<(f64, f64)>],
    covariance: impl Fn(&[f64], usize, usize) -> f64,
) -> Vec<(f64, f64)> {
    /// The variance of an intercept that is as good as flat.
    const FLAT: f64 = 1e6;
    let (y, rows) = (DVector::from_row_slice(y), y.len());
    let mut nodes = Vec::new();
    for mut at in 0..grids.iter().map(Vec::len).product() {
        let mut pick = |grid: &Vec<(f64, f64)>| (grid[at % grid.len()], at /= grid.len()).0;
        let (mut values, masses): (Vec<_>, Vec<_>) = grids.iter().map(&mut pick).unzip();
        let between = |i: usize, j: usize| FLAT + covariance(&values, i, j);
        let noise = DMatrix::identity(rows, rows) * values[values.len() - 1].powi(2);
        let factor = (DMatrix::from_fn(rows, rows, between) + noise).cholesky().unwrap();
        let solved = factor.solve(&y);
        let ln_mass =
            masses.iter().product::<f64>().ln() - 0.5 * (factor.ln_determinant() + solved.dot(&y));
        let (mut variances, mut means) = (vec![0.0; values.len()], Vec::new());
        for row in rows..rows + new_rows {
            let across = DVector::from_fn(rows, |i, _| between(i, row));
            means.push(across.dot(&solved));
            variances.push(between(row, row) - across.dot(&factor.solve(&across)));
        }
        values.append(&mut means);
        nodes.push((ln_mass, values, variances));
    }
    let highest = nodes.iter().map(|node| node.0).fold(f64::MIN, f64::max);
    let total: f64 = nodes.iter().map(|node| (node.0 - highest).exp()).sum();
    let moments = |at: usize| {
        let average = |f: &dyn Fn(f64, f64) -> f64| {
            nodes
                .iter()
                .map(|node| (node.0 - highest).exp() * f(node.1[at], node.2[at]))
                .sum::<f64>()
                / total
        };
        let mean = average(&|own, _| own);
        (mean, average(&|own, variance| (own - mean).powi(2) + variance).sqrt())
    };
    (0..grids.len() + new_rows).map(moments).collect()
}

/// Up to `most`, under the half-t prior whose scale is 2.5 times the responses' sd.
fn sds(y: &[f64], most: f64, count: usize) -> Vec<(f64, f64)> {
    let y = DVector::from_row_slice(y);
    let node = |sd: f64| (sd, (1.0 + sd * sd / (3.0 * 6.25 * y.variance())).powi(-2));
    (0..count).map(|at| node(most * (at as f64 + 0.5) / count as f64)).collect()
}

/// Between −1 and 1, with a density of (1 − r²) to this `power`.
fn correlations(power: i32, count: usize) -> Vec<(f64, f64)> {
    let all = (0..count).map(|at| (2 * at + 1) as f64 / count as f64 - 1.0);
    all.map(|own| (own, (1.0 - own * own).powi(power))).collect()
}

fn assert_agrees<M: Model<Family = sadr::family::Normal>>(
    fit: &Fit<M>,
    new: &Data,
    exact: &[(f64, f64)],
) {
    let (components, rest) = exact.split_at(fit.components().len());
    assert_components(&fit.components(), components.iter().copied());
    let found = fit.parameters(new).unwrap();
    for (own, (mean, sd)) in found.sigma[..1].iter().chain(&found.mu).zip(rest) {
        assert!(
            (own.mean - mean).abs() < 0.15 * sd && (own.sd / sd - 1.0).abs() < 0.12,
            "{own:?}: {mean} ± {sd}"
        );
    }
}

#[test]
fn a_series_beside_noise_forecasts_as_the_exact_posterior_does() {
    let (shocks, noise) = (normals(70, 1), normals(70, 2));
    let series = shocks
        .iter()
        .scan(0.0, |level, shock| Some(0.7 * *level + shock).inspect(|own| *level = *own));
    let rows = (0..).zip(series.zip(noise)).filter(|(time, _)| !(30..34).contains(time));
    let (mut times, y): (Vec<i32>, Vec<f64>) =
        rows.map(|(time, (level, noise))| (time, level + 0.7 * noise)).unzip();
    let fit = fit_by(
        sadr_model!(y ~ Normal(mu = ar1(t))),
        &Data::new().with("t", &times).with("y", &y),
        Method::Natural,
    );
    let new = [10, 31, 70, 73, 90, -2];
    times.extend(new);
    let grids = [sds(&y, 4.0, 20), correlations(0, 30), sds(&y, 1.6, 16)];
    let exact = exact(&y, new.len(), &grids, |own, i, j| {
        own[0].powi(2) * own[1].powi((times[i] - times[j]).abs())
    });
    assert_agrees(&fit, &Data::new().with("t", new), &exact);
}

#[test]
fn noise_that_a_series_could_absorb_has_the_moments_and_the_interval_of_its_draws() {
    let (shocks, noise, mut level) = (normals(150, 1), normals(150, 2), 0.0);
    let y = (0..150).map(|time| {
        level = 0.7 * level + shocks[time];
        level + 0.7 * noise[time]
    });
    let data = Data::new().with("y", y).with("t", 0..150);
    let fit = fit_by(sadr_model!(y ~ Normal(mu = ar1(t))), &data, Method::Natural);
    let (times, draws) = (Data::new().with("t", [3, 150]), fit.draws(8000, 1).unwrap());
    let drawn = draws.predictors(&times).unwrap();
    let mut sigma = drawn.sigma.column(0).map(f64::exp);
    sigma.as_mut_slice().sort_by(f64::total_cmp);
    assert!(sigma[200] < 0.05 * sigma[4000], "its logarithm has a long lower tail");
    let (sd, predicted) = (sigma.variance().sqrt(), fit.predict(&times).unwrap().sd().unwrap());
    for (at, own) in fit.parameters(&times).unwrap().sigma.iter().enumerate() {
        assert!(
            (own.mean - sigma.mean()).abs() < 0.25 * sd && (own.sd / sd - 1.0).abs() < 0.2,
            "{own:?}"
        );
        assert!((own.upper - sigma[7800]).abs() < 0.25 * sd, "{own:?}");
        let variance = drawn.mu.column(at).variance() + sigma.norm_squared() / 8000.0;
        assert!((predicted[at] / variance.sqrt() - 1.0).abs() < 0.05);
    }
}

#[test]
fn correlated_slopes_match_the_exact_posterior_for_old_and_new_groups() {
    let (effects, noise) = (normals(28, 3), normals(56, 4));
    let (mut groups, mut x): (Vec<_>, Vec<_>) =
        (0..56).map(|row| (row / 4, (row % 4) as f64)).unzip();
    let effect = |row: usize| {
        effects[groups[row]] * (1.0 + 0.3 * x[row]) + 0.5 * effects[14 + groups[row]] * x[row]
    };
    let y = Vec::from_iter((0..56).map(|row| effect(row) + 0.6 * noise[row]));
    let data = Data::new().with("g", &groups).with("x", &x).with("y", &y);
    let fit = fit_by(sadr_model!(y ~ Normal(mu = re(g, slopes = x))), &data, Method::Natural);
    let new = Data::new().with("g", [3, 99, 99]).with("x", [5.0, 0.0, 2.0]);
    groups.extend([3, 99, 99]);
    x.extend([5.0, 0.0, 2.0]);
    // The prior of the slopes' sd is that of its effect at a typical x.
    let slopes =
        sds(&y, 3.0, 12).into_iter().map(|(sd, mass)| (sd / 3.5_f64.sqrt(), mass)).collect();
    let grids = [sds(&y, 2.6, 12), slopes, correlations(1, 10), sds(&y, 1.2, 14)];
    let exact = exact(&y, 3, &grids, |own, i, j| {
        let within = own[0].powi(2)
            + own[2] * own[0] * own[1] * (x[i] + x[j])
            + own[1].powi(2) * x[i] * x[j];
        if groups[i] == groups[j] { within } else { 0.0 }
    });
    assert_agrees(&fit, &new, &exact);
}

#[test]
fn crossed_groups_match_the_exact_posterior_at_pairs_that_never_met() {
    sadr_model! {
        Crossed: y ~ Normal(mu = re(a, prior = Fixed(1)) + re(b, prior = Fixed(2)));
    }
    let mut rows = visits(330, 5);
    let y = Vec::from_iter(rows.iter().map(|row| row.y));
    let fit = fit_by(Crossed, &table(&rows), Method::Natural);
    // The last has the levels of two rows that share one, so its effects are far from independent.
    let other = rows[1..].iter().find(|row| row.b == rows[0].b).unwrap().a;
    let new = [
        rows[0],
        Visit { b: rows[1].b, ..rows[0] },
        Visit { a: 999, ..rows[0] },
        Visit { a: other, ..rows[132] },
    ];
    rows.extend(new);
    let exact = exact(&y, new.len(), &[sds(&y, 2.5, 80)], |_, i, j| {
        f64::from(rows[i].a == rows[j].a) + 0.25 * f64::from(rows[i].b == rows[j].b)
    });
    for (own, (mean, sd)) in fit.predictors(&table(&new)).unwrap().mu.iter().zip(&exact[1..]) {
        assert!(
            (own.mean - mean).abs() < 0.01 * sd && (own.sd / sd - 1.0).abs() < 0.005,
            "{own:?}: {mean} ± {sd}"
        );
    }
}

/// The mean and sd of both τ and of the correlation, for groups of rows at x = 0 to 3 and exponential priors on the sds.
/// Each group's least-squares line, and the squares that it leaves, hold all that it says.
fn exact_moments_of_slopes(y: &[f64]) -> [(f64, f64); 3] {
    let (groups, variance) = (y.as_chunks::<4>().0, DVector::from_row_slice(y).variance());
    let (mut lines, mut squares) = (DMatrix::zeros(2, groups.len()), 0.0);
    for (mut line, y) in lines.column_iter_mut().zip(groups) {
        let slope = 0.3 * (y[3] - y[0]) + 0.1 * (y[2] - y[1]);
        let height = y.iter().sum::<f64>() / 4.0 - 1.5 * slope;
        squares += (0..4).map(|x| (y[x] - height - slope * x as f64).powi(2)).sum::<f64>();
        line.copy_from_slice(&[height, slope]);
    }
    let (count, mean) = (groups.len() as f64, lines.column_mean());
    let scatter = &lines * lines.transpose() - &mean * mean.transpose() * count;
    let [s00, s01, s11] = [scatter[0], scatter[1], scatter[3]];
    let even =
        |first: f64, step: f64, count: i32| (0..count).map(move |at| first + step * f64::from(at));
    let (mut total, mut sums) = (0.0, [[0.0; 2]; 3]);
    for (a, b) in even(-2.0, 0.15, 20).flat_map(|a| even(-1.0, 0.2, 60).map(move |b| (a, b))) {
        let [height, slope] = [a, b].map(|tau| f64::exp(-tau));
        for (rho, sigma) in
            even(-0.95, 0.1, 20).flat_map(|a| even(0.6, 0.06, 16).map(move |b| (a, b)))
        {
            let noise = sigma * sigma;
            let [v00, v11] = [height * height + 0.7 * noise, slope * slope + 0.2 * noise];
            let v01 = rho * height * slope - 0.3 * noise;
            let determinant = v00 * v11 - v01 * v01;
            let misfit = (v11 * s00 - 2.0 * v01 * s01 + v00 * s11) / determinant + squares / noise;
            let ln_volume = (count - 1.0) * determinant.ln() + 2.0 * count * noise.ln();
            let prior = (1.0 - rho * rho) * (1.0 + noise / (3.0 * 6.25 * variance)).powi(-2);
            let mass = prior * f64::exp(-0.5 * (misfit + ln_volume) - a - b - height - slope);
            total += mass;
            for (sums, own) in sums.iter_mut().zip([a, b, rho]) {
                *sums = [sums[0] + mass * own, sums[1] + mass * own * own];
            }
        }
    }
    sums.map(|[first, second]| (first / total, (second / total - (first / total).powi(2)).sqrt()))
}

/// From an sd of the slopes that has all but vanished, through ones that may, to a plain one.
#[test]
fn the_long_tail_of_a_slopes_sd_is_found() {
    let model = sadr_model!(y ~ Normal(mu = x + re(g, slopes = x)), prior = ScaleDependent(1.0));
    for (seed, sd) in (1..).zip([0.0, 0.2, 0.3, 0.35, 0.4, 0.45, 0.8]) {
        let (noise, rows) = (normals(180, seed), 0..120);
        let line = |g: usize, x: f64| 2.0 * noise[120 + g] + (0.5 + sd * noise[150 + g]) * x;
        let y =
            Vec::from_iter(rows.clone().map(|row| line(row / 4, (row % 4) as f64) + noise[row]));
        let data = Data::new().with("y", &y).with("x", rows.clone().map(|row| row % 4));
        let fit = model.fit(&data.with("g", rows.map(|row| row / 4))).unwrap();
        assert!(fit.corrections().is_empty(), "{}", fit.summary());
        let (taus, correlation) = (fit.smoothing(), fit.components()[2].estimate);
        let found =
            taus.iter().map(|own| (own.mean, own.sd)).chain([(correlation.mean, correlation.sd)]);
        // Where the sd has vanished, the correlation's own shape changes, and only its width is followed.
        let limits = [[0.25, 0.12], [0.25, 0.12], [0.3, 0.15]];
        for ((own, exact), limits) in found.zip(exact_moments_of_slopes(&y)).zip(limits) {
            let errors = [(own.0 - exact.0) / exact.1, own.1 / exact.1 - 1.0];
            assert!(errors[0].abs() < limits[0] && errors[1].abs() < limits[1], "{sd}: {errors:?}");
        }
    }
}
