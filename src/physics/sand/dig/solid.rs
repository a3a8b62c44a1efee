//! A body or a collider as the ground meets it: points on its surface, and what it takes up of a column of sand.

use glam::{DVec2, DVec3, Vec3, Vec3A, Vec3Swizzles};

use crate::geometry::mesh::{Bounds, blend, segment_hit};
use crate::geometry::terrain::{Mark, NONE, Terrain};
use crate::physics::contact::{Collider, Facet, Ground, Obstacle};
use crate::physics::soft::Body;

/// Ground this near under something is held by it, as a fraction of the resolution. Sand rises by less in a step, so none
/// gets through a thin floor.
pub(super) const HEADROOM: f64 = 0.3;
/// A wider thing is given vertices further apart than the resolution.
const MOST_SPACINGS: f64 = 256.0;
/// Looking for the highest ground near something may take in so many faces. Past that it would cost more than it saves.
const MOST_FACES: usize = 16_384;
/// A face is steep if its normal rises by less than this.
pub(super) const STEEP: f32 = 0.5;

pub(in crate::physics::sand) struct Solid<'a> {
    pub obstacle: Obstacle<'a>,
    /// Takes the obstacle's coordinates to those of the sand that touches it.
    base: DVec3,
    /// Its longest side, in m.
    pub size: f64,
    /// Of its centre, in m/s.
    pub velocity: Vec3A,
}

/// A small piece of a surface.
#[derive(Clone, Copy)]
pub(in crate::physics::sand) struct Sample {
    pub point: DVec3,
    pub normal: Vec3A,
    pub velocity: Vec3A,
    /// In m².
    pub area: f32,
    /// Its triangle, and the weights of that one's corners.
    pub face: u32,
    pub weights: Vec3,
    /// The terrain's face there, and how far the piece is below that, in m.
    pub ground: u32,
    pub depth: f64,
    /// How far it is below the loose surface.
    pub sinkage: f64,
}

/// The heights between which a solid fills a column. They are the same for a sheet.
#[derive(Clone, Copy)]
pub(in crate::physics::sand) struct Span {
    pub under: f64,
    pub top: f64,
    /// Of its underside, and of its top.
    pub velocities: [Vec3A; 2],
}

impl Span {
    /// Whether sand that stands this high touches it from below, or stands beside it.
    pub fn holds(&self, height: f64, resolution: f64) -> bool {
        let headroom = HEADROOM * resolution;
        height > self.under - headroom && height < (self.top - 0.01 * headroom).max(self.under + headroom)
    }
}

impl<'a> Solid<'a> {
    /// `seconds` is the length of a step. The body's tree must be current.
    pub fn of_body(body: &'a Body, seconds: f32) -> Self {
        let origin = body.origin.as_dvec3();
        let velocity = match body.frames[..] {
            [frame] => frame.velocity.as_vec3a(),
            _ => body.live().iter().zip(&body.rest.mass_shares).map(|(particle, share)| particle.v() * *share).sum(),
        };
        let base = origin - f64::from(Ground::clearance(body)) * DVec3::Y;
        Self { obstacle: Obstacle::of_body(body, origin, seconds), base, size: body.rest.size.into(), velocity }
    }

    pub fn of_collider(slot: u32, collider: &'a Collider, terrain: &Terrain, seconds: f32) -> Self {
        // The origin of scenery or of a plane may be far from where it meets the sand.
        let bounds = collider.shape.bounds();
        let base = if bounds.is_some() { collider.travelled.pose.0 } else { terrain.top_center().with_y(0.0) };
        let obstacle = Obstacle::of_collider(slot, collider, base, [0.0, seconds]);
        let velocity = obstacle.velocity_at(obstacle.bounds.center().into());
        Self { obstacle, base, size: bounds.map_or(f64::INFINITY, |own| own.size().into()), velocity }
    }

    pub fn local(&self, point: DVec3) -> Vec3A {
        (point - self.base).as_vec3a()
    }

    pub fn spacing(&self, terrain: &Terrain) -> f64 {
        let [low, high] = terrain.corners();
        terrain.spacing_for(self.size.min((high - low).max_element()), MOST_SPACINGS)
    }

    /// Whether any of its surface is within about `reach` of a point.
    pub fn is_near(&self, point: DVec3, reach: f64) -> bool {
        let (region, mut is_near) = (Bounds::of([self.local(point)]).grown(reach as f32), false);
        if self.obstacle.bounds.overlaps(&region) {
            self.obstacle.facets(&region, |_| is_near = true);
        }
        is_near
    }

    /// [`Self::is_near`], but a floor that is no higher than the point does not count.
    pub fn rises_near(&self, point: DVec3, reach: f64) -> bool {
        self.top() > point.y + 1e-3 * reach - if self.size.is_finite() { reach } else { 0.0 }
            && self.is_near(point, reach)
    }

    /// The height of its highest point.
    pub fn top(&self) -> f64 {
        self.base.y + f64::from(self.obstacle.bounds.max.y)
    }

    /// Whether it turns or deforms much more than it travels, as a scoop that tips does.
    pub fn is_near_still(&self, seconds: f64) -> bool {
        f64::from(self.velocity.length()) * seconds < 0.1 * f64::from(self.obstacle.travel)
    }

    /// How high the ground can be within `margin` of it.
    pub fn ceiling(&self, terrain: &Terrain, margin: f32) -> f64 {
        let Bounds { min, max } = self.obstacle.bounds.grown(margin);
        terrain.ceiling_within([min, max].map(|corner| self.base.xz() + corner.xz().as_dvec2()), MOST_FACES)
    }

    /// The pieces of its surface that are over the terrain and no higher than a [`Self::ceiling`] reaches, about `spacing`
    /// apart. Each is taken `ahead` seconds further on its way, and only from faces whose normals are `wanted`.
    pub fn samples(
        &self,
        (terrain, ceiling): (&Terrain, f64),
        spacing: f64,
        ahead: f32,
        wanted: impl Fn(Vec3A) -> bool,
    ) -> Vec<Sample> {
        let ([low, high], ceiling) = (terrain.corners(), ceiling + HEADROOM * terrain.resolution());
        let corners =
            [(low, f64::from(f32::MIN / 8.0)), (high, ceiling)].map(|(at, y)| self.local(DVec3::new(at.x, y, at.y)));
        let bounds = self.obstacle.bounds;
        let region =
            Bounds { min: corners[0].max(bounds.min), max: corners[1].min(bounds.max) }.grown(self.obstacle.travel);
        let (mut samples, mut ground) = (Vec::new(), NONE);
        if region.min.cmpgt(region.max).any() {
            return samples;
        }
        self.obstacle.facets(&region, |facet| {
            let Some(normal) = facet.normal().filter(|&normal| wanted(normal)) else { return };
            spread(&facet, spacing as f32, |weights, area| {
                let velocity = blend(facet.velocities, weights);
                let point = self.base + (blend(facet.corners, weights) + velocity * ahead).as_dvec3();
                if point.y < ceiling && terrain.contains(point.xz()) {
                    let spot = terrain.locate(point.xz(), ground);
                    let depth = terrain.height_of(&spot) - point.y;
                    let sinkage = depth + terrain.blend(&spot, |own| own.sunk.into());
                    ground = spot.face;
                    samples.push(Sample {
                        point,
                        normal,
                        velocity,
                        area,
                        face: facet.face,
                        weights,
                        ground,
                        depth,
                        sinkage,
                    });
                }
            });
        });
        samples
    }

    /// What it fills of the column at this x and z, from the bottom up.
    pub fn spans(&self, at: DVec2) -> impl Iterator<Item = Span> + use<> {
        let (at, bounds) = (self.local(DVec3::new(at.x, self.base.y, at.y)), self.obstacle.bounds);
        let mut crossings = Vec::new();
        if self.size.is_infinite() {
            // A plane is solid on one side.
            let (distance, normal) = self.obstacle.nearest(at);
            let level = self.base.y - f64::from(distance / normal.y);
            let ends = if normal.y < 0.0 { [level, f64::INFINITY] } else { [f64::NEG_INFINITY, level] };
            crossings.extend(
                ends.into_iter().zip([false, true]).filter(|_| !level.is_nan()).map(|(y, up)| (y, up, Vec3A::ZERO)),
            );
        } else if (bounds.min.x..=bounds.max.x).contains(&at.x) && (bounds.min.z..=bounds.max.z).contains(&at.z) {
            let margin = 0.01 * self.size as f32;
            let ends = [bounds.min.y - margin, bounds.max.y + margin].map(|y| at.with_y(y));
            self.obstacle.facets(&Bounds::of(ends), |facet| {
                crossings.extend(segment_hit(ends, facet.corners).map(|(along, faces_up)| {
                    let velocity = facet.velocities.iter().sum::<Vec3A>() / 3.0;
                    (self.base.y + f64::from(ends[0].lerp(ends[1], along).y), faces_up, velocity)
                }));
            });
            crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let (mut crossings, is_sheet) =
            (crossings.into_iter().peekable(), self.obstacle.body().is_some() && self.obstacle.is_two_sided());
        std::iter::from_fn(move || {
            let first = crossings.next()?;
            let last = crossings.next_if(|next| !first.1 && next.1 && !is_sheet).unwrap_or(first);
            Some(Span { under: first.0, top: last.0, velocities: [first.2, last.2] })
        })
    }

    /// The part of a column that its steep faces have passed through in the last `seconds`. A thin blade is never in one.
    pub fn swept(&self, at: DVec2, seconds: f32, ceiling: f64) -> Option<Span> {
        let (top, travel) = (self.local(DVec3::new(at.x, ceiling, at.y)), self.obstacle.travel);
        let (at, mut swept) = (top.with_y(0.0), None::<Span>);
        let region = Bounds::of([top.with_y(self.obstacle.bounds.min.y), top]).grown(travel);
        self.obstacle.facets(&region, |facet| {
            let Some(normal) = facet.normal().filter(|normal| normal.y.abs() < STEEP) else { return };
            let velocity = facet.velocities.iter().sum::<Vec3A>() / 3.0;
            // Only its motion across itself counts, or a spinning wheel would dig beside itself.
            let way = normal.with_y(0.0) * (velocity.dot(normal) * seconds / (1.0 - normal.y * normal.y));
            let Some(forward) = way.try_normalize() else { return };
            // Where the triangle's sides cross the upright plane along that way: how far ahead, and how high.
            let aside = |corner: Vec3A| (corner - at).dot(forward.cross(Vec3A::Y));
            let mut ends = (0..3).filter_map(|side| {
                let [a, b] = [side, (side + 1) % 3].map(|corner| facet.corners[corner]);
                let point =
                    ((aside(a) > 0.0) != (aside(b) > 0.0)).then(|| a.lerp(b, aside(a) / (aside(a) - aside(b))))?;
                Some([(point - at).dot(forward) / way.length(), point.y])
            });
            let Some((a, b)) = ends.next().zip(ends.next()) else { return };
            if a[0].max(b[0]) >= 0.0 && a[0].min(b[0]) <= 1.0 {
                let height = |own: [f32; 2], other: [f32; 2]| match own[0].clamp(0.0, 1.0) {
                    ahead if ahead == own[0] => own[1],
                    ahead => own[1] + (other[1] - own[1]) * (ahead - own[0]) / (other[0] - own[0]),
                };
                let [a, b] = [height(a, b), height(b, a)].map(|y| self.base.y + f64::from(y));
                let (under, top) =
                    swept.map_or((a.min(b), a.max(b)), |own| (own.under.min(a).min(b), own.top.max(a).max(b)));
                swept = Some(Span { under, top, velocities: [velocity; 2] });
            }
        });
        swept
    }

    /// Where a straight line first meets it, and the normal there, which faces back along the line.
    pub fn first_hit(&self, from: DVec3, to: DVec3) -> Option<(DVec3, Vec3A)> {
        let (ends, mut first) = ([from, to].map(|end| self.local(end)), None::<(f32, Vec3A)>);
        if !self.obstacle.bounds.overlaps(&Bounds::of(ends)) {
            return None;
        }
        self.obstacle.facets(&Bounds::of(ends), |facet| {
            if let Some(((along, leaves), normal)) =
                segment_hit(ends, facet.corners).and_then(|hit| Some((hit, facet.normal()?)))
                && first.is_none_or(|first| along < first.0)
            {
                first = Some((along, if leaves { -normal } else { normal }));
            }
        });
        first.map(|(along, normal)| (from.lerp(to, along.into()), normal))
    }

    /// Where it stands in the way of sand that would slide along the edge between two vertices.
    pub fn barrier(&self, terrain: &Terrain, from: u32, to: u32) -> Option<(DVec3, Vec3A)> {
        let [from, to] = [from, to].map(|end| terrain.point(end).position());
        let level = from.y.max(to.y) + 0.1 * terrain.resolution();
        self.first_hit(from.with_y(level), to.with_y(level))
    }

    /// Whether sand beside a vertex stands so high that it would slide onto the `top` of the solid there. `repose` is a slope.
    pub fn is_overtopped(&self, terrain: &Terrain, vertex: u32, top: f64, repose: f64) -> bool {
        terrain.net.neighbours(vertex).any(|other| {
            let own = terrain.point(other);
            let level = own.height - repose * own.at.distance(terrain.at(vertex));
            level > top && !own.is(Mark::Held) && self.barrier(terrain, other, vertex).is_none()
        })
    }
}

/// Cuts a triangle into pieces about `spacing` wide, in rows beside its shortest side, and reports the weights of each
/// one's middle, and its area.
fn spread(facet: &Facet, spacing: f32, mut report: impl FnMut(Vec3, f32)) {
    let [a, b, c] = facet.corners;
    let sides = Vec3::new(b.distance(c), c.distance(a), a.distance(b));
    let (apex, area) = (sides.min_position(), 0.5 * (b - a).cross(c - a).length());
    let [tip, left, right] = [0, 1, 2].map(|turn| Vec3::AXES[(apex + turn) % 3]);
    let rows = (sides.max_element() / spacing).ceil().clamp(1.0, 4.0 * MOST_SPACINGS as f32);
    for row in 0..rows as u32 {
        let [near, far] = [row, row + 1].map(|row| row as f32 / rows);
        // The centroid of a trapezium.
        let out = 2.0 / 3.0 * (far.powi(3) - near.powi(3)) / (far * far - near * near);
        let pieces = (sides.min_element() * out / spacing).ceil().clamp(1.0, rows);
        for piece in 0..pieces as u32 {
            report(
                tip.lerp(left.lerp(right, (piece as f32 + 0.5) / pieces), out),
                area * (far * far - near * near) / pieces,
            );
        }
    }
}
