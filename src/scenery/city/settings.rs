//! The keys of a town.

use glam::DVec2;

use crate::base::param::{Field, Form, Scale, Value, parameters};
use crate::formats::geo::Rect;

impl Field for Rect {
    const FORM: Form = Form::Sides;
    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        let sides: Vec<_> = value.items()?.iter().map(|side| f64::read(side, scale)).collect::<Option<_>>()?;
        let [west, south, east, north] = sides[..] else { return None };
        let is_sound = west < east && south < north && south >= -90.0 && north <= 90.0;
        is_sound.then_some(Self { low: DVec2::new(west, south), high: DVec2::new(east, north) })
    }
    fn value(&self) -> Value {
        Value::List([self.low.x, self.low.y, self.high.x, self.high.y].map(Value::Number).into())
    }
}

parameters! {
    /// The keys of a `[city.NAME]` table.
    CitySettings {
        /// An OpenStreetMap file, relative to the scene file: .osm, .osm.gz, .osm.bz2 or .osm.pbf. Or "built-in:town".
        map: String = String::new(), Scale::NONE;
        /// SRTM tiles, GeoTIFFs or .asc grids in degrees, which are joined. With none the ground is flat.
        elevation: Vec<String> = Vec::new(), Scale::NONE;
        /// The part of the map to build. Automatic is the file's own, or else all of its buildings.
        bounds: Option<Rect> = None, Scale::new("°", -180.0, 180.0);
        /// An aerial image to drape on the ground: a PNG or JPEG with a .pgw, .jgw or .wld file beside it.
        image: String = String::new(), Scale::NONE;
        /// The EPSG code of that world file's coordinates.
        epsg: u32 = 4326, Scale::new("", 1024.0, 65535.0).usually(2000.0, 33000.0);
        /// The width of a pavement; 0 for none.
        pavement: f64 = 2.0, Scale::new("m", 0.0, 6.0);
        /// The height of a storey, for buildings that have no `height`.
        storey: f64 = 3.0, Scale::new("m", 2.0, 10.0).usually(2.4, 5.0);
        /// The share of each car park's stalls that hold a car.
        occupancy: f64 = 0.6, Scale::FRACTION;
        /// The share of the places along the kerbs of residential roads that hold a car.
        street_occupancy: f64 = 0.3, Scale::FRACTION;
        /// From lamp to lamp, along lit roads where none is mapped.
        lamp_spacing: f64 = 40.0, Scale::new("m", 5.0, 1000.0).usually(15.0, 80.0);
        /// From tree to tree in woods. Parks have a quarter as many.
        tree_spacing: f64 = 12.0, Scale::new("m", 3.0, 1000.0).usually(6.0, 50.0);
        /// How many figures stand on 100 m of pavement.
        people: f64 = 1.0, Scale::new("", 0.0, 50.0).usually(0.0, 10.0);
        /// Chooses the cars, the trees and the figures.
        seed: u32 = 0, Scale::new("", 0.0, u32::MAX as f64).usually(0.0, 100.0);
    }
}

impl CitySettings {
    pub fn reads(&self, file: &str) -> bool {
        self.elevation.iter().chain([&self.map, &self.image]).any(|own| own == file)
    }

    /// Whether both give the same plan, which is slow to make.
    pub fn has_plan_of(&self, other: &Self) -> bool {
        (&self.map, &self.elevation, self.bounds, &self.image, self.epsg, self.pavement)
            == (&other.map, &other.elevation, other.bounds, &other.image, other.epsg, other.pavement)
    }
}
