//! Forgetting, folds by time and by group, and dates.

use sadr::{Data, Folds, Formula, Model, Options, Result, sadr_model};

use super::{fit, table};

#[test]
fn forgetting_gives_the_fit_of_rows_with_halved_weights() -> Result<()> {
    let all = table(2400, 1);
    let part = |at: usize| all.select_rows(&Vec::from_iter(800 * at..800 * (at + 1)));
    let weighted = all.clone().with("w", (0..2400).map(|row| [0.25, 0.5, 1.0][row / 800]));
    for formula in [
        "y ~ Normal(mu = s(x) + z + re(g))",
        "y ~ Normal(mu = x + re(g) + re(h))",
        "count ~ Poisson(mu = s(x) + z + factor(h) + re(g))",
    ] {
        let forgetful = Options::new().half_life(14.0).elapsed(14.0);
        let updated = fit(formula, &part(0)?)
            .update_with(&part(1)?, &forgetful)?
            .update_with(&part(2)?, &Options::new().half_life(1.0))?;
        let expected = fit(&format!("{formula}, weights = w"), &weighted).predictors(&part(0)?)?;
        for ((_, found), (_, expected)) in updated.predictors(&part(0)?)?.into_iter().zip(expected)
        {
            for (found, expected) in found.iter().zip(expected) {
                let is_near = (found.mean - expected.mean).abs() < 0.25 * expected.sd
                    && (found.sd / expected.sd - 1.0).abs() < 0.06;
                assert!(is_near && updated.converged(), "{formula}: {found} and {expected}");
            }
        }
    }
    let first = fit("y ~ Normal(mu = x)", &all);
    for wrong in [
        Options::new().half_life(0.0),
        Options::new().elapsed(1.0),
        Options::new().half_life(1.0).elapsed(-1.0),
    ] {
        assert!(first.update_with(&all, &wrong).is_err());
    }
    Ok(())
}

#[test]
fn a_period_is_scored_by_a_fit_to_the_earlier_ones() -> Result<()> {
    fn forecasts<M: Model>(model: M, data: &Data, column: &str) -> Result<sadr::Score> {
        model.cross_validate_by(data, &Folds::by_time(column, 2), &Options::new())
    }
    let (model, ordered) = (sadr_model!(y ~ Normal(mu = x + re(g))), table(300, 2));
    let score = forecasts(model, &ordered, "t")?;
    let rows = |range: std::ops::Range<usize>| ordered.select_rows(&Vec::from_iter(range));
    let by_hand = model.fit(&rows(0..100)?)?.log_score(&rows(100..200)?)?.total()
        + model.fit(&rows(0..200)?)?.log_score(&rows(200..300)?)?.total();
    assert!(
        score.row_indices() == Vec::from_iter(100..300) && (score.total() - by_hand).abs() < 1e-9
    );

    let dated = ordered.with("day", (0..300).map(|row| format!("2024-06-{:02}", 1 + row / 10)));
    let reversed = forecasts(model, &dated.select_rows(&Vec::from_iter((0..300).rev()))?, "day")?;
    assert!((reversed.total() - by_hand).abs() < 1e-3 && forecasts(model, &dated, "g").is_err());
    Ok(())
}

#[test]
fn a_group_is_scored_by_a_fit_that_has_not_seen_it() -> Result<()> {
    let (data, text) = (table(240, 3), "y ~ Normal(mu = x + re(g))");
    let formula: Formula = text.parse()?;
    let score = formula.cross_validate_by(&data, &Folds::by_group("g", 8), &Options::new())?;
    let part = |is_held: bool| data.filter((0..240).map(|row| (row % 8 == 3) == is_held));
    let by_hand = fit(text, &part(false)?).log_score(&part(true)?)?;
    assert!(score.values().iter().skip(3).step_by(8).eq(by_hand.values()));
    let too_many = formula.cross_validate_by(&data, &Folds::by_group("g", 9), &Options::new());
    assert!(too_many.is_err_and(|own| own.to_string().contains("number of groups")));
    Ok(())
}

/// The values are those of Python's `datetime`.
#[test]
fn dates_and_timestamps_become_numbers() -> Result<()> {
    let stamps = [
        "2024-12-31",
        "2024-03-01T23:30:00.25-05:30",
        "1 Mar 2023 1:00 PM",
        "1969-12-31 23:00+0100",
        "",
    ];
    let data = Data::new().with("at", stamps);
    let formatted = Data::new()
        .with("at", ["01.01.2024 10h00 +0200"])
        .with_date_format("at", "%d.%m.%Y %Hh%M %z")?;
    assert_eq!(formatted.unix_seconds("at")?, [1_704_096_000.0]);
    assert_eq!(data.day_of_year("at")?[..4], [366.0, 61.0, 60.0, 365.0]);
    assert_eq!(
        data.unix_seconds("at")?[..4],
        [1_735_603_200.0, 1_709_355_600.25, 1_677_675_600.0, -7200.0]
    );
    assert!(
        data.unix_days("at")?[4].is_nan()
            && Data::new().with("at", ["2024-01-01 25:00"]).unix_days("at").is_err()
    );
    Ok(())
}
