//! The constant that describes a model to the runtime.

use std::fmt::Debug;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::model::{Basis, Model, Predictor, Spline, Term};

/// A `&'static Declaration`.
pub fn expand(model: &Model, text: &str) -> TokenStream {
    let response = &model.response;
    let weights = match &model.settings.weights {
        Some(column) => quote!(::core::option::Option::Some(#column)),
        None => quote!(::core::option::Option::None),
    };
    let covariates = model.covariates.iter().map(|(column, role)| {
        let role = variant(role);
        quote!((#column, ::sadr::__private::Role::#role))
    });
    let predictors = model.predictors.iter().map(predictor);
    quote! {
        &::sadr::__private::Declaration {
            text: #text,
            response: ::sadr::__private::ResponseSpec { weights: #weights, ..::sadr::__private::ResponseSpec::exact(#response) },
            covariates: &[#(#covariates),*],
            predictors: &[#(#predictors),*],
        }
    }
}

fn predictor(predictor: &Predictor) -> TokenStream {
    let parameter = predictor.parameter.name;
    let position = predictor.position;
    let link = variant(predictor.link);
    let terms = predictor.terms.iter().map(term);
    quote! {
        ::sadr::__private::PredictorSpec {
            parameter: #parameter,
            position: #position,
            link: ::sadr::__private::Link::#link,
            terms: &[#(#terms),*],
        }
    }
}

fn term(Term { basis, prior }: &Term) -> TokenStream {
    let label = basis.label();
    let (kind, value) = (kind_name(basis), kind_value(basis));
    let arguments = prior.arguments.iter().copied().map(float);
    let prior = format_ident!("{}", prior.kind.name);
    quote! {
        ::sadr::__private::TermSpec {
            label: #label,
            kind: ::sadr::__private::Kind::#kind(#value),
            prior: ::sadr::__private::Prior::#prior(#(#arguments),*),
        }
    }
}

/// The name of the struct in `sadr::term`, and of the variant of `Kind` that holds it.
pub fn kind_name(basis: &Basis) -> Ident {
    let name = match basis {
        Basis::Linear(_) => "Linear",
        Basis::Factor(_) => "Factor",
        Basis::Smooth(_) => "Smooth",
        Basis::Cyclic { .. } => "Cyclic",
        Basis::Interaction(_) => "Interaction",
        Basis::RandomEffect(_) => "RandomEffect",
    };
    format_ident!("{name}")
}

/// A value of the struct that [`kind_name`] names.
pub fn kind_value(basis: &Basis) -> TokenStream {
    let spline = |Spline { column, k }: &Spline| quote!(#column, #k);
    let arguments = match basis {
        Basis::Linear(column) | Basis::Factor(column) | Basis::RandomEffect(column) => {
            quote!(#column)
        }
        Basis::Smooth(smooth) => spline(smooth),
        Basis::Cyclic { spline: cyclic, period } => {
            let (cyclic, period) = (spline(cyclic), period.map(float));
            quote!(#cyclic, (#(#period),*))
        }
        Basis::Interaction(margins) => {
            let margins = margins.iter().map(spline);
            // `const` makes the slice `'static` in a function's body too.
            quote!(const { &[#(::sadr::term::Smooth::new(#margins)),*] })
        }
    };
    let kind = kind_name(basis);
    quote!(::sadr::term::#kind::new(#arguments))
}

/// Not a literal, or clippy would refuse the period `(0, 6.2832)` as an inexact `TAU`.
fn float(value: f64) -> TokenStream {
    let bits = value.to_bits();
    quote!(::core::primitive::f64::from_bits(#bits))
}

/// The name of a variant that the catalog and the runtime spell alike.
fn variant(value: impl Debug) -> Ident {
    format_ident!("{}", format!("{value:?}"))
}
