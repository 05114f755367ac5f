//! Pictures of the residuals, and of the way to the optimum.

use spec_math::cephes64::ndtri;

use super::Plot;
use super::palette::{MAIN, MUTED, faint};
use super::scene::{Mark, Panel, Point, ScaleKind};
use crate::fit::Residuals;
use crate::infer::Progress;
use crate::math::{HALF_LN_TAU, INTERVAL_SDS};
use crate::sorting::sort_numbers;

const NORMAL: &str = "standard normal quantile";

impl Plot {
    /// The sorted residuals against those of a standard normal, with a 95 % pointwise band.
    pub fn qq(residuals: &Residuals) -> Self {
        let about = "If the model is right, the dots follow the line";
        Self::of(against_normal(Panel::new("QQ plot", about, [NORMAL, "residual"]), residuals, 1.0))
    }

    /// The QQ plot less its line (van Buuren and Fredriks 2001). A shift shows a wrong location, a
    /// slope a wrong scale, a U a wrong skew and an S wrong tails.
    pub fn worm(residuals: &Residuals) -> Self {
        let about = "A slope shows a wrong scale, a U a wrong skew, and an S wrong tails";
        Self::of(against_normal(
            Panel::new("Worm plot", about, [NORMAL, "residual less the quantile"]),
            residuals,
            0.0,
        ))
    }

    /// A histogram of the probability integral transform. It is flat if the model is right.
    pub fn pit(residuals: &Residuals) -> Self {
        let shares = residuals.pit();
        let bins = if shares.len() < 400 { 10 } else { 20 };
        let (mut heights, step) = (vec![0.0; bins], bins as f64 / shares.len() as f64);
        shares
            .iter()
            .for_each(|share| heights[((share * bins as f64) as usize).min(bins - 1)] += step);
        let about = "If the model is right, about 95 % of the bars end in the band";
        let mut panel = Panel::new(
            "PIT histogram",
            about,
            ["predicted probability of a smaller response", "density"],
        );
        panel.x.kind = ScaleKind::Tight;
        let edge = |at: usize, part: f64| (at as f64 + part) / bins as f64;
        let bar = |(at, height)| {
            Mark::rectangle((edge(at, 0.05), edge(at, 0.95)), (0.0, height), faint(MAIN, 0.6))
        };
        panel.marks.extend(heights.into_iter().enumerate().map(bar));
        let half = INTERVAL_SDS * ((bins - 1) as f64 / shares.len() as f64).sqrt();
        panel.marks.push(Mark::rectangle(
            (0.0, 1.0),
            ((1.0 - half).max(0.0), 1.0 + half),
            faint(MUTED, 0.22),
        ));
        panel.marks.push(Mark::curve(&[0.0, 1.0], [1.0; 2], MUTED, 1.0));
        Self::of(panel)
    }

    /// The ELBO after each step of [`Fit::trace`](crate::Fit::trace).
    pub fn trace(trace: &[Progress]) -> Self {
        const MOST_DOTTED: usize = 60;
        let mut panel = Panel::new(
            "ELBO",
            "It levels off as the fit converges",
            ["step", "evidence lower bound"],
        );
        let points = Vec::from_iter(trace.iter().map(|own| (own.step as f64, own.elbo)));
        panel.marks.push(Mark::Line(points.clone(), MAIN, 2.0));
        panel.marks.extend((points.len() <= MOST_DOTTED).then_some(Mark::Dots(points, MAIN, 3.0)));
        Self::of(panel)
    }
}

/// Each residual less its normal quantile, on top of a line of this `slope`.
fn against_normal(mut panel: Panel, residuals: &Residuals, slope: f64) -> Panel {
    /// Between dots, in normal scores. It thins the crowded middle and keeps the tails.
    const LEAST_GAP: f64 = 0.004;
    let mut sorted = residuals.values().to_vec();
    sort_numbers(&mut sorted);
    let (count, mut dots, mut band) = (sorted.len() as f64, Vec::<Point>::new(), Vec::new());
    for (share, residual) in (0..).map(|rank| (f64::from(rank) + 0.5) / count).zip(sorted) {
        let z = ndtri(share);
        if dots.last().is_none_or(|last| z - last.0 >= LEAST_GAP) {
            let half = INTERVAL_SDS
                * (share * (1.0 - share) / count).sqrt()
                * (0.5 * z * z + HALF_LN_TAU).exp();
            dots.push((z, slope * z + residual - z));
            band.push((slope * z - half, slope * z + half));
        }
    }
    let x = Vec::from_iter(dots.iter().map(|dot| dot.0));
    panel.marks.push(Mark::band(&x, band, faint(MUTED, 0.18)));
    panel.marks.push(Mark::curve(&x, x.iter().map(|z| slope * z), MUTED, 1.0));
    panel.marks.push(Mark::Dots(dots, faint(MAIN, 0.8), 1.75));
    panel
}
