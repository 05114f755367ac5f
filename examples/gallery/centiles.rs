//! Centiles of the body mass index of Dutch boys, by the Box-Cox t of growth charts.

use std::path::Path;

use sadr::{Data, Result, sadr_model};

sadr_model! {
    /// The power stretches the first year, in which the index changes fastest.
    Growth: bmi ~ Bct(
        mu = s(pow(age, 0.3)),
        sigma = s(pow(age, 0.3), k = 12),
        nu = s(pow(age, 0.3), k = 8),
        tau = s(pow(age, 0.3), k = 8),
    );
}

const CENTILES: [f64; 3] = [0.03, 0.5, 0.97];

pub fn analyse(folder: &Path) -> Result<()> {
    let fit = Growth.fit(&super::read(folder, "dbbmi")?)?;
    println!("{}\n\n  age     3rd    50th    97th", fit.summary());
    for age in [0.1, 0.5, 1.0, 2.0, 5.0, 10.0, 15.0, 20.0] {
        let boys = fit.predict(&Data::new().with("age", [age]))?;
        print!("{age:5}");
        for centile in CENTILES {
            print!("{:8.1}", boys.quantile(centile)?[0]);
        }
        println!();
    }
    Ok(())
}

#[test]
#[ignore = "needs SADR_SHARED"]
fn held_out_boys_fall_below_each_centile_as_often_as_it_says() {
    use crate::comparison::{folder, held_out_ranks};
    analyse(&folder()).unwrap();
    let ranks = held_out_ranks(Growth, &super::read(&folder(), "dbbmi").unwrap(), "bmi");
    for centile in CENTILES {
        let share =
            ranks.iter().filter(|&&rank| rank < centile).count() as f64 / ranks.len() as f64;
        println!("{share:.4} below {centile}");
        assert!((share - centile).abs() < 0.015);
    }
}
