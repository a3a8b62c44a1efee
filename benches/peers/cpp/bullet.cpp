// Soft bodies over a floor, in Bullet.

#include <BulletSoftBody/btSoftBodyHelpers.h>
#include <BulletSoftBody/btSoftBodyRigidBodyCollisionConfiguration.h>
#include <BulletSoftBody/btSoftRigidDynamicsWorld.h>
#include <btBulletDynamicsCommon.h>

#include <memory>
#include <vector>

#include "shim.h"

struct BulletSettings {
  uint32_t iterations;
  // Whether particles two edges apart are linked.
  uint32_t bends;
  // kMT and kPR.
  float pose_matching, pressure;
};

struct BulletWorld {
  btSoftBodyRigidBodyCollisionConfiguration configuration;
  btCollisionDispatcher dispatcher{&configuration};
  btDbvtBroadphase broad_phase;
  btSequentialImpulseConstraintSolver solver;
  btBoxShape floor_shape{btVector3(kFloorReach, 1, kFloorReach)};
  btRigidBody floor{0, nullptr, &floor_shape};
  // Before the world, which still looks at them as it is destroyed.
  std::vector<std::unique_ptr<btSoftBody>> bodies;
  btSoftRigidDynamicsWorld world{&dispatcher, &broad_phase, &solver, &configuration};
  float step;
};

extern "C" BulletWorld *bullet_new(const Drop *drop, const BulletSettings *settings) {
  auto *all = new BulletWorld;
  all->step = drop->step;
  btSoftBodyWorldInfo &info = all->world.getWorldInfo();
  info.m_gravity = btVector3(0, -9.81f, 0);
  all->world.setGravity(info.m_gravity);
  all->floor.setWorldTransform(btTransform(btQuaternion::getIdentity(), btVector3(0, -1, 0)));
  all->floor.setFriction(1);
  all->world.addRigidBody(&all->floor);

  for (uint32_t i = 0; i < drop->place_count; ++i) {
    btSoftBody *body = btSoftBodyHelpers::CreateFromTriMesh(
        info, drop->positions[0], reinterpret_cast<const int *>(drop->triangles), drop->triangle_count, false);
    all->bodies.emplace_back(body);
    if (settings->bends) body->generateBendingConstraints(2);
    btSoftBodyHelpers::ReoptimizeLinkOrder(body);
    body->getCollisionShape()->setMargin(0.005f);
    body->translate(btVector3(drop->places[i][0], drop->places[i][1], drop->places[i][2]));
    body->setTotalMass(drop->mass);
    body->m_cfg.piterations = settings->iterations;
    body->m_cfg.kDF = drop->friction;
    body->m_cfg.kMT = settings->pose_matching;
    body->m_cfg.kPR = settings->pressure;
    if (settings->pose_matching > 0) body->setPose(false, true);
    body->setActivationState(DISABLE_DEACTIVATION);
    all->world.addSoftBody(body);
  }
  return all;
}

// With no substeps allowed, it takes the step as given.
extern "C" void bullet_step(BulletWorld *all) { all->world.stepSimulation(all->step, 0); }

extern "C" void bullet_positions(const BulletWorld *all, uint32_t index, float (*out)[3]) {
  const auto &nodes = all->bodies[index]->m_nodes;
  for (int i = 0; i < nodes.size(); ++i) {
    for (int axis = 0; axis < 3; ++axis) out[i][axis] = nodes[i].m_x[axis];
  }
}

extern "C" void bullet_free(BulletWorld *all) { delete all; }
