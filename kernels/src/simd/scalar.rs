//! A plain f64 as a vector of one lane, for single queries and rare cases.

use super::{Lanes, Mask, inlined};

impl Mask for bool {
    #[cfg_attr(optimised, inline(always))]
    fn bits(self) -> u32 {
        self.into()
    }
}

impl Lanes for f64 {
    type Mask = bool;

    inlined! {
        fn splat(value: f64) -> Self { value }
        fn min(self, other: Self) -> Self { if self < other { self } else { other } }
        fn max(self, other: Self) -> Self { if self > other { self } else { other } }
        fn abs(self) -> Self { f64::abs(self) }
        fn sqrt(self) -> Self { f64::sqrt(self) }
        fn mul_add(self, factor: Self, term: Self) -> Self { self * factor + term }
        fn binade(self) -> Self { f64::from_bits(self.to_bits() & f64::INFINITY.to_bits()) }
        fn lt(self, other: Self) -> bool { self < other }
        fn le(self, other: Self) -> bool { self <= other }
        fn select(mask: bool, yes: Self, no: Self) -> Self { if mask { yes } else { no } }
    }
}
