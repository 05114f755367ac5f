//! The types of the amortizing networks, whose shapes dfdx needs as constants.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

use super::declaration::own_parameters;
use sadr_formula::catalogue::{DEFAULT_HIDDEN_WIDTHS, EMBEDDING_WIDTH};
use sadr_formula::model::{Margin, Model, Spline, Term};

/// Every network sees the response.
const RESPONSE_INPUTS: usize = 1;

/// A level enters as a summary of this fixed width, since only the data tell how many there are.
const LEVEL_INPUTS: usize = 2;

/// A `&'static Networks`.
pub fn expand(model: &Model) -> TokenStream {
    let choices = match model.hidden.as_slice() {
        [] => DEFAULT_HIDDEN_WIDTHS.chunks(1).collect(),
        declared => vec![declared],
    };
    let count = own_parameters(model).map(|parameters| quote!(#parameters.len()));
    let count = count.unwrap_or_else(|| model.predictors.len().to_token_stream());
    let terms = model.predictors.iter().flat_map(|predictor| &predictor.terms);
    let joint = choices.iter().map(|hidden| shape(terms.clone(), hidden, &count));

    let of_term = |term: Option<&Term>| shape(term, choices[0], &quote!(1));
    let mut predictors = Vec::from_iter(&model.predictors);
    predictors.sort_by_key(|predictor| predictor.position);
    let per_term = predictors.iter().map(|predictor| {
        let shapes = predictor.terms.iter().map(Some).map(of_term);
        quote!(&[#(#shapes),*])
    });
    let intercept = of_term(None);
    quote! {
        &::sadr::__private::Networks {
            joint: &[#(#joint),*],
            intercept: #intercept,
            per_term: &[#(#per_term),*],
        }
    }
}

/// The `Shape` of each network of an `nn`, which puts out one number.
pub fn of_neural_term(term: &Term) -> TokenStream {
    let inputs = Literal::usize_unsuffixed(term.margins.len() * EMBEDDING_WIDTH);
    let module = module(inputs.into_token_stream(), &term.hidden, &quote!(1));
    quote!(::sadr::__private::Shape::taped::<#module>())
}

/// A network that puts out a Gaussian factor: a mean and a triangular root of its precision.
fn shape<'a>(
    terms: impl IntoIterator<Item = &'a Term>,
    hidden: &[usize],
    predictors: &TokenStream,
) -> TokenStream {
    let (mut inputs, mut own_bases) = (RESPONSE_INPUTS, Vec::new());
    for term in terms {
        inputs += term.penalties();
        match &term.margins[0] {
            Margin::Custom(_, basis) => own_bases.push(basis),
            _ => inputs += width(term),
        }
    }
    let inputs = Literal::usize_unsuffixed(inputs);
    let inputs = quote!({ #inputs #(+ <#own_bases as ::sadr::CustomBasis>::SIZE)* });
    let module =
        module(inputs, hidden, &quote!({ ::sadr::__private::Shape::outputs(#predictors) }));
    let pass = if hidden.len() == 1 { quote!(fused) } else { quote!(taped) };
    quote!(::sadr::__private::Shape::#pass::<#module>())
}

/// The type of a dfdx module with these `hidden` widths.
fn module(inputs: TokenStream, hidden: &[usize], outputs: &TokenStream) -> TokenStream {
    let Some((&first, rest)) = hidden.split_first() else {
        return quote!(::sadr::__private::Linear<#inputs, #outputs>);
    };
    let first = Literal::usize_unsuffixed(first).into_token_stream();
    let rest = module(first.clone(), rest, outputs);
    quote!((::sadr::__private::Linear<#inputs, #first>, ::sadr::__private::ReLU, #rest))
}

/// A term feeds a network its row of the basis, in which all levels share their inputs.
fn width(term: &Term) -> usize {
    let sizes = term.all_margins().into_iter().filter_map(|margin| match margin {
        Margin::Levels(..) | Margin::Combinations(_) | Margin::Steps(_) => None,
        Margin::Spline(Spline { k, .. }) | Margin::Kriging { k, .. } => Some(*k),
        _ => Some(margin.variables().len()),
    });
    sizes.reduce(|a, b| a * b).unwrap_or(LEVEL_INPUTS)
}
