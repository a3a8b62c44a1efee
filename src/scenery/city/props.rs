//! Props: the small meshes of a town. Each stands on y = 0 and faces along x, in metres.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::sync::{Arc, LazyLock};

use glam::{Affine3A, Quat, Vec2, Vec3};

use crate::scenery::builder::Builder;
use crate::scenery::material::{Part, PartMaterial, Substance};
use crate::scenery::model::Placement;
use crate::scenery::surface::{BLOCK, ROD, SceneryMesh, planar_uv};

/// In m.
pub const CAR: Vec2 = Vec2::new(4.2, 1.75);

/// A surface, and the colours that it comes in.
type PropMesh = (Arc<SceneryMesh>, Substance, &'static [u32]);

pub struct Prop {
    part: Part,
    /// The name under which the report counts it.
    things: &'static str,
    /// It is culled where this length, in m, covers only a few pixels.
    size: f32,
    pieces: Vec<PropMesh>,
}

impl Prop {
    /// `random` is from 0 to 1, and chooses its colours.
    pub fn place(&self, out: &mut Builder<'_>, placement: Placement, random: f64) {
        out.count(self.things, 1);
        for (surface, substance, colors) in &self.pieces {
            let material = self.part.of(*substance).colored(colors[(random * colors.len() as f64) as usize]);
            out.instances(PartMaterial { detail: self.size, ..material }, surface, false).push(placement);
        }
    }
}

/// Boxes between two corners each.
fn boxes(corners: &[[[f32; 3]; 2]]) -> SceneryMesh {
    let mut surface = SceneryMesh::default();
    for [low, high] in corners.iter().map(|own| own.map(Vec3::from)) {
        surface.add_moved(
            &BLOCK,
            Affine3A::from_scale_rotation_translation(high - low, Quat::IDENTITY, low.midpoint(high)),
        );
    }
    surface
}

fn add_face(surface: &mut SceneryMesh, corners: &[Vec3]) {
    surface.add_polygon(corners, |corner, normal| planar_uv(corners[corner], normal));
}

/// Adds a solid of revolution through these radii and heights, from the bottom up.
fn lathed(mut surface: SceneryMesh, sides: u8, profile: &[[f32; 2]]) -> SceneryMesh {
    let point = |side: u8, [radius, y]: [f32; 2]| {
        Quat::from_rotation_y(TAU * f32::from(side) / f32::from(sides)) * Vec3::new(radius, y, 0.0)
    };
    for (side, pair) in (0..sides).flat_map(|side| profile.windows(2).map(move |pair| (side, pair))) {
        let mut corners =
            vec![point(side, pair[0]), point(side + 1, pair[0]), point(side + 1, pair[1]), point(side, pair[1])];
        corners.dedup();
        add_face(&mut surface, &corners);
    }
    surface
}

/// Adds an outline in x and y, which runs anticlockwise, drawn out to this width in z.
fn extruded(mut surface: SceneryMesh, width: f32, outline: &[[f32; 2]]) -> SceneryMesh {
    let at = |corner: &[f32; 2], side: f32| Vec2::from(*corner).extend(0.5 * side * width);
    add_face(&mut surface, &Vec::from_iter(outline.iter().map(|corner| at(corner, 1.0))));
    add_face(&mut surface, &Vec::from_iter(outline.iter().rev().map(|corner| at(corner, -1.0))));
    for (from, to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        add_face(&mut surface, &[at(from, 1.0), at(from, -1.0), at(to, -1.0), at(to, 1.0)]);
    }
    surface
}

fn prop<const N: usize>(
    part: Part,
    things: &'static str,
    size: f32,
    pieces: [(SceneryMesh, Substance, &'static [u32]); N],
) -> Prop {
    Prop {
        part,
        things,
        size,
        pieces: pieces.map(|(surface, substance, colors)| (surface.into(), substance, colors)).into(),
    }
}

pub static PARKED_CAR: LazyLock<Prop> = LazyLock::new(|| {
    let (end, none) = (0.5 * CAR.x, SceneryMesh::default());
    let top = boxes(&[[[-1.5, 1.4, -0.79], [0.42, 1.46, 0.79]], [[-0.5, 0.9, -0.79], [-0.38, 1.4, 0.79]]]);
    let body = extruded(top, CAR.y, &[[-end, 0.25], [end, 0.25], [end, 0.7], [1.1, 0.92], [-end + 0.05, 0.95]]);
    let mut dark = extruded(none, 1.55, &[[-1.95, 0.9], [1.15, 0.9], [0.4, 1.41], [-1.5, 1.41]]);
    for x in [-1.3, 1.3] {
        let size = Vec3::new(0.64, CAR.y + 0.04, 0.64);
        dark.add_moved(
            &ROD,
            Affine3A::from_scale_rotation_translation(size, Quat::from_rotation_x(FRAC_PI_2), Vec3::new(x, 0.31, 0.0)),
        );
    }
    let paints = &[0xe4e4e0, 0x2a2c30, 0x9ca2a8, 0xa82c28, 0x2c4c84];
    prop(Part::Car, "cars", 3.0, [(body, Substance::Steel, paints), (dark, Substance::Glass, &[0x161c24])])
});

pub static LAMP: LazyLock<Prop> = LazyLock::new(|| {
    let head = boxes(&[[[0.0, 6.9, -0.04], [1.2, 6.98, 0.04]], [[1.0, 6.84, -0.14], [1.7, 7.0, 0.14]]]);
    prop(Part::Lamp, "lamps", 1.5, [(lathed(head, 5, &[[0.1, -0.5], [0.05, 7.0]]), Substance::Steel, &[0x70787e])])
});

fn tree(crown: &[[f32; 2]], leaves: &'static [u32]) -> Prop {
    let trunk = lathed(SceneryMesh::default(), 3, &[[0.35, -1.0], [0.2, 3.5]]);
    let crown = lathed(SceneryMesh::default(), 6, crown);
    prop(Part::Tree, "trees", 9.0, [(trunk, Substance::Wood, &[0x5c4630]), (crown, Substance::Turf, leaves)])
}

pub static BROADLEAF: LazyLock<Prop> =
    LazyLock::new(|| tree(&[[0.0, 2.4], [2.9, 4.2], [2.5, 7.0], [0.0, 8.8]], &[0x4c7c38, 0x648c3c]));
pub static CONIFER: LazyLock<Prop> = LazyLock::new(|| tree(&[[0.0, 2.2], [2.6, 2.0], [0.0, 11.0]], &[0x30583a]));

pub static BENCH: LazyLock<Prop> = LazyLock::new(|| {
    let slats = [[[-0.22, 0.4, -0.8], [0.25, 0.46, 0.8]], [[-0.27, 0.55, -0.8], [-0.22, 0.85, 0.8]]];
    let legs = [-0.7, 0.64].map(|z| [[-0.26, -0.3, z], [0.2, 0.56, z + 0.06]]);
    prop(Part::Bench, "benches", 0.6, [(boxes(&[slats, legs].concat()), Substance::Wood, &[0x8a6540])])
});

pub static FIGURE: LazyLock<Prop> = LazyLock::new(|| {
    let legs = boxes(&[-0.17, 0.02].map(|z| [[-0.08, -0.1, z], [0.08, 0.88, z + 0.15]]));
    let [left, right] = [-0.29, 0.21].map(|z| [[-0.05, 0.82, z], [0.05, 1.44, z + 0.08]]);
    let style = boxes(&[[[-0.11, 0.85, -0.2], [0.11, 1.47, 0.2]], left, right]);
    let head = lathed(SceneryMesh::default(), 6, &[[0.04, 1.46], [0.11, 1.58], [0.1, 1.7], [0.0, 1.75]]);
    let plain = Substance::Plain;
    prop(
        Part::Figure,
        "people",
        0.7,
        [(legs, plain, &[0x2c3448]), (style, plain, &[0xb83c34, 0x3c70a8, 0xd8b848]), (head, plain, &[0xb88a68])],
    )
});
