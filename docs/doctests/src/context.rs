// What the reference pages take for granted.
use sadr::{Comparison, CsvOptions, Data, Fit, Method, Options, Plot, sadr_model};

sadr_model! {
    pub Rent: rent ~ Gamma(mu = s(area) + factor(location), sigma2 = s(area));
}

pub struct Flat {
    price: f64,
    area: f64,
    district: String,
}

let (model, data) = (Rent, Data::from_csv("rents.csv")?);
let (fit, new_rows) = (Rent.fit(&data)?, data.select_rows(&[0, 1, 2])?);
