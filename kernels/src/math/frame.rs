//! A vertex's motion as given, and as the f32 filters see it.

use crate::simd::two_to;
use bytemuck::{Pod, Zeroable};

/// The same number as an f64, even on a processor that is set to read subnormal numbers as zero.
#[inline]
pub fn widen(value: f32) -> f64 {
    let (size, is_negative) = (value.to_bits() & 0x7fff_ffff, value.to_bits() >> 31 == 1);
    if (1..0x80_0000).contains(&size) {
        f64::from(size) * if is_negative { -two_to(-149) } else { two_to(-149) }
    } else {
        value.into()
    }
}

/// A vertex as given: start, end, half its body's thickness, and two labels for the caller.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Track(pub [f64; 8]);

impl Track {
    #[inline]
    pub fn new([x, y, z]: [f64; 3], [to_x, to_y, to_z]: [f64; 3], radius: f64) -> Self {
        Self([x, y, z, to_x, to_y, to_z, radius, 0.0])
    }

    #[inline]
    pub fn with_radius(mut self, radius: f64) -> Self {
        self.0[6] = radius;
        self
    }

    #[inline]
    pub fn labelled(mut self, labels: [u32; 2]) -> Self {
        self.0[7] = bytemuck::cast(labels);
        self
    }

    #[inline]
    pub fn labels(&self) -> [u32; 2] {
        bytemuck::cast(self.0[7])
    }

    #[inline]
    pub fn start(&self) -> [f64; 3] {
        [self.0[0], self.0[1], self.0[2]]
    }

    #[inline]
    pub fn radius(&self) -> f64 {
        self.0[6]
    }
}

/// A vertex in a [`Frame`]: start, end, a pad, and a spare.
///
/// A ball of the pad's radius around the moving point holds the true vertex with 1.001 times its
/// radius, with room left for the rounding of its projections.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Point(pub [f32; 8]);

/// With u = 2⁻²⁴ and M a point's largest coordinate, storing it moves it by at most √3 u M, and a
/// padded projection on a unit axis is off by at most 4 √3 u M more. This is 16 u.
const ROUNDING: f32 = two_to(-20) as f32;

/// Covers subnormal numbers, flushed to zero or not.
const UNDERFLOW: f32 = two_to(-120) as f32;

impl Point {
    /// A [prediction](Self::predict) with no more allowance than this overflows in no filter.
    pub const LARGEST_ALLOWANCE: f64 = two_to(90);

    /// Whether its coordinates are within 2¹¹², and so overflow in no filter, even predicted 128 steps
    /// ahead. The pad grows with them, so it alone tells.
    #[inline]
    pub fn is_in_range(&self) -> bool {
        self.pad() <= two_to(92) as f32
    }

    #[inline]
    pub fn pad(&self) -> f32 {
        self.0[6]
    }

    /// The largest coordinate's size.
    #[inline]
    pub fn magnitude(&self) -> f32 {
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        let axis = |k: usize| larger(self.0[k].abs(), self.0[k + 3].abs());
        larger(larger(axis(0), axis(1)), axis(2))
    }

    /// This step's motion continued over `frames` steps, of which it is number `frame`, with a pad
    /// that holds this step and `allowance` more.
    #[inline]
    pub fn predict(&self, frame: u32, frames: u32, allowance: f32) -> Self {
        let mut path = Self::default();
        for k in 0..3 {
            let velocity = self.0[k + 3] - self.0[k];
            path.0[k] = self.0[k] - velocity * frame as f32;
            path.0[k + 3] = self.0[k] + velocity * (frames - frame) as f32;
        }
        path.0[6] = path.pad_to_hold(self, frame, frames) + allowance;
        path
    }

    /// The pad with which this prediction over `frames` steps, a power of two, holds `actual` and its
    /// pad throughout step `frame`. Both move linearly, so the step's two ends decide.
    #[inline]
    pub fn pad_to_hold(&self, actual: &Self, frame: u32, frames: u32) -> f32 {
        let mut squares = [0.0; 2];
        for end in 0..2 {
            let time = (frame + end as u32) as f32 / frames as f32;
            for k in 0..3 {
                let expected = self.0[k] + (self.0[k + 3] - self.0[k]) * time;
                // In f64, where the square of an f32 neither overflows nor underflows.
                let off = f64::from(actual.0[3 * end + k] - expected);
                squares[end] += off * off;
            }
        }
        let stray = if squares[0] > squares[1] { squares[0] } else { squares[1] }.sqrt() as f32;
        // Interpolating is off by at most 5 √3 u M, and the prediction's projections by 4 √3 u M.
        (stray + actual.pad()) * (1.0 + ROUNDING) + 2.0 * ROUNDING * self.magnitude()
    }
}

/// A centre and a power-of-two scale that put a scene where f32 is precise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub centre: [f64; 3],
    pub scale: f64,
}

impl Frame {
    /// At this scale or less, all valid input [is in range](Point::is_in_range).
    pub const SAFE_SCALE: f64 = two_to(30);

    /// The frame about `centre` in which `size` is about 1. The scale stops where the least pad still
    /// covers the rounding of the f64 tests.
    pub fn new(centre: [f64; 3], size: f64) -> Self {
        let power = if size > 0.0 { -size.log2().round().clamp(-600.0, 64.0) } else { 0.0 };
        Self { centre, scale: two_to(power as i32) }
    }

    #[inline]
    pub fn point(&self, track: &Track) -> Point {
        let mut point = Point::default();
        for k in 0..6 {
            point.0[k] = ((track.0[k] - self.centre[k % 3]) * self.scale) as f32;
        }
        let radius = (track.0[6] * self.scale) as f32 * (1.001 + ROUNDING);
        point.0[6] = point.magnitude() * ROUNDING + radius + UNDERFLOW;
        point
    }
}
