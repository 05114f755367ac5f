//! Evaluates a term's basis at a chunk of rows, into its blocks.

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::kernels::BlockRows;
use crate::design::{MarginSource, Rows, Source};
use crate::math::{CHUNK, with_simd};
use crate::term::{CORNERS, Dense, Knots, MAX_DENSE, MEMBERS, ORDER};

/// Fills a term's slices, which come first in `blocks`. `spare` is room for an outer margin.
pub fn load_term(
    Source(margins): &Source<'_>,
    rows: Rows<'_>,
    blocks: &mut [BlockRows],
    spare: &mut BlockRows,
) {
    let Some((last, outer)) = margins.split_last() else { return };
    let (lanes, mut stride) = load_margin(last, rows, blocks);
    let mut filled = lanes.div_ceil(ORDER);
    if !outer.is_empty() && matches!(last, MarginSource::Levels(..)) {
        blocks[0].values.fill([1.0, 0.0, 0.0, 0.0]);
    }
    for margin in outer.iter().rev() {
        let (lanes, span) = load_margin(margin, rows, std::slice::from_mut(spare));
        if !matches!(margin, MarginSource::Levels(..)) {
            multiply(spare, rows.len(), &mut blocks[..filled * lanes], filled);
        }
        for (cell, outer) in blocks[0].cells.iter_mut().zip(&spare.cells) {
            *cell = cell.wrapping_add(outer.wrapping_mul(stride as u32));
        }
        (filled, stride) = (filled * lanes, stride * span);
    }
    if let [first, others @ ..] = &mut blocks[..filled] {
        others.iter_mut().for_each(|slice| slice.cells = first.cells);
    }
}

/// Returns the margin's lanes and its span. Levels have cells but no values.
fn load_margin(margin: &MarginSource<'_>, rows: Rows<'_>, out: &mut [BlockRows]) -> (usize, usize) {
    let spare = &mut [0.0; CHUNK];
    match margin {
        MarginSource::Line(line, x) => {
            out[0].cells.fill(0);
            let values = out[0].values.iter_mut().zip(rows.of(x, spare));
            values.for_each(|(row, &x)| *row = [line.at(x), 0.0, 0.0, 0.0]);
            (1, 1)
        }
        MarginSource::Levels(codes, span) => {
            out[0].cells[..rows.len()].copy_from_slice(rows.of(codes, &mut [0; CHUNK]));
            (1, *span)
        }
        MarginSource::Spline(knots, x) => {
            let load = if knots.is_even() { load_even_spline } else { load_uneven_spline };
            load(knots, rows.of(x, spare), &mut out[0]);
            (knots.lanes(), knots.intervals() + knots.lanes() - 1)
        }
        MarginSource::Mesh(mesh, [x, y]) => {
            for (at, row) in rows.iter().enumerate() {
                let (cell, [a, b, c]) = mesh.evaluate([x[row], y[row]]);
                (out[0].cells[at], out[0].values[at]) = (cell as u32, [a, b, c, 0.0]);
            }
            (CORNERS, mesh.outside() + CORNERS)
        }
        MarginSource::Network(functions) => {
            out[0].cells.fill(0);
            for (at, row) in rows.iter().enumerate() {
                for (block, own) in out.iter_mut().zip(functions[row].chunks(ORDER)) {
                    block.values[at] =
                        std::array::from_fn(|lane| own.get(lane).copied().unwrap_or(0.0));
                }
            }
            (MEMBERS, MEMBERS)
        }
        MarginSource::Dense(dense, columns) => {
            load_dense(dense, columns, rows, out);
            (dense.size(), dense.size())
        }
    }
}

fn load_even_spline(knots: &Knots, x: &[f64], out: &mut BlockRows) {
    with_simd!(simd => {
        // The compiler can see that no store changes a copy.
        let knots = knots.clone();
        let [mut t, mut before, mut beyond] = [[0.0; CHUNK]; 3];
        let rows = x.len().min(CHUNK);
        for row in 0..rows {
            (out.cells[row], [t[row], before[row], beyond[row]]) = knots.locate_evenly(x[row]);
        }
        let [constant, linear, square, cube, start, end] = *knots.pieces(0);
        for row in 0..rows {
            let t = f64x4::splat(simd, t[row]);
            let inside = t.mul_add(t.mul_add(t.mul_add(cube, square), linear), constant);
            let continued = f64x4::splat(simd, before[row]).mul_add(start, inside);
            out.values[row] = *f64x4::splat(simd, beyond[row]).mul_add(end, continued);
        }
    });
}

fn load_uneven_spline(knots: &Knots, x: &[f64], out: &mut BlockRows) {
    with_simd!(_simd => {
        for ((cell, values), &x) in out.cells.iter_mut().zip(&mut out.values).zip(x) {
            (*cell, *values) = knots.evaluate(x);
        }
    });
}

fn load_dense(dense: &Dense, columns: &[&[f64]], rows: Rows<'_>, out: &mut [BlockRows]) {
    let (mut x, mut values) = ([0.0; MAX_DENSE], [0.0; MAX_DENSE.next_multiple_of(ORDER)]);
    let out = &mut out[..dense.size().div_ceil(ORDER)];
    out[0].cells.fill(0);
    for (at, row) in rows.iter().enumerate() {
        x.iter_mut().zip(columns).for_each(|(x, column)| *x = column[row]);
        dense.evaluate(&x[..columns.len()], &mut values[..dense.size()]);
        out.iter_mut()
            .zip(values.as_chunks().0)
            .for_each(|(block, lanes)| block.values[at] = *lanes);
    }
}

/// Turns the first `filled` slices into their products with each of the outer margin's lanes.
fn multiply(outer: &BlockRows, rows: usize, slices: &mut [BlockRows], filled: usize) {
    let (inner, products) = slices.split_at_mut(filled);
    with_simd!(simd => {
        for (lane, products) in (1..ORDER).zip(products.chunks_mut(filled)) {
            for (product, inner) in products.iter_mut().zip(&*inner) {
                for row in 0..rows.min(CHUNK) {
                    product.values[row] = *(f64x4::load_array(simd, inner.values[row]) * outer.values[row][lane]);
                }
            }
        }
        for inner in inner {
            for row in 0..rows.min(CHUNK) {
                inner.values[row] = *(f64x4::load_array(simd, inner.values[row]) * outer.values[row][0]);
            }
        }
    });
}
