//! Windows and doors. A dark pane or a leaf of planks lies on the bricks, and a deep frame makes it seem set in.

use glam::{Vec2, Vec3};

use super::settings::Masonry;
use crate::scenery::builder::Builder;
use crate::scenery::curve::{divide, heading, middle, parts};
use crate::scenery::material::{Part, Substance};
use crate::scenery::model::Placement;

/// A place on a face.
#[derive(Clone, Copy)]
pub struct Opening {
    /// The middle of its lower edge.
    pub foot: Vec3,
    /// Along the face, with the outside on the right.
    pub ahead: Vec3,
    /// Its width, and its height up to where its pointed head starts.
    pub size: Vec2,
}

impl Opening {
    /// A point from its coordinates along the face, up, and outward.
    fn point(&self, x: f32, y: f32, z: f32) -> Vec3 {
        self.foot + x * self.ahead + y * Vec3::Y + z * self.ahead.cross(Vec3::Y)
    }

    /// How far out it has to be, to hide the bricks.
    fn clear_of(masonry: &Masonry) -> f32 {
        0.15 * masonry.brick.y + masonry.offset + 0.5 * masonry.brick.x * masonry.turn.to_radians()
    }

    /// The height of its head at `x`.
    fn head(&self, x: f32) -> f32 {
        self.size.y + 0.9 * (0.5 * self.size.x - x.abs())
    }

    fn frame(&self, out: &mut Builder<'_>, masonry: &Masonry) {
        let (width, front) = (0.1 + 0.1 * self.size.x, Self::clear_of(masonry) + 0.1);
        let (half, outward) = (0.5 * (self.size.x + width), self.ahead.cross(Vec3::Y));
        let (shoulder, peak) = (self.size.y + 0.2 * width, self.head(0.0) + 0.65 * width);
        let bars = [[(-half, 0.0), (-half, shoulder)], [(half, 0.0), (half, shoulder)]];
        let head = [-1.0, 1.0].map(|side: f32| {
            [(side * (half + 0.2 * width), shoulder - 0.2 * width), (-side * 0.3 * width, peak + 0.3 * width)]
        });
        let sill = [(-half - width, -0.4 * width), (half + width, -0.4 * width)];
        for (ends, more) in bars.into_iter().chain(head).chain([sill]).zip([0.0, 0.0, 0.01, 0.02, 0.03]) {
            let ends = ends.map(|(x, y)| self.point(x, y, front + more - 0.25));
            out.blocks(masonry.material(Part::Trim)).push(Placement::beam(ends, outward, 0.5, width));
        }
    }

    pub fn window(&self, out: &mut Builder<'_>, masonry: &Masonry) {
        let half = 0.5 * self.size.x;
        let pane = [(-half, 0.0), (half, 0.0), (half, self.size.y), (0.0, self.head(0.0)), (-half, self.size.y)];
        out.polygon(
            Part::Window.of(Substance::Glass).non_solid(),
            &pane.map(|(x, y)| self.point(x, y, Self::clear_of(masonry))),
        );
        self.frame(out, masonry);
        out.count("windows", 1);
    }

    pub fn door(&self, out: &mut Builder<'_>, masonry: &Masonry) {
        let (half, front, turn) = (0.5 * self.size.x, Self::clear_of(masonry), heading(self.ahead));
        for plank in parts(divide(-half..half, 0.2)) {
            let size = Vec3::new(plank.end - plank.start, self.head(middle(&plank)) + 0.08, 0.3);
            let foot = self.point(middle(&plank), 0.0, front - 0.14);
            out.blocks(Part::Door.of(Substance::Wood).colored(0x6b4a2b)).push(Placement::upright(foot, turn, size));
        }
        for share in [0.25, 0.8] {
            let ends = [-half, half].map(|x| self.point(x, share * self.size.y, front + 0.02));
            out.blocks(Part::Door.of(Substance::Steel).colored(0x303236)).push(Placement::beam(
                ends,
                Vec3::Y,
                0.08,
                0.03,
            ));
        }
        self.frame(out, masonry);
        out.count("doors", 1);
    }
}
