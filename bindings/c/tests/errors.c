// Every misuse gets a status and a message, and leaves the scene as it was.
#include "check.h"

#include <math.h>
#include <string.h>

#define FAILS(call, status, words) CHECK((call) == utStatus_##status && strstr(utGetErrorMessage(), words))

static void expectUnharmed(Fall fall) {
    utContacts contacts;
    OK(utScene_Contacts(fall.scene, &contacts));
    CHECK(contacts.count == 1 && contacts.data[0].time == 0.25);
    OK(utDestroyScene(fall.scene));
}

static void nullPointers(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    utScene* scene = fall.scene;
    utContacts contacts = {NULL, 7};
    utNearPairs pairs;
    utBodyId body;
    FAILS(utCreateScene(NULL, &scene), NullPointer, "def");
    FAILS(utScene_Step(scene, &contacts), NullPointer, "scene");
    CHECK(scene == NULL && contacts.count == 0);
    FAILS(utDestroyScene(NULL), NullPointer, "scene");
    FAILS(utScene_Cancel(NULL), NullPointer, "scene");
    FAILS(utTask_Run(NULL), NullPointer, "task");
    FAILS(utScene_Step(fall.scene, NULL), NullPointer, "result");
    FAILS(utScene_Near(fall.scene, NULL, &pairs), NullPointer, "proximity");
    FAILS(utScene_SetSettings(fall.scene, NULL), NullPointer, "settings");
    FAILS(utScene_StartRecording(fall.scene, NULL), NullPointer, "path");
    FAILS(utCreateBody(fall.scene, NULL, &body), NullPointer, "def");
    FAILS(utBody_MoveTo(fall.scene, fall.drop, doubles(NULL, 1)), NullPointer, "positions");
    FAILS(utBody_MoveRigidly(fall.scene, fall.drop, NULL), NullPointer, "transform");
    FAILS(utBody_SetCollider(fall.scene, fall.drop, NULL), NullPointer, "collider");
    FAILS(utBody_SetVertexThickness(fall.scene, fall.drop, NULL, 1), NullPointer, "values");
    expectUnharmed(fall);
}

static void staleIds(void) {
    Fall fall = makeFall(utDefaultSceneDef()), other = makeFall(utDefaultSceneDef());
    utBodyDef def = utDefaultBodyDef();
    utBodyId gone, heir, zeros = {0, 0, 0}, wild = fall.drop;
    utClosest closest;
    OK(utCreateBody(fall.scene, &def, &gone));
    OK(utDestroyBody(fall.scene, gone));
    OK(utCreateBody(fall.scene, &def, &heir));
    CHECK(heir.index == gone.index);
    wild.index = UINT32_MAX;
    const utBodyId stale[4] = {gone, zeros, wild, other.drop};
    for (int k = 0; k < 4; k++) {
        FAILS(utBody_Check(fall.scene, stale[k]), StaleId, "destroyed");
        FAILS(utDestroyBody(fall.scene, stale[k]), StaleId, "destroyed");
        FAILS(utBody_MoveTo(fall.scene, stale[k], doubles(ABOVE, 1)), StaleId, "destroyed");
        FAILS(utScene_Closest(fall.scene, fall.floor, stale[k], &closest), StaleId, "destroyed");
    }
    OK(utBody_Check(fall.scene, heir));
    expectUnharmed(fall);
    expectUnharmed(other);
}

static void badArguments(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    const utIndices none = {0};
    FAILS(utBody_MoveTo(fall.scene, fall.drop, doubles(FLOOR, 3)), BadArgument, "3 positions");
    FAILS(utBody_Teleport(fall.scene, fall.drop, doubles(FLOOR, SIZE_MAX)), BadArgument, "count");
    FAILS(utBody_Teleport(fall.scene, fall.drop, ((utPositions){FLOOR, 3, 3, utScalar_F32})), BadArgument, "stride");
    FAILS(utBody_Teleport(fall.scene, fall.drop, ((utPositions){FLOOR, 3, SIZE_MAX, 0})), BadArgument, "stride");
    FAILS(utBody_Teleport(fall.scene, fall.drop, ((utPositions){FLOOR, 1, 0, 9})), BadArgument, "utScalar");
    FAILS(utBody_Teleport(fall.scene, fall.floor, ((utPositions){FLOOR, 3, 16, utScalar_F64Columns})), BadArgument, "stride");
    FAILS(utBody_Teleport(fall.scene, fall.floor, ((utPositions){FLOOR, 3, SIZE_MAX, utScalar_F32Columns})), BadArgument, "stride");
    FAILS(utBody_Teleport(fall.scene, fall.floor, ((utPositions){NULL, 3, 0, utScalar_F64Columns})), NullPointer, "positions");
    FAILS(utBody_SetTopology(fall.scene, fall.drop, ((utIndices){TRIANGLE, 1, 0}), none), BadArgument, "vertex 1");
    FAILS(utBody_SetTopology(fall.scene, fall.drop, none, ((utIndices){TRIANGLE, 1, -1})), BadArgument, "utIndexType");
    FAILS(utBody_SetVertexThickness(fall.scene, fall.drop, ABOVE, 3), BadArgument, "3 values");
    FAILS(utScene_StartRecording(fall.scene, "no/such/folder"), System, "no/such/folder");

    utBodyDef uninitialised;
    utBodyId body;
    memset(&uninitialised, 0, sizeof uninitialised);
    FAILS(utCreateBody(fall.scene, &uninitialised, &body), BadArgument, "utDefaultBodyDef");
    utSettings settings = utDefaultSettings();
    settings.broadPhase = 17;
    FAILS(utScene_SetSettings(fall.scene, &settings), BadArgument, "utBroadPhase");
    utProximity proximity = utDefaultProximity(-1);
    utNearPairs pairs;
    FAILS(utScene_Near(fall.scene, &proximity, &pairs), BadArgument, "distance");
    utSceneDef def = utDefaultSceneDef();
    utScene* scene;
    def.threadCount = UINT32_MAX;
    FAILS(utCreateScene(&def, &scene), BadArgument, "threads");
    expectUnharmed(fall);
}

static void failedQueries(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    utContacts contacts;
    const double lost[3] = {0, NAN, 0};
    OK(utBody_MoveTo(fall.scene, fall.drop, doubles(lost, 1)));
    FAILS(utScene_Step(fall.scene, &contacts), BadBody, "body 0v1: vertex 0");
    OK(utBody_MoveTo(fall.scene, fall.drop, doubles(BELOW, 1)));
    OK(utScene_Cancel(fall.scene));
    FAILS(utScene_Step(fall.scene, &contacts), Cancelled, "cancelled");

    utSettings settings = utDefaultSettings();
    settings.maxContacts = 0;
    OK(utScene_SetSettings(fall.scene, &settings));
    FAILS(utScene_Step(fall.scene, &contacts), TooMany, "limit");
    settings.maxContacts = 1;
    OK(utScene_SetSettings(fall.scene, &settings));
    expectUnharmed(fall);
}

static Fall caller;
static int calls;

static void callBack(void) {
    utContacts contacts;
    calls++;
    FAILS(utScene_Step(caller.scene, &contacts), Busy, "callback");
    FAILS(utDestroyBody(caller.scene, caller.drop), Busy, "callback");
    FAILS(utScene_SetPairFilter(caller.scene, NULL, NULL), Busy, "callback");
    FAILS(utDestroyScene(caller.scene), Busy, "callback");
}

// cppcheck-suppress constParameter ; the callback's type is fixed
static bool keepPair(const utPair* pair, void* context) {
    callBack();
    return pair->bodies[0].index == caller.drop.index && context == &calls;
}

// cppcheck-suppress constParameter ; the callback's type is fixed
static void spawnNothing(utTask* task, void* context) {
    callBack();
    CHECK(context == &calls);
    OK(utTask_Discard(task));
}

static void callsFromCallbacks(void) {
    caller = makeFall(utDefaultSceneDef());
    OK(utScene_SetPairFilter(caller.scene, keepPair, &calls));
    expectUnharmed(caller);
    CHECK(calls > 0);

    // Enough vertices for the work to be shared.
    static float dust[30000][3];
    for (int k = 0; k < 30000; k++) dust[k][0] = (float)(-1 - k);
    utSceneDef def = utDefaultSceneDef();
    def.threadCount = 2;
    def.spawn = spawnNothing;
    def.spawnContext = &calls;
    calls = 0;
    caller = makeFall(def);
    utBodyDef bodyDef = utDefaultBodyDef();
    utBodyId body;
    bodyDef.positions = (utPositions){dust, 30000, 0, utScalar_F32};
    OK(utCreateBody(caller.scene, &bodyDef, &body));
    expectUnharmed(caller);
    CHECK(calls > 0);
}

int main(void) {
    CHECK(strcmp(utGetErrorMessage(), "") == 0);
    nullPointers();
    staleIds();
    badArguments();
    failedQueries();
    callsFromCallbacks();
    return 0;
}
