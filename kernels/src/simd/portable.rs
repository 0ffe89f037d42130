//! The backend for every processor, on `wide`.

use super::{Backend, CANDIDATE, Doubles, Lanes, Mask, Picks, Singles, inlined, operators};
use bytemuck::cast;
use wide::{f32x8, f32x16, f64x8, u16x16, u32x16};

pub(crate) struct Portable;

impl Backend for Portable {
    type F32 = F32;
    type F64 = F64;
    type Picks = Places;
}

macro_rules! lanes {
    ($name:ident, $vector:ident, $scalar:ty, |$a:ident, $b:ident| $min:expr, $max:expr) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $name($vector);

        operators!($name, |a, b| Add add => a + b, Sub sub => a - b, Mul mul => a * b, Div div => a / b);

        impl std::ops::Neg for $name {
            type Output = Self;
            inlined! { fn neg(self) -> Self { Self(self.0 ^ $vector::splat(-0.0)) } }
        }

        impl Mask for $vector {
            inlined! { fn bits(self) -> u32 { self.to_bitmask() } }
        }

        impl Lanes for $name {
            type Mask = $vector;

            inlined! {
                fn splat(value: f64) -> Self { Self($vector::splat(value as $scalar)) }
                fn min(self, other: Self) -> Self { let ($a, $b) = (self.0, other.0); Self($min) }
                fn max(self, other: Self) -> Self { let ($a, $b) = (self.0, other.0); Self($max) }
                fn abs(self) -> Self { Self(self.0.abs()) }
                fn sqrt(self) -> Self { Self(self.0.sqrt()) }
                fn mul_add(self, factor: Self, term: Self) -> Self { self * factor + term }
                fn binade(self) -> Self { Self(self.0 & $vector::splat(<$scalar>::INFINITY)) }
                fn lt(self, other: Self) -> $vector { self.0.simd_lt(other.0) }
                fn le(self, other: Self) -> $vector { self.0.simd_le(other.0) }
                fn select(mask: $vector, yes: Self, no: Self) -> Self { Self(mask.select(yes.0, no.0)) }
            }
        }
    };
}

lanes!(F32, f32x16, f32, |a, b| a.fast_min(b), a.fast_max(b));
// Processors differ in the minimum of a NaN or of two zeros, and f64 results reach the caller.
lanes!(F64, f64x8, f64, |a, b| a.simd_lt(b).select(a, b), a.simd_gt(b).select(a, b));

impl F32 {
    #[cfg_attr(optimised, inline(always))]
    fn halves(self) -> [f32x8; 2] {
        cast(self.0)
    }

    #[cfg_attr(optimised, inline(always))]
    fn larger_half(self) -> f32x8 {
        let [low, high] = self.halves();
        low.fast_max(high)
    }
}

impl Singles for F32 {
    inlined! {
        fn load(values: &[f32; 16]) -> Self { Self(f32x16::from_array(*values)) }
        fn to_array(self) -> [f32; 16] { self.0.to_array() }
        fn broadcast(value: f32) -> Self { Self(f32x16::splat(value)) }
        fn swap_halves(self) -> Self { Self(cast([self.halves()[1], self.halves()[0]])) }
        fn largest(self) -> f32 { self.larger_half().fast_reduce_max() }
        fn any_positive(self) -> bool { self.larger_half().simd_gt(f32x8::ZERO).any() }
    }

    #[cfg_attr(optimised, inline(always))]
    fn overlapping(sets: &[u32; 16], other: u32) -> u32 {
        !(u32x16::from_array(*sets) & u32x16::splat(other)).simd_eq(u32x16::ZERO).to_bitmask()
            & 0xffff
    }

    #[cfg_attr(optimised, inline(always))]
    fn columns(rows: [&[f32; 8]; 16]) -> [Self; 8] {
        let half = |first: usize| {
            f32x8::transpose(std::array::from_fn(|row| f32x8::from_array(*rows[first + row])))
        };
        let (low, high) = (half(0), half(8));
        std::array::from_fn(|column| Self(cast([low[column], high[column]])))
    }
}

impl Doubles for F64 {
    inlined! {
        fn load(values: &[f64; 8]) -> Self { Self(f64x8::from_array(*values)) }
        fn to_array(self) -> [f64; 8] { self.0.to_array() }
    }

    #[cfg_attr(optimised, inline(always))]
    fn columns(rows: [&[f64; 8]; 8]) -> [Self; 8] {
        f64x8::transpose(rows.map(|row| f64x8::from_array(*row))).map(Self)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Places([u8; 32]);

impl Picks for Places {
    type Row = u16x16;

    inlined! {
        fn new(places: &[u8; 32]) -> Self { Self(*places) }
        fn load(row: &[u16; 16]) -> u16x16 { u16x16::from_array(*row) }
        fn own_candidates(row: u16x16) -> u32 { row.simd_eq(u16x16::splat(CANDIDATE)).to_bitmask() }
    }

    #[cfg_attr(optimised, inline(always))]
    fn candidates<const N: usize>(row: u16x16, picks: &[Self; N]) -> u32 {
        let row = row.to_array();
        let pick = |lane: usize| {
            picks.iter().fold(!0, |word, places| word & row[usize::from(places.0[lane]) % 16])
        };
        let half = |first: usize| {
            Self::own_candidates(u16x16::from_array(std::array::from_fn(|lane| pick(first + lane))))
        };
        // Three places make a face, and a cluster has only sixteen.
        half(0) | if N == 3 { 0 } else { half(16) << 16 }
    }
}
