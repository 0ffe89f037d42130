// Prints the milliseconds and the candidate pairs of Embree's broad phase, for each step of a point cache.
//
//   embree THREADS TRIANGLES FRAMES.pc2
//
// TRIANGLES holds three 32-bit indices for each. A step refits a tree of swept boxes and collides it with itself.

#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
#else
#include <embree3/rtcore.h>
#endif
#include <math.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { PC2_HEADER = 32, PC2_VERTICES = 16, PC2_FRAMES = 28, COUNTERS = 256 };

typedef struct {
  const uint32_t *corners;
  const float *start, *end;
} Step;

// Each thread counts in a cache line of its own, so that counting does not slow the search.
static struct {
  _Alignas(64) size_t pairs;
} counters[COUNTERS];

static void fail(const char *what) {
  fprintf(stderr, "embree: cannot use %s\n", what);
  exit(1);
}

static void *read_file(const char *path, size_t *size) {
  FILE *file = fopen(path, "rb");
  if (!file || fseek(file, 0, SEEK_END)) fail(path);
  *size = (size_t)ftell(file);
  rewind(file);
  void *bytes = malloc(*size);
  if (!bytes || fread(bytes, 1, *size, file) != *size) fail(path);
  fclose(file);
  return bytes;
}

static void swept_box(const struct RTCBoundsFunctionArguments *arguments) {
  const Step *step = arguments->geometryUserPtr;
  float low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
  for (int k = 0; k < 6; k++) {
    const float *point = (k < 3 ? step->start : step->end) + 3 * step->corners[3 * arguments->primID + k % 3];
    for (int axis = 0; axis < 3; axis++) {
      low[axis] = point[axis] < low[axis] ? point[axis] : low[axis];
      high[axis] = point[axis] > high[axis] ? point[axis] : high[axis];
    }
  }
  *arguments->bounds_o = (struct RTCBounds){low[0], low[1], low[2], 0, high[0], high[1], high[2], 0};
}

static void count(void *user, struct RTCCollision *pairs, unsigned length) {
  static atomic_uint threads;
  static _Thread_local size_t *own;
  (void)user, (void)pairs;
  if (!own) own = &counters[threads++ % COUNTERS].pairs;
  *own += length;
}

static size_t take_count(void) {
  size_t total = 0;
  for (int k = 0; k < COUNTERS; k++) {
    total += counters[k].pairs;
    counters[k].pairs = 0;
  }
  return total;
}

static double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return 1e3 * now.tv_sec + 1e-6 * now.tv_nsec;
}

int main(int argc, char **argv) {
  if (argc != 4) fail("these arguments");
  size_t corner_bytes, cache_bytes;
  uint32_t *corners = read_file(argv[2], &corner_bytes);
  void *cache = read_file(argv[3], &cache_bytes);
  if (cache_bytes < PC2_HEADER) fail(argv[3]);
  const uint32_t *header = cache;
  const size_t floats = 3 * (size_t)header[PC2_VERTICES / 4], frames = header[PC2_FRAMES / 4];
  if (cache_bytes < PC2_HEADER + 4 * floats * frames) fail(argv[3]);
  const float *positions = (const float *)cache + PC2_HEADER / 4;

  char options[32];
  snprintf(options, sizeof options, "threads=%d", atoi(argv[1]));
  RTCDevice device = rtcNewDevice(options);
  if (!device) fail("a device");
  RTCScene scene = rtcNewScene(device);
  rtcSetSceneFlags(scene, RTC_SCENE_FLAG_DYNAMIC);
  rtcSetSceneBuildQuality(scene, RTC_BUILD_QUALITY_LOW);
  Step step = {corners, positions, positions};
  RTCGeometry geometry = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_USER);
  rtcSetGeometryUserPrimitiveCount(geometry, (unsigned)(corner_bytes / 12));
  rtcSetGeometryUserData(geometry, &step);
  rtcSetGeometryBoundsFunction(geometry, swept_box, NULL);
  rtcSetGeometryBuildQuality(geometry, RTC_BUILD_QUALITY_REFIT);
  rtcAttachGeometry(scene, geometry);

  for (size_t frame = 1; frame < frames; frame++) {
    step.start = positions + floats * (frame - 1);
    step.end = step.start + floats;
    const double began = milliseconds();
    rtcCommitGeometry(geometry);
    rtcCommitScene(scene);
    rtcCollide(scene, scene, count, NULL);
    const double taken = milliseconds() - began;
    if (rtcGetDeviceError(device) != RTC_ERROR_NONE) fail("the scene");
    printf("%f %zu\n", taken, take_count());
  }
  rtcReleaseGeometry(geometry);
  rtcReleaseScene(scene);
  rtcReleaseDevice(device);
  free(cache);
  free(corners);
  return 0;
}
