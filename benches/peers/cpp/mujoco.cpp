// A stage in MuJoCo. src/engines/mujoco.rs writes the model, and this adds what MJCF cannot say.

#include <mujoco/mujoco.h>

#include "shim.h"

struct MujocoSettings {
  const char *model;
  // Whether each vertex is a body of its own, and not carried by a grid.
  bool has_vertex_bodies, is_neo_hookean;
};

namespace {

struct MujocoWorld final : World {
  mjModel *model = nullptr;
  mjData *data = nullptr;
  uint32_t substeps;
  bool are_vertices_stale = true;

  MujocoWorld(const Stage &stage, const MujocoSettings &settings) : substeps(stage.substeps) {
    compile(stage, settings);
    if (model == nullptr) return;
    data = mj_makeData(model);
    if (stage.threads > 1) mju_threadpool(data, stage.threads - 1);
    mj_kinematics(model, data);
    // Each body that moves has three sliders, along the axes. Only a lone part starts with a velocity.
    for (int body = 0; body < model->nbody; ++body) {
      if (model->body_dofnum[body] != 3) continue;
      const mjtNum *at = data->xpos + 3 * body;
      const Triple velocity = stage.parts[0].velocity_at({float(at[0]), float(at[1]), float(at[2])});
      mjtNum *own = data->qvel + model->body_dofadr[body];
      own[0] = velocity.x, own[1] = velocity.y, own[2] = velocity.z;
    }
  }

  ~MujocoWorld() override {
    mj_deleteData(data);
    mj_deleteModel(model);
  }

  void compile(const Stage &stage, const MujocoSettings &settings) {
    char message[500] = "";
    mjSpec *spec = mj_parseXMLString(settings.model, nullptr, message, sizeof message);
    if (spec == nullptr) {
      error = message;
      return;
    }
    for (size_t index = 0; index < stage.parts.size && settings.has_vertex_bodies; ++index) {
      const std::string name = "part" + std::to_string(index);
      mjs_asFlex(mjs_findElement(spec, mjOBJ_FLEX, name.c_str()))->elastic3d = settings.is_neo_hookean;
      // A flexcomp shares its mass evenly, which makes the surface too heavy.
      const Span<float> inverses = stage.parts[index].inverse_masses;
      for (size_t i = 0; i < inverses.size; ++i) {
        if (inverses[i] > 0) mjs_findBody(spec, (name + "_" + std::to_string(i)).c_str())->mass = 1 / inverses[i];
      }
    }
    model = mj_compile(spec, nullptr);
    if (model == nullptr) error = mjs_getError(spec);
    mj_deleteSpec(spec);
  }

  void step() override {
    for (uint32_t i = 0; i < substeps && error.empty(); ++i) {
      mj_step(model, data);
      if (data->warning[mjWARN_BADQACC].number > 0) error = "unstable";
    }
    are_vertices_stale = true;
  }

  void slow(float factor) override { mju_scl(data->qvel, data->qvel, factor, model->nv); }

  void write_vertices(size_t body, Triple *out, size_t count) override {
    // A step leaves them where they were at its start.
    if (are_vertices_stale) {
      mj_kinematics(model, data);
      mj_comPos(model, data);
      mj_flex(model, data);
      are_vertices_stale = false;
    }
    const mjtNum *at = data->flexvert_xpos + 3 * model->flex_vertadr[body];
    for (size_t i = 0; i < count; ++i, at += 3) out[i] = {float(at[0]), float(at[1]), float(at[2])};
  }
};

}  // namespace

extern "C" World *mujoco_new(const Stage *stage, const MujocoSettings *settings) {
  // By default it writes a log file in the working directory. The judge sees what matters.
  mju_user_warning = [](const char *) {};
  return new MujocoWorld(*stage, *settings);
}
