//! Bridges: a deck along a path, and sections that carry it.

mod beam;
mod cables;
mod deck;
mod rail;
mod ribs;
mod rope;
mod settings;
mod span;
mod tower;
mod vault;

use std::ops::Range;

use self::beam::Pier;
use self::deck::{Deck, Stretch};
use self::rail::Rail;
use self::settings::{BridgeSettings, DeckKind, Lines, RailSettings, RailStyle};
pub(crate) use self::settings::{SectionKind, SectionSettings};
use self::span::Span;
use super::cache::BuildCache;
use super::groups::groups;
use super::material::{Part, Substance};
use super::path::Path;
use crate::base::error::{Error, Result};
use crate::base::param::{Field, Parameter, Parameters};

/// A section or a gap shorter than this is left out, in m.
const SHORTEST: f32 = 0.25;

#[derive(Clone, Debug)]
pub struct Bridge {
    pub settings: BridgeSettings,
    pub railing: RailSettings,
    pub guardrail: RailSettings,
    pub sections: Vec<SectionSettings>,
    /// Where something passes under it, so that no pillar may stand; from 0 to 1 along its length. Only towns set
    /// these.
    pub underpasses: Vec<Range<f32>>,
}
groups!(Bridge { "" => settings, "railing" => railing, "guardrail" => guardrail });

impl Default for Bridge {
    fn default() -> Self {
        let guardrail = RailSettings { lines: Lines::None, height: 0.75, ..RailSettings::default() };
        let (settings, railing) = Default::default();
        Self { settings, railing, guardrail, sections: Vec::new(), underpasses: Vec::new() }
    }
}

impl Bridge {
    pub fn generate(&self, cache: &mut BuildCache<'_>) -> Result<()> {
        let settings = &self.settings;
        let is_rope = |section: &SectionSettings| section.r#type == SectionKind::Rope;
        let rope_share: f32 = self.sections.iter().filter(|own| is_rope(own)).map(|own| own.end - own.start).sum();
        let usual = if settings.deck == DeckKind::Planks { 3.0 } else { 8.0 };
        let width = settings.width.unwrap_or(if rope_share > 0.999 { 2.0 } else { usual });
        let (is_closed, is_smooth, reach) = (settings.closed, settings.smooth, [-0.51 * width, 0.51 * width]);
        let (curve, _) = Path { points: &settings.path, is_closed, is_smooth, faces_out: false, reach }
            .curve(&mut cache.model.warnings)?;
        let deck = Deck::new(curve, width, settings)?;
        let spans = self.spans(&deck, cache)?;

        let planks = [settings.plank_width, settings.plank_gap];
        for run in
            spans.chunk_by(|a, b| is_rope(&a.settings) == is_rope(&b.settings)).filter(|run| !is_rope(&run[0].settings))
        {
            let range = run[0].range.start..run[run.len() - 1].range.end;
            cache.make(Stretch {
                deck: deck.clone(),
                range: range.clone(),
                segment: settings.segment,
                lanes: settings.lanes,
                planks,
            })?;
            let is_vault = |span: &Span| span.settings.r#type == SectionKind::Vault && self.railing.style.is_none();
            for run in run.chunk_by(|a, b| is_vault(a) == is_vault(b)) {
                let usual = if deck.kind == DeckKind::Planks { RailStyle::Wood } else { RailStyle::Bars };
                let (style, range) = (
                    if is_vault(&run[0]) { RailStyle::Wall } else { usual },
                    run[0].range.start..run[run.len() - 1].range.end,
                );
                rails(cache, &deck, range, &self.railing, (Part::Railing, style), deck.rail_line())?;
            }
            if deck.kind == DeckKind::Solid {
                let line =
                    (deck.road + 0.12).min(deck.rail_line() - 0.3 * f32::from(self.railing.lines != Lines::None));
                rails(cache, &deck, range, &self.guardrail, (Part::Guardrail, RailStyle::Beam), line)?;
            }
        }
        if deck.kind == DeckKind::Planks && self.guardrail.lines != Lines::None {
            cache.model.warnings.push("a `guardrail` needs a solid `deck`, so it is left out".into());
        }
        self.piers(cache, &deck, &spans)?;
        for span in spans {
            if is_rope(&span.settings) {
                span.rope_posts(cache)?;
            }
            cache.make(span)?;
        }
        Ok(())
    }

    /// The sections in their order along the deck, with beams wherever there is none.
    fn spans(&self, deck: &Deck, cache: &mut BuildCache<'_>) -> Result<Vec<Span>> {
        let (length, assets) = (deck.curve.length(), cache.assets);
        let span = |range: Range<f32>, settings: &SectionSettings, prefix: String| Span {
            deck: deck.clone(),
            range,
            prefix,
            underpasses: self.underpasses.iter().map(|own| own.start * length..own.end * length).collect(),
            pillar: assets.piece(&settings.pillar_mesh),
            tower: assets.piece(&settings.tower_mesh),
            anchor: assets.piece(&settings.anchor_mesh),
            planks: (settings.r#type == SectionKind::Rope)
                .then_some([self.settings.plank_width, self.settings.plank_gap]),
            settings: settings.clone(),
        };
        let mut sections: Vec<_> = self.sections.iter().enumerate().collect();
        sections.sort_by(|a, b| a.1.start.total_cmp(&b.1.start));
        let (mut spans, mut reached, mut previous) = (Vec::<Span>::new(), 0.0, None::<(usize, f32)>);
        for (index, section) in sections {
            let (start, end, prefix) = (section.start, section.end, format!("sections.{index}."));
            if end <= start {
                let cause = format!("section {index} has its `end` at {end}, and its `start` at {start}");
                return Err(Error::new(cause, "make `end` the larger").about(&format!("{prefix}end")));
            } else if let Some((other, other_end)) = previous.replace((index, end)).filter(|other| other.1 > start) {
                let cause = format!(
                    "section {index} has its `start` at {start}, so it overlaps section {other}, which ends at {other_end}"
                );
                return Err(Error::new(cause, "give each its own part of the length, from 0 to 1")
                    .about(&format!("{prefix}start")));
            }
            let given = section
                .values()
                .into_iter()
                .zip(SectionSettings::default().values())
                .filter(|(own, usual)| own.1 != usual.1);
            for ((Parameter { key, .. }, _), _) in given.filter(|(own, _)| !section.heeds(own.0.help)) {
                let kind = section.r#type.value();
                cache.model.warnings.push(format!("`{key}` does nothing in section {index}, whose `type` is {kind}"));
            }
            if (end - start) * length < SHORTEST {
                cache
                    .model
                    .warnings
                    .push(format!("section {index} is too short between its `start` and `end`, and is left out"));
                continue;
            }
            if start * length - reached >= SHORTEST {
                spans.push(span(
                    std::mem::replace(&mut reached, start * length)..start * length,
                    &SectionSettings::default(),
                    String::new(),
                ));
            }
            let end = if (1.0 - end) * length < SHORTEST { length } else { end * length };
            if reached < end {
                spans.push(span(std::mem::replace(&mut reached, end)..end, section, prefix));
            }
        }
        if reached < length {
            spans.push(span(reached..length, &SectionSettings::default(), String::new()));
        }
        Ok(spans)
    }

    /// Where sections meet, and at the ends. A vault ends in a pier of its own.
    fn piers(&self, cache: &mut BuildCache<'_>, deck: &Deck, spans: &[Span]) -> Result<()> {
        let (first, last) = (&spans[0], &spans[spans.len() - 1]);
        let mut places: Vec<_> =
            spans.windows(2).map(|pair| (pair[1].range.start, 0.0, [&pair[0], &pair[1]])).collect();
        if !deck.curve.is_closed && self.settings.abutments {
            places.extend([(0.0, 1.0, [first; 2]), (deck.curve.length(), -1.0, [last; 2])]);
        } else if deck.curve.is_closed && (spans.len() > 1 || first.settings.r#type != SectionKind::Beam) {
            places.push((0.0, 0.0, [last, first]));
        }
        for (along, inward, beside) in places {
            let kinds = beside.map(|span| span.settings.r#type);
            if !kinds.contains(&SectionKind::Vault) && kinds != [SectionKind::None; 2] {
                let is_rustic = deck.kind == DeckKind::Planks || kinds == [SectionKind::Rope; 2];
                let material = Part::Pillar.of(if is_rustic { Substance::Masonry } else { Substance::Concrete });
                // Under ropes it stays clear of the planks, which hang down from the start.
                let deck = Deck {
                    thickness: deck.thickness + f32::from(kinds.contains(&SectionKind::Rope) && inward != 0.0),
                    ..deck.clone()
                };
                cache.make(Pier { deck, along, inward, material })?;
            }
        }
        Ok(())
    }
}

/// `line` is the offset of those at the edges.
fn rails(
    cache: &mut BuildCache<'_>,
    deck: &Deck,
    range: Range<f32>,
    settings: &RailSettings,
    (part, usual): (Part, RailStyle),
    line: f32,
) -> Result<()> {
    let edge = if line > deck.road { deck.edge } else { 0.0 };
    let places: &[[f32; 2]] = match settings.lines {
        Lines::None => &[],
        Lines::Edges => &[[-line, edge], [line, edge]],
        Lines::Center => &[[0.0; 2]],
        Lines::All => &[[-line, edge], [line, edge], [0.0; 2]],
    };
    let [panel, end, post] =
        [&settings.mesh, &settings.end_mesh, &settings.post_mesh].map(|name| cache.assets.piece(name));
    places.iter().try_for_each(|&place| {
        let (style, settings, range) = (settings.style.unwrap_or(usual), settings.clone(), range.clone());
        cache.make(Rail {
            deck: deck.clone(),
            range,
            place,
            part,
            style,
            settings,
            panel: panel.clone(),
            end: end.clone(),
            post: post.clone(),
        })
    })
}
