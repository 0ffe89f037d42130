//! Files as people save them give the clean mesh, or an error that names the line and the cause.

use untunnel::mesh::{Format, Mesh};

fn square() -> Mesh {
    Mesh::new(
        vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 100.0, 0.0], [0.0, 1.0, -2.0]],
        vec![[0, 1, 2], [0, 2, 3]],
    )
}

const OBJ: &str = "v 0 0 0\nv 1 0 0\nv 1 100 0\nv 0 1 -2\nf 1 2 3\nf 1 3 4\n";
const PLY: &str = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n\
                   element face 2\nproperty list uchar int vertex_indices\nend_header\n0 0 0\n1 0 0\n1 100 0\n0 1 -2\n3 0 1 2\n3 0 2 3\n";
const STL: &str = "solid s\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 1 100 0\nendloop\nendfacet\n\
                   facet normal 0 0 1\nouter loop\nvertex -0 0 0\nvertex 1 100 0\nvertex 0 1 -2\nendloop\nendfacet\nendsolid s\n";

#[test]
fn text_is_read_however_it_was_saved() {
    for (clean, format) in [(OBJ, Format::Obj), (PLY, Format::Ply), (STL, Format::Stl)] {
        let utf16 = |bytes: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{clean}").encode_utf16().flat_map(bytes).collect()
        };
        let (first, rest) = clean.split_once('\n').unwrap();
        let comment: &[u8] = if format == Format::Ply {
            b"\ncomment caf\xe9 \x82\xa0\n"
        } else {
            b"\n# caf\xe9 \x82\xa0\n"
        };
        let variants: [Vec<u8>; 10] = [
            clean.into(),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            format!("\u{feff}{clean}").into(),
            clean.replace(' ', "\t ").replace('\n', "  \n\n ").into(),
            clean.trim_end().replace("100", "+1.0E+02").into(),
            format!("{clean}\x1a").into(),
            [first.as_bytes(), comment, rest.as_bytes()].concat(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ];
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(Mesh::parse(variant, format), Ok(square()), "{format:?} {index}");
        }
    }
}

#[test]
fn obj_takes_every_form_of_face_and_line() {
    let text = "mtllib missing.mtl\no one\nv 0 0 0 1\nv 1 0 0 0.5 0.5 0.5\nvt 0 0\nvn 0 0 1\ng two\\\nv 1 \\\n 100 0 # here\n\
                usemtl red\ns off\nf 1/1/1 -2//1 \\\r\n -1/1 4\nv 0 1 -2\nl 1/1 2 -1\np 1\n";
    let mut expected = square();
    expected.strands = vec![[0, 1], [1, 3]];
    assert_eq!(Mesh::parse(text.as_bytes(), Format::Obj), Ok(expected));
    assert_eq!(
        Mesh::parse(b"v 0.1 0.30000000000000004 5e-324", Format::Obj).unwrap().positions,
        [[0.1, 0.1 + 0.2, 5e-324]]
    );
}

#[test]
fn binary_ply_takes_any_types_in_any_order() {
    for is_big in [false, true] {
        let order = if is_big { "big" } else { "little" };
        let mut file = format!(
            "ply\r\nformat binary_{order}_endian 1.0\r\nelement face 1\r\nproperty list uint8 float texcoord\r\n\
             property list ushort int16 vertex_index\r\nelement nothing 9999999999\r\nelement camera 1\r\nproperty uint x\r\n\
             element vertex 4\r\nproperty char z\r\nproperty uchar red\r\nproperty float64 x\r\nproperty float32 y\r\nend_header\r\n"
        )
        .into_bytes();
        let mut put = |little: &[u8]| {
            if is_big { file.extend(little.iter().rev()) } else { file.extend(little) }
        };
        put(&[1]);
        put(&0.5_f32.to_le_bytes());
        [4_u16, 0, 1, 2, 3].iter().for_each(|value| put(&value.to_le_bytes()));
        put(&[7; 4]);
        for [x, y, z] in square().positions {
            [&[z as i8 as u8][..], &[10], &x.to_le_bytes(), &(y as f32).to_le_bytes()]
                .into_iter()
                .for_each(&mut put);
        }
        assert_eq!(Mesh::parse(&file, Format::Ply), Ok(square()));
        assert!(
            Mesh::parse(&file[..file.len() - 1], Format::Ply)
                .unwrap_err()
                .to_string()
                .contains("ends after 3 of its 4")
        );
    }
}

#[test]
fn a_written_mesh_reads_back_under_an_upper_case_extension() {
    let (folder, mut mesh) = (tempfile::tempdir().unwrap(), square());
    (mesh.positions[0][0], mesh.strands) = (0.1, vec![[3, 1]]);
    let path = folder.path().join("MESH.PLY");
    mesh.write_ply(std::fs::File::create(&path).unwrap()).unwrap();
    assert_eq!(Mesh::read(&path), Ok(mesh));
    let listed = Mesh::parse(PLY.replace("element face", "element edge").as_bytes(), Format::Ply);
    assert_eq!(listed.unwrap().strands, [[0, 1], [1, 2], [0, 2], [2, 3]]);
}

#[test]
fn binary_stl_is_welded_even_if_it_begins_with_solid() {
    let mut file = [b"solid".as_slice(), &[b' '; 75], &2_u32.to_le_bytes()].concat();
    for triangle in square().triangles {
        let corners = triangle.map(|corner| square().positions[corner as usize]);
        file.extend(
            [0.0; 3]
                .iter()
                .chain(corners.as_flattened())
                .flat_map(|&value| (value as f32).to_le_bytes())
                .chain([0; 2]),
        );
    }
    assert_eq!(Mesh::parse(&file, Format::Stl), Ok(square()));
    file[80..84].copy_from_slice(&u32::MAX.to_le_bytes());
    assert!(
        Mesh::parse(&file, Format::Stl)
            .unwrap_err()
            .to_string()
            .contains("claims 4294967295 triangles")
    );
}

#[test]
fn what_exporters_add_is_passed_over() {
    let additions = [
        (
            Format::Obj,
            OBJ,
            "f 1 2 3",
            "vw 1 0 0.5\nt corner 1/1/0 2 9\ncstype bezier\nsource C:\\\nf 1 2 3",
        ),
        (Format::Obj, OBJ, "v 1 0 0", "vn -1.#IND00 0 0\nv 1 0 0 1.#QNAN -nan(ind) 1.# red"),
        (Format::Obj, OBJ, "f 1 3 4", "fo 1 3 4#last"),
        (Format::Ply, PLY, "element vertex", "Made with Modeller 2\nunits: mm\nelement vertex"),
        (Format::Ply, PLY, "end_header", "TextureFile skin.png\nend_header"),
        (Format::Ply, PLY, "3 0 1 2", "3 0 1 2 255 0 0.5"),
        (Format::Stl, STL, "normal 0 0 1", "normal -1.#IND00 -1.#IND00 -1.#IND00"),
        (Format::Stl, STL, "solid s", "solid one solid facet with a vertex"),
    ];
    for (format, clean, from, to) in additions {
        assert_eq!(Mesh::parse(clean.replace(from, to).as_bytes(), format), Ok(square()), "{to}");
    }
    let with_normal = "ply\nformat ascii 1.0\nelement vertex 1\nproperty float nx\nproperty float x\n\
                       property float y\nproperty float z\nend_header\n-1.#IND 1 2 3\n";
    assert_eq!(
        Mesh::parse(with_normal.as_bytes(), Format::Ply).unwrap().positions,
        [[1.0, 2.0, 3.0]]
    );
}

#[test]
fn text_stl_can_break_its_lines_anywhere() {
    let a_facet_a_line = STL.replace('\n', " ").replace(" facet", "\nfacet");
    let a_word_a_line = STL.replace(" s\n", "\n").replace(' ', "\n");
    for text in
        [a_facet_a_line, a_word_a_line, STL.replace('\n', " "), STL.replace("\nvertex", " VERTEX")]
    {
        assert_eq!(Mesh::parse(text.as_bytes(), Format::Stl), Ok(square()), "{text}");
    }
}

#[test]
fn strips_keep_one_winding_across_restarts_and_joins() {
    let (head, _) = PLY.split_once("3 0 1 2").unwrap();
    let head = head.replace("face 2", "tristrips 1");
    let strips = [
        ("int", "4 1 2 0 3", vec![[1, 2, 0], [0, 2, 3]]),
        ("int", "9 0 1 2 -1 -1 0 2 3 -1", vec![[0, 1, 2], [0, 2, 3]]),
        ("ushort", "7 0 1 2 65535 0 2 3", vec![[0, 1, 2], [0, 2, 3]]),
        ("int", "8 0 1 2 2 3 3 2 0", vec![[0, 1, 2], [2, 3, 0]]),
    ];
    for (scalar, row, expected) in strips {
        let text = head.replace("uchar int", &format!("int {scalar}")) + row;
        assert_eq!(Mesh::parse(text.as_bytes(), Format::Ply).unwrap().triangles, expected, "{row}");
    }
    let error = Mesh::parse((head + "3 0 1 -2").as_bytes(), Format::Ply).unwrap_err();
    assert!(error.to_string().contains("the vertex index -2"), "{error}");
}

#[test]
fn faults_name_their_line_and_cause() {
    let faults = [
        (Format::Obj, "1 100 0", "1 nan 0", "line 3: vertex 2 has the coordinate NaN"),
        (Format::Obj, "1 100 0", "1 1e19 0", "line 3: vertex 2 has the coordinate 1e19"),
        (Format::Obj, "1 100 0", "1,5 100 0", "line 3: `1,5` is not a number"),
        (Format::Obj, "1 100 0", "1 100", "line 3: a vertex needs 3"),
        (Format::Obj, "1 3 4", "1 3 5", "line 6: the vertex index 5 is out of range"),
        (
            Format::Obj,
            "1 3 4",
            "1 3 4294967297",
            "line 6: the vertex index 4294967297 is out of range",
        ),
        (Format::Obj, "1 3 4", "0 3 4", "line 6: the vertex index 0"),
        (Format::Obj, "1 3 4", "1 3 -5", "line 6: the vertex index -5"),
        (Format::Obj, "1 3 4", "1 3", "line 6: a face needs 3"),
        (Format::Obj, "f 1 3 4", "curv 0 1 1 2", "line 6: `curv` is not"),
        (Format::Ply, "vertex 4", "vertex 4000000000", "line 3: the header claims 4000000000"),
        (Format::Ply, "face 2", "face 3", "line 7: the file ends after 2 of its 3"),
        (Format::Ply, "face 2", "face 1", "line 15: the file holds more"),
        (Format::Ply, "float y", "float w", "line 3: the element `vertex` needs"),
        (Format::Ply, "float y", "real y", "line 5: `real` is not a PLY type"),
        (Format::Ply, "1 100 0", "1 100", "line 12: too few values"),
        (Format::Ply, "1 100 0", "1 inf 0", "line 12: vertex 2 has the coordinate inf"),
        (Format::Ply, "3 0 2 3", "3 0 2 4", "line 15: face 1 has the vertex index 4"),
        (Format::Ply, "3 0 2 3", "3 0 2 -1", "line 15: face 1 has the vertex index -1"),
        (Format::Ply, "3 0 2 3", "4000000000 0 2 3", "line 15: too few values"),
        (Format::Ply, "ply\n", "", "line 1: not a PLY file"),
        (Format::Ply, "element face", "element Face", "line 7: the element `Face` lists vertices"),
        (
            Format::Ply,
            "face 2\nproperty list uchar",
            "edge 2\nproperty",
            "line 7: the element `edge` needs",
        ),
        (Format::Obj, "1 100 0", "1 100 -1.#IND00", "line 3: `-1.#IND00` is not a number"),
        (Format::Obj, "1 100 0", "1 100 1.#J", "line 3: `1.#J` is not a number"),
        (Format::Ply, "1 100 0", "1 100 1.#INF", "line 12: `1.#INF` is not a number"),
        (Format::Stl, "0 1 -2", "0 1 1.#QNAN0e+000", "line 13: `1.#QNAN0e+000` is not a number"),
        (Format::Obj, "f 1 3 4", "surf 0 1 0 1 1 2 3 4", "line 6: `surf` is not"),
        (Format::Obj, "f 1 3 4", "call other.obj", "line 6: `call` is not"),
        (Format::Obj, "f 1 3 4", "F 1 3 4", "line 6: `F` is not"),
        (Format::Obj, "f 1 3 4", "f1 3 4", "line 6: `f1` is not"),
        (Format::Obj, "f 1 3 4", "f 1 3 4\n2", "line 7: `2` is not"),
        (Format::Obj, OBJ, STL, "line 1: `solid` is not"),
        (Format::Ply, "1 100 0", "7 1 100 0", "line 12: too many values"),
        (Format::Ply, "3 0 2 3", "3 0 2 3 red", "line 15: too many values"),
        (Format::Ply, "element face", "elemnt face", "line 7: `elemnt face 2` is not"),
        (Format::Ply, "property float y", "Property float y", "line 5: `Property float y` is not"),
        (Format::Stl, "vertex 1 0 0", "vertx 1 0 0", "line 5: `vertx` is not"),
        (Format::Stl, "vertex 1 0 0", "vertex 1 0", "line 5: `vertex` is not a number"),
        (Format::Stl, "endsolid s\n", "", "line 15: the file ends before"),
    ];
    for (format, from, to, message) in faults {
        let clean = [(Format::Obj, OBJ), (Format::Ply, PLY), (Format::Stl, STL)]
            .into_iter()
            .find(|sample| sample.0 == format)
            .unwrap()
            .1;
        let error =
            Mesh::parse(clean.replace(from, to).as_bytes(), format).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}
