//! Three-dimensional vectors of lanes.

use crate::simd::Lanes;
use std::ops::{Add, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Vector<F>(pub(crate) [F; 3]);

/// Builds a vector from an expression in the axis `$k`.
macro_rules! each {
    ($k:ident => $value:expr) => {
        Vector([
            {
                let $k = 0;
                $value
            },
            {
                let $k = 1;
                $value
            },
            {
                let $k = 2;
                $value
            },
        ])
    };
}

impl<F: Lanes> Vector<F> {
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn new(parts: [F; 3]) -> Self {
        Self(parts)
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn zero() -> Self {
        Self([F::zero(); 3])
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn dot(self, other: Self) -> F {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }

    /// The dot product for tests with an error bound: faster, but not the same bits everywhere.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn fused_dot(self, other: Self) -> F {
        self.0[2].mul_add(other.0[2], self.0[1].mul_add(other.0[1], self.0[0] * other.0[0]))
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn cross(self, other: Self) -> Self {
        each!(k => self.0[(k + 1) % 3] * other.0[(k + 2) % 3] - self.0[(k + 2) % 3] * other.0[(k + 1) % 3])
    }

    /// For magnitudes, a bound on the cross product's two terms together.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn cross_bound(self, other: Self) -> Self {
        each!(k => self.0[(k + 1) % 3] * other.0[(k + 2) % 3] + self.0[(k + 2) % 3] * other.0[(k + 1) % 3])
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn square(self) -> F {
        self.dot(self)
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn length(self) -> F {
        self.square().sqrt()
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn abs(self) -> Self {
        each!(k => self.0[k].abs())
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn max(self, other: Self) -> Self {
        each!(k => self.0[k].max(other.0[k]))
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn largest(self) -> F {
        self.0[0].max(self.0[1]).max(self.0[2])
    }

    /// The point a fraction `t` of the way to `other`.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn lerp(self, other: Self, t: F) -> Self {
        self + (other - self) * t
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn select(mask: F::Mask, yes: Self, no: Self) -> Self {
        each!(k => F::select(mask, yes.0[k], no.0[k]))
    }
}

impl<F: Lanes> Add for Vector<F> {
    type Output = Self;

    #[cfg_attr(optimised, inline(always))]
    fn add(self, other: Self) -> Self {
        each!(k => self.0[k] + other.0[k])
    }
}

impl<F: Lanes> Sub for Vector<F> {
    type Output = Self;

    #[cfg_attr(optimised, inline(always))]
    fn sub(self, other: Self) -> Self {
        each!(k => self.0[k] - other.0[k])
    }
}

impl<F: Lanes> Mul<F> for Vector<F> {
    type Output = Self;

    #[cfg_attr(optimised, inline(always))]
    fn mul(self, factor: F) -> Self {
        each!(k => self.0[k] * factor)
    }
}

impl<F: Lanes> Neg for Vector<F> {
    type Output = Self;

    #[cfg_attr(optimised, inline(always))]
    fn neg(self) -> Self {
        each!(k => -self.0[k])
    }
}
