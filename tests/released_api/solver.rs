//! The solver's queries, turns, output components, schedulers and files of frames. This file is only ever added to.

use crate::{Plain, falling, is};
use std::fmt::Debug;
use std::io::Cursor;
use untunnel::glam::{DAffine3, DVec3};
use untunnel::hecs::{Entity, World};
use untunnel::jobs::{Executor, Graph, JobId, Serial};
use untunnel::mesh::{self, Mesh, PointCache, Section, Sequence, Weld};
use untunnel::{
    AccessError, Answer, Clearances, Collider, Contact, Contacts, Detector, Dop, Dops, Error,
    Intersection, Kind, Loan, NearPair, Overlap, OverlapKind, Pair, ParallelAccess, Proximity,
    Report, SafeStep, Scheduled, Scheduler, Settings, Side, Turn, VertexThickness, Vertices,
};

implements!([SafeStep, Proximity, NearPair, Overlap, OverlapKind, Turn, Dop]: Plain + Copy + Debug + PartialEq);
implements!([Clearances, Contacts, Dops]: Plain + Clone + Debug + Default);
implements!([Answer<'static>]: Plain + Copy + Debug);
implements!([AccessError]: Plain + std::error::Error);
implements!([ParallelAccess<'static, Vertices>]: Sync);
implements!([Proximity]: From<f64>);

#[test]
fn queries() {
    let _: fn(&mut Detector, &World, &dyn Executor) -> Result<SafeStep, Error> =
        Detector::safe_step;
    let _: for<'a> fn(
        &'a mut Detector,
        &World,
        f64,
        &dyn Executor,
    ) -> Result<&'a [NearPair], Error> = Detector::near;
    let _: for<'a> fn(
        &'a mut Detector,
        &World,
        Proximity,
        &dyn Executor,
    ) -> Result<&'a Clearances, Error> = Detector::clearance;
    let _: fn(
        &mut Detector,
        &World,
        [Entity; 2],
        &dyn Executor,
    ) -> Result<Option<NearPair>, Error> = Detector::closest;
    let _: for<'a> fn(&'a mut Detector, &World, &dyn Executor) -> Result<&'a [Overlap], Error> =
        Detector::overlaps;
    let _: fn(&Clearances, Entity) -> Option<&[f64]> = Clearances::of;
    let _: fn(&NearPair) -> [DVec3; 2] = NearPair::closest_points;
    let _: fn(&NearPair) -> [(Entity, u32, f64); 4] = NearPair::stencil;
    let _: fn(SafeStep) -> (f64, Option<(Pair, f64)>) = |safe| (safe.step, safe.limit);
    let _: fn(NearPair) -> (Pair, f64, [f64; 4], DVec3, DVec3) =
        |near| (near.pair, near.distance, near.weights, near.point, near.normal);
    let _: fn(Overlap) -> (OverlapKind, [Entity; 2], [u32; 2]) =
        |overlap| (overlap.kind, overlap.entities, overlap.indices);
    let _ = [
        OverlapKind::StrandTriangle,
        OverlapKind::StrandStrand,
        OverlapKind::Folded,
        OverlapKind::Repeated,
    ];
    is(
        [Kind::VertexVertex, Kind::VertexEdge].map(|kind| (kind as u8, kind.vertex_count())),
        [(2, 2), (3, 3)],
    );

    let Proximity { distance, at_end, local_minima, .. } =
        Proximity::new(2.0).with_at_end(true).with_local_minima(false);
    is((distance, at_end, local_minima), (2.0_f64, true, false));
    is(
        [Settings::new(), Settings::new().with_safe_share(0.5)].map(|settings| settings.safe_share),
        [0.8_f64, 0.5],
    );
    let options =
        |own: Collider| [own.shrink_at_rest, own.particle_contacts, own.ignore_loose_vertices];
    let all = Collider::new()
        .with_shrink_at_rest(true)
        .with_particle_contacts(true)
        .with_ignore_loose_vertices(true);
    is([Collider::new(), all].map(options), [[false; 3], [true; 3]]);
    is(VertexThickness::new([0.5]).values(), &[0.5_f64][..]);
}

#[test]
fn turns() {
    let _: fn(DAffine3, DAffine3) -> Turn = Turn::between;
    let _: fn(Turn, f64) -> Turn = Turn::until;
    let _: fn(&Turn, DVec3, f64) -> DVec3 = Turn::position;
    let _: fn(&mut Vertices, Turn) = Vertices::turn;
    let _: fn(&Vertices) -> Option<Turn> = Vertices::turning;
    let turn = Turn::new(DVec3::X, DVec3::Y).with_shift(DVec3::Z).with_tolerance(0.5);
    is(
        (turn.rotation, turn.pivot, turn.shift, turn.tolerance),
        (DVec3::X, DVec3::Y, DVec3::Z, Some(0.5_f64)),
    );
}

#[test]
fn output_components() {
    let _: fn(&Contacts) -> (&[Pair], &[f64], &[[f64; 4]], &[DVec3]) =
        |all| (all.pairs(), all.times(), all.weights(), all.points());
    let _: fn(&Contacts) -> (&[DVec3], &[f64], &[Side], &[bool]) =
        |all| (all.normals(), all.distances(), all.sides(), all.are_new());
    let _: fn(&Contacts) -> (usize, bool, &[Pair], Option<Contact>) =
        |all| (all.len(), all.is_empty(), all.ended(), all.iter().next());
    let _: fn(&Dops) -> ([Dop; 3], [&[f64]; 2]) =
        |dops| ([dops.start(), dops.end(), dops.swept()], dops.primitives(0));
    let _: fn(Dop) -> ([f64; 8], [f64; 8], bool) = |dop| (dop.min, dop.max, dop.meets(&dop));

    let (mut world, _, particle) = falling();
    world.insert(particle, (Contacts::new(), Dops::new().with_primitives())).unwrap();
    Detector::new().step(&mut world, &Serial).unwrap();
    let access = ParallelAccess::<Contacts>::new(&world);
    let loan: Result<Loan<'_, '_, Contacts>, AccessError> = access.get_mut(particle);
    is(loan.unwrap().times(), &[0.25][..]);
}

#[test]
fn a_scheduler() {
    let ((world, floor, particle), mut detector) = (falling(), Detector::new());
    let mut graph = Graph::new();
    let mut scheduler: Scheduler<'_> = detector.scheduler(&world);
    let _: &mut Settings = scheduler.settings_mut();
    let _: Scheduled<'_, Report> = scheduler.contacts(&mut graph);
    let _: Scheduled<'_, SafeStep> = scheduler.safe_step(&mut graph);
    let _: Scheduled<'_, [NearPair]> = scheduler.near(&mut graph, 1.0);
    let _: Scheduled<'_, Clearances> = scheduler.clearance(&mut graph, Proximity::new(1.0));
    let _: Scheduled<'_, Option<NearPair>> = scheduler.closest(&mut graph, [floor, particle]);
    let _: Scheduled<'_, [Intersection]> = scheduler.intersections(&mut graph);
    let _: Scheduled<'_, [Overlap]> = scheduler.overlaps(&mut graph);
    let earliest: Scheduled<'_, Option<f64>> = scheduler.earliest(&mut graph);
    let _: [JobId; 3] = [earliest.first_job(), earliest.last_job(), scheduler.commit(&mut graph)];
    graph.run(&Serial).unwrap();
    is(*earliest.result().unwrap(), Some(0.25));
}

#[test]
fn files_of_frames() {
    type Cache = PointCache<Cursor<Vec<u8>>>;
    let _: fn(Cursor<Vec<u8>>) -> Result<Cache, mesh::Error> = PointCache::new;
    let _: fn(&'static str) -> Result<PointCache, mesh::Error> = PointCache::open;
    let _: fn(&Cache) -> (usize, usize, u64) =
        |cache| (cache.vertex_count(), cache.frame_count(), cache.unused_bytes());
    let _: fn(&mut Cache, usize) -> Result<Vec<[f64; 3]>, mesh::Error> = PointCache::read;
    let _: fn(&'static str) -> Result<Vec<Section>, mesh::Error> = Section::read_all;
    let _: fn(Section) -> (String, bool, [usize; 3]) =
        |own| (own.name, own.is_group, [own.first_vertex, own.first_triangle, own.first_strand]);
    let _: fn(&mut Sequence, &'static str) -> Result<Mesh, mesh::Error> = Sequence::read;
    let _: fn(&Weld, &mut Mesh) -> Result<(), mesh::Error> = Weld::apply;
    let weld = Weld::new(&[[0.0; 3]; 2]);
    is(
        (weld.twins().next(), weld.keeps(1), Sequence::new().has_polygons()),
        (Some([0_u32, 1]), false, false),
    );
}

#[cfg(feature = "record")]
#[test]
fn snapshots_and_names() {
    use untunnel::record::{Name, Recorder, ReplayedStep, SnapshotError, Summary};
    implements!([SnapshotError]: Send + Sync + std::error::Error);
    let _: fn(&mut Detector, &World, &mut Vec<u8>) -> Result<(), SnapshotError> = Detector::save;
    let _: fn(&mut Detector, &mut World, &[u8]) -> Result<(), SnapshotError> = Detector::restore;
    let _: fn(Recorder, u64) -> Recorder = Recorder::with_first_step;
    let _: fn(Summary) -> u64 = |summary| summary.first_step;
    let _: for<'a> fn(&'a ReplayedStep<'static>) -> Answer<'a> = ReplayedStep::answer;
    is(Name::new("cloth").as_str(), "cloth");
}
