//! Tent functions on a mesh of triangles: each is 1 at its own vertex, and falls to 0 at its neighbours.

use std::sync::Arc;

use super::lattice::triangulate;
use crate::data::Variable;
use crate::error::{Error, Result};
use crate::row_store::{Keys, RowStore};

/// The functions that cover a triangle. Triangle t is cell 3t, and one last cell is outside the mesh.
pub const CORNERS: usize = 3;

/// The last stands for the places outside the mesh.
pub const COARSENESSES: usize = 16;

#[derive(Clone, Debug)]
pub struct Mesh {
    /// The two coordinates.
    pub variables: &'static [Variable],
    pub geometry: Arc<Geometry>,
    buckets: Arc<Buckets>,
}

/// Lengths are in units of the `diameter` of the fitted rows' box, and places are from its `centre`.
#[derive(Debug, PartialEq)]
pub struct Geometry {
    pub centre: [f64; 2],
    pub diameter: f64,
    /// The length of an edge among the rows.
    pub spacing: f64,
    pub vertices: Vec<[f64; 2]>,
    /// Anticlockwise.
    pub triangles: Vec<[u32; CORNERS]>,
}

/// A square grid over the rows, with the triangles that may reach into each square. The outermost
/// squares have no end.
#[derive(Debug)]
struct Buckets {
    side: usize,
    triangles: Vec<Vec<u32>>,
}

impl Mesh {
    /// With about `count` vertices among the rows, whose coordinates have these `ranges`.
    pub(super) fn fitted(
        variables: &'static [Variable],
        ranges: &[(f64, f64)],
        count: usize,
        row_store: &RowStore<'_>,
    ) -> Result<Self> {
        let centre = [0, 1].map(|at| ranges[at].0.midpoint(ranges[at].1));
        let diameter = (ranges[0].1 - ranges[0].0).hypot(ranges[1].1 - ranges[1].0);
        // The rows' places are rounded to a grid that is finer than any mesh.
        let squares = (16.0 * (count as f64).sqrt()).ceil().max(256.0);
        let rounded = Keys::default().extended(row_store, &|frame| {
            let square = |at: usize, row: usize| {
                let share = (frame.numbers(variables[at].name)[row] - centre[at]) / diameter;
                ((share * squares).round() + squares) as u128
            };
            Ok((0..frame.rows()).map(|row| square(0, row) << u32::BITS | square(1, row)).collect())
        })?;
        let place =
            |key: u128| [key >> u32::BITS, key].map(|own| f64::from(own as u32) / squares - 1.0);
        let places = Vec::from_iter(rounded.iter().map(place));
        let geometry = triangulate(&places, (centre, diameter), count, 2.5 / squares);
        geometry.and_then(|own| Self::new(variables, own)).ok_or_else(|| Error::Column {
            column: variables[0].name.to_owned(),
            problem: "varies on too extreme a scale to lay a mesh over; change its units"
                .to_owned(),
        })
    }

    /// `None` unless every triangle has vertices and an area.
    pub fn new(variables: &'static [Variable], geometry: Geometry) -> Option<Self> {
        /// No mesh of this library's has so many triangles in reach of a square, on average.
        const MOST_PER_SQUARE: usize = 64;
        let Geometry { vertices, triangles, diameter, .. } = &geometry;
        let is_known = triangles.as_flattened().iter().all(|&at| (at as usize) < vertices.len());
        let is_sound = is_known && !triangles.is_empty() && diameter.is_normal();
        (is_sound && (0..triangles.len()).all(|at| geometry.area(at) > 0.0)).then_some(())?;

        let side = triangles.len().isqrt();
        let mut buckets = Buckets { side, triangles: vec![Vec::new(); side * side] };
        let mut room = MOST_PER_SQUARE * triangles.len();
        for triangle in 0..triangles.len() {
            let squares = geometry.corners(triangle).map(|corner| buckets.square(corner));
            let [columns, rows] = [0, 1].map(|at| {
                let [a, b, c] = squares.map(|own| own[at]);
                a.min(b).min(c)..a.max(b).max(c) + 1
            });
            room = room.checked_sub(columns.len() * rows.len())?;
            for row in rows {
                columns.clone().for_each(|column| {
                    buckets.triangles[row * side + column].push(triangle as u32)
                });
            }
        }
        Some(Self { variables, geometry: Arc::new(geometry), buckets: Arc::new(buckets) })
    }

    pub fn size(&self) -> usize {
        self.geometry.vertices.len()
    }

    /// The cell of the places outside it.
    pub fn outside(&self) -> usize {
        CORNERS * self.geometry.triangles.len()
    }

    pub fn function(&self, place: usize) -> Option<usize> {
        self.geometry.triangles.as_flattened().get(place).map(|&own| own as usize)
    }

    /// How many times the spacing has doubled in a cell, which is 0 among the rows.
    pub fn coarseness(&self, cell: usize) -> usize {
        if cell == self.outside() {
            return COARSENESSES - 1;
        }
        // Between two lattices, a triangle counts with the coarser.
        let corners = self.geometry.corners(cell / CORNERS);
        let edge = |at: usize| {
            let (a, b) = (corners[at], corners[(at + 1) % CORNERS]);
            (a[0] - b[0]).hypot(a[1] - b[1])
        };
        let longest = (0..CORNERS).map(edge).fold(0.0, f64::max);
        ((longest / self.geometry.spacing).log2().round() as usize).min(COARSENESSES - 1)
    }

    /// For each coarseness, the share of a field's variance that such triangles cannot show. The `range`
    /// is in units of the diameter.
    pub fn missed_shares(&self, range: f64) -> [f64; COARSENESSES] {
        std::array::from_fn(|at| match at + 1 {
            COARSENESSES => 1.0,
            _ => (1.0 + (range / self.geometry.spacing / f64::from(1 << at)).powi(2)).recip(),
        })
    }

    /// A place's cell, and there the values of the functions that cover it.
    pub fn evaluate(&self, place: [f64; 2]) -> (usize, [f64; CORNERS]) {
        /// A place on an edge may be this far outside both triangles, by rounding.
        const SLACK: f64 = 1e-9;
        let Geometry { centre, diameter, .. } = *self.geometry;
        let place = [0, 1].map(|at| (place[at] - centre[at]) / diameter);
        let [column, row] = self.buckets.square(place);
        let within = |&triangle: &u32| {
            let [a, b, c] = self.geometry.corners(triangle as usize);
            let shares = [[place, b, c], [a, place, c], [a, b, place]]
                .map(|part| area(part) / area([a, b, c]));
            let is_inside = shares.iter().all(|own| (-SLACK..=1.0 + SLACK).contains(own));
            is_inside.then_some((CORNERS * triangle as usize, shares))
        };
        let candidates = &self.buckets.triangles[row * self.buckets.side + column];
        candidates.iter().find_map(within).unwrap_or((self.outside(), [0.0; CORNERS]))
    }
}

impl Geometry {
    pub fn corners(&self, triangle: usize) -> [[f64; 2]; CORNERS] {
        self.triangles[triangle].map(|at| self.vertices[at as usize])
    }

    pub fn area(&self, triangle: usize) -> f64 {
        area(self.corners(triangle))
    }
}

/// It is negative if the corners run clockwise.
fn area([a, b, c]: [[f64; 2]; CORNERS]) -> f64 {
    0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]))
}

impl Buckets {
    /// The column and the row of the square nearest to a place.
    fn square(&self, place: [f64; 2]) -> [usize; 2] {
        place.map(|own| (((own + 0.5) * self.side as f64) as usize).min(self.side - 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random_matrix;

    /// Two clusters, far apart.
    fn places() -> Vec<[f64; 2]> {
        let noise = random_matrix(2, 300, 1);
        let place =
            |at: usize| [0.1 * noise[(0, at)] + [-0.35, 0.35][at % 2], 0.2 * noise[(1, at)]];
        (0..300).map(place).collect()
    }

    fn mesh(places: &[[f64; 2]]) -> Mesh {
        Mesh::new(&[], triangulate(places, ([0.0; 2], 1.0), 200, 0.01).unwrap()).unwrap()
    }

    #[test]
    fn tent_functions_give_back_a_plane_within_the_mesh_and_nothing_outside() {
        let mesh = mesh(&places());
        for place in places().into_iter().chain([[0.0, 0.0], [0.6, 0.3]]) {
            let (cell, values) = mesh.evaluate(place);
            let vertex = |lane: usize| mesh.geometry.vertices[mesh.function(cell + lane).unwrap()];
            let rebuilt = |axis: usize| {
                (0..CORNERS).map(|lane| values[lane] * vertex(lane)[axis]).sum::<f64>()
            };
            assert!((rebuilt(0) - place[0]).abs() + (rebuilt(1) - place[1]).abs() < 1e-12);
        }
        for place in [[3.0, 0.0], [1e300, -1e300]] {
            assert_eq!(mesh.evaluate(place), (mesh.outside(), [0.0; CORNERS]));
        }
    }

    #[test]
    fn the_rows_lie_in_the_finest_triangles_and_none_is_a_sliver() {
        let mesh = mesh(&places());
        let finest = 0.5 * 0.875 * mesh.geometry.spacing.powi(2);
        let area = |triangle: usize| mesh.geometry.area(triangle) / finest;
        assert!(
            places()
                .into_iter()
                .all(|place| (area(mesh.evaluate(place).0 / CORNERS) - 1.0).abs() < 1e-9)
        );
        assert!((0..mesh.geometry.triangles.len()).all(|triangle| area(triangle) > 0.999));
        assert!((200..500).contains(&mesh.size()), "{}", mesh.size());
    }
}
