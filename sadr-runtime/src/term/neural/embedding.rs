//! How a column enters a network: by a table with an entry for each level, or for each of some knots.

pub use sadr_formula::catalogue::EMBEDDING_WIDTH as WIDTH;

/// The columns' tables, one after another.
#[derive(Clone, Debug)]
pub struct Embedding(pub Vec<[f32; WIDTH]>);

/// A row's place in one column's table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    entry: u32,
    /// How far it is on the way to the next entry.
    share: f32,
}

impl Place {
    pub fn at(entry: usize) -> Self {
        Self { entry: entry as u32, share: 0.0 }
    }

    /// Among ascending `knots`, of which the lowest has the `first` entry. Beyond them it is at the nearest.
    pub fn among(knots: &[f64], x: f64, first: usize) -> Self {
        let below = knots.partition_point(|&knot| knot <= x).saturating_sub(1);
        let share =
            knots.get(below + 1).map_or(0.0, |next| (x - knots[below]) / (next - knots[below]));
        Self { share: share.max(0.0) as f32, ..Self::at(first + below) }
    }

    /// The entries that it lies between, with their weights.
    pub fn entries(self) -> [(usize, f32); 2] {
        let entry = self.entry as usize;
        [(entry, 1.0 - self.share), (entry + usize::from(self.share > 0.0), self.share)]
    }
}

impl Embedding {
    /// Appends the numbers at some `places`.
    pub fn extend(&self, places: &[Place], inputs: &mut Vec<f32>) {
        for place in places {
            let [(a, left), (b, right)] = place.entries().map(|(at, weight)| (self.0[at], weight));
            inputs.extend((0..WIDTH).map(|lane| left * a[lane] + right * b[lane]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_interpolated_between_knots_and_held_beyond_them() {
        let table = Embedding([9.0, 1.0, 3.0, 7.0].map(|own| [own; WIDTH]).to_vec());
        for (x, expected) in
            [(-1e300, 1.0), (0.0, 1.0), (0.5, 2.0), (2.0, 4.0), (5.0, 7.0), (1e300, 7.0)]
        {
            let mut inputs = Vec::new();
            table.extend(&[Place::among(&[0.0, 1.0, 5.0], x, 1)], &mut inputs);
            assert_eq!(inputs, [expected; WIDTH], "{x}");
        }
    }
}
