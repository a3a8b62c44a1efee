// A `World`, for callers in Rust.

#include "shim.h"

extern "C" const char *shim_error(World *world) { return world->error.c_str(); }

extern "C" void shim_step(World *world) { world->step(); }

extern "C" void shim_slow(World *world, float factor) { world->slow(factor); }

// A world that has failed leaves `out` as it is.
extern "C" void shim_vertices(World *world, size_t body, Triple *out, size_t count) {
  if (world->error.empty()) world->write_vertices(body, out, count);
}

extern "C" void shim_free(World *world) { delete world; }
