//! The keys of bridges.

use glam::Vec3;

use crate::base::param::{Field, Scale, choices, parameters};
use crate::scenery::path::PLACE;

const SPACING: Scale = Scale::new("m", 0.2, 2000.0).usually(1.0, 60.0);
const HEIGHT: Scale = Scale::new("m", 0.5, 1000.0).usually(2.0, 80.0);
const SIZE: Scale = Scale::new("m", 0.02, 50.0).usually(0.1, 3.0);
const SIZE_OR_NONE: Scale = Scale::new("m", 0.0, 50.0).usually(0.0, 3.0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeckKind {
    Solid,
    Planks,
}
choices!(DeckKind { Solid = "solid", Planks = "planks" });

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    Even,
    Exact,
}
choices!(Fit { Even = "even", Exact = "exact" });

parameters! {
    /// The keys of a `[bridge.NAME]` table.
    BridgeSettings {
        /// The centre line of the road's surface.
        path: Vec<Vec3> = Vec::new(), PLACE;
        /// Curve through the points, instead of turning corners.
        smooth: bool = true, Scale::NONE;
        /// Join the last point to the first.
        closed: bool = false, Scale::NONE;
        /// From edge to edge. Automatic is 8 m, or 3 m of planks, or 2 m if it is all rope.
        width: Option<f32> = None, Scale::new("m", 0.8, 200.0).usually(1.0, 30.0);
        /// A road with pavements, or spaced planks on two beams.
        deck: DeckKind = DeckKind::Solid, Scale::NONE;
        /// From the road down to the deck's underside.
        thickness: f32 = 0.6, Scale::new("m", 0.2, 20.0).usually(0.2, 3.0);
        /// The marked lanes. Automatic makes them about 3 m wide, and 0 leaves the road unmarked.
        lanes: Option<u32> = None, Scale::new("", 0.0, 40.0).usually(0.0, 8.0);
        /// The width of each pavement with its kerb; 0 for none. Automatic is 15% of the width.
        pavement: Option<f32> = None, SIZE_OR_NONE;
        /// How far the pavements are raised.
        kerb_height: f32 = 0.15, Scale::new("m", 0.01, 2.0).usually(0.05, 0.5);
        /// The length of a segment of a solid deck.
        segment: f32 = 4.0, SPACING.usually(0.5, 20.0);
        /// Even makes segments, planks and panels equal, and near the length asked for. Exact leaves the last one shorter.
        fit: Fit = Fit::Even, Scale::NONE;
        /// Of a plank, along the path.
        plank_width: f32 = 0.25, Scale::new("m", 0.05, 5.0).usually(0.1, 0.6);
        /// Between planks.
        plank_gap: f32 = 0.04, SIZE_OR_NONE.usually(0.0, 0.3);
        /// Carry the two ends down to the ground.
        abutments: bool = true, Scale::NONE;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SectionKind {
    Beam,
    Vault,
    Arch,
    CableStayed,
    Suspension,
    Rope,
    None,
}
choices!(SectionKind {
    Beam = "beam",
    Vault = "vault",
    Arch = "arch",
    CableStayed = "cable_stayed",
    Suspension = "suspension",
    Rope = "rope",
    None = "none",
});

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeckLevel {
    Above,
    Through,
    Below,
}
choices!(DeckLevel { Above = "above", Through = "through", Below = "below" });

parameters! {
    /// The keys of a `[[bridge.NAME.sections]]` table.
    SectionSettings {
        /// What carries the deck. Wherever there is no section, beams do.
        r#type: SectionKind = SectionKind::Beam, Scale::NONE;
        /// Where it starts, as a share of the length in plan.
        start: f32 = 0.0, Scale::FRACTION;
        /// Where it ends.
        end: f32 = 1.0, Scale::FRACTION;
        /// From one pillar, vault, hanger or stay to the next. Automatic suits the type.
        spacing: Option<f32> = None, SPACING;
        /// Vault: moves the arches along. Cable-stayed: from a tower to its nearest stay.
        offset: Option<f32> = None, Scale::new("m", -2000.0, 2000.0).usually(-10.0, 30.0);
        /// Beam: the columns of each pillar.
        columns: u32 = 2, Scale::new("", 1.0, 20.0).usually(1.0, 6.0);
        /// Beam: the share of the width over which they are spread.
        spread: f32 = 0.55, Scale::FRACTION;
        /// Beam, arch, cable-stayed, suspension: of a column, a rib or a tower's leg.
        thickness: Option<f32> = None, SIZE;
        /// Beam: a model file, which is stretched from the ground to the deck and across it.
        pillar_mesh: String = String::new(), Scale::NONE;
        /// Vault: of each arch.
        radius: Option<f32> = None, Scale::new("m", 0.3, 500.0).usually(1.0, 20.0);
        /// Vault: pointed piers, which part a river.
        cutwaters: bool = true, Scale::NONE;
        /// Arch: where the deck is, against the ribs.
        deck_level: DeckLevel = DeckLevel::Through, Scale::NONE;
        /// Arch: from the feet of the ribs to their crown.
        rise: Option<f32> = None, HEIGHT;
        /// Cable-stayed, suspension: how many. Automatic is one, and two.
        towers: Option<u32> = None, Scale::new("", 1.0, 100.0).usually(1.0, 6.0);
        /// Cable-stayed, suspension: above the road.
        tower_height: Option<f32> = None, HEIGHT;
        /// Cable-stayed, suspension: a model file with the road at y = 0. Vertices that no face uses mark where stays attach.
        tower_mesh: String = String::new(), Scale::NONE;
        /// Cable-stayed: the levels of stays on a tower. Each has two pairs, one ahead and one behind.
        stays: Option<u32> = None, Scale::new("", 1.0, 500.0).usually(1.0, 30.0);
        /// Cable-stayed, suspension: a model file for the anchors, with its y along the cable.
        anchor_mesh: String = String::new(), Scale::NONE;
        /// Arch, cable-stayed, suspension, rope: of a stay, a hanger or a rope. Main cables are three times that.
        cable_thickness: Option<f32> = None, Scale::new("m", 0.005, 5.0).usually(0.02, 0.5);
        /// Suspension, rope: how far the middle of a span hangs down.
        sag: Option<f32> = None, Scale::new("m", 0.01, 1000.0).usually(0.1, 50.0);
        /// Rope: make it a soft body, which sags and swings.
        simulate: bool = false, Scale::NONE;
        /// Rope: of each square metre of a simulated deck.
        mass: f32 = 15.0, Scale::new("kg", 0.01, 1e4).usually(1.0, 100.0);
        /// Rope: multiplies that of a simulated deck.
        stiffness: f32 = 1.0, Scale::new("", 0.01, 100.0).usually(0.2, 10.0);
    }
}

impl SectionSettings {
    /// Whether a key applies to this type of section. The key's help lists its types before a colon.
    pub fn heeds(&self, help: &str) -> bool {
        let own = self.r#type.value().unquoted().replace('_', "-");
        let mut lists = help.split(". ").filter_map(|sentence| sentence.split_once(':')).peekable();
        lists.peek().is_none() || lists.any(|(types, _)| types.to_lowercase().split(", ").any(|name| name == own))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lines {
    None,
    Edges,
    Center,
    All,
}
choices!(Lines { None = "none", Edges = "edges", Center = "center", All = "all" });

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RailStyle {
    Bars,
    Wood,
    Wall,
    Beam,
}
choices!(RailStyle { Bars = "bars", Wood = "wood", Wall = "wall", Beam = "beam" });

parameters! {
    /// The keys of a `railing` or a `guardrail` table.
    RailSettings {
        /// Where it runs. A guardrail needs a solid deck; at the edges it stands on the kerbs.
        lines: Lines = Lines::Edges, Scale::NONE;
        /// The built-in panel. Automatic is a wall over vaults, wood on planks, a steel beam for a guardrail, or bars.
        style: Option<RailStyle> = None, Scale::NONE;
        /// Above what it stands on.
        height: f32 = 1.1, Scale::new("m", 0.1, 20.0).usually(0.4, 3.0);
        /// Of a panel. Automatic is 2 m, or what keeps the proportions of a `mesh`.
        length: Option<f32> = None, SPACING.usually(0.5, 6.0);
        /// The panels from one post to the next; 0 for no posts.
        panels_per_post: u32 = 1, Scale::new("", 0.0, 1000.0).usually(0.0, 6.0);
        /// The panels between posts in the first and the last bay. Automatic is as in the middle.
        end_panels: Option<u32> = None, Scale::new("", 1.0, 1000.0).usually(1.0, 6.0);
        /// A model file for the panels, with its x along the road and its z towards the outside.
        mesh: String = String::new(), Scale::NONE;
        /// A model file for the last panel, which is mirrored for the first.
        end_mesh: String = String::new(), Scale::NONE;
        /// A model file for the posts.
        post_mesh: String = String::new(), Scale::NONE;
    }
}
