//! The unit struct that stands for a model.

use proc_macro2::TokenStream;
use quote::quote;

use super::Item;
use sadr_formula::syntax::Header;

/// The struct, with `doc` after the user's own comment, and all that does not need the formula.
pub fn items(header: &Header, doc: &str) -> Vec<Item> {
    let Header { attributes, visibility, name, .. } = header;
    let definition = quote! {
        #[derive(
            ::core::clone::Clone,
            ::core::marker::Copy,
            ::core::fmt::Debug,
            ::core::default::Default,
        )]
        #(#attributes)*
        #[doc = ""]
        #[doc = #doc]
        #visibility struct #name;
    };
    // Inherent, so that users need not import a trait.
    let methods = quote! {
        impl #name {
            /// Fits the model with the default options.
            ///
            /// # Errors
            ///
            /// If the data do not suit the model.
            pub fn fit(
                self,
                data: &(impl ::sadr::Source<Self> + ?::core::marker::Sized),
            ) -> ::sadr::Result<::sadr::Fit<Self>> {
                self.fit_with(data, &::sadr::Options::new())
            }

            /// Fits the model as `options` say.
            ///
            /// # Errors
            ///
            /// If the data or the options do not suit the model.
            pub fn fit_with(
                self,
                data: &(impl ::sadr::Source<Self> + ?::core::marker::Sized),
                options: &::sadr::Options,
            ) -> ::sadr::Result<::sadr::Fit<Self>> {
                <Self as ::sadr::Model>::fit_with(self, data, options)
            }

            /// Each row's log score under a fit to the other `folds`. The options' seed deals the rows.
            ///
            /// # Errors
            ///
            /// As `fit_with`, and if a fit does not converge or a fold has a level that the others lack.
            pub fn cross_validate(
                self,
                data: &(impl ::sadr::Source<Self> + ?::core::marker::Sized),
                folds: ::core::primitive::usize,
                options: &::sadr::Options,
            ) -> ::sadr::Result<::sadr::Score> {
                self.cross_validate_by(data, &::sadr::Folds::random(folds), options)
            }

            /// The same, with folds that keep groups together or follow time.
            ///
            /// # Errors
            ///
            /// As `cross_validate`.
            pub fn cross_validate_by(
                self,
                data: &(impl ::sadr::Source<Self> + ?::core::marker::Sized),
                folds: &::sadr::Folds,
                options: &::sadr::Options,
            ) -> ::sadr::Result<::sadr::Score> {
                <Self as ::sadr::Model>::cross_validate_by(self, data, folds, options)
            }
        }
    };
    let display = quote! {
        #[automatically_derived]
        impl ::core::fmt::Display for #name {
            fn fmt(&self, formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                formatter.pad(<Self as ::sadr::Model>::DECLARATION.text)
            }
        }
    };
    vec![definition, methods, display]
}

pub fn model_impl(
    Header { name, .. }: &Header,
    family: &TokenStream,
    declaration: &TokenStream,
    networks: &TokenStream,
) -> Item {
    quote! {
        #[automatically_derived]
        impl ::sadr::Model for #name {
            type Family = #family;
            const DECLARATION: &'static ::sadr::__private::Declaration = #declaration;
            const NETWORKS: &'static ::sadr::__private::Networks = #networks;
        }
    }
}
