//! An editable manifold triangle mesh. Its edits are topological, and do not check the geometry.

use glam::Vec3A;

use crate::geometry::mesh::Mesh;
use crate::geometry::mesh::cage::quality::cross;
use crate::geometry::mesh::repair::drop_unused_vertices;
use crate::geometry::mesh::topology::NONE;

/// How free a vertex is to move, from most to least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Free,
    /// Fixed at a bulge that smoothing would otherwise flatten.
    Tip,
    /// Slides along a crease or the outline.
    Crease,
    Corner,
}

/// A triangle beside an edge, and its third vertex.
#[derive(Clone, Copy)]
pub struct Wing {
    pub face: u32,
    pub apex: u32,
}

/// An editable manifold triangle mesh. Removed vertices and triangles keep their indices.
pub struct EditableMesh {
    pub points: Vec<Vec3A>,
    pub roles: Vec<Role>,
    /// `NONE` in a removed triangle.
    triangles: Vec<[u32; 3]>,
    /// The triangles at each vertex; none at a removed one.
    fans: Vec<Vec<u32>>,
    /// The far ends of the creases at each vertex. Edges of the outline are creases.
    creases: Vec<Vec<u32>>,
    count: usize,
}

impl EditableMesh {
    /// Every vertex of `mesh` must be used. A vertex on more than two `creases` is a corner.
    pub fn new(mesh: &Mesh, creases: &[[u32; 2]]) -> Self {
        let (points, roles, triangles) = (Vec::new(), Vec::new(), Vec::new());
        let mut editable = Self { points, roles, triangles, fans: Vec::new(), creases: Vec::new(), count: 0 };
        for &point in &mesh.positions {
            _ = editable.add_vertex(point.into());
        }
        for &triangle in &mesh.triangles {
            editable.add_triangle(triangle);
        }
        for &[a, b] in creases {
            editable.add_crease(a, b);
        }
        for &vertex in creases.as_flattened() {
            editable.renew_role(vertex);
        }
        editable
    }

    pub fn to_mesh(&self) -> Mesh {
        let positions = self.points.iter().map(|&point| point.into()).collect();
        let mut mesh = Mesh { positions, triangles: self.triangles().collect() };
        drop_unused_vertices(&mut mesh);
        mesh
    }

    /// A copy without the removed vertices and triangles, renumbered so that neighbours are near in memory.
    pub fn compacted(&self) -> Self {
        let mut order = self.vertices();
        order.sort_by_cached_key(|&vertex| (64.0 * self.point(vertex)).floor().as_ivec3().to_array());
        let mut renumbered = vec![NONE; self.points.len()];
        for (new, &old) in (0..).zip(&order) {
            renumbered[old as usize] = new;
        }
        let renumber = |vertex: u32| renumbered[vertex as usize];
        let mut triangles: Vec<_> = self.triangles().map(|triangle| triangle.map(renumber)).collect();
        triangles.sort_unstable();
        let mesh = Mesh { positions: order.iter().map(|&vertex| self.point(vertex).into()).collect(), triangles };
        let creases = self.edges().filter(|&[a, b]| self.is_crease(a, b)).map(|edge| edge.map(renumber));
        let roles = order.iter().map(|&vertex| self.role(vertex)).collect();
        Self { roles, ..Self::new(&mesh, &creases.collect::<Vec<_>>()) }
    }

    /// The number of vertices.
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn vertices(&self) -> Vec<u32> {
        (0..self.points.len() as u32).filter(|&vertex| !self.fan(vertex).is_empty()).collect()
    }

    pub fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        self.triangles.iter().copied().filter(|triangle| triangle[0] != NONE)
    }

    /// Each edge once.
    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        let sides = self.triangles().flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        sides.filter(|&[a, b]| a < b || (self.is_crease(a, b) && self.wing(b, a).is_none()))
    }

    #[inline]
    pub fn point(&self, vertex: u32) -> Vec3A {
        self.points[vertex as usize]
    }

    #[inline]
    pub fn role(&self, vertex: u32) -> Role {
        self.roles[vertex as usize]
    }

    #[inline]
    pub fn corners(&self, [a, b, c]: [u32; 3]) -> [Vec3A; 3] {
        [self.point(a), self.point(b), self.point(c)]
    }

    #[inline]
    pub fn length(&self, [a, b]: [u32; 2]) -> f32 {
        self.point(a).distance(self.point(b))
    }

    pub fn unit_normal(&self, triangle: [u32; 3]) -> Vec3A {
        cross(self.corners(triangle)).normalize_or_zero()
    }

    /// Weighted by area.
    pub fn vertex_normal(&self, vertex: u32) -> Vec3A {
        self.rim(vertex).map(|[b, c]| cross(self.corners([vertex, b, c]))).sum::<Vec3A>().normalize_or_zero()
    }

    #[inline]
    pub fn fan(&self, vertex: u32) -> &[u32] {
        &self.fans[vertex as usize]
    }

    /// The other two vertices of each triangle at `vertex`, counter-clockwise.
    #[inline]
    pub fn rim(&self, vertex: u32) -> impl Iterator<Item = [u32; 2]> + Clone {
        self.fan(vertex).iter().map(move |&face| match self.triangles[face as usize] {
            [a, b, c] if a == vertex => [b, c],
            [a, b, c] if b == vertex => [c, a],
            [a, b, _] => [a, b],
        })
    }

    /// The triangle that has the side from `a` to `b`.
    #[inline]
    pub fn wing(&self, a: u32, b: u32) -> Option<Wing> {
        // A vertex may have thousands of triangles, so search from the other end.
        if self.fan(a).len() <= self.fan(b).len() {
            self.rim(a).zip(self.fan(a)).find(|(rim, _)| rim[0] == b).map(|(rim, &face)| Wing { face, apex: rim[1] })
        } else {
            self.rim(b).zip(self.fan(b)).find(|(rim, _)| rim[1] == a).map(|(rim, &face)| Wing { face, apex: rim[0] })
        }
    }

    pub fn is_edge(&self, a: u32, b: u32) -> bool {
        self.wing(a, b).is_some() || (self.is_crease(a, b) && self.wing(b, a).is_some())
    }

    pub fn creases(&self, vertex: u32) -> &[u32] {
        &self.creases[vertex as usize]
    }

    pub fn is_crease(&self, a: u32, b: u32) -> bool {
        self.creases(a).contains(&b)
    }

    pub fn on_outline(&self, vertex: u32) -> bool {
        self.creases(vertex).iter().any(|&other| self.wing(vertex, other).is_none())
    }

    /// Frees a vertex from its tip or creases, unless it is on the outline.
    pub fn release(&mut self, vertex: u32) {
        if !self.on_outline(vertex) {
            self.roles[vertex as usize] = Role::Free;
            for far in std::mem::take(&mut self.creases[vertex as usize]) {
                self.creases[far as usize].retain(|&other| other != vertex);
                self.renew_role(far);
            }
        }
    }

    /// Puts a new vertex in the middle of an edge.
    pub fn split(&mut self, a: u32, b: u32) -> u32 {
        let middle = self.add_vertex(self.point(a).midpoint(self.point(b)));
        for (from, to) in [(a, b), (b, a)] {
            if let Some(wing) = self.wing(from, to) {
                self.replace_corner(wing.face, to, middle);
                self.add_triangle([middle, to, wing.apex]);
            }
        }
        if self.is_crease(a, b) {
            for (end, other) in [(a, b), (b, a)] {
                self.creases[end as usize].retain(|&far| far != other);
                self.add_crease(end, middle);
            }
            self.renew_role(middle);
        }
        middle
    }

    /// The third vertex of a neck: a loop of three edges through `a` and `b` that bounds no triangle.
    pub fn neck(&self, a: u32, b: u32) -> Option<u32> {
        let apexes = [self.wing(a, b), self.wing(b, a)].map(|wing| wing.map(|wing| wing.apex));
        let mut neighbours = self.rim(a).map(|rim| rim[0]).chain(self.creases(a).iter().copied());
        neighbours.find(|&other| other != b && !apexes.contains(&Some(other)) && self.is_edge(other, b))
    }

    /// Whether the surface stays a manifold when the edge is collapsed.
    pub fn can_collapse(&self, a: u32, b: u32) -> bool {
        let wings = [self.wing(a, b), self.wing(b, a)];
        let spare = |wing: &Wing| self.fan(wing.apex).len() > if self.on_outline(wing.apex) { 1 } else { 3 };
        let pinches = wings.iter().all(Option::is_some) && self.on_outline(a) && self.on_outline(b);
        wings.iter().flatten().all(spare) && !pinches && self.neck(a, b).is_none()
    }

    /// Merges `gone` into its neighbour `kept`.
    pub fn collapse(&mut self, gone: u32, kept: u32) {
        for face in std::mem::take(&mut self.fans[gone as usize]) {
            if self.triangles[face as usize].contains(&kept) {
                for corner in std::mem::replace(&mut self.triangles[face as usize], [NONE; 3]) {
                    self.fans[corner as usize].retain(|&other| other != face);
                }
            } else {
                self.replace_corner(face, gone, kept);
            }
        }
        let far_ends = std::mem::take(&mut self.creases[gone as usize]);
        for &far in &far_ends {
            self.creases[far as usize].retain(|&other| other != gone);
            if far != kept && !self.is_crease(kept, far) {
                self.add_crease(kept, far);
            }
        }
        for &vertex in far_ends.iter().chain([&kept]) {
            self.renew_role(vertex);
        }
        self.count -= 1;
    }

    /// The opposite vertices of an edge's left and right triangles, if the edge can be flipped to join them.
    pub fn flipped(&self, a: u32, b: u32) -> Option<[u32; 2]> {
        let (c, d) = (self.wing(a, b)?.apex, self.wing(b, a)?.apex);
        (!self.is_crease(a, b) && c != d && !self.is_edge(c, d)).then_some([c, d])
    }

    /// Replaces the triangles `a b c` and `b a d` with `a d c` and `b c d`.
    pub fn flip(&mut self, a: u32, b: u32) {
        if let (Some(left), Some(right)) = (self.wing(a, b), self.wing(b, a)) {
            self.replace_corner(left.face, b, right.apex);
            self.replace_corner(right.face, a, left.apex);
        }
    }

    /// Closes the tunnel that a [`Self::neck`] encircles, unless that would disconnect the surface.
    pub fn close_neck(&mut self, [a, b, c]: [u32; 3]) {
        let sides = [(a, b), (b, c), (c, a)];
        if sides.iter().all(|&(from, to)| self.wing(from, to).is_none()) {
            self.add_triangle([a, b, c]);
            for (from, to) in sides {
                self.creases[from as usize].retain(|&far| far != to);
                self.creases[to as usize].retain(|&far| far != from);
            }
            for vertex in [a, b, c] {
                self.renew_role(vertex);
            }
            return;
        }
        if [a, b, c].iter().any(|&vertex| !self.creases(vertex).is_empty()) || !self.is_handle([a, b, c]) {
            return;
        }
        let left_of = |vertex: u32, from: u32, to: u32| -> Vec<u32> {
            let onward = |wing: &Wing| self.wing(vertex, wing.apex).filter(|_| wing.apex != to);
            std::iter::successors(self.wing(vertex, from), onward).map(|wing| wing.face).collect()
        };
        let halves = [(a, left_of(a, b, c)), (c, left_of(c, a, b)), (b, left_of(b, c, a))];
        let copies = halves.map(|(vertex, faces)| {
            let copy = self.add_vertex(self.point(vertex));
            for face in faces {
                self.replace_corner(face, vertex, copy);
            }
            copy
        });
        self.add_triangle(copies);
        self.add_triangle([a, b, c]);
    }

    /// Whether one side of a loop can be reached from the other without crossing it.
    fn is_handle(&self, neck: [u32; 3]) -> bool {
        let (Some(left), Some(right)) = (self.wing(neck[0], neck[1]), self.wing(neck[1], neck[0])) else {
            return false;
        };
        // Both sides are searched in turn, so that a small side is exhausted quickly.
        let mut side_of: rustc_hash::FxHashMap<u32, usize> = [(left.apex, 0), (right.apex, 1)].into_iter().collect();
        let mut fronts = [left.apex, right.apex].map(|apex| std::collections::VecDeque::from([apex]));
        for side in [0, 1].into_iter().cycle() {
            let Some(vertex) = fronts[side].pop_front() else { break };
            for [other, _] in self.rim(vertex).filter(|rim| !neck.contains(&rim[0])) {
                match side_of.insert(other, side) {
                    None => fronts[side].push_back(other),
                    Some(earlier) if earlier != side => return true,
                    Some(_) => {}
                }
            }
        }
        false
    }

    fn add_vertex(&mut self, point: Vec3A) -> u32 {
        self.points.push(point);
        self.roles.push(Role::Free);
        self.fans.push(Vec::with_capacity(8));
        self.creases.push(Vec::new());
        self.count += 1;
        self.points.len() as u32 - 1
    }

    fn add_triangle(&mut self, triangle: [u32; 3]) {
        for &corner in &triangle {
            self.fans[corner as usize].push(self.triangles.len() as u32);
        }
        self.triangles.push(triangle);
    }

    fn add_crease(&mut self, a: u32, b: u32) {
        self.creases[a as usize].push(b);
        self.creases[b as usize].push(a);
    }

    fn replace_corner(&mut self, face: u32, old: u32, new: u32) {
        self.triangles[face as usize] = self.triangles[face as usize].map(|at| if at == old { new } else { at });
        self.fans[old as usize].retain(|&other| other != face);
        self.fans[new as usize].push(face);
    }

    fn renew_role(&mut self, vertex: u32) {
        self.roles[vertex as usize] = match (self.creases(vertex).len(), self.role(vertex)) {
            (0, Role::Tip) => Role::Tip,
            (0, _) => Role::Free,
            (1 | 2, Role::Free | Role::Tip | Role::Crease) => Role::Crease,
            _ => Role::Corner,
        };
    }
}
