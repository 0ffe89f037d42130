//! The comparison of the subspace filter paper, on one thread: bounds around single features with the
//! non-penetration filter, against the linear with the planar filter. All take the same feature pairs,
//! from the triangles whose swept 16-DOPs meet.

mod common;

use common::{data, table, timed};
use untunnel::glam::DVec3;
use untunnel::kernels::internal::{bounds::*, broad::*, filters::*, math::*, mesh::*, simd::Isa};
use untunnel::mesh::Mesh;

const METHODS: usize = 3;

struct Scene {
    isa: Isa,
    packer: Packer,
    points: Vec<Point>,
    at_each_end: Vec<Dop16>,
    swept: Vec<Dop16>,
}

impl Scene {
    fn new([start, end]: &[Mesh; 2], fraction: f64) -> Self {
        let (isa, space, mut packer) = (Isa::best(), Space::new([0.0; 3], 1.0), Packer::default());
        let point = |(&from, &to): (&[f64; 3], &[f64; 3])| {
            space.point(&Track::new(from, DVec3::from(from).lerp(to.into(), fraction).into(), 0.0))
        };
        let points: Vec<_> = start.positions.iter().zip(&end.positions).map(point).collect();
        packer.pack(
            MeshInput {
                vertices: points.len(),
                triangles: &start.triangles,
                strands: &[],
                loose: LooseVertices::Particles,
            },
            Some(&points),
            &mut in_turn,
        );
        let points: Vec<_> =
            packer.layout.order.iter().map(|&vertex| points[vertex as usize]).collect();
        let mut at_each_end = vec![Dop16::EMPTY; points.len()];
        bound_points(isa, &points, &mut at_each_end);
        let swept = at_each_end
            .iter()
            .map(|Dop16([start, end])| Dop16([std::array::from_fn(|k| start[k].min(end[k])); 2]))
            .collect();
        Self { isa, packer, points, at_each_end, swept }
    }

    /// Visits the triangle pairs of each two clusters.
    fn triangle_pairs(&self, mut visit: impl FnMut(&Pairs)) {
        let Self {
            isa,
            packer: Packer { layout: Layout { links, primitives, .. }, clusters, .. },
            swept,
            ..
        } = self;
        let mut bounds = vec![Dop16::EMPTY; links.len()];
        for (link, bounds) in links.iter().zip(&mut bounds) {
            let Node::Leaf(leaf) = link.node() else { continue };
            let vertices = clusters[leaf as usize]
                .primitives()
                .flat_map(|at| primitives[at as usize].vertices());
            for Dop16([vertex, _]) in vertices.map(|vertex| &swept[vertex as usize]) {
                *bounds = Dop16([std::array::from_fn(|k| bounds.0[0][k].min(vertex[k])); 2]);
            }
        }
        merge_children(*isa, links, &mut bounds, &mut (0..links.len()).rev());
        let (tree, mut stack) = (Tree { links, bounds: &bounds, marks: None }, vec![[0, 0]]);
        let [mut leaves, mut bodies, mut pairs] = [(); 3].map(|()| Pairs::new());
        while !stack.is_empty() {
            tree.descend(*isa, Window::WHOLE, &mut stack, &mut leaves, &mut bodies);
            while let Some(nodes) = leaves.pop() {
                let [one, other] = nodes.map(|node| clusters[tree.leaf(node)].primitives());
                let from = pairs.len();
                one.for_each(|a| {
                    other.clone().for_each(|b| pairs.push_if([a, b], nodes[0] != nodes[1] || a < b))
                });
                if from >= 2048 || leaves.is_empty() {
                    clip_primitives(*isa, primitives, swept, Window::WHOLE, &mut pairs);
                    visit(&pairs);
                    pairs.clear();
                }
            }
        }
    }

    /// How many of the pairs a method leaves.
    fn filter(&self, method: usize, kind: Kind, pairs: &mut Pairs, shapes: &mut Shapes) -> usize {
        let (isa, primitives) = (self.isa, &self.packer.layout.primitives);
        linear_filter(
            isa,
            kind,
            primitives,
            if method == 0 { &self.swept } else { &self.at_each_end },
            0,
            pairs,
        );
        let batch = |first: usize| {
            let range = first..pairs.len().min(first + Shapes::CAPACITY);
            shapes.load(
                isa,
                kind,
                (primitives, &self.points),
                (pairs, range),
                (method == 2).then_some(Window::WHOLE),
            );
            let left = if method == 0 { 0 } else { shapes.planar_filter(isa) };
            if method == 1 { left } else { shapes.coplanarity_cull(isa) }
        };
        (0..pairs.len()).step_by(Shapes::CAPACITY).map(batch).sum()
    }
}

fn main() {
    table(
        "filters",
        "scene | step | feature pairs | bounds and non-penetration: culled | ms | linear and planar: culled | ms | as shipped: culled | ms",
    );
    for (name, parts) in
        ["cloth-ball", "n-body"].into_iter().flat_map(|name| [1, 2, 4].map(|parts| (name, parts)))
    {
        let scene = Scene::new(&data::frames(name), 1.0 / f64::from(parts));
        let (mut total, mut left, mut times) = (0, [0; METHODS], [0.0; METHODS]);
        let (mut features, mut shapes) = ([Pairs::new(), Pairs::new()], Shapes::default());
        scene.triangle_pairs(|pairs| {
            for (first, method) in (0..pairs.len())
                .step_by(400)
                .flat_map(|first| (0..METHODS).map(move |method| (first, method)))
            {
                features.iter_mut().for_each(|pairs| pairs.clear());
                feature_pairs(
                    scene.isa,
                    &scene.packer.layout.primitives,
                    pairs,
                    first..pairs.len().min(first + 400),
                    features.each_mut().map(Box::as_mut),
                );
                for (kind, pairs) in Kind::BOTH.into_iter().zip(&mut features) {
                    total += if method == 0 { pairs.len() } else { 0 };
                    times[method] +=
                        timed(|| left[method] += scene.filter(method, kind, pairs, &mut shapes));
                }
            }
        });
        let cells = [0, 1, 2].map(|method| {
            format!(
                "{:.2}% | {:.0}",
                100.0 - 100.0 * left[method] as f64 / total as f64,
                times[method]
            )
        });
        println!("| {name} | 1/{parts} | {total} | {} |", cells.join(" | "));
    }
}
