//! The list of frames that a command line names.

use crate::output::tell;
use anyhow::{Context, Result, bail};
use std::fs;
use std::path::{Path, PathBuf};
use untunnel::mesh::Format;

/// Expands folders, and checks that there are frames enough for a step.
pub fn list(arguments: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut frames = Vec::new();
    for path in arguments {
        let named = || path.display().to_string();
        if fs::metadata(path).with_context(named)?.is_dir() {
            frames.extend(in_folder(path).with_context(named)?);
        } else if Format::of(path) == Some(Format::Stl) {
            bail!(
                "{}: STL does not say which vertex is which from frame to frame; use PLY or OBJ",
                path.display()
            );
        } else {
            frames.push(path.clone());
        }
    }
    if let [only] = &frames[..] {
        bail!("{}: a step needs two frames, and this is the only one", only.display());
    }
    Ok(frames)
}

/// The frames of a folder in natural order, without hidden files.
fn in_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let name = |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let mut frames =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    frames.retain(|path| {
        matches!(Format::of(path), Some(Format::Ply | Format::Obj))
            && !name(path).starts_with('.')
            && !path.is_dir()
    });
    if frames.is_empty() {
        bail!("the folder has no .ply or .obj file");
    }
    frames.sort_by_cached_key(|path| (natural_key(&name(path)), path.clone()));
    if let Some(twins) = frames.windows(2).find(|pair| pair[0].file_stem() == pair[1].file_stem()) {
        bail!(
            "{} and {} look like one frame twice; list the files that you mean",
            name(&twins[0]),
            name(&twins[1])
        );
    }
    let mut digits = frames.iter().filter_map(|path| decimal_places(&name(path)));
    if digits.next().is_some_and(|first| digits.any(|count| count != first)) {
        let folder = folder.display();
        tell(
            "warning",
            format_args!(
                "{folder}: digits after a point sort as whole numbers, so 0.5 comes before 0.25"
            ),
        );
    }
    Ok(frames)
}

/// The number of digits after the last point in a name that has a digit on both sides.
fn decimal_places(name: &str) -> Option<usize> {
    let is_decimal =
        |near: &[u8]| near[0].is_ascii_digit() && near[1] == b'.' && near[2].is_ascii_digit();
    let at = name.as_bytes().windows(3).rposition(is_decimal)?;
    Some(name.bytes().skip(at + 2).take_while(u8::is_ascii_digit).count())
}

/// Cuts a name into text and numbers. A number orders by its length without leading zeros, and then by
/// its digits, so that 2 comes before 10 and 09 before 010.
fn natural_key(name: &str) -> Vec<(usize, Vec<u8>)> {
    let name = name.to_lowercase();
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = |run: &[u8]| {
        let digits: Vec<u8> = run.iter().copied().skip_while(|&byte| byte == b'0').collect();
        (if run[0].is_ascii_digit() { digits.len() } else { usize::MAX }, digits)
    };
    runs.map(key).collect()
}
