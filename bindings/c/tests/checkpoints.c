// Checkpoints: bodies, ids, user data, lifetimes and null pointers.
#include "check.h"

static void expectTheFall(utScene* scene) {
    utContacts contacts;
    OK(utScene_Step(scene, &contacts));
    CHECK(contacts.count == 1 && contacts.data[0].time == 0.25 && contacts.data[0].isNew);
}

static void aRewindBringsBackTheBodiesEachTime(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    const utBodyDef def = utDefaultBodyDef();
    utCheckpoint* checkpoint;
    OK(utCreateCheckpoint(fall.scene, &checkpoint));
    OK(utBody_SetUserData(fall.scene, fall.drop, &fall));
    expectTheFall(fall.scene);
    for (int round = 0; round < 2; round++) {
        utBodyId late;
        void* userData;
        OK(utDestroyBody(fall.scene, fall.floor));
        OK(utCreateBody(fall.scene, &def, &late));

        OK(utScene_Rewind(fall.scene, checkpoint));
        CHECK(utBody_Check(fall.scene, late) == utStatus_StaleId);
        OK(utBody_GetUserData(fall.scene, fall.drop, &userData));
        CHECK(userData == &fall);
        OK(utBody_GetUserData(fall.scene, fall.floor, &userData));
        CHECK(userData == NULL);
        expectTheFall(fall.scene);
    }
    OK(utDestroyCheckpoint(checkpoint));
    OK(utDestroyScene(fall.scene));
}

static void aBodyThatARewindRemovedLosesItsUserData(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    utBodyDef def = utDefaultBodyDef();
    utCheckpoint *before, *after;
    utBodyId late;
    void* userData;
    def.userData = &fall;
    OK(utCreateCheckpoint(fall.scene, &before));
    OK(utCreateBody(fall.scene, &def, &late));
    OK(utCreateCheckpoint(fall.scene, &after));
    OK(utScene_Rewind(fall.scene, before));
    OK(utScene_Rewind(fall.scene, after));
    OK(utBody_GetUserData(fall.scene, late, &userData));
    CHECK(userData == NULL);
    OK(utDestroyScene(fall.scene));
    OK(utDestroyCheckpoint(before));
    OK(utDestroyCheckpoint(after));
}

static void anotherSceneGoesOnFromACheckpoint(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    const utSceneDef def = utDefaultSceneDef();
    utScene* twin;
    utCheckpoint* checkpoint;
    OK(utCreateCheckpoint(fall.scene, &checkpoint));
    OK(utDestroyScene(fall.scene));
    OK(utCreateScene(&def, &twin));
    OK(utScene_Rewind(twin, checkpoint));
    OK(utDestroyCheckpoint(checkpoint));
    CHECK(utBody_Check(twin, fall.floor) == utStatus_StaleId);
    expectTheFall(twin);
    OK(utDestroyScene(twin));
}

static void nullPointersChangeNothing(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    utCheckpoint* checkpoint;
    CHECK(utCreateCheckpoint(NULL, &checkpoint) == utStatus_NullPointer && checkpoint == NULL);
    CHECK(utCreateCheckpoint(fall.scene, NULL) == utStatus_NullPointer);
    CHECK(utScene_Rewind(fall.scene, NULL) == utStatus_NullPointer);
    CHECK(utDestroyCheckpoint(NULL) == utStatus_NullPointer);
    expectTheFall(fall.scene);
    OK(utDestroyScene(fall.scene));
}

int main(void) {
    aRewindBringsBackTheBodiesEachTime();
    aBodyThatARewindRemovedLosesItsUserData();
    anotherSceneGoesOnFromACheckpoint();
    nullPointersChangeNothing();
    return 0;
}
