//! The keys of the ground, its stamps and its emitters.

use glam::{DVec2, Vec3};

use crate::base::param::{Color, Scale, choices, parameters};
use crate::physics::contact::Bearing;

const SECONDS: Scale = Scale::new("s", 0.0, 1e9).usually(0.0, 20.0);

/// Grains that touch are made large enough that no more than so many are poured in a second.
const GRAINS_A_SECOND: f64 = 12_000.0;
/// Of sand that stands upright, in Pa.
const COHESION: f64 = 2e3;

/// What the ground is made of. `docs/sand.md` gives the figures of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SandMaterial {
    /// Dry sand.
    Dry,
    /// Wet sand, which stands steeper.
    Wet,
    /// Light and soft.
    Snow,
    /// Firm, and hardly moved by wind.
    Gravel,
    /// It neither yields nor slides.
    Rock,
}
choices!(SandMaterial { Dry = "dry", Wet = "wet", Snow = "snow", Gravel = "gravel", Rock = "rock" });

parameters! {
    /// The keys of the `[terrain]` table that take effect at once.
    pub TerrainSettings {
        /// What the ground is made of. It chooses every automatic value here.
        material: SandMaterial = SandMaterial::Dry, Scale::NONE;
        /// The steepest slope on which the sand rests. At 90 nothing slides.
        repose_angle: Option<f64> = None, Scale::new("°", 1.0, 90.0).usually(10.0, 90.0);
        /// Raindrops on each square metre in a second.
        rain: f64 = 0.0, Scale::new("1/m²s", 0.0, 1e6).usually(0.0, 100.0);
        /// Multiplies how much sand wind and rain carry off.
        erosion: f64 = 1.0, Scale::new("", 0.0, 100.0).usually(0.0, 5.0);
        /// Bekker's kφ: the pressure that sinks a wide plate by 1 m. From 1e11 on, the ground does not yield.
        firmness: Option<f64> = None, Scale::new("Pa/m^n", 1.0, 1e12).usually(1e4, 1e7);
        /// Bekker's kc, which bears a narrow body better than a wide one.
        cohesion: Option<f64> = None, Scale::new("Pa/m^(n-1)", 0.0, 1e12).usually(0.0, 2e4);
        /// Bekker's n: pressure grows with this power of the sinkage.
        sinkage_exponent: f64 = 1.0, Scale::new("", 0.1, 3.0).usually(0.5, 1.6);
        /// The side of the cube of sand that one particle carries. Automatic is a quarter of the resolution, or up to half
        /// for a heavy stream that may fall on something, or for a large scoop.
        grain_size: Option<f64> = None, Scale::new("m", 1e-5, 1e4).usually(0.005, 0.05);
        /// The colour, in place of the material's.
        color: Option<Color> = None, Scale::NONE;
    }
}

/// The soil's properties: a material with the user's overrides applied.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Soil {
    /// In degrees.
    pub repose_angle: f64,
    pub bearing: Bearing,
    /// How readily wind and rain carry it off; 1 for dry sand.
    pub erosion: f64,
    /// In m.
    pub grain_size: f64,
    pub color: Color,
}

impl Soil {
    pub fn choose(settings: &TerrainSettings, resolution: f64) -> Self {
        let (repose_angle, firmness, cohesion, density, looseness, color) = match settings.material {
            SandMaterial::Dry => (34.0, 4e5, 1e3, 1600.0, 1.0, 0xdcbf8e),
            SandMaterial::Wet => (60.0, 1.2e6, 5e3, 1900.0, 0.5, 0xab9069),
            SandMaterial::Snow => (45.0, 4e4, 1e3, 300.0, 1.0, 0xf0f4fa),
            SandMaterial::Gravel => (40.0, 3e6, 0.0, 1800.0, 0.1, 0x98938a),
            SandMaterial::Rock => (90.0, 1e12, 0.0, 2600.0, 0.0, 0x8a8378),
        };
        let repose_angle = settings.repose_angle.unwrap_or(repose_angle);
        Self {
            repose_angle,
            bearing: Bearing {
                firmness: settings.firmness.unwrap_or(firmness),
                cohesion: settings.cohesion.unwrap_or(cohesion),
                exponent: settings.sinkage_exponent,
                density,
                friction: repose_angle.min(45.0).to_radians().tan(),
            },
            erosion: settings.erosion * looseness,
            grain_size: Self::grain_size(settings, resolution, 0.0),
            color: settings.color.unwrap_or(Color::hex(color)),
        }
    }

    /// `rate` is what may be poured onto bodies and colliders, in m³/s.
    pub fn grain_size(settings: &TerrainSettings, resolution: f64, rate: f64) -> f64 {
        settings.grain_size.unwrap_or((rate / GRAINS_A_SECOND).cbrt().clamp(0.25 * resolution, 0.5 * resolution))
    }

    /// Whether some settings could have chosen it, as they have unless it comes from a damaged snapshot.
    pub fn is_whole(&self) -> bool {
        let Bearing { firmness, cohesion, exponent, density, friction } = self.bearing;
        let amounts = [firmness, cohesion, exponent, density, friction, self.erosion, self.grain_size];
        amounts.iter().all(|amount| (0.0..f64::INFINITY).contains(amount))
            && self.grain_size > 0.0
            && (0.0..=90.0).contains(&self.repose_angle)
    }

    /// Coulomb's, in Pa: what lets sand stand steeper than its friction would.
    pub fn cohesion(&self) -> f64 {
        COHESION * (self.repose_angle / 45.0 - 1.0).max(0.0)
    }

    /// The steepest slope at rest, as rise over run.
    pub fn repose(&self) -> f64 {
        self.repose_angle.to_radians().tan()
    }
}

/// The tool of a stamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StampShape {
    /// A disc.
    Circle,
    /// A square plate.
    Square,
    /// A ball.
    Sphere,
    /// A cone, tip down.
    Cone,
    /// A square pyramid, tip down.
    Pyramid,
    /// A plate with the outline of the stamp's `points`.
    Polygon,
}
choices!(StampShape {
    Circle = "circle",
    Square = "square",
    Sphere = "sphere",
    Cone = "cone",
    Pyramid = "pyramid",
    Polygon = "polygon",
});

parameters! {
    /// The keys of a `[[stamp]]` table.
    pub StampSettings {
        /// The tool. A circle, a square and a polygon have a flat bottom.
        shape: StampShape = StampShape::Circle, Scale::NONE;
        /// The x and z of its middle.
        position: DVec2 = DVec2::ZERO, Scale::POSITION;
        /// Its full width. Automatic is 1 m, or a polygon's own units.
        size: Option<f64> = None, Scale::LENGTH;
        /// How far its lowest point goes below the surface at `position`. Negative raises the ground, and
        /// 0 only forces the outline into the mesh.
        depth: f64 = 0.0, Scale::new("m", -1e4, 1e4).usually(-1.0, 1.0);
        /// Turns it about the y axis.
        rotation: f64 = 0.0, Scale::ROTATION;
        /// A polygon's corners, from `position`. Without any it is a hexagon.
        points: Vec<DVec2> = Vec::new(), Scale::POSITION;
        /// When it comes down.
        at: f64 = 0.0, SECONDS;
        /// Where it is then dragged, at the same level. Automatic leaves it in place.
        to: Option<DVec2> = None, Scale::POSITION;
        /// How long the drag takes.
        duration: f64 = 1.0, SECONDS;
        /// Pile what it digs around it, and take what it raises from there. Otherwise sand is removed or added.
        displace: bool = true, Scale::NONE;
    }
}

parameters! {
    /// The keys of an `[emitter.NAME]` table.
    pub EmitterSettings {
        /// How much sand it pours.
        rate: f64 = 0.05, Scale::new("m³/s", 0.0, 1e6).usually(0.0, 0.2);
        /// Where the sand comes out.
        position: Vec3 = Vec3::new(0.0, 2.0, 0.0), Scale::POSITION.usually(-4.0, 4.0);
        /// The velocity with which it comes out.
        velocity: Vec3 = Vec3::ZERO, Scale::VELOCITY.usually(-5.0, 5.0);
        /// The radius of the stream. Automatic grows with the rate.
        radius: Option<f64> = None, Scale::new("m", 0.0, 1e5).usually(0.0, 1.0);
        /// When it starts.
        at: f64 = 0.0, SECONDS;
        /// How long it pours. Automatic is for ever.
        duration: Option<f64> = None, SECONDS;
    }
}

/// It sets the pace of sliding, hopping and running water, whatever the world's gravity; in m/s².
pub(super) const GRAVITY: f64 = 9.81;
