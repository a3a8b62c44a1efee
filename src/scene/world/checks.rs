//! Checks of what a program hands to the typed API.

use glam::{Quat, Vec3};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::param::Scale;

/// Refuses a vector that is not finite, or that a scene file could not have. `what` names it.
pub(super) fn check_vector(what: &str, vector: Vec3, Scale { unit, allowed: [least, most], .. }: Scale) -> Result<()> {
    if vector.abs().cmple(Vec3::splat(most as f32)).all() {
        return Ok(());
    }
    Err(Error::new(
        format!("{what} of {:?} {unit} is out of range", vector.to_array()),
        format!("give numbers from {} to {}", least as f32, most as f32),
    ))
}

pub(super) fn check_point(point: Vec3) -> Result<()> {
    check_vector("a position", point, Scale::POSITION)
}

pub(super) fn check_velocity(velocity: Vec3) -> Result<()> {
    check_vector("a velocity", velocity, Scale::VELOCITY)
}

/// The unit quaternion that a program means.
pub(super) fn checked_rotation(rotation: Quat) -> Result<Quat> {
    if (rotation.length() - 1.0).abs() < 0.01 {
        return Ok(rotation.normalize());
    }
    Err(Error::new(format!("{rotation} is not a rotation"), "give a quaternion of length 1"))
}

/// The name that a program has `given`, if it is free; or else a free one that starts with `kind`.
pub(super) fn free_name(
    kind: &str,
    given: Option<&str>,
    first_number: u32,
    is_taken: impl Fn(&str) -> bool,
) -> Result<String> {
    match given {
        Some("") => Err(Error::new(format!("a {kind}'s name cannot be empty"), "give `None` to have one chosen")),
        Some(name) if is_taken(name) => {
            Err(Error::new(format!("there is a {kind} named `{name}` already"), "give another name, or `None`"))
        }
        Some(name) => Ok(name.into()),
        None => {
            let mut names = (u64::from(first_number)..).map(|number| format!("{kind}-{number}"));
            Ok(names.find(|name| !is_taken(name)).unwrap_or_default())
        }
    }
}

/// The error for a handle of something that is not there.
pub(super) fn stale_handle(kind: &str) -> Error {
    let remedy = "drop a handle when its thing is removed, and use it only with the world that gave it";
    Error::new(format!("this {kind} is not in the world"), remedy).of_kind(ErrorKind::NotFound)
}
