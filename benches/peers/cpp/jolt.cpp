// Soft bodies over a floor, in Jolt.

#include <Jolt/Jolt.h>

#include <Jolt/Core/Factory.h>
#include <Jolt/Core/JobSystemSingleThreaded.h>
#include <Jolt/Core/JobSystemThreadPool.h>
#include <Jolt/Core/TempAllocator.h>
#include <Jolt/Physics/Body/BodyCreationSettings.h>
#include <Jolt/Physics/Collision/Shape/BoxShape.h>
#include <Jolt/Physics/PhysicsSystem.h>
#include <Jolt/Physics/SoftBody/SoftBodyCreationSettings.h>
#include <Jolt/Physics/SoftBody/SoftBodyMotionProperties.h>
#include <Jolt/RegisterTypes.h>

#include <memory>
#include <vector>

#include "shim.h"

using namespace JPH;

namespace {

constexpr ObjectLayer kFloor = 0, kSoft = 1;

// Each object layer has a tree of its own, and the default filters let everything meet.
struct TreeForEachLayer final : BroadPhaseLayerInterface {
  uint GetNumBroadPhaseLayers() const override { return 2; }
  BroadPhaseLayer GetBroadPhaseLayer(ObjectLayer layer) const override { return BroadPhaseLayer(layer); }
};

void register_once() {
  if (Factory::sInstance == nullptr) {
    RegisterDefaultAllocator();
    Factory::sInstance = new Factory();
    RegisterTypes();
  }
}

}  // namespace

struct JoltSettings {
  uint32_t iterations;
  // 0 for none, 1 for distances, 2 for dihedral angles.
  uint32_t bend;
  float bend_compliance;
  // Pressure times volume, in J.
  float gas;
};

struct JoltWorld {
  TreeForEachLayer layers;
  ObjectVsBroadPhaseLayerFilter any_tree;
  ObjectLayerPairFilter any_pair;
  TempAllocatorImpl scratch{32 << 20};
  std::unique_ptr<JobSystem> jobs;
  PhysicsSystem system;
  std::vector<Body *> bodies;
  float step;
};

extern "C" JoltWorld *jolt_new(const Drop *drop, const JoltSettings *settings) {
  register_once();
  auto *world = new JoltWorld;
  world->step = drop->step;
  if (drop->threads == 1) {
    world->jobs = std::make_unique<JobSystemSingleThreaded>(cMaxPhysicsJobs);
  } else {
    // The calling thread works too.
    world->jobs = std::make_unique<JobSystemThreadPool>(cMaxPhysicsJobs, cMaxPhysicsBarriers, drop->threads - 1);
  }
  world->system.Init(drop->place_count + 1, 0, 1024, 1024, world->layers, world->any_tree, world->any_pair);
  BodyInterface &bodies = world->system.GetBodyInterface();

  BodyCreationSettings floor(new BoxShape(Vec3(kFloorReach, 1, kFloorReach)), RVec3(0, -1, 0), Quat::sIdentity(),
                             EMotionType::Static, kFloor);
  floor.mFriction = drop->friction;
  bodies.CreateAndAddBody(floor, EActivation::DontActivate);

  Ref<SoftBodySharedSettings> shape = new SoftBodySharedSettings;
  for (uint32_t i = 0; i < drop->position_count; ++i) {
    const float *at = drop->positions[i];
    shape->mVertices.emplace_back(Float3(at[0], at[1], at[2]), Float3(0, 0, 0), drop->position_count / drop->mass);
  }
  for (uint32_t i = 0; i < drop->triangle_count; ++i) {
    shape->AddFace({drop->triangles[i][0], drop->triangles[i][1], drop->triangles[i][2]});
  }
  const SoftBodySharedSettings::VertexAttributes attributes(0, 0, settings->bend_compliance);
  // With no tolerance, no pair of triangles is taken for a quad and given a further edge.
  shape->CreateConstraints(&attributes, 1, SoftBodySharedSettings::EBendType(settings->bend), 0.0f);
  shape->Optimize();

  for (uint32_t i = 0; i < drop->place_count; ++i) {
    const float *at = drop->places[i];
    SoftBodyCreationSettings body(shape, RVec3(at[0], at[1], at[2]), Quat::sIdentity(), kSoft);
    body.mNumIterations = settings->iterations;
    body.mPressure = settings->gas;
    body.mFriction = drop->friction;
    body.mAllowSleeping = false;
    world->bodies.push_back(bodies.CreateSoftBody(body));
    bodies.AddBody(world->bodies.back()->GetID(), EActivation::Activate);
  }
  world->system.OptimizeBroadPhase();
  return world;
}

extern "C" void jolt_step(JoltWorld *world) { world->system.Update(world->step, 1, &world->scratch, world->jobs.get()); }

extern "C" void jolt_positions(const JoltWorld *world, uint32_t index, float (*out)[3]) {
  const Body &body = *world->bodies[index];
  const RMat44 to_world = body.GetCenterOfMassTransform();
  for (const auto &vertex : static_cast<const SoftBodyMotionProperties *>(body.GetMotionProperties())->GetVertices()) {
    (to_world * vertex.mPosition).StoreFloat3(reinterpret_cast<Float3 *>(out++));
  }
}

extern "C" void jolt_free(JoltWorld *world) { delete world; }
