//! The page that `view` writes.
#![cfg(feature = "cli")]

mod common;

use common::command::succeed;
use std::fs;
use std::process::Command;
use untunnel::Detector;
use untunnel::jobs::Serial;
use untunnel::record::Recorder;

const TITLE: &str = "</script><img src=x id=injected><!--";

fn page() -> (tempfile::TempDir, String) {
    let (folder, (mut world, _), mut detector) =
        (tempfile::tempdir().unwrap(), common::crossing_sheets(8), Detector::new());
    detector.set_recorder(Recorder::create(folder.path().join("run")).unwrap().with_title(TITLE));
    (0..2).for_each(|_| _ = detector.step(&mut world, &Serial).unwrap());
    detector.finish_recording().unwrap();
    succeed(folder.path(), "view run -o page.html");
    let page = fs::read_to_string(folder.path().join("page.html")).unwrap();
    (folder, page)
}

#[test]
fn the_page_is_small_self_contained_and_keeps_names_out_of_its_markup() {
    let (_, page) = page();
    assert!(
        page.len() < 40_000
            && !page.contains("http:")
            && !page.contains("https:")
            && !page.contains("<img")
    );
}

/// Works the controls, and writes what happened into the page's title.
const DRIVER: &str = r#"<script>
  const pixels = (canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  const count = (canvas, test) => pixels(canvas).filter((_, at, all) => at % 4 === 0 && test(all[at], all[at + 3])).length;
  const drawn = () => count(view, (_, alpha) => alpha > 0);
  const marks = () => count(view, (red) => red === 255);
  const [seen, before] = [{}, drawn()];
  seen.meshes = before > 5000;
  seen.marks = marks() > 100;
  seen.chart = count(document.getElementById("counts"), (red) => red === 255) > 100;
  slider.value = 0;
  slider.dispatchEvent(new Event("input"));
  seen.slider = marks() === 0;
  view.dispatchEvent(new WheelEvent("wheel", { deltaY: 100 }));
  const zoomed = drawn();
  seen.zoom = zoomed < 0.95 * before;
  view.dispatchEvent(new PointerEvent("pointermove", { buttons: 1, movementY: 60 }));
  seen.orbit = drawn() > 1.1 * zoomed;
  seen.text = !document.getElementById("injected") && document.getElementById("title").textContent.endsWith("<!" + "--");
  document.title = Object.keys(seen).filter((key) => seen[key]).join();
</script>"#;

#[test]
#[ignore = "needs Chromium on the PATH"]
fn the_page_draws_and_its_controls_work() {
    let (folder, page) = page();
    let path = folder.path().join("driven.html");
    fs::write(&path, page + DRIVER).unwrap();
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --window-size=1000,800 --dump-dom";
    let mut chromium = Command::new("chromium");
    chromium
        .args(flags.split_whitespace())
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    // Chromium's sandbox refuses to start for root, who would own this file.
    #[cfg(unix)]
    chromium.args(
        (std::os::unix::fs::MetadataExt::uid(&fs::metadata(&path).unwrap()) == 0)
            .then_some("--no-sandbox"),
    );
    let dom = String::from_utf8(chromium.arg(&path).output().unwrap().stdout).unwrap();
    assert_eq!(
        dom.split(['<', '>']).skip_while(|part| *part != "title").nth(1),
        Some("meshes,marks,chart,slider,zoom,orbit,text")
    );
}
