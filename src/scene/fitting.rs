//! Fittings: the parts that stand for joints and probes in pictures and exports.

use std::f32::consts::TAU;

use glam::{Quat, Vec3, Vec3Swizzles};

use super::{JointView, Table, World};
use crate::base::param::Color;
use crate::geometry::mesh::{Bounds, PartsMesh, blend, nearest_on_triangle};
use crate::physics::joint::{JointEnd, JointKind, Limits};
use crate::physics::soft::{Body, MaterialPoint};

const STEEL: Color = Color::hex(0x8d949e);
const DARK_STEEL: Color = Color::hex(0x4b515b);
const BRASS: Color = Color::hex(0xd2a43c);
const CORD: Color = Color::hex(0x8a6540);
const PROBE: Color = Color::hex(0xff2d95);

/// Radii, in gauges.
const BALL: f32 = 2.2;
const COIL: f32 = 4.5;
const MARK: f32 = 1.6;
/// The segments of one turn of a coil, and of a cord.
const TURN_SEGMENTS: u32 = 14;
const CORD_SEGMENTS: u32 = 16;

/// A joint or a probe at one moment. Its mesh has the same triangles at every moment.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fitting {
    pub table: Table,
    form: Form,
    /// The radius of a pin, in m. All other thicknesses follow from it.
    gauge: f32,
    ends: [Vec3; 2],
    /// Those of the second end, with x along the joint's axis.
    axes: Quat,
    /// For each end that lies off its body, where its arm leaves that.
    arms: [Option<Vec3>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Probe,
    Block,
    Ball,
    /// How far it reaches along the axis each way, in m.
    Pin([f32; 2]),
    /// `travel` is what the limits allow, and `span` how far the first body reaches past its end.
    Rail {
        travel: [f32; 2],
        span: [f32; 2],
    },
    Coil {
        turns: u32,
    },
    /// It sags towards `down` while its ends are closer than its `length`.
    Cord {
        length: f32,
        down: Vec3,
    },
}

impl World {
    /// Those of the joints that hold, and then those of the probes. Call [`Self::download_for_fittings`] first.
    pub(crate) fn fittings(&self) -> Vec<Fitting> {
        let joints = self.joints().filter_map(|joint| self.joint_fitting(joint));
        joints.chain(self.probe_names().filter_map(|name| self.probe_fitting(name))).collect()
    }

    /// Brings back the particles from a device, if any joint or probe reads them.
    pub(crate) fn download_for_fittings(&mut self) {
        if self.joints().next().is_some() || self.probe_names().next().is_some() {
            self.download();
        }
    }

    /// `None` unless the table is that of a joint that holds, or of a probe whose body has appeared.
    pub(crate) fn fitting(&self, table: &Table) -> Option<Fitting> {
        match table {
            Table::Joint(name) => self.joint_fitting(self.joint(name)?),
            Table::Probe(name) => self.probe_fitting(name),
            _ => None,
        }
    }

    fn probe_fitting(&self, name: &str) -> Option<Fitting> {
        let probe = self.probe(name)?;
        Some(Fitting {
            table: Table::Probe(name.into()),
            form: Form::Probe,
            gauge: gauge_of(self.get_body(probe.body).ok()?.body),
            ends: [probe.position; 2],
            axes: Quat::IDENTITY,
            arms: [None; 2],
        })
    }

    fn joint_fitting(&self, view: JointView<'_>) -> Option<Fitting> {
        if view.is_broken() {
            return None;
        }
        let (joint, ends) = (view.joint, view.ends());
        let held = joint.ends.each_ref().map(|end| Some((end, self.get_body(end.body()?).ok()?.body)));
        let gauge = held.iter().flatten().map(|own| gauge_of(own.1)).reduce(f32::min)?;
        let span = |sides: &[Option<(&JointEnd, &Body)>]| {
            let spans = sides.iter().flatten().map(|&(end, body)| span_along_axis(end, body));
            spans.fold([-gauge, gauge], |all, own| [all[0].min(own[0]), all[1].max(own[1])])
        };
        let form = match joint.kind {
            JointKind::Fixed => Form::Block,
            JointKind::Ball => Form::Ball,
            JointKind::Hinge => Form::Pin(span(&held)),
            JointKind::Slider => {
                let travel = joint.settings.limits.map_or([0.0; 2], |Limits(low, high)| [low, high]);
                // Limits that are far away stand for none.
                Form::Rail {
                    travel: travel.map(|way| if way.abs() < 1e3 * gauge { way } else { 0.0 }),
                    span: span(&held[..1]),
                }
            }
            JointKind::Spring => Form::Coil { turns: (joint.first_length / (7.0 * gauge)).clamp(5.0, 24.0) as u32 },
            JointKind::Tether => {
                Form::Cord { length: joint.length(), down: self.settings().gravity.normalize_or(Vec3::NEG_Y) }
            }
        };
        let turn = match held[1] {
            Some((end, body)) if !body.is_carried() => end.orientation,
            _ => self.simulation().pose_of(joint.ends[1].holder, ends[1]).rotation,
        };
        let arms = held.map(|side| {
            let (end, body) = side?;
            Some(MaterialPoint { at_rest: root_of_arm(end, body, gauge)? }.state(body)[0])
        });
        let axes = (turn * joint.ends[1].pose.rotation).as_quat().normalize();
        Some(Fitting { table: Table::Joint(view.name().into()), form, gauge, ends, axes, arms })
    }
}

/// In proportion to the body, but no stouter than suits a thin one.
fn gauge_of(body: &Body) -> f32 {
    match &body.rest.rope {
        Some(rope) => 0.45 * rope.width,
        None => (0.3 * body.rest.rigid.width).clamp(0.008 * body.rest.size, 0.035 * body.rest.size),
    }
}

/// How far the material beside a joint's axis reaches along it from an end, each way. It is zero if the axis misses it.
fn span_along_axis(end: &JointEnd, body: &Body) -> [f32; 2] {
    let (to_end, rest) = (end.pose.inverse(), &body.rest);
    let points = rest.surface.positions.iter().map(|point| to_end.point(point.as_dvec3()).as_vec3());
    let Bounds { min, max } = Bounds::of(points.clone());
    if min.yz().max(-max.yz()).max_element() > 0.1 * rest.size || rest.rope.is_some() {
        return [0.0; 2];
    }
    let nearest = points.clone().map(|point| point.yz().length()).fold(f32::MAX, f32::min);
    let beside = Bounds::of(points.filter(|point| point.yz().length() <= nearest + rest.spacing));
    [beside.min.x, beside.max.x]
}

/// Where an arm to an end leaves its body, in rest coordinates; `None` if the end is on the body.
fn root_of_arm(end: &JointEnd, body: &Body, gauge: f32) -> Option<Vec3> {
    let (point, surface) = (end.pose.position.as_vec3(), body.rest.at_rest());
    let distance = body.distance_at_rest(point);
    let center = body.rest.rigid.poses[0].position.as_vec3();
    if distance <= gauge {
        return None;
    } else if distance > 0.5 * body.rest.size && body.distance_at_rest(center) == 0.0 {
        return Some(center);
    }
    let nearest_on = |face: u32| {
        let corners = surface.triangles[face as usize].map(surface.position);
        Vec3::from(blend(corners, nearest_on_triangle(point.into(), corners)))
    };
    let (face, _) =
        surface.tree.nearest(point.into(), f32::INFINITY, |face| nearest_on(face).distance_squared(point))?;
    Some(nearest_on(face).move_towards(center, gauge))
}

impl Fitting {
    /// As it was `progress` of the way, from 0 to 1, from an `earlier` state to this.
    pub fn since(mut self, earlier: &Self, progress: f32) -> Self {
        let blend = |old: Vec3, new: Vec3| new + (old - new) * (1.0 - progress);
        for side in 0..2 {
            self.ends[side] = blend(earlier.ends[side], self.ends[side]);
            self.arms[side] = self.arms[side].map(|new| blend(earlier.arms[side].unwrap_or(new), new));
        }
        if earlier.axes != self.axes {
            self.axes = earlier.axes.slerp(self.axes, progress);
        }
        self
    }

    /// Capsules that cover it: the two ends of each, and its radius.
    pub fn capsules(&self) -> Vec<([Vec3; 2], f32)> {
        let Self { gauge, ends, .. } = *self;
        let along = |span: [f32; 2]| span.map(|way| ends[1] + way * (self.axes * Vec3::X));
        let mut all = match self.form {
            Form::Probe => vec![(ends, MARK * gauge)],
            Form::Block | Form::Ball => vec![(ends, BALL * gauge)],
            Form::Pin(_) | Form::Rail { .. } => vec![(along(self.rod_span()), 1.7 * gauge)],
            Form::Coil { .. } => vec![(ends, COIL * gauge)],
            Form::Cord { .. } => self.path().windows(2).map(|pair| ([pair[0], pair[1]], gauge)).collect(),
        };
        all.extend(self.arms.iter().zip(ends).filter_map(|(root, end)| Some(([(*root)?, end], gauge))));
        all
    }

    pub fn bounds(&self) -> Bounds {
        let each = self.capsules().into_iter().map(|(ends, radius)| Bounds::of(ends).grown(radius));
        each.fold(Bounds::EMPTY, Bounds::union)
    }

    /// Adds its parts to a mesh, in world coordinates.
    pub fn add_to(&self, mesh: &mut PartsMesh) {
        let Self { gauge, ends, axes, .. } = *self;
        for (root, end) in self.arms.into_iter().zip(ends) {
            if let Some(root) = root {
                mesh.rod(root, self.axes_along(end - root), [0.0, root.distance(end)], 0.7 * gauge);
            }
        }
        mesh.paint(DARK_STEEL.0);
        match self.form {
            Form::Probe => mesh.ball(ends[0], MARK * gauge),
            Form::Block => mesh.block(ends[0], axes, MARK * gauge),
            Form::Ball => mesh.ball(ends[0], BALL * gauge),
            Form::Pin(_) | Form::Rail { .. } => {
                let span = self.rod_span();
                mesh.rod(ends[1], axes, span, gauge);
                mesh.paint(STEEL.0);
                for tip in span {
                    mesh.rod(ends[1], axes, [tip - 0.5 * gauge, tip + 0.5 * gauge], 1.7 * gauge);
                }
                if let Form::Rail { span: [low, high], .. } = self.form {
                    mesh.rod(ends[0], axes, [low - gauge, high + gauge], 1.5 * gauge);
                }
            }
            Form::Coil { .. } | Form::Cord { .. } => {
                mesh.wire(&self.path(), self.axes_along(ends[0] - ends[1]), 0.6 * gauge);
                mesh.paint(if matches!(self.form, Form::Coil { .. }) { STEEL.0 } else { CORD.0 });
                for end in ends {
                    mesh.ball(end, MARK * gauge);
                }
            }
        }
        mesh.paint(if self.form == Form::Probe { PROBE.0 } else { BRASS.0 });
    }

    /// How far a pin or a rail reaches along the axis from the second end, each way.
    fn rod_span(&self) -> [f32; 2] {
        let [low, high] = match self.form {
            Form::Rail { travel, span } => {
                let way = (self.ends[0] - self.ends[1]).dot(self.axes * Vec3::X);
                [travel[0].min(way) + span[0] - self.gauge, travel[1].max(way) + span[1] + self.gauge]
            }
            Form::Pin(span) => span,
            _ => [0.0; 2],
        };
        [low - 1.2 * self.gauge, high + 1.2 * self.gauge]
    }

    /// Axes with x along a `way`, which roll with the second end.
    fn axes_along(&self, way: Vec3) -> Quat {
        // The shortest arc is undefined opposite its start, so that is a direction that no scene favours.
        let askew = Vec3::new(0.48, 0.6, 0.64);
        let own = (self.axes.inverse() * way).normalize_or(Vec3::X);
        (self.axes * Quat::from_rotation_arc(askew, own) * Quat::from_rotation_arc(Vec3::X, askew)).normalize()
    }

    /// The middle of a coil's wire or of a cord, from the second end to the first.
    fn path(&self) -> Vec<Vec3> {
        let [last, first] = self.ends;
        let distance = first.distance(last);
        match self.form {
            Form::Coil { turns } => {
                let (axes, count) = (self.axes_along(last - first), turns * TURN_SEGMENTS);
                // The straight ends reach out of the bodies that they may begin in.
                let lead = (0.15 * distance).min(18.0 * self.gauge);
                let point = |index: u32| {
                    let (sine, cosine) = (TAU * index as f32 / TURN_SEGMENTS as f32).sin_cos();
                    let radius = COIL * self.gauge * (index.min(count - index) as f32 / 4.0).min(1.0);
                    let way = lead + (distance - 2.0 * lead) * index as f32 / count as f32;
                    first + axes * Vec3::new(way, radius * cosine, radius * sine)
                };
                [first].into_iter().chain((0..=count).map(point)).chain([last]).collect()
            }
            Form::Cord { length, down } => {
                // A shallow parabola of this length sags so far.
                let sag = (3.0 / 16.0 * (length * length - distance * distance).max(0.0)).sqrt();
                let shares = (0..=CORD_SEGMENTS).map(|index| index as f32 / CORD_SEGMENTS as f32);
                shares.map(|share| first.lerp(last, share) + 4.0 * share * (1.0 - share) * sag * down).collect()
            }
            _ => vec![first, last],
        }
    }
}
