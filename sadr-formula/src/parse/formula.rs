//! `response ~ Family(equations), settings`

use syn::parse::{Parse, ParseStream};
use syn::{Result, Token, parenthesized, token};

use super::expr::{QUOTE_HINT, column, comma_separated, is_path, word};
use crate::syntax::{Assignment, Equation, FamilyName, Formula};

impl Parse for Formula {
    fn parse(input: ParseStream) -> Result<Self> {
        let response = column(input, "the response, as in `y ~ Normal(mu = s(x))`")?;
        if input.peek(token::Paren) {
            return Err(response.error(computed_response(&response.text)));
        }
        if input.parse::<Option<Token![~]>>()?.is_none() {
            return Err(input.error(format!("expected `~` after the response; {QUOTE_HINT}")));
        }

        let family = match is_path(input) {
            true => FamilyName::Path(input.call(syn::Path::parse_mod_style)?),
            false => FamilyName::Word(word(input, "a family, as in `y ~ Normal(mu = s(x))`")?),
        };
        if !input.peek(token::Paren) {
            return Err(family.error(
                "expected a family with its parameters, as in `y ~ Normal(mu = s(x), sigma = 1)`",
            ));
        }
        let content;
        parenthesized!(content in input);
        let equations = comma_separated(&content, Equation::parse)?;

        Ok(Self { response, family, equations, settings: settings(input)? })
    }
}

impl Parse for Equation {
    fn parse(input: ParseStream) -> Result<Self> {
        let first = column(input, "a parameter, as in `mu = s(x)`")?;
        let (link, parameter) = if input.peek(token::Paren) {
            let content;
            parenthesized!(content in input);
            let parameter = column(&content, "a parameter, as in `softplus(mu) = s(x)`")?;
            if !content.is_empty() {
                return Err(
                    content.error("a link takes one parameter, as in `softplus(mu) = s(x)`")
                );
            }
            (Some(first), parameter)
        } else {
            (None, first)
        };
        if input.parse::<Option<Token![=]>>()?.is_none() {
            let start = link.as_ref().unwrap_or(&parameter);
            return Err(start.error("expected a parameter, `=` and its terms, as in `mu = s(x)`"));
        }

        let mut terms = vec![input.parse()?];
        while input.parse::<Option<Token![+]>>()?.is_some() {
            terms.push(input.parse()?);
        }
        if !input.is_empty() && !input.peek(Token![,]) {
            return Err(input.error(unknown_operator(input)));
        }
        Ok(Self { link, parameter, terms })
    }
}

/// What to tell someone who applies this function to the response.
fn computed_response(function: &str) -> String {
    let remedy = match function {
        "Surv" => "mark censoring after the family, as in `t ~ Weibull(scale = x), event = e`",
        "cbind" => "give the trials after the family, as in `y ~ Binomial(p = x), trials = n`",
        "ln" | "log" => "for a Normal logarithm write `y ~ LogNormal(mu = x)`",
        _ => "compute it in the data",
    };
    format!("the response is one column; {remedy}")
}

/// What to tell someone who joins terms as R would let them.
fn unknown_operator(input: ParseStream) -> String {
    if input.peek(Token![*]) {
        "terms are joined by `+`; write `x + z + x:z`, or `te(x, z)` for a smooth interaction"
            .into()
    } else if input.peek(Token![-]) {
        format!("terms are joined by `+`, and the intercept cannot be removed; {QUOTE_HINT}")
    } else {
        format!("expected `+` before another term or `,` before another parameter; {QUOTE_HINT}")
    }
}

/// Everything after the family, to the end of the declaration.
fn settings(input: ParseStream) -> Result<Vec<Assignment>> {
    let at_end = || input.is_empty() || input.peek(Token![;]);
    let mut settings = Vec::new();
    while !at_end() {
        if input.parse::<Option<Token![,]>>()?.is_none() {
            return Err(input.error("expected `,` before a setting or `;` before another model"));
        }
        if !at_end() {
            settings.push(input.parse()?);
        }
    }
    input.parse::<Option<Token![;]>>()?;
    Ok(settings)
}
