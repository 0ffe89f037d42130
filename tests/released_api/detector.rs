//! The detector, its results and its errors. This file is only ever added to.

use crate::{FLOOR, Plain, falling, is};
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Deref;
use untunnel::glam::DVec3;
use untunnel::hecs::{DynamicBundle, Entity, World};
use untunnel::jobs::{self, Canceller, Executor, Graph, JobId, Serial, Span};
use untunnel::{
    Collider, Contact, Detector, Error, Intersection, Kind, Pair, Report, ScheduledStep, Settings,
    Side, Stats, Topology, Vertices,
};

implements!([Detector]: Send + Sync + Unpin + Debug + Default + 'static);
implements!([ScheduledStep<'static>]: Plain + Copy + Debug);
implements!([Kind, Side, Pair, Intersection]: Plain + Copy + Debug + Eq + Hash);
implements!([Kind]: Ord);
implements!([Contact]: Plain + Copy + Debug + PartialEq);
implements!([Report]: Plain + Clone + Debug + Default);
implements!([Error]: Plain + Clone + PartialEq + std::error::Error);

#[test]
fn signatures() {
    let _: fn() -> Detector = Detector::new;
    let _: fn(Settings) -> Detector = Detector::with_settings;
    let _: fn(&mut Detector) -> &mut Settings = Detector::settings_mut;
    let _: fn(&mut Detector) = Detector::clear_pair_filter;
    let _: for<'a> fn(&'a mut Detector, &mut World, &dyn Executor) -> Result<&'a Report, Error> =
        Detector::step;
    let _: for<'a> fn(&'a mut Detector, &World, &dyn Executor) -> Result<&'a Report, Error> =
        Detector::contacts;
    let _: fn(&mut Detector, &World, &dyn Executor) -> Result<Option<f64>, Error> =
        Detector::earliest;
    let _: for<'a> fn(
        &'a mut Detector,
        &World,
        &dyn Executor,
    ) -> Result<&'a [Intersection], Error> = Detector::intersections;
    let _: fn(&mut Detector, &mut World) = Detector::commit;
    let _: for<'a> fn(&'a mut Detector, &mut Graph<'a>, &'a World) -> ScheduledStep<'a> =
        Detector::schedule;
    let _: fn(&mut Detector) -> &Stats = |detector| detector.stats();
    let _: fn(&mut Detector) -> Canceller = |detector| detector.canceller();
    let _: fn(&mut Detector, bool) = Detector::set_tracing;
    let _: fn(&mut Detector) -> Vec<Span> = Detector::take_trace;

    let _: fn(ScheduledStep<'static>) -> JobId = ScheduledStep::first_job;
    let _: fn(ScheduledStep<'static>) -> JobId = ScheduledStep::last_job;
    let _: fn(&Report) -> &[Contact] = Report::contacts;
    let _: fn(&Report) -> Option<f64> = Report::earliest;
    let _: fn(&Report) -> &Stats = Report::stats;
    let _: fn(&Contact) -> [DVec3; 2] = Contact::closest_points;
    let _: fn(&Contact) -> [(Entity, u32, f64); 4] = Contact::stencil;
}

#[test]
fn kinds_and_sides_keep_their_numbers() {
    assert_eq!([Kind::VertexFace, Kind::EdgeEdge].map(|kind| kind as u8), [0, 1]);
    assert_eq!([Side::Front, Side::Back, Side::Neither].map(|side| side as u8), [0, 1, 2]);
    assert!(Kind::VertexFace < Kind::EdgeEdge);
}

#[test]
fn a_vertex_meets_a_face() {
    let ((mut world, floor, particle), mut detector) = (falling(), Detector::new());
    assert_eq!(*detector.settings_mut(), Settings::new());
    assert_eq!(detector.earliest(&world, &Serial), Ok(Some(0.25)));
    let report = detector.step(&mut world, &Serial).unwrap();
    assert_eq!(report.earliest(), Some(0.25));
    let &[contact] = report.contacts() else { panic!("{report:?}") };

    let Contact { pair, time, weights, point, normal, distance, side, is_new, .. } = contact;
    let Pair { kind, entities, vertices, triangle, .. } = pair;
    is::<Kind>(kind, Kind::VertexFace);
    is::<[Entity; 2]>(entities, [particle, floor]);
    is::<[u32; 4]>(vertices, [0, 0, 1, 2]);
    is::<Option<u32>>(triangle, Some(0));
    is::<[f64; 2]>([time, distance], [0.25, 0.0]);
    is::<[f64; 4]>(weights, [1.0, 0.25, 0.25, 0.5]);
    is::<[DVec3; 2]>([point, normal], [DVec3::new(1.0, 2.0, 0.0), DVec3::Z]);
    is::<(Side, bool)>((side, is_new), (Side::Front, true));
    assert_eq!(contact.closest_points(), [point; 2]);
    assert_eq!(
        contact.stencil(),
        [(particle, 0, 1.0), (floor, 0, -0.25), (floor, 1, -0.25), (floor, 2, -0.5)]
    );
    assert_eq!(world.get::<&Vertices>(particle).unwrap().start()[0].z, -3.0);
    assert!(Report::default().contacts().is_empty());
}

#[test]
fn two_edges_meet() {
    let (mut world, strand) = (World::new(), Topology::default().with_strands([[1, 0]]));
    let lower = world.spawn((Vertices::new([DVec3::NEG_X, DVec3::X]), strand.clone()));
    let mut vertices = Vertices::new([[0.0, -1.0, 1.0], [0.0, 1.0, 1.0]]);
    vertices.move_to([[0.0, -1.0, -1.0], [0.0, 1.0, -1.0]]);
    let upper = world.spawn((vertices, strand));
    let Contact { pair, time, weights, normal, side, .. } =
        Detector::default().contacts(&world, &Serial).unwrap().contacts()[0];
    assert_eq!((pair.kind, pair.entities), (Kind::EdgeEdge, [lower, upper]));
    assert_eq!((pair.vertices, pair.triangle), ([0, 1, 0, 1], None));
    assert_eq!((time, weights, normal, side), (0.5, [0.5; 4], DVec3::NEG_Z, Side::Back));
}

#[test]
fn two_triangles_intersect() {
    let (mut world, floor, _) = falling();
    let corners = [[1.0, 1.0, -1.0], [1.0, 1.0, 1.0], [9.0, 9.0, 9.0]];
    let blade = world.spawn((Vertices::new(corners), Topology::new([[0, 1, 2]])));
    let mut detector = Detector::new();
    let found = detector.intersections(&world, &Serial).unwrap();
    let &[Intersection { entities, triangles, .. }] = found else { panic!("{found:?}") };
    is::<([Entity; 2], [u32; 2])>((entities, triangles), ([floor, blade], [0, 0]));
}

#[test]
fn a_query_is_filtered_traced_and_cancelled() {
    fn filter(detector: &mut Detector, keep: impl Fn(&Pair) -> bool + Send + Sync + 'static) {
        Detector::set_pair_filter(detector, keep)
    }
    let ((world, ..), mut detector) = (falling(), Detector::new());
    filter(&mut detector, |pair| pair.kind == Kind::EdgeEdge);
    assert_eq!(detector.earliest(&world, &Serial), Ok(None));
    detector.clear_pair_filter();
    detector.canceller().cancel();
    assert_eq!(detector.earliest(&world, &Serial), Err(Error::Jobs(jobs::Error::Cancelled)));
    detector.set_tracing(true);
    assert_eq!(detector.earliest(&world, &Serial), Ok(Some(0.25)));
    assert!(!detector.take_trace().is_empty() && detector.take_trace().is_empty());
}

#[test]
fn a_step_is_scheduled() {
    fn report(step: ScheduledStep<'_>) -> Result<impl Deref<Target = Report> + Sync, Error> {
        ScheduledStep::report(step)
    }
    let ((mut world, _, particle), mut detector) = (falling(), Detector::new());
    let mut graph = Graph::new();
    let step = detector.schedule(&mut graph, &world);
    let before =
        graph.add("before", move |_| assert_eq!(report(step).err(), Some(Error::Unfinished)));
    let after =
        graph.add("after", move |_| assert_eq!(report(step).unwrap().earliest(), Some(0.25)));
    graph.order(before, step.first_job());
    graph.order(step.last_job(), after);
    assert_eq!(graph.run(&Serial), Ok(()));
    drop(graph);
    detector.commit(&mut world);
    assert_eq!(world.get::<&Vertices>(particle).unwrap().start()[0].z, -3.0);
}

/// The error of a world with only this body.
fn refusal(body: impl DynamicBundle) -> (Error, Entity) {
    let mut world = World::new();
    let entity = world.spawn(body);
    let error = Detector::new().step(&mut world, &Serial).unwrap_err();
    assert!(!error.to_string().is_empty());
    (error, entity)
}

#[test]
fn errors_name_the_fault() {
    let floor = || Vertices::new(FLOOR);

    let (error, body) = refusal((Vertices::new([DVec3::ZERO, DVec3::NAN]),));
    let Error::Coordinate { entity, vertex, .. } = error else { panic!("{error}") };
    is::<(Entity, usize)>((entity, vertex), (body, 1));

    let (error, body) = refusal((floor(), Topology::new([[0, 1, 2], [0, 1, 7]])));
    let Error::TriangleIndex { entity, triangle, vertex, .. } = error else { panic!("{error}") };
    is::<(Entity, usize, u32)>((entity, triangle, vertex), (body, 1, 7));

    let (error, body) = refusal((floor(), Topology::default().with_strands([[0, 8]])));
    let Error::StrandIndex { entity, strand, vertex, .. } = error else { panic!("{error}") };
    is::<(Entity, usize, u32)>((entity, strand, vertex), (body, 0, 8));

    let mut shrinking = floor();
    shrinking.move_to([DVec3::ZERO]);
    let (error, body) = refusal((shrinking,));
    let Error::VertexCount { entity, start, end, .. } = error else { panic!("{error}") };
    is::<(Entity, usize, usize)>((entity, start, end), (body, 3, 1));

    let (error, body) = refusal((floor(), Collider::new().with_thickness(-1.0)));
    let Error::Thickness { entity, thickness, .. } = error else { panic!("{error}") };
    is::<(Entity, f64)>((entity, thickness), (body, -1.0));

    let mut detector = Detector::with_settings(Settings::new().with_max_contacts(0));
    let error = detector.contacts(&falling().0, &Serial).unwrap_err();
    let Error::TooManyContacts { limit, .. } = error else { panic!("{error}") };
    is::<usize>(limit, 0);

    let _: [Error; 2] = [Error::TooLarge, Error::Unfinished];
    let _: fn(jobs::Error) -> Error = Error::Jobs;
    let _: fn(Error) -> Option<String> = |error| match error {
        Error::NoGpu { reason, .. } => Some(reason),
        _ => None,
    };
}

#[test]
#[cfg(not(feature = "gpu"))]
fn the_gpu_is_refused_without_its_feature() {
    let settings = Settings::new().with_broad_phase(untunnel::BroadPhase::Gpu);
    let result = Detector::with_settings(settings).earliest(&falling().0, &Serial);
    assert!(matches!(result, Err(Error::NoGpu { .. })), "{result:?}");
}
