//! MuJoCo: flexes of tetrahedra, or embedded in a grid of trilinear or quadratic cells. This writes their MJCF.

use std::ffi::{CString, c_char, c_void};
use std::fmt::{Display, Write};

use anyhow::Result;
use squishbox::glam::Vec3;

use super::foreign::{self, StageRecord};
use super::{Family, Simulation, Stage};
use crate::job::{FRAME, FRICTION, Kind};
use crate::mesh::Part;

/// An interpolated flex has `cells` along its longest side, and carries the mesh of its `resolution`. `damping` is in
/// proportion to stiffness, in s, and `radius` is in m. A sheet has `edges` held by constraints, or a modulus in Pa
/// and a `shear` modulus. `ipc` is its barrier contact, which rules crossings out.
pub fn families(kind: Kind) -> Vec<Family> {
    let integrators = "integrator=euler|discrete solver=cg|newton";
    let (full, interpolated, cells) = match kind {
        Kind::Beam => ("", "resolution=1 aspect=1", "cells=1|2|3|4|5|6|8|12|20|40"),
        Kind::Ball => ("", "resolution=2", "cells=1|2|3|4|6"),
        Kind::Bunny => ("damping=0|0.001", "damping=0.001 resolution=400", "cells=3|4|6|8|10|12|16"),
        Kind::Bin => {
            let common = "integrator=euler|discrete solver=cg radius=0.01|0.025";
            let mut families = Family::meshed(kind, "dof=full integrator=discrete solver=cg radius=0.01 substeps=2");
            families.extend(Family::grid(&format!("dof=trilinear|quadratic resolution=2 {common}"), "cells=1|2"));
            return families;
        }
        Kind::Sheet => {
            let grids = [
                "integrator=discrete solver=cg edges=5e5|2e6 shear=2e4 damping=0.002 self_contacts=on radius=0.01|0.018",
                "integrator=discrete solver=cg|newton edges=5e5|2e6 shear=2e4 damping=0.002 self_contacts=on radius=0.005 ipc=on",
                "integrator=euler solver=cg edges=equality self_contacts=on radius=0.01 substeps=2",
            ];
            return grids.iter().flat_map(|choices| Family::meshed(kind, choices)).collect();
        }
    };
    let mut families = Family::grid(&format!("dof=trilinear|quadratic {integrators} {interpolated}"), cells);
    families.extend(Family::meshed(kind, &format!("dof=full {integrators} {full}")));
    families.extend(Family::meshed(kind, &format!("dof=full model=neo-hookean integrator=discrete solver=cg {full}")));
    families
}

/// The twin of the record in `cpp/mujoco.cpp`.
#[repr(C)]
struct Settings {
    model: *const c_char,
    has_vertex_bodies: bool,
    is_neo_hookean: bool,
}

unsafe extern "C" {
    fn mujoco_new(stage: &StageRecord<'_>, settings: &Settings) -> *mut c_void;
}

pub fn version() -> String {
    env!("MUJOCO_VERSION").into()
}

pub fn start(stage: &Stage<'_>) -> Result<Box<dyn Simulation>> {
    let model = CString::new(model(stage)?)?;
    let settings = Settings {
        model: model.as_ptr(),
        has_vertex_bodies: order(stage).is_none(),
        is_neo_hookean: stage.setting.word("model") == "neo-hookean",
    };
    foreign::start(stage, mujoco_new, &settings)
}

/// Of the interpolation, if there is any.
fn order(stage: &Stage<'_>) -> Option<u32> {
    match stage.setting.word("dof") {
        "trilinear" => Some(1),
        "quadratic" => Some(2),
        _ => None,
    }
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

fn model(stage: &Stage<'_>) -> Result<String> {
    let Stage { job, setting, .. } = stage;
    let (step, triple) = (FRAME / stage.substeps as f32, |own: Vec3| list(own.to_array()));
    let is_discrete = setting.word("integrator") == "discrete";
    // Two steps is the manual's advice for contacts that give little.
    let time_constant = (2.0 * step).max(0.002);
    let surface = format!("friction='{FRICTION}' solref='{time_constant} 1' solimp='0.99 0.999 0.001'");
    let mut text = format!(
        "<mujoco><size memory='{}'/><option timestep='{step}' gravity='{}' integrator='{}' solver='{}' tolerance='1e-6'>\
         <flag contact='{}' autoreset='disable'/></option><worldbody>",
        if job.kind.has_contacts() { "2G" } else { "200M" },
        triple(job.gravity),
        if is_discrete { "discrete" } else { "Euler" },
        if setting.word("solver") == "cg" { "CG" } else { "Newton" },
        if job.kind.has_contacts() { "enable" } else { "disable" },
    );
    if job.has_floor {
        write!(text, "<geom type='plane' size='0 0 1' zaxis='0 1 0' {surface}/>")?;
    }
    for &[center, sides] in &job.walls {
        // A wall's inner face as a plane, which is far cheaper for a flex than a box.
        let axis = Vec3::AXES[center.with_y(0.0).abs().max_position()];
        let inward = -(center * axis).normalize();
        let point = triple(center + 0.5 * sides * inward);
        write!(text, "<geom type='plane' size='0 0 1' pos='{point}' zaxis='{}' {surface}/>", triple(inward))?;
    }
    if let Some(radius) = job.obstacle {
        write!(text, "<geom type='sphere' size='{radius}' {surface}/>")?;
    }
    for (index, part) in stage.parts.iter().enumerate() {
        write!(
            text,
            "<body name='holder{index}'><flexcomp name='part{index}' type='direct' radius='{}' {}{}\
             <contact {surface} selfcollide='{}' ipc='{}'/></flexcomp></body>",
            setting.number("radius").unwrap_or(0.001),
            shape(stage, part),
            material(stage, part),
            if setting.word("self_contacts") == "on" { "auto" } else { "none" },
            setting.word("ipc") == "on",
        )?;
    }
    Ok(text + "</worldbody></mujoco>")
}

/// The rest of a flexcomp's attributes, and its pins.
fn shape(stage: &Stage<'_>, part: &Part) -> String {
    let (mesh, mut mass) = (&part.mesh, part.masses.iter().sum::<f32>());
    let (dimension, elements) =
        if mesh.tetrahedra.is_empty() { (2, mesh.triangles.concat()) } else { (3, mesh.tetrahedra.concat()) };
    let points = list(mesh.positions.iter().flat_map(|point| point.to_array()));
    let mut common = format!("dim='{dimension}' point='{points}' element='{}'", list(elements));
    if dimension == 2 {
        // These give the directions of warp and weft.
        common += &format!(" texcoord='{}'", list(mesh.positions.iter().flat_map(|point| [point.x, point.z])));
    }
    let Some(order) = order(stage) else {
        let pins = if part.pinned.is_empty() { String::new() } else { format!("<pin id='{}'/>", list(&part.pinned)) };
        return format!("{common} mass='{mass}'>{pins}");
    };
    let [low, high] =
        [Vec3::min, Vec3::max].map(|pick| mesh.positions.iter().copied().reduce(pick).unwrap_or_default());
    let along = stage.setting.number("cells").unwrap_or(1.0);
    let cells = ((high - low) * along / (high - low).max_element()).round().max(Vec3::ONE).as_uvec3();
    let mut pins = String::new();
    if !part.pinned.is_empty() {
        pins = format!("<pin gridrange='0 0 0 0 {} {}'/>", order * cells.y, order * cells.z);
        // MuJoCo shares the mass among the free nodes, so the root's part of the first cells must be left out.
        mass *= 1.0 - if order == 1 { 1.0 / 2.0 } else { 1.0 / 6.0 } / cells.x as f32;
    }
    format!("{common} mass='{mass}' dof='{}' cellcount='{}'>{pins}", stage.setting.word("dof"), list(cells.to_array()))
}

fn material(stage: &Stage<'_>, part: &Part) -> String {
    let damping = stage.setting.number("damping").unwrap_or(0.0);
    match stage.setting.word("edges") {
        "" => {
            let (young, poisson) = (part.elasticity.young_modulus, part.elasticity.poisson_ratio);
            format!("<elasticity young='{young}' poisson='{poisson}' damping='{damping}'/>")
        }
        "equality" => "<edge equality='true' solref='0.002 1' solimp='0.99 0.999 0.001'/>".into(),
        young => format!(
            "<elasticity young='{young}' shear='{}' damping='{damping}' thickness='5e-4' elastic2d='both'/>",
            stage.setting.number("shear").unwrap_or(0.0)
        ),
    }
}
