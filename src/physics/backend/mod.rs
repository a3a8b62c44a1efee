//! Backends run the substeps of a fixed step. The simulation finds contacts and islands beforehand.

mod cpu;
#[cfg(feature = "gpu")]
mod gpu;
mod interface;

pub(crate) use cpu::Cpu;
#[cfg(all(test, feature = "gpu"))]
pub(crate) use gpu::ENTRY_POINTS;
#[cfg(feature = "gpu")]
pub(crate) use gpu::compute_on;
pub use interface::BackendKind;
#[cfg(feature = "gpu")]
pub(crate) use interface::Resident;
pub(crate) use interface::{Backend, DeviceUse, Download, Step};

use crate::base::error::Result;

impl BackendKind {
    /// A backend that holds nothing yet.
    pub(crate) fn open(self) -> Result<Box<dyn Backend>> {
        match self {
            Self::Cpu => Ok(Box::<Cpu>::default()),
            #[cfg(feature = "gpu")]
            Self::Gpu => Ok(Box::new(gpu::Compute::open()?)),
            #[cfg(not(feature = "gpu"))]
            Self::Gpu => {
                use crate::base::error::{Error, ErrorKind};
                let remedy = "build with the `gpu` feature, or use `--backend cpu`";
                Err(Error::new("this build has no GPU backend", remedy).of_kind(ErrorKind::Device))
            }
        }
    }
}
