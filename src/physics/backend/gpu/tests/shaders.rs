//! The shaders against the rules of every platform, and against the layouts in Rust.

use glam::DVec3;
use wgpu::naga;

use super::super::kernels::{ENTRY_POINTS, SOURCE, layout_of};
use super::super::records::*;
use crate::base::device::testing::{assert_alike, translate_everywhere, validated, wgsl_struct};
use crate::base::device::wgsl::suited_to;
use crate::physics::contact::packed::{ColliderFrame, ContactMaterial, GroundFrame, STATION_CELL, Station, Tolerances};
use crate::physics::sand::bed::grain::Link;
use crate::physics::sand::device::*;
use crate::physics::soft::elements::{elasticity::Elasticity, shape_memory::ShapeMemory, volume::Volume};
use crate::physics::soft::{Airflow, Coefficients, Edge, Held, Particle, Spring, Wind};

#[test]
fn the_shaders_translate_for_vulkan_metal_and_directx() {
    translate_everywhere(&SOURCE);
}

/// Whether some statements have a storage barrier, or call a function that has one.
fn waits_for_storage(module: &naga::Module, block: &naga::Block) -> bool {
    use naga::Statement::*;
    let within = |block| waits_for_storage(module, block);
    block.iter().any(|statement| match statement {
        ControlBarrier(barrier) | MemoryBarrier(barrier) => barrier.contains(naga::Barrier::STORAGE),
        Call { function, .. } => within(&module.functions[*function].body),
        Block(block) => within(block),
        If { accept, reject, .. } => within(accept) || within(reject),
        Loop { body, continuing, .. } => within(body) || within(continuing),
        Switch { cases, .. } => cases.iter().any(|case| within(&case.body)),
        _ => false,
    })
}

#[test]
fn every_buffer_through_which_lanes_may_pass_data_is_coherent() {
    let (module, info) = &validated(&SOURCE);
    let mut checked = 0;
    for (index, entry) in module.entry_points.iter().enumerate() {
        for (handle, variable) in module.global_variables.iter() {
            let is_written = info.get_entry_point(index)[handle].contains(naga::valid::GlobalUse::WRITE);
            if variable.binding.is_some() && is_written && waits_for_storage(module, &entry.function.body) {
                let is_coherent = variable.memory_decorations.contains(naga::MemoryDecorations::COHERENT);
                assert!(is_coherent, "`{}` needs {:?} to be @coherent", entry.name, variable.name);
                checked += 1;
            }
        }
    }
    assert!(checked > 0);
}

#[test]
fn a_device_without_optional_features_gets_shaders_that_need_none() {
    let module = naga::front::wgsl::parse_str(&suited_to(wgpu::Features::empty(), &SOURCE)).unwrap();
    naga::valid::Validator::new(Default::default(), naga::valid::Capabilities::empty()).validate(&module).unwrap();
}

#[test]
fn the_ground_is_resolved_far_from_the_origin_in_whatever_order_a_compiler_adds() {
    let module = &validated(&SOURCE).0;
    for name in ["Station", "GroundPoint"] {
        let cell = &module.types[wgsl_struct(module, name).0[0].ty].inner;
        assert_eq!(cell.scalar_kind(), Some(naga::ScalarKind::Sint), "{name}");
    }
    // Here an f32 resolves 4 mm.
    let (origin, offset) = (DVec3::new(40_000.0, 3_000.5, -65_000.25), DVec3::new(0.012_345_6, -0.100_1, 0.25));
    let [from, to] = [origin, origin + offset].map(Station::at);
    let [a, b, c] = [(to.cell - from.cell).as_vec3() * STATION_CELL as f32, to.rest.truncate(), -from.rest.truncate()];
    for sum in [a + (b + c), (a + b) + c, (a + c) + b] {
        assert!(sum.as_dvec3().distance(offset) < 1e-7, "{sum}");
    }
}

#[test]
fn every_kernel_keeps_within_the_default_limits_of_webgpu() {
    let (reflection, limits) = (validated(&SOURCE), wgpu::Limits::default());
    let (module, info) = &reflection;
    assert_eq!(module.entry_points.len(), ENTRY_POINTS.len());
    for (index, entry) in module.entry_points.iter().enumerate() {
        assert!(ENTRY_POINTS.contains(&entry.name.as_str()) && entry.workgroup_size == [LANES, 1, 1], "{}", entry.name);
        let storage =
            layout_of(&reflection, &entry.name).into_iter().filter(|bound| bound.binding > Binding::Plan as u32);
        assert!(storage.count() as u32 <= limits.max_storage_buffers_per_shader_stage, "{}", entry.name);
        let shared = module.global_variables.iter().filter(|(handle, variable)| {
            variable.space == wgpu::naga::AddressSpace::WorkGroup && !info.get_entry_point(index)[*handle].is_empty()
        });
        let bytes: u32 = shared.map(|(_, variable)| module.types[variable.ty].inner.size(module.to_ctx())).sum();
        assert!(bytes <= limits.max_compute_workgroup_storage_size, "{}: {bytes} bytes", entry.name);
    }
    assert!(LANES <= limits.max_compute_invocations_per_workgroup);
}

#[test]
fn the_shaders_read_the_coefficients_of_every_element_where_rust_has_them() {
    let (members, size) = wgsl_struct(&validated(&SOURCE).0, "Coefficients");
    assert_eq!(size, size_of::<Coefficients>());
    for (member, &(name, offset)) in members.iter().zip(Coefficients::LAYOUT) {
        assert_eq!((member.name.as_deref(), member.offset as usize), (Some(name), offset));
        assert!(SOURCE.contains(&format!("job.coefficients.{name}")), "no kernel applies `{name}`");
    }
}

#[test]
fn structs_and_bindings_are_laid_out_alike_in_rust_and_wgsl() {
    let module = &validated(&SOURCE).0;
    assert_alike!(module, "Particle", Particle: position inverse_mass velocity is_borne);
    assert_alike!(module, "Edge", Edge: ends wings length strut_weight hinge_weight angle fullness_scales);
    assert_alike!(module, "Shape", Shape:
        particle_count first_edge edge_count is_closed masses ends wings around triangles gentle_speed);
    assert_alike!(module, "Tolerances", Tolerances: slop skin gentle_speed);
    assert_alike!(module, "ContactMaterial", ContactMaterial: friction restitution);
    assert_alike!(module, "GroundFrame", GroundFrame:
        origin low high tolerances material modulus exponent density face face_count ceiling);
    assert_alike!(module, "Station", Station: cell rest);
    assert_alike!(module, "Job", Job:
        ground_frame shape search shift brake leak pull  h substeps
        scheme correction_limit first_particle first_force first_group first_tile tile_count first_view view_count first_meeting meeting_count
        lattice first_mass mass_count masses tied_mass has_surface_forces plastic yield_limit coefficients);
    assert_alike!(module, "Wind", Wind: mean is_gusty phases swings);
    assert_alike!(module, "Airflow", Airflow: wind spread density flatness);
    assert_alike!(module, "Lattice", Lattice: cell_count cells corners carriers carried is_held_fast);
    assert_alike!(module, "Elasticity", Elasticity: mu lambda retardation bulk_retardation);
    assert_alike!(module, "Spring", Spring: stiffness damping);
    assert_alike!(module, "Volume", Volume: spring rest_volume rest_pressure initial_pressure);
    assert_alike!(module, "ShapeMemory", ShapeMemory: spring least_firmness);
    assert_alike!(module, "Fit", Fit: orientation center pressure offset velocity spin leak);
    assert_alike!(module, "Status", Status: fit correction fault survey stiffening thinning);
    assert_alike!(module, "Pull", Pull: hand stiffness velocity damping most mass span);
    assert_alike!(module, "Held", Held: particle share);
    assert_alike!(module, "Work", Work: 
        start_position free_crowding start_velocity contact_mass dx pushed_in dv force volume_gradient pull load pinned_crowding);
    assert_alike!(module, "Plan", Plan: job_count group_count tile_count large_job_count large_tile_count previous applied_count
        pair_room pair_threads kept_count sums_impulses loaded tallies row_lists pair_lists claims);
    assert_alike!(module, "AppliedForce", AppliedForce: force particle substeps);
    assert_alike!(module, "ImpulseSum", ImpulseSum: impulse source);
    assert_alike!(module, "Turn", Turn: substep stage);
    assert_alike!(module, "ColliderFrame", ColliderFrame:
        to_body turned pivot kind shift each_substep half tip_radius tolerances material tree ridges tips ridge_tree tip_tree);
    assert_alike!(module, "Grain", PackedGrain: position kind velocity has_landed face restitution rolled place);
    assert_alike!(module, "Flight", PackedFlight:
        ground_frame gravity drag wind repose ground_wind seconds reach stopping_speed grain_count resolution new_count);
    assert_alike!(module, "Link", Link: force other);
    assert_alike!(module, "BedStep", BedStep:
        ground_frame gravity h up stiffness damping relaxation friction adhesion wall_friction grain_size margin cell pace
        impulse_unit substeps interval searches wall_count load_count moving_count grain_count edit_count bucket_mask);
    assert_alike!(module, "BedWall", BedWall:
        rotation position kind velocity tree spin friction half other low travel high is_moving);
    assert_alike!(module, "BedEdit", BedEdit:
        position radius velocity volume id holder role face renewed slot source links_end);
    assert_alike!(module, "BedReport", BedReport: position velocity holder face summary);
    assert_alike!(module, "BedLoad", BedLoad: other words);
    assert_alike!(module, "Slope", PackedSlope: sites limit second third gradient give);
    assert_alike!(module, "Flow", Flow: latest total);
    assert_alike!(module, "Site", Site: rise inverse_area faces);
    assert_alike!(module, "Sweep", Sweep: factor slope_count site_count);
    assert_alike!(module, "WarmStart", WarmStart: force face vector_area impulses);
    assert_alike!(module, "GroundPoint", GroundPoint: cell sunk rest);
    assert_alike!(module, "GroundFace", GroundFace: corners across);
    assert_alike!(module, "Searching", Searching: island is_leader fans first_tube first_box spacing);
    assert_alike!(module, "Meeting", Meeting: shift job tolerances other_job material view is_kin);
    assert_alike!(module, "KeptPair", KeptPair: corners weights force own meeting);
    assert_eq!(
        ["Triple", "Sums", "Row", "BodyContact", "Tube", "SweptBox", "BedGrain", "BedPlane"]
            .map(|name| wgsl_struct(module, name).1),
        [TRIPLE_BYTES, SUMS_BYTES, ROW_BYTES, PAIR_BYTES, TUBE_BYTES, BOX_BYTES, BED_GRAIN_BYTES, BED_PLANE_BYTES]
    );

    let bound = module.global_variables.iter().filter_map(|(_, variable)| variable.binding.zip(variable.name.as_ref()));
    let mut wgsl: Vec<_> = bound.map(|(at, name)| (at.binding, name.replace('_', ""))).collect();
    // naga lists them in the order of their first use.
    wgsl.sort();
    let rust: Vec<_> = Binding::ALL.iter().map(|&at| (at as u32, format!("{at:?}").to_lowercase())).collect();
    assert_eq!(wgsl, rust);
}
