// Assertions that no build type turns off, and the scene that the tests share.
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <untunnel.h>

static inline void check(bool holds, const char* what, const char* file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: %s (last message: %s)\n", file, line, what, utGetErrorMessage());
    exit(1);
}

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define OK(call) CHECK((call) == utStatus_Ok)

static const double FLOOR[3][3] = {{0, 0, 0}, {0, 0, 4}, {4, 0, 0}};
static const uint32_t TRIANGLE[3] = {0, 1, 2};
static const double ABOVE[3] = {1, 1, 1};
static const double BELOW[3] = {1, -3, 1};

static inline utPositions doubles(const void* data, size_t count) {
    utPositions positions = {data, count, 0, utScalar_F64};
    return positions;
}

// A clearance is rounded down.
static inline bool isJustBelowOne(double value) { return value <= 1 && value > 1 - 1e-12; }

typedef struct Fall {
    utScene* scene;
    utBodyId floor, drop;
} Fall;

// A drop that passes through a floor at time 0.25.
static inline Fall makeFall(utSceneDef sceneDef) {
    Fall fall;
    utBodyDef def = utDefaultBodyDef();
    OK(utCreateScene(&sceneDef, &fall.scene));
    def.positions = doubles(ABOVE, 1);
    OK(utCreateBody(fall.scene, &def, &fall.drop));
    def.positions = doubles(FLOOR, 3);
    def.triangles.data = TRIANGLE;
    def.triangles.count = 1;
    def.userData = fall.scene;
    OK(utCreateBody(fall.scene, &def, &fall.floor));
    OK(utBody_MoveTo(fall.scene, fall.drop, doubles(BELOW, 1)));
    return fall;
}
