//! Every constant that the compute shaders share with Rust, which documents them.

use super::records::*;
use crate::base::device::wgsl::constants;
use crate::physics::contact::body_contact::detect::{BORDER, CONE_SLACK, RECOVERY};
use crate::physics::contact::body_contact::meeting::{EDGE_SKIN, FLOOR, NEAR};
use crate::physics::contact::body_contact::proximity::{MAX_ADVANCES, PARALLEL_EDGES};
use crate::physics::contact::body_contact::solve::{FEWEST_PASSES, MOST_PASSES, VISITS};
use crate::physics::contact::body_contact::system::{COMPLIANCE, LEAST_LEVERAGE};
use crate::physics::contact::collider_contact::{CORNER_PASSES, MAX_FACES, PARALLEL_FACES};
use crate::physics::contact::ground::{EDGE_ON, FIRST_BORNE, FULLY_BORNE, HALVINGS, STEEPEST};
use crate::physics::contact::packed::{NODE_WORDS, STATION_CELL, ShapeKind, TRIANGLE_WORDS};
use crate::physics::sand::bed::chunk::{ALIGNED, LOCAL_DAMPING, MOST_PAIRS, RINGING_SPEED};
use crate::physics::sand::bed::grain::{BEARING, LINKS, Other, Role, Summary};
use crate::physics::sand::bed::guard::{self, GRAZING, INWARDS};
use crate::physics::sand::bed::law::{CORE, CROWD, SHEAR};
use crate::physics::sand::bed::run::{CATCHERS, LANDING_SPEED};
use crate::physics::sand::bed::walls::{ADVANCES, HIDING, MOST_PLANES};
use crate::physics::sand::flight::{FOOTHOLD, GROUND_DRAG, IMPACT_FRICTION, LONGEST_ROLL};
use crate::physics::sand::grains::GrainKind;
use crate::physics::soft::air::{NOSE, PLATE_DRAG, PLATE_LIFT, SKIN_FRICTION};
use crate::physics::soft::elements::elasticity::{
    CRUSHED, CRUSHING, DEGENERATE, FOLD_STIFFENING, FOLDED, FOLDING, NEWTON_STEPS,
};
use crate::physics::soft::elements::fan::MIN_FULLNESS;
use crate::physics::soft::elements::hinge::LEAST_YIELDING;
use crate::physics::soft::elements::plasticity::{LEAST_FLOWING, MOST_FLOW, MOST_WEDGE};
use crate::physics::soft::solid::embedding::SLACK_TIME;
use crate::physics::soft::solid::untangling::{COLLAPSED, SAMPLES};
use crate::physics::soft::{MAX_PIECES, NONE, ROTATION_TOLERANCE};

pub(super) fn declarations() -> String {
    let mut wgsl = constants! {
        u32: NONE, LANES, TILE, GIVEN_UP, TOO_COARSE, SURVEYED, NODE_WORDS, TRIANGLE_WORDS;
        // Bodies.
        u32: MAX_PIECES, MOST_RETAKEN, CELL_WORDS, CARRIER_WORDS, NEWTON_STEPS;
        f32: MIN_FULLNESS, ROTATION_TOLERANCE, CRUSHED, CRUSHING, DEGENERATE, FOLDED, FOLDING, FOLD_STIFFENING;
        f32: MOST_FLOW, MOST_WEDGE, LEAST_FLOWING, LEAST_YIELDING, PLATE_DRAG, PLATE_LIFT, NOSE, SKIN_FRICTION;
        u32: COLLAPSE_SAMPLES = SAMPLES;
        f32: COLLAPSED, SLACK_TIME;
        // Contacts.
        u32: MAX_FACES, CORNER_PASSES, HALVINGS, MAX_ADVANCES, FEWEST_PASSES, MOST_PASSES, VISITS;
        f32: PARALLEL_FACES, PARALLEL_EDGES, CONE_SLACK, NEAR, BORDER, RECOVERY, EDGE_SKIN, FLOOR, COMPLIANCE;
        u32: ROUNDS, MOST_HELD, PAIRS_FOUND, PAIRS_KEPT, ROWS_MADE, MOST_ROWS_MADE, LATEST_ROW;
        u32: LOOPS_CUT, FIRST_ISLAND, ISLAND_WORDS, TALLY_WORDS;
        f32: LEAST_LEVERAGE, TALLY_UNITS;
        f32: STEEPEST, EDGE_ON, FIRST_BORNE, FULLY_BORNE, STATION_CELL;
        // Grains.
        f32: GROUND_DRAG, IMPACT_FRICTION, FOOTHOLD, LONGEST_ROLL;
        u32: BLOWN = GrainKind::Blown, RAIN = GrainKind::Rain;
        // Grains that touch.
        f32: SHEAR, CORE, CROWD, LANDING_SPEED, RINGING_SPEED, LOCAL_DAMPING, ALIGNED, HIDING, GRAZING, INWARDS, BEARING;
        u32: LINKS, MOST_PAIRS, MOST_PLANES, PLANE_ROOM, CATCHERS, WALL_ADVANCES = ADVANCES, GUARD_ROUNDS = guard::ROUNDS;
        u32: NOTHING = Other::NOTHING.0, GROUND = Other::GROUND.0, FIRST_WALL = Other::BODIES;
        u32: AWAKE = Role::Awake, ARRIVING = Role::Arriving;
        u32: TOUCHES = Summary::TOUCHES, ON_GROUND = Summary::ON_GROUND, AT_WALL = Summary::AT_WALL;
        u32: BORNE = Summary::BORNE, TRODDEN = Summary::TRODDEN, PINCHED = Summary::PINCHED;
        u32: CARRIED = Summary::CARRIED, HAS_STRUCK = Summary::HAS_STRUCK, IS_ARRIVING = Summary::IS_ARRIVING;
        u32: WAS_CUT = Summary::WAS_CUT, SUMMARY_BITS = Summary::BITS;
    };
    for &(name, kind) in ShapeKind::ALL {
        wgsl += &format!("const {} = {}u;\n", name.to_uppercase(), kind as u32);
    }
    wgsl
}

#[cfg(test)]
mod tests {
    use super::*;

    /// WGSL demands a `default` in every switch, so its compiler cannot find a missing case.
    #[test]
    fn every_collider_shape_has_a_case_in_the_shaders_of_particles_and_of_grains() {
        let sweep = include_str!("../../../../shaders/compute/sweep.wgsl");
        let walls = include_str!("../../../../shaders/compute/bed_walls.wgsl");
        for (name, _) in ShapeKind::ALL {
            assert!(sweep.contains(&format!("case {}", name.to_uppercase())), "sweep.wgsl has no case for {name}");
            let is_case = |line: &str| line.trim().starts_with("case ") && line.contains(&name.to_uppercase());
            assert!(walls.lines().any(is_case), "bed_walls.wgsl has no case for {name}");
        }
    }
}
