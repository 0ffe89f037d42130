// Saving and restoring: bodies, ids, user data and bad bytes.
#include "check.h"

#include <string.h>

static void expectTheFall(utScene* scene) {
    utContacts contacts;
    OK(utScene_Step(scene, &contacts));
    CHECK(contacts.count == 1 && contacts.data[0].time == 0.25 && contacts.data[0].isNew);
}

static void aRestoreBringsBackTheSavedBodies(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    const utBodyDef def = utDefaultBodyDef();
    utSnapshot snapshot;
    utBodyId late, again;
    OK(utBody_SetUserData(fall.scene, fall.drop, &fall));
    OK(utScene_Save(fall.scene, &snapshot));
    expectTheFall(fall.scene);
    OK(utDestroyBody(fall.scene, fall.floor));
    OK(utCreateBody(fall.scene, &def, &late));

    OK(utScene_Restore(fall.scene, snapshot.data, snapshot.count));
    CHECK(utBody_Check(fall.scene, late) == utStatus_StaleId);
    void* userData;
    OK(utBody_GetUserData(fall.scene, fall.drop, &userData));
    CHECK(userData == &fall);
    OK(utBody_GetUserData(fall.scene, fall.floor, &userData));
    CHECK(userData == NULL);
    expectTheFall(fall.scene);

    OK(utDestroyBody(fall.scene, fall.floor));
    OK(utCreateBody(fall.scene, &def, &again));
    CHECK(again.index == late.index && utBody_Check(fall.scene, late) == utStatus_StaleId);
    OK(utDestroyScene(fall.scene));
}

static void anotherSceneGoesOnFromASnapshot(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    const utSceneDef def = utDefaultSceneDef();
    utScene* twin;
    utSnapshot snapshot;
    utBodyIds bodies;
    OK(utScene_Save(fall.scene, &snapshot));
    OK(utCreateScene(&def, &twin));
    OK(utScene_Restore(twin, snapshot.data, snapshot.count));
    OK(utDestroyScene(fall.scene));
    OK(utScene_GetBodies(twin, &bodies));
    CHECK(bodies.count == 2 && bodies.data[1].index == fall.floor.index);
    OK(utBody_Check(twin, bodies.data[1]));
    CHECK(utBody_Check(twin, fall.floor) == utStatus_StaleId);
    expectTheFall(twin);
    OK(utDestroyScene(twin));
}

static void badBytesChangeNothing(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    utSnapshot snapshot;
    OK(utScene_Save(fall.scene, &snapshot));
    CHECK(utScene_Restore(fall.scene, snapshot.data, snapshot.count - 1) == utStatus_BadSnapshot);
    CHECK(strstr(utGetErrorMessage(), "damaged") != NULL);
    CHECK(utScene_Restore(fall.scene, FLOOR, sizeof FLOOR) == utStatus_BadSnapshot);
    CHECK(utScene_Restore(fall.scene, NULL, 1) == utStatus_NullPointer);
    CHECK(utScene_Restore(fall.scene, snapshot.data, SIZE_MAX) == utStatus_BadArgument);
    CHECK(utScene_Save(fall.scene, NULL) == utStatus_NullPointer);
    expectTheFall(fall.scene);
    OK(utDestroyScene(fall.scene));
}

int main(void) {
    aRestoreBringsBackTheSavedBodies();
    anotherSceneGoesOnFromASnapshot();
    badBytesChangeNothing();
    return 0;
}
