//! Grains and sliding on the device. The results come back in every step, since the CPU edits the mesh with them.

use glam::Vec2;

use super::compute::Compute;
use super::kernels::Kernel;
use super::orders::{Customer, bytes_of};
use super::records::Binding;
use super::records::{Flow, LANES, Site, Sweep};
use crate::base::error::Result;
use crate::geometry::terrain::Terrain;
use crate::physics::sand::bed::grain::{Links, Other};
use crate::physics::sand::device::{BedResults, PackedBed, PackedFlight, PackedGrain, PackedSlope, SandDevice};
use crate::physics::soft::Groups;

impl SandDevice for Compute {
    fn start_flight(&mut self, flight: PackedFlight, grains: &[PackedGrain], terrain: &Terrain) -> Result<()> {
        let buffers = &mut self.buffers;
        self.ground.iter_mut().try_for_each(|copy| copy.follow(terrain, buffers))?;
        let is_there = |grain: &PackedGrain| {
            self.grains.get(grain.place as usize).map(bytemuck::bytes_of) == Some(bytemuck::bytes_of(grain))
        };
        let new: Vec<_> = grains.iter().filter(|grain| !is_there(grain)).copied().collect();
        buffers.extend(Binding::Grains, size_of_val(grains))?;
        buffers.update(Binding::Flight, &[PackedFlight { new_count: new.len() as u32, ..flight }])?;
        buffers.fill(Binding::NewGrains, &new)?;
        self.dispatch(|pass| {
            if !new.is_empty() {
                pass.run(Kernel::PlaceGrains, (new.len() as u32).div_ceil(LANES));
            }
            pass.run(Kernel::Fly, flight.grain_count.div_ceil(LANES));
        })?;
        self.orders
            .place(Customer::Flight, self.parts(vec![(Binding::Grains, bytes_of::<PackedGrain>(0..grains.len()))]));
        Ok(())
    }

    fn finish_flight(&mut self) -> Result<&[PackedGrain]> {
        self.grains = bytemuck::pod_collect_to_vec(&self.collect(Customer::Flight)?);
        Ok(&self.grains)
    }

    fn start_bed(&mut self, bed: PackedBed<'_>, terrain: &Terrain) -> Result<()> {
        self.ground.iter_mut().try_for_each(|copy| copy.follow(terrain, &mut self.buffers))?;
        self.step_bed(bed)
    }

    fn finish_bed(&mut self) -> Result<BedResults> {
        self.collect_bed()
    }

    fn start_links(&mut self, ids: &[Other]) -> Result<()> {
        self.gather_links(ids)
    }

    fn finish_links(&mut self) -> Result<Vec<Links>> {
        self.collect_links()
    }

    fn start_slide(&mut self, slopes: &[PackedSlope], inverse_areas: &[f32], sweeps: u32, factor: f32) -> Result<()> {
        let corners = slopes.iter().flat_map(|slope| slope.sites).zip(0..);
        let (groups, mut site_faces) = (Groups::new(inverse_areas.len(), corners), Vec::<u32>::new());
        let site = |(index, &inverse_area): (u32, &f32)| {
            let first = site_faces.len() as u32;
            site_faces.extend(groups.of(index));
            Site { rise: 0.0, inverse_area, faces: [first, site_faces.len() as u32] }
        };
        let sites: Vec<_> = (0..).zip(inverse_areas).map(site).collect();
        let sweep = Sweep { factor, slope_count: slopes.len() as u32, site_count: sites.len() as u32 };
        let buffers = &mut self.buffers;
        buffers.fill(Binding::Sweeping, &[sweep])?;
        buffers.fill(Binding::Slopes, slopes)?;
        buffers.fill(Binding::Sites, &sites)?;
        buffers.fill(Binding::SiteFaces, &site_faces)?;
        buffers.reserve(Binding::Flows, slopes.len() * size_of::<Flow>())?;
        buffers.copy(|encoder| encoder.clear_buffer(buffers.get(Binding::Flows), 0, None))?;
        self.dispatch(|pass| {
            for _ in 0..sweeps {
                pass.run(Kernel::SweepSlopes, sweep.slope_count.div_ceil(LANES));
                pass.run(Kernel::SweepSites, sweep.site_count.div_ceil(LANES));
            }
        })?;
        self.orders.place(Customer::Slide, self.parts(vec![(Binding::Flows, bytes_of::<Flow>(0..slopes.len()))]));
        Ok(())
    }

    fn finish_slide(&mut self) -> Result<Vec<Vec2>> {
        let flows: Vec<Flow> = bytemuck::pod_collect_to_vec(&self.collect(Customer::Slide)?);
        Ok(flows.into_iter().map(|flow| flow.total).collect())
    }
}
