//! Where a mesh's vertices go: on a triangular lattice that is fine near the rows, and doubles its
//! spacing away from them. Only the set of places counts, and mirrored places give the mirrored mesh.

use std::collections::BTreeSet;

use spade::{DelaunayTriangulation, Point2, Triangulation as _};

use super::Geometry;

/// The distance between the lattice's rows. It is nearly √3 / 2 and exact in binary, so that vertices
/// in one line stay exactly so and leave no sliver between them.
const RISE: f64 = 0.875;
/// The mesh reaches at least this far beyond the rows, since an edge within the range inflates a field's
/// variance. Each doubling of that adds only some dozens of vertices.
const MARGIN: f64 = 2.0;

/// So many steps east, and so many north-east.
type Vertex = (i64, i64);

/// The mesh for `places`, which are measured from `centre` in units of `diameter`. About `count` vertices
/// are near them, unless that would take a spacing below `finest`.
pub fn triangulate(
    places: &[[f64; 2]],
    (centre, diameter): ([f64; 2], f64),
    count: usize,
    finest: f64,
) -> Option<Geometry> {
    const BISECTIONS: usize = 12;
    let (mut fine, mut spacing) = (finest, 1.0);
    for _ in 0..BISECTIONS {
        let middle = (fine * spacing).sqrt();
        *if around(places, middle, 1).len() > count { &mut fine } else { &mut spacing } = middle;
    }
    let (mut vertices, mut stride) = (around(places, spacing, 1), 1);
    while stride == 1 || 2.0 * spacing * (stride as f64) < MARGIN {
        stride *= 2;
        let coarse = around(places, spacing * stride as f64, 2);
        vertices.extend(coarse.into_iter().map(|(i, j)| (i * stride, j * stride)));
    }

    let point = |(i, j): Vertex| Point2::new(i as f64 + 0.5 * j as f64, RISE * j as f64);
    let mesh = DelaunayTriangulation::<Point2<f64>>::bulk_load_stable(
        vertices.into_iter().map(point).collect(),
    )
    .ok()?;
    let vertices =
        mesh.vertices().map(|own| [own.position().x * spacing, own.position().y * spacing]);
    let triangles = mesh.inner_faces().map(|face| face.vertices().map(|own| own.index() as u32));
    Some(Geometry {
        centre,
        diameter,
        spacing,
        vertices: vertices.collect(),
        triangles: triangles.collect(),
    })
}

/// The vertices within so many `steps` of the one nearest to a place.
fn around(places: &[[f64; 2]], spacing: f64, steps: i64) -> BTreeSet<Vertex> {
    let nearest = |&[x, y]: &[f64; 2]| {
        let j = (y / spacing / RISE).round();
        // A place midway between two vertices takes both.
        let i = x / spacing - 0.5 * j;
        [(i + 0.5).floor(), (i - 0.5).ceil()].map(|i| (i as i64, j as i64))
    };
    let offsets = (-steps..=steps).flat_map(|a| (-steps..=steps).map(move |b| (a, b)));
    let offsets = Vec::from_iter(offsets.filter(|(a, b)| (a + b).abs() <= steps));
    let centres = BTreeSet::from_iter(places.iter().flat_map(nearest));
    centres
        .into_iter()
        .flat_map(|(i, j)| offsets.iter().map(move |(a, b)| (i + a, j + b)))
        .collect()
}
