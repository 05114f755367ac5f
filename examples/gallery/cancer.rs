//! Lip cancer in Scotland's 56 districts. `bym` steadies the risks of those with few cases.

use std::path::Path;

use sadr::{Data, Result, sadr_model};

sadr_model! {
    /// `aff` is the percentage who work in agriculture, fishing or forestry.
    Cancer: cases ~ Poisson(mu = aff + log_offset(expected) + bym(region));
}

fn districts(folder: &Path) -> Result<Data> {
    super::read_with_neighbours(folder, "scotland", "region")
}

pub fn analyse(folder: &Path) -> Result<()> {
    let data = districts(folder)?;
    let fit = Cancer.fit(&data)?;
    println!("{}\n", fit.summary());

    let (regions, cases) = (data.numbers("region")?, data.numbers("cases")?);
    let expected = data.numbers("expected")?;
    // Where one case is expected, the mean is the relative risk.
    let risks = fit.parameters(&data.with("expected", vec![1; cases.len()]))?.mu;
    println!("Relative risk\nregion   cases     raw    mean   95 % interval");
    for (at, risk) in risks.iter().enumerate().step_by(5) {
        print!("{:6}{:8}{:8.2}", regions[at], cases[at], cases[at] / expected[at]);
        println!("{:8.2}{:8.2} to {:.2}", risk.mean, risk.lower, risk.upper);
    }
    Ok(())
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn held_out_districts_are_predicted_better_with_their_neighbours() {
    use crate::comparison::{folder, held_out_score};
    analyse(&folder()).unwrap();
    let data = districts(&folder()).unwrap();
    let unlinked = sadr_model!(cases ~ Poisson(mu = aff + log_offset(expected) + re(region)));
    assert!(held_out_score(Cancer, &data) > held_out_score(unlinked, &data));
}
