//! The series and continued fractions behind the t and gamma CDFs, differentiated in both arguments.
//!
//! Each is cut at a fixed length so that it vectorises, which leaves about nine digits on its own
//! side of the line that its caller draws. Each gives the *logarithm* of its value, in the form that
//! `Jet::chain_pair` takes. Numerators and denominators are kept apart, so no step divides.

use super::elementary::ln;

/// A function of x and y: f, f_x, f_y, f_xx, f_xy and f_yy. Unlike a jet's, its arithmetic is
/// quick to compile hundreds of times over.
type Surface = [f64; 6];

const ONE: Surface = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
const ZERO: Surface = [0.0; 6];

/// A loop that is written out, so that the loop around it can vectorise.
macro_rules! for_each {
    ($k:ident in [$($value:literal)*] $body:block) => {$({
        let $k = $value as f64;
        $body
    })*};
}

/// The product with a linear function, given by its value and its two slopes.
#[inline(always)]
fn times([f, x, y, xx, xy, yy]: Surface, [value, dx, dy]: [f64; 3]) -> Surface {
    [
        value * f,
        plus(value * x, dx, f),
        plus(value * y, dy, f),
        plus(value * xx, 2.0 * dx, x),
        plus(plus(value * xy, dx, y), dy, x),
        plus(value * yy, 2.0 * dy, y),
    ]
}

/// Slopes are constants, so the compiler makes this choice.
#[inline(always)]
fn plus(sum: f64, slope: f64, term: f64) -> f64 {
    if slope == 0.0 { sum } else { sum + slope * term }
}

#[inline(always)]
fn add(a: Surface, b: Surface) -> Surface {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4], a[5] + b[5]]
}

#[inline(always)]
fn ln_quotient(above: Surface, below: Surface) -> Surface {
    let [_, x, y, xx, xy, yy] = times(above, [above[0].recip(), 0.0, 0.0]);
    let [_, u, v, uu, uv, vv] = times(below, [below[0].recip(), 0.0, 0.0]);
    [
        ln(above[0] / below[0]),
        x - u,
        y - v,
        (xx - x * x) - (uu - u * u),
        (xy - x * y) - (uv - u * v),
        (yy - y * y) - (vv - v * v),
    ]
}

/// 1 + x/3 (1 + (x + 2y)/5 (1 + (x + 4y)/7 (1 + …))).
///
/// With y = z² / (ν + z²) and x = (ν + 1) y, it is (F(z) − ½) / (z f(z)) for Student's t.
#[inline(always)]
pub fn student_centre(x: f64, y: f64) -> Surface {
    ln_quotient(student_centre_sum(x, y), ONE)
}

/// The same series itself, without derivatives.
#[inline(always)]
pub fn student_centre_value(x: f64, y: f64) -> f64 {
    student_centre_sum(x, y)[0]
}

#[inline(always)]
fn student_centre_sum(x: f64, y: f64) -> Surface {
    let mut sum = ONE;
    for_each!(k in [19 18 17 16 15 14 13 12 11 10 9 8 7 6 5 4 3 2 1 0] {
        let share = 1.0 / (2.0 * k + 3.0);
        sum = times(sum, [(x + 2.0 * k * y) * share, share, 2.0 * k * share]);
        sum[0] += 1.0;
    });
    sum
}

/// 1 / (1 + x / (1 + 2y + 2 (1 + y) x / (1 + 4y + 3 (1 + 2y) x / …))), which is Gauss's fraction.
///
/// With x = 1 / z² and y = 1 / ν, it is |z| F(−|z|) / ((1 + z² / ν) f(z)) for Student's t.
#[inline(always)]
pub fn student_tail(x: f64, y: f64) -> Surface {
    let [above, below] = student_tail_parts(x, y);
    ln_quotient(above, below)
}

/// The same fraction itself, without derivatives.
#[inline(always)]
pub fn student_tail_value(x: f64, y: f64) -> f64 {
    let [above, below] = student_tail_parts(x, y);
    above[0] / below[0]
}

#[inline(always)]
fn student_tail_parts(x: f64, y: f64) -> [Surface; 2] {
    let (mut inner, mut outer) = (ZERO, ONE);
    for_each!(k in [20 19 18 17 16 15 14 13 12 11 10 9 8 7 6 5 4 3 2 1 0] {
        let carried = times(times(inner, [1.0 + k * y, 0.0, k]), [(k + 1.0) * x, k + 1.0, 0.0]);
        (inner, outer) = (outer, add(times(outer, [1.0 + 2.0 * k * y, 0.0, 2.0 * k]), carried));
    });
    [inner, outer]
}

/// 1 + x/(a + 1) (1 + x/(a + 2) (1 + …)), which is P(a, x) Γ(a + 1) eˣ / xᵃ.
#[inline(always)]
pub fn gamma_centre(a: f64, x: f64) -> Surface {
    let (mut above, mut below) = (ONE, ONE);
    for_each!(k in [20 19 18 17 16 15 14 13 12 11 10 9 8 7 6 5 4 3 2 1] {
        below = times(below, [a + k, 1.0, 0.0]);
        above = add(below, times(above, [x, 0.0, 1.0]));
    });
    ln_quotient(above, below)
}

/// Legendre's 1 / (x + 1 − a + (a − 1) / (x + 3 − a + 2 (a − 2) / …)), which is Q(a, x) Γ(a) eˣ / xᵃ.
#[inline(always)]
pub fn gamma_tail(a: f64, x: f64) -> Surface {
    let (mut inner, mut outer) = (ZERO, ONE);
    for_each!(k in [12 11 10 9 8 7 6 5 4 3 2 1] {
        let carried = times(inner, [k * (a - k), k, 0.0]);
        (inner, outer) = (outer, add(times(outer, [x - a + (2.0 * k - 1.0), -1.0, 1.0]), carried));
    });
    ln_quotient(inner, outer)
}
