//! Every case of every check, and the verdicts themselves.

use super::check::Case;
use super::*;
use crate::base::device::testing::or_skip;

macro_rules! thorough {
    ($($test:ident: $check:expr,)*) => {$(
        #[test]
        fn $test() {
            let Some(_) = or_skip(BackendKind::Gpu.open()) else { return };
            let verdict = $check.run(Depth::Thorough);
            println!("{:e}", verdict.worst);
            assert_eq!(verdict.failure, None);
        }
    )*};
}

// These have cases that the command leaves out. A test of the command takes all the rest.
thorough! {
    each_force_and_each_integrator_agrees_with_the_scalar_one: bodies::FORCES,
    solids_agree_with_the_scalar_ones: bodies::SOLIDS,
    a_substep_that_is_too_long_is_taken_again_in_pieces_as_on_the_cpu: bodies::PIECES,
    hands_forces_and_air_act_as_on_the_cpu: bodies::LOADS,
    contacts_with_each_kind_of_collider_and_of_ground_agree_with_the_scalar_ones: contacts::COLLIDERS,
    grains_that_touch_move_as_on_the_cpu: sand::BED,
    grains_are_put_back_through_a_mesh_as_on_the_cpu: sand::GUARD,
    grains_press_on_each_other_and_on_colliders_as_on_the_cpu: sand::BED_FORCES,
}

#[test]
fn the_checks_name_every_kernel() {
    for kernel in crate::physics::backend::ENTRY_POINTS {
        assert!(CHECKS.iter().any(|check| check.kernels.contains(&kernel)), "no check is there for `{kernel}`");
    }
}

#[test]
fn a_difference_a_nan_an_error_and_a_kernel_that_never_ran_all_fail_and_say_why() {
    const GOOD: Check =
        Check { name: "good", kernels: &[], tolerance: 1e-4, unit: "m", cases: || vec![Case::new("a", |_| Ok(1e-5))] };
    const BAD: [Check; 4] = [
        Check { name: "far", cases: || vec![Case::new("a", |_| Ok(0.0)), Case::new("b", |_| Ok(2e-4))], ..GOOD },
        Check { name: "nan", cases: || vec![Case::new("c", |_| Ok(rig::greatest([0.0, -f64::NAN, 1e-9])))], ..GOOD },
        Check { name: "lost", cases: || vec![Case::new("d", |_| Err(Error::new("it was lost", "")))], ..GOOD },
        Check { name: "idle", kernels: &["fly"], ..GOOD },
    ];
    assert!(conclusion(&[GOOD.run(Depth::Quick)]).is_ok());
    let verdicts: Vec<_> = BAD.iter().chain([&GOOD]).map(|check| check.run(Depth::Quick)).collect();
    assert_eq!(table(&verdicts).matches("FAILED").count(), 4);
    let error = conclusion(&verdicts).unwrap_err().to_string();
    for part in ["4 of 5", "2.0e-4, with b", "NaN, with c", "it was lost, with d", "`fly` did not run"] {
        assert!(error.contains(part), "{error}");
    }
}
