//! Valid files to mutate.

use untunnel::mesh::{Format, Mesh};

pub const RECORDINGS: [&[u8]; 2] = [
    include_bytes!("../../data/version-1.untunnel"),
    include_bytes!("../../data/version-2.untunnel"),
];

const OBJ: &str = "o a\nv 0 0 0\nv 1 0 0 1\nv 1 1 \\\n0\nv .5 .5 -1e0\nv .5 .2 1\nf 1/1 2//2 -3 4\nl 4 5\nf 1 2 5\n";
const OBJ_WITH_HOLE: &str = "v 0 0 0\nv 6 0 0\nv 6 6 0\nv 0 6 0\nv 2 2 0\nv 2 4 0\nv 4 4 0\nv 4 2 0 # c\nv 3 0 0\n\
                             vn -1.#IND00 0 0\nvw 1 1\nf 1 9 2 3 4 1 5 6 7 8 5\nf 1 2 5 4\n";
const PLY: &str = "ply\nformat ascii 1.0\nbare\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n\
                   element face 1\nproperty list uchar int vertex_index\nelement tristrips 1\n\
                   property list int short vertex_indices\nelement edge 1\nproperty int v1\nproperty int v2\nend_header\n\
                   0 0 0\n4 0 0\n1 1 0\n0 4 1\n4 1 2 3 0 9\n8 0 1 2 3 -1 0 1 3\n0 2\n";
const STL: &str = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\n\
                   facet normal 0 0 1 outer loop vertex 0 0 0 vertex 1 0 1 vertex 0 1 -1 endloop endfacet\nendsolid\n";

pub fn meshes(format: Format) -> Vec<Vec<u8>> {
    match format {
        Format::Obj => vec![OBJ.into(), OBJ_WITH_HOLE.into(), utf16(OBJ)],
        Format::Ply => {
            let mut binary = Vec::new();
            Mesh::parse(OBJ.as_bytes(), Format::Obj).unwrap().write_ply(&mut binary).unwrap();
            vec![PLY.into(), binary]
        }
        _ => vec![STL.into(), [&[0; 80][..], &[2, 0, 0, 0], &[0x3f; 100]].concat()],
    }
}

pub fn queries() -> Vec<Vec<u8>> {
    let plain = "1,2,-30000000000000000000000,40000000000,5e-1,1,0\n".repeat(8);
    let row = |k: i32| format!("{};1;\"{}\";3;0.5;{};#N/A\r\n", k % 3, k * k % 5, k % 4 + 1);
    let saved = format!("sep=;\r\n# note\r\n{}", (0..8).map(row).collect::<String>());
    vec![plain.into(), utf16(&saved), saved.into()]
}

pub fn point_caches() -> Vec<Vec<u8>> {
    let file = |vertices: u32, frames: u32| {
        let values = (0..3 * vertices * frames).map(|k| (k as f32 - 7.5).to_bits());
        let words = [1, vertices, 0, 1_f32.to_bits(), frames].into_iter().chain(values);
        b"POINTCACHE2\0".iter().copied().chain(words.flat_map(u32::to_le_bytes)).collect()
    };
    vec![file(1, 1), file(4, 3)]
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}
