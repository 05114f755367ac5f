//! The shapes of the amortizing networks, which dfdx needs as constants.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

use crate::catalog::DEFAULT_HIDDEN_WIDTHS;
use crate::model::{Basis, Model, Term};

/// Every network sees the response.
const RESPONSE_INPUTS: usize = 1;

/// A level enters as a summary of this fixed width, since only the data tell how many there are.
const LEVEL_INPUTS: usize = 2;

/// A `&'static Networks`.
pub fn expand(model: &Model) -> TokenStream {
    let (joint, per_term) = (joint(model), per_term(model));
    quote! {
        &::sadr::__private::Networks {
            joint: &[#(#joint),*],
            per_term: &[#(#per_term),*],
        }
    }
}

#[derive(Debug, PartialEq)]
struct Shape {
    inputs: usize,
    hidden: usize,
    outputs: usize,
}

impl Shape {
    /// A network that puts out a Gaussian factor: a mean and a triangular root of its precision.
    fn new(term_inputs: usize, hidden: usize, predictors: usize) -> Self {
        Self {
            inputs: term_inputs + RESPONSE_INPUTS,
            hidden,
            outputs: predictors + predictors * (predictors + 1) / 2,
        }
    }
}

impl ToTokens for Shape {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let sizes = [self.inputs, self.hidden, self.outputs].map(Literal::usize_unsuffixed);
        tokens.extend(quote!(::sadr::__private::Shape::of::<#(#sizes),*>()));
    }
}

fn joint(model: &Model) -> Vec<Shape> {
    let terms = model.predictors.iter().flat_map(|p| &p.terms);
    let inputs = terms.map(inputs).sum();
    hidden_widths(model)
        .iter()
        .map(|&hidden| Shape::new(inputs, hidden, model.predictors.len()))
        .collect()
}

fn per_term(model: &Model) -> Vec<Shape> {
    let hidden = hidden_widths(model)[0];
    let mut shapes = Vec::new();
    for predictor in &model.predictors {
        let intercept = Shape::new(0, hidden, 1);
        shapes.push(intercept);
        shapes.extend(predictor.terms.iter().map(|t| Shape::new(inputs(t), hidden, 1)));
    }
    shapes
}

fn hidden_widths(model: &Model) -> &[usize] {
    match model.settings.hidden.as_slice() {
        [] => DEFAULT_HIDDEN_WIDTHS,
        declared => declared,
    }
}

/// A term feeds a network its row of the basis and a smoothing parameter for each penalty.
fn inputs(term: &Term) -> usize {
    let (width, penalties) = match &term.basis {
        Basis::Linear(_) => (1, 0),
        Basis::Factor(_) => (LEVEL_INPUTS, 0),
        Basis::RandomEffect(_) => (LEVEL_INPUTS, 1),
        Basis::Smooth(spline) | Basis::Cyclic { spline, .. } => (spline.k, 1),
        Basis::Interaction([x, z]) => (x.k * z.k, 2),
    };
    width + penalties
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::tests::checked;

    fn sizes(shapes: &[Shape]) -> Vec<[usize; 3]> {
        let sizes = |shape: &Shape| [shape.inputs, shape.hidden, shape.outputs];
        shapes.iter().map(sizes).collect()
    }

    #[test]
    fn inputs_count_basis_penalties_and_response() {
        let model = checked(
            "y ~ Normal(sigma = re(g) + ti(x, z, k = (4, 5)),
                        mu = x + factor(g) + s(z) + cc(t, period = (0, 1)))",
        )
        .unwrap();
        assert_eq!(sizes(&joint(&model)), [[63, 16, 5], [63, 128, 5]]);
        assert_eq!(
            sizes(&per_term(&model)),
            [1, 2, 3, 22, 14, 1, 4, 23].map(|inputs| [inputs, 16, 2]),
        );
    }

    #[test]
    fn a_declared_width_is_the_only_one() {
        let model = checked("y ~ Poisson(mu = x), hidden = 8").unwrap();
        assert_eq!(sizes(&joint(&model)), [[2, 8, 2]]);
        assert_eq!(sizes(&per_term(&model)), [[1, 8, 2], [2, 8, 2]]);
    }
}
