//! Where a tile's cars, lamps, trees, benches, figures and road markings go.

use std::f64::consts::TAU;

use glam::{DVec2, Mat3, Quat, Vec3};

use super::cover::LandCover;
use super::parking::{Lot, Stall};
use super::plane::{lifted, nearest, random, stations};
use super::props::{BENCH, BROADLEAF, CAR, CONIFER, FIGURE, LAMP, PARKED_CAR, Prop};
use super::roads::{Level, REACH, Road};
use super::settings::CitySettings;
use super::town::{Mark, Tile, Town};
use crate::formats::geo::Rect;
use crate::scenery::builder::Builder;
use crate::scenery::cache::AssemblyInputs;
use crate::scenery::material::{DASH, Part, PartMaterial, Substance};
use crate::scenery::model::Placement;

/// From the kerb to a lamp, in m.
const SETBACK: f64 = 0.6;
/// Along the kerb, for each parked car; and from one dash to the next. In m.
const BERTH: f64 = 5.8;
/// A narrower road has cars on one side only, and one narrower still has none; in m.
const ROOM_FOR_CARS: [f64; 2] = [7.5, 4.5];

#[derive(PartialEq)]
pub struct PropLayer {
    pub tile: Tile,
    pub settings: CitySettings,
}

struct Furnisher<'a, 'b> {
    town: &'a Town,
    number: usize,
    settings: &'a CitySettings,
    out: &'a mut Builder<'b>,
}

impl AssemblyInputs for PropLayer {
    fn build(&self, out: &mut Builder<'_>) {
        let Tile { town, number } = &self.tile;
        let (rect, mut furnisher) =
            (town.lands[*number].rect, Furnisher { town, number: *number, settings: &self.settings, out });
        for lot in town.lots.iter().filter(|lot| lot.area.rect.overlaps(rect)) {
            furnisher.car_park(lot);
        }
        for road in town
            .roads
            .within(rect.grown(REACH))
            .filter(|road| (road.cover, road.level) == (LandCover::Road, Level::Ground))
        {
            furnisher.lamps(road);
            furnisher.kerbside_cars(road);
            furnisher.figures(road);
            furnisher.dashes(road);
        }
        for &(point, mark) in town.marks.within(rect.grown(REACH)) {
            furnisher.mapped(point, mark);
        }
        furnisher.woods(rect);
    }
}

impl Furnisher<'_, '_> {
    fn is_mine(&self, point: DVec2) -> bool {
        self.town.rect.contains(point) && self.town.tile_at(point) == self.number
    }

    /// A random number from 0 to 1 for a point. Each use passes its own `salt`.
    fn random(&self, point: DVec2, salt: u64) -> f64 {
        random(point, u64::from(self.settings.seed) << 8 | salt)
    }

    fn is_indoors(&self, point: DVec2, margin: f64) -> bool {
        self.town.buildings.at(point).any(|building| building.area.is_near(point, margin))
    }

    /// Whether something may stand here, with this much room from walls.
    fn is_free(&self, point: DVec2, room: f64) -> bool {
        let traffic = &self.town.traffic;
        self.is_mine(point)
            && traffic.stretches_near(point, 0.5 * SETBACK).next().is_none()
            && !traffic.is_junction(point, 0.0)
            && !self.is_indoors(point, room)
    }

    fn stand(&mut self, prop: &Prop, point: DVec2, facing: DVec2, scale: f64) {
        let (height, cover) = self.town.sample(point);
        if ![LandCover::Road, LandCover::Railway, LandCover::Water, LandCover::Sea].contains(&cover) {
            let turn = Quat::from_rotation_y(-facing.to_angle() as f32);
            prop.place(
                self.out,
                Placement::new(lifted(point, height), turn, Vec3::splat(scale as f32)),
                self.random(point, 1),
            );
        }
    }

    /// On the ground, and tilted with it over this length and width.
    fn lying(&self, point: DVec2, facing: DVec2, [length, width]: [f64; 2]) -> (Vec3, Quat) {
        let on_ground = |offset: DVec2| lifted(point + offset, self.town.height(point + offset));
        let [ahead, aside] =
            [length * facing, width * facing.perp()].map(|way| [on_ground(0.5 * way), on_ground(-0.5 * way)]);
        let x = (ahead[0] - ahead[1]).normalize_or(Vec3::X);
        let y = (aside[0] - aside[1]).cross(x).normalize_or(Vec3::Y);
        (ahead[0].midpoint(ahead[1]), Quat::from_mat3(&Mat3::from_cols(x, y, x.cross(y))))
    }

    fn car(&mut self, point: DVec2, facing: DVec2, scale: f32) {
        let (position, turn) = self.lying(point, facing, [2.6, 1.4]);
        PARKED_CAR.place(self.out, Placement::new(position, turn, Vec3::splat(scale)), self.random(point, 2));
    }

    fn paint(&mut self, point: DVec2, along: DVec2, length: f64) {
        let (position, turn) = self.lying(point, along, [length, 0.2]);
        let material = PartMaterial { detail: 1.2, ..Part::Marking.of(Substance::Plain).colored(0xe0e0dc) };
        self.out.blocks(material).push(Placement::new(position, turn, Vec3::new(length as f32, 0.02, 0.12)));
    }

    fn car_park(&mut self, lot: &Lot) {
        let is_clear = |stall: &&Stall| !self.town.traffic.is_junction(stall.center, 0.5 * f64::from(CAR.x));
        let mut taken: Vec<_> = lot.stalls.iter().filter(is_clear).collect();
        taken.sort_by_cached_key(|stall| self.random(stall.center, 3).to_bits());
        taken.truncate((self.settings.occupancy * lot.stalls.len() as f64).round() as usize);
        taken.retain(|stall| self.is_mine(stall.center));
        for stall in taken {
            let facing = if self.random(stall.center, 4) < 0.25 { stall.out } else { -stall.out };
            self.car(stall.center, facing, ((stall.depth as f32 - 0.1) / CAR.x).min(1.0));
        }
        for stall in &lot.stalls {
            let [a, b, c, d] = stall.corners(0.0);
            for middle in [a.midpoint(b), c.midpoint(d)].into_iter().filter({
                let mine = self.is_mine(stall.center);
                move |_| mine
            }) {
                self.paint(middle, stall.out, stall.depth - 0.3);
            }
        }
    }

    fn kerbside_cars(&mut self, road: &Road) {
        let (town, half) = (self.town, CAR.as_dvec2() / 2.0);
        let sides = [1.0, -1.0]
            .into_iter()
            .take(ROOM_FOR_CARS.iter().filter(|&&room| road.is_residential && road.width >= room).count());
        for (side, (middle, ahead)) in
            sides.flat_map(|side| stations(&road.line, BERTH).into_iter().map(move |own| (side, own)))
        {
            let point = middle + side * (0.5 * road.width - half.y - 0.15) * ahead.perp();
            if !self.is_mine(point) || self.random(point, 5) >= self.settings.street_occupancy {
                continue;
            }
            // Where the road bends or another joins it, two cars could touch.
            let is_straight = town.traffic.stretches_near(point, half.x).all(|own| {
                let along = (own.ends[1] - own.ends[0]).normalize();
                town.roads.items[own.road].id == road.id && along.dot(ahead) > 0.96
            });
            let is_clear = |end: DVec2| !self.is_indoors(end, half.y + 0.4) && town.sample(end).1 == LandCover::Road;
            if is_straight
                && !town.traffic.is_junction(point, half.x + 1.0)
                && [-1.0, 0.0, 1.0].iter().all(|end| is_clear(point + end * half.x * ahead))
            {
                self.car(point, side * ahead, 1.0);
            }
        }
    }

    fn lamps(&mut self, road: &Road) {
        let spacing = self.settings.lamp_spacing;
        for (middle, ahead) in if road.is_lit { stations(&road.line, spacing) } else { Vec::new() } {
            let is_lamp = |own: &(DVec2, Mark)| own.1 == Mark::Lamp && own.0.distance(middle) < 0.75 * spacing;
            let (out, near) = (ahead.perp(), Rect::of([middle]).grown(spacing));
            let point = middle + (0.5 * road.width + SETBACK) * out;
            if self.is_free(point, 0.3) && !self.town.marks.within(near).any(is_lamp) {
                self.stand(&LAMP, point, -out, 1.0);
            }
        }
    }

    fn figures(&mut self, road: &Road) {
        for (middle, ahead) in if road.pavement >= 1.0 { stations(&road.line, 2.0) } else { Vec::new() } {
            for out in [ahead.perp(), -ahead.perp()] {
                let point = middle + (0.5 * road.width + 0.65 * road.pavement) * out;
                if self.random(point, 6) < 0.02 * self.settings.people && self.is_free(point, 0.4) {
                    self.stand(
                        &FIGURE,
                        point,
                        DVec2::from_angle(TAU * self.random(point, 7)),
                        0.92 + 0.14 * self.random(point, 8),
                    );
                }
            }
        }
    }

    fn dashes(&mut self, road: &Road) {
        for (lane, (middle, ahead)) in
            (1..road.lanes).flat_map(|lane| stations(&road.line, DASH.into()).into_iter().map(move |own| (lane, own)))
        {
            let point = middle + (f64::from(lane) / f64::from(road.lanes) - 0.5) * (road.width - 0.5) * ahead.perp();
            if self.is_mine(point) && !self.town.traffic.is_junction(point, 0.0) {
                self.paint(point, ahead, f64::from(DASH) / 3.0);
            }
        }
    }

    /// Widths are mostly guesses, so what is mapped on a carriageway is moved to its kerb.
    fn mapped(&mut self, point: DVec2, mark: Mark) {
        let kerbs = self.town.traffic.stretches_near(point, REACH).map(|own| {
            let (share, distance) = nearest(own.ends, point);
            let out = (point - own.ends[0].lerp(own.ends[1], share))
                .normalize_or((own.ends[1] - own.ends[0]).normalize().perp());
            (distance - own.half, out)
        });
        let (gap, out) = kerbs.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((REACH, DVec2::NEG_Y));
        let point = point + (SETBACK - gap).clamp(0.0, REACH) * out;
        match mark {
            _ if !self.is_free(point, 0.3) => {}
            Mark::Tree => self.tree(&BROADLEAF, point, 0.9),
            Mark::Lamp => self.stand(&LAMP, point, -out, 1.0),
            Mark::Bench => self.stand(&BENCH, point, -out, 1.0),
        }
    }

    fn tree(&mut self, prop: &Prop, point: DVec2, size: f64) {
        self.stand(
            prop,
            point,
            DVec2::from_angle(TAU * self.random(point, 9)),
            size * (0.75 + 0.5 * self.random(point, 10)),
        );
    }

    /// A tree somewhere in each cell of a grid.
    fn woods(&mut self, rect: Rect) {
        let (spacing, land) = (self.settings.tree_spacing, &self.town.lands[self.number]);
        if land.faces.items.iter().all(|face| ![LandCover::Woods, LandCover::Park].contains(&face.cover)) {
            return;
        }
        let [low, high] = [rect.low, rect.high].map(|corner| (corner / spacing).floor().as_ivec2());
        for cell in
            (low.y..=high.y).flat_map(|row| (low.x..=high.x).map(move |column| DVec2::new(column.into(), row.into())))
        {
            let point = (cell + 0.1 + 0.8 * DVec2::new(self.random(cell, 11), self.random(cell, 12))) * spacing;
            match Some(point).filter(|&point| self.is_mine(point)).and_then(|point| land.sample(point)) {
                Some((_, LandCover::Woods)) if self.is_free(point, 3.0) => {
                    self.tree(if self.random(cell, 13) < 0.4 { &CONIFER } else { &BROADLEAF }, point, 1.7);
                }
                Some((_, LandCover::Park)) if self.random(cell, 13) < 0.25 && self.is_free(point, 3.0) => {
                    self.tree(&BROADLEAF, point, 1.1)
                }
                _ => {}
            }
        }
    }
}
