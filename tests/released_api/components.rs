//! The components of a body. This file is only ever added to.

use crate::{Plain, is};
use std::fmt::Debug;
use untunnel::glam::{DAffine3, DVec3, Vec3, Vec3A};
use untunnel::hecs::Component;
use untunnel::{Collider, Position, Topology, Vertices};

implements!([Collider, Topology, Vertices]: Plain + Component + Clone + Debug);
implements!([Collider]: Copy + Default + PartialEq);
implements!([Topology]: Default);
implements!([DVec3, Vec3, Vec3A, [f32; 3], [f64; 3]]: Position);
implements!([&DVec3, &Vec3, &Vec3A, &[f32; 3], &[f64; 3], &&DVec3]: Position);

#[test]
fn collider() {
    let _: fn() -> Collider = Collider::new;
    let _: fn(Collider, bool) -> Collider = Collider::with_static;
    let _: fn(Collider, bool) -> Collider = Collider::with_self_collision;
    let _: fn(Collider, f64) -> Collider = Collider::with_thickness;
    let _: fn(Collider, bool) -> Collider = Collider::with_ignore_rest_contacts;
    let _: fn(Collider, u32, u32) -> Collider = Collider::with_groups;

    const BUILT: Collider = Collider::new()
        .with_static(true)
        .with_self_collision(false)
        .with_thickness(0.5)
        .with_ignore_rest_contacts(true)
        .with_groups(1, 2);
    let fields = |collider: Collider| -> (bool, bool, f64, bool, u32, u32) {
        let Collider {
            is_static,
            self_collision,
            thickness,
            ignore_rest_contacts,
            groups,
            mask,
            ..
        } = collider;
        (is_static, self_collision, thickness, ignore_rest_contacts, groups, mask)
    };
    assert_eq!(fields(Collider::new()), (false, true, 0.0, false, u32::MAX, u32::MAX));
    assert_eq!(fields(BUILT), (true, false, 0.5, true, 1, 2));
    assert_eq!(Collider::default(), Collider::new());
}

#[test]
fn topology() {
    fn from_any(
        triangles: impl IntoIterator<Item = [u32; 3]>,
        strands: impl IntoIterator<Item = [u32; 2]>,
    ) -> Topology {
        Topology::with_strands(Topology::new(triangles), strands)
    }
    let _: fn(&Topology) -> &[[u32; 3]] = Topology::triangles;
    let _: fn(&Topology) -> &[[u32; 2]] = Topology::strands;

    let topology = from_any([[2, 1, 0]], [[3, 0]]);
    assert_eq!(topology.triangles(), [[2, 1, 0]]);
    assert_eq!(topology.strands(), [[3, 0]]);
    assert!(Topology::default().triangles().is_empty() && Topology::default().strands().is_empty());
}

#[test]
fn vertices() {
    let _: fn(&mut Vertices, DAffine3) = Vertices::move_rigidly;
    let _: fn(&mut Vertices, DAffine3) = Vertices::teleport_rigidly;
    let _: fn(&Vertices) -> &[DVec3] = Vertices::rest;
    let _: fn(&Vertices) -> &[DVec3] = Vertices::start;
    let _: fn(&Vertices) -> &[DVec3] = Vertices::end;
    let _: fn(&mut Vertices) -> &mut [DVec3] = Vertices::end_mut;

    let columns = |body: &Vertices| [body.rest(), body.start(), body.end()].map(|all| all[0].x);
    let along = |x| DAffine3::from_translation(DVec3::X * x);
    let mut body = Vertices::new([DVec3::X]);
    assert_eq!(columns(&body), [1.0, 1.0, 1.0]);
    body.move_to([[2.0_f32, 0.0, 0.0]]);
    assert_eq!(columns(&body), [1.0, 1.0, 2.0]);
    body.move_rigidly(along(2.0));
    assert_eq!(columns(&body), [1.0, 1.0, 3.0]);
    body.teleport([Vec3::X * 4.0]);
    assert_eq!(columns(&body), [1.0, 4.0, 4.0]);
    body.teleport_rigidly(along(4.0));
    assert_eq!(columns(&body), [1.0, 5.0, 5.0]);
    body.end_mut()[0].x = 6.0;
    assert_eq!(columns(&body), [1.0, 5.0, 6.0]);
    body.teleport([Vec3A::X * 7.0; 2]);
    assert_eq!(columns(&body), [7.0, 7.0, 7.0]);
}

#[test]
fn position_is_bound_enough() {
    fn from_any<P: Position>(
        rest: impl IntoIterator<Item = P>,
        start: &[P],
        end: &[P],
    ) -> Vertices {
        let mut body = Vertices::new(rest);
        let () = Vertices::teleport(&mut body, start);
        let () = Vertices::move_to(&mut body, end);
        body
    }
    let body = from_any([[0.0_f32; 3]], &[[1.0; 3]], &[[0.1; 3]]);
    is::<DVec3>(body.end()[0], DVec3::splat(f64::from(0.1_f32)));
}
