//! Times rigid boxes that fall into a bin, in Squishbox and in Rapier. `docs/performance.md` gives the results.
//!
//! Both get the same boxes in the same poses, and their default settings but for sleep, which is off.

use std::time::Instant;

use anyhow::Result;
use clap::Parser;
use rapier3d::prelude as rapier;
use squishbox::glam::{EulerRot, Quat, Vec3, vec3};
use squishbox::{BodyDef, ColliderDef, Extent, Material, Primitive, ShapeDef, World, WorldSettings};

/// Of a box, and from one to the next at the start; in m.
const SIDE: f32 = 0.2;
const SPACING: f32 = 0.36;
const LAYERS: u32 = 10;
const STEPS: usize = 240;

#[derive(Parser)]
struct Options {
    /// The boxes along x and along z, in each of ten layers
    #[arg(long, value_name = "X,Z", value_delimiter = ',', default_value = "10,10,40,25")]
    grids: Vec<u32>,
    /// The numbers of threads to time with
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "1,2")]
    threads: Vec<usize>,
    /// The engines take turns so many times, and the best of each counts
    #[arg(long, default_value_t = 3)]
    turns: usize,
}

struct Job {
    boxes: Vec<(Vec3, Quat)>,
    /// The centre and the sides of the floor and of each wall.
    bin: [(Vec3, Vec3); 5],
}

impl Job {
    fn new(across: u32, deep: u32) -> Self {
        let half = 0.5 * SPACING * vec3(across as f32, 0.0, deep as f32);
        let pose = |index: u32| {
            let cell = vec3((index % across) as f32, (index / (across * deep)) as f32, (index / across % deep) as f32);
            // Multiples of irrational numbers, which never repeat.
            let [a, b, c] =
                [0.754_877_7, 0.569_840_3, 0.414_213_6].map(|step| (f64::from(index) * step).fract() as f32);
            ((cell + 0.5) * SPACING - half + 0.3 * Vec3::Y, Quat::from_euler(EulerRot::YXZ, 6.3 * a, 6.3 * b, 6.3 * c))
        };
        let sides = 2.0 * half + vec3(2.0, 10.0, 2.0);
        let bin = [
            (vec3(0.0, -0.5, 0.0), sides.with_y(1.0)),
            (vec3(half.x + 0.5, 5.0, 0.0), sides.with_x(1.0)),
            (vec3(-half.x - 0.5, 5.0, 0.0), sides.with_x(1.0)),
            (vec3(0.0, 5.0, half.z + 0.5), sides.with_z(1.0)),
            (vec3(0.0, 5.0, -half.z - 0.5), sides.with_z(1.0)),
        ];
        Self { boxes: (0..across * deep * LAYERS).map(pose).collect(), bin }
    }

    /// Returns the seconds for a step, and the poses at the end.
    fn ours(&self) -> Result<(f64, Vec<(Vec3, Quat)>)> {
        let mut settings = WorldSettings::default();
        settings.sleep = false;
        let mut world = World::new(settings)?;
        for (center, sides) in self.bin {
            let mut def = ColliderDef::cuboid(sides);
            def.settings.position = Some(center);
            world.add_collider(&def)?;
        }
        let mut shape = ShapeDef::primitive(Primitive::Cube);
        (shape.size, shape.is_rigid) = (Some(Extent::Longest(SIDE)), true);
        let mut def = BodyDef::new(&shape.build()?, Vec3::ZERO);
        def.settings.material = Some(Material::Rigid);
        for &(position, rotation) in &self.boxes {
            (def.position, def.rotation) = (Some(position), rotation);
            world.add_body(&def)?;
        }
        let seconds = timed(|| world.step());
        Ok((seconds, world.bodies().map(|body| (body.measure().center, body.rotation())).collect()))
    }

    fn rapier(&self) -> (f64, Vec<(Vec3, Quat)>) {
        let (mut world, vector) = (rapier::PhysicsWorld::new(), |own: Vec3| rapier::Vector::from_array(own.to_array()));
        for (center, sides) in self.bin {
            let wall = rapier::ColliderBuilder::cuboid(0.5 * sides.x, 0.5 * sides.y, 0.5 * sides.z);
            world.insert_collider(wall.translation(vector(center)), None);
        }
        let add = |&(position, rotation): &(Vec3, Quat)| {
            let body = rapier::RigidBodyBuilder::dynamic().translation(vector(position)).can_sleep(false);
            let shape = rapier::ColliderBuilder::cuboid(0.5 * SIDE, 0.5 * SIDE, 0.5 * SIDE).mass(1.0);
            world.insert(body.rotation(vector(rotation.to_scaled_axis())), shape).0
        };
        let handles: Vec<_> = self.boxes.iter().map(add).collect();
        let seconds = timed(|| world.step());
        let bodies = handles.iter().map(|&handle| &world.bodies[handle]);
        (
            seconds,
            bodies
                .map(|own| (own.translation().to_array().into(), Quat::from_array(own.rotation().to_array())))
                .collect(),
        )
    }
}

fn timed(mut step: impl FnMut()) -> f64 {
    let start = Instant::now();
    for _ in 0..STEPS {
        step();
    }
    start.elapsed().as_secs_f64() / STEPS as f64
}

/// How deep the deepest two boxes lie in each other, in m, by the separating-axis test.
fn deepest_overlap(poses: &[(Vec3, Quat)]) -> f32 {
    let overlap = |(a, b): (&(Vec3, Quat), &(Vec3, Quat))| {
        let [ours, theirs] = [a.1, b.1].map(|rotation| Vec3::AXES.map(|axis| rotation * axis));
        let products =
            ours.into_iter().flat_map(|own| theirs.map(|other| own.cross(other))).filter(|own| own.length() > 0.01);
        let depth = |axis: Vec3| {
            let reach: f32 = ours.iter().chain(&theirs).map(|own| own.dot(axis).abs()).sum();
            0.5 * SIDE * reach - (a.0 - b.0).dot(axis).abs()
        };
        ours.into_iter().chain(theirs).chain(products.map(Vec3::normalize)).map(depth).fold(f32::MAX, f32::min)
    };
    let pairs = poses.iter().enumerate().flat_map(|(index, a)| poses[..index].iter().map(move |b| (a, b)));
    pairs.filter(|(a, b)| a.0.distance(b.0) < 2.0 * SIDE).map(overlap).fold(0.0, f32::max)
}

fn main() -> Result<()> {
    let options = Options::parse();
    println!("| Boxes | Threads | Squishbox, ms/step | Rapier, ms/step | Ratio | Deepest overlap at the end, in mm |");
    println!("| --- | --- | --- | --- | --- | --- |");
    for &[across, deep] in options.grids.as_chunks().0 {
        for &threads in &options.threads {
            let (job, pool) = (Job::new(across, deep), rayon::ThreadPoolBuilder::new().num_threads(threads).build()?);
            let (mut best, mut overlaps) = ([f64::MAX; 2], [0.0; 2]);
            for _ in 0..options.turns {
                for (engine, (seconds, poses)) in
                    [pool.install(|| job.ours())?, pool.install(|| job.rapier())].into_iter().enumerate()
                {
                    (best[engine], overlaps[engine]) = (best[engine].min(1e3 * seconds), 1e3 * deepest_overlap(&poses));
                }
            }
            let ([ours, theirs], [our_overlap, their_overlap], count) = (best, overlaps, job.boxes.len());
            let ratio = ours / theirs;
            println!(
                "| {count} | {threads} | {ours:.2} | {theirs:.2} | {ratio:.2} | {our_overlap:.2} against {their_overlap:.2} |"
            );
        }
    }
    Ok(())
}
