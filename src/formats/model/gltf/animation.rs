//! The rigid motion that one of a file's animations gives to its meshes.

use std::collections::BTreeSet;

use glam::{DAffine3, DQuat, DVec3, DVec4};
use serde::Deserialize;

use super::data::{Data, damaged, entry};
use super::schema::{self, Document};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::param::unknown;
use crate::geometry::animation::{AnimatedNode, Animation, Channel, Interpolation};

/// The name that stands for a file's first animation, unless another has it.
const FIRST: &str = "first";
/// The most parents that a mesh may have above it, since each step goes through them.
const DEEPEST: usize = 256;

/// The motion of the first of the nodes `with_meshes` that the animation called `name` moves. `parents` has one entry
/// for each node.
pub fn read(
    document: &Document,
    data: &Data,
    name: &str,
    (with_meshes, parents): (&[usize], &[Option<usize>]),
    warnings: &mut Vec<String>,
) -> Result<Animation> {
    let (name, chosen) = choose(document, name)?;
    let mut targets = vec![Vec::new(); document.nodes.len()];
    for channel in &chosen.channels {
        let Some(node) = channel.target.node else { continue };
        entry(&targets, node, "node")?;
        targets[node].push(channel);
    }
    let channel_of = |node: usize, path: &str| targets[node].iter().find(|own| own.target.path == path);
    let moves = |node: &usize| channel_of(*node, "translation").or(channel_of(*node, "rotation")).is_some();
    let lineage = |node: usize| std::iter::successors(Some(node), |&node| parents[node]);
    if with_meshes.iter().any(|&node| lineage(node).nth(DEEPEST + 1).is_some()) {
        let cause = format!("a mesh has more than {DEEPEST} nodes above it");
        return Err(Error::new(cause, "bake the animation onto the mesh's own node").of_kind(ErrorKind::Limit));
    }
    let Some(leader) = with_meshes.iter().find_map(|&node| lineage(node).find(moves)) else {
        let cause = format!("the animation `{name}` neither moves nor turns a node that holds these meshes");
        return Err(Error::new(cause, "choose another `animation` or `node`; a collider cannot bend with a skeleton"));
    };
    if with_meshes.iter().any(|&node| lineage(node).find(moves) != Some(leader)) {
        warnings.push(format!(
            "its meshes move differently in the animation `{name}`, and all follow `{}`; give each a collider of its own \
             with `node`",
            document.node_name(leader)
        ));
    }

    let channel = |channel: &schema::Channel| read_channel(data, &chosen, channel);
    let (mut nodes, mut before, mut at_rest, mut bind) =
        (Vec::new(), DAffine3::IDENTITY, DAffine3::IDENTITY, DAffine3::IDENTITY);
    for node in lineage(leader).collect::<Vec<_>>().into_iter().rev() {
        let own = document.nodes[node].transform().as_daffine3();
        if moves(&node) {
            let (scale, rotation, translation) = parts_of(&document.nodes[node]);
            let read = |path, rest| channel_of(node, path).map_or(Ok(Channel::constant(rest)), |own| channel(own));
            let (moved, turned) = (read("translation", translation.extend(0.0))?, read("rotation", rotation.into())?);
            nodes.push(AnimatedNode { before, translation: moved, rotation: turned });
            bind = at_rest * DAffine3::from_rotation_translation(rotation, translation);
            before = DAffine3::from_scale(scale);
        } else {
            before *= own;
        }
        at_rest *= own;
    }
    // All its channels count, so that the parts of one machine loop in time with each other.
    let mut duration = 0.0f64;
    for input in chosen.samplers.iter().map(|sampler| sampler.input).collect::<BTreeSet<_>>() {
        duration = data.read(input)?.into_iter().fold(duration, |most, [time]| most.max(time));
    }
    let animation = Animation { nodes, unbind: bind.inverse(), duration };
    if !animation.is_whole() {
        let cause =
            format!("the animation `{name}` has a time that is not finite, or moves a node whose parent has no size");
        return Err(damaged(cause));
    }

    // Exporters write a channel for the scale even if it stays as it is.
    let mut deforms = animation.shears();
    let mut is_seen = vec![false; document.nodes.len()];
    for node in with_meshes.iter().flat_map(|&node| lineage(node)) {
        if std::mem::replace(&mut is_seen[node], true) {
            continue;
        }
        deforms |= channel_of(node, "weights").is_some();
        if let Some(own) = channel_of(node, "scale") {
            let (Channel { times, values, .. }, rest) = (channel(own)?, parts_of(&document.nodes[node]).0);
            let each = values.len() / times.len();
            let differs = |scale: &DVec4| scale.truncate().distance(rest) > 1e-3 * rest.length();
            deforms |= values.iter().skip(each / 2).step_by(each).any(differs);
        }
    }
    if deforms {
        warnings.push(format!(
            "the animation `{name}` changes its scale or its shape, but a collider only moves and turns"
        ));
    }
    Ok(animation)
}

/// One without a name is called `animation-1` and so on.
fn choose(document: &Document, name: &str) -> Result<(String, schema::Animation)> {
    let all = document.animations.as_array().map_or(&[][..], Vec::as_slice);
    if all.is_empty() {
        return Err(Error::new("the file has no animation", "export it with one, or remove `animation`"));
    }
    let name_of = |(own, number): (&serde_json::Value, usize)| {
        own["name"].as_str().filter(|name| !name.is_empty()).map_or(format!("animation-{number}"), String::from)
    };
    let names: Vec<_> = all.iter().zip(1..).map(name_of).collect();
    let index = names.iter().position(|own| own == name).or(name.eq_ignore_ascii_case(FIRST).then_some(0));
    let index = index.ok_or_else(|| unknown("animation", name, names.iter().map(String::as_str).chain([FIRST])))?;
    let chosen = schema::Animation::deserialize(&all[index]).map_err(|error| {
        let reason: String = error.to_string().chars().take(200).collect();
        damaged(format!("the animation `{}` is not valid: {reason}", names[index]))
    })?;
    Ok((names[index].clone(), chosen))
}

/// The scale, the rotation and the translation of a node at rest.
fn parts_of(node: &schema::Node) -> (DVec3, DQuat, DVec3) {
    let (scale, rotation, translation) = node.parts();
    (scale.as_dvec3(), rotation.as_dquat().normalize(), translation.as_dvec3())
}

fn read_channel(data: &Data, animation: &schema::Animation, channel: &schema::Channel) -> Result<Channel> {
    let sampler = entry(&animation.samplers, channel.sampler, "sampler")?;
    let interpolation = match sampler.interpolation.as_deref() {
        None | Some("LINEAR") => Interpolation::Linear,
        Some("STEP") => Interpolation::Step,
        Some("CUBICSPLINE") => Interpolation::CubicSpline,
        Some(_) => return Err(damaged(format!("sampler {} has an unknown interpolation", channel.sampler))),
    };
    let values = match channel.target.path.as_str() {
        "rotation" => data.read(sampler.output)?.into_iter().map(DVec4::from_array).collect(),
        _ => data.read(sampler.output)?.into_iter().map(|own| DVec3::from_array(own).extend(0.0)).collect(),
    };
    let times = data.read(sampler.input)?.into_iter().map(|[time]| time).collect();
    Some(Channel { interpolation, times, values }).filter(Channel::is_whole).ok_or_else(|| {
        damaged(format!("sampler {} does not have a finite value for each of its times, in order", channel.sampler))
    })
}
