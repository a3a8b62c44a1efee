//! Real maps on real elevation.

use glam::DVec2;

use super::*;
use crate::formats::height_field::tests::real::data;
use crate::scenery::city::cover::LandCover;

fn real(map: &str, tiles: &[&str]) -> Option<Built> {
    let (maps, grids) = (data("osm")?, data("dem")?);
    let settings =
        CitySettings { elevation: tiles.iter().map(|&tile| tile.into()).collect(), ..CitySettings::default() };
    Some(build(&std::fs::read(maps.join(map)).unwrap(), settings, &grids).unwrap())
}

fn assert_sound(built: &Built, buildings: u64) {
    println!("{}; {:?}", built.model.summary(), built.model.warnings);
    assert!(built.count("buildings") * 100 >= 98 * buildings && built.count("stalls") > 100);
    built.assert_tidy();
    built.assert_covered();
}

/// A known height is that of a cell of 3″. The ground is smooth, so it has that height at the cell's middle.
fn assert_height(built: &Built, degrees: [f64; 2], known: f64) {
    let place = built.town.projection.local((DVec2::from(degrees) * 1200.0).round() / 1200.0);
    let found = built.town.height(place);
    println!("{degrees:?}: {found:.1} m for {known}");
    assert!(built.town.rect.contains(place) && (found - known).abs() < 3.0, "{found} m at {degrees:?}");
}

#[test]
fn brno_and_helsinki_are_built() {
    // Of Helsinki's 500 buildings, 11 have only one or two of their nodes in the file.
    for (map, buildings) in [("brno-vinohrady.osm", 372), ("Helsinki.osm.pbf", 500 - 11)] {
        real(map, &[]).inspect(|built| assert_sound(built, buildings));
    }
}

#[test]
fn bayreuth_lies_across_two_tiles() {
    let Some(built) = real("north-bayreuth.osm.gz", &["N49E011.hgt.zip", "N50E011.hgt.zip"]) else { return };
    assert_sound(&built, 4267);
    assert_height(&built, [11.5, 49.98], 417.0);
    assert_height(&built, [11.55, 50.01], 393.0);
}

#[test]
fn monaco_stands_on_its_hills() {
    let Some(built) = real("monaco.osm.pbf", &["N43E007.hgt.zip"]) else { return };
    assert_sound(&built, 23_373);
    assert_height(&built, [7.4275, 43.74], 45.0);
    assert_height(&built, [7.4, 43.745], 479.0);

    let town = &built.town;
    let clearance = |point: Vec3| f64::from(point.y) - town.height(point.xz().as_dvec2());
    let buried = built.triangles(Part::Roof).flatten().filter(|&corner| clearance(corner) < 0.0).count();
    assert_eq!(buried, 0);
    // Each corner of each building that starts on the ground has a wall that goes into it.
    let feet = built.triangles(Part::Wall).flatten().filter(|&corner| clearance(corner) < 0.0);
    let feet: rustc_hash::FxHashSet<_> = feet.map(|corner| corner.xz().to_array().map(f32::to_bits)).collect();
    for building in &town.buildings.items {
        let stands =
            building.start.is_none() && !building.is_replaced && building.kind != super::super::buildings::Use::Canopy;
        let is_founded = |corner: &DVec2| feet.contains(&corner.as_vec2().to_array().map(f32::to_bits));
        assert!(!stands || building.area.rings[0].iter().all(is_founded), "{:?} floats", building.area.rect);
    }
    // What is uppermost on a road's centre line is the road.
    let on_ground = town
        .roads
        .items
        .iter()
        .filter(|own| (own.cover, own.level) == (LandCover::Road, super::super::roads::Level::Ground));
    for &point in on_ground.flat_map(|road| &road.line).filter(|&&point| town.rect.contains(point)) {
        assert_eq!(town.sample(point).1, LandCover::Road, "at {point}");
    }
}

#[test]
fn a_part_of_monaco_has_all_that_stands_on_it_and_as_sand_stays_under_its_roads_and_its_sea() {
    let Some((maps, grids)) = data("osm").zip(data("dem")) else { return };
    let part = |[west, south, east, north]: [f64; 4]| {
        let bounds = Some(crate::formats::geo::Rect { low: DVec2::new(west, south), high: DVec2::new(east, north) });
        let settings = CitySettings { bounds, elevation: vec!["N43E007.hgt.zip".into()], ..CitySettings::default() };
        build(&std::fs::read(maps.join("monaco.osm.pbf")).unwrap(), settings, &grids).unwrap().town
    };
    let (town, wider) = (part([7.418, 43.732, 7.424, 43.737]), part([7.411, 43.727, 7.431, 43.742]));
    let inside = wider.buildings.items.iter().filter(|own| town.rect.union(own.area.rect) == town.rect);
    assert_eq!(town.buildings.items.len(), inside.count());

    let sand = crate::geometry::terrain::Terrain::new(town.tin(), 1.0);
    for land in &town.lands {
        for face in land.faces.items.iter().filter(|face| face.cover <= LandCover::Sea) {
            let middle = face.corners.map(|corner| land.corner(corner, face.cover)).iter().sum::<glam::DVec3>() / 3.0;
            let above = sand.height(middle.xz()).unwrap() - middle.y;
            // The sea's bed rises to its shore.
            let is_offshore = || {
                DVec2::AXES
                    .iter()
                    .all(|&way| [-8.0, 8.0].iter().all(|&far| town.sample(middle.xz() + far * way).1 == LandCover::Sea))
            };
            assert!(
                above < 0.0 || face.cover == LandCover::Sea && !is_offshore(),
                "{above} m over {:?} at {middle}",
                face.cover
            );
        }
    }
}

#[test]
fn a_missing_tile_is_named_and_a_cut_file_is_refused() {
    let Some((maps, grids)) = data("osm").zip(data("dem")) else { return };
    let read = |map: &str| std::fs::read(maps.join(map)).unwrap();
    let settings = CitySettings { elevation: vec!["N49E011.hgt.zip".into()], ..CitySettings::default() };
    let refusal = build(&read("north-bayreuth.osm.gz"), settings, &grids).err().unwrap().to_string();
    assert!(refusal.contains("N50E011") && !refusal.contains("N49E011"), "{refusal}");
    for whole in ["brno-vinohrady.osm", "north-bayreuth.osm.gz", "monaco.osm.pbf"].map(read) {
        let refusal = build(&whole[..whole.len() / 2], CitySettings::default(), &grids).err().unwrap().to_string();
        assert!(refusal.contains("cut short"), "{refusal}");
    }
}
