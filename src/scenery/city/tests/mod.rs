//! Towns, checked by the geometry that comes out.

mod drawn;
mod real;

use std::path::Path;
use std::sync::Arc;

use glam::{DVec2, Vec3, Vec3Swizzles};

use super::plane::{Area, crossing, sides};
use super::{City, CitySettings, Town};
use crate::base::error::Result;
use crate::geometry::mesh::Bounds;
use crate::scenery::material::Part;
use crate::scenery::{BuildCache, Ground, MOST_INSTANCES, SceneryAssets, SceneryModel};

struct Built {
    town: Arc<Town>,
    model: SceneryModel,
}

fn build(map: &[u8], settings: CitySettings, folder: &Path) -> Result<Built> {
    let town = Arc::new(Town::read(&settings, map, |name| folder.join(name), |_| {})?);
    let model = generate(&town, settings, &SceneryModel::default());
    Ok(Built { town, model })
}

fn generate(town: &Arc<Town>, settings: CitySettings, earlier: &SceneryModel) -> SceneryModel {
    let (ground, assets, earlier) = (Ground::default(), &SceneryAssets::default(), &earlier.assemblies[..]);
    let mut cache = BuildCache { ground, assets, earlier, room: MOST_INSTANCES, model: SceneryModel::default() };
    City { settings }.generate(&mut cache, town).unwrap();
    cache.model
}

impl Built {
    fn count(&self, things: &str) -> u64 {
        self.model.counts()[things]
    }

    fn batches(&self, part: Part) -> impl Iterator<Item = &crate::scenery::Batch> {
        self.model.assemblies.iter().flat_map(|own| &own.batches).filter(move |batch| batch.material.part == part)
    }

    fn bounds(&self, part: Part) -> Bounds {
        self.batches(part).map(|batch| batch.bounds()).fold(Bounds::EMPTY, Bounds::union)
    }

    fn triangles(&self, part: Part) -> impl Iterator<Item = [Vec3; 3]> {
        let copies = self.batches(part).flat_map(|batch| batch.placements.iter().map(|own| (&batch.surface, own)));
        copies.flat_map(|(surface, own)| {
            let transform = own.transform();
            surface.corners().map(move |corners| corners.map(|corner| transform.transform_point3(corner)))
        })
    }

    /// In plan, with faces that look down counted against it.
    fn area(&self, part: Part) -> f64 {
        self.triangles(part).map(|[a, b, c]| 0.5 * f64::from((b - a).cross(c - a).y)).sum()
    }

    fn places(&self, part: Part) -> impl Iterator<Item = DVec2> {
        self.batches(part).flat_map(|batch| &batch.placements).map(|own| own.position.xz().as_dvec2())
    }

    /// Stalls are in their lots and apart, and nothing stands where it must not.
    fn assert_tidy(&self) {
        let (town, mut stalls) = (&self.town, Vec::<Area>::new());
        for (lot, stall) in town.lots.iter().flat_map(|lot| lot.stalls.iter().map(move |stall| (lot, stall))) {
            // A millimetre in, since neighbours share a side.
            let corners = stall.corners(0.0).map(|corner| corner.move_towards(stall.center, 1e-3));
            let is_cut_by =
                |area: &Area| area.sides().any(|side| sides(&corners).any(|own| crossing(own, side).is_some()));
            assert!(
                corners.iter().all(|&corner| lot.area.contains(corner)) && !is_cut_by(&lot.area),
                "{stall:?} is outside"
            );
            let own = Area::new(vec![corners.into()]);
            let mut near = stalls.iter().filter(|other| other.rect.overlaps(own.rect));
            assert!(near.all(|other| !is_cut_by(other) && !other.contains(stall.center)), "{stall:?} overlaps");
            stalls.push(own);
        }
        for part in [Part::Lamp, Part::Tree, Part::Car] {
            for place in self.places(part) {
                assert!(town.buildings.at(place).all(|own| !own.area.contains(place)), "{part:?} indoors at {place}");
                assert!(!town.traffic.is_junction(place, -0.01), "{part:?} in a junction at {place}");
                assert!(
                    part == Part::Car || town.sample(place).1 != super::cover::LandCover::Road,
                    "{part:?} on a road at {place}"
                );
            }
        }
    }

    /// The ground covers the town exactly once.
    fn assert_covered(&self) {
        use Part::*;
        let on_bridges: f64 = self.model.assemblies[3 * self.town.lands.len()..]
            .iter()
            .flat_map(|own| &own.batches)
            .filter(|batch| [Road, Pavement].contains(&batch.material.part))
            .flat_map(|batch| batch.surface.corners())
            .map(|[a, b, c]| 0.5 * f64::from((b - a).cross(c - a).y))
            .sum();
        let covers = [Ground, Grass, Woods, Field, Water, Path, Railway, CarPark, Road, Pavement, Aerial];
        let covered = covers.map(|part| self.area(part)).iter().sum::<f64>() - on_bridges;
        let whole = self.town.rect.size().element_product();
        assert!((covered / whole - 1.0).abs() < 1e-6, "{covered} of {whole} m²");
    }
}
