//! The exact test again, written to share nothing with the library's: big integers, Sturm sequences for
//! roots, Tarski queries for signs, and two triangles for a pair of edges.
//!
//! Only signs matter, so a polynomial stands for any positive multiple of itself. That keeps its coefficients whole,
//! which is many times faster than reducing fractions.

use super::Query;
use num_bigint::BigInt;
use num_rational::BigRational as Ratio;
use num_traits::{One, Signed, Zero};
use std::array::from_fn;
use untunnel_kernels::internal::math::Kind;

/// Coefficients from the constant up, with no leading zero.
type Poly = Vec<BigInt>;
type Vector = [Poly; 3];

pub fn exact(value: f64) -> Ratio {
    Ratio::from_float(value).unwrap()
}

fn trimmed(mut poly: Poly) -> Poly {
    while poly.pop_if(|last| last.is_zero()).is_some() {}
    poly
}

fn add(a: &Poly, b: &Poly, sign: i32) -> Poly {
    let at = |poly: &Poly, k: usize| poly.get(k).cloned().unwrap_or_default();
    trimmed(
        (0..a.len().max(b.len()))
            .map(|k| if sign > 0 { at(a, k) + at(b, k) } else { at(a, k) - at(b, k) })
            .collect(),
    )
}

fn mul(a: &Poly, b: &Poly) -> Poly {
    let mut product = vec![BigInt::zero(); a.len() + b.len()];
    for (i, x) in a.iter().enumerate() {
        b.iter().enumerate().for_each(|(j, y)| product[i + j] += x * y);
    }
    trimmed(product)
}

/// The quotient and the remainder of a positive multiple of `a`.
fn divide(a: &Poly, b: &Poly) -> (Poly, Poly) {
    let lead = b.last().unwrap();
    let scale = vec![lead.abs()];
    let (mut quotient, mut rest) = (Poly::new(), a.clone());
    while rest.len() >= b.len() {
        let mut term = vec![BigInt::zero(); rest.len() - b.len()];
        term.push(rest.last().unwrap() * lead.signum());
        quotient = add(&mul(&quotient, &scale), &term, 1);
        rest = add(&mul(&rest, &scale), &mul(&term, b), -1);
    }
    (quotient, rest)
}

fn derivative(poly: &Poly) -> Poly {
    (1..poly.len()).map(|k| &poly[k] * k).collect()
}

/// Horner's rule, with the value multiplied by a power of the time's denominator.
fn sign_at(poly: &Poly, t: &Ratio) -> i32 {
    let (mut value, mut power) = (BigInt::zero(), BigInt::one());
    for coefficient in poly.iter().rev() {
        value = value * t.numer() + coefficient * &power;
        power *= t.denom();
    }
    i32::from(value.is_positive()) - i32::from(value.is_negative())
}

/// A polynomial with the same roots, each of them once.
fn square_free(poly: &Poly) -> Poly {
    let common = remainders(poly, derivative(poly)).pop().unwrap();
    if common.len() == 1 { poly.clone() } else { divide(poly, &common).0 }
}

fn remainders(a: &Poly, b: Poly) -> Vec<Poly> {
    let mut chain = vec![a.clone(), b];
    while !chain[chain.len() - 1].is_empty() {
        chain.push(add(
            &Poly::new(),
            &divide(&chain[chain.len() - 2], &chain[chain.len() - 1]).1,
            -1,
        ));
    }
    chain.pop();
    chain
}

/// The sum of the signs of `other` over the roots of `poly` between two times that are not roots.
fn tarski(poly: &Poly, other: &Poly, from: &Ratio, to: &Ratio) -> i32 {
    let chain = remainders(poly, divide(&mul(&derivative(poly), other), poly).1);
    let variations = |t| {
        let signs: Vec<i32> =
            chain.iter().map(|poly| sign_at(poly, t)).filter(|&sign| sign != 0).collect();
        signs.windows(2).filter(|pair| pair[0] != pair[1]).count() as i32
    };
    variations(from) - variations(to)
}

fn cross(a: &Vector, b: &Vector) -> Vector {
    from_fn(|k| {
        add(&mul(&a[(k + 1) % 3], &b[(k + 2) % 3]), &mul(&a[(k + 2) % 3], &b[(k + 1) % 3]), -1)
    })
}

fn dot(a: &Vector, b: &Vector) -> Poly {
    (0..3).fold(Poly::new(), |sum, k| add(&sum, &mul(&a[k], &b[k]), 1))
}

struct Triangle {
    corners: [Vector; 3],
    areas: [Vector; 3],
    volume: Poly,
}

impl Triangle {
    fn holds_origin(&self, sign: impl Fn(&Poly) -> i32) -> bool {
        let Self { corners, areas, volume } = self;
        let normal: Vector = from_fn(|k| add(&add(&areas[0][k], &areas[1][k], 1), &areas[2][k], 1));
        let is_zero = |vector: &Vector| vector.iter().all(|part| sign(part) == 0);
        if sign(volume) != 0 {
            false
        } else if is_zero(&normal) {
            (0..3)
                .any(|k| is_zero(&areas[k]) && sign(&dot(&corners[k], &corners[(k + 1) % 3])) <= 0)
        } else {
            areas.iter().all(|area| sign(&dot(area, &normal)) >= 0)
        }
    }

    /// Whether it holds the origin at a root of a square-free polynomial in the open interval.
    fn at_a_root(&self, poly: &Poly, from: &Ratio, to: &Ratio) -> bool {
        if let Some(end) = [from, to].into_iter().find(|end| sign_at(poly, end) == 0) {
            return self.at_a_root(
                &divide(poly, &vec![-end.numer(), end.denom().clone()]).0,
                from,
                to,
            );
        }
        let middle = (from + to) / exact(2.0);
        match tarski(poly, &vec![BigInt::one()], from, to) {
            0 => false,
            1 => self.holds_origin(|other| tarski(poly, other, from, to)),
            _ => {
                self.holds_origin(|other| sign_at(other, &middle))
                    || self.at_a_root(poly, from, &middle)
                    || self.at_a_root(poly, &middle, to)
            }
        }
    }

    fn touches_before(&self, limit: &Ratio) -> bool {
        let events: Vec<&Poly> = if self.volume.is_empty() {
            self.areas.iter().chain(&self.corners).flatten().collect()
        } else {
            vec![&self.volume]
        };
        let mut events = events.into_iter().filter(|poly| poly.len() > 1);
        limit.is_positive()
            && (self.holds_origin(|poly| sign_at(poly, &Ratio::zero()))
                || events.any(|poly| self.at_a_root(&square_free(poly), &Ratio::zero(), limit)))
    }
}

pub struct Reference(Vec<Triangle>);

impl Reference {
    pub fn new(query: &Query) -> Self {
        // Denominators are powers of two, so the largest makes every coordinate whole.
        let coordinates = query.ends.as_flattened().as_flattened().iter();
        let scale = coordinates.map(|&value| exact(value).denom().clone()).max().unwrap();
        let whole = |value: f64| {
            let ratio = exact(value);
            ratio.numer() * (&scale / ratio.denom())
        };
        let [start, end] = query.ends;
        let path = |point: usize, k: usize| {
            trimmed(vec![whole(start[point][k]), whole(end[point][k]) - whole(start[point][k])])
        };
        let triangle = |pairs: [(usize, usize); 3]| {
            let corners: [Vector; 3] =
                pairs.map(|(a, b)| from_fn(|k| add(&path(a, k), &path(b, k), -1)));
            let areas: [Vector; 3] = from_fn(|k| cross(&corners[k], &corners[(k + 1) % 3]));
            Triangle { volume: dot(&areas[0], &corners[2]), corners, areas }
        };
        Self(match query.kind {
            Kind::VertexFace => vec![triangle([(1, 0), (2, 0), (3, 0)])],
            Kind::EdgeEdge => {
                vec![triangle([(0, 2), (0, 3), (1, 3)]), triangle([(0, 2), (1, 3), (1, 2)])]
            }
        })
    }

    pub fn touches_at(&self, time: f64) -> bool {
        self.0.iter().any(|triangle| triangle.holds_origin(|poly| sign_at(poly, &exact(time))))
    }

    pub fn touches_before(&self, time: f64) -> bool {
        self.0.iter().any(|triangle| triangle.touches_before(&exact(time)))
    }
}
