//! Planks on ropes, which hang as a catenary: y = a · cosh((s − s₀) / a) + c.

use glam::Vec3;

use super::deck::{Deck, PLANK_THICKNESS};
use super::span::{Span, footing};
use crate::base::error::{Error, Result};
use crate::base::param::rounded;
use crate::geometry::mesh::Mesh;
use crate::scenery::builder::{Builder, FaceStyle};
use crate::scenery::cache::{AssemblyInputs, BuildCache};
use crate::scenery::curve::{Curve, divide, middle, split};
use crate::scenery::material::{Part, Substance};
use crate::scenery::model::{Placement, Sheet};
use crate::scenery::surface::ROD;

/// Of the hand ropes above the planks, in m.
const HAND_HEIGHT: f32 = 1.0;
/// The side of a square of the simulated sheet, in m, unless it would then have more rows than the next figure.
const CELL: f32 = 0.33;
const MOST_ROWS: f32 = 400.0;

/// How far a chain over this `length` hangs below the straight line between its ends, as a function of the distance
/// from its start. It climbs by `rise`, and would have this `sag` if it were level.
pub fn catenary(length: f32, rise: f32, sag: f32) -> impl Fn(f32) -> f32 {
    let (half, rise) = (0.5 * f64::from(length), f64::from(rise));
    let (mut slack, mut taut) = (0.02 * half, 1e7 * half);
    for _ in 0..60 {
        let a = (slack * taut).sqrt();
        *if a * ((half / a).cosh() - 1.0) > f64::from(sag) { &mut slack } else { &mut taut } = a;
    }
    let lowest = half - taut * (rise / (2.0 * taut * (half / taut).sinh())).asinh();
    move |along| {
        let height = |along: f64| taut * ((along - lowest) / taut).cosh();
        (height(0.0) + rise * f64::from(along) / (2.0 * half) - height(along.into())) as f32
    }
}

impl Span {
    /// The line of its planks, which starts at 0.
    fn hanging_line(&self, sag: f32) -> Curve {
        let line = self.deck.curve.part(self.range.clone());
        let rise = line.at(line.length()).point.y - line.at(0.0).point.y;
        let drop = catenary(line.length(), rise, sag);
        line.draped((self.length() / 32.0).min(1.0), |station| station.point.y - drop(station.along))
    }

    fn rope_thickness(&self) -> f32 {
        self.settings.cable_thickness.unwrap_or(0.06)
    }

    pub(super) fn rope(&self, out: &mut Builder<'_>) {
        let center = self.deck.curve.at(middle(&self.range)).point;
        let clearance = out.sample(center).map_or(f32::INFINITY, |found| center.y - found.surface);
        let sag = self.settings.sag.unwrap_or((self.length() / 18.0).min(0.6 * clearance).max(0.01));
        if sag > self.length() {
            let cause = format!("a `sag` of {sag} m is more than the section's length");
            return out.refuse(
                Error::new(cause, format!("give at most {} m", rounded(0.99 * self.length()))).about(&self.key("sag")),
            );
        } else if sag > clearance {
            self.warn(out, "its planks hang into the ground; raise the `path`, or lower `sag`".into());
        }
        let (deck, line, thickness) = (&self.deck, self.hanging_line(sag), self.rope_thickness());
        deck.lay_planks(out, &line, line.whole(), self.planks.unwrap_or([0.25, 0.04]));
        let (edge, under) = (deck.cable_line(), -PLANK_THICKNESS - 0.5 * thickness);
        let [rope, tie] = [Part::Cable, Part::Hanger].map(|part| part.of(Substance::Plain).colored(0xb99b6b));
        let ties = divide(line.whole(), self.settings.spacing.unwrap_or(0.9));
        for lateral in [-edge, edge] {
            for (pair, height) in line.knots().windows(2).flat_map(|pair| [(pair, under), (pair, HAND_HEIGHT)]) {
                out.rod(rope, [pair[0].at(lateral, height), pair[1].at(lateral, height)], thickness);
            }
            for station in ties.clone().skip(1).take(ties.len() - 2).map(|along| line.at(along)) {
                out.rod(tie, [under, HAND_HEIGHT].map(|height| station.at(lateral, height)), 0.5 * thickness);
                out.count("hangers", 1);
            }
            // Hand ropes bear no load, so they stop a body where they hang. A simulated deck swings clear under them.
            let (beside, foot) =
                if self.settings.simulate { (lateral.signum() * (deck.half + 0.1), 0.12) } else { (lateral, 0.0) };
            out.sweep(FaceStyle::UNSEEN, line.knots(), [beside - 0.03, beside + 0.03], [foot, HAND_HEIGHT]);
        }
        match self.settings.simulate {
            true => out.assembly.sheet = Some(self.sheet(&line)),
            false => out.sweep(FaceStyle::UNSEEN, line.knots(), [-deck.half, deck.half], [-PLANK_THICKNESS, 0.0]),
        }
    }

    /// A grid over the planks, pinned along both ends.
    fn sheet(&self, line: &Curve) -> Sheet {
        let (half, cell) = (self.deck.half, CELL.max(line.length() / MOST_ROWS));
        let columns = 2 * (half / cell).round().clamp(1.0, 15.0) as u32;
        let rows = (line.length() / cell).round().max(2.0) as u32;
        let across = |along: f32| split(-half..half, columns).map(move |lateral| line.at(along).at(lateral, 0.0));
        let mut mesh = Mesh { positions: split(line.whole(), rows).flat_map(across).collect(), triangles: Vec::new() };
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            let first = row * (columns + 1) + column;
            let [a, b, c, d] = [first, first + 1, first + columns + 2, first + columns + 1];
            // The diagonals mirror each other, so that it does not twist under a load in the middle.
            mesh.triangles.extend(if (row + column) % 2 == 0 {
                [[a, b, c], [a, c, d]]
            } else {
                [[a, b, d], [b, c, d]]
            });
        }
        let pins = (0..=columns).flat_map(|column| [column, rows * (columns + 1) + column]).collect();
        // A strut's stiffness goes as its mass over P², and the stretch under the deck's own weight as rows · P².
        let period = 0.06 / (rows as f32 * self.settings.stiffness).sqrt();
        Sheet { mesh, pins, mass: (self.settings.mass * 20.0 * half * line.length()).ceil() / 10.0, period }
    }

    /// They stand still even if the planks do not.
    pub(super) fn rope_posts(&self, cache: &mut BuildCache<'_>) -> Result<()> {
        [self.range.start - 0.12, self.range.end + 0.12]
            .into_iter()
            .try_for_each(|along| cache.make(Posts { deck: self.deck.clone(), along }))
    }
}

#[derive(PartialEq)]
struct Posts {
    deck: Deck,
    along: f32,
}

impl AssemblyInputs for Posts {
    fn build(&self, out: &mut Builder<'_>) {
        let station = self.deck.curve.at(self.along);
        let bottom = footing(out, &station, [0.2, self.deck.half]).min(station.point.y - 0.3);
        for side in [-1.0, 1.0] {
            let size = Vec3::new(0.26, station.point.y + HAND_HEIGHT + 0.3 - bottom, 0.26);
            let post = Placement::upright(station.level(side * self.deck.cable_line(), bottom), station.turn(), size);
            out.pieces(Part::Post.of(Substance::Wood).colored(0x6e5033), None, &ROD).push(post);
            out.count("posts", 1);
        }
    }
}
