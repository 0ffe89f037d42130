// Rain falls through a sheet, in a step that runs on oneTBB's threads.
#include <untunnel.hpp>

#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <array>
#include <atomic>
#include <cstdio>
#include <vector>

// An engine's interleaved vertex, which goes in as it is.
struct Vertex {
    float uv[2];
    float position[3];
};

int main() try {
    constexpr uint32_t side = 200;
    std::vector<Vertex> sheet;
    std::vector<std::array<uint32_t, 3>> faces;
    std::vector<std::array<double, 3>> drops;
    for (uint32_t k = 0; k < side * side; k++) {
        const uint32_t column = k % side, row = k / side;
        sheet.push_back({{0, 0}, {float(column), 0, float(row)}});
        if (column + 1 == side || row + 1 == side) continue;
        faces.push_back({k, k + side, k + 1});
        faces.push_back({k + 1, k + side, k + side + 1});
        drops.push_back({column + 0.25, 1.0, row + 0.25});
    }

    tbb::task_group group;
    std::atomic<int> tasks = 0;
    utSceneDef def = utDefaultSceneDef();
    def.threadCount = uint32_t(tbb::this_task_arena::max_concurrency());
    untunnel::Scene scene(def, [&](untunnel::Task task) {
        tasks++;
        group.run(std::move(task));
    });

    scene.add(untunnel::positions(sheet, &Vertex::position), untunnel::triangles(faces));
    untunnel::Body rain = scene.add(untunnel::positions(drops));
    for (auto& drop : drops) drop[1] = -1.0;
    rain.moveTo(untunnel::positions(drops));

    size_t halfway = 0;
    for (const utContact& contact : scene.step()) halfway += contact.time == 0.5;
    group.wait();
    std::printf("%zu of %zu drops land at time 0.5, with %d tasks\n", halfway, drops.size(), tasks.load());
    return halfway != drops.size();
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
