//! After `for`, each column is checked against the struct's fields.

use sadr::sadr_model;

struct Flat {
    rent: f64,
    area: f64,
    street: String,
    rooms: Vec<f64>,
}

sadr_model! {
    Misspelt for Flat: rent ~ Gamma(mu = s(aera), sigma2 = s(aera));
    Quoted for Flat: rent ~ Gamma(mu = s("YEAR BUILT"));
    NoResponse for Flat: price ~ Gamma(mu = s(area));
    TextAsNumber for Flat: rent ~ Gamma(mu = s(street), sigma2 = street);
    TextAsWeights for Flat: rent ~ Gamma(mu = s(area)), weights = street;
    ListAsLevel for Flat: rent ~ Gamma(mu = factor(rooms));
}

fn main() {}
