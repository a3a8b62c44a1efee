// A stage in Bullet: in its deformable world, or for classic cloth in its soft and rigid one.

#include <BulletSoftBody/btDeformableBodySolver.h>
#include <BulletSoftBody/btDeformableMultiBodyConstraintSolver.h>
#include <BulletSoftBody/btDeformableMultiBodyDynamicsWorld.h>
#include <BulletSoftBody/btSoftBodyHelpers.h>
#include <BulletSoftBody/btSoftBodyRigidBodyCollisionConfiguration.h>
#include <BulletSoftBody/btSoftRigidDynamicsWorld.h>
#include <btBulletDynamicsCommon.h>

#include <memory>
#include <vector>

#include "shim.h"

enum class BulletModel : uint32_t { Linear, NeoHookean, Springs, Classic };

struct BulletSettings {
  BulletModel model;
  // In Pa, Pa, N/m, s and m.
  float mu, lambda, stiffness, damping, margin;
  // Of the classic body's links, or of the deformable world's contacts.
  uint32_t iterations;
  bool is_implicit, projects, bends, has_self_contacts;
};

namespace {

btVector3 vector(Triple own) { return btVector3(own.x, own.y, own.z); }

std::unique_ptr<btSoftBody> body_of(const Part &part, btSoftBodyWorldInfo &info) {
  std::vector<btVector3> positions;
  std::vector<btScalar> masses;
  for (Triple at : part.positions) positions.push_back(vector(at));
  for (float inverse : part.inverse_masses) masses.push_back(inverse > 0 ? 1 / inverse : 0);
  auto body = std::make_unique<btSoftBody>(&info, positions.size(), positions.data(), masses.data());
  for (size_t i = 0; i < positions.size(); ++i) {
    body->m_nodes[i].m_v = body->m_nodes[i].m_vn = vector(part.velocity_at(part.positions[i]));
  }
  for (const auto &face : part.triangles) body->appendFace(face[0], face[1], face[2]);
  for (const auto &cell : part.tetrahedra) body->appendTetra(cell[0], cell[1], cell[2], cell[3]);
  body->initializeDmInverse();
  body->m_tetraScratches.resize(body->m_tetras.size());
  body->m_tetraScratchesTn.resize(body->m_tetras.size());
  // A solid's links bear no force, but Bullet builds its tree of nodes along them.
  for (const auto &link : part.links) body->appendLink(link[0], link[1]);
  return body;
}

std::unique_ptr<btDeformableLagrangianForce> elasticity_of(const BulletSettings &own) {
  switch (own.model) {
    case BulletModel::Linear:
      return std::make_unique<btDeformableLinearElasticityForce>(own.mu, own.lambda, 0, own.damping);
    case BulletModel::NeoHookean:
      return std::make_unique<btDeformableNeoHookeanForce>(own.mu, own.lambda, own.damping);
    default:
      return std::make_unique<btDeformableMassSpringForce>(own.stiffness, own.damping * own.stiffness);
  }
}

struct BulletWorld final : World {
  btSoftBodyRigidBodyCollisionConfiguration configuration;
  btCollisionDispatcher dispatcher{&configuration};
  btDbvtBroadphase broad_phase;
  btDeformableBodySolver body_solver;
  btDeformableMultiBodyConstraintSolver deformable_solver;
  btSequentialImpulseConstraintSolver classic_solver;
  std::unique_ptr<btDeformableLagrangianForce> elasticity, gravity;
  std::vector<std::unique_ptr<btCollisionShape>> shapes;
  std::vector<std::unique_ptr<btRigidBody>> fixed;
  std::vector<std::unique_ptr<btSoftBody>> bodies;
  // Last, since it still looks at the rest as it is destroyed.
  std::unique_ptr<btDiscreteDynamicsWorld> world;
  btSoftBodyWorldInfo *info;
  float substep;
  uint32_t substeps;

  BulletWorld(const Stage &stage, const BulletSettings &settings)
      : substep(stage.frame / stage.substeps), substeps(stage.substeps) {
    if (settings.model == BulletModel::Classic) {
      start_classic(stage, settings);
    } else {
      start_deformable(stage, settings);
    }
    world->setGravity(vector(stage.gravity));
    info->m_gravity = vector(stage.gravity);
    // The default of 0.25 m is too coarse for the ball's distance field.
    info->m_sparsesdf.setDefaultVoxelsz(0.05f);
    info->m_sparsesdf.Reset();
    for (const FixedBox &box : stage.boxes) add_fixed(new btBoxShape(0.5f * vector(box.sides)), vector(box.center));
    if (stage.obstacle_radius > 0) add_fixed(new btSphereShape(stage.obstacle_radius), btVector3(0, 0, 0));
  }

  void add_fixed(btCollisionShape *shape, btVector3 center) {
    shapes.emplace_back(shape);
    btRigidBody *body = fixed.emplace_back(new btRigidBody(0, nullptr, shape)).get();
    body->setWorldTransform(btTransform(btQuaternion::getIdentity(), center));
    // Coefficients are multiplied.
    body->setFriction(1);
    world->addRigidBody(body);
  }

  btSoftBody *add_soft(const Stage &stage, const Part &part, const BulletSettings &settings) {
    btSoftBody *body = bodies.emplace_back(body_of(part, *info)).get();
    if (settings.bends) body->generateBendingConstraints(2);
    body->getCollisionShape()->setMargin(settings.margin);
    body->m_cfg.kDF = stage.friction;
    body->m_cfg.kKHR = body->m_cfg.kCHR = 1;
    body->setActivationState(DISABLE_DEACTIVATION);
    return body;
  }

  void start_classic(const Stage &stage, const BulletSettings &settings) {
    auto *own = new btSoftRigidDynamicsWorld(&dispatcher, &broad_phase, &classic_solver, &configuration);
    world.reset(own);
    info = &own->getWorldInfo();
    for (const Part &part : stage.parts) {
      btSoftBody *body = add_soft(stage, part, settings);
      btSoftBodyHelpers::ReoptimizeLinkOrder(body);
      body->m_cfg.piterations = settings.iterations;
      own->addSoftBody(body);
    }
  }

  void start_deformable(const Stage &stage, const BulletSettings &settings) {
    deformable_solver.setDeformableSolver(&body_solver);
    auto *own = new btDeformableMultiBodyDynamicsWorld(&dispatcher, &broad_phase, &deformable_solver, &configuration,
                                                       &body_solver);
    world.reset(own);
    info = &own->getWorldInfo();
    own->setImplicit(settings.is_implicit);
    own->setLineSearch(false);
    // Without projection the implicit solver leaves the elastic forces out.
    own->setUseProjection(settings.is_implicit || settings.projects);
    own->getSolverInfo().m_numIterations = settings.iterations;
    elasticity = elasticity_of(settings);
    gravity = std::make_unique<btDeformableGravityForce>(vector(stage.gravity));
    using Flag = btSoftBody::fCollision;
    for (const Part &part : stage.parts) {
      btSoftBody *body = add_soft(stage, part, settings);
      body->m_cfg.collisions = stage.has_contacts() ? Flag::SDF_RD | Flag::SDF_RDN : 0;
      if (stage.parts.size > 1 || settings.has_self_contacts) body->m_cfg.collisions |= Flag::VF_DD;
      body->setSelfCollision(settings.has_self_contacts);
      // The default suits bodies of about 1 kg. With this, Bullet's own cap on the push between bodies governs.
      body->setSpringStiffness(1e7f);
      body->m_sleepingThreshold = 0;
      own->addSoftBody(body);
      own->addForce(body, elasticity.get());
      own->addForce(body, gravity.get());
    }
  }

  // With no substeps of its own allowed, it takes each step as given.
  void step() override {
    for (uint32_t i = 0; i < substeps; ++i) world->stepSimulation(substep, 0);
  }

  void slow(float factor) override {
    for (auto &body : bodies) {
      for (int i = 0; i < body->m_nodes.size(); ++i) {
        body->m_nodes[i].m_v *= factor;
        body->m_nodes[i].m_vn *= factor;
      }
    }
  }

  void write_vertices(size_t body, Triple *out, size_t count) override {
    for (size_t i = 0; i < count; ++i) {
      const btVector3 &at = bodies[body]->m_nodes[i].m_x;
      out[i] = {at.x(), at.y(), at.z()};
    }
  }
};

}  // namespace

extern "C" uint32_t bullet_version() { return btGetVersion(); }

extern "C" World *bullet_new(const Stage *stage, const BulletSettings *settings) {
  return new BulletWorld(*stage, *settings);
}
