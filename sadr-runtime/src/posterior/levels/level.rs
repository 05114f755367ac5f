//! One level's rows, and the integral over its effect.

use super::rule::{Demands, Rule};
use crate::design::{Chunk, Rows};
use crate::family::{Derivatives, MAX_PARAMETERS, Observations};
use crate::math::{CHUNK, HALF_LN_TAU, Matrix, Strip, Vector, dot, pair_count, pair_index, sum};
use crate::posterior::{ModelFrame, Problem};

const MOST_TRIES: usize = 16;

/// A dense basis function's value at a row.
struct Entry {
    predictor: usize,
    /// Its place among the level's `functions`.
    place: usize,
    value: f64,
}

/// A level's effect, given the dense coefficients.
#[derive(Clone, Copy)]
pub struct Effect {
    pub mean: f64,
    pub variance: f64,
    pub skewness: f64,
    /// Less a Gaussian's.
    pub kurtosis: f64,
}

impl Effect {
    /// Whether it is too flat on top for a skewed Gaussian to place its interval, as it is with two modes. A
    /// uniform has −1.2, and its ends would be off by a tenth of the width.
    pub fn is_split(&self) -> bool {
        const LEAST_KURTOSIS: f64 = -1.0;
        // A skew alone brings about as much kurtosis as a gamma law has.
        self.kurtosis - 1.5 * self.skewness.powi(2) < LEAST_KURTOSIS
    }
}

/// Sums over levels, in the dense basis functions.
pub struct LevelSums {
    pub value: f64,
    pub gradient: Vector,
    /// The curvature that the rows would have if the effects were known, and what not knowing them takes
    /// away (Louis 1982).
    pub complete: Matrix,
    pub missing: Matrix,
    /// How many levels no rule was accurate for.
    pub unresolved: usize,
}

impl LevelSums {
    pub fn zeros(size: usize) -> Self {
        let (gradient, complete) = (Vector::zeros(size), Matrix::zeros(size, size));
        Self { value: 0.0, gradient, missing: complete.clone(), complete, unresolved: 0 }
    }

    /// Leaves the `other` zero.
    pub fn absorb(&mut self, other: &mut Self) {
        let other = std::mem::replace(other, Self::zeros(self.gradient.len()));
        self.value += other.value;
        self.gradient += other.gradient;
        self.complete += other.complete;
        self.missing += other.missing;
        self.unresolved += other.unresolved;
    }
}

/// It is filled with one level's rows after another.
pub struct Level<'a> {
    problem: &'a Problem<'a>,
    model_frame: &'a ModelFrame<'a>,
    /// The predictor that the effect is in.
    predictor: usize,
    /// For each row: its index, what multiplies the effect, and the end of its `entries`.
    rows: Vec<(usize, f64, usize)>,
    /// Each row's predictors without the effect.
    others: Vec<f64>,
    entries: Vec<Entry>,
    /// The dense basis functions that its rows touch, and each function's place among them.
    functions: Vec<usize>,
    places: Vec<Option<usize>>,
    /// The log-density, then each first derivative, then each second: by row, and within that by node.
    outputs: Vec<Vec<f64>>,
    /// At each node: the log-density and later the weight; and its slope and later the centred effect.
    weights: Vec<f64>,
    slopes: Vec<f64>,
    /// The gradient of the rows' log-likelihood: by function, and within that by node.
    scores: Vec<f64>,
    strips: (Vec<Strip>, Observations, Derivatives),
}

impl<'a> Level<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        model_frame: &'a ModelFrame<'a>,
        predictor: usize,
    ) -> Self {
        let count = problem.design.predictors();
        Self {
            problem,
            model_frame,
            predictor,
            rows: Vec::new(),
            others: Vec::new(),
            entries: Vec::new(),
            functions: Vec::new(),
            places: vec![None; problem.design.layout.function_pattern.dense_size()],
            outputs: vec![Vec::new(); 1 + count + pair_count(count)],
            weights: Vec::new(),
            slopes: Vec::new(),
            scores: Vec::new(),
            strips: (vec![Strip::ZERO; count], Observations::new(), Derivatives::new(count)),
        }
    }

    pub fn clear(&mut self) {
        self.functions.drain(..).for_each(|function| self.places[function] = None);
        self.rows.clear();
        self.others.clear();
        self.entries.clear();
    }

    /// Adds the `row` that is `at` a place in the `chunk`, whose `predictors` leave the effect out.
    pub fn push(&mut self, row: usize, chunk: &Chunk<'_>, predictors: &[Strip], at: usize) {
        let mut loading = 0.0;
        for (block, loaded) in chunk.blocks() {
            for (function, value) in
                block.cell(loaded.cells[at] as usize).iter().zip(loaded.values[at])
            {
                let Some(function) = function.filter(|_| value != 0.0) else { continue };
                let Some(place) = self.places.get_mut(function as usize) else {
                    loading = value;
                    continue;
                };
                let place = *place.get_or_insert_with(|| {
                    self.functions.push(function as usize);
                    self.functions.len() - 1
                });
                self.entries.push(Entry { predictor: block.predictor, place, value });
            }
        }
        self.others.extend(predictors.iter().map(|strip| strip[at]));
        self.rows.push((row, loading, self.entries.len()));
    }

    /// Adds its value and gradient to the `sums`, under a prior of this `precision`, and leaves the `rule` fit for next
    /// time. `movement` gets the gradient of the effect's mean in the dense
    /// basis functions.
    pub fn integrate(
        &mut self,
        (rule, demands): (&mut Rule, Demands),
        precision: f64,
        sums: &mut LevelSums,
        movement: &mut [f64],
    ) -> Effect {
        let (mut used, mut top, mut is_accurate) = (*rule, 0.0, false);
        for _ in 0..MOST_TRIES {
            used = *rule;
            top = self.evaluate(used, precision);
            if top == f64::NEG_INFINITY {
                break;
            }
            (is_accurate, *rule) = used.review(&self.weights, &self.slopes, demands);
            if is_accurate {
                break;
            }
        }
        sums.unresolved += usize::from(!is_accurate);
        self.weights.iter_mut().for_each(|own| *own = own.exp());
        let total = sum(&self.weights);
        self.weights.iter_mut().for_each(|own| *own /= total);
        sums.value += top + (total * used.spacing).ln() + 0.5 * precision.ln() - HALF_LN_TAU;
        self.add_gradient(sums);

        let nodes = || self.weights.iter().enumerate().map(|(at, weight)| (weight, used.node(at)));
        let mean: f64 = nodes().map(|(weight, node)| weight * node).sum();
        self.slopes.clear();
        self.slopes.extend(nodes().map(|(weight, node)| weight.sqrt() * (node - mean)));
        for (&function, scores) in self.functions.iter().zip(self.scores.chunks(used.count)) {
            movement[function] = dot(scores, &self.slopes);
        }
        let variance = dot(&self.slopes, &self.slopes);
        let moment = |power| {
            let sum: f64 = nodes().map(|(weight, node)| weight * (node - mean).powi(power)).sum();
            sum / variance.sqrt().powi(power)
        };
        Effect { mean, variance, skewness: moment(3), kurtosis: moment(4) - 3.0 }
    }

    /// Fills the outputs, and the log-density with its slope. Returns the highest, which it subtracts.
    fn evaluate(&mut self, rule: Rule, precision: f64) -> f64 {
        let (responses, (eta, observations, out)) = (&self.model_frame.responses, &mut self.strips);
        let (count, pairs) = (eta.len(), self.rows.len() * rule.count);
        self.outputs.iter_mut().for_each(Vec::clear);
        let (mut rows, mut frequencies, mut row, mut node) = ([0; CHUNK], Strip::ZERO, 0, 0);
        for first in (0..pairs).step_by(CHUNK) {
            let len = CHUNK.min(pairs - first);
            for lane in 0..len {
                let (index, loading, _) = self.rows[row];
                rows[lane] = index;
                eta.iter_mut()
                    .zip(&self.others[row * count..])
                    .for_each(|(strip, own)| strip[lane] = *own);
                eta[self.predictor][lane] += loading * rule.node(node);
                (row, node) = if node + 1 < rule.count { (row, node + 1) } else { (row + 1, 0) };
            }
            let gather =
                |column: &[f64], strip: &mut Strip| Rows::Picked(&rows[..len]).copy(column, strip);
            self.problem.likelihood.derivatives(
                responses.observe(len, gather, observations),
                eta,
                out,
            );
            if let Some(weights) = responses.weights {
                gather(weights, &mut frequencies);
                out.weigh(&frequencies[..len]);
            }
            let strips = [&out.value].into_iter().chain(&out.gradient).chain(&out.hessian);
            self.outputs.iter_mut().zip(strips).for_each(|(own, strip)| own.extend(&strip[..len]));
        }
        let nodes = (0..rule.count).map(|at| rule.node(at));
        self.weights.clear();
        self.weights.extend(nodes.clone().map(|node| -0.5 * precision * node * node));
        self.slopes.clear();
        self.slopes.extend(nodes.map(|node| -precision * node));
        let [values, slopes] =
            [0, 1 + self.predictor].map(|at| self.outputs[at].chunks(rule.count));
        for ((&(_, loading, _), values), slopes) in self.rows.iter().zip(values).zip(slopes) {
            self.weights.iter_mut().zip(values).for_each(|(sum, own)| *sum += own);
            self.slopes.iter_mut().zip(slopes).for_each(|(sum, own)| *sum += loading * own);
        }
        // Beyond the end of a family's range, a node has no weight and its derivatives mean nothing.
        for (at, (height, slope)) in self.weights.iter_mut().zip(&self.slopes).enumerate() {
            if !(*height + slope).is_finite() {
                *height = f64::NEG_INFINITY;
                let outputs = self.outputs.iter_mut();
                outputs
                    .flat_map(|own| own.iter_mut().skip(at).step_by(rule.count))
                    .for_each(|own| *own = 0.0);
            }
        }
        let top = self.weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        self.weights.iter_mut().for_each(|own| *own -= top);
        top
    }

    /// Leaves the scores centred, and multiplied by the roots of the weights.
    fn add_gradient(&mut self, sums: &mut LevelSums) {
        let (nodes, mut start) = (self.weights.len(), 0);
        self.scores.clear();
        self.scores.resize(self.functions.len() * nodes, 0.0);
        for (row, &(.., end)) in self.rows.iter().enumerate() {
            for entry in &self.entries[std::mem::replace(&mut start, end)..end] {
                let slopes = &self.outputs[1 + entry.predictor][row * nodes..][..nodes];
                let scores = &mut self.scores[entry.place * nodes..][..nodes];
                scores.iter_mut().zip(slopes).for_each(|(sum, own)| *sum += entry.value * own);
            }
        }
        self.slopes.clear();
        self.slopes.extend(self.weights.iter().map(|own| own.sqrt()));
        for (&function, scores) in self.functions.iter().zip(self.scores.chunks_mut(nodes)) {
            let mean = dot(scores, &self.weights);
            sums.gradient[function] += mean;
            scores.iter_mut().zip(&self.slopes).for_each(|(own, root)| *own = (*own - mean) * root);
        }
    }

    /// Follows [`Self::integrate`].
    pub fn add_curvature(&self, sums: &mut LevelSums) {
        let (count, nodes, size) = (self.strips.0.len(), self.weights.len(), self.functions.len());
        let (mut half, mut start) = (Matrix::zeros(size, size), 0);
        for (row, &(.., end)) in self.rows.iter().enumerate() {
            let mut curvatures = [[0.0; MAX_PARAMETERS]; MAX_PARAMETERS];
            for (p, q) in (0..count).flat_map(|q| (0..=q).map(move |p| (p, q))) {
                let own = -dot(
                    &self.outputs[1 + count + pair_index(p, q)][row * nodes..][..nodes],
                    &self.weights,
                );
                (curvatures[p][q], curvatures[q][p]) = (own, own);
            }
            let entries = &self.entries[std::mem::replace(&mut start, end)..end];
            for (at, a) in entries.iter().enumerate() {
                let (column, curvatures) =
                    (&mut half.as_mut_slice()[a.place * size..], &curvatures[a.predictor]);
                column[a.place] += 0.5 * a.value * a.value * curvatures[a.predictor];
                for b in &entries[..at] {
                    column[b.place] += a.value * b.value * curvatures[b.predictor];
                }
            }
        }
        let scores = Matrix::from_column_slice(nodes, size, &self.scores);
        let covariance = scores.transpose() * scores;
        for (b, &j) in self.functions.iter().enumerate() {
            for (a, &i) in self.functions.iter().enumerate() {
                sums.complete[(i, j)] += half[(a, b)] + half[(b, a)];
                sums.missing[(i, j)] += covariance[(a, b)];
            }
        }
    }
}
