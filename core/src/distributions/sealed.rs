//! The supertraits of [`Distribution`](super::Distribution) that other crates must not name.

#[cfg(not(target_os = "none"))]
pub(super) use core::fmt::Debug as HostedDebug;

/// Prevents other crates from implementing `Distribution`.
pub trait Sealed {}

/// Takes the place of `Debug` on bare metal. There, `Debug` would link the formatting of floats,
/// and its panics, into every image that has a `dyn Distribution`.
#[cfg(target_os = "none")]
pub trait HostedDebug {}

#[cfg(target_os = "none")]
impl<T: ?Sized> HostedDebug for T {}
