//! The shape of a tool: its outline, and the height of its underside.

use std::f64::consts::{PI, SQRT_2};

use glam::DVec2;

use super::outline::{Outline, distance_to};
use crate::base::error::{Error, Result};
use crate::geometry::terrain::Terrain;
use crate::physics::sand::{StampSettings, StampShape};

const MAX_POINTS: usize = 1000;
/// A wider tool is given vertices further apart than the resolution.
const MOST_SPACINGS: f64 = 128.0;

#[derive(Clone, Debug)]
pub(crate) struct Blade {
    pub shape: StampShape,
    /// Half its full width, in m.
    pub radius: f64,
    /// Of the stamp: negative if it raises the ground.
    pub depth: f64,
    /// The distance between the vertices that it makes, in m.
    pub spacing: f64,
    /// Its own x axis.
    pub axis: DVec2,
    /// `None` for a round one, whose corners depend on the way it moves.
    pub outline: Option<Outline>,
}

impl Blade {
    pub fn new(settings: &StampSettings, terrain: &Terrain) -> Result<Self> {
        let refuse = |cause: &str, remedy: &str| Err(Error::new(cause, remedy).about("points"));
        let StampSettings { shape, depth, ref points, .. } = *settings;
        // A turn about +y takes x towards −z.
        let axis = DVec2::from_angle(-settings.rotation.to_radians());
        let mut size = settings.size.unwrap_or(1.0);
        let outline = match shape {
            StampShape::Polygon if points.len() > MAX_POINTS => {
                return refuse("this polygon has too many `points`", &format!("give at most {MAX_POINTS}"));
            }
            StampShape::Polygon if !points.is_empty() => {
                let spans = points.iter().flat_map(|a| points.iter().map(move |b| (a - b).max_element()));
                let own = spans.fold(f64::MIN_POSITIVE, f64::max);
                size = settings.size.unwrap_or(own);
                let outline = Outline::enclosed_by(points.iter().map(|at| axis.rotate(at / own * size)).collect());
                if outline.is_empty() {
                    return refuse("these `points` enclose nothing", "give three or more that are not in one line");
                }
                Some(outline)
            }
            _ if !points.is_empty() => return refuse("only a polygon has `points`", "set `shape = \"polygon\"`"),
            StampShape::Polygon => Some(Outline::regular(6, 0.5 * size * axis)),
            StampShape::Square | StampShape::Pyramid => {
                Some(Outline::regular(4, size / SQRT_2 * DVec2::from_angle(0.25 * PI).rotate(axis)))
            }
            StampShape::Circle | StampShape::Sphere | StampShape::Cone => None,
        };
        let [low, high] = terrain.corners();
        let spacing = terrain.spacing_for(size.min((high - low).max_element()), MOST_SPACINGS);
        Ok(Self { shape, radius: 0.5 * size, depth, spacing, axis, outline })
    }

    pub fn is_flat(&self) -> bool {
        matches!(self.shape, StampShape::Circle | StampShape::Square | StampShape::Polygon)
    }

    pub fn is_convex(&self) -> bool {
        self.shape != StampShape::Polygon
    }

    /// The ground that it covers on its way along `path`.
    pub fn outline(&self, path: [DVec2; 2]) -> Outline {
        self.outline.as_ref().map_or_else(|| self.circle(path), |outline| outline.swept(path, self.is_convex()))
    }

    /// It has a corner at each side of the way, so that a furrow has the full width.
    fn circle(&self, path @ [from, to]: [DVec2; 2]) -> Outline {
        let quarter = (0.5 * PI * self.radius / self.spacing).ceil().clamp(6.0, 128.0) as usize;
        Outline::regular(4 * quarter, self.radius * (to - from).normalize_or(self.axis)).swept(path, true)
    }

    /// The lines along which its underside is creased, its tip among them.
    pub fn creases(&self, path @ [_, to]: [DVec2; 2]) -> Vec<[DVec2; 2]> {
        let ridges = self.outline.iter().flat_map(Outline::corners).map(|corner| [to, to + 0.99 * corner]);
        if self.is_flat() { Vec::new() } else { ridges.chain([path]).collect() }
    }

    /// How far above its tip the underside passes over `at`, on its way along `path`.
    pub fn rise(&self, at: DVec2, path @ [from, to]: [DVec2; 2]) -> f64 {
        let (radius, slope) = (self.radius, self.depth.abs() / self.radius);
        match self.shape {
            StampShape::Circle | StampShape::Square | StampShape::Polygon => 0.0,
            StampShape::Sphere => radius - (radius * radius - distance_to(path, at).powi(2)).max(0.0).sqrt(),
            StampShape::Cone => slope * distance_to(path, at),
            StampShape::Pyramid => {
                let own = |vector: DVec2| DVec2::new(vector.dot(self.axis), vector.dot(self.axis.perp()));
                let (at, way) = (own(at - from), own(to - from));
                // It is lowest at an end of the path, or where one of its ridges passes over.
                let ridges = [1.0, -1.0].map(|side| (at.x + side * at.y) / (way.x + side * way.y));
                let times = ridges.into_iter().filter(|time| (0.0..1.0).contains(time)).chain([0.0, 1.0]);
                slope * times.map(|time| (at - way * time).abs().max_element()).fold(f64::MAX, f64::min)
            }
        }
    }
}
