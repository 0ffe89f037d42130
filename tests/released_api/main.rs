//! A program that uses every public item of release 0.1.0, in all three crates.
//!
//! This file is only ever added to: a change that needs an edit here breaks somebody's program.
//!
//! A signature is pinned by coercing the function to a pointer. A getter that takes `&mut self` goes
//! through a closure instead, which leaves it free to take `&self`.

// Signatures are spelled out on purpose, and what is deprecated must still work.
#![allow(clippy::type_complexity, deprecated)]

/// Compiles only if each of the types has all of the bounds.
macro_rules! implements {
    ([$($type:ty),+]: $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

mod components;
mod detector;
#[cfg(feature = "gpu")]
mod gpu;
mod jobs;
mod kernels;
mod mesh;
#[cfg(feature = "record")]
mod record;
mod settings;
mod solver;

use std::panic::{RefUnwindSafe, UnwindSafe};
use untunnel::hecs::{Entity, World};
use untunnel::{Topology, Vertices};

/// Every auto trait.
trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static> Plain for T {}

/// Compares a value that must have exactly the type `T`.
#[track_caller]
fn is<T: PartialEq + std::fmt::Debug>(value: T, expected: T) {
    assert_eq!(value, expected);
}

const FLOOR: [[f64; 3]; 3] = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]];

/// A triangle, and a particle that falls through it at time 0.25.
fn falling() -> (World, Entity, Entity) {
    let mut world = World::new();
    let floor = world.spawn((Vertices::new(FLOOR), Topology::new([[0, 1, 2]])));
    let mut vertices = Vertices::new([[1.0, 2.0, 1.0]]);
    vertices.move_to([[1.0, 2.0, -3.0]]);
    let particle = world.spawn((vertices,));
    (world, floor, particle)
}

#[test]
fn the_re_exports_are_the_crates_themselves() {
    let _: hecs::World = untunnel::hecs::World::new();
    let _: glam::DVec3 = untunnel::glam::DVec3::ZERO;
    let _: untunnel_jobs::Serial = untunnel::jobs::Serial;
    let _: untunnel_kernels::Test = untunnel::kernels::Test::new();
}
