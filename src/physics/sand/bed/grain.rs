//! A grain of the bed, and the contact forces that it remembers.

use glam::{DVec3, Vec3};

use crate::physics::contact::Partner;

/// The contacts whose forces a grain remembers. It has about five.
pub(crate) const LINKS: usize = 10;

/// What a grain touches or rests on, in one word: another grain, a body, a collider or the ground.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub other: Other,
    /// On the grain, over the density.
    pub force: Vec3,
}

/// Those in use come first, and of those the walls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Links {
    all: [Link; LINKS],
    count: u32,
}

impl Default for Links {
    fn default() -> Self {
        Self { all: [Link { other: Other::NOTHING, force: Vec3::ZERO }; LINKS], count: 0 }
    }
}

impl Links {
    #[inline]
    pub fn all(&self) -> &[Link] {
        &self.all[..self.count as usize]
    }

    pub fn clear(&mut self) {
        self.count = 0;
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
    pub fn touches(&self, other: Other) -> bool {
        self.links.all().iter().any(|link| link.other == other)
    }

    /// The walls that it touches, and its holder.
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
