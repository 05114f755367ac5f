//! One member of an ensemble in training: Adam's steps on mini-batches, with dfdx's gradients.

use std::f64::consts::PI;

use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

use super::examples::Examples;
use super::tuning::{CLIP_NORM, EMBEDDING_RATE, WEIGHT_DECAY, batch_size};
use crate::design::Rows;
use crate::family::Derivatives;
use crate::infer::trained::adam::Adam;
use crate::math::{CHUNK, place_of, stream};
use crate::network::Taped;
use crate::term::neural::{Embedding, Member, Perceptron, WIDTH, left_out_by};

pub struct Learner<'a> {
    examples: &'a Examples<'a>,
    passes: Taped,
    /// Those of [`Weights`], in its order.
    parameters: Vec<f64>,
    /// Their moving average, which is free of the noise of single steps.
    average: Vec<f64>,
    adam: Adam,
    /// The examples that it learns from, of which this epoch has so many still to come; and the rest.
    own: Vec<usize>,
    to_come: usize,
    left_out: Vec<usize>,
    rng: StdRng,
}

pub struct Weights {
    module: Vec<f32>,
    /// Of [`Examples::beside`].
    beside: Vec<f32>,
    embedding: Embedding,
}

impl<'a> Learner<'a> {
    /// It starts as the function zero, so as the fit without it. `seeds` are the fit's and the term's.
    pub fn new(examples: &'a Examples<'a>, member: usize, [seed, term]: [u64; 2]) -> Self {
        let (shape, mut rng) =
            (examples.network.spec.shape, stream(seed, [term, member as u64, place_of("nn")]));
        let mut module = (shape.random_weights)(rng.next_u64());
        module[shape.weights - shape.last_weights..].fill(0.0);
        let mut parameters = Vec::from_iter(module.into_iter().map(f64::from));
        parameters.extend(examples.beside.iter().map(|_| 0.0));
        for (size, knots) in
            examples.network.table_sizes(&examples.knots).into_iter().zip(&examples.knots)
        {
            parameters.extend(first_table(size, knots, &mut rng));
        }
        let is_left_out = |&row: &usize| left_out_by(examples.lots[row]).contains(&member);
        let (left_out, own) = (0..examples.count()).partition(is_left_out);
        Self {
            examples,
            passes: shape.taped.expect("the macro gives an `nn` dfdx's passes"),
            adam: Adam::new(parameters.len(), CLIP_NORM),
            average: parameters.clone(),
            parameters,
            own,
            to_come: 0,
            left_out,
            rng,
        }
    }

    /// Takes so many `steps`. Returns its averaged weights, and what they add at the examples that it leaves out.
    pub fn learn(&mut self, steps: usize, rate: f64) -> (Weights, Vec<f64>) {
        let (examples, size) = (self.examples, batch_size(self.own.len()));
        let mut derivatives = Derivatives::new(examples.problem.design.predictors());
        let module = examples.network.spec.shape.weights;
        let rates = [
            (module + examples.beside.len(), rate),
            (self.parameters.len(), rate * EMBEDDING_RATE),
        ];
        // The average reaches back about a round.
        let (decay, novelty) = (1.0 - rate * WEIGHT_DECAY, (steps as f64).recip());
        for _ in 0..steps {
            if self.to_come < size {
                self.own.shuffle(&mut self.rng);
                self.to_come = self.own.len();
            }
            self.to_come -= size;
            let gradient = self.gradient(&self.own[self.to_come..][..size], &mut derivatives);
            // A gradient that is not finite changes nothing.
            _ = self.adam.ascend(&mut self.parameters, &gradient, &rates);
            self.parameters[..module].iter_mut().for_each(|own| *own *= decay);
            self.average
                .iter_mut()
                .zip(&self.parameters)
                .for_each(|(mean, own)| *mean += novelty * (own - *mean));
        }
        let weights = Weights::new(examples, &self.average);
        let outputs = self.left_out.chunks(CHUNK).flat_map(|rows| {
            let outputs = (self.passes.forward)(&weights.module, &weights.inputs(examples, rows));
            rows.iter().zip(outputs).map(|(&row, output)| weights.shift(examples, row, output))
        });
        let outputs = outputs.collect();
        (weights, outputs)
    }

    /// That of the mean log-likelihood of a `batch`, in units of a typical row's.
    fn gradient(&self, batch: &[usize], derivatives: &mut Derivatives) -> Vec<f64> {
        let (examples, weights) = (self.examples, Weights::new(self.examples, &self.parameters));
        let mut slopes = Vec::new();
        let found = (self.passes.backward)(
            &weights.module,
            &weights.inputs(examples, batch),
            &mut |outputs| {
                let shift = |at: usize| weights.shift(examples, batch[at], outputs[at]);
                let terms = examples.terms(Rows::Picked(batch), &shift, derivatives);
                let unit = examples.typical_gradient * batch.len() as f64;
                slopes = terms.iter().map(|own| (own.gradient / unit) as f32).collect();
                slopes.clone()
            },
        );
        let of_beside = examples
            .beside
            .iter()
            .map(|column| batch.iter().zip(&slopes).map(|(&row, slope)| slope * column[row]).sum());
        let mut of_tables = vec![[0.0; WIDTH]; weights.embedding.0.len()];
        let places = batch.iter().flat_map(|&row| &examples.places[row]);
        for (place, of_inputs) in places.zip(found.inputs.as_chunks::<WIDTH>().0) {
            for (entry, share) in place.entries() {
                of_tables[entry]
                    .iter_mut()
                    .zip(of_inputs)
                    .for_each(|(sum, own)| *sum += share * own);
            }
        }
        found
            .weights
            .into_iter()
            .chain(of_beside)
            .chain(of_tables.into_flattened())
            .map(f64::from)
            .collect()
    }
}

impl Weights {
    fn new(examples: &Examples<'_>, parameters: &[f64]) -> Self {
        let mut module = Vec::from_iter(parameters.iter().map(|&own| own as f32));
        let mut beside = module.split_off(examples.network.spec.shape.weights);
        let embedding = Embedding(beside.split_off(examples.beside.len()).as_chunks().0.to_vec());
        Self { module, beside, embedding }
    }

    fn inputs(&self, examples: &Examples<'_>, rows: &[usize]) -> Vec<f32> {
        let mut inputs = Vec::with_capacity(rows.len() * examples.knots.len() * WIDTH);
        rows.iter().for_each(|&row| self.embedding.extend(&examples.places[row], &mut inputs));
        inputs
    }

    /// What it adds to a row's predictor, given the module's `output` there.
    fn shift(&self, examples: &Examples<'_>, row: usize, output: f32) -> f64 {
        examples.typical_step * f64::from(output) + self.beside(examples, row)
    }

    /// The part of that which belongs to other terms.
    pub fn beside(&self, examples: &Examples<'_>, row: usize) -> f64 {
        let sum: f32 = self
            .beside
            .iter()
            .zip(&examples.beside)
            .map(|(weight, column)| weight * column[row])
            .sum();
        examples.typical_step * f64::from(sum)
    }

    /// With nothing taken out of it.
    pub fn member(&self, examples: &Examples<'_>) -> Member {
        let spec = examples.network.spec;
        let perceptron = Perceptron::of_module(
            spec.shape.inputs,
            spec.hidden,
            &self.module,
            examples.typical_step,
        );
        Member {
            embedding: self.embedding.clone(),
            perceptron: perceptron.expect("the macro gives the module these widths"),
            level: 0.0,
            shares: Vec::new(),
        }
    }
}

/// Levels start at random. A number starts as its rank, its value with the tails drawn in, and a wave in its
/// rank, from which a network soon makes a bend.
fn first_table(size: usize, knots: &[f64], rng: &mut StdRng) -> Vec<f64> {
    if knots.is_empty() {
        return (0..size * WIDTH).map(|_| rng.random_range(-0.5..0.5)).collect();
    }
    let (middle, scale) =
        (knots[size / 2], 0.5 * knots[size - 1 - size / 8] - 0.5 * knots[size / 8]);
    let entry = |(at, x): (usize, &f64)| -> [f64; WIDTH] {
        let rank = (2 * at + 1) as f64 / size as f64 - 1.0;
        let value = Some(((x - middle) / scale).asinh()).filter(|own| own.is_finite());
        let (sine, cosine) = (PI * rank).sin_cos();
        [1.5 * rank, value.unwrap_or(0.0), 0.5 * cosine, 0.5 * sine]
    };
    knots.iter().enumerate().flat_map(entry).collect()
}
