//! The constants that describe terms to the runtime.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::constant::{float, option, variant};
use super::networks;
use sadr_formula::catalogue::{Kind, Transform};
use sadr_formula::model::{Coding, Margin, Model, Spline, Term, Variable};

/// A `TermSpec`.
pub fn expand(model: &Model, term: &Term) -> TokenStream {
    let (label, form, has_lambda_by_level) = (term.label(), form(term), term.has_lambda_by_level);
    let margins = match term.margins[0] {
        _ if term.kind == Kind::Network => vec![network(model, term)],
        Margin::Steps(_) => vec![steps(model, term)],
        _ => Vec::from_iter(term.all_margins().into_iter().map(|own| margin(model, own))),
    };
    quote! {
        ::sadr::__private::TermSpec {
            label: #label,
            margins: &[#(::sadr::__private::MarginSpec::#margins),*],
            form: ::sadr::__private::Form::#form,
            has_lambda_by_level: #has_lambda_by_level,
        }
    }
}

/// A `Variable` for each transformed column, once.
pub fn transformed(model: &Model) -> Vec<TokenStream> {
    model.transformed().iter().map(|own| variable(model, own)).collect()
}

fn form(term: &Term) -> TokenStream {
    let arguments = term.prior.iter().flat_map(|prior| &prior.arguments).copied().map(float);
    let arguments = quote!((#(#arguments),*));
    let name = term.prior.as_ref().map(|prior| format_ident!("{}", prior.kind.name));
    let prior = quote!(::sadr::__private::Prior::#name #arguments);
    let gmrf = |kind| quote!(Gmrf(::sadr::__private::GmrfKind::#kind, #prior));
    match term.kind {
        Kind::RandomEffect if term.margins.len() > 1 => gmrf(quote!(Slopes)),
        Kind::RandomCurve => gmrf(quote!(Curves)),
        Kind::Autoregression => gmrf(quote!(Autoregression)),
        Kind::RandomWalk => gmrf(quote!(RandomWalk)),
        Kind::MaternField => gmrf(quote!(Matern)),
        Kind::Bym => gmrf(quote!(Bym)),
        Kind::Offset => quote!(Offset),
        Kind::Network => quote!(Network),
        Kind::Linear | Kind::Factor | Kind::Product => {
            let prior = option(name.map(|_| arguments));
            let without_first = term.is_without_first();
            quote!(Parametric { prior: #prior, without_first: #without_first })
        }
        Kind::RandomEffect | Kind::Ridge => quote!(Exchangeable(#prior)),
        Kind::Interaction => quote!(Interaction(#prior)),
        Kind::Smooth
        | Kind::Cyclic
        | Kind::Tensor
        | Kind::MarkovField
        | Kind::Kriging
        | Kind::Custom => {
            quote!(Smooth(#prior))
        }
    }
}

/// A series' one margin, which holds its groups too. Only a stationary series can start a new group.
fn steps(model: &Model, term: &Term) -> TokenStream {
    let variables = term.all_variables().into_iter().map(|own| variable(model, &own));
    let coding = if term.kind == Kind::Autoregression { quote!(Random) } else { quote!(Every) };
    quote!(Steps(&[#(#variables),*], ::sadr::__private::Coding::#coding))
}

/// An `nn`'s one margin, which holds all its columns.
fn network(model: &Model, term: &Term) -> TokenStream {
    let variables = term.variables().into_iter().map(|own| variable(model, &own));
    let roles = term.margins.iter().map(|own| variant(own.role()));
    let (hidden, shape) = (&term.hidden, networks::of_neural_term(term));
    quote!(Network(::sadr::__private::NetworkSpec {
        variables: &[#(#variables),*],
        roles: &[#(::sadr::__private::Role::#roles),*],
        hidden: &[#(#hidden),*],
        shape: #shape,
    }))
}

fn margin(model: &Model, margin: &Margin) -> TokenStream {
    let variables: Vec<_> = margin.variables().iter().map(|own| variable(model, own)).collect();
    let (first, all) = (&variables[0], quote!(&[#(#variables),*]));
    match margin {
        Margin::Line(_) => quote!(Line(#first)),
        Margin::Multiplier(_) => quote!(Multiplier(#first)),
        Margin::Levels(_, coding) => {
            let coding = match coding {
                Coding::Against(level) => {
                    let level = option(level.as_ref().map(|level| quote!(#level)));
                    quote!(Against(#level))
                }
                Coding::Every => quote!(Every),
                Coding::Random => quote!(Random),
                Coding::Regions => quote!(Regions),
            };
            quote!(Levels(#first, ::sadr::__private::Coding::#coding))
        }
        Margin::Spline(Spline { k, degree, order, placement, period, .. }) => {
            let placement = variant(placement);
            let period = option(
                period.map(|ends| ends.map(float)).map(|[start, end]| quote!((#start, #end))),
            );
            quote!(Spline(::sadr::__private::SplineSpec {
                variable: #first, k: #k, degree: #degree, order: #order, period: #period,
                placement: ::sadr::__private::Placement::#placement,
            }))
        }
        Margin::Ridge(_) => quote!(Ridge(#all)),
        Margin::Combinations(_) => quote!(Combinations(#all)),
        Margin::Mesh { k, .. } => quote!(Mesh { variables: #all, k: #k }),
        Margin::Slopes(_) => quote!(Slopes(#all)),
        Margin::Steps(_) => quote!(Steps(#all, ::sadr::__private::Coding::Every)),
        Margin::Kriging { k, range, .. } => {
            let range = option(range.map(float));
            quote!(Kriging { variables: #all, k: #k, range: #range })
        }
        Margin::Custom(_, basis) => {
            quote!(Custom(#all, ::sadr::__private::CustomSpec::of::<#basis>()))
        }
    }
}

fn variable(model: &Model, variable: &Variable) -> TokenStream {
    let (name, column) = (variable.name(), &variable.column);
    let covariate = model.place_of(column);
    let transforms = variable.transforms.iter().map(|&transform| match transform {
        Transform::Pow(power) => {
            let power = float(power);
            quote!(::sadr::__private::Transform::Pow(#power))
        }
        _ => {
            let name = variant(transform);
            quote!(::sadr::__private::Transform::#name)
        }
    });
    quote! {
        ::sadr::__private::Variable {
            name: #name, column: #column, covariate: #covariate, transforms: &[#(#transforms),*],
        }
    }
}
