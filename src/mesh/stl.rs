//! STL. Vertices are numbered as they first appear, and equal ones are welded.

use super::text::{Lines, content, decode, quote};
use super::{Error, Mesh, position, words};
use std::collections::HashMap;
use untunnel_kernels::internal::math::widen;

const HEADER: usize = 84;
const FACET: usize = 50;

#[derive(Default)]
struct Welder {
    mesh: Mesh,
    known: HashMap<[u64; 3], u32>,
}

impl Welder {
    fn vertex(&mut self, position: [f64; 3]) -> Result<u32, Error> {
        // Adding zero turns -0 into 0.
        let next = self.mesh.positions.len() as u32;
        let index =
            *self.known.entry(position.map(|value| (value + 0.0).to_bits())).or_insert(next);
        if index == next {
            self.mesh.add_vertex(position)?;
        }
        Ok(index)
    }
}

pub(super) fn parse(bytes: &[u8]) -> Result<Mesh, Error> {
    let claimed = bytes
        .get(HEADER - 4..)
        .and_then(<[u8]>::first_chunk)
        .map(|&count| u32::from_le_bytes(count));
    let needed = claimed.map(|count| HEADER as u64 + FACET as u64 * u64::from(count));
    // A binary file's free header can begin with "solid" too, so its length decides.
    if needed != Some(bytes.len() as u64) {
        let text = decode(bytes);
        let starts_solid = text
            .trim_ascii_start()
            .get(..5)
            .is_some_and(|word| word.eq_ignore_ascii_case(b"solid"));
        if starts_solid && !text.contains(&0) {
            return parse_text(&text);
        }
    }
    let Some(claimed) = claimed else {
        return Err(Error::new("too short for a binary STL file, and not a text one"));
    };
    let facets = bytes[HEADER..].as_chunks::<FACET>().0;
    if facets.len() != claimed as usize {
        return Err(Error::new(format!(
            "the header claims {claimed} triangles, but the file holds {}",
            facets.len()
        )));
    }
    let mut welder = Welder::default();
    for facet in facets {
        let numbers = facet.as_chunks().0;
        let mut corner = |first: usize| {
            welder.vertex([0, 1, 2].map(|k| widen(f32::from_le_bytes(numbers[first + k]))))
        };
        let corners = [corner(3)?, corner(6)?, corner(9)?];
        welder.mesh.add_polygon(&corners)?;
    }
    Ok(welder.mesh)
}

fn parse_text(text: &[u8]) -> Result<Mesh, Error> {
    let (mut welder, mut corners, mut is_open) = (Welder::default(), Vec::new(), false);
    let mut lines = Lines::new(text);
    for (line, statement) in &mut lines {
        let mut words = words(content(statement));
        let Some(keyword) = words.next() else { continue };
        let read = match keyword.to_ascii_lowercase().as_slice() {
            b"vertex" => position(&mut words)
                .and_then(|position| welder.vertex(position))
                .map(|index| corners.push(index)),
            b"endloop" => welder.mesh.add_polygon(&corners).map(|()| corners.clear()),
            _ if !corners.is_empty() => Err(Error::new("`endloop` is missing")),
            word @ (b"solid" | b"endsolid") => {
                is_open = word == b"solid";
                Ok(())
            }
            b"facet" | b"outer" | b"endfacet" | b"color" => Ok(()),
            _ => Err(Error::new(format!("{} is not a statement of an STL file", quote(keyword)))),
        };
        read.map_err(|error| error.at(line))?;
    }
    if is_open || !corners.is_empty() {
        return Err(Error::new("the file ends before `endsolid`").at(lines.number));
    }
    Ok(welder.mesh)
}
