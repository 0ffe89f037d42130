// Ranges of structs, of arrays and of numbers are read rightly. refused.cpp has the layouts that must not compile.
#include "mesh.hpp"

namespace {

using namespace untunnel;

struct Plain { float x, y, z; };
struct Padded { double x, y, z, w; };
struct Tagged { int id; float x, y, z; };
struct Backwards { float z, y, x; };
struct Gapped { float x; int id; float y, z; };
struct Mixed { float x; double y; float z; };
struct Derived : Plain { int id; };
struct Virtual { virtual ~Virtual() = default; double x = 0, y = 0, z = 0; };
struct LikeGlm {
    union { float x, r; };
    union { float y, g; };
    union { float z, b; };
    const float& operator[](int k) const { return k == 0 ? x : k == 1 ? y : z; }
};
struct Opaque {
    float numbers[3];
    float operator[](size_t k) const { return numbers[k]; }
};
struct OpaqueTagged {
    int id;
    float numbers[3];
    const float& operator[](int k) const { return numbers[k]; }
};
struct Corners { uint16_t x, y, z; };
struct Face { int material, x, y, z; };
struct Ends { long long y, x; };

template <class T, size_t Count, class N>
std::vector<T> byName(const N (&rows)[Count][3]) {
    std::vector<T> items(Count);
    for (size_t k = 0; k < Count; k++) {
        items[k].x = decltype(T::x)(rows[k][0]);
        items[k].y = decltype(T::y)(rows[k][1]);
        items[k].z = decltype(T::z)(rows[k][2]);
    }
    return items;
}

template <class T, bool Viewed>
void structIsRead() {
    const std::vector<T> points = byName<T>(POINTS);
    static_assert(std::is_same_v<decltype(positions(points)), utPositions> == Viewed);
    CHECK(arePoints(positions(points)));
    const std::vector<T> none;
    CHECK(arePoints(positions(none), 0));
}

void structsAreReadByName() {
    structIsRead<Plain, true>();
    structIsRead<Padded, true>();
    structIsRead<Tagged, true>();
    structIsRead<Derived, true>();
    structIsRead<Virtual, true>();
    structIsRead<LikeGlm, true>();
    structIsRead<Backwards, false>();
    structIsRead<Gapped, false>();
    structIsRead<Mixed, false>();

    const auto corners = byName<Corners>(FACES);
    const auto faces = byName<Face>(FACES);
    const Ends ends[] = {{1, 0}, {3, 1}, {2, 3}};
    CHECK(areFaces(triangles(corners)) && areFaces(triangles(faces)) && areEdges(strands(ends)));
    CHECK(!areFaces(triangles(corners), 3));
}

void membersAreRead() {
    struct Vertex { char flag; Tagged tagged; Backwards backwards; std::vector<double> heap; };
    std::vector<Vertex> vertices;
    const auto tagged = byName<Tagged>(POINTS);
    for (const Tagged& at : tagged) vertices.push_back({0, at, {at.z, at.y, at.x}, {at.x, at.y, at.z}});
    CHECK(arePoints(positions(vertices, &Vertex::tagged)) && arePoints(positions(vertices, &Vertex::backwards)));
    CHECK(arePoints(positions(vertices, &Vertex::heap)) && arePoints(positions(tagged, &Tagged::x)));
    CHECK(isRefused([&] { positions(tagged, &Tagged::y); }));
}

void subscriptsAreRead() {
    std::vector<std::vector<double>> nested;
    std::vector<Opaque> opaque;
    std::vector<OpaqueTagged> tagged;
    std::vector<Span<double>> spans;
    for (const auto& at : POINTS) {
        nested.emplace_back(at, at + 3);
        spans.emplace_back(at, 3);
        opaque.push_back({{float(at[0]), float(at[1]), float(at[2])}});
        tagged.push_back({7, {float(at[0]), float(at[1]), float(at[2])}});
    }
    CHECK(arePoints(positions(nested)) && arePoints(positions(spans)) && arePoints(positions(tagged)));
    const utPositions view = positions(opaque);
    CHECK(view.data == opaque.data() && arePoints(view));
    CHECK(isRefused([&] { utDefaultBodyDef().positions = positions(tagged); }));
    nested[3].pop_back();
    CHECK(isRefused([&] { positions(nested); }));

    std::vector<std::vector<size_t>> faces;
    for (const auto& face : FACES) faces.emplace_back(face, face + 3);
    CHECK(areFaces(triangles(faces)));
    faces[1].push_back(0);
    CHECK(isRefused([&] { triangles(faces); }));
}

template <class Index>
void indicesAreRead() {
    std::vector<Index> flat;
    for (const auto& face : FACES) flat.insert(flat.end(), {Index(face[0]), Index(face[1]), Index(face[2])});
    CHECK(areFaces(triangles(flat)));
    // Cut to 32 bits, the large index would be 0.
    flat[0] = Index(sizeof(Index) == 8 ? int64_t(1) << 32 : -1);
    CHECK(isRefused([&] { areFaces(triangles(flat)); }));
}

void aNegativeIndexNamesNoVertex() {
    const std::vector<float> many(3 * 65536);
    const int16_t corners[] = {0, 1, -1};
    CHECK(isRefused([&] { Scene().add(positions(many), triangles(corners)); }));
}

void temporariesAreKept() {
    const auto points = positions(byName<Plain>(POINTS));
    const auto faces = triangles(byName<Corners>(FACES));
    const auto member = positions(byName<Tagged>(POINTS), &Tagged::x);
    utBodyDef def = utDefaultBodyDef();
    def.positions = points;
    CHECK(arePoints(def.positions) && areFaces(faces) && arePoints(member));
    def.positions = positions(Span<double>(POINTS[0], 3));
    CHECK(def.positions.data == POINTS);

    Scene scene;
    Body body = scene.add(positions(byName<Mixed>(POINTS)), triangles(byName<Face>(FACES)));
    body.moveTo({POINTS, 4, 0, utScalar_F64});
    body.setTopology({}, strands(std::vector<size_t>{0, 1}));
    CHECK(scene.step().empty());
}

}  // namespace

int main() {
    structsAreReadByName();
    membersAreRead();
    subscriptsAreRead();
    indicesAreRead<uint8_t>();
    indicesAreRead<int16_t>();
    indicesAreRead<int32_t>();
    indicesAreRead<int64_t>();
    indicesAreRead<uint64_t>();
    aNegativeIndexNamesNoVertex();
    temporariesAreKept();
}
