//! Lengths, counts and colours, as mappers write them.

use glam::Vec3;

use crate::base::param::{Color, Field, Scale, Value};

const FOOT: f64 = 0.3048;

/// In m, from the likes of `22`, `22 m`, `7,5m`, `72 ft` and `6'2"`. It is positive, and at most `most`.
pub fn length(text: &str, most: f64) -> Option<f64> {
    let number = |text: &str| text.trim().replace(',', ".").parse::<f64>().ok();
    let metres = match text.split_once('\'') {
        Some((feet, "")) => number(feet)? * FOOT,
        Some((feet, inches)) => (number(feet)? + number(inches.trim_end_matches('"'))? / 12.0) * FOOT,
        None => {
            let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
            number(digits)?
                * match unit.to_lowercase().as_str() {
                    "" | "m" | "meter" | "meters" | "metre" | "metres" => 1.0,
                    "ft" | "feet" | "foot" => FOOT,
                    "cm" => 0.01,
                    _ => return None,
                }
        }
    };
    (metres > 0.0 && metres <= most).then_some(metres)
}

/// One positive number up to `most`. A list, such as `1,2`, is none.
pub fn count(text: &str, most: f64) -> Option<f64> {
    text.parse().ok().filter(|&count| count > 0.0 && count <= most)
}

/// Colours are muted, as paint and tiles are: mappers choose them far purer.
pub fn color(text: &str) -> Option<Color> {
    Some(Color::hex(match text.to_lowercase().as_str() {
        "white" => 0xe6e3dc,
        "grey" | "gray" | "silver" => 0x9a9a9a,
        "black" | "darkgrey" | "darkgray" => 0x44464a,
        "red" | "darkred" | "maroon" => 0x9c4a38,
        "brown" => 0x7c5a44,
        "orange" => 0xd09054,
        "yellow" => 0xdcc880,
        "beige" | "tan" | "cream" => 0xdccfb0,
        "pink" => 0xdcb0a8,
        "green" => 0x6c9478,
        "blue" | "lightblue" => 0x88a4c0,
        other => {
            return Color::read(&Value::from(other), &Scale::NONE).map(|own| Color(own.0.lerp(Vec3::splat(0.6), 0.35)));
        }
    }))
}
