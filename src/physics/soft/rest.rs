//! The rest data of a body: everything that follows from its shape alone, shared by its copies.

use std::f32::consts::PI;
use std::sync::{Arc, OnceLock};

use bytemuck::Zeroable;
use glam::{DVec3, Vec3, Vec3A};

use super::elements::hinge::Hinge;
use super::elements::strut::Strut;
use super::elements::volume::Volume;
use super::firmness::firmness;
use super::layout::{Layout, MassesAtRest};
use super::order::{inverse, spatial_order};
use super::spectrum::{Inertia, Spectrum};
use super::{Clusters, Edge, NONE, Outline, Topology};
use crate::base::error::{Error, Result};
use crate::base::param::choices;
use crate::geometry::mesh::{Bounds, Bvh, IndexedTriangles, Mesh, Skin, blend, nearest_on_triangle};
use crate::physics::rigid::Skeleton;

/// Their number grows as the square of the particles'.
const MAX_PARTICLES_FOR_ALL_PAIRS: usize = 400;

/// Which struts run through the inside of a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InteriorStruts {
    /// The body is a shell.
    None,
    /// From each particle to the one nearest its mirror image through the centre of mass.
    Across,
    /// Between every pair of particles.
    All,
}
choices!(InteriorStruts { None = "none", Across = "across", All = "all" });

impl InteriorStruts {
    pub(crate) fn check(self, particles: usize) -> Result<()> {
        if self == Self::All && particles > MAX_PARTICLES_FOR_ALL_PAIRS {
            let cause = format!("`interior_struts` cannot join every pair of {particles} particles");
            let remedy = format!("set `cage` to {MAX_PARTICLES_FOR_ALL_PAIRS} or less, or use \"across\"");
            return Err(Error::new(cause, remedy).about("interior_struts"));
        }
        Ok(())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Rest {
    /// In storage order, with the centre of mass of the whole at the origin.
    pub surface: Mesh,
    /// Where the centre of mass lies in the cage's own coordinates.
    pub center: Vec3,
    /// The particle that each vertex of the cage became.
    pub particle_of: Vec<u32>,
    /// Each particle's share of the mass, if the body is hollow.
    pub mass_shares: Vec<f32>,
    /// The share of the shape memory that acts on each particle: less than 1 in thin parts.
    pub firmness: Vec<f32>,
    pub topology: Topology,
    /// One for each of the topology's links, in the same order, and then the interior struts.
    pub edges: Vec<Edge>,
    /// In m³; `None` for an open surface.
    pub volume: Option<f32>,
    pub is_one_piece: bool,
    /// In m².
    pub area: f32,
    /// The longest side of the bounding box, in m.
    pub size: f32,
    /// The mean length of the surface's edges, in m.
    pub spacing: f32,
    /// Over the triangles. Each body refits a copy.
    pub tree: Bvh,
    /// As a rigid body, and as a rope if it is one.
    pub rigid: Skeleton,
    pub rope: Option<Skeleton>,
    pub(super) spectrum: Spectrum,
    /// `None` while it is as it was made.
    pub torn: Option<Torn>,
    pub(super) layout: OnceLock<Layout>,
    pub(super) clusters: OnceLock<Clusters>,
    /// Both are found on first use.
    pub(super) is_stout_and_convex: OnceLock<bool>,
    pub(super) crosses_itself: OnceLock<bool>,
}

/// One change to rest data.
#[derive(Debug)]
pub(crate) enum Cut {
    /// These edges were cut, in this order.
    Edges(Vec<u32>),
    /// Only the piece with this triangle was kept.
    Piece(u32),
    /// Only the length from one ring to another was kept. They count along the whole rope.
    Length(u32, u32),
}

/// What torn rest data remembers of the whole, and of how it came from that.
#[derive(Clone, Debug)]
pub(crate) struct Torn {
    /// As it was made. Rest positions stay in its coordinates, so a point of the material keeps its own.
    pub whole: Arc<Rest>,
    /// Of the whole's mass.
    pub share: f32,
    /// The vertex of the whole's cage that each particle is a copy of; for a rope, the nearest.
    pub vertices: Vec<u32>,
    /// From the first on. Pieces share those that they have in common.
    pub cuts: Vec<Arc<Cut>>,
    /// It is made when the piece is first drawn or exported.
    pub(super) skin: OnceLock<Arc<Skin>>,
}

impl Rest {
    /// `cage` must be manifold at its edges, with no unused vertex and no degenerate face.
    /// `particle_of` is chosen, unless it is given as a permutation of the cage's vertices.
    pub fn new(
        cage: (&Mesh, bool),
        outline: Outline<'_>,
        interior: InteriorStruts,
        particle_of: Option<Vec<u32>>,
    ) -> Result<Self> {
        Self::about(cage, outline, interior, particle_of, None)
    }

    /// [`Self::new`], with positions that count from `center` if that is given.
    pub(super) fn about(
        (cage, closed): (&Mesh, bool),
        outline: Outline<'_>,
        interior: InteriorStruts,
        particle_of: Option<Vec<u32>>,
        center: Option<Vec3>,
    ) -> Result<Self> {
        let particle_of = particle_of.unwrap_or_else(|| inverse(&spatial_order(&cage.positions)));
        let order = inverse(&particle_of);
        let mut surface = Mesh {
            positions: order.iter().map(|&vertex| cage.positions[vertex as usize]).collect(),
            triangles: cage.triangles.iter().map(|face| face.map(|vertex| particle_of[vertex as usize])).collect(),
        };
        surface.triangles.sort_by_key(|triangle| triangle.iter().copied().min());

        let mass_shares = mass_shares(&surface);
        let weighted = surface.positions.iter().zip(&mass_shares).map(|(x, &m)| x.as_dvec3() * f64::from(m));
        let center = center.unwrap_or_else(|| weighted.sum::<DVec3>().as_vec3());
        for position in &mut surface.positions {
            *position -= center;
        }

        let positions = &surface.positions;
        let topology = Topology::new(positions.len(), &surface.triangles);
        let length = |[a, b]: [u32; 2]| f64::from(positions[a as usize].distance(positions[b as usize]));
        let spacing = topology.links.iter().map(|link| length(link.ends)).sum::<f64>() / topology.links.len() as f64;
        let spacing = spacing as f32;
        let inside = interior_struts(positions, &topology, interior)?;
        let mut edges: Vec<_> = (topology.links.iter().map(|link| (link.ends, link.wings)))
            .chain(inside.into_iter().filter(|&ends| length(ends) > 0.0).map(|ends| (ends, [NONE; 2])))
            .map(|(ends, wings)| Edge { ends, wings, ..Edge::zeroed() })
            .collect();
        for edge in &mut edges {
            Strut::set_rest(edge, positions, &mass_shares, spacing);
            Hinge::set_rest(edge, positions, &mass_shares);
        }

        let tree =
            Bvh::new(surface.triangles.len(), |face| Bounds::of(surface.corners(surface.triangles[face as usize])));
        Ok(Self {
            rigid: outline.rigid((cage, closed), positions, center),
            rope: outline.rope(positions, &order, center),
            spectrum: Spectrum::of_surface(
                &surface,
                &edges,
                &mass_shares,
                &Inertia { shares: &mass_shares, embedding: None },
            ),
            is_one_piece: surface.is_one_piece(),
            torn: None,
            layout: OnceLock::new(),
            clusters: OnceLock::new(),
            is_stout_and_convex: OnceLock::new(),
            crosses_itself: OnceLock::new(),
            firmness: if closed { firmness(&surface, &topology, &tree) } else { vec![1.0; order.len()] },
            tree,
            volume: closed.then(|| surface.volume() as f32),
            area: surface.area() as f32,
            size: surface.bounds().size(),
            surface,
            center,
            particle_of,
            mass_shares,
            topology,
            edges,
            spacing,
        })
    }

    /// The rest data in the order that the CPU kernels read. It is built on first use.
    pub fn layout(&self) -> &Layout {
        self.layout.get_or_init(|| Layout::new(&self.masses_at_rest(), &self.topology, &self.edges))
    }

    pub(super) fn masses_at_rest(&self) -> MassesAtRest<'_> {
        MassesAtRest { positions: &self.surface.positions, shares: &self.mass_shares, firmness: &self.firmness }
    }

    /// What a triangle gives a particle at one of its corners: see [`corner_mass`].
    pub(super) fn corner_mass(&self, face: u32, particle: u32) -> f64 {
        let triangle = self.surface.triangles[face as usize];
        corner_mass(
            self.surface.corners(triangle),
            triangle.iter().position(|&own| own == particle).unwrap_or_default(),
        )
    }

    /// How far a point lies outside it, in m.
    pub fn distance_to(&self, point: Vec3) -> f32 {
        let surface = self.at_rest();
        let squared = |face: u32| {
            let corners = surface.triangles[face as usize].map(surface.position);
            blend(corners, nearest_on_triangle(point.into(), corners)).distance_squared(point.into())
        };
        match self.volume.is_some() && surface.enclose(point.into()) {
            true => 0.0,
            false => {
                surface.tree.nearest(point.into(), f32::INFINITY, squared).map_or(f32::INFINITY, |own| own.1.sqrt())
            }
        }
    }

    /// They are built on first use.
    pub fn clusters(&self) -> &Clusters {
        self.clusters.get_or_init(|| Clusters::new(&self.surface, &self.topology))
    }

    pub fn at_rest(&self) -> IndexedTriangles<'_, impl Fn(u32) -> Vec3A + Copy> {
        let position = |particle: u32| Vec3A::from(self.surface.positions[particle as usize]);
        IndexedTriangles { triangles: &self.surface.triangles, position, tree: &self.tree }
    }

    /// The ends of each edge of the surface.
    pub fn links(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        self.topology.links.iter().map(|link| link.ends)
    }

    /// The speed of a fall from a twentieth of its size, in m/s. Overlap is undone no faster.
    pub fn gentle_speed(&self) -> f32 {
        (0.1 * 9.81 * self.size).sqrt()
    }

    pub fn has_interior_struts(&self) -> bool {
        self.edges.len() > self.topology.links.len()
    }

    pub fn particle_count(&self) -> usize {
        self.mass_shares.len()
    }
}

/// `area × corner angle / π`, in m².
fn corner_mass(corners: [Vec3; 3], corner: usize) -> f64 {
    let [u, v] = [1, 2].map(|offset| corners[(corner + offset) % 3].as_dvec3() - corners[corner].as_dvec3());
    let doubled_area = u.cross(v).length();
    0.5 * doubled_area * doubled_area.atan2(u.dot(v)) / f64::from(PI)
}

/// The sums of [`corner_mass`], scaled to add up to 1.
fn mass_shares(surface: &Mesh) -> Vec<f32> {
    let mut shares = vec![0.0f64; surface.positions.len()];
    for &triangle in &surface.triangles {
        for corner in 0..3 {
            shares[triangle[corner] as usize] += corner_mass(surface.corners(triangle), corner);
        }
    }
    let total: f64 = shares.iter().sum();
    shares.into_iter().map(|share| (share / total) as f32).collect()
}

fn interior_struts(positions: &[Vec3], topology: &Topology, interior: InteriorStruts) -> Result<Vec<[u32; 2]>> {
    interior.check(positions.len())?;
    let count = positions.len() as u32;
    let ascending = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
    let mut pairs: Vec<[u32; 2]> = match interior {
        InteriorStruts::None => return Ok(Vec::new()),
        InteriorStruts::All => (0..count).flat_map(|b| (0..b).map(move |a| [a, b])).collect(),
        InteriorStruts::Across => {
            let at = |particle: u32| positions[particle as usize];
            let tree = Bvh::new(positions.len(), |particle| Bounds::of([at(particle)]));
            let opposite = |a: u32| tree.nearest((-at(a)).into(), f32::INFINITY, |b| (at(a) + at(b)).length_squared());
            (0..count).filter_map(|a| opposite(a).map(|(b, _)| ascending([a, b]))).collect()
        }
    };
    pairs.sort_unstable();
    pairs.dedup();
    let on_surface: rustc_hash::FxHashSet<_> = topology.links.iter().map(|link| ascending(link.ends)).collect();
    pairs.retain(|pair| !on_surface.contains(pair));
    Ok(pairs)
}

impl Spectrum {
    /// With no cells. `shell_shares` are the particles' shares of the mass as a hollow body has them.
    pub(super) fn of_surface(surface: &Mesh, edges: &[Edge], shell_shares: &[f32], inertia: &Inertia<'_>) -> Self {
        let least_shares = inertia.embedding.map_or(shell_shares, |embedding| &embedding.contact_shares);
        Self {
            strut: Strut::eigenvalue(edges, inertia),
            skin: Strut::stretch_stiffness(edges),
            hinge: Hinge::eigenvalue(edges, &surface.positions, inertia),
            volume: Volume::inverse_mass(surface, inertia),
            pressure: Volume::pressure_eigenvalue(edges, &surface.positions, least_shares),
            shear: 0.0,
            bulk: 0.0,
        }
    }
}
