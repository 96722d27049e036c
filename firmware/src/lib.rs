//! The code that the firmware images share: start-up, a console and a hash. The host builds of
//! `hashes` and `simulation` print the output that every board must match.

#![cfg_attr(target_os = "none", no_std)]

mod board;

pub use board::{Failure, finish, print, print_number};

/// The seed of every stream that is hashed.
pub const SEED: u64 = 12345;

/// The number of samples in each hash. It is enough to reach the tails and the retries of every
/// method.
pub const COUNT: usize = 2000;

/// A hash of a sequence of words, which depends on their order.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Hash(pub u64);

impl Hash {
    /// Mixes one more word into the hash.
    pub fn add(&mut self, word: u64) {
        self.0 = (self.0 ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    }
}

/// Makes a `fn() -> Result<(), Failure>` the entry point, on any board or on the host.
#[macro_export]
macro_rules! entry {
    ($run:ident) => {
        #[cfg(target_os = "none")]
        #[cfg(not(target_arch = "aarch64"))]
        #[cfg_attr(target_arch = "arm", cortex_m_rt::entry)]
        #[cfg_attr(target_arch = "riscv32", riscv_rt::entry)]
        fn main() -> ! {
            $crate::finish($run())
        }

        #[cfg(all(target_os = "none", target_arch = "aarch64"))]
        mod start {
            use aarch64_rt::entry;

            entry!(main);
            fn main(_: u64, _: u64, _: u64, _: u64) -> ! {
                $crate::finish(super::$run())
            }
        }

        #[cfg(not(target_os = "none"))]
        fn main() {
            $crate::finish($run())
        }
    };
}
