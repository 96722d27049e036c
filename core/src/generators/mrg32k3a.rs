//! MRG32k3a (L'Ecuyer 1999), in the streams of RngStreams (L'Ecuyer, Simard, Chen & Kelton 2002).
//!
//! The generator has two *components*, each a linear recurrence of order 3 with its own modulus:
//! `x[n + 3] = A·x[n] + B·x[n + 1] + C·x[n + 2] mod M`. A word is their difference modulo m1.
//!
//! # Jumps
//!
//! Let z stand for one step. The recurrence says that z³ = A + B·z + C·z², so any power z^d reduces
//! to three coefficients j0 + j1·z + j2·z². Then for every n,
//!
//! ```text
//! x[n + d] = j0·x[n] + j1·x[n + 1] + j2·x[n + 2]  mod M
//! ```
//!
//! For example, d = 3 gives the coefficients (A, B, C), which is the recurrence itself. Repeated
//! squaring finds z^d in log d products, and needs three numbers where a jump matrix needs nine.
//!
//! # Blocks
//!
//! A step is much cheaper than a jump, so the lanes do not leapfrog. Each lane jumps once, to the
//! start of its own *segment* of the block, and then takes ordinary steps. The lanes' results are
//! collected in a small *tile*, which is transposed to put the words in stream order. With four
//! lanes and segments of 8 words:
//!
//! ```text
//!             lane 0   lane 1   lane 2   lane 3
//! step 0      word 0   word 8   word 16  word 24
//! step 1      word 1   word 9   word 17  word 25
//! ...
//! ```
//!
//! The lanes compute in `f64`, which is exact because every intermediate integer is below 2^53.

use super::sealed::{FractionScale, WordRange};
use super::{Address, AddressError, Generator, GeneratorCore, GeneratorKind, State, StateError};
use crate::math::ROUNDER;
use crate::simd::{Aligned, Bits, Isa, Kernel, MAX_LANES, Reals, Register, Simd};

/// The moduli of the first and second components.
pub(super) const M1: u64 = 4_294_967_087;
pub(super) const M2: u64 = 4_294_944_443;

/// The factor that turns a word into a uniform: 1 / (m1 + 1), as published.
#[allow(clippy::excessive_precision)]
const NORM: f64 = 2.328306549295727688e-10;
const FRACTION_SCALE: FractionScale = FractionScale::new(M1 as u32 + 1);

type First = Component<M1, { -810_728 }, 1_403_580, 0>;
type Second = Component<M2, { -1_370_589 }, 0, 527_612>;

/// The number of steps that the lanes take between transpositions. No register has more lanes than
/// this.
const TILE: usize = 8;

/// L'Ecuyer's combined multiple recursive generator, as in RngStreams.
///
/// All six words of the initial state are set to the seed, unless [`Self::with_words`] gives each.
/// Streams are 2^127 words apart. Replications are RngStreams' substreams, 2^76 words apart.
///
/// Seeds in a simple ratio, such as 1 and 2, give correlated uniforms. For independent runs, vary
/// the [replication](Address::replication), or [hash the seeds](GeneratorKind::hash_seed).
///
/// ```
/// use arng_core::{Address, Mrg32k3a, Stream, Uniform};
///
/// let generator = Mrg32k3a::new(Address::new(12345))?;
/// let u = Stream::new(generator, Uniform::STANDARD).sample();
/// assert!((u - 0.127011122).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mrg32k3a {
    address: Address,
    /// The state in which stream 0 starts: three words of each component.
    words: [u32; 6],
    position: u128,
    first: First,
    second: Second,
}

impl Mrg32k3a {
    /// Opens the stream at `address`.
    ///
    /// # Errors
    ///
    /// Fails unless the seed is from 1 to 4,294,944,442.
    pub fn new(address: impl Into<Address>) -> Result<Self, AddressError> {
        let address = address.into();
        AddressError::check(GeneratorKind::Mrg32k3a, "seed", address.seed, 1..=M2 - 1)?;
        Ok(Self::open_valid(address))
    }

    /// Opens a `stream` and `replication` from all six `words` of the initial state, as RngStreams'
    /// `SetPackageSeed` takes them.
    ///
    /// # Errors
    ///
    /// Fails unless the first three words are below 4,294,967,087 and not all 0, and the last three
    /// are below 4,294,944,443 and not all 0.
    pub fn with_words(
        words: [u32; 6],
        stream: u32,
        replication: u32,
    ) -> Result<Self, AddressError> {
        for (component, modulus) in words.chunks_exact(3).zip([M1, M2]) {
            let largest = component.iter().fold(0, |largest, word| largest.max(*word));
            AddressError::check(GeneratorKind::Mrg32k3a, "seed", largest.into(), 1..=modulus - 1)?;
        }
        // A saved state keeps the first two words in the seed's place. The second is inverted, so
        // that the high half is never 0, and a release without this form refuses the state.
        let seed = u64::from(!words[1]) << 32 | u64::from(words[0]);
        Ok(Self::from_words(words, Address::new(seed).stream(stream).replication(replication)))
    }

    /// Opens an address that is known to be valid.
    pub(super) fn open_valid(address: Address) -> Self {
        Self::from_words([address.seed as u32; 6], address)
    }

    fn from_words(words: [u32; 6], address: Address) -> Self {
        let [a, b, c, d, e, f] = words.map(u64::from);
        Self {
            address,
            words,
            position: 0,
            first: First::open_valid([a, b, c], address),
            second: Second::open_valid([d, e, f], address),
        }
    }

    #[inline(always)]
    fn fill<T: Item>(&mut self, simd: Simd, out: &mut [T]) {
        simd.run(Segments { generator: self, out });
    }
}

impl Generator for Mrg32k3a {
    type Word = u32;

    fn position(&self) -> u128 {
        self.position
    }

    fn save(&self) -> State {
        let mut state = State::new(GeneratorKind::Mrg32k3a, self.address, self.position);
        if self.address.seed >> 32 != 0 {
            state.parameters.copy_from_slice(&self.words[2..]);
        }
        state
    }

    fn restore(state: &State) -> Result<Self, StateError> {
        state.reopen(GeneratorKind::Mrg32k3a, |address| {
            let Address { seed, stream, replication, .. } = address;
            let [c, d, e, f] = state.parameters;
            match (seed >> 32) as u32 {
                0 => Self::new(address).ok(),
                b => Self::with_words([seed as u32, !b, c, d, e, f], stream, replication).ok(),
            }
        })
    }
}

impl GeneratorCore<u32> for Mrg32k3a {
    const ZERO: u32 = 0;

    #[inline]
    fn word_range(&self) -> WordRange {
        WordRange::OneTo(M1 as u32)
    }

    #[inline]
    fn words_per_uniform(&self) -> u32 {
        1
    }

    fn set_position(&mut self, position: u128) {
        // Jumps only go forwards, so a move backwards starts again from the beginning of the
        // stream.
        if position < self.position {
            *self = Self::from_words(self.words, self.address);
        }
        let distance = position - self.position;
        if distance != 0 {
            self.first = self.first.jumped(First::power(First::STEP, distance));
            self.second = self.second.jumped(Second::power(Second::STEP, distance));
            self.position = position;
        }
    }

    #[inline]
    fn word(&mut self) -> u32 {
        self.position = self.position.wrapping_add(1);
        self.first = self.first.stepped();
        self.second = self.second.stepped();
        let x = self.first.0[2];
        let y = self.second.0[2];
        (if x > y { x - y } else { x + M1 - y }) as u32
    }

    #[inline]
    fn uniform(&mut self) -> f64 {
        f64::from(self.word()) * NORM
    }

    #[inline]
    fn fraction(&mut self) -> u32 {
        FRACTION_SCALE.of(self.word())
    }

    fn fill_fractions(&mut self, simd: Simd, out: &mut [u32]) {
        self.fill_words(simd, out);
        FRACTION_SCALE.apply(out);
    }

    fn fill_words(&mut self, simd: Simd, out: &mut [u32]) {
        self.fill(simd, out);
    }

    fn fill_uniforms(&mut self, simd: Simd, out: &mut [f64]) {
        self.fill(simd, out);
    }
}

/// A jump of d steps: the coefficients of z^d modulo the characteristic polynomial, lowest first.
type Jump = [u64; 3];

/// The state of one component: its last three values, oldest first.
#[derive(Clone, Copy, Debug)]
struct Component<const M: u64, const A: i64, const B: i64, const C: i64>([u64; 3]);

impl<const M: u64, const A: i64, const B: i64, const C: i64> Component<M, A, B, C> {
    /// The jump of one step: the polynomial z.
    const STEP: Jump = [0, 1, 0];

    const REPLICATION: Jump = Self::power(Self::STEP, 1 << 76);
    const STREAM: Jump = Self::power(Self::STEP, 1 << 127);

    /// Returns the state at the start of the stream and replication that `address` names.
    fn open_valid(words: [u64; 3], address: Address) -> Self {
        Self(words)
            .jumped(Self::power(Self::STREAM, address.stream.into()))
            .jumped(Self::power(Self::REPLICATION, address.replication.into()))
    }

    /// Returns the state one step later.
    #[inline(always)]
    fn stepped(self) -> Self {
        let [x0, x1, x2] = self.0;
        // A is the only negative coefficient. Writing A·x0 as |A|·(M - x0) keeps the sum unsigned.
        let sum = A.unsigned_abs() * (M - x0) + B as u64 * x1 + C as u64 * x2;
        Self([x1, x2, sum % M])
    }

    /// Returns the state after `jump`. Each new value is a combination of three consecutive old
    /// ones.
    #[inline(always)]
    fn jumped(self, jump: Jump) -> Self {
        let once = self.stepped();
        Self([Self::dot(jump, self.0), Self::dot(jump, once.0), Self::dot(jump, once.stepped().0)])
    }

    /// Returns the dot product of `a` and `b` modulo M.
    #[inline(always)]
    const fn dot(a: [u64; 3], b: [u64; 3]) -> u64 {
        // 2^32 is congruent to the small number 2^32 - M. Replacing it shrinks a product to under
        // 48 bits, so the sum cannot overflow and needs only one division.
        const fn fold<const M: u64>(x: u64) -> u64 {
            (x >> 32) * ((1 << 32) - M) + (x & 0xffff_ffff)
        }
        (fold::<M>(a[0] * b[0]) + fold::<M>(a[1] * b[1]) + fold::<M>(a[2] * b[2])) % M
    }

    /// Multiplies a jump by z, which makes it one step longer.
    const fn times_z([j0, j1, j2]: Jump) -> Jump {
        [A.unsigned_abs() * (M - j2) % M, (j0 + B as u64 * j2) % M, (j1 + C as u64 * j2) % M]
    }

    /// Multiplies two jumps, which adds their lengths.
    const fn product(a: Jump, b: Jump) -> Jump {
        // The product is a0·b + a1·(b·z) + a2·(b·z²).
        let c = Self::times_z(b);
        let d = Self::times_z(c);
        [
            Self::dot(a, [b[0], c[0], d[0]]),
            Self::dot(a, [b[1], c[1], d[1]]),
            Self::dot(a, [b[2], c[2], d[2]]),
        ]
    }

    /// Returns `base` repeated `exponent` times, by repeated squaring.
    const fn power(mut base: Jump, mut exponent: u128) -> Jump {
        let mut result = [1, 0, 0];
        while exponent != 0 {
            if exponent & 1 == 1 {
                result = Self::product(result, base);
            }
            base = Self::product(base, base);
            exponent >>= 1;
        }
        result
    }

    /// Returns the jumps over 0, 1, 2, ... segments of `segment` words, as one array for each
    /// coefficient.
    const fn segment_jumps(segment: usize) -> [[u64; MAX_LANES + 1]; 3] {
        let mut starts = [[0; _]; 3];
        let mut lane = 0;
        while lane <= MAX_LANES {
            [starts[0][lane], starts[1][lane], starts[2][lane]] =
                Self::power(Self::STEP, (lane * segment) as u128);
            lane += 1;
        }
        starts
    }

    /// Returns a state for each lane, with lane i at the start of segment i. Moves `self` past all
    /// those segments.
    #[inline(always)]
    fn split_into_lanes<V: Reals, const SEGMENT: usize>(&mut self) -> [V; 3] {
        let starts = const { &Self::segment_jumps(SEGMENT) };
        let [x0, x1, x2] = self.0;
        let [_, x3, x4] = self.stepped().stepped().0;
        *self = self.jumped([starts[0][V::LANES], starts[1][V::LANES], starts[2][V::LANES]]);
        [
            Self::dot_lanes(starts, [x0, x1, x2]),
            Self::dot_lanes(starts, [x1, x2, x3]),
            Self::dot_lanes(starts, [x2, x3, x4]),
        ]
    }

    /// Computes [`dot`](Self::dot) of each lane's jump with `x`, as the residue nearest to zero.
    #[inline(always)]
    fn dot_lanes<V: Reals>(jumps: &[[u64; MAX_LANES + 1]; 3], x: [u64; 3]) -> V {
        let mut sum = V::Bits::splat(0);
        for (coefficients, x) in jumps.iter().zip(x) {
            let product = V::Bits::load(coefficients).mul_low(V::Bits::splat(x));
            sum = sum
                + (product >> 32).mul_low(V::Bits::splat((1 << 32) - M))
                + (product & V::Bits::splat(0xffff_ffff));
        }
        Self::residue(V::from_integers(sum))
    }

    /// Returns the residue of `x` modulo M that is nearest to zero.
    #[inline(always)]
    fn residue<V: Reals>(x: V) -> V {
        let quotient = x.mul_add(V::splat(1.0 / M as f64), V::splat(ROUNDER)) - V::splat(ROUNDER);
        quotient.mul_add(V::splat(-(M as f64)), x)
    }

    /// Takes one step in every lane, and returns the new values, from 0 to M - 1. The state keeps
    /// the residues nearest to zero, which holds every sum below 2^53 and so makes it exact.
    #[inline(always)]
    fn step_lanes<V: Reals>(x: &mut [V; 3]) -> V {
        // In each component, one of B and C is zero.
        let (recent, coefficient) = if B == 0 { (x[2], C) } else { (x[1], B) };
        let newest =
            Self::residue(recent.mul_add(V::splat(coefficient as f64), x[0] * V::splat(A as f64)));
        *x = [x[1], x[2], newest];
        newest.add_if_negative(V::splat(M as f64))
    }
}

/// What a block can be filled with: words or uniforms.
trait Item: Sized {
    /// Converts one word from each lane, and writes the results to the front of `out`.
    fn store<V: Reals>(words: V, out: &mut [Self]);
}

impl Item for u32 {
    #[inline(always)]
    fn store<V: Reals>(words: V, out: &mut [u32]) {
        let mut lanes = [0; TILE];
        (words + V::splat(ROUNDER)).to_bits().store(&mut lanes);
        for (word, bits) in out[..V::LANES].iter_mut().zip(lanes) {
            *word = bits as u32;
        }
    }
}

impl Item for f64 {
    #[inline(always)]
    fn store<V: Reals>(words: V, out: &mut [f64]) {
        (words * V::splat(NORM)).store(out);
    }
}

/// The kernel that fills `out` with one segment for each lane.
struct Segments<'a, T> {
    generator: &'a mut Mrg32k3a,
    out: &'a mut [T],
}

impl<T: Item> Segments<'_, T> {
    /// Fills as many whole groups of segments as fit, and returns the remaining work. `V` consists
    /// of one or more registers of type `R`.
    #[inline(always)]
    fn fill_vectors<V: Reals, R: Reals<Bits: Register>, const SEGMENT: usize>(self) -> Self {
        let Self { generator, out } = self;
        let mut groups = out.chunks_exact_mut(V::LANES * SEGMENT);
        for group in &mut groups {
            let mut first = generator.first.split_into_lanes::<V, SEGMENT>();
            let mut second = generator.second.split_into_lanes::<V, SEGMENT>();
            generator.position = generator.position.wrapping_add(group.len() as u128);
            let Aligned(tile) = &mut Aligned([[0.0; MAX_LANES]; TILE]);
            for start in (0..SEGMENT).step_by(TILE) {
                // The two components together would not fit in the registers, so they take turns.
                for words in &mut *tile {
                    Second::step_lanes(&mut second).store(words);
                }
                for words in &mut *tile {
                    (V::load(words) - First::step_lanes(&mut first)).store(words);
                }
                // Transpose the tile, in squares of one register's width.
                for lane in 0..V::LANES / R::LANES {
                    for step in 0..TILE / R::LANES {
                        let lane = lane * R::LANES;
                        let step = step * R::LANES;
                        let mut rows = [R::Bits::splat(0); TILE];
                        for i in 0..R::LANES {
                            rows[i] = R::load(&tile[step + i][lane..]).to_bits();
                        }
                        let columns = Register::transpose(rows);
                        for i in 0..R::LANES {
                            // The tile holds second - first. The word is first - second, from 1 to
                            // M1.
                            let modulus = R::splat(M1 as f64);
                            T::store(
                                modulus - R::from_bits(columns[i]).add_if_negative(modulus),
                                &mut group[(lane + i) * SEGMENT + start + step..],
                            );
                        }
                    }
                }
            }
        }
        Self { generator, out: groups.into_remainder() }
    }
}

impl<T: Item> Kernel for Segments<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(mut self) {
        if I::Vector::LANES > 1 {
            self = self
                .fill_vectors::<I::Wide, I::Vector, 64>()
                .fill_vectors::<I::Wide, I::Vector, 8>();
            self = self.fill_vectors::<I::Vector, I::Vector, 8>();
        }
        for item in self.out {
            T::store(I::One::splat(self.generator.word().into()), core::slice::from_mut(item));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A zero component, or two equal ones, occurs once in 2^32 words, so the test sets up such
    /// states directly.
    #[test]
    fn lanes_agree_with_single_steps_at_the_ends_of_the_range() {
        let firsts = [[0, 0, 1], [0, 1, 0], [1, 0, 0], [M1 - 1; 3], [M1 / 2; 3]];
        let seconds = [[0, 1, 0], [0, 0, 1], [1, 0, 0], [M2 - 1; 3], [M2 / 2; 3]];
        let mut ties = 0;
        for (first, second) in firsts.into_iter().flat_map(|a| seconds.map(|b| (a, b))) {
            let first = Component(first);
            let second = Component(second);
            let start = Mrg32k3a { first, second, ..Mrg32k3a::open_valid(Address::new(1)) };
            let mut single = start.clone();
            let expected: [u32; 256] = core::array::from_fn(|_| single.word());
            ties += expected.iter().filter(|word| u64::from(**word) == M1).count();
            for simd in Simd::available() {
                let mut words = [0; 256];
                start.clone().fill_words(simd, &mut words);
                assert_eq!(words, expected, "{simd}");
            }
        }
        assert!(ties > 0);
    }
}
