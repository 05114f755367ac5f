//! Markdown tables, with notes under them for the figures that are missing.

use crate::cases::Errors;
use crate::gap::Measured;

/// Stands where there is nothing to say.
pub const BLANK: &str = "–";

pub struct Table {
    title: String,
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
    /// Each remark, with the cases that it holds for.
    notes: Vec<(String, Vec<String>)>,
}

impl Table {
    pub fn new(title: &str, columns: &[&str]) -> Self {
        let columns = columns.iter().map(|&column| column.to_owned()).collect();
        Self { title: title.to_owned(), columns, rows: Vec::new(), notes: Vec::new() }
    }

    /// Adds the row that `measure` fills in. A row that it cannot fill says why.
    pub fn row(&mut self, name: &str, measure: impl FnOnce(&mut Self) -> Measured<Vec<String>>) {
        eprintln!("{}: {name}", self.title);
        let cells = measure(self).unwrap_or_else(|gap| {
            self.note(name, gap.to_string());
            vec![gap.label()]
        });
        let mut row = [vec![name.to_owned()], cells].concat();
        row.resize(self.columns.len(), BLANK.to_owned());
        self.rows.push(row);
    }

    /// The cell for a figure of `whose` that may be missing.
    pub fn cell(
        &mut self,
        (name, whose): (&str, &str),
        figure: &Measured<f64>,
        show: impl FnOnce(f64) -> String,
    ) -> String {
        match figure {
            Ok(figure) => show(*figure),
            Err(gap) => {
                self.note(name, format!("{whose} {gap}"));
                gap.label()
            }
        }
    }

    pub fn note(&mut self, name: &str, remark: String) {
        match self.notes.iter_mut().find(|(known, _)| *known == remark) {
            Some((_, names)) => names.push(name.to_owned()),
            None => self.notes.push((remark, vec![name.to_owned()])),
        }
    }

    /// Prints nothing if no row was selected.
    pub fn print(self, caption: &str) {
        if self.rows.is_empty() {
            return;
        }
        println!("\n## {}\n\n{caption}\n", self.title);
        println!("| {} |\n{}|", self.columns.join(" | "), "|---".repeat(self.columns.len()));
        for row in self.rows {
            println!("| {} |", row.join(" | "));
        }
        if !self.notes.is_empty() {
            println!();
        }
        for (remark, names) in self.notes {
            println!("- {}: {remark}", names.join(", "));
        }
    }
}

/// A bound on a figure.
#[derive(Clone, Copy)]
pub enum Required {
    AtLeast(f64),
    AtMost(f64),
}

impl Required {
    /// The bound in `unit`, and whether `figure` keeps it.
    pub fn judge(self, figure: Option<f64>, unit: &str) -> String {
        let (sign, bound, met) = match self {
            Self::AtLeast(bound) => ('≥', bound, figure.map(|figure| figure >= bound)),
            Self::AtMost(bound) => ('≤', bound, figure.map(|figure| figure <= bound)),
        };
        let verdict = met.map_or("not measured", |met| if met { "met" } else { "MISSED" });
        format!("{sign} {}{unit}: {verdict}", (bound * 10.0).round() / 10.0)
    }
}

/// Three significant digits, or all of a larger whole number.
pub fn digits(value: f64) -> String {
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}

pub fn time(seconds: f64) -> String {
    if seconds < 1.0 {
        format!("{} ms", digits(1e3 * seconds))
    } else {
        format!("{} s", digits(seconds))
    }
}

pub fn ratio(ratio: f64) -> String {
    format!("{}×", digits(ratio))
}

pub fn megabytes(megabytes: f64) -> String {
    format!("{megabytes:.0} MB")
}

pub const ERRORS: &str = "errors: mean, sd, τ, τ sd";

pub fn errors(Errors { mean, sd, tau, tau_sd }: Errors) -> String {
    format!("{mean:.2}, {sd:.2}, {tau:.2}, {tau_sd:.2}")
}

/// The two cells that say how many times faster we are than a rival, and whether that is enough.
pub fn speed_up(ours: f64, rival: Option<f64>, least: f64) -> [String; 2] {
    let speed_up = rival.map(|rival| rival / ours);
    [speed_up.map_or(BLANK.into(), ratio), Required::AtLeast(least).judge(speed_up, "×")]
}
