// What the shims are given, and what they give back. The records have twins in src/engines/foreign.rs.
#pragma once
#include <cstddef>
#include <cstdint>
#include <string>

template <class T>
struct Span {
  const T *data;
  size_t size;

  const T *begin() const { return data; }
  const T *end() const { return data + size; }
  const T &operator[](size_t index) const { return data[index]; }
};

struct Triple {
  float x, y, z;
};

struct Part {
  Span<Triple> positions;
  // In 1/kg, and 0 where pinned.
  Span<float> inverse_masses;
  Span<uint32_t[4]> tetrahedra;
  Span<uint32_t[3]> triangles;
  Span<uint32_t[2]> links;
  Triple strain_rate;

  Triple velocity_at(Triple at) const { return {strain_rate.x * at.x, strain_rate.y * at.y, strain_rate.z * at.z}; }
};

struct FixedBox {
  Triple center, sides;
};

struct Stage {
  Span<Part> parts;
  Span<FixedBox> boxes;
  // Of a fixed ball at the origin; 0 if there is none.
  float obstacle_radius;
  Triple gravity;
  // The coefficient between any two things, and the seconds in a frame.
  float friction, frame;
  uint32_t substeps, threads;

  bool has_contacts() const { return boxes.size > 0 || obstacle_radius > 0; }
};

struct World {
  // Why it could not be built, or could not go on.
  std::string error;

  virtual ~World() = default;
  virtual void step() = 0;
  virtual void slow(float factor) = 0;
  virtual void write_vertices(size_t body, Triple *out, size_t count) = 0;
};
