// The released defaults, and the functions that the release's own C tests do not call.
#include "check.h"

static void defaultsAreUnchanged(void) {
    const utSettings settings = utDefaultSettings();
    CHECK(settings.broadPhase == utBroadPhase_Auto && settings.skipFrames == utSkipFrames_Auto);
    CHECK(settings.simd == utSimd_Auto && !settings.approximateBsc && !settings.approximateNormalTest);
    CHECK(settings.thicknessScale == 1 && settings.safeShare == 0.8 && settings.maxContacts == 5000000);

    const utCollider collider = utDefaultCollider();
    CHECK(collider.thickness == 0 && collider.groups == UINT32_MAX && collider.mask == UINT32_MAX);
    CHECK(!collider.isStatic && collider.selfCollision && !collider.ignoreRestContacts && !collider.shrinkAtRest);
    CHECK(!collider.particleContacts && !collider.ignoreLooseVertices);

    const utSceneDef def = utDefaultSceneDef();
    CHECK(def.threadCount == 1 && def.spawn == NULL);
    const utProximity proximity = utDefaultProximity(2);
    CHECK(proximity.distance == 2 && !proximity.atEnd && !proximity.localMinima);
}

static void theDefaultTurnOnlyShifts(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    utTurn turn = utDefaultTurn();
    utEarliest earliest;
    turn.shift[1] = -2;
    OK(utBody_Turn(fall.scene, fall.drop, &turn));
    OK(utScene_Earliest(fall.scene, &earliest));
    CHECK(earliest.found && earliest.time == 0.5);
    OK(utScene_FinishRecording(fall.scene));
    OK(utDestroyScene(fall.scene));
}

// Results are ordered by index, so the order in which indices come back is part of the interface.
static void theIndexFreedLastIsUsedFirst(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    const utBodyDef def = utDefaultBodyDef();
    const uint32_t expected[3][2] = {{1, 2}, {0, 2}, {2, 1}};
    OK(utDestroyBody(fall.scene, fall.drop));
    OK(utDestroyBody(fall.scene, fall.floor));
    for (int k = 0; k < 3; k++) {
        utBodyId body;
        OK(utCreateBody(fall.scene, &def, &body));
        CHECK(body.index == expected[k][0] && body.generation == expected[k][1]);
    }
    OK(utDestroyScene(fall.scene));
}

int main(void) {
    defaultsAreUnchanged();
    theDefaultTurnOnlyShifts();
    theIndexFreedLastIsUsedFirst();
    return 0;
}
