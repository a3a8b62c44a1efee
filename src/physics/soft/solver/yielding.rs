//! The pass after a substep in which cells or hinges yield.

use fearless_simd::Level;
use rayon::prelude::*;

use super::edges::flow_hinges;
use crate::base::wide::{Record, for_lanes};
use crate::physics::soft::Body;
use crate::physics::soft::elements::plasticity;

pub(super) fn flow(level: Option<Level>, body: &mut Body) {
    let Body { plastic: Some(plastic), rest, solid, particles, coefficients, tuning, .. } = body else { return };
    let Some(limit) = tuning.times.yielding else { return };
    let Some(solid) = solid else {
        let (particles, (sin, cos)): (&[Record], _) = (bytemuck::cast_slice(particles), limit.angle.sin_cos());
        return (&rest.layout().patches, &mut plastic.patches).into_par_iter().for_each(|(patch, own)| {
            for_lanes!(level, patch.lanes_used, lanes => flow_hinges(lanes, patch, own.as_chunks_mut().0, particles, [cos, sin]));
        });
    };
    let (nodes, material): (&[Record], _) =
        (bytemuck::cast_slice(&solid.nodes), (&coefficients.elasticity, limit.stress));
    let stiffenings = (&solid.rest.layout.patches, &mut plastic.patches).into_par_iter().map(|(patch, own)| {
        let mut most = 1.0f32;
        for_lanes!(level, patch.lanes_used, lanes => {
            most = most.max(plasticity::flow(lanes, material, &patch.cells, own.as_chunks_mut().0, nodes));
        });
        most
    });
    plastic.stiffening = stiffenings.reduce(|| 1.0, f32::max);
}
