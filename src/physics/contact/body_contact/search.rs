//! The narrow phase: which pairs may touch while their particles keep in their tubes.

use glam::Vec3A;

use super::batch::{Batch, Planes};
use super::meeting::{NEAR, Sides};
use super::pairs::Candidate;
use super::sieve::{Comparison, Sieve};
use super::{BodyContacts, Pairing};
use crate::base::wide::{LANES, Record};
use crate::geometry::mesh::{Bounds, Bvh};
use crate::physics::contact::features::Ridge;
use crate::physics::contact::{Collider, Partner, Substep};
use crate::physics::soft::{Body, Primitives, Tube, Tubes};

/// So many are quicker to go through than their tree.
const FEW_CLUSTERS: usize = 40;

impl BodyContacts {
    /// Brings the candidates in line with the tubes that are new. `bodies` are the island's.
    pub fn search(&mut self, body: &Body, bodies: &[Body], substep: &Substep<'_>) {
        let Self { meetings, candidates, .. } = self;
        let tubes_of = |place: usize| &bodies[place - substep.first_place].tubes;
        if body.tubes.new_count == 0 && meetings.iter().all(|meeting| tubes_of(meeting.place).new_count == 0) {
            return;
        }
        if body.tubes.new_count == body.tubes.all.len() {
            candidates.clear();
        }
        let lasts = |tubes: &Tubes, cluster: u32| tubes.all.get(cluster as usize).is_some_and(|tube| !tube.is_new);
        let mut last = (u32::MAX, &body.tubes);
        candidates.retain(|&Candidate { meeting, clusters: [own, other], .. }| {
            if meeting != last.0 {
                last = (meeting, tubes_of(meetings[meeting as usize].place));
            }
            body.tubes.new_count + last.1.new_count == 0 && !last.1.all.is_empty()
                || lasts(&body.tubes, own) && lasts(last.1, other)
        });
        for (meeting, number) in meetings.iter().zip(0..) {
            let (own, other) = (&body.tubes, tubes_of(meeting.place));
            if meeting.is_tangled || own.new_count + other.new_count == 0 || own.all.is_empty() || other.all.is_empty()
            {
                continue;
            }
            let sides = Sides::new(meeting, body, bodies, substep);
            let mut search =
                Search { sides, number, times: [substep.start, substep.window_end], swerve: 0.0, candidates };
            match meeting.partner {
                Partner::Body(_) => search.body(),
                Partner::Collider(slot) => search.collider(&substep.colliders[slot]),
            }
        }
    }
}

struct Search<'a> {
    sides: Sides<'a>,
    /// The meeting's.
    number: u32,
    /// How far a collider may leave its paths, in m.
    swerve: f32,
    /// From now to the end of the window.
    times: [f32; 2],
    candidates: &'a mut Vec<Candidate>,
}

type Batches = (Batch<1>, Batch<2>, Batch<3>);

impl Search<'_> {
    fn body(&mut self) {
        let (Sides { body, other, meeting, .. }, is_self) = (&self.sides, self.sides.is_self());
        let (own, other, shift, times) = (&body.tubes, &other.tubes, meeting.shift, self.times);
        // From the other's moving frame to this body's, and back.
        let path = Bounds::of(times.map(|time| shift + (other.drift - own.drift) * time));
        let path = path.grown(NEAR * meeting.tolerances.skin);
        let in_own = |bounds: &Bounds| Bounds { min: bounds.min + path.min, max: bounds.max + path.max };
        let in_other = |bounds: &Bounds| Bounds { min: bounds.min - path.max, max: bounds.max - path.min };
        if !in_own(&other.tree.bounds()).overlaps(&own.tree.bounds()) {
            return;
        }
        let mut batches = Batches::default();
        let mut each_near = |tubes: &Tubes, region: Bounds, pair: &dyn Fn(u32, &Tube) -> Option<[u32; 2]>| {
            if tubes.all.len() <= FEW_CLUSTERS {
                let bit = |(index, tube): (usize, &Tube)| u64::from(tube.bounds.overlaps(&region)) << index;
                let mut near: u64 = tubes.all.iter().enumerate().map(bit).sum();
                while near != 0 {
                    let index = near.trailing_zeros();
                    near &= near - 1;
                    if let Some(pair) = pair(index, &tubes.all[index as usize]) {
                        self.clusters(pair, &mut batches);
                    }
                }
                return;
            }
            let visit = |index: u32| {
                let tube = &tubes.all[index as usize];
                if let Some(pair) = tube.bounds.overlaps(&region).then(|| pair(index, tube)).flatten() {
                    self.clusters(pair, &mut batches);
                }
            };
            tubes.tree.visit(|bounds| bounds.overlaps(&region), visit);
        };
        let their_region = in_own(&other.tree.bounds());
        for (tube, a) in own.all.iter().zip(0..).filter(|(own, _)| own.is_new && own.bounds.overlaps(&their_region)) {
            let pair = |b: u32, theirs: &Tube| (!is_self || !theirs.is_new || a <= b).then_some([a, b]);
            each_near(other, in_other(&tube.bounds), &pair);
        }
        if !is_self && own.new_count < own.all.len() && other.new_count > 0 {
            for (tube, b) in other.all.iter().zip(0..).filter(|(tube, _)| tube.is_new) {
                each_near(own, in_own(&tube.bounds), &|a, ours| (!ours.is_new).then_some([a, b]));
            }
        }
        self.empty(&mut batches.0, None);
        self.empty(&mut batches.1, None);
        self.empty(&mut batches.2, None);
    }

    /// Paths that stay farther apart than this need no candidate, in m. `radii` is the sum of those of the tubes.
    fn margin(&self, own: u8, radii: f32) -> f32 {
        NEAR * self.sides.kept_gap(own, self.sides.meeting.tolerances.skin) + self.sides.radius() + radii
    }

    fn clusters(&mut self, [a, b]: [u32; 2], batches: &mut Batches) {
        let (Sides { body, other, meeting, .. }, is_self) = (&self.sides, self.sides.is_self());
        let (ours, theirs) = (&body.rest.clusters().all[a as usize], &other.rest.clusters().all[b as usize]);
        let tubes = [&body.tubes.all[a as usize], &other.tubes.all[b as usize]];
        let radii = tubes[0].radius + tubes[1].radius;
        let margin = self.margin(1, radii);
        let adjoin = is_self && body.rest.clusters().neighbours.of(a).contains(&b);
        if adjoin && is_smooth(tubes, margin) {
            return;
        }
        let is_smaller = body.rest.spacing <= other.rest.spacing;
        let axes = tubes[usize::from(is_smaller)].axes;
        let comparison =
            Comparison { shift: meeting.shift, times: self.times, margin, axes, centers_on_first: is_smaller };
        let Some(mut sieve) = Sieve::new(tubes[0], tubes[1], &comparison) else { return };
        if adjoin {
            sieve = sieve.without_neighbours([&ours.particles, &theirs.particles]);
        }
        let (pair, is_one) =
            (ClusterPair { sieve: &sieve, clusters: [a, b], radii, features: None }, is_self && a == b);
        self.sift(&pair, (&ours.vertices, &theirs.faces), false, &mut batches.0);
        self.sift(&pair, (&ours.edges, &theirs.edges), is_one, &mut batches.1);
        if !is_one {
            self.sift(&pair, (&ours.faces, &theirs.vertices), false, &mut batches.2);
        }
    }

    /// Adds the pairs that pass the sieve to a batch.
    #[inline]
    fn sift<const N: usize, const M: usize>(
        &mut self,
        &ClusterPair { sieve, clusters, radii, features }: &ClusterPair<'_>,
        (ours, theirs): (&Primitives<N>, &Primitives<M>),
        one_list: bool,
        batch: &mut Batch<N>,
    ) {
        let (margin, [a, b]) = (self.margin(N as u8, radii), clusters.map(|cluster| cluster * LANES as u32));
        sieve.pairs(ours, theirs, one_list, |own, other| {
            let corner = |at: usize| if at < N { a + own[at] as u32 } else { b + other[at - N] as u32 };
            if batch.add([corner(0), corner(1), corner(2), corner(3)], margin) {
                self.empty(batch, features);
            }
        });
    }

    /// Makes candidates of a batch's pairs, unless one plane keeps their paths apart.
    fn empty<const N: usize>(&mut self, batch: &mut Batch<N>, features: Option<&FeatureBatch>) {
        let (Sides { body, other, meeting, .. }, [now, end]) = (&self.sides, self.times);
        let paths = [&body.tubes.paths[..], features.map_or(&other.tubes.paths[..], |own| &own.paths[..])];
        let Planes { axes: [x, y, z], gaps, mut near } = batch.planes(paths, meeting.shift, self.times);
        let [ours, theirs] = [body, other].map(|body| &body.rest.clusters().all);
        while near != 0 {
            let lane = near.trailing_zeros() as usize % LANES;
            near &= near - 1;
            let place = |at: usize| batch.corners[at].0[lane] as usize;
            let places = [place(0), place(1), place(2), place(3)];
            let name = |at: usize| match features {
                Some(features) if at >= N => features.names[places[at] % LANES],
                _ => [ours, theirs][usize::from(at >= N)][places[at] / LANES].particles.0[places[at] % LANES],
            };
            let (corners, axis) = ([name(0), name(1), name(2), name(3)], Vec3A::new(x.0[lane], y.0[lane], z.0[lane]));
            // A pair within one body has one name, whichever cluster has found it.
            let (pairing, axis) = match self.sides.is_self() && (N == 3 || N == 2 && corners[..2] > corners[2..]) {
                true => (Pairing::of(&corners[N..], &corners[..N]), -axis),
                false => (Pairing { own: N as u8, corners }, axis),
            };
            // The least of linear functions lies above its chord.
            let rate = (gaps[1].0[lane] - gaps[0].0[lane]) / (end - now);
            self.candidates.push(Candidate {
                axis,
                pairing,
                meeting: self.number,
                clusters: [0, if features.is_some() { 0 } else { 3 }].map(|at| (places[at] / LANES) as u32),
                skin: self.sides.skin(&pairing),
                clearance: gaps[0].0[lane] - rate * now - self.sides.radius() - self.swerve,
                rate,
                leeway: f32::MIN,
            });
        }
        batch.corners = Default::default();
    }

    fn collider(&mut self, collider: &Collider) {
        let (body, features, [now, end]) = (self.sides.body, &collider.features, self.times);
        let view = collider.view(body, now, end - now);
        let tubes = &body.tubes;
        let path = Bounds::of(self.times.map(|time| tubes.drift * time));
        let swept = |bounds: &Bounds| Bounds { min: bounds.min + path.min, max: bounds.max + path.max };
        let whole = swept(&tubes.tree.bounds());
        let travel = collider.travel(&whole.shifted(body.origin.into()), end - now);
        let reach = travel + NEAR * view.tolerances.skin;
        let is_near = |tree: &Bvh, region: &Bounds| tree.bounds().overlaps(region);
        self.swerve = collider.swerve(travel, end - now);
        let is_smooth = collider.is_smooth_to(body);

        for (tube, index) in tubes.all.iter().zip(0..).filter(|(tube, _)| tube.is_new) {
            let region = view.bounds_in_collider(&swept(&tube.bounds).grown(reach));
            if !is_near(&features.ridge_tree, &region) && !is_near(&features.tip_tree, &region) {
                continue;
            }
            let cluster = &body.rest.clusters().all[index as usize];
            let mut batch = FeatureBatch { tube: *tube, paths: Default::default(), names: [0; LANES], len: 0 };
            let path = |point: Vec3A| {
                let point = view.in_body(point);
                let velocity = view.motion_at(point) / (end - now);
                [point - velocity * now, velocity]
            };
            let visit = |ridge: u32| {
                let own @ &Ridge { ends, .. } = &features.ridges[ridge as usize];
                let is_felt = !(is_smooth && own.is_lengthwise());
                if is_felt && region.meets_segment(ends) && batch.add(ridge, &ends.map(path)) {
                    self.features::<2, 2>(index, &cluster.edges, &mut batch);
                }
            };
            features.ridge_tree.visit(|bounds| bounds.overlaps(&region), visit);
            self.features::<2, 2>(index, &cluster.edges, &mut batch);
            let visit = |number: u32| {
                let tip = features.tips[number as usize];
                if region.distance_squared(tip) <= features.tip_radius.powi(2) && batch.add(number, &[path(tip)]) {
                    self.features::<3, 1>(index, &cluster.faces, &mut batch);
                }
            };
            features.tip_tree.visit(|bounds| bounds.overlaps(&region), visit);
            self.features::<3, 1>(index, &cluster.faces, &mut batch);
        }
    }

    /// Empties a batch of features that have `M` corners each, against the primitives of a cluster.
    fn features<const N: usize, const M: usize>(
        &mut self,
        cluster: u32,
        ours: &Primitives<N>,
        batch: &mut FeatureBatch,
    ) {
        let (tube, mut theirs) = (&self.sides.body.tubes.all[cluster as usize], Primitives::<M>::NONE);
        for first in (0..std::mem::take(&mut batch.len)).step_by(M) {
            theirs.push(std::array::from_fn(|corner| (first + corner) as u8));
        }
        let (times, radii) = (self.times, tube.radius + self.swerve);
        let margin = self.margin(N as u8, radii);
        let comparison = Comparison { shift: Vec3A::ZERO, times, margin, axes: tube.axes, centers_on_first: true };
        if let Some(sieve) = (theirs.count > 0).then(|| Sieve::new(tube, &batch.tube, &comparison)).flatten() {
            let (features, mut pairs) = (Some(&*batch), Batch::default());
            self.sift(
                &ClusterPair { sieve: &sieve, clusters: [cluster, 0], radii, features },
                (ours, &theirs),
                false,
                &mut pairs,
            );
            self.empty(&mut pairs, features);
        }
    }
}

/// Two clusters that the sieve has not found wholly apart.
struct ClusterPair<'a> {
    sieve: &'a Sieve,
    clusters: [u32; 2],
    /// The sum of those of their tubes, in m.
    radii: f32,
    /// If the partner is a collider, these stand for its cluster 0.
    features: Option<&'a FeatureBatch>,
}

/// A collider's ridges or tips, laid out as a cluster is.
struct FeatureBatch {
    tube: Tube,
    paths: [Record; LANES],
    names: [u32; LANES],
    /// The lanes in use.
    len: usize,
}

impl FeatureBatch {
    /// Takes the start and the velocity of each corner. Returns whether the batch is full.
    fn add(&mut self, feature: u32, corners: &[[Vec3A; 2]]) -> bool {
        for [start, velocity] in corners {
            for axis in 0..3 {
                self.tube.start[axis].0[self.len] = start[axis];
                self.tube.velocity[axis].0[self.len] = velocity[axis];
            }
            self.paths[self.len] = bytemuck::cast([start.extend(0.0), velocity.extend(0.0)]);
            self.names[self.len] = feature;
            self.len += 1;
        }
        self.len == LANES
    }
}

/// Whether two clusters that adjoin are too flat to meet (Volino and Magnenat-Thalmann 1994). Seen along their mean
/// normal, no triangle is then turned over or thinner than `margin`, so primitives that share no corner stay that far
/// apart.
fn is_smooth([a, b]: [&Tube; 2], margin: f32) -> bool {
    // The cosines of the widest angle within a cluster, and of half the angle between them.
    let (within, between) = (a.flatness.min(b.flatness), (0.5 + 0.5 * a.axes[0].dot(b.axes[0])).max(0.0).sqrt());
    let sine = |cosine: f32| (1.0 - cosine * cosine).max(0.0).sqrt();
    a.altitude.min(b.altitude) * (within * between - sine(within) * sine(between)) > margin
}
