//! The keys of walls, keeps and gates.

use glam::Vec3;

use crate::base::param::{Scale, choices, parameters};
use crate::scenery::path::PLACE;

const HEIGHT: Scale = Scale::new("m", 0.5, 500.0).usually(2.0, 30.0);
const SIZE: Scale = Scale::new("m", 0.1, 50.0).usually(0.2, 3.0);
const SIZE_OR_NONE: Scale = Scale::new("m", 0.0, 20.0).usually(0.0, 2.0);
const THIN: Scale = Scale::new("m", 0.01, 2.0).usually(0.02, 0.4);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    High,
    Low,
}
choices!(Detail { High = "high", Low = "low" });

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Top {
    Roof,
    Battlements,
}
choices!(Top { Roof = "roof", Battlements = "battlements" });

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sides {
    Outer,
    Both,
}
choices!(Sides { Outer = "outer", Both = "both" });

/// The keys that walls, keeps and gates share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Masonry {
    pub brick: Vec3,
    pub shift: f32,
    pub turn: f32,
    pub offset: f32,
    pub ruin: f32,
    pub detail: Detail,
    pub seed: u32,
}

/// Declares parameters, and after them those of [`Masonry`].
macro_rules! with_masonry {
    ($(#[$meta:meta])* $name:ident { $($own:tt)+ }) => {
        parameters! {
            $(#[$meta])*
            $name {
                $($own)+
                /// Over a terrain, take the height of the foot from that, and not from the path or position.
                follow_terrain: bool = true, Scale::NONE;
                /// A brick's length, height and depth. Lengths are stretched a little to fit.
                brick: Vec3 = Vec3::new(0.5, 0.25, 0.25), Scale::new("m", 0.02, 10.0).usually(0.1, 1.5);
                /// How far odd courses are shifted, as a share of a brick.
                brick_shift: f32 = 0.5, Scale::FRACTION;
                /// The most by which a brick is turned at random.
                brick_turn: f32 = 1.5, Scale::new("°", 0.0, 15.0);
                /// The most by which a brick stands out further at random.
                brick_offset: f32 = 0.02, Scale::new("m", 0.0, 0.5).usually(0.0, 0.1);
                /// How much has fallen, from nothing to nearly all.
                ruin: f32 = 0.0, Scale::FRACTION;
                /// Low has patterned faces in place of bricks and shingles.
                detail: Detail = Detail::High, Scale::NONE;
                /// Chooses all that is left to chance.
                seed: u32 = 0, Scale::new("", 0.0, u32::MAX as f64).usually(0.0, 100.0);
            }
        }

        impl $name {
            pub fn masonry(&self) -> Masonry {
                let Self { brick, brick_shift: shift, brick_turn: turn, brick_offset: offset, ruin, detail, seed, .. } = *self;
                Masonry { brick, shift, turn, offset, ruin, detail, seed }
            }
        }
    };
}

with_masonry! {
    /// The keys of a `[wall.NAME]` table.
    WallSettings {
        /// The middle line of its foot. The outside of an open wall is on the right.
        path: Vec<Vec3> = Vec::new(), PLACE;
        /// Join the last point to the first.
        closed: bool = false, Scale::NONE;
        /// Curve through the points, instead of turning corners.
        smooth: bool = false, Scale::NONE;
        /// From the foot to the walk.
        height: f32 = 6.0, HEIGHT;
        /// From face to face.
        thickness: f32 = 2.0, Scale::new("m", 0.2, 50.0).usually(0.5, 5.0);
        /// Which edges of the walk have battlements.
        battlements_on: Sides = Sides::Outer, Scale::NONE;
        /// How far the outer face leans out at the foot.
        batter: f32 = 0.0, SIZE_OR_NONE;
        /// The share of the height that leans.
        batter_height: f32 = 0.4, Scale::new("", 0.05, 1.0);
        /// Pave the ground inside a closed wall.
        courtyard: bool = false, Scale::NONE;
    }
}

with_masonry! {
    /// The keys of a `[keep.NAME]` table.
    KeepSettings {
        /// The corners of its outline, which may be concave. It stands level with the highest.
        path: Vec<Vec3> = Vec::new(), PLACE;
        /// From the foot to the eaves.
        height: f32 = 12.0, HEIGHT;
        /// What it is finished with.
        top: Top = Top::Roof, Scale::NONE;
        /// So many towers, evenly round the outline. Automatic is one at each corner that juts out.
        tower_count: Option<u32> = None, Scale::new("", 0.0, 200.0).usually(0.0, 12.0);
        /// Moves them along the outline, by this share of the way from one to the next.
        tower_shift: f32 = 0.0, Scale::FRACTION;
        /// Rows of windows in its faces.
        windows: bool = true, Scale::NONE;
        /// A door in the face that looks most towards +z.
        door: bool = true, Scale::NONE;
    }
}

with_masonry! {
    /// The keys of a `[gate.NAME]` table that say what it is.
    GateSettings {
        /// The middle of its foot. Within 1 m of a wall it moves onto that wall, and opens it.
        position: Vec3 = Vec3::ZERO, PLACE;
        /// Its turn about Y; at 0 the passage runs along z. Automatic lines it up with its wall.
        heading: Option<f32> = None, Scale::ROTATION;
        /// Along the wall.
        width: f32 = 9.0, Scale::new("m", 1.5, 200.0).usually(4.0, 20.0);
        /// From the foot to the top.
        height: f32 = 9.5, HEIGHT;
        /// Along the passage. Automatic is 3 m more than its wall.
        depth: Option<f32> = None, Scale::new("m", 1.0, 100.0).usually(2.0, 12.0);
        /// The width of the passage.
        passage_width: f32 = 3.6, Scale::new("m", 0.5, 100.0).usually(1.5, 8.0);
        /// The height of the top of its arch.
        passage_height: f32 = 4.6, Scale::new("m", 0.5, 200.0).usually(2.0, 10.0);
        /// A grid that shuts the passage.
        portcullis: bool = true, Scale::NONE;
        /// Between the bars of the portcullis.
        bar_spacing: f32 = 0.35, Scale::new("m", 0.05, 10.0).usually(0.1, 1.0);
        /// Of each bar.
        bar_thickness: f32 = 0.07, THIN;
    }
}

parameters! {
    /// The keys of a `[gate.NAME]` table that take effect at once.
    GateState {
        /// How far the portcullis is raised.
        open: f32 = 0.0, Scale::FRACTION;
    }
}

parameters! {
    /// The keys of a `battlements` table.
    BattlementSettings {
        /// Whether there are any.
        enabled: bool = true, Scale::NONE;
        /// How far they stand out from the face below.
        overhang: f32 = 0.3, SIZE_OR_NONE;
        /// The height of the parapet between the merlons.
        parapet: f32 = 0.75, SIZE;
        /// A merlon's length along the wall. It is stretched a little to fit.
        merlon_width: f32 = 1.1, SIZE;
        /// How far a merlon rises above the parapet.
        merlon_height: f32 = 0.75, SIZE_OR_NONE;
        /// The thickness of merlons and parapet.
        merlon_depth: f32 = 0.5, SIZE;
        /// The gap between merlons.
        merlon_spacing: f32 = 0.7, SIZE;
        /// Of the stepped stones under the overhang.
        corbel_height: f32 = 0.75, SIZE_OR_NONE;
        /// Of each corbel, along the wall.
        corbel_thickness: f32 = 0.25, THIN;
        /// From one corbel to the next.
        corbel_spacing: f32 = 0.75, SIZE;
    }
}

parameters! {
    /// The keys of a `hoardings` table.
    HoardingSettings {
        /// Whether a wooden gallery hangs outside the wall's top.
        enabled: bool = false, Scale::NONE;
        /// How far it stands out.
        depth: f32 = 1.3, SIZE;
        /// Of its front.
        height: f32 = 2.0, SIZE;
        /// Of the planks of its floor and front.
        plank_width: f32 = 0.4, SIZE;
        /// Of the same.
        plank_thickness: f32 = 0.06, THIN;
        /// Every so many planks one has an arrow slit; 0 for none.
        slit_every: u32 = 4, Scale::new("", 0.0, 1000.0).usually(0.0, 10.0);
        /// The height of a slit.
        slit_size: f32 = 0.8, SIZE;
        /// Of the posts and brackets.
        post_thickness: f32 = 0.18, THIN;
        /// From one post to the next.
        post_spacing: f32 = 2.0, SIZE.usually(1.0, 5.0);
        /// How far back its roof reaches from the eaves.
        roof_depth: f32 = 2.4, SIZE.usually(1.0, 5.0);
    }
}

parameters! {
    /// The keys of a `towers` table.
    TowerSettings {
        /// Whether there are any. A wall has one at each point of its path.
        enabled: bool = true, Scale::NONE;
        /// To its corners.
        radius: f32 = 3.0, Scale::new("m", 0.8, 100.0).usually(1.0, 8.0);
        /// From the foot to the top. Automatic is 5 m above a wall, and a third above a keep.
        height: Option<f32> = None, HEIGHT;
        /// With 15 or more it is laid as a round one.
        sides: u32 = 24, Scale::new("", 3.0, 64.0);
        /// How far it reaches below its foot at least. It always reaches the ground.
        depth: f32 = 0.0, Scale::new("m", 0.0, 200.0).usually(0.0, 10.0);
        /// What it is finished with.
        top: Top = Top::Roof, Scale::NONE;
        /// Narrow windows on four sides.
        windows: bool = true, Scale::NONE;
    }
}

parameters! {
    /// The keys of a `roof` table.
    RoofSettings {
        /// From the eaves to the top. Automatic is steep. The roof of hoardings has a fixed pitch.
        height: Option<f32> = None, HEIGHT;
        /// How far it stands out from the wall.
        eaves: f32 = 0.45, SIZE_OR_NONE;
        /// Of a shingle.
        shingle_width: f32 = 0.3, Scale::new("m", 0.05, 5.0).usually(0.1, 1.0);
        /// The part of a shingle's length that shows.
        shingle_length: f32 = 0.35, Scale::new("m", 0.05, 5.0).usually(0.1, 1.0);
        /// How much longer it is, under the next row, as a share of that.
        overlap: f32 = 0.3, Scale::FRACTION;
        /// A model file, which is stretched to a shingle's size. Its y is the thickness.
        shingle_mesh: String = String::new(), Scale::NONE;
    }
}
