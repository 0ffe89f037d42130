//! With floors that go by clearances, a body slides within the thickness in one step.

use crate::common::{Playground, brute, cpu_settings, sheet, shift};
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Serial;
use untunnel::{Collider, Detector, SafeFloor, Settings, Topology, Turn, Vertices};

/// A tilted triangle whose corners are all within the thickness of a floor of many triangles.
fn slider(height: f64) -> (World, Entity) {
    let (mut world, thick) = (World::new(), Collider::new().with_thickness(0.01));
    let (vertices, topology) = sheet(16, |u, v| DVec3::new(4.0 * u, 0.0, 4.0 * v));
    world.spawn((vertices, topology, thick.with_static(true)));
    let corners = [[0.51, height, 1.02], [0.93, 1.1 * height, 1.1], [0.6, height, 1.45]];
    let body = world.spawn((Vertices::new(corners), Topology::new([[0, 1, 2]]), thick));
    (world, body)
}

fn step(world: &World, settings: Settings, floor: SafeFloor) -> f64 {
    Detector::with_settings(settings.with_safe_floor(floor)).safe_step(world, &Serial).unwrap().step
}

#[test]
fn a_slide_or_a_spin_within_the_thickness_is_one_step() {
    for settings in cpu_settings() {
        let (world, body) = slider(0.008);
        shift(&world, body, DVec3::new(2.5, 0.0, 1.0));
        assert!(step(&world, settings, SafeFloor::Thickness) < 0.1);
        assert_eq!(step(&world, settings, SafeFloor::Clearance), 1.0);

        world.get::<&mut Vertices>(body).unwrap().turn(Turn::new(DVec3::Y, DVec3::ONE));
        assert!(step(&world, settings, SafeFloor::Thickness) < 0.5);
        assert_eq!(step(&world, settings, SafeFloor::Clearance), 1.0);
    }
}

#[test]
fn a_fall_stops_at_half_the_clearance_or_at_the_thickness() {
    for (height, floor) in [(0.008, 0.004), (0.016, 0.008), (0.5, 0.01)] {
        let (world, body) = slider(height);
        shift(&world, body, DVec3::NEG_Y);
        let step = step(&world, Settings::new().with_max_contacts(0), SafeFloor::Clearance);
        assert!((step - 0.8 * (height - floor)).abs() < 1e-9, "{height}: {step}");
    }
}

#[test]
fn it_is_never_shorter_than_the_default_and_lets_nothing_cross() {
    let mut longer = 0;
    for seed in (2..120).step_by(3) {
        let mut playground = Playground::new(seed);
        playground.play();
        let world = &mut playground.world;
        let [default, own] = [SafeFloor::Thickness, SafeFloor::Clearance]
            .map(|floor| step(world, Settings::new(), floor));
        assert!(own >= default - 1e-9, "seed {seed}: {own} {default}");
        longer += usize::from(own > default);
        let thin = Settings::new().with_thickness_scale(0.0);
        let contacts = brute::times(
            Detector::with_settings(thin).contacts(world, &Serial).unwrap().contacts(),
        );
        // A rest contact that only the thickness makes is ignored with it, and not without.
        let ignores_any =
            world.query_mut::<&Collider>().into_iter().any(|own| own.ignore_rest_contacts);
        assert!(ignores_any || contacts.values().all(|&time| own <= time), "seed {seed}");
    }
    assert!(longer > 5, "{longer}");
}
