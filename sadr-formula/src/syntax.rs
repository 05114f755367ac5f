//! What the user wrote. Nodes keep their tokens, so that an error can underline them.

use std::fmt::{self, Display};

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::{Attribute, Error, Result, Type, Visibility};

/// The input of one `sadr_model!`.
pub enum Invocation {
    /// A formula alone, in the place of an expression.
    Expression(Result<Formula>),
    /// Named declarations, in the place of items.
    Items(Vec<Result<Declaration>>),
}

/// `pub Rent for Flat: rent ~ Gamma(..)`
pub struct Declaration {
    pub header: Header,
    /// A mistake in the formula leaves the header standing, for the stub.
    pub formula: Result<Formula>,
}

/// `pub Rent for Flat`, with its attributes.
pub struct Header {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub user_rows: Vec<UserRow>,
}

/// A struct that is named after `for`.
pub struct UserRow {
    pub ty: Type,
    /// Whether it has the covariates alone.
    pub is_request: bool,
}

/// `rent ~ Gamma(mu = s(area)), weights = w`
pub struct Formula {
    pub response: Column,
    pub family: FamilyName,
    pub equations: Vec<Equation>,
    pub settings: Vec<Assignment>,
}

pub enum FamilyName {
    /// `Gamma`, which is always the library's.
    Word(Name),
    /// `self::Laplace`, which is the user's own.
    Path(syn::Path),
}

/// `softplus(mu) = s(x) + z`
pub struct Equation {
    pub link: Option<Name>,
    pub parameter: Name,
    pub terms: Vec<Expr>,
}

/// `k = 12`
pub struct Assignment {
    pub name: Name,
    pub value: Expr,
}

/// A term, or the value of an option or setting. Only its place tells what it has to be.
pub struct Expr {
    pub kind: ExprKind,
    pub tokens: TokenStream,
}

pub enum ExprKind {
    /// `-1.5`
    Number(f64),
    /// `area`, `HalfT`
    Name(Name),
    /// `"CRASH TIME"`
    Quoted(Name),
    /// `(0, 24)`
    Tuple(Vec<Expr>),
    /// `s(x, k = 12)`, `Fixed(2)`
    Call(Call),
    /// `a:b`
    Product(Vec<Expr>),
    /// `bases::Fourier`, which only its tokens hold.
    Path,
}

/// `ti(x, z, k = 5)`
pub struct Call {
    pub name: Name,
    pub arguments: Vec<Expr>,
    pub options: Vec<Assignment>,
}

/// An identifier without its `r#`, or the content of a string literal.
#[derive(Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// The name of a column of the data.
pub type Column = Name;

impl Expr {
    /// An error that underlines the whole expression.
    pub fn error(&self, message: impl Display) -> Error {
        Error::new_spanned(&self.tokens, message)
    }
}

impl FamilyName {
    /// An error that underlines the name.
    pub fn error(&self, message: impl Display) -> Error {
        match self {
            Self::Word(name) => name.error(message),
            Self::Path(path) => Error::new_spanned(path, message),
        }
    }
}

impl Name {
    /// An error that underlines the name.
    pub fn error(&self, message: impl Display) -> Error {
        Error::new(self.span, message)
    }
}

/// Names are equal wherever they were written, and whether or not in quotes.
impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

/// A name expands to a string literal.
impl ToTokens for Name {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.text.to_tokens(tokens);
    }
}

/// A name prints as it has to be written: in quotes unless it is an identifier.
impl Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if crate::identifier::is_word(&self.text) {
            f.write_str(&self.text)
        } else {
            write!(f, "{:?}", self.text)
        }
    }
}
