//! The rounds of AES in plain Rust, with a table of 256 bytes.
//!
//! The table makes the time depend on the data, which matters only in cryptography.

use core::array::from_fn;

use super::{AesBlocks, AesKernel};
use crate::simd::pack::Pack;
use crate::simd::scalar::{Lane, Libm, Scalar};

#[inline(never)]
pub(super) fn run<K: AesKernel>(kernel: K) -> K::Output {
    kernel.run::<Columns, Columns>()
}

/// The S-box: each byte's inverse in GF(2^8), under an affine map.
static S_BOX: [u8; 256] = {
    // The powers of 3 are all 255 elements other than 0, and the inverse of 3^i is 3^(255 - i).
    let mut powers = [1u8; 256];
    let mut i = 1;
    while i < 256 {
        powers[i] = powers[i - 1] ^ doubled(powers[i - 1] as u32) as u8;
        i += 1;
    }
    let mut table = [0x63; 256];
    while i > 1 {
        i -= 1;
        let x = powers[255 - i];
        table[powers[i] as usize] ^=
            x ^ x.rotate_left(1) ^ x.rotate_left(2) ^ x.rotate_left(3) ^ x.rotate_left(4);
    }
    table
};

/// Multiplies each of four bytes by 2 in GF(2^8), whose modulus is x^8 + x^4 + x^3 + x + 1.
#[inline(always)]
const fn doubled(bytes: u32) -> u32 {
    ((bytes & 0x7f7f_7f7f) << 1) ^ ((bytes >> 7 & 0x0101_0101) * 0x1b)
}

/// One AES state. Row r of a column is its byte r, counted from the low end.
#[derive(Clone, Copy)]
struct Columns([u32; 4]);

impl Columns {
    #[inline(always)]
    fn halves(self) -> [u64; 2] {
        from_fn(|half| u64::from(self.0[2 * half + 1]) << 32 | u64::from(self.0[2 * half]))
    }

    /// Applies SubBytes and ShiftRows, which takes row r from the column r places on.
    #[inline]
    fn substituted(self) -> Self {
        Self(from_fn(|column| {
            u32::from_le_bytes(from_fn(|row| {
                S_BOX[usize::from(self.0[(column + row) % 4].to_le_bytes()[row])]
            }))
        }))
    }
}

impl AesBlocks for Columns {
    const IS_HARDWARE: bool = false;
    type Lanes = Pack<Scalar<Libm>, 2>;

    #[inline(always)]
    fn splat(halves: [u64; 2]) -> Self {
        Self(from_fn(|column| (halves[column / 2] >> (32 * (column % 2))) as u32))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::splat(from_fn(|half| self.halves()[half].wrapping_add(other.halves()[half])))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(from_fn(|column| self.0[column] ^ other.0[column]))
    }

    #[inline]
    fn round(self, key: Self) -> Self {
        // MixColumns makes row r into 2·a[r] + 3·a[r+1] + a[r+2] + a[r+3]. With p[r] = a[r] +
        // a[r+1], that is 2·p[r] + a[r+1] + p[r+2].
        let mixed = self.substituted().0.map(|column| {
            let next = column.rotate_right(8);
            let pairs = column ^ next;
            doubled(pairs) ^ next ^ pairs.rotate_right(16)
        });
        Self(mixed).xor(key)
    }

    #[inline(always)]
    fn last_round(self, key: Self) -> Self {
        self.substituted().xor(key)
    }

    #[inline(always)]
    fn to_bits(self) -> Pack<Lane, 2> {
        Pack(self.halves().map(Lane))
    }
}
