//! The kernel of any family of classes. A response is its class's place, from 0.

use std::marker::PhantomData;

use rand::{Rng, RngExt};

use crate::family::catalogue::common::share_where;
use crate::family::kernel::Outputs;
use crate::family::{
    Family, Kernel, MAX_PARAMETERS, Observed, Parameter, Sketch, Support, Working,
};
use crate::math::{Strip, exp};

/// A number for each class, and then zeros.
pub type PerClass = [f64; MAX_PARAMETERS + 1];

/// The mathematics of a family with one parameter fewer than it has classes.
pub trait Classes: Family {
    /// Those of the most classes; fewer take the first ones.
    const EVERY_PARAMETER: &'static [Parameter; MAX_PARAMETERS];

    fn ln_probabilities(working: &[f64]) -> PerClass;

    fn derivatives(classes: &[f64], working: &[Strip], out: &mut Outputs);

    /// The Hessian averaged over the classes.
    fn mean_hessian(rows: usize, working: &[Strip], hessian: &mut [Strip]);

    /// The parameters, on their natural scale, that give probabilities in these proportions.
    fn matching(shares: &[f64]) -> Vec<f64>;
}

pub struct ClassKernel<C> {
    parameters: usize,
    family: PhantomData<fn() -> C>,
}

impl<C: Classes> ClassKernel<C> {
    const ALL: &'static [Self; MAX_PARAMETERS] = &{
        let mut all = [const { Self { parameters: 1, family: PhantomData } }; MAX_PARAMETERS];
        let mut at = 0;
        while at < MAX_PARAMETERS {
            all[at].parameters += at;
            at += 1;
        }
        all
    };

    /// # Panics
    ///
    /// Unless there are 2 to 12 classes, as `sadr_model!` ensures.
    pub fn with(parameters: usize) -> &'static dyn Kernel {
        &Self::ALL[parameters - 1]
    }

    fn probabilities(&self, working: &Working) -> PerClass {
        let mut probabilities = C::ln_probabilities(&working[..self.parameters]);
        probabilities[..=self.parameters].iter_mut().for_each(|own| *own = exp(*own));
        probabilities
    }

    fn average(&self, working: &Working, function: impl Fn(f64) -> f64) -> f64 {
        let classes = self.probabilities(working).into_iter().zip(0..);
        classes.map(|(probability, class)| probability * function(f64::from(class))).sum()
    }
}

impl<C: Classes> Kernel for ClassKernel<C> {
    fn name(&self) -> &'static str {
        C::NAME
    }

    fn parameters(&self) -> &[Parameter] {
        &C::EVERY_PARAMETER[..self.parameters]
    }

    fn support(&self) -> Support {
        Support::Bounded
    }

    /// It is the last class's place, which bounds the support.
    fn has_known(&self) -> bool {
        true
    }

    fn statistics(&self, _y: &mut [f64]) {}

    fn constants(&self, y: &[f64], _known: &Strip, out: &mut Strip) {
        out[..y.len()].fill(0.0);
    }

    fn derivatives(&self, observed: Observed, working: &[Strip], out: &mut Outputs) {
        C::derivatives(observed.statistics(), &working[..self.parameters], out);
    }

    fn expected(&self, _: Observed, _: &[Strip], _: &[Strip], _: &mut Outputs) -> bool {
        false
    }

    fn ln_survival(&self, _: &[f64], _: &Strip, _: &[Strip], _: &mut Outputs) -> bool {
        false
    }

    fn information(&self, observed: Observed, working: &[Strip], hessian: &mut [Strip]) -> bool {
        C::mean_hessian(observed.rows, &working[..self.parameters], hessian);
        true
    }

    fn start(&self, responses: &Sketch<'_>) -> Vec<f64> {
        let share = |class: usize| share_where(responses, |y| y == class as f64);
        C::matching(&Vec::from_iter((0..=self.parameters).map(share)))
    }

    fn ln_density(&self, y: f64, working: &Working) -> f64 {
        let all = C::ln_probabilities(&working[..self.parameters]);
        all[..=self.parameters].get(y as usize).copied().unwrap_or(f64::NEG_INFINITY)
    }

    fn masses(&self, working: &Working, out: &mut [f64]) {
        out.iter_mut().zip(self.probabilities(working)).for_each(|(out, own)| *out = own);
    }

    fn mean(&self, working: &Working) -> f64 {
        self.average(working, |class| class)
    }

    fn variance(&self, working: &Working) -> f64 {
        let mean = self.mean(working);
        self.average(working, |class| (class - mean).powi(2))
    }

    fn bulk(&self, working: &Working) -> (f64, f64) {
        (self.mean(working), self.variance(working).sqrt())
    }

    fn cdf(&self, y: f64, working: &Working) -> f64 {
        self.average(working, |class| f64::from(class <= y))
    }

    fn survival(&self, y: f64, working: &Working) -> f64 {
        self.average(working, |class| f64::from(class > y))
    }

    fn quantile(&self, p: f64, working: &Working) -> f64 {
        let (mut cdf, mut class) = (0.0, 0.0);
        for probability in &self.probabilities(working)[..self.parameters] {
            cdf += probability;
            class += f64::from(cdf < p);
        }
        if cdf.is_nan() { cdf } else { class }
    }

    fn sample(&self, working: &Working, rng: &mut dyn Rng) -> f64 {
        self.quantile(1.0 - rng.random::<f64>(), working)
    }
}
