//! The paper's second application: how often a patent is cited, and how much that varies.
//!
//! Run it without arguments to see what data it needs.

mod arguments;

use std::process::ExitCode;

use sadr::{Data, Options, Preset, Result, sadr_model};

sadr_model! {
    /// Citations of one patent. The mean and the dispersion have the same terms.
    Patent: ncit ~ NegBinomial(
        softplus(mu) = s(year, k = 12) + s(ncountry, k = 12) + s(nclaims, k = 12)
            + opp + biopharm + ustwin + patus + patgsgr,
        softplus(delta) = s(year, k = 12) + s(ncountry, k = 12) + s(nclaims, k = 12)
            + opp + biopharm + ustwin + patus + patgsgr
    ), prior = ScaleDependent(0.0088);
}

const ABOUT: &str = "\
The file has a row for each patent, and these columns:

  ncit      the number of citations
  year      as in 1990
  ncountry  the number of designated states
  nclaims   the number of claims
  opp       1 if the patent was opposed, else 0
  biopharm  1 if it is from biotechnology or pharmaceutics
  ustwin    1 if it has a twin in the USA
  patus     1 if its holder is from the USA
  patgsgr   1 if its holder is from Germany, Switzerland or Great Britain

The data are those of Jerak and Wagner (2006), Empirical Economics 31, 513-533. They are
published as patentdata.raw with the book \"Regression\" by Fahrmeir, Kneib and Lang. Save that
file as CSV, keeping the 4,804 rows with ncit < 15 and nclaims < 60.";

const CLAIMS: [u32; 4] = [5, 10, 20, 40];

fn main() -> ExitCode {
    arguments::run(ABOUT, Preset::Patent, analyse)
}

fn analyse(data: &Data, options: &Options) -> Result<()> {
    let fit = Patent.fit_with(data, options)?;
    println!("{}\n", fit.summary());

    let patents = Data::new()
        .with("nclaims", CLAIMS)
        .with("year", CLAIMS.map(|_| 1990))
        .with("ncountry", CLAIMS.map(|_| 8))
        .with("opp", CLAIMS.map(|_| false))
        .with("biopharm", CLAIMS.map(|_| true))
        .with("ustwin", CLAIMS.map(|_| true))
        .with("patus", CLAIMS.map(|_| true))
        .with("patgsgr", CLAIMS.map(|_| false));
    let citations = fit.predict(&patents)?;
    let (mean, high) = (citations.mean()?, citations.quantile(0.9)?);
    let uncited = citations.cdf(&CLAIMS.map(|_| 0.0))?;

    println!("Citations of an unopposed US biotechnology patent of 1990, with a twin and 8 states");
    println!("claims   mean   never cited   90 % at most");
    for (row, claims) in CLAIMS.iter().enumerate() {
        let (mean, percent, high) = (mean[row], 100.0 * uncited[row], high[row]);
        println!("{claims:>6} {mean:>6.2} {percent:>11.0} % {high:>14}");
    }
    Ok(())
}
