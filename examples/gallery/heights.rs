//! The heights of 26 Oxford boys, each measured nine times. Each has a curve of his own around the common one.

use std::path::Path;

use sadr::{Data, Result, sadr_model};

sadr_model! {
    /// `age` is standardised, and runs from −1 to 1.
    Height: height ~ Normal(mu = s(age, k = 8) + fs(age, Subject));
}

pub fn analyse(folder: &Path) -> Result<()> {
    let fit = Height.fit(&super::read(folder, "oxboys")?)?;
    println!("{}\n", fit.summary());

    println!("Height in cm, with its 95 % interval\n  boy   age    mean");
    for boy in ["4", "10", "new"] {
        let ages = [-1.0, 0.0, 1.0];
        let heights = fit.parameters(&Data::new().with("Subject", [boy; 3]).with("age", ages))?.mu;
        for (age, own) in ages.iter().zip(heights) {
            println!("{boy:>5}{age:6}{:8.1}{:9.1} to {:.1}", own.mean, own.lower, own.upper);
        }
    }
    Ok(())
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn held_out_visits_fall_in_their_intervals_and_favour_curves_over_lines() {
    use crate::comparison::{folder, held_out_ranks, held_out_score};
    analyse(&folder()).unwrap();
    let data = super::read(&folder(), "oxboys").unwrap();
    let ranks = held_out_ranks(Height, &data, "height");
    let covered = ranks.iter().filter(|&rank| (0.05..0.95).contains(rank)).count();
    let coverage = covered as f64 / ranks.len() as f64;
    println!("{coverage:.3} in the 90 % intervals");
    assert!((0.85..=0.95).contains(&coverage));
    let lines = sadr_model!(height ~ Normal(mu = s(age, k = 8) + re(Subject, slopes = age)));
    assert!(held_out_score(Height, &data) > held_out_score(lines, &data));
}
