//! Small maps, drawn in metres.

use std::fmt::Write as _;
use std::io::Write as _;

use super::*;
use crate::formats::geo::Projection;
use crate::scenery::city::cover::LandCover;

/// In Prague.
const CENTER: DVec2 = DVec2::new(14.38755, 50.10468);
const SQUARE: &[[f64; 2]] = &[[0.0, 0.0], [20.0, 0.0], [20.0, 20.0], [0.0, 20.0], [0.0, 0.0]];

fn rectangle([x, z]: [f64; 2], [width, depth]: [f64; 2]) -> [[f64; 2]; 5] {
    [[x, z], [x + width, z], [x + width, z + depth], [x, z + depth], [x, z]]
}

/// Each way is its points and its tags, as `key=value;key=value`. Ways count from 1.
fn xml(ways: &[(&[[f64; 2]], &str)]) -> String {
    let ([west, south], [east, north]) = ((CENTER - 0.002).to_array(), (CENTER + 0.002).to_array());
    let mut nodes = format!("<osm><bounds minlon='{west}' minlat='{south}' maxlon='{east}' maxlat='{north}'/>");
    let (projection, mut known, mut lines) = (Projection::about(CENTER).unwrap(), Vec::new(), String::new());
    for ((points, tags), id) in ways.iter().zip(1..) {
        write!(lines, "<way id='{id}'>").unwrap();
        for point in *points {
            if !known.contains(point) {
                known.push(*point);
                let DVec2 { x, y } = projection.degrees((*point).into());
                write!(nodes, "<node id='{}' lon='{x:.9}' lat='{y:.9}'/>", known.len()).unwrap();
            }
            write!(lines, "<nd ref='{}'/>", 1 + known.iter().position(|other| other == point).unwrap()).unwrap();
        }
        for (key, value) in tags.split(';').filter_map(|tag| tag.split_once('=')) {
            write!(lines, "<tag k='{key}' v=\"{value}\"/>").unwrap();
        }
        lines += "</way>";
    }
    nodes + &lines + "</osm>"
}

fn read(map: impl AsRef<[u8]>) -> Built {
    build(map.as_ref(), CitySettings::default(), Path::new("")).unwrap()
}

fn drawn(ways: &[(&[[f64; 2]], &str)]) -> Built {
    read(xml(ways))
}

fn height(tags: &str) -> f32 {
    drawn(&[(SQUARE, &format!("building=yes;{tags}"))]).bounds(Part::Roof).max.y
}

#[test]
fn heights_agree_in_any_unit_and_nonsense_falls_back() {
    for tags in
        ["height=22", "height=22 m", "height=22,0m", "height=72 ft", "height=72'", "height=22;roof:shape=gabled"]
    {
        assert!((height(tags) - 22.0).abs() < 0.06, "{tags}: {}", height(tags));
    }
    assert_eq!(height("building:levels=5"), 15.0);
    for tags in ["building:levels=1,2", "building:levels=-1", "building:levels=", "height=tall", "height=nan"] {
        assert_eq!(height(tags), height(""), "{tags}");
    }
}

#[test]
fn garages_are_low_and_even_and_a_block_is_like_its_neighbours() {
    let garages = [0.0, 3.0, 6.0].map(|x| rectangle([x, 0.0], [3.0, 6.0]));
    let roofs = drawn(&garages.each_ref().map(|own| (&own[..], "building=garage"))).bounds(Part::Roof);
    assert!(roofs.min.y == roofs.max.y && roofs.max.y < 3.0);
    let beside = rectangle([30.0, 0.0], [20.0; 2]);
    let blocks = drawn(&[(SQUARE, "building=apartments;building:levels=8"), (&beside, "building=apartments")]);
    assert_eq!(blocks.bounds(Part::Roof).min.y, 24.0);
}

#[test]
fn every_roof_covers_its_outline_once() {
    let ell = [[0.0, 0.0], [30.0, 0.0], [30.0, 10.0], [10.0, 10.0], [10.0, 20.0], [0.0, 20.0], [0.0, 0.0]];
    for shape in ["flat", "gabled", "hipped", "pyramidal", "skillion", "gambrel", "mansard", "dome"] {
        for outline in [SQUARE, &ell] {
            let built = drawn(&[(outline, &format!("building=yes;height=20;roof:shape={shape}"))]);
            assert!((built.area(Part::Roof) - 400.0).abs() < 0.1, "{shape}: {} m²", built.area(Part::Roof));
            assert!((built.bounds(Part::Roof).max.y - 20.0).abs() < 0.01, "{shape}");
        }
    }
}

#[test]
fn a_bow_tie_or_a_missing_node_costs_that_object_alone() {
    let bow_tie = [[30.0, 0.0], [50.0, 20.0], [50.0, 0.0], [30.0, 20.0], [30.0, 0.0]];
    let triangle = [[60.0, 0.0], [70.0, 0.0], [70.0, 9.0], [60.0, 0.0]];
    let map = xml(&[(SQUARE, "building=yes"), (&bow_tie, "building=yes"), (&triangle, "building=yes")]);
    let built = read(map.replace("<node id='11'", "<node id='99'"));
    assert_eq!((built.count("buildings"), built.count("skipped")), (2, 1));
    assert!((built.area(Part::Roof) - 600.0).abs() < 0.1);
    assert_eq!(
        built.model.warnings,
        ["1 skipped for missing nodes (w3); 1 mended for an outline that crosses itself (w2)"]
    );
}

#[test]
fn parts_replace_a_building_only_if_they_cover_it() {
    let (turret, halves) = (rectangle([2.0; 2], [3.0; 2]), [0.0, 10.0].map(|x| rectangle([x, 0.0], [10.0, 20.0])));
    let (whole, part) = ((SQUARE, "building=yes;height=30"), "building:part=yes;height=10");
    let with_turret = drawn(&[whole, (&turret, part)]);
    assert!((with_turret.area(Part::Roof) - 409.0).abs() < 0.1 && with_turret.bounds(Part::Roof).max.y == 30.0);
    let in_halves = drawn(&[whole, (&halves[0], part), (&halves[1], part)]);
    assert_eq!((in_halves.bounds(Part::Roof).max.y, in_halves.count("buildings")), (10.0, 1));
}

#[test]
fn a_multipolygon_of_several_ways_has_its_courtyard() {
    let yard = rectangle([5.0; 2], [10.0; 2]);
    let members = [1, 3, 2].map(|id| format!("<member type='way' ref='{id}'/>")).concat();
    let relation = format!(
        "<relation id='1'>{members}<tag k='type' v='multipolygon'/><tag k='building' v='yes'/></relation></osm>"
    );
    let built = read(
        xml(&[(&SQUARE[..3], ""), (&[SQUARE[0], SQUARE[3], SQUARE[2]], ""), (&yard, "")]).replace("</osm>", &relation),
    );
    assert!((built.area(Part::Roof) - 300.0).abs() < 0.1 && built.model.warnings.is_empty());
}

#[test]
fn the_ground_is_paved_between_close_blocks_but_not_round_a_lone_one_or_in_a_park() {
    let close = [[-42.0, -42.0], [2.0, -42.0], [-42.0, 2.0], [2.0, 2.0]].map(|at| rectangle(at, [40.0; 2]));
    let (lone, park) = (rectangle([100.0, 150.0], [30.0, 12.0]), rectangle([44.0, 0.0], [30.0; 2]));
    let blocks = close.iter().chain([&lone]).map(|outline| (&outline[..], "building=apartments"));
    let town = drawn(&Vec::from_iter(blocks.chain([(&park[..], "leisure=park")]))).town;
    let covers = [[0.0, 20.0], [-50.0, 0.0], [50.0, 10.0], [98.0, 155.0]].map(|at| town.sample(at.into()).1);
    assert_eq!(covers, [LandCover::Yard, LandCover::Yard, LandCover::Park, LandCover::Open]);
}

#[test]
fn lots_are_filled_as_a_planner_would() {
    let lot = |outline: &[[f64; 2]]| {
        let turned: Vec<_> = outline.iter().map(|&at| DVec2::from_angle(0.4).rotate(at.into()).to_array()).collect();
        let built = drawn(&[(&turned, "amenity=parking")]);
        built.assert_tidy();
        built
    };
    for (size, stalls) in
        [([51.0, 16.0], 40), ([51.0, 32.0], 80), ([51.0, 4.0], 20), ([6.0, 51.0], 20), ([51.0, 2.0], 0)]
    {
        let built = lot(&rectangle([0.0; 2], size));
        assert_eq!((built.count("stalls"), built.count("cars")), (stalls, stalls * 6 / 10), "{size:?}");
    }
    for arm in [5.0, 16.0] {
        let built = lot(&[[0.0, 0.0], [60.0, 0.0], [60.0, arm], [arm, arm], [arm, 60.0], [0.0, 60.0], [0.0, 0.0]]);
        let centers = built.town.lots[0].stalls.iter().map(|stall| DVec2::from_angle(-0.4).rotate(stall.center));
        let in_arms = [0, 1].map(|axis| centers.clone().filter(|center| center[axis] > arm).count());
        assert!(in_arms.iter().all(|&count| count >= if arm > 6.0 { 30 } else { 15 }), "{in_arms:?} at {arm} m");
    }
}

#[test]
fn roads_have_their_widths_and_merge_at_junctions() {
    let (across, down) = ([[-200.0, 0.0], [0.0, 0.0], [200.0, 0.0]], [[0.0, -300.0], [0.0, 0.0], [0.0, 300.0]]);
    for (tags, width) in
        [("primary", 7.5), ("secondary;lanes=4", 12.5), ("tertiary;oneway=yes", 3.25), ("service;width=4", 4.0)]
    {
        let found = drawn(&[(&across, &format!("highway={tags}"))]).bounds(Part::Road).extent().z;
        assert!((found - width).abs() < 0.02, "{tags}: {found} m");
    }
    let built = drawn(&[(&across, "highway=primary;lit=yes;sidewalk=both"), (&down, "highway=residential")]);
    let size = built.town.rect.size();
    assert!((built.area(Part::Road) / (7.5 * size.x + 5.5 * size.y - 7.5 * 5.5) - 1.0).abs() < 0.005);
    assert!((built.bounds(Part::Pavement).min.y - 0.12).abs() < 1e-6 && built.count("cars") > 0);
    let lamps: Vec<_> = built.places(Part::Lamp).collect();
    assert!(
        lamps.len() == 8
            && lamps
                .iter()
                .all(|lamp| (lamp.y - 4.35).abs() < 0.01 && ((lamp.x + 220.0) / 40.0 + 0.001).fract() < 0.002),
        "{lamps:?}"
    );
    built.assert_tidy();
    built.assert_covered();
}

#[test]
fn a_bridge_clears_the_road_under_it_and_a_tunnel_is_out_of_sight() {
    let [west, deck, east] = [[-140.0, -15.0], [-15.0, 15.0], [15.0, 140.0]].map(|ends| ends.map(|x| [x, 0.0]));
    let under = [[0.0, -100.0], [0.0, 100.0]];
    let road = "highway=secondary";
    let built = drawn(&[(&west, road), (&deck, "highway=secondary;bridge=yes"), (&east, road), (&under, road)]);
    let height = |x: f64| built.town.height(DVec2::new(x, 0.0));
    assert!(built.bounds(Part::Deck).min.y - height(0.0) as f32 > 4.5 && built.count("bridges") == 1);
    // The approaches meet the deck, and fall at 7% to the level ground.
    let misses = [f64::from(built.bounds(Part::Road).max.y) - height(15.0), height(55.0) - 3.0, height(135.0)];
    assert!(misses.iter().all(|miss| miss.abs() < 0.1), "{misses:?}");
    let tunnel = drawn(&[(&under, "highway=secondary;tunnel=yes")]);
    assert_eq!((tunnel.area(Part::Road), tunnel.count("roads")), (0.0, 1));
}

#[test]
fn no_pavement_lies_across_the_way_onto_a_bridge() {
    let [west, over, east] = [[-60.0, -10.0], [-10.0, 10.0], [10.0, 60.0]].map(|ends| ends.map(|x| [x, 0.0]));
    let street = "highway=tertiary;sidewalk=both";
    let town = drawn(&[(&west, street), (&over, "highway=tertiary;bridge=yes"), (&east, street)]).town;
    assert!((-59..60).all(|x| town.sample(DVec2::new(x.into(), 0.1)).1 != LandCover::Pavement));
    assert_eq!(town.sample(DVec2::new(-11.0, 4.0)).1, LandCover::Pavement);
}

#[test]
fn a_flyover_that_leaves_the_map_stays_in_the_air() {
    let flyover = (&[[-900.0, 0.0], [900.0, 0.0]][..], "highway=motorway;bridge=yes");
    let built = drawn(&[flyover, (&[[0.0, -100.0], [0.0, 100.0]], "highway=secondary")]);
    assert!(built.bounds(Part::Deck).min.y > 4.5 && built.count("pillars") > 5);
}

#[test]
fn pillars_stand_beside_the_roads_under_a_bridge() {
    let flyover = (&[[-900.0, 0.0], [900.0, 0.0]][..], "highway=motorway;bridge=yes");
    // Pillars are 22 m apart, so one of these would meet one.
    for (x, slant) in (0..5).flat_map(|step| [0.0, 80.0].map(|slant| (5.0 * f64::from(step), slant))) {
        let built = drawn(&[flyover, (&[[x - slant, -100.0], [x + slant, 100.0]], "highway=primary")]);
        let feet: Vec<_> = built.triangles(Part::Pillar).flatten().filter(|corner| corner.y < 0.0).collect();
        assert!(
            feet.iter().all(|foot| built.town.sample(foot.xz().as_dvec2()).1 != LandCover::Road),
            "at {x}, {slant}"
        );
        assert!(!feet.is_empty() && built.count("pillars") > 10);
    }
}

#[test]
fn a_clearing_whose_forest_is_not_in_the_file_is_no_forest() {
    let members = "<member type='way' ref='9' role='outer'/><member type='way' ref='1' role='inner'/>";
    let relation = format!(
        "<relation id='1'>{members}<tag k='type' v='multipolygon'/><tag k='natural' v='wood'/></relation></osm>"
    );
    let built = read(xml(&[(SQUARE, "")]).replace("</osm>", &relation));
    assert_eq!((built.area(Part::Woods), built.count("skipped")), (0.0, 1));
}

#[test]
fn overpass_may_give_places_inside_a_way_or_after_it() {
    let places = [(1, 0.0, 0.0), (2, 1e-4, 0.0), (3, 0.0, 1e-4), (1, 0.0, 0.0)]
        .map(|(id, lon, lat)| (id, format!("lon='{lon}' lat='{lat}'")));
    let [inside, refs, nodes] = ["<nd ref='ID' AT/>", "<nd ref='ID'/>", "<node id='ID' AT/>"].map(|form| {
        String::from_iter(places.iter().map(|(id, at)| form.replace("ID", &id.to_string()).replace("AT", at)))
    });
    let start = "<osm generator='Overpass API'><node id='7' lon='0' lat='0'/><way id='1'><tag k='building' v='yes'/>\
                 <bounds minlon='0' minlat='0' maxlon='9' maxlat='9'/>";
    for bounds in [None, Some(crate::formats::geo::Rect::of([DVec2::ZERO]).grown(0.001))] {
        for map in [format!("{start}{inside}</way></osm>"), format!("{start}{refs}</way>{nodes}</osm>")] {
            let built = build(map.as_bytes(), CitySettings { bounds, ..CitySettings::default() }, Path::new(""));
            assert_eq!(built.unwrap().count("buildings"), 1);
        }
    }
}

#[test]
fn the_sea_is_on_the_right_of_the_coast() {
    let built = drawn(&[(&[[-300.0, 50.0], [300.0, 50.0]], "natural=coastline")]);
    let sea = built.bounds(Part::Water);
    assert!((sea.min.z - 50.0).abs() < 0.02 && f64::from(sea.max.z) == built.town.rect.high.y && sea.max.y < 0.0);
    for point in built.town.tin().points {
        assert_eq!(point.z > 50.02, point.y < sea.max.y.into(), "{point}");
    }
}

#[test]
fn a_file_from_josm_reads_as_josm_shows_it() {
    let map = xml(&[(SQUARE, "building=yes"), (&rectangle([30.0, 0.0], [9.0; 2]), "building=yes")]);
    let edited =
        map.replace("<way id='2'", "<way action='delete' id='2'").replace("id='", "id='-").replace("ref='", "ref='-");
    let built = read(edited.replace("<node ", "<node action='modify' "));
    assert!(
        built.count("buildings") == 1
            && built.model.warnings.is_empty()
            && (built.area(Part::Roof) - 400.0).abs() < 0.1
    );
}

#[test]
fn packed_and_recoded_files_read_alike_and_bad_ones_are_refused() {
    let map = xml(&[(SQUARE, "building=yes;name=Café")]);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(map.as_bytes()).and(bzip2.write_all(map.as_bytes())).unwrap();
    let wide = "\u{feff}".encode_utf16().chain(map.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for file in [gzip.finish().unwrap(), bzip2.finish().unwrap(), wide, format!("\u{feff}{map}").into()] {
        assert_eq!(read(file).count("buildings"), 1);
    }
    let country = "<osm><bounds minlon='6' minlat='47' maxlon='15' maxlat='55'/>";
    for (file, words) in
        [(country, "`bounds`"), (&map[..map.len() - 6], "cut short"), ("<html/>", "not an Open"), ("", "not an Open")]
    {
        let refusal = build(file.as_bytes(), CitySettings::default(), Path::new("")).err().unwrap().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn a_marker_on_an_image_in_krovak_lands_in_its_place() {
    // Pixels of 1 m, with the middle of pixel (700, 300) on `CENTER`.
    let folder = tempfile::tempdir().unwrap();
    image::GrayImage::new(1000, 800).save(folder.path().join("air.png")).unwrap();
    std::fs::write(folder.path().join("air.pgw"), "1\r\n0\r\n0\r\n-1\r\n-745636.86\r\n-1040486.41\r\n").unwrap();
    let settings = CitySettings { image: "air.png".into(), epsg: 5514, ..CitySettings::default() };
    let built = build(xml(&[(SQUARE, "building=yes")]).as_bytes(), settings, folder.path()).unwrap();
    let marker = glam::Vec2::new(700.5 / 1000.0, 1.0 - 300.5 / 800.0);
    let shown = built.batches(Part::Aerial).flat_map(|batch| {
        batch.surface.triangles.iter().filter_map(|triangle| {
            let [a, b, c] = triangle.map(|corner| batch.surface.vertices[corner as usize]);
            let weights =
                Vec3::from([[b, c], [c, a], [a, b]].map(|[from, to]| (from.uv - marker).perp_dot(to.uv - marker)));
            let place =
                (weights.x * a.position + weights.y * b.position + weights.z * c.position) / weights.element_sum();
            (weights.min_element() >= 0.0).then_some(place)
        })
    });
    let shown: Vec<_> = shown.collect();
    assert!(!shown.is_empty() && shown.iter().all(|place| place.length() < 2.0), "{shown:?}");
}

#[test]
fn more_cars_leave_the_ground_and_the_buildings_alone() {
    let built = read(include_bytes!("../../../../assets/town.osm"));
    built.assert_tidy();
    built.assert_covered();
    let full = generate(&built.town, CitySettings { occupancy: 1.0, ..CitySettings::default() }, &built.model);
    let kept: Vec<_> = full.assemblies.iter().zip(&built.model.assemblies).map(|(a, b)| Arc::ptr_eq(a, b)).collect();
    assert!(kept[..4] == [true, true, false, true] && full.counts()["cars"] > built.count("cars"));
}
