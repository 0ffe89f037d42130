// One small mesh, and checks that the library reads some layout of it rightly.
#pragma once

#include "check.h"

#include <untunnel.hpp>

#include <cstring>

// No two coordinates are equal, and no reordering of the indices gives the same primitives.
inline constexpr double POINTS[4][3] = {{1, 2, 3}, {4, 6, 5}, {9, 7, 8}, {10, 12, 15}};
inline constexpr int FACES[4][3] = {{0, 1, 2}, {1, 3, 2}, {0, 3, 1}, {0, 2, 3}};
inline constexpr int EDGES[3][2] = {{0, 1}, {1, 3}, {3, 2}};

// Whether the positions are the first `count` of POINTS, through each call that takes positions.
template <class Positions>
bool arePoints(const Positions& given, size_t count = 4) {
    untunnel::Scene scene;
    untunnel::Body body = scene.add(given);
    body.teleport(given);
    body.moveTo(given);
    const utPositions read = body.positions().end;
    return read.count == count && (count == 0 || std::memcmp(read.data, POINTS, count * sizeof POINTS[0]) == 0);
}

// A snapshot is the only result that holds the indices.
inline std::vector<uint8_t> snapshotWith(const utIndices& triangles, const utIndices& strands) {
    untunnel::Scene scene;
    scene.add(untunnel::positions(POINTS)).setTopology(triangles, strands);
    return scene.save();
}

inline bool sameFaces(const utIndices& given, size_t count) {
    return snapshotWith(given, {}) == snapshotWith({FACES, count, utIndexType_U32}, {});
}

template <class Indices>
bool areFaces(const Indices& given, size_t count = 4) {
    return sameFaces(given, count);
}

template <class Indices>
bool areEdges(const Indices& given) {
    return snapshotWith({}, given) == snapshotWith({}, {EDGES, 3, utIndexType_U32});
}

template <class Call>
bool isRefused(Call call) {
    try {
        call();
    } catch (const untunnel::Error& error) {
        return error.status() == utStatus_BadArgument;
    }
    return false;
}
