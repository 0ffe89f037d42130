//! Opens a page in Chromium, with `checks.js` added to it.

use std::fs;
use std::process::Command;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --window-size=1000,800 --virtual-time-budget=5000 --dump-dom";

/// Runs one of that file's functions, which writes its outcome into the page's title.
pub fn check(page: &str, address: &str, function: &str) {
    let folder = tempfile::tempdir().unwrap();
    let (path, checks) = (folder.path().join("page.html"), include_str!("checks.js"));
    fs::write(&path, format!("{page}<script>{checks}report(CHECKS.{function});</script>")).unwrap();
    let mut chromium = Command::new("chromium");
    chromium.args(FLAGS.split_whitespace());
    chromium.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    // Chromium's sandbox refuses to start for root, who would own this file.
    #[cfg(unix)]
    chromium.args(
        (std::os::unix::fs::MetadataExt::uid(&fs::metadata(&path).unwrap()) == 0)
            .then_some("--no-sandbox"),
    );
    let output = chromium.arg(format!("file://{}{address}", path.display())).output().unwrap();
    let dom = String::from_utf8(output.stdout).unwrap();
    assert_eq!(dom.split(['<', '>']).skip_while(|part| *part != "title").nth(1), Some("passed"));
}
