//! Grains and sliding on the device. Each goes there and back in every step, since the mesh is edited between.

use glam::Vec2;

use super::compute::Compute;
use super::kernels::Kernel;
use super::orders::{Customer, Readback, bytes_of};
use super::records::Binding;
use super::records::{Flow, LANES, Site, Sweep};
use crate::base::error::Result;
use crate::geometry::terrain::Terrain;
use crate::physics::sand::device::{
    PackedBall, PackedBed, PackedFlight, PackedGrain, PackedPair, PackedPlane, PackedSlope, SandDevice,
};
use crate::physics::soft::Groups;

impl SandDevice for Compute {
    fn fly(&mut self, flight: PackedFlight, grains: &[PackedGrain], terrain: &Terrain) -> Result<Vec<PackedGrain>> {
        let buffers = &mut self.buffers;
        self.ground.iter_mut().try_for_each(|copy| copy.follow(terrain, buffers))?;
        buffers.fill(Binding::Flight, &[flight])?;
        buffers.fill(Binding::Grains, grains)?;
        let wanted = vec![(Binding::Grains, bytes_of::<PackedGrain>(0..grains.len()))];
        self.dispatch(|pass| pass.run(Kernel::Fly, (grains.len() as u32).div_ceil(LANES)))?;
        Ok(Readback(&self.fetch(Customer::Flight, wanted)?).take(grains.len()).collect())
    }

    fn advance_bed(&mut self, bed: &mut PackedBed, substeps: u32) -> Result<()> {
        let PackedBed { law, balls, pairs, planes } = bed;
        let (buffers, workgroups) = (&mut self.buffers, law.ball_count.div_ceil(LANES));
        buffers.fill(Binding::BedLaw, &[*law])?;
        buffers.fill(Binding::BedBalls, balls)?;
        buffers.fill(Binding::BedPairs, pairs)?;
        buffers.fill(Binding::BedPlanes, planes)?;
        let wanted = vec![
            (Binding::BedBalls, bytes_of::<PackedBall>(0..balls.len())),
            (Binding::BedPairs, bytes_of::<PackedPair>(0..pairs.len())),
            (Binding::BedPlanes, bytes_of::<PackedPlane>(0..planes.len())),
        ];
        self.dispatch(|pass| {
            for _ in 0..substeps {
                pass.run(Kernel::PushBalls, workgroups);
                pass.run(Kernel::MoveBalls, workgroups);
            }
        })?;
        let mut readback = Readback(&self.fetch(Customer::Bed, wanted)?);
        *balls = readback.take(balls.len()).collect();
        *pairs = readback.take(pairs.len()).collect();
        *planes = readback.take(planes.len()).collect();
        Ok(())
    }

    fn slide(&mut self, slopes: &[PackedSlope], inverse_areas: &[f32], sweeps: u32, factor: f32) -> Result<Vec<Vec2>> {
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
        buffers.fill(Binding::Flows, &vec![Flow::default(); slopes.len()])?;
        self.dispatch(|pass| {
            for _ in 0..sweeps {
                pass.run(Kernel::SweepSlopes, sweep.slope_count.div_ceil(LANES));
                pass.run(Kernel::SweepSites, sweep.site_count.div_ceil(LANES));
            }
        })?;
        let flows = self.fetch(Customer::Slide, vec![(Binding::Flows, bytes_of::<Flow>(0..slopes.len()))])?;
        Ok(Readback(&flows).take::<Flow>(slopes.len()).map(|flow| flow.total).collect())
    }
}
