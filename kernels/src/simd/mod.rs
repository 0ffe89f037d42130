//! One interface over the instruction sets, so that each kernel is written once.
//!
//! `wide` is the portable backend, but it fixes its instructions at build time. On x86-64 the AVX2
//! and AVX-512 backends are chosen at run time. Their types are named only by [`dispatch`], behind
//! an [`Isa`] that proves the processor has them.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
pub(crate) mod portable;
mod scalar;

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// One truth value a lane.
pub(crate) trait Mask:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    fn bits(self) -> u32;

    #[cfg_attr(optimised, inline(always))]
    fn any(self) -> bool {
        self.bits() != 0
    }
}

/// Floats side by side. Every operation but `mul_add` gives the same bits on every backend, as long
/// as `min` and `max` see no NaN and no zeros of both signs; for f64, even then.
pub(crate) trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    type Mask: Mask;

    fn splat(value: f64) -> Self;
    /// `if self < other { self } else { other }`
    fn min(self, other: Self) -> Self;
    /// `if self > other { self } else { other }`
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    /// `self * factor + term`, fused or not.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// The largest power of two that is at most this positive, normal number.
    fn binade(self) -> Self;
    fn lt(self, other: Self) -> Self::Mask;
    fn le(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;

    #[cfg_attr(optimised, inline(always))]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    #[cfg_attr(optimised, inline(always))]
    fn one() -> Self {
        Self::splat(1.0)
    }

    #[cfg_attr(optimised, inline(always))]
    fn gt(self, other: Self) -> Self::Mask {
        other.lt(self)
    }

    #[cfg_attr(optimised, inline(always))]
    fn nowhere() -> Self::Mask {
        Self::one().lt(Self::zero())
    }

    /// Brings a value into `[low, high]`. An f64 NaN becomes `low`.
    #[cfg_attr(optimised, inline(always))]
    fn clamp(self, low: Self, high: Self) -> Self {
        self.max(low).min(high)
    }

    /// -1 in negative lanes, else 1.
    #[cfg_attr(optimised, inline(always))]
    fn sign(self) -> Self {
        Self::select(self.lt(Self::zero()), -Self::one(), Self::one())
    }
}

/// Sixteen f32.
pub(crate) trait Singles: Lanes {
    fn load(values: &[f32; 16]) -> Self;
    fn to_array(self) -> [f32; 16];
    fn broadcast(value: f32) -> Self;
    fn swap_halves(self) -> Self;
    fn largest(self) -> f32;
    fn any_positive(self) -> bool;
    /// Which of sixteen sets of bits have one in common with another.
    fn overlapping(sets: &[u32; 16], other: u32) -> u32;
    fn columns(rows: [&[f32; 8]; 16]) -> [Self; 8];
}

/// Eight f64.
pub(crate) trait Doubles: Lanes {
    fn load(values: &[f64; 8]) -> Self;
    fn to_array(self) -> [f64; 8];
    fn columns(rows: [&[f64; 8]; 8]) -> [Self; 8];
}

/// A word's top bit says that its two vertices differ, in place of one side of the last axis. The AND
/// over a feature pair is just this if they share no vertex and nothing separates them.
pub(crate) const CANDIDATE: u16 = 0x8000;

/// Thirty-two places in a cluster's row of sixteen words.
pub(crate) trait Picks: Copy {
    type Row: Copy + BitAnd<Output = Self::Row> + BitOr<Output = Self::Row>;

    fn new(places: &[u8; 32]) -> Self;
    /// Sixteen places, twice over.
    #[cfg_attr(optimised, inline(always))]
    fn half(places: &[u8; 16]) -> Self {
        Self::new(&bytemuck::cast([*places; 2]))
    }
    fn load(row: &[u16; 16]) -> Self::Row;
    /// Which of the row's words mark a candidate.
    fn own_candidates(row: Self::Row) -> u32;
    /// In which lanes the AND of the picked words does.
    fn candidates<const N: usize>(row: Self::Row, picks: &[Self; N]) -> u32;
}

pub(crate) trait Backend {
    type F32: Singles;
    type F64: Doubles;
    type Picks: Picks;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Isa {
    pub const PORTABLE: Self = Self(Level::Portable);

    /// Every instruction set that this processor has, the fastest last.
    pub fn available() -> impl Iterator<Item = Self> {
        let levels = [
            Some(Level::Portable),
            #[cfg(target_arch = "x86_64")]
            avx2::is_available().then_some(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::is_available().then_some(Level::Avx512),
        ];
        levels.into_iter().flatten().map(Self)
    }

    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::PORTABLE)
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
        }
    }

    pub(crate) fn level(self) -> Level {
        self.0
    }
}

/// Evaluates `$body` with the type `$backend` standing for the backend of `$isa`.
macro_rules! dispatch {
    ($isa:expr, $backend:ident => $body:expr) => {
        match $isa.level() {
            $crate::simd::Level::Portable => {
                type $backend = $crate::simd::portable::Portable;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2 => {
                type $backend = $crate::simd::avx2::Avx2;
                // SAFETY: an `Isa` of this level is made only where the processor has it.
                unsafe {
                    $crate::simd::avx2::enter(
                        #[inline(always)]
                        || $body,
                    )
                }
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512 => {
                type $backend = $crate::simd::avx512::Avx512;
                // SAFETY: an `Isa` of this level is made only where the processor has it.
                unsafe {
                    $crate::simd::avx512::enter(
                        #[inline(always)]
                        || $body,
                    )
                }
            }
        }
    };
}
pub(crate) use dispatch;

/// Implements binary operators for a wrapper type, each from an expression over `$a` and `$b`.
macro_rules! operators {
    ($type:ty, |$a:ident, $b:ident| $($trait:ident $method:ident => $body:expr),+ $(,)?) => {$(
        impl std::ops::$trait for $type {
            type Output = Self;

            #[cfg_attr(optimised, inline(always))]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.0, other.0);
                Self($body)
            }
        }
    )+};
}
use operators;

/// Calls intrinsics from a method of a backend's type.
#[cfg(target_arch = "x86_64")]
macro_rules! intrinsic {
    ($body:expr) => {
        // SAFETY: a backend's types are used only inside `dispatch!`, where the processor has its
        // instructions. Memory is only read, unaligned, through references of the full size.
        unsafe { $body }
    };
}
#[cfg(target_arch = "x86_64")]
use intrinsic;

/// Marks each of the methods inside as always inlined, which keeps them in the caller's
/// instruction set.
macro_rules! inlined {
    ($($method:item)+) => {$(#[cfg_attr(optimised, inline(always))] $method)+};
}
use inlined;

/// The positions of the set bits, lowest first.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        position
    })
}

/// 2 to a power between -1022 and 1023.
pub(crate) const fn two_to(power: i32) -> f64 {
    f64::from_bits(((1023 + power) as u64) << 52)
}
