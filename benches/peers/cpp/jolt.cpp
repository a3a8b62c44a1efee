// A stage in Jolt.

#include <Jolt/Jolt.h>

#include <Jolt/Core/Factory.h>
#include <Jolt/Core/JobSystemSingleThreaded.h>
#include <Jolt/Core/JobSystemThreadPool.h>
#include <Jolt/Core/TempAllocator.h>
#include <Jolt/Physics/Body/BodyCreationSettings.h>
#include <Jolt/Physics/Collision/Shape/BoxShape.h>
#include <Jolt/Physics/Collision/Shape/SphereShape.h>
#include <Jolt/Physics/PhysicsSystem.h>
#include <Jolt/Physics/SoftBody/SoftBodyCreationSettings.h>
#include <Jolt/Physics/SoftBody/SoftBodyMotionProperties.h>
#include <Jolt/RegisterTypes.h>

#include <memory>
#include <vector>

#include "shim.h"

using namespace JPH;

struct JoltSpring {
  uint32_t ends[2];
  // In m/N.
  float compliance;
};

struct JoltSettings {
  // For each part.
  Span<Span<JoltSpring>> springs;
  // In Pa: a tetrahedron stores half of this times its change of volume squared, over its volume.
  float volume_modulus;
  // Negative for no bending.
  float bend_compliance;
  float radius;
  uint32_t steps;
};

namespace {

constexpr ObjectLayer kFixed = 0, kSoft = 1;

// Each object layer has a tree of its own, and the default filters let everything meet.
struct TreeForEachLayer final : BroadPhaseLayerInterface {
  uint GetNumBroadPhaseLayers() const override { return 2; }
  BroadPhaseLayer GetBroadPhaseLayer(ObjectLayer layer) const override { return BroadPhaseLayer(layer); }
};

Vec3 vector(Triple own) { return Vec3(own.x, own.y, own.z); }

Ref<SoftBodySharedSettings> shape_of(const Part &part, Span<JoltSpring> springs, const JoltSettings &settings) {
  Ref<SoftBodySharedSettings> shape = new SoftBodySharedSettings;
  for (size_t i = 0; i < part.positions.size; ++i) {
    const Triple at = part.positions[i], velocity = part.velocity_at(at);
    shape->mVertices.emplace_back(Float3(at.x, at.y, at.z), Float3(velocity.x, velocity.y, velocity.z),
                                  part.inverse_masses[i]);
  }
  for (const auto &face : part.triangles) shape->AddFace({face[0], face[1], face[2]});
  if (settings.bend_compliance >= 0) {
    const SoftBodySharedSettings::VertexAttributes attributes(0, 0, settings.bend_compliance);
    shape->CreateConstraints(&attributes, 1, SoftBodySharedSettings::EBendType::Dihedral, 0.0f);
    shape->mEdgeConstraints.clear();
  }
  for (const JoltSpring &spring : springs) {
    // Jolt refuses an edge that cannot move.
    if (part.inverse_masses[spring.ends[0]] + part.inverse_masses[spring.ends[1]] == 0) continue;
    shape->mEdgeConstraints.emplace_back(spring.ends[0], spring.ends[1], spring.compliance);
  }
  for (const auto &cell : part.tetrahedra) shape->mVolumeConstraints.emplace_back(cell[0], cell[1], cell[2], cell[3]);
  shape->CalculateEdgeLengths();
  shape->CalculateVolumeConstraintVolumes();
  // The constraint is on six times the volume, so its compliance is 36 V over the modulus.
  for (auto &cell : shape->mVolumeConstraints) cell.mCompliance = 6 * cell.mSixRestVolume / settings.volume_modulus;
  shape->Optimize();
  return shape;
}

struct JoltWorld final : World {
  TreeForEachLayer layers;
  ObjectVsBroadPhaseLayerFilter any_tree;
  ObjectLayerPairFilter any_pair;
  TempAllocatorImpl scratch{32 << 20};
  std::unique_ptr<JobSystem> jobs;
  PhysicsSystem system;
  std::vector<Body *> bodies;
  float frame;
  int steps;

  JoltWorld(const Stage &stage, const JoltSettings &settings) : frame(stage.frame), steps(settings.steps) {
    if (stage.threads == 1) {
      jobs = std::make_unique<JobSystemSingleThreaded>(cMaxPhysicsJobs);
    } else {
      // The calling thread works too.
      jobs = std::make_unique<JobSystemThreadPool>(cMaxPhysicsJobs, cMaxPhysicsBarriers, stage.threads - 1);
    }
    system.Init(stage.parts.size + stage.boxes.size + 1, 0, 1024, 1024, layers, any_tree, any_pair);
    system.SetGravity(vector(stage.gravity));
    BodyInterface &interface = system.GetBodyInterface();

    auto add_fixed = [&](const Shape *shape, Vec3 center) {
      BodyCreationSettings body(shape, center, Quat::sIdentity(), EMotionType::Static, kFixed);
      body.mFriction = stage.friction;
      interface.CreateAndAddBody(body, EActivation::DontActivate);
    };
    for (const FixedBox &box : stage.boxes) add_fixed(new BoxShape(0.5f * vector(box.sides)), vector(box.center));
    if (stage.obstacle_radius > 0) add_fixed(new SphereShape(stage.obstacle_radius), Vec3::sZero());

    for (size_t i = 0; i < stage.parts.size; ++i) {
      const auto shape = shape_of(stage.parts[i], settings.springs[i], settings);
      SoftBodyCreationSettings body(shape, RVec3::sZero(), Quat::sIdentity(), kSoft);
      body.mNumIterations = stage.substeps;
      body.mFriction = stage.friction;
      body.mLinearDamping = 0;
      body.mAllowSleeping = false;
#if JPH_VERSION_MAJOR == 5 && JPH_VERSION_MINOR == 0
      shape->mVertexRadius = settings.radius;
#else
      body.mVertexRadius = settings.radius;
#endif
      bodies.push_back(interface.CreateSoftBody(body));
      interface.AddBody(bodies.back()->GetID(), EActivation::Activate);
    }
    system.OptimizeBroadPhase();
  }

  static Array<SoftBodyVertex> &vertices_of(Body *body) {
    return static_cast<SoftBodyMotionProperties *>(body->GetMotionProperties())->GetVertices();
  }

  void step() override { system.Update(frame, steps, &scratch, jobs.get()); }

  void slow(float factor) override {
    for (Body *body : bodies) {
      for (auto &vertex : vertices_of(body)) vertex.mVelocity *= factor;
    }
  }

  void write_vertices(size_t body, Triple *out, size_t count) override {
    const RMat44 to_world = bodies[body]->GetCenterOfMassTransform();
    for (size_t i = 0; i < count; ++i) {
      const Vec3 at = to_world * vertices_of(bodies[body])[i].mPosition;
      out[i] = {at.GetX(), at.GetY(), at.GetZ()};
    }
  }
};

}  // namespace

extern "C" uint32_t jolt_version() { return 100 * JPH_VERSION_MAJOR + JPH_VERSION_MINOR; }

extern "C" World *jolt_new(const Stage *stage, const JoltSettings *settings) {
  if (Factory::sInstance == nullptr) {
    RegisterDefaultAllocator();
    Factory::sInstance = new Factory();
    RegisterTypes();
  }
  return new JoltWorld(*stage, *settings);
}
