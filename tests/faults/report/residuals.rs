//! The report's residuals pass if the model is right, however small the groups are.

use super::*;

sadr_model! {
    Grouped: y ~ Normal(mu = x + re(g));
}

const ROWS: usize = 1500;

/// 500 groups of 3, and each row's mean.
fn groups_of_three(noise: &mut Noise) -> (Data, Vec<f64>) {
    let (x, u) = (noise.uniform(ROWS), noise.normal(ROWS / 3));
    let mean = column(ROWS, |row| x[row] + u[row / 3]);
    let y = Vec::from_iter(mean.iter().zip(noise.normal(ROWS)).map(|(mean, e)| mean + e));
    (Data::new().with("x", x).with("g", (0..ROWS).map(|row| row / 3)).with("y", y), mean)
}

fn stated_moments(page: &str) -> (f64, f64) {
    (number_after(page, "residuals have mean "), number_after(page, " and sd "))
}

#[track_caller]
fn assert_passes(page: &str) {
    let (mean, sd) = stated_moments(page);
    assert_near(mean, 0.0, 0.06);
    assert_near(sd, 1.0, 0.05);
    let worm = &page[page.find("aria-label=\"Worm plot\"").unwrap()..];
    let worm = Picture::new(&worm[worm.find("<svg").unwrap()..worm.find("</figure>").unwrap()]);
    let share = share_inside(&worm.dots, &worm.polygons[0]);
    assert!(share > 0.85, "{share} of the worm is in its band");
    assert!(!page.contains("correlate"));
}

#[test]
fn groups_of_three_pass_although_their_plain_residuals_are_too_small() {
    let (data, _) = groups_of_three(&mut Noise::new(1));
    let fit = Grouped.fit(&data).unwrap();
    assert_near(mean_and_sd(fit.residuals(&data, 0).unwrap().values()).1, 0.86, 0.03);
    let page = page(&fit, &data);
    assert!(page.contains("leave-one-out residuals"));
    assert_passes(&page);
}

#[test]
fn counts_in_small_groups_pass() {
    let mut noise = Noise::new(2);
    let (data, mean) = groups_of_three(&mut noise);
    let data = data.with("y", noise.counts(ROWS, |row| (0.5 + 0.7 * mean[row]).exp()));
    assert_passes(&page(&sadr_model!(y ~ Poisson(mu = x + re(g))).fit(&data).unwrap(), &data));
}

#[test]
fn censored_and_truncated_rows_in_small_groups_pass() {
    let mut noise = Noise::new(3);
    let (data, mean) = groups_of_three(&mut noise);
    let (y, limit) = (data.numbers("y").unwrap(), noise.normal(ROWS));
    let censored = (data.clone().with("y", column(ROWS, |row| y[row].min(1.5 + limit[row]))))
        .with("seen", (0..ROWS).map(|row| y[row] < 1.5 + limit[row]));
    let fit = sadr_model!(y ~ Normal(mu = x + re(g)), event = seen).fit(&censored).unwrap();
    assert_passes(&page(&fit, &censored));

    let entry = column(ROWS, |row| 0.5 * limit[row] - 0.5);
    let draw = |row: usize| {
        std::iter::repeat_with(|| 0.6 * mean[row] + noise.normal(1)[0])
            .find(|&y| y > entry[row])
            .unwrap()
    };
    let truncated = data.with("y", column(ROWS, draw)).with("entry", &entry);
    let model = sadr_model!(y ~ Normal(mu = x + re(g)), truncated_below = entry);
    assert_passes(&page(&model.fit(&truncated).unwrap(), &truncated));
}

#[test]
fn rows_of_new_groups_pass() {
    let fit = Grouped.fit(&groups_of_three(&mut Noise::new(4)).0).unwrap();
    let (data, _) = groups_of_three(&mut Noise::new(5));
    let page = page(&fit, &data.with("g", (0..ROWS).map(|row| 1000 + row / 3)));
    assert!(page.contains("not the rows that were fitted") && !page.contains("correlate"));
    assert_near(stated_moments(&page).1, 1.0, 0.08);
}

#[test]
fn they_agree_with_refitting_without_each_row() {
    let rows = Vec::from_iter(0..90);
    let data = groups_of_three(&mut Noise::new(6)).0.select_rows(&rows).unwrap();
    let unit = sadr_model!(y ~ Normal(mu = 1)).fit(&data).unwrap();
    let normal = unit.predict_each(&data, |law| *law).unwrap()[0];
    let refitted = column(rows.len(), |row| {
        let fit =
            Grouped.fit(&data.select_rows(&[&rows[..row], &rows[row + 1..]].concat()).unwrap());
        let own = data.select_rows(&[row]).unwrap();
        let rank = fit.unwrap().predict(&own).unwrap().cdf(&own.numbers("y").unwrap()).unwrap()[0];
        (normal.quantile(rank).unwrap() - normal.mean()) / normal.sd()
    });
    let (stated, expected) =
        (stated_moments(&page(&Grouped.fit(&data).unwrap(), &data)), mean_and_sd(&refitted));
    assert_near(stated.0, expected.0, 0.01);
    assert_near(stated.1, expected.1, 0.02);
}

#[test]
fn a_weight_repeats_its_row() {
    let counts = Noise::new(7).counts(3000, |_| 4.0);
    let frequency = |y: usize| counts.iter().filter(|&&own| own == y as f64).count();
    let table = Data::new().with("y", 0..20).with("n", (0..20).map(frequency));
    assert_passes(&page(
        &sadr_model!(y ~ Poisson(mu = 1), weights = n).fit(&table).unwrap(),
        &table,
    ));

    let data = groups_of_three(&mut Noise::new(8)).0.select_rows(&Vec::from_iter(0..300)).unwrap();
    let twice = Vec::from_iter((0..300).flat_map(|row| vec![row; 1 + row % 2]));
    let repeated = data.select_rows(&twice).unwrap();
    let weighted = data.with("n", (0..300).map(|row| 1 + row % 2));
    let fit = sadr_model!(y ~ Normal(mu = x + re(g)), weights = n).fit(&weighted).unwrap();
    assert_eq!(
        stated_moments(&page(&fit, &weighted)),
        stated_moments(&page(&Grouped.fit(&repeated).unwrap(), &repeated))
    );
}

#[test]
fn rows_that_alone_decide_their_prediction_are_counted_and_a_wrong_family_still_fails() {
    let y = Noise::new(9).normal(ROWS);
    let data = Data::new().with("y", &y).with("kind", (0..ROWS).map(|row| row.min(5)));
    let text = page(&sadr_model!(y ~ Normal(mu = factor(kind))).fit(&data).unwrap(), &data);
    assert!(text.contains("next to nothing about them: 5."));
    assert_passes(&text);

    let mut noise = Noise::new(10);
    let (data, mean) = groups_of_three(&mut noise);
    let extra = noise.normal(ROWS);
    let data =
        data.with("y", noise.counts(ROWS, |row| (2.0 + 0.5 * (mean[row] + extra[row])).exp()));
    let fit = sadr_model!(y ~ Poisson(mu = x + re(g))).fit(&data).unwrap();
    assert!(stated_moments(&page(&fit, &data)).1 > 1.5);
}

#[test]
fn no_row_is_lost_to_its_pull_on_a_scale() {
    let mut noise = Noise::new(11);
    let (data, mean) = groups_of_three(&mut noise);
    let (v, e) = (noise.normal(ROWS / 3), noise.normal(ROWS));
    let data = data.with("y", column(ROWS, |row| mean[row] + (0.8 * v[row / 3]).exp() * e[row]));
    let fit = sadr_model!(y ~ Normal(mu = x + re(g), sigma = re(g))).fit(&data).unwrap();
    let page = page(&fit, &data);
    assert!(page.contains("leave-one-out residuals") && !page.contains("next to nothing"));
    assert_near(stated_moments(&page).1, 1.0, 0.1);
}
