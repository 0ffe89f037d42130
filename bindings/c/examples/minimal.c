// A drop falls through a floor, a quarter of the way into the step.
#include <stdio.h>
#include <untunnel.h>

int main(void) {
    const float start[4][3] = {{0, 0, 0}, {0, 0, 4}, {4, 0, 0}, {1, 1, 1}};
    const float end[4][3] = {{0, 0, 0}, {0, 0, 4}, {4, 0, 0}, {1, -3, 1}};
    const uint16_t triangle[3] = {0, 1, 2};
    utSceneDef sceneDef = utDefaultSceneDef();
    utBodyDef bodyDef = utDefaultBodyDef();
    bodyDef.positions = (utPositions){start, 4, 0, utScalar_F32};
    bodyDef.triangles = (utIndices){triangle, 1, utIndexType_U16};

    utScene* scene;
    utBodyId body;
    utContacts contacts = {0};
    if (utCreateScene(&sceneDef, &scene) || utCreateBody(scene, &bodyDef, &body) ||
        utBody_MoveTo(scene, body, (utPositions){end, 4, 0, utScalar_F32}) || utScene_Step(scene, &contacts))
        fprintf(stderr, "%s\n", utGetErrorMessage());
    for (size_t k = 0; k < contacts.count; k++) printf("a contact at time %g\n", contacts.data[k].time);
    return utDestroyScene(scene) || contacts.count != 1;
}
