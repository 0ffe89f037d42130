// Every query and edit, through the header, on cases with known answers.
#include "check.h"

#include <string.h>

static size_t countContacts(utScene* scene) {
    utContacts contacts;
    OK(utScene_Contacts(scene, &contacts));
    return contacts.count;
}

static void everyQueryAnswers(uint32_t threads) {
    utSceneDef def = utDefaultSceneDef();
    def.threadCount = threads;
    Fall fall = makeFall(def);

    utEarliest earliest;
    OK(utScene_Earliest(fall.scene, &earliest));
    CHECK(earliest.found && earliest.time == 0.25);

    utSafeStep safe;
    OK(utScene_SafeStep(fall.scene, &safe));
    CHECK(safe.step == 0.8 * 0.25 && safe.isLimited && safe.time == 0.25 && safe.pair.triangle == 0);

    utProximity proximity = utDefaultProximity(1.25);
    utNearPairs pairs;
    OK(utScene_Near(fall.scene, &proximity, &pairs));
    CHECK(pairs.count == 1 && pairs.data[0].distance == 1 && pairs.data[0].normal[1] == 1);

    utClearances clearances;
    OK(utScene_Clearance(fall.scene, &proximity, &clearances));
    CHECK(clearances.count == 2 && clearances.data[1].body.index == fall.floor.index);
    CHECK(clearances.data[1].count == 3 && isJustBelowOne(clearances.data[1].values[2]));

    proximity.atEnd = true;
    OK(utScene_Near(fall.scene, &proximity, &pairs));
    CHECK(pairs.count == 0 && pairs.data == NULL);

    utClosest closest;
    OK(utScene_Closest(fall.scene, fall.floor, fall.drop, &closest));
    CHECK(closest.found && closest.nearPair.point[1] == 0.5);

    utContacts contacts;
    OK(utScene_Step(fall.scene, &contacts));
    CHECK(contacts.count == 1);
    const utContact* contact = contacts.data;
    CHECK(contact->time == 0.25 && contact->side == utSide_Front && contact->isNew && contact->weights[1] == 0.5);
    CHECK(contact->pair.kind == utKind_VertexFace && contact->pair.bodies[0].index == fall.drop.index);

    utStats stats;
    OK(utScene_GetStats(fall.scene, &stats));
    CHECK(stats.stageCount > 2 && strcmp(stats.stages[0].name, "sync") == 0 && strlen(stats.simd) > 0);
    CHECK(stats.broadPhase != utBroadPhase_Auto && contact->time == 0.25);

    OK(utScene_Earliest(fall.scene, &earliest));
    CHECK(!earliest.found && earliest.time == 1);
    OK(utDestroyScene(fall.scene));
}

static void faultsOfAFrameAreListed(void) {
    const float corners[3][3] = {{1, 1, 1}, {1, -1, 1}, {2, -1, 1}};
    const uint16_t triangle[3] = {0, 1, 2};
    Fall fall = makeFall(utDefaultSceneDef());
    utBodyDef def = utDefaultBodyDef();
    def.positions = (utPositions){corners, 3, 0, utScalar_F32};
    def.triangles = (utIndices){triangle, 1, utIndexType_U16};
    utBodyId blade;
    OK(utCreateBody(fall.scene, &def, &blade));

    utIntersections intersections;
    OK(utScene_Intersections(fall.scene, &intersections));
    CHECK(intersections.count == 1 && intersections.data[0].bodies[1].index == blade.index);

    OK(utBody_SetTopology(fall.scene, blade, (utIndices){0}, def.triangles));
    utOverlaps overlaps;
    OK(utScene_Overlaps(fall.scene, &overlaps));
    CHECK(overlaps.count == 1 && overlaps.data[0].kind == utOverlapKind_StrandTriangle);
    OK(utDestroyScene(fall.scene));
}

static void editsTakeEffect(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    utTransform lift = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 2, 0}};
    utBodyPositions positions;
    OK(utBody_GetPositions(fall.scene, fall.drop, &positions));
    OK(utBody_MoveTo(fall.scene, fall.drop, positions.end));
    CHECK(countContacts(fall.scene) == 1);
    OK(utBody_Teleport(fall.scene, fall.drop, doubles(ABOVE, 1)));
    CHECK(countContacts(fall.scene) == 0);

    const double thick = 2.5;
    OK(utBody_SetVertexThickness(fall.scene, fall.drop, &thick, 1));
    CHECK(countContacts(fall.scene) == 1);
    utSettings settings;
    OK(utScene_GetSettings(fall.scene, &settings));
    settings.thicknessScale = 0.5;
    OK(utScene_SetSettings(fall.scene, &settings));
    CHECK(countContacts(fall.scene) == 0);
    OK(utBody_SetVertexThickness(fall.scene, fall.drop, NULL, 0));

    OK(utBody_MoveRigidly(fall.scene, fall.floor, &lift));
    CHECK(countContacts(fall.scene) == 1);
    utCollider collider;
    OK(utBody_GetCollider(fall.scene, fall.floor, &collider));
    collider.mask = 0;
    OK(utBody_SetCollider(fall.scene, fall.floor, &collider));
    CHECK(countContacts(fall.scene) == 0);

    lift.translation[1] = 7;
    OK(utBody_TeleportRigidly(fall.scene, fall.floor, &lift));
    OK(utScene_Commit(fall.scene));
    OK(utBody_GetPositions(fall.scene, fall.floor, &positions));
    CHECK(positions.start.count == 3 && ((const double*)positions.start.data)[1] == 7);
    void* userData;
    OK(utBody_GetUserData(fall.scene, fall.floor, &userData));
    CHECK(userData == fall.scene);
    OK(utDestroyScene(fall.scene));
}

static void aTurnIsSweptAlongItsArc(void) {
    // A quarter turn about the z axis brings the floor up to the drop halfway.
    const utTransform flat = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}};
    const utTransform upright = {{0, 1, 0}, {-1, 0, 0}, {0, 0, 1}, {0, 0, 0}};
    Fall fall = makeFall(utDefaultSceneDef());
    utTurn turn;
    utEarliest earliest;
    OK(utTurnBetween(&flat, &upright, &turn));
    OK(utBody_Teleport(fall.scene, fall.drop, doubles(ABOVE, 1)));
    OK(utBody_Turn(fall.scene, fall.floor, &turn));
    OK(utScene_Earliest(fall.scene, &earliest));
    CHECK(earliest.time <= 0.5 && earliest.time > 0.49999);
    turn.rotation[0] = 2000;
    OK(utBody_Turn(fall.scene, fall.floor, &turn));
    CHECK(utScene_Earliest(fall.scene, &earliest) == utStatus_BadBody);
    OK(utDestroyScene(fall.scene));
}

static void posesThatNoTurnJoinsAreRefused(void) {
    const utTransform from = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}};
    const utTransform scaled = {{2, 0, 0}, {0, 2, 0}, {0, 0, 2}, {0, 0, 0}};
    const utTransform sheared = {{1, 0, 0}, {0.5, 1, 0}, {0, 0, 1}, {0, 0, 0}};
    const utTransform mirrored = {{-1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}};
    utTurn turn;
    CHECK(utTurnBetween(&from, &scaled, &turn) == utStatus_BadPoses);
    CHECK(utTurnBetween(&from, &sheared, &turn) == utStatus_BadPoses);
    CHECK(utTurnBetween(&from, &mirrored, &turn) == utStatus_BadPoses);
    OK(utTurnBetween(&scaled, &scaled, &turn));
}

static void aPegThroughTheFloorIsAtNoDistance(void) {
    const double ends[2][3] = {{1, 1, 1}, {1, -2, 1}};
    Fall fall = makeFall(utDefaultSceneDef());
    utBodyDef def = utDefaultBodyDef();
    utBodyId empty, peg;
    OK(utCreateBody(fall.scene, &def, &empty));
    def.positions = doubles(ends, 2);
    def.strands = (utIndices){TRIANGLE, 1, utIndexType_U32};
    OK(utCreateBody(fall.scene, &def, &peg));

    utDistance distance;
    OK(utScene_Distance(fall.scene, fall.floor, fall.drop, &distance));
    CHECK(distance.found && distance.distance == 1);
    OK(utScene_Distance(fall.scene, fall.floor, peg, &distance));
    CHECK(distance.found && distance.distance == 0);
    OK(utScene_Distance(fall.scene, fall.floor, empty, &distance));
    CHECK(!distance.found && distance.distance > 1e300);
    CHECK(utScene_Distance(fall.scene, peg, peg, &distance) == utStatus_BadArgument);
    OK(utDestroyScene(fall.scene));
}

static void theSafeFloorOutlastsNewSettings(void) {
    // The drop starts 1 above the floor and falls by 4. The pair's thickness is 0.75, and half its clearance is 0.5.
    const double thickness = 1.5;
    const utSettings settings = utDefaultSettings();
    Fall fall = makeFall(utDefaultSceneDef());
    OK(utBody_SetVertexThickness(fall.scene, fall.drop, &thickness, 1));
    utSafeStep safe;
    int32_t safeFloor;
    OK(utScene_GetSafeFloor(fall.scene, &safeFloor));
    OK(utScene_SafeStep(fall.scene, &safe));
    CHECK(safeFloor == utSafeFloor_Thickness && safe.time > 0.06 && safe.time < 0.063);

    OK(utScene_SetSafeFloor(fall.scene, utSafeFloor_Clearance));
    OK(utScene_SetSettings(fall.scene, &settings));
    CHECK(utScene_SetSafeFloor(fall.scene, 2) == utStatus_BadArgument);
    OK(utScene_GetSafeFloor(fall.scene, &safeFloor));
    OK(utScene_SafeStep(fall.scene, &safe));
    CHECK(safeFloor == utSafeFloor_Clearance && safe.time > 0.12 && safe.time < 0.126);
    OK(utDestroyScene(fall.scene));
}

static void positionsNeedNoAlignment(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    char* packed = calloc(1 + 2 * 29 + 24, 1);
    if (!packed) abort();
    for (size_t k = 0; k < 3; k++) memcpy(packed + 1 + 29 * k, FLOOR[k], sizeof FLOOR[k]);
    OK(utBody_Teleport(fall.scene, fall.floor, (utPositions){packed + 1, 3, 29, utScalar_F64}));
    free(packed);
    CHECK(countContacts(fall.scene) == 1);
    OK(utDestroyScene(fall.scene));
}

int main(void) {
    for (uint32_t threads = 0; threads < 4; threads++) everyQueryAnswers(threads);
    faultsOfAFrameAreListed();
    editsTakeEffect();
    aTurnIsSweptAlongItsArc();
    posesThatNoTurnJoinsAreRefused();
    aPegThroughTheFloorIsAtNoDistance();
    theSafeFloorOutlastsNewSettings();
    positionsNeedNoAlignment();
    CHECK(utGetVersion().major + utGetVersion().minor > 0);
    return 0;
}
