//! Leemis & Park's `rngs` and `rvgs` libraries, without their global state.
//!
//! This is for reproducing programs written for them: it takes the same draws and uses the same
//! formulas. New models are better served by a [`Stream`](crate::Stream) for each random component.
//!
//! ```
//! use arng_core::rngs::Rngs;
//!
//! let mut rngs = Rngs::new();
//! rngs.plant_seeds(123_456_789)?;
//! let interarrival = rngs.select_stream(0).exponential(2.0);
//! let service = rngs.select_stream(1).uniform(1.0, 2.0);
//! assert_eq!(rngs.overrun(), None);
//! # Ok::<(), arng_core::ParameterError>(())
//! ```

mod formulas;
mod variates;

#[doc(hidden)]
pub use self::formulas::Formulas;
use crate::distributions::parameter::{Check, range};
use crate::{LehmerFamily, ParameterError};

const FAMILY: LehmerFamily = LehmerFamily::STANDARD;
const STREAMS: usize = FAMILY.streams() as usize;
const DEFAULT_SEED: u32 = 123_456_789;

/// The 256 streams of the standard [`Lehmer`](crate::Lehmer) generator, one of which is selected.
///
/// ```
/// use arng_core::rngs::Rngs;
///
/// let mut rngs = Rngs::new();
/// rngs.put_seed(1)?;
/// assert_eq!(rngs.random(), 48_271.0 / 2_147_483_647.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rngs {
    states: [u32; STREAMS],
    /// The state in which each stream was planted. Before planting these are zero, which is not a
    /// valid state.
    planted: [u32; STREAMS],
    selected: u8,
    overrun: Option<u8>,
}

impl Rngs {
    /// Creates the generator with stream 0 selected, in state 123456789. The other streams are not
    /// planted yet.
    pub const fn new() -> Self {
        let mut states = [0; STREAMS];
        states[0] = DEFAULT_SEED;
        Self { states, planted: [0; STREAMS], selected: 0, overrun: None }
    }

    /// Returns the selected stream's next uniform, strictly between 0 and 1, as `Random` does.
    #[inline]
    pub fn random(&mut self) -> f64 {
        let state = &mut self.states[usize::from(self.selected)];
        // A stream that reaches the next stream's initial state is about to repeat its numbers.
        if *state == self.planted[usize::from(self.selected.wrapping_add(1))] {
            self.overrun.get_or_insert(self.selected);
        }
        *state = step(*state);
        over_modulus(*state)
    }

    /// Puts stream 0 in state `seed`, and each other stream 8,367,782 draws after the one before,
    /// as `PlantSeeds` does.
    ///
    /// # Errors
    ///
    /// Fails unless `seed` is from 1 to 2^31 - 2.
    pub fn plant_seeds(&mut self, seed: u32) -> Result<(), ParameterError> {
        check_seed(seed)?;
        self.plant(seed);
        Ok(())
    }

    /// Puts the selected stream in state `seed`, as `PutSeed` does.
    ///
    /// # Errors
    ///
    /// Fails unless `seed` is from 1 to 2^31 - 2.
    pub fn put_seed(&mut self, seed: u32) -> Result<(), ParameterError> {
        check_seed(seed)?;
        self.states[usize::from(self.selected)] = seed;
        Ok(())
    }

    /// Returns the selected stream's state, as `GetSeed` does.
    pub fn seed(&self) -> u32 {
        self.states[usize::from(self.selected)]
    }

    /// Selects `stream`, as `SelectStream` does. If nothing has been planted yet, selecting any
    /// stream but 0 plants the seed 123456789, which resets stream 0 too.
    #[inline]
    pub fn select_stream(&mut self, stream: u8) -> &mut Self {
        self.selected = stream;
        if stream != 0 && self.planted[0] == 0 {
            self.plant(DEFAULT_SEED);
        }
        self
    }

    /// Returns the first stream that ran into the next one and so repeated its numbers, if any did.
    /// Planting again does not clear the record, so one check at the end of a program is enough.
    pub fn overrun(&self) -> Option<u8> {
        self.overrun
    }

    fn plant(&mut self, seed: u32) {
        for (planted, start) in self.planted.iter_mut().zip(FAMILY.stream_starts(seed)) {
            *planted = start;
        }
        self.states = self.planted;
    }
}

impl Default for Rngs {
    fn default() -> Self {
        Self::new()
    }
}

/// Does what [`LehmerFamily::step`] does for this family, in fewer cycles. Since 2^31 is 1 modulo
/// 2^31 - 1, the bits above the 31st are added back in.
#[inline(always)]
fn step(state: u32) -> u32 {
    let product = u64::from(state) * 48_271;
    let sum = (product as u32 & FAMILY.modulus()) + (product >> 31) as u32;
    sum.min(sum.wrapping_sub(FAMILY.modulus()))
}

/// Returns `state` / (2^31 - 1), correctly rounded, without a division.
///
/// The quotient is `state` × (2^-31 + 2^-62 + 2^-93 + ...). The first term is exact, and the others
/// are accurate enough to decide the rounding for every state.
#[inline(always)]
fn over_modulus(state: u32) -> f64 {
    const UNIT: f64 = 1.0 / (1u64 << 31) as f64;
    // The last place of this number is 2^-31. A conversion instruction would wait for its register's
    // previous value, and so for the previous call.
    const BASE: f64 = (1 << 21) as f64;
    let first = f64::from_bits(BASE.to_bits() | u64::from(state)) - BASE;
    first + first * (UNIT * (1.0 + UNIT))
}

fn check_seed(seed: u32) -> Result<(), ParameterError> {
    Check("rngs").within("seed", seed.into(), range!(1, 2147483646))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortcuts_are_exact_for_every_state() {
        let mut is_exact = true;
        for state in 1..FAMILY.modulus() {
            is_exact &= over_modulus(state) == f64::from(state) / f64::from(FAMILY.modulus());
            is_exact &= step(state) == FAMILY.step(state);
        }
        assert!(is_exact);
    }
}
