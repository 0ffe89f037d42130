//! The distance between two features, from the textbook cases, in any number type.

use super::Query;
use num_traits::Num;
use std::array::from_fn;
use untunnel_kernels::internal::math::Kind;

pub trait Number: Num + Clone + PartialOrd {}

impl<N: Num + Clone + PartialOrd> Number for N {}

fn sub<N: Number>(a: &[N; 3], b: &[N; 3]) -> [N; 3] {
    from_fn(|k| a[k].clone() - b[k].clone())
}

fn dot<N: Number>(a: &[N; 3], b: &[N; 3]) -> N {
    (0..3).fold(N::zero(), |sum, k| sum + a[k].clone() * b[k].clone())
}

fn to_segment<N: Number>(point: &[N; 3], from: &[N; 3], to: &[N; 3]) -> N {
    let (offset, edge) = (sub(point, from), sub(to, from));
    let (along, length) = (dot(&offset, &edge), dot(&edge, &edge));
    if along <= N::zero() {
        dot(&offset, &offset)
    } else if along >= length {
        dot(&sub(point, to), &sub(point, to))
    } else {
        dot(&offset, &offset) - along.clone() * along / length
    }
}

/// The squared distance at a time.
pub fn square_at<N: Number>(query: &Query, time: f64, number: impl Fn(f64) -> N) -> N {
    let [start, end] = query.ends;
    let [a, b, c, d]: [[N; 3]; 4] = from_fn(|p| {
        from_fn(|k| number(start[p][k]) + (number(end[p][k]) - number(start[p][k])) * number(time))
    });
    let is_face = query.kind == Kind::VertexFace;
    let mut squares = if is_face {
        vec![to_segment(&a, &b, &c), to_segment(&a, &c, &d), to_segment(&a, &d, &b)]
    } else {
        vec![
            to_segment(&a, &c, &d),
            to_segment(&b, &c, &d),
            to_segment(&c, &a, &b),
            to_segment(&d, &a, &b),
        ]
    };
    // Both interiors: the least squares solution of offset = s u + t v.
    let (offset, u, v) = if is_face {
        (sub(&a, &b), sub(&c, &b), sub(&d, &b))
    } else {
        (sub(&a, &c), sub(&a, &b), sub(&d, &c))
    };
    let gram = dot(&u, &u) * dot(&v, &v) - dot(&u, &v) * dot(&u, &v);
    if gram > N::zero() {
        let s = (dot(&offset, &u) * dot(&v, &v) - dot(&offset, &v) * dot(&u, &v)) / gram.clone();
        let t = (dot(&offset, &v) * dot(&u, &u) - dot(&offset, &u) * dot(&u, &v)) / gram;
        let is_within = if is_face {
            s.clone() + t.clone() <= N::one()
        } else {
            s <= N::one() && t <= N::one()
        };
        if is_within && s >= N::zero() && t >= N::zero() {
            let rest = from_fn(|k| {
                offset[k].clone() - s.clone() * u[k].clone() - t.clone() * v[k].clone()
            });
            squares.push(dot(&rest, &rest));
        }
    }
    squares.into_iter().reduce(|least, square| if square < least { square } else { least }).unwrap()
}
