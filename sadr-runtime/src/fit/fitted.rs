//! What a [`Fit`](super::Fit) holds, and how it reads new rows.

use std::sync::{Arc, OnceLock};

use super::intervals::TauNode;
use super::rows::untabled::Factors;
use super::serving::RowTables;
use super::{AnyModel, Estimate};
use crate::data::{Data, Frame, Missing, Role, Variable};
use crate::declaration::{Declaration, PredictorSpec};
use crate::design;
use crate::error::Result;
use crate::family::Likelihood;
use crate::infer::{Inference, Options, infer};
use crate::math::Vector;
use crate::model::Declared;
use crate::posterior::Sample;
use crate::row_store::Input;
use crate::sorting::sort_by_key;
use crate::term::Margin;

/// A fit without its model's type, so that its code is compiled once.
#[derive(Debug)]
pub(crate) struct Fitted {
    pub declaration: &'static Declaration,
    pub likelihood: Likelihood,
    pub inference: Inference,
    /// The posterior mean in the sparse basis.
    pub(super) basis_mean: Vector,
    /// The fit of which this is a view, and whose work it shares.
    pub(super) whole: Option<Arc<Fitted>>,
    /// For intervals; see [`Self::nodes`].
    pub(super) nodes: OnceLock<Vec<TauNode>>,
    /// See [`Self::skews`].
    pub(super) skew_roots: OnceLock<Option<design::VectorTiles>>,
    /// See [`Self::cloud`].
    pub(super) cloud: OnceLock<Option<Sample>>,
    /// For covariances that the posterior does not hold.
    pub(super) factors: OnceLock<Factors>,
    /// For the predictive distributions of single rows.
    pub(super) row_tables: OnceLock<RowTables>,
}

impl Fitted {
    pub fn new(
        declaration: &'static Declaration,
        likelihood: Likelihood,
        mut inference: Inference,
    ) -> Self {
        set_dynamics(&mut inference);
        Self {
            basis_mean: inference.design.layout.place_vector(&inference.posterior.moments.mean),
            declaration,
            likelihood,
            inference,
            whole: None,
            nodes: OnceLock::new(),
            skew_roots: OnceLock::new(),
            cloud: OnceLock::new(),
            factors: OnceLock::new(),
            row_tables: OnceLock::new(),
        }
    }

    pub(super) fn infer(declared: Declared, input: &Input<'_>, options: &Options) -> Result<Self> {
        let (Declared { declaration, networks, .. }, likelihood) =
            (declared, declared.likelihood());
        let inference = infer(declaration, &likelihood, networks, input, options)?;
        Ok(Self::new(declaration, likelihood, inference))
    }

    /// A value for each parameter, as the model `M` names them.
    pub(super) fn named<M: AnyModel, T: Default>(&self, mut values: Vec<T>) -> M::Parameters<T> {
        M::parameters(self.declaration, |parameter| std::mem::take(&mut values[parameter]))
    }

    /// What the terms that are not left out read.
    pub(super) fn variables(&self) -> impl Iterator<Item = &'static Variable> + Clone {
        let terms = self.inference.design.layout.terms.iter().filter(|term| !term.is_omitted);
        terms.flat_map(|term| term.spec.variables())
    }

    /// The columns that a prediction needs.
    pub(super) fn columns(&self) -> Vec<(&'static str, Role)> {
        let is_distribution = !self.inference.design.layout.terms[0].is_omitted;
        let trials = self.declaration.response.trials().filter(|_| is_distribution);
        let is_needed =
            |column| Some(column) == trials || self.variables().any(|own| own.column == column);
        self.declaration
            .covariates
            .iter()
            .copied()
            .filter(|&(column, _)| is_needed(column))
            .collect()
    }

    /// The covariates of rows to predict.
    pub(super) fn frame<'a>(&self, data: &'a Data) -> Result<Frame<'a>> {
        let transformed = self
            .declaration
            .transformed
            .iter()
            .filter(|&own| self.variables().any(|used| used == own));
        Frame::new(data, &self.columns(), None, Missing::Refuse)?
            .with_transforms(&Vec::from_iter(transformed.copied()))
    }

    pub(super) fn sources<'a>(&self, frame: &'a Frame<'_>) -> Result<Vec<design::Source<'a>>> {
        self.inference.design.sources(frame).map_err(|error| frame.locate(error))
    }

    /// Joins the estimates that `of_chunk` gives for each parameter.
    pub(super) fn by_chunk(
        &self,
        input: &Input<'_>,
        of_chunk: fn(&Self, &Data) -> Result<Vec<Vec<Estimate>>>,
    ) -> Result<Vec<Vec<Estimate>>> {
        let mut all = vec![Vec::new(); self.likelihood.parameters()];
        input.each(|chunk| {
            let own = of_chunk(self, chunk).map_err(|error| chunk.locate_prediction(error))?;
            all.iter_mut().zip(own).for_each(|(all, own)| append(all, own));
            Ok(())
        })?;
        Ok(all)
    }

    /// The predictors in the order in which they were written, each with its index in the family.
    pub(super) fn declared_predictors(&self) -> Vec<(usize, &'static PredictorSpec)> {
        let mut predictors: Vec<_> = self.declaration.predictors.iter().enumerate().collect();
        sort_by_key(&mut predictors, |(_, predictor)| predictor.position);
        predictors
    }
}

/// Tells each series how it goes on, under the posterior.
fn set_dynamics(Inference { design, joint, .. }: &mut Inference) {
    const NODES: usize = 32;
    let mut first = 0;
    for term in &mut design.layout.terms {
        let Some(penalty) = &term.penalty else { continue };
        if let (Some(gmrf), [Margin::Steps(steps)]) = (penalty.gmrf(), &mut term.basis.margins[..])
        {
            steps.dynamics =
                joint.taus(NODES).iter().filter_map(|tau| gmrf.dynamics(&tau[first..])).collect();
        }
        first += penalty.taus();
    }
}

/// Copies nothing if there is only one chunk.
pub(super) fn append<T>(all: &mut Vec<T>, chunk: Vec<T>) {
    if all.is_empty() { *all = chunk } else { all.extend(chunk) }
}
