//! A closed triangle mesh, and the local edits that keep it one.

use glam::DVec3;

/// Triangles run anticlockwise seen from outside.
#[derive(Default)]
pub struct Surface {
    pub points: Vec<DVec3>,
    pub triangles: Vec<[usize; 3]>,
}

impl Surface {
    /// Each side of each triangle, in the triangle's direction.
    pub fn sides(&self) -> impl Iterator<Item = (usize, usize)> {
        self.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)])
    }
}

/// The same mesh as a ring of neighbours round each vertex, anticlockwise. A removed vertex has an empty ring.
pub struct Rings {
    pub points: Vec<DVec3>,
    pub rings: Vec<Vec<usize>>,
}

impl Rings {
    /// `surface` must be closed and manifold.
    pub fn new(surface: Surface) -> Self {
        let mut arcs = vec![Vec::new(); surface.points.len()];
        for &[a, b, c] in &surface.triangles {
            arcs[a].push((b, c));
            arcs[b].push((c, a));
            arcs[c].push((a, b));
        }
        let chain = |arcs: &Vec<(usize, usize)>| {
            let next = |&from: &usize| arcs.iter().find(|arc| arc.0 == from).map(|arc| arc.1);
            std::iter::successors(arcs.first().map(|arc| arc.0), next).take(arcs.len()).collect()
        };
        Self { points: surface.points, rings: arcs.iter().map(chain).collect() }
    }

    /// Numbers the vertices from the bottom up, which keeps neighbours close in memory.
    pub fn into_surface(self) -> Surface {
        let mut order: Vec<usize> = (0..self.points.len()).filter(|&v| !self.rings[v].is_empty()).collect();
        order.sort_by(|&a, &b| self.points[a].y.total_cmp(&self.points[b].y));
        let mut number = vec![0; self.points.len()];
        for (new, &old) in order.iter().enumerate() {
            number[old] = new;
        }
        let triangles = order.iter().flat_map(|&v| self.fan(v)).map(|triangle| triangle.map(|v| number[v]));
        Surface {
            points: order.iter().map(|&v| self.points[v]).collect(),
            triangles: triangles.filter(|[a, b, c]| a < b && a < c).collect(),
        }
    }

    pub fn edges(&self) -> Vec<(usize, usize)> {
        let all = self.rings.iter().enumerate().flat_map(|(a, ring)| ring.iter().map(move |&b| (a, b)));
        all.filter(|(a, b)| a < b).collect()
    }

    /// The triangles round `v`, each starting with it.
    pub fn fan(&self, v: usize) -> impl Iterator<Item = [usize; 3]> {
        let ring = &self.rings[v];
        (0..ring.len()).map(move |i| [v, ring[i], ring[(i + 1) % ring.len()]])
    }

    /// The vertices `[c, d]` across the edge from `a` to `b`, or nothing if there is no such edge.
    ///
    /// ```text
    ///     c
    ///    / \
    ///   a---b
    ///    \ /
    ///     d
    /// ```
    pub fn wings(&self, a: usize, b: usize) -> Option<[usize; 2]> {
        let ring = &self.rings[a];
        let at = ring.iter().position(|&v| v == b)?;
        Some([1, ring.len() - 1].map(|step| ring[(at + step) % ring.len()]))
    }

    /// Puts a new, last vertex on an edge.
    pub fn split(&mut self, a: usize, b: usize, point: DVec3) {
        let Some([c, d]) = self.wings(a, b) else { return };
        let middle = self.points.len();
        self.points.push(point);
        self.rings.push(vec![a, d, b, c]);
        self.replace(a, b, &[middle]);
        self.replace(b, a, &[middle]);
        self.replace(c, a, &[a, middle]);
        self.replace(d, b, &[b, middle]);
    }

    /// Turns the edge from `a` to `b` into the one between its wings, unless that exists.
    pub fn flip(&mut self, a: usize, b: usize) {
        let Some([c, d]) = self.wings(a, b).filter(|&[c, d]| !self.rings[c].contains(&d)) else { return };
        self.replace(a, b, &[]);
        self.replace(b, a, &[]);
        self.replace(c, a, &[a, d]);
        self.replace(d, b, &[b, c]);
    }

    /// Merges `b` into `a` at `point`, unless that would pinch the surface.
    pub fn collapse(&mut self, a: usize, b: usize, point: DVec3) {
        let Some([c, d]) = self.wings(a, b) else { return };
        if self.rings[a].iter().filter(|v| self.rings[b].contains(v)).count() != 2 {
            return;
        }
        let ring = std::mem::take(&mut self.rings[b]);
        let far_side: Vec<usize> =
            ring.into_iter().cycle().skip_while(|&v| v != d).skip(1).take_while(|&v| v != c).collect();
        self.replace(a, b, &far_side);
        self.replace(c, b, &[]);
        self.replace(d, b, &[]);
        for v in far_side {
            self.replace(v, b, &[a]);
        }
        self.points[a] = point;
    }

    fn replace(&mut self, v: usize, old: usize, new: &[usize]) {
        if let Some(at) = self.rings[v].iter().position(|&found| found == old) {
            self.rings[v].splice(at..=at, new.iter().copied());
        }
    }
}

/// Points outwards, and is twice the triangle's area long.
pub fn area_normal([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a)
}

/// In degrees.
pub fn smallest_angle([a, b, c]: [DVec3; 3]) -> f64 {
    let corners = [(b - a, c - a), (c - b, a - b), (a - c, b - c)];
    let cosine = corners.iter().map(|(u, v)| u.normalize().dot(v.normalize())).fold(-1.0, f64::max);
    cosine.min(1.0).acos().to_degrees()
}
