//! Output components hold what a report holds, body by body.

use crate::common::{Playground, cpu_settings};
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Serial;
use untunnel::{
    Collider, Contact, Contacts, Detector, Dop, Dops, Pair, Topology, VertexThickness, Vertices,
};

/// Gives the components to two bodies in three.
fn equip(world: &mut World) {
    let bare: Vec<Entity> =
        world.query_mut::<Entity>().without::<&Contacts>().into_iter().collect();
    for body in bare.into_iter().filter(|body| body.id() % 3 < 2) {
        world.insert(body, (Contacts::new(), Dops::new().with_primitives())).unwrap();
    }
}

fn sorted(pairs: impl Iterator<Item = Pair>) -> Vec<String> {
    let mut names: Vec<_> = pairs.map(|pair| format!("{pair:?}")).collect();
    names.sort();
    names
}

#[test]
fn each_body_has_its_contacts_and_the_pairs_that_ended() {
    let mut ended_in_all = 0;
    for (seed, settings) in (0..20).zip(cpu_settings().into_iter().cycle()) {
        let (mut playground, mut detector) =
            (Playground::new(seed), Detector::with_settings(settings));
        let mut previous: Vec<Contact> = Vec::new();
        for frame in 0..30 {
            playground.play();
            let world = &mut playground.world;
            equip(world);
            if frame % 3 == 0 {
                detector.earliest(world, &Serial).unwrap();
            }
            let contacts = detector.step(world, &Serial).unwrap().contacts().to_vec();
            for (body, own) in world.query_mut::<(Entity, &Contacts)>() {
                let is_own = |contact: &&Contact| contact.pair.entities.contains(&body);
                assert!(own.iter().eq(contacts.iter().filter(is_own).copied()), "{seed} {frame}");
                let goes_on = |pair: Pair| own.iter().any(|now| now.pair == pair && !now.is_new);
                let ended = previous
                    .iter()
                    .filter(is_own)
                    .map(|contact| contact.pair)
                    .filter(|&pair| !goes_on(pair));
                assert_eq!(sorted(own.ended().iter().copied()), sorted(ended), "{seed} {frame}");
                ended_in_all += own.ended().len();
            }
            previous = contacts;
        }
    }
    assert!(ended_in_all > 1000);
}

#[test]
fn dops_hold_the_thickened_body_and_no_more() {
    for seed in 0..12 {
        let (mut playground, mut detector) = (Playground::new(seed), Detector::new());
        for _ in 0..15 {
            playground.play();
            equip(&mut playground.world);
            detector.earliest(&playground.world, &Serial).unwrap();
            let bodies = playground.world.query_mut::<(
                &Dops,
                &Vertices,
                &Topology,
                &Collider,
                Option<&VertexThickness>,
            )>();
            for (dops, vertices, topology, collider, own) in bodies {
                let thickness = own.map_or(collider.thickness, |own| {
                    own.values().iter().copied().fold(0.0, f64::max)
                });
                let (start, end) = (vertices.start(), vertices.end());
                for (axis, direction) in Dop::AXES.into_iter().enumerate() {
                    let check = |[min, max]: [f64; 2], points: &[_]| {
                        let (dots, pad) = (
                            points.iter().map(|&point| direction.dot(point)),
                            0.5 * thickness * direction.length(),
                        );
                        let spare = [
                            dots.clone().fold(f64::MAX, f64::min) - pad - min,
                            max - (dots.fold(f64::MIN, f64::max) + pad),
                        ];
                        assert!(
                            spare.iter().all(|spare| (0.0..1e-12).contains(spare)),
                            "{spare:?}"
                        );
                    };
                    let range = |dop: Dop| [dop.min[axis], dop.max[axis]];
                    check(range(dops.start()), start);
                    check(range(dops.end()), end);
                    check(range(dops.swept()), &[start, end].concat());
                    let primitives = topology.triangles().iter().map(|corners| &corners[..]);
                    for (at, corners) in primitives
                        .chain(topology.strands().iter().map(|ends| &ends[..]))
                        .enumerate()
                    {
                        let points: Vec<_> = corners
                            .iter()
                            .flat_map(|&k| [start[k as usize], end[k as usize]])
                            .collect();
                        check(dops.primitives(axis).map(|column| column[at]), &points);
                    }
                }
            }
            detector.commit(&mut playground.world);
        }
    }
}
