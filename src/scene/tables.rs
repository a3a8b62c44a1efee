//! The keys that only building a scene reads. The live ones are declared beside the physics.

use glam::{UVec3, Vec3};

use crate::base::error::{Error, Result};
use crate::base::param::{Extent, Plan, Scale, choices, parameters};
use crate::geometry::mesh::lattice::MAX_CELLS;
use crate::geometry::mesh::{Primitive, Region, Resolution};
use crate::physics::contact::ColliderSettings;
use crate::physics::joint::{JointKind, JointSettings};
use crate::physics::sand::TerrainSettings;
use crate::physics::soft::{BodySettings, InteriorStruts};

parameters! {
    /// The keys of a `[body.NAME]` table that say what it is and how it starts.
    BodySource {
        /// A built-in shape. Automatic is a sphere, unless there is a `mesh`.
        shape: Option<Primitive> = None, Scale::NONE;
        /// A model file, relative to the scene file: OBJ, STL, PLY or glTF. Or "built-in:NAME", for `bucket`,
        /// `bunny`, `drum`, `hourglass`, `jelly`, `l-piece`, `scoop` or `t-piece`.
        mesh: String = String::new(), Scale::NONE;
        /// The longest side of the bounding box, or all three. Automatic is 1 m, or a mesh's own units.
        size: Option<Extent> = None, Scale::LENGTH;
        /// The points that a rope runs through.
        path: Vec<Vec3> = Vec::new(), Scale::POSITION;
        /// The diameter of a rope.
        thickness: f32 = 0.02, Scale::new("m", 1e-4, 1e3).usually(0.005, 0.2);
        /// The centre of the bounding box. Automatic is the origin, or the own coordinates of a mesh or a rope.
        position: Option<Vec3> = None, Scale::POSITION;
        /// Turns about the world's x, then y, then z axis, through `position`.
        rotation: Vec3 = Vec3::ZERO, Scale::ROTATION;
        /// The velocity at the start.
        velocity: Vec3 = Vec3::ZERO, Scale::VELOCITY;
        /// The turning about the centre of mass at the start.
        spin: Vec3 = Vec3::ZERO, Scale::SPIN;
        /// The time at which it appears.
        at: f64 = 0.0, Scale::new("s", 0.0, 1e9).usually(0.0, 20.0);
        /// The number of particles to simulate. Exact simulates the model's own vertices.
        cage: Resolution = Resolution::Auto, Scale::new("", 4.0, 1e6).usually(100.0, 4000.0);
        /// About how many cells a solid has. Automatic is enough for it to bend and twist truly, up to 600.
        cells: Option<u32> = None, Scale::new("", 1.0, MAX_CELLS as f64).usually(20.0, 5000.0);
        /// Keep an open mesh open in any material, and make cloth the default. Cloth always stays open.
        sheet: bool = false, Scale::NONE;
        /// Struts through the inside: to the opposite particle, or between all pairs.
        interior_struts: InteriorStruts = InteriorStruts::None, Scale::NONE;
        /// Vertices of the model, counted from 0, whose particles do not move.
        pins: Vec<u32> = Vec::new(), Scale::NONE;
        /// All that starts in these boxes, in world coordinates, is held as in a clamp.
        pin_region: Region = Region::default(), Scale::POSITION;
        /// A grid of copies, named NAME-1, NAME-2 and so on, with the first at `position`.
        copies: UVec3 = UVec3::ONE, Scale::new("", 1.0, 1e4).usually(1.0, 10.0);
        /// The numbers of copies to leave out.
        omit: Vec<u32> = Vec::new(), Scale::NONE;
        /// From one copy to the next. Automatic leaves room to turn.
        spacing: Option<Vec3> = None, Scale::POSITION;
        /// Turn each copy at random, the same way in every run.
        tumble: bool = false, Scale::NONE;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColliderKind {
    Plane,
    Box,
    Sphere,
    Cylinder,
    Capsule,
}
choices!(ColliderKind { Plane = "plane", Box = "box", Sphere = "sphere", Cylinder = "cylinder", Capsule = "capsule" });

parameters! {
    /// The keys of a `[collider.NAME]` table that say what it is.
    ColliderSource {
        /// A built-in shape. Automatic is an endless plane, unless there is a `mesh`.
        shape: Option<ColliderKind> = None, Scale::NONE;
        /// A model file, relative to the scene file, or "built-in:NAME" as for a body. It may be open; both sides stop bodies.
        mesh: String = String::new(), Scale::NONE;
        /// The longest side of the bounding box, or all three. Automatic is 1 m, or a mesh's own units. A cylinder
        /// or a capsule stands along y, and takes [diameter, height, diameter].
        size: Option<Extent> = None, Scale::LENGTH;
        /// The node of a glTF `mesh` to take, with all that it holds. Empty takes the whole file.
        node: String = String::new(), Scale::NONE;
        /// The animation of a glTF `mesh` that moves it: its name, or "first".
        animation: String = String::new(), Scale::NONE;
        /// Play the animation over and over. Otherwise it stays in its last pose.
        r#loop: bool = false, Scale::NONE;
    }
}

impl ColliderSource {
    /// Its `mesh`, `node` and `animation`, if it has either of the last two.
    pub fn part(&self) -> Option<[String; 3]> {
        let keys = [&self.mesh, &self.node, &self.animation];
        keys[1..].iter().any(|name| !name.is_empty()).then(|| keys.map(String::clone))
    }
}

parameters! {
    /// The keys of a `[joint.NAME]` table that say what it joins, and where.
    JointSource {
        /// Which motion it leaves free.
        r#type: JointKind = JointKind::Fixed, Scale::NONE;
        /// Two bodies, or a body and a collider. With one name, the other end is the world.
        bodies: Vec<String> = Vec::new(), Scale::NONE;
        /// Where it holds the first, in world coordinates at the start. Automatic is the centre of that.
        position: Option<Vec3> = None, Scale::POSITION;
        /// Where it holds the second. Automatic is `position`, or for a spring or a tether the centre of the second.
        to: Option<Vec3> = None, Scale::POSITION;
        /// What a hinge turns about and a slider moves along, and what a ball's `limits` count from.
        axis: Vec3 = Vec3::Z, Scale::new("", -1e6, 1e6).usually(-1.0, 1.0);
        /// How much of a soft body it holds. Automatic is about a quarter of a solid, and a few particles of a sheet.
        radius: Option<f32> = None, Scale::new("m", 1e-6, 1e5).usually(0.01, 1.0);
    }
}

parameters! {
    /// A `[probe.NAME]` table: a point of a body that the report, the CSV and the plots follow.
    ProbeSource {
        /// The body's name.
        body: String = String::new(), Scale::NONE;
        /// In world coordinates at the start. Automatic is the body's centre.
        position: Option<Vec3> = None, Scale::POSITION;
    }
}

parameters! {
    /// The keys of the `[terrain]` table that say what it starts as.
    TerrainSource {
        /// "flat", "dunes", "hill", "valley", "random", "city" for a town's ground, or a file relative to the scene file: a point list, a mesh,
        /// a greyscale image or an elevation grid.
        source: String = "flat".into(), Scale::NONE;
        /// The extent, centred on the origin. Automatic is 8 m, or a file's own.
        size: Option<Plan> = None, Scale::new("m", 0.01, 1e6);
        /// Added to all heights.
        height: f64 = 0.0, Scale::POSITION;
        /// The finest spacing of vertices. Automatic is 0.05 m, unless the terrain is very small or large.
        resolution: Option<f64> = None, Scale::new("m", 1e-5, 1e5);
        /// From the lowest ground to the highest, or in an image from black to white. Automatic is gentle,
        /// or a file's own heights.
        amplitude: Option<f64> = None, Scale::new("m", 0.0, 1e5);
        /// How far a thinned grid or image may miss a sample's height. Automatic is 1% of a cell.
        tolerance: Option<f64> = None, Scale::new("m", 0.0, 1e5);
        /// The number of vertices of a "random" terrain.
        points: u32 = 1000, Scale::new("", 4.0, 4e6);
        /// Chooses the dunes, the random points, and all chance in sand, wind and rain.
        seed: u32 = 0, Scale::new("", 0.0, u32::MAX as f64);
    }
}

parameters! {
    /// The `[camera]` table: the view in the window and in screenshots.
    CameraSettings {
        /// Where the camera is. Automatic frames the scene.
        position: Option<Vec3> = None, Scale::POSITION;
        /// What it looks at. Automatic is the middle of the scene.
        target: Option<Vec3> = None, Scale::POSITION;
        /// The vertical field of view.
        fov: f32 = 35.0, Scale::new("°", 1.0, 150.0).usually(15.0, 90.0);
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct BodyTable {
    pub name: String,
    pub source: BodySource,
    pub settings: BodySettings,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ColliderTable {
    pub name: String,
    pub source: ColliderSource,
    pub settings: ColliderSettings,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct JointTable {
    pub source: JointSource,
    pub settings: JointSettings,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct TerrainTable {
    pub source: TerrainSource,
    pub settings: TerrainSettings,
}

/// Refuses a table that has both a `shape` and a `mesh`.
pub(super) fn check_one_source(has_shape: bool, mesh: &str) -> Result<()> {
    if has_shape && !mesh.is_empty() {
        return Err(Error::new("there is both a `shape` and a `mesh`", "remove one of them").about("mesh"));
    }
    Ok(())
}
