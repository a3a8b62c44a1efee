//! A step of the bed on the GPU, which keeps the grains and the forces of their contacts.
//!
//! The CPU's copy of a grain is current after each step, except for its links: of those it has only a [`Summary`].

use bytemuck::Zeroable;
use glam::{DVec3, Vec3, Vec3A, Vec3Swizzles};

use super::conditions::Conditions;
use super::grain::{BedGrain, Links, Other, Role, Summary};
use super::law::Law;
use super::state::Bed;
use crate::base::error::Result;
use crate::geometry::mesh::Bounds;
use crate::geometry::terrain::{NONE, Terrain};
use crate::physics::contact::packed::GroundFrame;
use crate::physics::contact::{Collider, Obstacle};
use crate::physics::sand::device::{BedEdit, BedStep, BedWall, PackedBed, SandDevice};

/// The origin is on a lattice of at least so many grain sizes. When it moves, every grain is uploaded again.
const ORIGIN_SPACING: f32 = 64.0;
/// It moves when the middle of the bed is this share of the spacing past it. A bed is too often at a round place for a half.
const ORIGIN_TIPPING: f64 = 0.618;
/// A grain that is struck goes no farther than this many times as far as the fastest grain or wall does.
const FLUNG: f32 = 3.0;
/// Impulses on walls are summed in this share of a grain's momentum at one [pace](Law::pace).
const IMPULSE_UNIT: f32 = 1.0 / 65_536.0;

/// A step that a device has been given.
pub(super) struct Started {
    origin: DVec3,
    searches: u32,
    /// The places of the grains whose links are to come back.
    drowsy: Vec<usize>,
}

impl Bed {
    /// Sets a device to take the step among colliders and the ground, with a search after each `interval` of substeps.
    pub(super) fn start_on(
        &self,
        device: &mut dyn SandDevice,
        conditions: Conditions<'_>,
        interval: u32,
    ) -> Result<Started> {
        let (law, origin, Conditions { terrain, duration, substeps, .. }) = (&self.law, self.origin(), conditions);
        let &Law {
            gravity, stiffness, damping, relaxation, friction, adhesion, wall_friction, grain_size, pace, ..
        } = law;
        let (h, searches) = (duration / substeps as f32, substeps.div_ceil(interval));
        let near = self.colliders_near(conditions, origin);
        let times =
            (0..=searches).map(|search| [substeps.min(search * interval), interval].map(|count| count as f32 * h));
        let walls = times.flat_map(|times| near.iter().map(move |&own| pack_wall(own, law, origin, times))).collect();
        let step = BedStep {
            ground_frame: GroundFrame::on(terrain, origin.as_vec3()),
            gravity,
            h,
            up: law.up.into(),
            stiffness,
            damping,
            relaxation,
            friction,
            adhesion,
            wall_friction,
            grain_size,
            margin: law.margin(),
            cell: law.cell(),
            pace,
            impulse_unit: IMPULSE_UNIT * grain_size.powi(3) * pace,
            substeps,
            interval,
            searches: self.searches as u32,
            wall_count: near.len() as u32,
            ..BedStep::zeroed()
        };
        let grains = self.awake.iter().map(|grain| (pack_grain(grain, terrain, origin), grain.links.all())).collect();
        device.start_bed(PackedBed { step, walls, grains }, terrain)?;
        let drowsy = self.about_to_sleep(duration);
        self.order_links_of(device, &drowsy).map(|()| Started { origin, searches, drowsy })
    }

    /// Takes the results of [`Self::start_on`], and returns the impulse on each wall. After a failure the bed is as it was.
    pub(super) fn finish_on(&mut self, device: &mut dyn SandDevice, started: Started) -> Result<Vec<(Other, Vec3A)>> {
        let Started { origin, searches, drowsy } = started;
        let ((reports, impulses), links) = (device.finish_bed()?, links_from(device, &drowsy)?);
        self.searches += u64::from(searches);
        for (grain, report) in self.awake.iter_mut().filter(|grain| grain.role != Role::Still).zip(reports) {
            let (position, summary) = (origin + report.position.as_dvec3(), Summary(report.summary as u16));
            grain.drift += (position - grain.position).as_vec3();
            (grain.position, grain.velocity) = (position, report.velocity);
            (grain.holder, grain.face, grain.renewed) = (report.holder, report.face, self.searches);
            grain.role = if summary.has(Summary::IS_ARRIVING) { Role::Arriving } else { Role::Awake };
            grain.links = Links::on_device(summary);
            if summary.has(Summary::HAS_STRUCK) {
                grain.adrift = 0.0;
            }
        }
        self.put_links(&drowsy, links);
        Ok(impulses)
    }

    /// Asks a device for all links that only it has. The next wait brings them, for [`Self::take_links`].
    pub fn order_links(&self, device: &mut dyn SandDevice) -> Result<()> {
        self.order_links_of(device, &self.with_links_on_device())
    }

    /// The bed must be as it was at [`Self::order_links`].
    pub fn take_links(&mut self, device: &mut dyn SandDevice) -> Result<()> {
        let places = self.with_links_on_device();
        links_from(device, &places).map(|links| self.put_links(&places, links))
    }

    fn with_links_on_device(&self) -> Vec<usize> {
        (0..self.awake.len()).filter(|&place| self.awake[place].links.are_on_device()).collect()
    }

    fn order_links_of(&self, device: &mut dyn SandDevice, places: &[usize]) -> Result<()> {
        let ids: Vec<_> = places.iter().map(|&place| self.awake[place].id).collect();
        if ids.is_empty() { Ok(()) } else { device.start_links(&ids) }
    }

    fn put_links(&mut self, places: &[usize], all: Vec<Links>) {
        for (&place, links) in places.iter().zip(all) {
            self.awake[place].links = links;
        }
    }

    /// What positions on a device count from. It follows from the grains alone, so a snapshot goes on exactly as its world does.
    fn origin(&self) -> DVec3 {
        // A power of two, whose multiples an `f32` holds exactly.
        let spacing = f64::from((ORIGIN_SPACING * self.law.grain_size).log2().ceil()).exp2();
        let middle = self.awake.iter().map(|grain| grain.position).sum::<DVec3>() / self.awake.len() as f64;
        ((middle / spacing + (1.0 - ORIGIN_TIPPING)).floor() * spacing).as_vec3().as_dvec3()
    }

    /// The colliders that a grain may meet in the step, each with its slot.
    fn colliders_near<'a>(&self, conditions: Conditions<'a>, origin: DVec3) -> Vec<(u32, &'a Collider)> {
        let Conditions { colliders, duration, .. } = conditions;
        let seen =
            |&(slot, collider): &(u32, &'a Collider)| Obstacle::of_collider(slot, collider, origin, [0.0, duration]);
        let mut all: Vec<_> = colliders.iter().map(|(handle, collider)| (handle.slot, collider)).collect();
        let travel = all.iter().map(|own| seen(own).travel).fold(self.travel(duration), f32::max);
        let reach = FLUNG * travel + self.law.gravity.length() * duration * duration + self.law.block() as f32;
        let region = Bounds::of(self.awake.iter().map(|grain| (grain.position - origin).as_vec3())).grown(reach);
        all.retain(|own| seen(own).bounds.overlaps(&region));
        all
    }
}

/// The links that have been ordered for the grains at these `places`.
fn links_from(device: &mut dyn SandDevice, places: &[usize]) -> Result<Vec<Links>> {
    if places.is_empty() { Ok(Vec::new()) } else { device.finish_links() }
}

fn pack_grain(grain: &BedGrain, terrain: &Terrain, origin: DVec3) -> BedEdit {
    let &BedGrain { position, radius, velocity, volume, id, holder, role, face, renewed, .. } = grain;
    let needs_face = role != Role::Still && !terrain.net.has_face(face);
    BedEdit {
        position: (position - origin).as_vec3(),
        radius,
        velocity,
        volume: volume as f32,
        id,
        holder,
        role: role as u32,
        face: if needs_face { terrain.locate(position.xz(), NONE).face } else { face },
        renewed: renewed as u32,
        ..BedEdit::zeroed()
    }
}

/// `times` are the moment in the step, and the seconds from one search to the next.
fn pack_wall((slot, collider): (u32, &Collider), law: &Law, origin: DVec3, times: [f32; 2]) -> BedWall {
    let Obstacle { partner, friction, bounds, travel, .. } = Obstacle::of_collider(slot, collider, origin, times);
    let ((position, rotation), [velocity, spin]) = (collider.pose_after(times[0]), collider.motion_after(times[0]));
    BedWall {
        rotation: rotation.as_quat().into(),
        position: (position - origin).as_vec3(),
        velocity: velocity.as_vec3(),
        spin: spin.as_vec3(),
        friction: law.friction_with(friction),
        other: Other::of(partner),
        low: Vec3::from(bounds.min),
        travel,
        high: Vec3::from(bounds.max),
        is_moving: collider.is_moving().into(),
        ..BedWall::zeroed()
    }
}
