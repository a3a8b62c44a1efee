//! A grain of the bed, and the contact forces that it remembers.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3, Vec3A};

use crate::physics::contact::Partner;

/// The contacts whose forces a grain remembers. It has about five.
pub(crate) const LINKS: usize = 10;
/// A wall whose force has this share upwards bears a grain, and downwards treads on it. Against the ground's
/// force it pinches it.
pub(crate) const BEARING: f32 = 0.5;

/// What a grain touches or rests on, in one word: another grain, a body, a collider or the ground.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Other(pub u32);

impl Other {
    pub const NOTHING: Self = Self(u32::MAX);
    pub const GROUND: Self = Self(u32::MAX - 1);
    /// Grains are numbered below the first, bodies from it and colliders from the second.
    pub const BODIES: u32 = 2 << 30;
    const COLLIDERS: u32 = 3 << 30;

    pub fn of(partner: Partner) -> Self {
        match partner {
            Partner::Body(slot) => Self(Self::BODIES + slot),
            Partner::Collider(slot) => Self(Self::COLLIDERS + slot),
        }
    }

    #[inline]
    pub fn is_wall(self) -> bool {
        self.0 >= Self::BODIES
    }

    #[inline]
    pub fn is_body(self) -> bool {
        (Self::BODIES..Self::COLLIDERS).contains(&self.0)
    }

    pub fn partner(self) -> Option<Partner> {
        match self.0 {
            _ if self >= Self::GROUND => None,
            Self::COLLIDERS.. => Some(Partner::Collider(self.0 - Self::COLLIDERS)),
            Self::BODIES.. => Some(Partner::Body(self.0 - Self::BODIES)),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Link {
    /// On the grain, over the density.
    pub force: Vec3,
    pub other: Other,
}

/// What a grain's links say of it, as bits. It is all that the CPU needs of them between steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary(pub u16);

impl Summary {
    /// It touches anything, the ground, and a body or a collider.
    pub const TOUCHES: u16 = 1;
    pub const ON_GROUND: u16 = 1 << 1;
    pub const AT_WALL: u16 = 1 << 2;
    /// See [`BEARING`].
    pub const BORNE: u16 = 1 << 3;
    pub const TRODDEN: u16 = 1 << 4;
    pub const PINCHED: u16 = 1 << 5;
    /// Only a device sets these: it touches a collider that moves, a wall has pushed it in the step, and it is still arriving.
    pub const CARRIED: u16 = 1 << 6;
    pub const HAS_STRUCK: u16 = 1 << 7;
    pub const IS_ARRIVING: u16 = 1 << 8;
    /// A software adapter has ended one of its searches early.
    pub const WAS_CUT: u16 = 1 << 9;
    pub const BITS: u32 = u16::BITS;

    /// Whether it has any of these `bits`.
    #[inline]
    pub fn has(self, bits: u16) -> bool {
        self.0 & bits != 0
    }
}

/// Those in use come first, and of those the walls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Links {
    all: [Link; LINKS],
    count: u32,
    /// If only a device has them. Then there are none here.
    on_device: Option<Summary>,
}

impl Default for Links {
    fn default() -> Self {
        Self { all: [Link { other: Other::NOTHING, force: Vec3::ZERO }; LINKS], count: 0, on_device: None }
    }
}

impl FromIterator<Link> for Links {
    fn from_iter<I: IntoIterator<Item = Link>>(all: I) -> Self {
        let mut links = Self::default();
        for link in all {
            links.push(link);
        }
        links
    }
}

impl Links {
    pub fn on_device(summary: Summary) -> Self {
        Self { on_device: Some(summary), ..Self::default() }
    }

    pub fn are_on_device(&self) -> bool {
        self.on_device.is_some()
    }

    /// Whether a device has them, and has reported any of these `bits` of a [`Summary`].
    #[inline]
    pub fn are_reported(&self, bits: u16) -> bool {
        self.on_device.is_some_and(|summary| summary.has(bits))
    }

    /// Wherever they are.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.count == 0 && !self.are_reported(Summary::TOUCHES)
    }

    /// Whether the first is to a body or a collider, wherever they are.
    pub fn is_at_wall(&self) -> bool {
        self.are_reported(Summary::AT_WALL) || self.all().first().is_some_and(|link| link.other.partner().is_some())
    }

    /// `up` is against gravity.
    pub fn summary(&self, up: Vec3A) -> Summary {
        self.on_device.unwrap_or_else(|| {
            let bit = |bit: u16, is_set: bool| bit * u16::from(is_set);
            let from_ground = self.force_of(Other::GROUND).normalize_or_zero();
            let mut bits = 0;
            for &Link { force, other } in self.all() {
                bits |= Summary::TOUCHES | bit(Summary::ON_GROUND, other == Other::GROUND);
                if other.partner().is_some() {
                    let way = force.normalize();
                    let rise = up.dot(way.into());
                    bits |=
                        Summary::AT_WALL | bit(Summary::BORNE, rise > BEARING) | bit(Summary::TRODDEN, rise < -BEARING);
                    bits |= bit(Summary::PINCHED, way.dot(from_ground) < -BEARING);
                }
            }
            Summary(bits)
        })
    }

    /// Those that are here.
    #[inline]
    pub fn all(&self) -> &[Link] {
        &self.all[..self.count as usize]
    }

    pub fn clear(&mut self) {
        (self.count, self.on_device) = (0, None);
    }

    /// One that finds no room is forgotten, and builds up its force again.
    #[inline]
    pub fn push(&mut self, link: Link) {
        if let Some(place) = self.all.get_mut(self.count as usize) {
            (*place, self.count) = (link, self.count + 1);
        }
    }

    #[inline]
    pub fn force_of(&self, other: Other) -> Vec3 {
        // Without a branch for each link, which could not be predicted.
        let matches = self.all.iter().rev().fold(0u32, |bits, link| bits << 1 | u32::from(link.other == other));
        self.all().get(matches.trailing_zeros() as usize).map_or(Vec3::ZERO, |link| link.force)
    }
}

/// How a grain takes part in a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    #[default]
    Awake,
    /// It is in flight, and meets walls. It passes through grains until some that are held catch it.
    Arriving,
    /// It is a copy of a sleeper, on which others may rest.
    Still,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BedGrain {
    pub position: DVec3,
    pub velocity: Vec3,
    /// In m³.
    pub volume: f64,
    pub radius: f32,
    /// As for a grain in flight.
    pub luck: f32,
    /// The face of the terrain that it was last over.
    pub face: u32,
    /// What the links of others call it.
    pub id: Other,
    /// What bears its weight, directly or through others.
    pub holder: Other,
    pub role: Role,
    /// How far it has moved lately: a sum of its motion that fades, in m. One that only rattles has next to none.
    pub drift: Vec3,
    /// For how many seconds it has been slow, and for how many it has touched nothing.
    pub quiet: f32,
    pub adrift: f32,
    /// The count of searches when its links were last renewed. Of two grains, the later one knows their force.
    pub renewed: u64,
    pub links: Links,
}

impl BedGrain {
    /// Its holder, and the walls that it touches unless a device has its links.
    pub fn bearers(&self) -> impl Iterator<Item = Other> {
        self.links.all().iter().map(|link| link.other).take_while(|other| other.is_wall()).chain([self.holder])
    }

    pub fn is_whole(&self) -> bool {
        self.position.is_finite()
            && self.velocity.is_finite()
            && (0.0..f64::INFINITY).contains(&self.volume)
            && (0.0..f32::INFINITY).contains(&self.radius)
            && self.links.all().iter().all(|link| link.force.is_finite())
    }
}
