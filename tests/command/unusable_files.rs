//! Files that hold no mesh that can be read are not passed over in silence.

use crate::common::command::{fail, folder, warnings};

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

#[test]
fn an_empty_mesh_is_a_warning_and_fails_a_check() {
    let files = folder([("a.obj", TRIANGLE.into()), ("none.obj", "# exported\no cape\n".into())]);
    let frames = folder([("0.obj", String::new()), ("1.obj", String::new())]);
    for (at, command) in [
        (&files, "intersect none.obj"),
        (&files, "detect a.obj a.obj --with none.obj"),
        (&files, "near a.obj --distance 1 --with none.obj"),
        (&files, "near a.obj --distance 1 --closest none.obj"),
        (&frames, "record . -o run --force"),
        (&frames, "intersect . --steps 1.."),
    ] {
        assert!(warnings(at.path(), command).contains(".obj: it is empty"), "{command}");
        assert!(fail(at.path(), &format!("{command} --check")).contains(".obj: it is empty"));
    }
    assert!(fail(files.path(), "detect a.obj none.obj").contains("none.obj: it is empty"));
}

#[test]
fn a_format_that_is_not_read_is_named_with_what_to_do() {
    for (name, format) in [("shot.abc", "Alembic"), ("shot.USDC", "USD"), ("shot.glb", "glTF")] {
        let files = folder([("a.obj", TRIANGLE.into()), (name, "binary".into())]);
        let commands = [
            "detect",
            "intersect",
            "detect a.obj --cache",
            "intersect a.obj --with",
            "near a.obj --closest",
        ];
        let messages = commands.map(|command| fail(files.path(), &format!("{command} {name}")));
        let of_folder = fail(folder([(name, String::new())]).path(), "detect .");
        for message in messages.into_iter().chain([of_folder]) {
            assert!(message.contains(&format!("{format} files are not read; export")), "{message}");
        }
    }
}
