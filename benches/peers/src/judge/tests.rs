//! The judges, shown motions whose answers are known.

use squishbox::glam::{Mat3, Quat, Vec3, vec3};

use super::{Surface, Verdict, judge};
use crate::job::{FRAME, Job, Kind};
use crate::mesh::Part;
use crate::setting::Setting;

/// `motion` takes the time, a body's index and a point of it at rest.
fn verdict(job: &Job, motion: impl Fn(f32, usize, Vec3) -> Vec3) -> Verdict {
    let mesh = |body| Part::new(job, body, &Setting::parse("resolution=2")).unwrap().mesh;
    let meshes: Vec<_> = job.bodies.iter().map(mesh).collect();
    let mut surfaces: Vec<_> =
        meshes.iter().map(|own| Surface::new(own.positions.clone(), own.triangles.clone())).collect();
    let mut judge = judge(job, &surfaces);
    for frame in 1..=job.kind.frames() {
        for (body, (surface, mesh)) in surfaces.iter_mut().zip(&meshes).enumerate() {
            surface.follow(
                &mesh.positions.iter().map(|&point| motion(frame as f32 * FRAME, body, point)).collect::<Vec<_>>(),
            );
        }
        judge.look(frame, &surfaces);
    }
    judge.verdict()
}

#[test]
fn a_body_that_keeps_its_shape_fails() {
    for kind in [Kind::Beam, Kind::Ball, Kind::Bin, Kind::Sheet] {
        assert!(!verdict(&Job::open(kind).unwrap(), |_, _, point| point).passes(), "{kind:?}");
    }
}

#[test]
fn a_ball_passes_only_in_tune_and_ringing() {
    let ring = |frequency: f32, decay: f32| {
        let strain = |time: f32| 0.01 * (frequency * time).sin() * (-decay * time).exp();
        verdict(&Job::open(Kind::Ball).unwrap(), |time, _, point| point * (1.0 + strain(time) * vec3(0.5, -1.0, 0.5)))
    };
    // Five periods at 34 rad/s take 0.92 s, in which a decay of 2.5/s leaves a tenth.
    assert!(ring(34.0, 2.3).error < 0.1);
    assert!(!ring(34.0, 2.7).passes());
    assert!(!ring(38.0, 0.0).passes());
}

#[test]
fn overlap_and_strain_are_measured_truly() {
    let mut job = Job::open(Kind::Bin).unwrap();
    job.bodies = job.bodies[20..22].to_vec();
    for (body, position) in job.bodies.iter_mut().zip([vec3(0.0, 1.0, 0.0), vec3(0.388, 1.05, 0.05)]) {
        (body.position, body.rotation) = (position, Quat::IDENTITY);
    }
    assert!(verdict(&job, |_, _, point| point).summary.starts_with("overlap 3.0%"));

    // A column's strain at a height of 0.5 m is 4.1%. The turn must not count.
    job.bodies.truncate(1);
    let map = Mat3::from_rotation_z(0.7) * Mat3::from_diagonal(vec3(1.0211, 0.9591, 1.0211));
    let squeezed = verdict(&job, |_, _, point| map * (point - Vec3::Y) + 0.5 * Vec3::Y);
    assert!(squeezed.passes() && squeezed.summary.contains("strain 1.0"), "{}", squeezed.summary);
}

#[test]
fn a_sheet_that_loops_through_itself_has_crossings() {
    let curl = |radius: f32| {
        let path = |along: f32| vec3(along - radius * (5.0 * along).sin(), 2.0 + radius * (5.0 * along).cos(), 0.0);
        verdict(&Job::open(Kind::Sheet).unwrap(), |_, _, point| path(point.x).with_z(point.z + 0.1 * point.x)).summary
    };
    assert!(curl(0.1).contains(", 0 crossings"));
    assert!(!curl(0.3).contains(", 0 crossings"));
}
