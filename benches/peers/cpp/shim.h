// What both shims are given. `Drop` in src/engines/foreign.rs is its twin.
#pragma once
#include <cstdint>

struct Drop {
  const float (*positions)[3];
  const uint32_t (*triangles)[3];
  // What each copy adds to the positions.
  const float (*places)[3];
  uint32_t position_count, triangle_count, place_count, threads;
  // In kg, shared evenly among the particles; the coefficient of friction; and seconds.
  float mass, friction, step;
};

// Half the side of the box that serves as the floor, in m.
constexpr float kFloorReach = 50.0f;
