//! An arch bridge: two parabolic ribs, with the deck on struts where it is above them and on hangers where below.

use glam::{FloatExt, Vec3};

use super::settings::DeckLevel;
use super::span::{Span, footing};
use crate::scenery::builder::{Builder, Slice};
use crate::scenery::curve::{Station, divide, middle, split};
use crate::scenery::material::{Part, Substance};
use crate::scenery::model::Placement;

const FACETS: u32 = 40;
/// Braces between the ribs leave this much room over the road, in m.
const HEADROOM: f32 = 5.5;

impl Span {
    pub(super) fn arch(&self, out: &mut Builder<'_>) {
        let (deck, curve, settings) = (&self.deck, &*self.deck.curve, &self.settings);
        let girth = settings.thickness.unwrap_or((self.length() / 70.0).clamp(0.2, 2.5));
        let [start, center, end] = [self.range.start, middle(&self.range), self.range.end].map(|along| curve.at(along));
        let [first, last] =
            [start, end].map(|foot| foot.point.y - out.sample(foot.point).map_or(0.0, |found| found.surface));
        let clearance = first.max(last) - deck.thickness - girth;
        let natural = self.length() / 4.5;
        // How far the crown rises, and how far below the deck's ends the feet are.
        let (rise, drop) = match settings.deck_level {
            DeckLevel::Above => {
                let rise =
                    settings.rise.unwrap_or(if clearance > 0.4 * natural { natural.min(clearance) } else { natural });
                (rise, rise + deck.thickness + 0.6 * girth)
            }
            DeckLevel::Through => {
                let rise = settings.rise.unwrap_or(1.3 * natural);
                (rise, (0.3 * rise).min(clearance.max(0.1 * rise)))
            }
            DeckLevel::Below => (settings.rise.unwrap_or(natural), 0.5 * deck.thickness),
        };
        let hump = center.point.y - start.point.y.midpoint(end.point.y);
        let axis = |along: f32| {
            let share = (along - start.along) / self.length();
            start.point.y.lerp(end.point.y, share) - drop + 4.0 * (rise + hump) * share * (1.0 - share)
        };
        let line = if settings.deck_level == DeckLevel::Above { 0.6 * deck.half } else { deck.cable_line() };
        let steel = Part::Arch.of(Substance::Steel).colored(0x3f7f78);

        let stations = curve.stations(self.range.clone(), split(self.range.clone(), FACETS));
        for side in [-1.0, 1.0] {
            let slice = |station: &Station| {
                // Cut upright, a rib is deeper where it is steep.
                let half = 0.5 * girth * (10.0 * (axis(station.along + 0.05) - axis(station.along - 0.05))).hypot(1.0);
                let (y, width) = (axis(station.along), 0.35 * girth);
                Slice::new(station, [side * line - width, side * line + width], [y - half, y + half])
            };
            out.strip([steel.solid(); 3], &stations.iter().map(slice).collect::<Vec<_>>());
            for foot in [start, end] {
                let (place, top) =
                    (Station { point: foot.at(side * line, 0.0), ..foot }, axis(foot.along) + 0.3 * girth);
                let bottom = footing(out, &place, [girth; 2]).min(top - 1.5 * girth);
                let size =
                    Vec3::new(2.2 * girth, top.min(deck.underside(&foot)) - bottom, 1.8 * girth).max(Vec3::splat(0.1));
                let block = Placement::upright(place.point.with_y(bottom), foot.turn(), size);
                out.cuboid(Part::Pillar.of(Substance::Concrete).solid(), block);
            }
        }
        let ties = divide(self.range.clone(), settings.spacing.unwrap_or((self.length() / 14.0).max(1.0)));
        let thickness = settings.cable_thickness.unwrap_or(0.14 * girth);
        for station in ties.filter(|&along| start.along < along && along < end.along).map(|along| curve.at(along)) {
            let (y, underside) = (axis(station.along), deck.underside(&station));
            let [left, right] = [-1.0, 1.0].map(|side| station.level(side * line, y));
            for (side, on_rib) in [(-1.0, left), (1.0, right)] {
                if y > station.point.y + deck.edge + girth && line == deck.cable_line() {
                    let on_deck = deck.cable_point(station.along, side);
                    out.rod(self.cable(Part::Hanger), [on_deck, on_rib], thickness);
                    self.anchor(out, Part::DeckAnchor, [on_deck, on_rib], thickness);
                    out.count("hangers", 1);
                } else if y < underside - 0.5 * girth {
                    let size = Vec3::new(0.45 * girth, underside + 0.55 * deck.thickness - y, 0.45 * girth.min(0.5));
                    out.cuboid(steel.solid(), Placement::upright(on_rib, station.turn(), size));
                    out.count("struts", 1);
                }
            }
            if y > station.point.y + HEADROOM || y < underside - girth {
                out.blocks(steel).push(Placement::beam([left, right], Vec3::Y, 0.45 * girth, 0.45 * girth));
            }
        }
    }
}
