//! One engine with one setting on one job, under the judge's eye.

use std::time::{Duration, Instant};

use anyhow::Result;

use crate::engines::{Engine, Simulation};
use crate::job::{FRAME, Job};
use crate::judge::{self, Judge, Surface, Verdict};
use crate::setting::Setting;

/// Nothing in any job gets so far from the origin unless it has blown up; in m.
const ESCAPE: f32 = 30.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Clock {
    Wall,
    /// The processor time of this thread, which other programs disturb far less.
    Cpu,
}

impl Clock {
    fn time(self, action: impl FnOnce()) -> Duration {
        let (wall, cpu) = (Instant::now(), (self == Self::Cpu).then(cpu_time));
        action();
        cpu.map_or_else(|| wall.elapsed(), |start| cpu_time() - start)
    }
}

pub fn cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it writes only to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

pub struct Trial<'a> {
    job: &'a Job,
    clock: Clock,
    simulation: Box<dyn Simulation>,
    pub surfaces: Vec<Surface>,
    pub judge: Box<dyn Judge>,
    /// A run that is repeated only for its time need not be looked at.
    pub is_judged: bool,
    has_blown_up: bool,
    pub frames: usize,
    /// It is over after so many.
    pub length: usize,
    /// In the engine's steps.
    pub spent: Duration,
}

impl<'a> Trial<'a> {
    pub fn new(job: &'a Job, engine: Engine, setting: &Setting, clock: Clock) -> Result<Self> {
        let (mut simulation, triangles) = engine.start(job, setting)?;
        let surface = |(body, triangles)| Surface::new(simulation.vertices(body), triangles);
        let surfaces: Vec<_> = triangles.into_iter().enumerate().map(surface).collect();
        let judge = judge::judge(job, &surfaces);
        let (length, spent) = (job.kind.frames(), Duration::ZERO);
        Ok(Self {
            job,
            clock,
            simulation,
            surfaces,
            judge,
            is_judged: true,
            has_blown_up: false,
            frames: 0,
            length,
            spent,
        })
    }

    pub fn is_over(&self) -> bool {
        self.has_blown_up || self.frames == self.length
    }

    pub fn step(&mut self) {
        let drag = self.job.drag(self.frames);
        if drag > 0.0 {
            self.simulation.slow((-drag * FRAME).exp());
        }
        self.spent += self.clock.time(|| self.simulation.step());
        self.frames += 1;
        for (body, surface) in self.surfaces.iter_mut().enumerate() {
            let vertices = self.simulation.vertices(body);
            if !vertices.iter().all(|vertex| vertex.length() < ESCAPE) {
                self.has_blown_up = true;
                return;
            }
            surface.follow(&vertices);
        }
        if self.is_judged {
            self.judge.look(self.frames, &self.surfaces);
        }
    }

    pub fn ms_per_frame(&self) -> f64 {
        1e3 * self.spent.as_secs_f64() / self.frames as f64
    }

    pub fn verdict(&self) -> Verdict {
        if self.has_blown_up {
            return Verdict::void("blew up");
        }
        let mut verdict = self.judge.verdict();
        if self.frames < self.job.kind.frames() {
            verdict.summary = format!("stopped after {} frames: {}", self.frames, verdict.summary);
        }
        verdict
    }
}
