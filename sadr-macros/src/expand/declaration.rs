//! The constant that describes a model to the runtime.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::constant::{float, option, variant};
use super::term_spec;
use sadr_formula::model::{Family, Given, Model, Predictor, Response};

/// The type of the family.
pub fn family(model: &Model) -> TokenStream {
    match &model.family {
        Family::Known(family) => {
            let name = format_ident!("{}", family.name);
            quote!(::sadr::family::#name)
        }
        Family::Own(path) => quote!(#path),
    }
}

/// The parameters of a user's own family, which only the compiler can see.
pub fn own_parameters(model: &Model) -> Option<TokenStream> {
    let Family::Own(path) = &model.family else { return None };
    Some(quote!(<#path as ::sadr::Family>::PARAMETERS))
}

/// A `&'static Declaration`.
pub fn expand(model: &Model, text: &str) -> TokenStream {
    let response = response(&model.response);
    let covariates = model.covariates.iter().map(|(column, role)| {
        let role = variant(role);
        quote!((#column, ::sadr::__private::Role::#role))
    });
    let transformed = term_spec::transformed(model);
    let predictors = model.predictors.iter().map(|own| predictor(model, own));
    let mut predictors = quote!(&[#(#predictors),*]);
    if let Some(parameters) = own_parameters(model) {
        // rustc reports an unknown parameter as a missing field, at the user's token.
        let family = family(model);
        let fields = model
            .predictors
            .iter()
            .map(|own| Ident::new_raw(&own.parameter.text, own.parameter.span));
        predictors = quote!(&const {
            let _ = |_of: <#family as ::sadr::Family>::Parameters<()>| (#(_of.#fields,)*);
            ::sadr::__private::complete::<{ #parameters.len() }>(#parameters, #predictors)
        });
    }
    quote! {
        &::sadr::__private::Declaration {
            text: #text,
            response: #response,
            covariates: &[#(#covariates),*],
            transformed: &[#(#transformed),*],
            predictors: #predictors,
        }
    }
}

fn response(response: &Response) -> TokenStream {
    let Response { column, classes, .. } = response;
    let given = |given: &Given| match given {
        Given::Fixed(value) => {
            let value = float(*value);
            quote!(::sadr::__private::Given::Fixed(#value))
        }
        Given::Column(column) => quote!(::sadr::__private::Given::Column(#column)),
    };
    let known = response.known();
    let [known, truncated_below, truncated_above] =
        [&known, &response.truncated_below, &response.truncated_above]
            .map(|own| option(own.as_ref().map(given)));
    let [weights, event, left_censored, upper] =
        [&response.weights, &response.event, &response.left_censored, &response.upper]
            .map(|column| option(column.as_ref().map(|column| quote!(#column))));
    quote! {
        ::sadr::__private::ResponseSpec {
            column: #column,
            weights: #weights,
            classes: &[#(#classes),*],
            known: #known,
            event: #event,
            left_censored: #left_censored,
            upper: #upper,
            truncated_below: #truncated_below,
            truncated_above: #truncated_above,
        }
    }
}

fn predictor(model: &Model, predictor: &Predictor) -> TokenStream {
    let Predictor { parameter, position, domain, .. } = predictor;
    let link = predictor.link.or(domain.map(|domain| domain.default_link())).map(variant);
    let link = link.map(|link| quote!(::sadr::__private::Link::#link));
    let link = own_parameters(model).map_or(link.clone(), |parameters| {
        let (chosen, span) = (option(link), Span::call_site().located_at(parameter.span));
        Some(quote_spanned!(span=> ::sadr::__private::link_of(#parameters, #parameter, #chosen)))
    });
    let terms = predictor.terms.iter().map(|term| term_spec::expand(model, term));
    quote! {
        ::sadr::__private::PredictorSpec {
            parameter: #parameter,
            position: #position,
            link: #link,
            terms: const { &[#(#terms),*] },
        }
    }
}
