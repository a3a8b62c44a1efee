//! One comparison of the two backends, and its verdict.

use super::rig::Rig;
use crate::base::error::Result;

/// How many of a check's cases to take.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    /// Enough to run each of its kernels.
    Quick,
    #[cfg_attr(not(test), expect(dead_code))]
    Thorough,
}

/// Returns how far the device is from the CPU.
type Measure = Box<dyn Fn(&mut Rig) -> Result<f64>>;

pub(super) struct Case {
    /// What sets it apart from the others.
    label: String,
    is_quick: bool,
    measure: Measure,
}

impl Case {
    pub fn new(label: &str, measure: impl Fn(&mut Rig) -> Result<f64> + 'static) -> Self {
        Self { label: label.replace('\n', "; "), is_quick: true, measure: Box::new(measure) }
    }

    /// Otherwise only a thorough check takes it.
    pub fn quick_if(self, is_quick: bool) -> Self {
        Self { is_quick, ..self }
    }
}

pub(super) struct Check {
    pub name: &'static str,
    /// Those that it is there for. It fails unless they have run.
    pub kernels: &'static [&'static str],
    /// The most that a case may measure, and in what.
    pub tolerance: f64,
    pub unit: &'static str,
    pub cases: fn() -> Vec<Case>,
}

pub(super) struct Verdict {
    pub check: &'static Check,
    /// Of the cases up to the first that has failed.
    pub worst: f64,
    pub failure: Option<String>,
}

impl Check {
    pub fn run(&'static self, depth: Depth) -> Verdict {
        let (mut rig, mut worst) = (Rig::default(), 0.0f64);
        for case in (self.cases)().into_iter().filter(|case| case.is_quick || depth != Depth::Quick) {
            let (worst, cause) = match (case.measure)(&mut rig) {
                Ok(found) if found <= self.tolerance => {
                    worst = worst.max(found);
                    continue;
                }
                Ok(found) => (found, format!("it differs by {found:.1e}")),
                Err(error) => (f64::NAN, error.cause().into()),
            };
            return Verdict { check: self, worst, failure: Some(format!("{cause}, with {}", case.label)) };
        }
        let idle = self.kernels.iter().find(|&kernel| !rig.kernels_run.contains(kernel));
        Verdict { check: self, worst, failure: idle.map(|kernel| format!("the kernel `{kernel}` did not run")) }
    }
}
