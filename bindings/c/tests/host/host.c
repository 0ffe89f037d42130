// A host that links the static library beside the system's mathematics, or beside a second Rust library.
#include "../check.h"

#include <errno.h>
#include <math.h>

bool otherCatchesItsPanic(void);

int main(void) {
    Fall fall = makeFall(utDefaultSceneDef());
    utContacts contacts;
    OK(utScene_Step(fall.scene, &contacts));
    CHECK(contacts.count == 1 && contacts.data[0].time == 0.25);
    OK(utDestroyScene(fall.scene));

#ifdef WITH_OTHER
    CHECK(otherCatchesItsPanic());
#endif
#ifdef WITH_SYSTEM_MATH
    // Rust's functions of these names do not set errno.
    const volatile double minusOne = -1;
    const volatile double zero = 0;
    errno = 0;
    // cppcheck-suppress invalidFunctionArg
    CHECK(isnan(sqrt(minusOne)) && errno == EDOM);
    errno = 0;
    // cppcheck-suppress invalidFunctionArg
    CHECK(isnan(fmod(minusOne, zero)) && errno == EDOM);
    CHECK(cbrt(minusOne) == -1);
#endif
    return 0;
}
