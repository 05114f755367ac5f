//! Plots are well-formed and show the data, and users' text stays text.

use sadr::{Fit, Plot, Report};

use super::fixtures::{Assorted, assorted_rows, bytes};
use super::*;

const HOSTILE: &str = "<b>&\"\u{1}";

/// The texts of an SVG, which must parse as XML.
fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.map(|node| node.text().unwrap_or_default().trim().to_owned()).collect()
}

fn squares(groups: usize) -> Data {
    let corners = (0..groups)
        .flat_map(|group| [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(x, y)| (group, group + x, y)));
    let outlines = Data::new().with("group", corners.clone().map(|own| own.0));
    outlines.with("x", corners.clone().map(|own| own.1)).with("y", corners.map(|own| own.2))
}

#[test]
fn a_curve_is_drawn_where_its_effect_is() {
    let fit = Wave.fit(&simulate(400, 1)).unwrap();
    let effect = fit.effect(Wave.terms().mu.s_x).unwrap();
    let svg = Plot::effect(&effect).to_svg();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let curve = document
        .descendants()
        .rfind(|node| node.has_tag_name("polyline"))
        .unwrap()
        .attribute("points")
        .unwrap();
    let heights = Vec::from_iter(
        curve
            .split_whitespace()
            .map(|point| -point.split_once(',').unwrap().1.parse::<f64>().unwrap()),
    );
    let means = Vec::from_iter(effect.estimates().iter().map(|own| own.mean));
    let standardised = |values: &[f64], at: usize| (values[at] - mean(values)) / sd(values);
    assert!(
        (0..100).all(|at| (standardised(&heights, at) - standardised(&means, at)).abs() < 0.01)
    );
    assert!(
        ["s(x) in mu", "0.4", "−0.5"].iter().all(|text| texts(&svg).contains(&text.to_string())),
        "{:?}",
        texts(&svg)
    );
}

#[test]
fn every_kind_of_plot_is_saved_in_both_formats() {
    let (fit, data) = (Fit::<Assorted>::from_bytes(&bytes("assorted")).unwrap(), assorted_rows());
    let (residuals, regions) =
        (fit.residuals(&data, 0).unwrap(), fit.effect(Assorted.terms().mu.mrf_group).unwrap());
    let mut plots = Vec::from_iter(
        fit.effects().unwrap().iter().map(|effect| Plot::effect_with_data(effect, &data).unwrap()),
    );
    plots.extend([
        Plot::qq(&residuals),
        Plot::worm(&residuals),
        Plot::pit(&residuals),
        Plot::trace(fit.trace()),
        Plot::trace(&[]),
    ]);
    plots.extend([
        Plot::centiles(&fit, &data, "x").unwrap(),
        Plot::map(&regions, &squares(9)).unwrap(),
    ]);
    assert!(
        plots.iter().all(|plot| texts(&plot.to_svg()).len() > 4 && !plot.to_svg().contains("NaN"))
    );

    let folder = tempfile::tempdir().unwrap();
    for (name, start) in [
        ("map.svg", &b"<svg width=\"560\" height=\"400\""[..]),
        ("map.PNG", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x04\x60"),
    ] {
        plots[plots.len() - 1].save(folder.path().join(name)).unwrap();
        assert!(std::fs::read(folder.path().join(name)).unwrap().starts_with(start), "{name}");
    }
    for (error, phrase) in [
        (plots[0].save(folder.path().join("map.pdf")).unwrap_err(), "ends in .svg or .png"),
        (Plot::centiles(&fit, &data, "kind").unwrap_err(), "a column of numbers"),
        (
            Plot::map(&regions, &squares(1).with("group", ["elsewhere"; 4])).unwrap_err(),
            "has no region of `mrf(group)`",
        ),
    ] {
        assert!(error.to_string().contains(phrase), "{error}");
    }
}

#[test]
fn a_report_is_self_contained_and_its_users_text_stays_text() {
    let data = simulate(200, 1);
    let data = data
        .clone()
        .with("</title><i>", data.numbers("y").unwrap())
        .with("kind", (0..200).map(|row| [HOSTILE, "=1+1"][row % 2]));
    let model =
        sadr_model!("</title><i>" ~ Normal(mu = factor(kind) + s(x, by = kind) + re(group)));
    let fit = model.fit(&data).unwrap();
    assert!(
        texts(&Plot::effect(&fit.effects().unwrap()[0]).to_svg())
            .contains(&"<b>&\"\\u{1}".to_owned())
    );

    let page =
        Report::new(&fit, &data).unwrap().with_map("group", &squares(8)).unwrap().to_string();
    assert!(
        ["<b>", "<i>", "<script", "src=", "href=", "\u{1}"]
            .iter()
            .all(|banned| !page.contains(banned))
    );
    assert!(
        page.contains("&lt;b&gt;&amp;&quot;")
            && page.contains("leave-one-out")
            && page.matches("<svg").count() == 8
    );

    let mut table = Vec::new();
    fit.effects().unwrap()[0].to_data().write_csv_to(&mut table).unwrap();
    assert!(
        String::from_utf8(table)
            .unwrap()
            .lines()
            .all(|line| !line.trim_start_matches('"').starts_with('='))
    );
}

#[test]
fn the_report_of_a_fit_that_ran_away_says_so() {
    let x = (0..40).map(|row| f64::from(row) - 19.5);
    let (data, folder) = (
        Data::new().with("y", x.clone().map(|x| x > 0.0)).with("x", x),
        tempfile::tempdir().unwrap(),
    );
    sadr_model!(y ~ Bernoulli(p = x))
        .fit(&data)
        .unwrap()
        .write_report(&data, folder.path().join("report.html"))
        .unwrap();
    assert!(
        std::fs::read_to_string(folder.path().join("report.html"))
            .unwrap()
            .contains("Not converged: the data set no bound")
    );
}
