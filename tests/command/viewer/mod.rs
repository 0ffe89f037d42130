//! The page that `view` writes.

mod browser;

use crate::common;
use crate::common::command::{read, succeed};
use serde_json::{Value, json};
use std::f64::consts::PI;
use untunnel::glam::{DMat3, DVec3};
use untunnel::hecs::World;
use untunnel::jobs::Serial;
use untunnel::mesh::Mesh;
use untunnel::record::{Name, Recorder};
use untunnel::{Detector, Topology, Turn, Vertices};

const MARKUP: &str = "</script><img src=x id=injected><!--";

/// Records some steps, numbered from 100, and returns their page.
fn page(world: &mut World, steps: usize, mut edit: impl FnMut(&mut World, usize)) -> String {
    let (folder, mut detector) = (tempfile::tempdir().unwrap(), Detector::new());
    let recorder = Recorder::create(folder.path().join("run")).unwrap();
    detector.set_recorder(recorder.with_title(MARKUP).with_first_step(100));
    for step in 0..steps {
        edit(world, step);
        detector.step(world, &Serial).unwrap();
    }
    detector.finish_recording().unwrap();
    succeed(folder.path(), "view run -o page.html");
    read(folder.path(), "page.html")
}

fn data(page: &str) -> Value {
    let text = page.split_once("id=\"data\">").unwrap().1.split_once("</script>").unwrap().0;
    serde_json::from_str(text).unwrap()
}

/// A square about the Z axis, with its front up.
fn square(half: f64, height: f64) -> Mesh {
    let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
    Mesh::new(corners.map(|[x, y]| [half * x, half * y, height]).into(), vec![[0, 1, 2], [0, 2, 3]])
}

/// With Z up, a dart falls by 1 in each of six steps, high over a wide floor. Its tip passes one sheet at time 0.25 of
/// step 101, and its tail at 0.75 of step 102. They pass another in steps 104 and 105.
fn dart() -> String {
    let mut world = World::new();
    for (name, half, height) in [("floor", 500.0, -3.0), ("upper", 2.0, 3.75), (MARKUP, 2.0, 0.75)]
    {
        let (vertices, topology) = square(half, height).components();
        world.spawn((vertices, topology, Name::new(name)));
    }
    let corners = [[1.0, -0.5, 5.0], [0.7, -0.9, 6.5], [1.3, -0.1, 6.5]];
    let dart = world.spawn((Vertices::new(corners), Topology::new([[0, 1, 2]]), Name::new("dart")));
    page(&mut world, 6, |world, _| {
        let mut vertices = world.get::<&mut Vertices>(dart).unwrap();
        vertices.end_mut().iter_mut().for_each(|corner| corner.z -= 1.0);
    })
}

#[test]
fn the_page_is_small_self_contained_and_keeps_names_out_of_its_markup() {
    let page = dart();
    assert!(page.len() < 50_000, "{}", page.len());
    assert!(!page.contains("http:") && !page.contains("https:") && !page.contains("<img"));
}

#[test]
fn up_is_guessed_from_a_floor_or_else_from_the_fall() {
    let y_up = DMat3::from_cols(DVec3::X, -DVec3::Z, DVec3::Y);
    for (axes, up) in [(DMat3::IDENTITY, "z"), (y_up, "y")] {
        // With a floor, the sheet's own way misleads.
        for (has_floor, way) in [(true, DVec3::new(0.0, -1.0, 0.1)), (false, -DVec3::Z)] {
            let mut world = World::new();
            let mut spawn = |mesh: Mesh| {
                let placed = mesh.positions.iter().map(|&point| axes * DVec3::from(point));
                world.spawn((Vertices::new(placed), mesh.topology()))
            };
            let sheet = spawn(square(1.0, 5.0));
            has_floor.then(|| spawn(square(9.0, 0.0)));
            let page = page(&mut world, 2, |world, _| {
                let mut vertices = world.get::<&mut Vertices>(sheet).unwrap();
                vertices.end_mut().iter_mut().for_each(|point| *point += axes * way);
            });
            assert_eq!(data(&page)["up"], up, "with a floor: {has_floor}");
        }
    }
}

#[test]
fn the_focus_is_what_moves_even_within_one_body() {
    let (mut mesh, sheet) = (square(500.0, 0.0), square(1.0, 5.0));
    mesh.positions.extend(sheet.positions);
    mesh.triangles.extend(sheet.triangles.iter().map(|corners| corners.map(|corner| corner + 4)));
    let mut world = World::new();
    let body = world.spawn(mesh.components());
    let page = page(&mut world, 1, |world, _| {
        world.get::<&mut Vertices>(body).unwrap().end_mut()[4].z = 4.0;
    });
    assert_eq!(data(&page)["drawn"][0]["focus"], json!([[-1.0, -1.0, 4.0], [1.0, 1.0, 5.0]]));
}

#[test]
fn a_long_run_loses_quiet_steps_before_those_with_contacts() {
    let (mut world, crossings) = (World::new(), [1, 777, 778, 2099]);
    world.spawn(square(1.0, 0.0).components());
    let particle = world.spawn((Vertices::new([[0.5, 0.0, 1.0]]),));
    let page = page(&mut world, 2100, |world, step| {
        if crossings.contains(&step) {
            world.get::<&mut Vertices>(particle).unwrap().end_mut()[0].z *= -1.0;
        }
    });
    let data = data(&page);
    let steps = |key: &str, found: fn(&Value) -> &Value| {
        let all = data[key].as_array().unwrap();
        assert!((1000..1100).contains(&all.len()));
        let busy = all.iter().filter(|step| found(step) == 1);
        Vec::from_iter(busy.map(|step| step["step"].as_u64().unwrap() as usize - 100))
    };
    assert_eq!(steps("drawn", |step| &step["found"]), crossings);
    assert_eq!(steps("chart", |bar| &bar["counts"][0]), crossings);
}

#[test]
#[ignore = "needs Chromium on the PATH"]
fn the_page_draws_and_its_controls_work() {
    browser::check(&dart(), "", "controls");
}

#[test]
#[ignore = "needs Chromium on the PATH"]
fn an_address_brings_back_a_finding() {
    let address = "#step=104&t=0.25&contact=1&up=-x&yaw=1&x=1&y=-0.5&z=0.75&radius=3&hide=floor";
    browser::check(&dart(), address, "address");
}

#[test]
#[ignore = "needs Chromium on the PATH"]
fn a_turning_body_is_drawn_on_its_arc() {
    let mut world = World::new();
    let paddle = world.spawn(square(1.0, 0.0).components());
    let page = page(&mut world, 1, |world, _| {
        world.get::<&mut Vertices>(paddle).unwrap().turn(Turn::new(DVec3::Z * PI, DVec3::ZERO));
    });
    browser::check(&page, "#up=z&pitch=1.57&yaw=0", "arcs");
}

#[test]
#[ignore = "needs Chromium on the PATH, and the reference data"]
fn a_pile_of_cloth_stands_upright_fills_the_picture_and_loses_no_contact() {
    let (folder, pile) =
        (tempfile::tempdir().unwrap(), common::data::folder().join("sequences/pile"));
    let [mesh, frames] = ["mesh.ply", "frames.pc2"].map(|name| pile.join(name));
    succeed(
        folder.path(),
        &format!("detect {} --cache {} --view page.html", mesh.display(), frames.display()),
    );
    browser::check(&read(folder.path(), "page.html"), "", "pile");
}
