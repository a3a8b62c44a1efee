//! A piece of scenery as a scene describes it: its tables of keys.

use std::collections::BTreeMap;

use glam::Vec3;

use super::bridge::{Bridge, SectionSettings};
use super::cache::BuildCache;
use super::castle::{Gate, GateState, Keep, Wall};
use super::city::{City, CitySettings};
use super::groups::Groups;
use super::material::{LookSettings, MaterialOverride, Part};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::param::{Field, Parameters, Scale, Value, unknown};
use crate::scenery::{SceneryAddress, SceneryKind};

/// The keys that name what a town is made from.
pub const TOWN_FILES: [&str; 3] = ["map", "elevation", "image"];
const MOST_SECTIONS: usize = 200;

#[derive(Clone, Debug)]
enum Form {
    Bridge(Bridge),
    Wall(Wall),
    Keep(Keep),
    Gate(Gate),
    City(City),
}

#[derive(Clone, Debug)]
pub struct Design {
    /// The address of its top-level table.
    pub site: SceneryAddress,
    form: Form,
    looks: BTreeMap<Part, LookSettings>,
}

/// The parts that a kind may have.
fn parts_of(kind: SceneryKind) -> &'static [Part] {
    use Part::*;
    match kind {
        SceneryKind::Bridge => &[
            Deck,
            Road,
            Pavement,
            Kerb,
            PavementSide,
            Beam,
            Pillar,
            Tower,
            Cable,
            Hanger,
            Arch,
            Cutwater,
            Railing,
            Post,
            Guardrail,
            DeckAnchor,
            TowerAnchor,
        ],
        SceneryKind::Wall => {
            &[Wall, Walkway, Battlement, Corbel, Hoarding, Tower, Roof, Window, Door, Trim, Courtyard, Rubble]
        }
        SceneryKind::Keep => &[Wall, Walkway, Battlement, Corbel, Tower, Roof, Window, Door, Trim, Rubble],
        SceneryKind::Gate => &[Wall, Walkway, Battlement, Corbel, Window, Trim, Portcullis],
        SceneryKind::City => &[
            Wall,
            Roof,
            Road,
            Pavement,
            Kerb,
            Ground,
            Grass,
            Woods,
            Field,
            Water,
            Path,
            Railway,
            CarPark,
            Marking,
            Car,
            Lamp,
            Tree,
            Bench,
            Figure,
            Deck,
            Railing,
            Pillar,
            Beam,
            Post,
            PavementSide,
            Guardrail,
        ],
    }
}

pub fn part_named(group: &str) -> Option<Part> {
    Part::read(&group.strip_prefix("parts.")?.into(), &Scale::NONE)
}

impl Design {
    pub fn new(site: &SceneryAddress) -> Self {
        let form = match site.kind {
            SceneryKind::Bridge => Form::Bridge(Bridge::default()),
            SceneryKind::Wall => Form::Wall(Wall::default()),
            SceneryKind::Keep => Form::Keep(Keep::default()),
            SceneryKind::Gate => Form::Gate(Gate::default()),
            SceneryKind::City => Form::City(City::default()),
        };
        let looks = parts_of(site.kind).iter().map(|&part| (part, LookSettings::default())).collect();
        Self { site: site.whole(), form, looks }
    }

    fn own(&self) -> &dyn Groups {
        match &self.form {
            Form::Bridge(own) => own,
            Form::Wall(own) => own,
            Form::Keep(own) => own,
            Form::Gate(own) => own,
            Form::City(own) => own,
        }
    }

    pub fn city(&self) -> Option<&CitySettings> {
        if let Form::City(city) = &self.form { Some(&city.settings) } else { None }
    }

    pub fn sections(&self) -> &[SectionSettings] {
        if let Form::Bridge(bridge) = &self.form { &bridge.sections } else { &[] }
    }

    pub fn sections_mut(&mut self) -> Option<&mut Vec<SectionSettings>> {
        if let Form::Bridge(bridge) = &mut self.form { Some(&mut bridge.sections) } else { None }
    }

    /// Its tables: its own, its sections, those of its features, and those of its parts.
    pub fn sites(&self) -> Vec<SceneryAddress> {
        let sections = (0..self.sections().len()).map(|index| format!("sections.{index}"));
        let features = self.own().names()[1..].iter().map(|&name| name.into());
        let parts = self.looks.keys().map(|part| format!("parts.{}", part.name()));
        [String::new()]
            .into_iter()
            .chain(sections)
            .chain(features)
            .chain(parts)
            .map(|group| self.site.within(&group))
            .collect()
    }

    pub fn group(&self, site: &SceneryAddress) -> Option<&dyn Parameters> {
        match (site.section(), part_named(&site.group)) {
            (Some(index), _) => Some(self.sections().get(index)?),
            (_, Some(part)) => Some(self.looks.get(&part)?),
            _ => self.own().group(&site.group),
        }
    }

    /// The keys of a table that can change during a run.
    pub fn live_group(&self, site: &SceneryAddress) -> Option<&GateState> {
        if let (Form::Gate(gate), "") = (&self.form, site.group.as_str()) { Some(&gate.state) } else { None }
    }

    /// Adds the table if it is the section after the last.
    pub fn add_group(&mut self, site: &SceneryAddress) {
        if let Some(sections) =
            self.sections_mut().filter(|all| site.section() == Some(all.len()) && all.len() < MOST_SECTIONS)
        {
            sections.push(SectionSettings::default());
        }
    }

    /// Refuses a table that it does not have.
    pub fn check_group(&self, site: &SceneryAddress) -> Result<()> {
        match (self.group(site), site.section(), site.group.strip_prefix("parts.")) {
            (Some(_), ..) => Ok(()),
            (_, Some(index), _) if site.kind == SceneryKind::Bridge => {
                let next = self.sections().len();
                let remedy =
                    format!("they are counted from 0, there may be {MOST_SECTIONS}, and the next new one is {next}");
                Err(Error::new(format!("there is no section {index}"), remedy).of_kind(ErrorKind::NotFound))
            }
            (.., Some(part)) => {
                let known: Vec<_> = self.looks.keys().map(|part| part.name()).collect();
                Err(unknown("part", part, known.iter().map(String::as_str)))
            }
            _ => {
                let sections = (site.kind == SceneryKind::Bridge).then_some("sections");
                Err(unknown(
                    "table",
                    &site.group,
                    self.own().names()[1..].iter().copied().chain(["parts"]).chain(sections),
                ))
            }
        }
    }

    pub fn set(&mut self, site: &SceneryAddress, key: &str, value: &Value) -> Result<()> {
        self.check_group(site)?;
        let mut groups: Vec<&mut dyn Parameters> = match (&mut self.form, site.section(), part_named(&site.group)) {
            (Form::Bridge(bridge), Some(index), _) => vec![&mut bridge.sections[index]],
            (_, _, Some(part)) => self.looks.get_mut(&part).map(|look| look as _).into_iter().collect(),
            (Form::Gate(gate), ..) if site.group.is_empty() => vec![&mut gate.settings, &mut gate.state],
            (Form::Bridge(own), ..) => own.group_mut(&site.group).into_iter().collect(),
            (Form::Wall(own), ..) => own.group_mut(&site.group).into_iter().collect(),
            (Form::Keep(own), ..) => own.group_mut(&site.group).into_iter().collect(),
            (Form::City(own), ..) => own.group_mut(&site.group).into_iter().collect(),
            (Form::Gate(own), ..) => own.group_mut(&site.group).into_iter().collect(),
        };
        crate::base::param::set(&mut groups, key, value)
    }

    /// The keys that name files, and what they say.
    pub fn files(&self) -> Vec<(SceneryAddress, &'static str, String)> {
        let mut files = Vec::new();
        for site in self.sites() {
            let Some(group) = self.group(&site) else { continue };
            let is_file = |key: &&str| key.ends_with("mesh") || *key == "texture" || TOWN_FILES.contains(key);
            for (key, value) in
                group.declared().iter().map(|own| own.key).filter(is_file).map(|key| (key, group.get(key)))
            {
                let names = value.and_then(|value| Vec::<String>::read(&value, &Scale::NONE));
                files.extend(names.into_iter().flatten().map(|name| (site.clone(), key, name)));
            }
        }
        files
    }

    /// The points that place it, and whether they make a loop.
    pub fn points(&self) -> (&[Vec3], bool) {
        match &self.form {
            Form::Bridge(own) => (&own.settings.path, own.settings.closed),
            Form::Wall(own) => (&own.settings.path, own.settings.closed),
            Form::Keep(own) => (&own.settings.path, true),
            Form::Gate(own) => (std::slice::from_ref(&own.settings.position), false),
            Form::City(_) => (&[], false),
        }
    }

    /// A gate takes only the first.
    pub fn set_points(&mut self, points: &[Vec3]) {
        match &mut self.form {
            Form::Bridge(own) => own.settings.path = points.into(),
            Form::Wall(own) => own.settings.path = points.into(),
            Form::Keep(own) => own.settings.path = points.into(),
            Form::Gate(own) => own.settings.position = points.first().copied().unwrap_or_default(),
            Form::City(_) => {}
        }
    }

    /// `all` are the scene's designs, since gates and walls fit each other.
    pub fn generate(&self, cache: &mut BuildCache<'_>, all: &[Self]) -> Result<()> {
        let chosen = self.looks.iter().filter(|(_, settings)| **settings != LookSettings::default());
        let look = |settings: &LookSettings| MaterialOverride {
            settings: settings.clone(),
            texture: cache.assets.textures.get(&settings.texture).cloned(),
        };
        cache.model.looks = chosen.map(|(&part, settings)| (part, look(settings))).collect();
        let gates = all.iter().filter_map(|other| if let Form::Gate(gate) = &other.form { Some(gate) } else { None });
        let walls = all.iter().filter_map(|other| if let Form::Wall(wall) = &other.form { Some(wall) } else { None });
        match &self.form {
            Form::Bridge(bridge) => bridge.generate(cache),
            Form::Wall(wall) => wall.generate(cache, &gates.collect::<Vec<_>>()),
            Form::Keep(keep) => keep.generate(cache),
            Form::Gate(gate) => gate.generate(
                cache,
                walls.filter_map(|wall| Some((wall.line(&mut Vec::new()).ok()?.0, wall.settings.thickness))),
            ),
            Form::City(city) => {
                cache.assets.towns.get(&self.site.name).map_or(Ok(()), |town| city.generate(cache, town))
            }
        }
    }
}
