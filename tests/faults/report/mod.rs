//! Single rows, draws, and what the report shows and says.

mod correlation;
mod draws;
mod fan;
mod residuals;
mod rows;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};
use roxmltree::{Document, Node};
use sadr::{Data, Fit, Model, Report, sadr_model};

use crate::assert_near;

/// Seeded columns of random numbers.
struct Noise(StdRng);

impl Noise {
    fn new(seed: u64) -> Self {
        Self(StdRng::seed_from_u64(seed))
    }

    fn uniform(&mut self, rows: usize) -> Vec<f64> {
        column(rows, |_| self.0.random())
    }

    fn normal(&mut self, rows: usize) -> Vec<f64> {
        column(rows, |_| self.0.sample(StandardNormal))
    }

    fn counts(&mut self, rows: usize, mean: impl Fn(usize) -> f64) -> Vec<f64> {
        column(rows, |row| self.0.sample(Poisson::new(mean(row)).unwrap()))
    }
}

fn column(rows: usize, value: impl FnMut(usize) -> f64) -> Vec<f64> {
    (0..rows).map(value).collect()
}

fn page<M: Model>(fit: &Fit<M>, data: &Data) -> String {
    Report::new(fit, data).unwrap().to_string()
}

/// The number that follows a phrase.
#[track_caller]
fn number_after(text: &str, phrase: &str) -> f64 {
    let (_, rest) = text.split_once(phrase).unwrap_or_else(|| panic!("no {phrase:?}"));
    rest.split([' ', ',']).next().unwrap().parse().unwrap()
}

fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt())
}

type Point = (f64, f64);

/// The shapes of an SVG, in its own pixels.
struct Picture {
    dots: Vec<Point>,
    polygons: Vec<Vec<Point>>,
}

impl Picture {
    fn new(svg: &str) -> Self {
        let document = Document::parse(svg).unwrap();
        let all =
            |tag: &'static str| document.descendants().filter(move |node| node.has_tag_name(tag));
        let number = |text: &str| text.parse::<f64>().unwrap();
        let centre =
            |dot: Node| ["cx", "cy"].map(|name| number(dot.attribute(name).unwrap())).into();
        let corners = |polygon: Node| {
            let pairs = polygon.attribute("points").unwrap().split_whitespace();
            pairs
                .map(|pair| pair.split_once(',').unwrap())
                .map(|(x, y)| (number(x), number(y)))
                .collect()
        };
        Self {
            dots: all("circle").map(centre).collect(),
            polygons: all("polygon").map(corners).collect(),
        }
    }
}

/// The share of `dots` inside a polygon, by the even-odd rule.
fn share_inside(dots: &[Point], corners: &[Point]) -> f64 {
    let is_inside = |&&(x, y): &&Point| {
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        let is_crossed = |&(from, to): &(&Point, &Point)| {
            (from.0 > x) != (to.0 > x)
                && from.1 + (x - from.0) / (to.0 - from.0) * (to.1 - from.1) > y
        };
        edges.filter(is_crossed).count() % 2 == 1
    };
    dots.iter().filter(is_inside).count() as f64 / dots.len() as f64
}
