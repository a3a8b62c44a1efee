//! The grains that touch, on the device: a whole step with its searches, and reading their links.

use std::collections::BTreeSet;

use glam::{DVec3, Vec3A};

use super::bed_slots::Upload;
use super::compute::Compute;
use super::kernels::{Kernel, failure};
use super::orders::{Customer, Readback, bytes_of};
use super::pass::{Pass, provide_turns};
use super::records::{BED_GRAIN_BYTES, BED_PLANE_BYTES, BedLoad, Binding, LANES, PLANE_ROOM, Turn};
use crate::base::error::Result;
use crate::physics::contact::Partner;
use crate::physics::contact::packed::{ColliderFrame, ShapeKind};
use crate::physics::sand::bed::chunk::MOST_PAIRS;
use crate::physics::sand::bed::grain::{LINKS, Link, Links, Other, Role, Summary};
use crate::physics::sand::device::{BedReport, BedResults, BedStep, PackedBed};

/// The grid has at least so many buckets for each grain.
const BUCKETS: usize = 2;

impl Compute {
    pub(super) fn step_bed(&mut self, PackedBed { step, mut walls, grains }: PackedBed<'_>) -> Result<()> {
        for wall in &mut walls {
            if let Some(Partner::Collider(slot)) = wall.other.partner() {
                ColliderFrame { kind: wall.kind, half: wall.half, tree: wall.tree, .. } = self.library.collider(slot);
            }
        }
        // A load may pass through sleepers to a holder that is far away.
        let mut bearers = BTreeSet::from([Other::GROUND]);
        bearers.extend(walls.iter().map(|wall| wall.other));
        bearers.extend(grains.iter().map(|own| own.0.holder).filter(|&holder| holder != Other::NOTHING));
        let loads: Vec<_> = bearers.into_iter().map(|other| BedLoad { other, words: [0; 6] }).collect();

        let Upload { edits, links } = self.bed_slots.assign(&grains);
        let (moving, buckets) = (self.bed_slots.moving.len(), (BUCKETS * grains.len()).next_power_of_two());
        let step = BedStep {
            load_count: loads.len() as u32,
            moving_count: moving as u32,
            grain_count: grains.len() as u32,
            edit_count: edits.len() as u32,
            bucket_mask: buckets as u32 - 1,
            ..step
        };
        let buffers = &mut self.buffers;
        buffers.extend(Binding::BedGrains, grains.len() * BED_GRAIN_BYTES)?;
        buffers.reserve(Binding::BedPairs, moving * MOST_PAIRS * size_of::<Link>())?;
        buffers.reserve(Binding::BedPlanes, moving * PLANE_ROOM * BED_PLANE_BYTES)?;
        buffers.reserve(Binding::BedBuckets, buckets * size_of::<u32>())?;
        buffers.reserve(Binding::BedReports, moving * size_of::<BedReport>())?;
        buffers.update(Binding::BedStep, &[step])?;
        buffers.update(Binding::BedWalls, &walls)?;
        buffers.fill(Binding::BedLoads, &loads)?;
        buffers.fill(Binding::BedEdits, &edits)?;
        buffers.fill(Binding::BedLinks, &links)?;
        provide_turns(step.search_count(), buffers)?;

        let has_arrivals = grains.iter().any(|own| own.0.role == Role::Arriving as u32);
        let has_mesh = walls.iter().any(|wall| wall.kind == ShapeKind::Mesh as u32);
        self.dispatch(|pass| pass.run_bed(&step, [has_arrivals, has_mesh]))?;
        let wanted = vec![
            (Binding::BedReports, bytes_of::<BedReport>(0..moving)),
            (Binding::BedLoads, bytes_of::<BedLoad>(0..loads.len())),
        ];
        self.orders.place(Customer::Bed, self.parts(wanted));
        self.bed_step = step;
        Ok(())
    }

    pub(super) fn collect_bed(&mut self) -> Result<BedResults> {
        let (mut readback, step) = (Readback(&self.collect(Customer::Bed)?), &self.bed_step);
        let reports: Vec<BedReport> = readback.take(step.moving_count as usize).collect();
        if reports.iter().any(|report| Summary(report.summary as u16).has(Summary::WAS_CUT)) {
            return Err(failure("it cut a search short, since too many triangles or grains lie near one grain"));
        }
        self.pairs.found += reports.iter().map(|report| u64::from(report.summary >> Summary::BITS)).sum::<u64>();
        self.bed_slots.follow(&reports, step.searches.wrapping_add(step.search_count()));
        let impulse = |BedLoad { other, words }: BedLoad| {
            let units = [0, 2, 4].map(|low| (i64::from(words[low + 1]) << 32 | i64::from(words[low])) as f64);
            (other, (DVec3::from(units) * f64::from(step.impulse_unit)).as_vec3a())
        };
        let impulses = readback.take(step.load_count as usize).map(impulse).filter(|own| own.1 != Vec3A::ZERO);
        Ok((self.bed_slots.moving.iter().map(|&slot| reports[slot as usize]).collect(), impulses.collect()))
    }

    pub(super) fn gather_links(&mut self, ids: &[Other]) -> Result<()> {
        let slots = ids.iter().map(|&id| self.bed_slots.slot_of(id));
        let (wanted, bytes) =
            (Vec::from_iter([ids.len() as u32].into_iter().chain(slots)), bytes_of::<[Link; LINKS]>(0..ids.len()));
        self.buffers.fill(Binding::BedWanted, &wanted)?;
        self.buffers.reserve(Binding::BedLinks, bytes.end)?;
        self.dispatch(|pass| pass.run(Kernel::GatherLinks, wanted[0].div_ceil(LANES)))?;
        self.orders.place(Customer::Links, self.parts(vec![(Binding::BedLinks, bytes)]));
        Ok(())
    }

    pub(super) fn collect_links(&mut self) -> Result<Vec<Links>> {
        let all: Vec<[Link; LINKS]> = bytemuck::pod_collect_to_vec(&self.collect(Customer::Links)?);
        Ok(all.into_iter().map(|own| own.into_iter().filter(|link| link.other != Other::NOTHING).collect()).collect())
    }
}

impl Pass<'_> {
    fn run_bed(&mut self, step: &BedStep, [has_arrivals, has_mesh]: [bool; 2]) {
        let [all, moving] = [step.grain_count, step.moving_count].map(|count| count.div_ceil(LANES));
        let mut run = |kernel, (substep, stage), workgroups| {
            self.turn = Turn { substep, stage };
            self.run(kernel, workgroups);
        };
        for stage in (0..2).filter(|_| step.edit_count > 0) {
            run(Kernel::EditGrains, (0, stage), step.edit_count.div_ceil(LANES));
        }
        for search in 0..step.search_count() {
            run(Kernel::BinGrains, (search, 0), all);
            if has_arrivals {
                run(Kernel::CatchArrivals, (search, 0), moving);
                run(Kernel::BinGrains, (search, 1), moving);
            }
            run(Kernel::FindPairs, (search, 0), moving);
            run(Kernel::FindPlanes, (search, 0), moving);
            let substeps = step.interval.min(step.substeps - search * step.interval);
            for substep in 0..substeps {
                run(Kernel::PushBalls, (search, substep % 2), moving);
            }
            if has_mesh {
                run(Kernel::GuardGrains, (search, substeps % 2), moving);
            }
            run(Kernel::RenewLinks, (search, substeps % 2), all);
        }
        run(Kernel::ReportGrains, (0, 0), moving);
    }
}
