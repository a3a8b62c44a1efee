//! The coefficients that the force kernels read.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::elements::elasticity::Elasticity;
use super::elements::element::{Element, ModeBound, Pose, Ramp, Spring};
use super::elements::hinge::Hinge;
use super::elements::shape_memory::ShapeMemory;
use super::elements::strut::Strut;
use super::elements::volume::Volume;
use super::spectrum::Spectrum;
use super::{Rest, Times, WorldSettings};

/// Declares [`Coefficients`], and all that treats every element alike. Each line has the element's field, its
/// type, its field in [`Times`], and the name of its files.
macro_rules! elements {
    ($($field:ident: $element:ident from $source:ident in $file:literal,)+) => {
        /// The compute shaders read it as it is.
        #[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
        #[repr(C)]
        pub(crate) struct Coefficients {
            $(pub $field: $element,)+
            /// Gravity, buoyancy and the wind's drag on a particle at rest, in m/s².
            pub field: Vec3,
            /// In 1/s.
            pub drag: f32,
        }

        impl Coefficients {
            /// Its WGSL twin, and those of the elements.
            #[cfg(feature = "gpu")]
            pub const WGSL: &str = concat!(
                "struct Coefficients {",
                $(stringify!($field: $element,),)+
                "field: Triple, drag: f32 }\n",
                $(include_str!(concat!("../../../shaders/compute/", $file, ".wgsl")),)+
            );

            /// The name and the offset of each element's field.
            #[cfg(all(test, feature = "gpu"))]
            pub const LAYOUT: &[(&str, usize)] = &[$((stringify!($field), std::mem::offset_of!(Self, $field))),+];

            /// The coefficients for a body that is `factor` times as heavy.
            pub(super) fn for_mass_times(self, factor: f32) -> Self {
                Self { $($field: self.$field.for_mass_times(factor),)+ ..self }
            }

            /// Becomes `target`, as far as the [`Ramp`] allows in `seconds`, which is infinite before the first step.
            pub fn approach(&mut self, target: &Self, seconds: f32) {
                let ramp = Ramp::over(seconds);
                *self = Self { $($field: self.$field.ramped(&target.$field, ramp),)+ ..*target };
            }

            /// In J.
            pub(super) fn elastic_energy(&self, pose: &Pose<'_>) -> f64 {
                [$(self.$field.energy(pose)),+].into_iter().sum()
            }

            /// One for each element, of a body of `mass` kg.
            pub(super) fn bounds(&self, times: &Times, mass: f32, spectrum: &Spectrum) -> impl Iterator<Item = ModeBound> + Clone {
                [$(self.$field.bound(times.$source, mass, spectrum)),+].into_iter()
            }
        }
    };
}

elements! {
    strut: Strut from strut in "strut",
    hinge: Hinge from hinge in "hinge",
    volume: Volume from volume in "volume",
    shape: ShapeMemory from shape in "shape_memory",
    elasticity: Elasticity from solid in "elasticity",
}

impl Coefficients {
    /// Gravity acts on the share `heaviness` of the `mass`, which is less than 1 in air.
    pub(super) fn new(
        times: &Times,
        [mass, heaviness]: [f32; 2],
        rest: &Rest,
        spectrum: &Spectrum,
        world: &WorldSettings,
    ) -> Self {
        Self {
            strut: Strut { spring: Spring::new(times.strut, mass) },
            hinge: Hinge { spring: Spring::new(times.hinge, mass) },
            volume: Volume::new(times.volume, times.pressure, mass, rest.size, rest.volume, spectrum),
            shape: ShapeMemory::new(times.shape, times.limb_period),
            elasticity: times.solid.map(|solid| solid.elasticity()).unwrap_or_default(),
            field: world.gravity * heaviness + world.air_drag * world.wind,
            drag: world.air_drag,
        }
    }

    /// Whether struts, hinges or the volume exert any force.
    pub fn act_on_surface(&self) -> bool {
        !(self.strut.is_off() && self.hinge.is_off() && self.volume.is_off())
    }
}
