//! A tile's land as surfaces and a collider, with its kerbs, quays and the town's sides.

use glam::{DVec3, Vec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::cover::LandCover;
use super::land::{Land, LandFace};
use super::town::Tile;
use crate::scenery::builder::Builder;
use crate::scenery::cache::AssemblyInputs;
use crate::scenery::material::{Part, PartMaterial, Substance};
use crate::scenery::surface::{SceneryMesh, SceneryVertex};

#[derive(PartialEq)]
pub struct GroundLayer {
    pub tile: Tile,
    /// Whether a terrain takes the place of all that is not paved or water.
    pub is_on_sand: bool,
}

fn material_of(cover: LandCover) -> PartMaterial {
    let (part, substance, color) = match cover {
        LandCover::Road => return Part::Road.of(Substance::Asphalt).tiled(3.0, 0.0),
        LandCover::CarPark => (Part::CarPark, Substance::Asphalt, 0x646569),
        LandCover::Pavement => (Part::Pavement, Substance::Concrete, 0xb2afa8),
        LandCover::Railway => (Part::Railway, Substance::Stone, 0x776a60),
        LandCover::Path => (Part::Path, Substance::Concrete, 0xb8ae9c),
        LandCover::Water | LandCover::Sea => (Part::Water, Substance::Glass, 0x356a8c),
        LandCover::Sand => (Part::Ground, Substance::Turf, 0xd2c096),
        LandCover::Woods => (Part::Woods, Substance::Turf, 0x48643a),
        LandCover::Park | LandCover::Grass => (Part::Grass, Substance::Turf, 0x6c9048),
        LandCover::Field => (Part::Field, Substance::Turf, 0xa8a464),
        LandCover::Yard => (Part::Ground, Substance::Concrete, 0x9e9a90),
        LandCover::Open => (Part::Ground, Substance::Turf, 0x889468),
    };
    part.of(substance).colored(color)
}

/// By area, over the faces round each vertex.
fn normals(land: &Land) -> Vec<Vec3> {
    let mut sums = vec![DVec3::ZERO; land.points.len()];
    for face in &land.faces.items {
        let [a, b, c] = face.corners.map(|corner| land.points[corner as usize]);
        for &corner in &face.corners {
            sums[corner as usize] += (c - a).cross(b - a);
        }
    }
    sums.into_iter().map(|sum| sum.normalize_or(DVec3::Y).as_vec3()).collect()
}

impl AssemblyInputs for GroundLayer {
    fn build(&self, out: &mut Builder<'_>) {
        let (town, land) = (&self.tile.town, &self.tile.town.lands[self.tile.number]);
        let on_image = town
            .aerial
            .iter()
            .flat_map(|aerial| land.points.iter().map(|point| aerial.uv(town.projection.degrees(point.xz()))));
        let (on_image, normals): (Vec<Vec2>, _) = (on_image.collect(), normals(land));
        let is_pictured = |face: &LandFace| {
            let middle = face.corners.iter().map(|&corner| on_image.get(corner as usize)).sum::<Option<Vec2>>();
            face.cover > LandCover::Sea
                && middle.is_some_and(|sum| (sum / 3.0 - 0.5).abs().cmplt(Vec2::splat(0.5)).all())
        };
        let faces = land.faces.items.iter().filter(|face| !self.is_on_sand || face.cover <= LandCover::Sea);
        let mut faces: Vec<_> = faces.map(|face| ((face.cover, is_pictured(face)), face.corners)).collect();
        faces.sort_by_key(|face| face.0);
        for alike in faces.chunk_by(|a, b| a.0 == b.0) {
            let (cover, is_pictured) = alike[0].0;
            let (mut surface, mut numbers) = (SceneryMesh::default(), vec![u32::MAX; land.points.len()]);
            for &(_, [a, b, c]) in alike {
                let triangle = [a, c, b].map(|corner| {
                    let (position, at) = (land.corner(corner, cover).as_vec3(), corner as usize);
                    if numbers[at] == u32::MAX {
                        numbers[at] = surface.vertices.len() as u32;
                        let normal = if cover == LandCover::Sea { Vec3::Y } else { normals[at] };
                        let uv = if is_pictured { on_image[at] } else { Vec2::new(position.x, -position.z) };
                        surface.vertices.push(SceneryVertex { position, normal, uv });
                    }
                    numbers[at]
                });
                surface.triangles.push(triangle);
            }
            for corners in surface.corners() {
                out.barrier(&corners);
            }
            out.surface(if is_pictured { Part::Aerial.of(Substance::Plain) } else { material_of(cover) })
                .add(&surface, |own| own);
        }
        self.steps(land, out);
    }
}

impl GroundLayer {
    /// The upright faces, wherever one cover is above the next or the town ends.
    fn steps(&self, land: &Land, out: &mut Builder<'_>) {
        let town = &self.tile.town;
        let edges =
            |&LandFace { corners: [a, b, c], cover }: &LandFace| [[a, b], [b, c], [c, a]].map(|edge| (edge, cover));
        let uneven = land.faces.items.iter().filter(|face| [LandCover::Pavement, LandCover::Sea].contains(&face.cover));
        let covers: FxHashMap<_, _> = uneven.flat_map(edges).collect();
        for ([from, to], cover) in land.faces.items.iter().flat_map(edges) {
            let top = [from, to].map(|corner| land.corner(corner, cover));
            let is_rim = [town.rect.low, town.rect.high]
                .iter()
                .any(|&side| (top[0].xz().cmpeq(side) & top[1].xz().cmpeq(side)).any());
            let (material, bottom) = match (cover, covers.get(&[to, from])) {
                _ if is_rim && !self.is_on_sand => {
                    (Part::Ground.of(Substance::Stone).colored(0x6c5a48), top.map(|end| end.with_y(town.bottom)))
                }
                (LandCover::Sea, _) | (_, Some(LandCover::Pavement)) => continue,
                (_, Some(&below)) => {
                    (Part::Kerb.of(Substance::Concrete), [from, to].map(|corner| land.corner(corner, below)))
                }
                (LandCover::Pavement, None) => {
                    (Part::Kerb.of(Substance::Concrete), [from, to].map(|corner| land.points[corner as usize]))
                }
                _ => continue,
            };
            out.polygon(material.solid(), &[bottom[1], bottom[0], top[0], top[1]].map(|corner| corner.as_vec3()));
        }
    }
}
