//! MRG32k3a (L'Ecuyer 1999), in the streams of RngStreams (L'Ecuyer, Simard, Chen & Kelton 2002).

use super::{Address, AddressError, Generator, GeneratorKind, State, StateError, Words};
use crate::math::ROUNDER;
use crate::simd::{Aligned, Bits, Isa, Kernel, MAX_LANES, Reals, Register, Simd};

pub(super) const M1: u64 = 4_294_967_087;
pub(super) const M2: u64 = 4_294_944_443;

/// 1 / (m1 + 1), as published.
#[allow(clippy::excessive_precision)]
const NORM: f64 = 2.328306549295727688e-10;

type First = Component<M1, { -810_728 }, 1_403_580, 0>;
type Second = Component<M2, { -1_370_589 }, 0, 527_612>;

/// The steps that the lanes take before their words are put in order. No register has more lanes.
const TILE: usize = 8;

/// L'Ecuyer's combined multiple recursive generator, as in RngStreams and R's `L'Ecuyer-CMRG`.
///
/// The seed fills all six components. Streams are 2^127 words apart, and replications are
/// RngStreams' substreams, 2^76 apart.
#[derive(Clone, Debug)]
pub struct Mrg32k3a {
    address: Address,
    position: u128,
    first: First,
    second: Second,
}

impl Mrg32k3a {
    /// Opens the stream at `address`, whose seed is from 1 to 4,294,944,442.
    pub fn new(address: impl Into<Address>) -> Result<Self, AddressError> {
        let address = address.into();
        AddressError::check(GeneratorKind::Mrg32k3a, "seed", address.seed, 1..=M2 - 1)?;
        Ok(Self::at(address))
    }

    /// Opens an address that is known to be valid.
    pub(super) fn at(address: Address) -> Self {
        Self { address, position: 0, first: First::at(address), second: Second::at(address) }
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
        State::new(GeneratorKind::Mrg32k3a, self.address, self.position)
    }

    fn restore(state: &State) -> Result<Self, StateError> {
        state.reopen(GeneratorKind::Mrg32k3a, |address| Self::new(address).ok())
    }
}

impl Words<u32> for Mrg32k3a {
    #[inline]
    fn words_per_uniform(&self) -> u32 {
        1
    }

    fn place(&mut self, position: u128) {
        if position < self.position {
            *self = Self::at(self.address);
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
        (self.first, self.second) = (self.first.stepped(), self.second.stepped());
        let (x, y) = (self.first.0[2], self.second.0[2]);
        (if x > y { x - y } else { x + M1 - y }) as u32
    }

    #[inline]
    fn uniform(&mut self) -> f64 {
        f64::from(self.word()) * NORM
    }

    fn fill_words(&mut self, simd: Simd, out: &mut [u32]) {
        self.fill(simd, out);
    }

    fn fill_uniforms(&mut self, simd: Simd, out: &mut [f64]) {
        self.fill(simd, out);
    }
}

/// A jump of n steps: the coefficients of z^n modulo the characteristic polynomial.
type Jump = [u64; 3];

/// The last three values of x\[n + 3\] = A·x\[n\] + B·x\[n + 1\] + C·x\[n + 2\] mod M, oldest first.
#[derive(Clone, Copy, Debug)]
struct Component<const M: u64, const A: i64, const B: i64, const C: i64>([u64; 3]);

impl<const M: u64, const A: i64, const B: i64, const C: i64> Component<M, A, B, C> {
    const STEP: Jump = [0, 1, 0];

    const REPLICATION: Jump = Self::power(Self::STEP, 1 << 76);
    const STREAM: Jump = Self::power(Self::STEP, 1 << 127);

    fn at(address: Address) -> Self {
        Self([address.seed; 3])
            .jumped(Self::power(Self::STREAM, address.stream.into()))
            .jumped(Self::power(Self::REPLICATION, address.replication.into()))
    }

    #[inline(always)]
    fn stepped(self) -> Self {
        let [x0, x1, x2] = self.0;
        // A is the only negative coefficient, so this sum is positive.
        let sum = A.unsigned_abs() * (M - x0) + B as u64 * x1 + C as u64 * x2;
        Self([x1, x2, sum % M])
    }

    #[inline(always)]
    fn jumped(self, jump: Jump) -> Self {
        let once = self.stepped();
        Self([Self::dot(jump, self.0), Self::dot(jump, once.0), Self::dot(jump, once.stepped().0)])
    }

    #[inline(always)]
    const fn dot(a: [u64; 3], b: [u64; 3]) -> u64 {
        // M is just short of 2^32, so a product's high half folds down to under 48 bits.
        const fn fold<const M: u64>(x: u64) -> u64 {
            (x >> 32) * ((1 << 32) - M) + (x & 0xffff_ffff)
        }
        (fold::<M>(a[0] * b[0]) + fold::<M>(a[1] * b[1]) + fold::<M>(a[2] * b[2])) % M
    }

    /// The jump one step longer.
    const fn longer([j0, j1, j2]: Jump) -> Jump {
        [A.unsigned_abs() * (M - j2) % M, (j0 + B as u64 * j2) % M, (j1 + C as u64 * j2) % M]
    }

    /// The jump as long as both.
    const fn product(a: Jump, b: Jump) -> Jump {
        let (c, d) = (Self::longer(b), Self::longer(Self::longer(b)));
        [
            Self::dot(a, [b[0], c[0], d[0]]),
            Self::dot(a, [b[1], c[1], d[1]]),
            Self::dot(a, [b[2], c[2], d[2]]),
        ]
    }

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

    /// Each coefficient of the jumps over 0, 1, 2 and so on of these segments.
    const fn starts(segment: usize) -> [[u64; MAX_LANES + 1]; 3] {
        let (mut starts, mut lane) = ([[0; _]; 3], 0);
        while lane <= MAX_LANES {
            [starts[0][lane], starts[1][lane], starts[2][lane]] =
                Self::power(Self::STEP, (lane * segment) as u128);
            lane += 1;
        }
        starts
    }

    /// Starts each lane one segment after the last, and moves past them all.
    #[inline(always)]
    fn spread<V: Reals, const SEGMENT: usize>(&mut self) -> [V; 3] {
        let starts = const { &Self::starts(SEGMENT) };
        let ([x0, x1, x2], [_, x3, x4]) = (self.0, self.stepped().stepped().0);
        *self = self.jumped([starts[0][V::LANES], starts[1][V::LANES], starts[2][V::LANES]]);
        [
            Self::dot_lanes(starts, [x0, x1, x2]),
            Self::dot_lanes(starts, [x1, x2, x3]),
            Self::dot_lanes(starts, [x2, x3, x4]),
        ]
    }

    /// [`dot`](Self::dot) in every lane, as the residue nearest to zero.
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

    /// The one nearest to zero.
    #[inline(always)]
    fn residue<V: Reals>(x: V) -> V {
        let quotient = x.mul_add(V::splat(1.0 / M as f64), V::splat(ROUNDER)) - V::splat(ROUNDER);
        quotient.mul_add(V::splat(-(M as f64)), x)
    }

    /// One step in every lane, exact because all sums stay below 2^53. The state keeps the residue
    /// nearest to zero; the one from 0 to M - 1 is returned.
    #[inline(always)]
    fn step_lanes<V: Reals>(x: &mut [V; 3]) -> V {
        let (recent, coefficient) = if B == 0 { (x[2], C) } else { (x[1], B) };
        let rest =
            Self::residue(recent.mul_add(V::splat(coefficient as f64), x[0] * V::splat(A as f64)));
        *x = [x[1], x[2], rest];
        rest.lift(V::splat(M as f64))
    }
}

/// A word or a uniform.
trait Item: Sized {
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

/// Fills `out` a segment per lane: the recurrence itself is cheap, but leaping over it is not.
struct Segments<'a, T> {
    generator: &'a mut Mrg32k3a,
    out: &'a mut [T],
}

impl<T: Item> Segments<'_, T> {
    /// Fills as many whole groups of segments as fit. `V` is one or more registers `R`.
    #[inline(always)]
    fn take<V: Reals, R: Reals<Bits: Register>, const SEGMENT: usize>(self) -> Self {
        let Self { generator, out } = self;
        let mut groups = out.chunks_exact_mut(V::LANES * SEGMENT);
        for group in &mut groups {
            let mut first = generator.first.spread::<V, SEGMENT>();
            let mut second = generator.second.spread::<V, SEGMENT>();
            generator.position = generator.position.wrapping_add(group.len() as u128);
            let Aligned(tile) = &mut Aligned([[0.0; MAX_LANES]; TILE]);
            for start in (0..SEGMENT).step_by(TILE) {
                // One component at a time fits in the registers.
                for words in &mut *tile {
                    Second::step_lanes(&mut second).store(words);
                }
                for words in &mut *tile {
                    (V::load(words) - First::step_lanes(&mut first)).store(words);
                }
                for lane in 0..V::LANES / R::LANES {
                    for step in 0..TILE / R::LANES {
                        let (lane, step) = (lane * R::LANES, step * R::LANES);
                        let mut rows = [R::Bits::splat(0); TILE];
                        for i in 0..R::LANES {
                            rows[i] = R::load(&tile[step + i][lane..]).to_bits();
                        }
                        let columns = Register::transpose(rows);
                        for i in 0..R::LANES {
                            // The word is first - second, from 1 to M1.
                            let modulus = R::splat(M1 as f64);
                            T::store(
                                modulus - R::from_bits(columns[i]).lift(modulus),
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
            self = self.take::<I::Wide, I::Vector, 64>().take::<I::Wide, I::Vector, 8>();
            self = self.take::<I::Vector, I::Vector, 8>();
        }
        for item in self.out {
            T::store(I::One::splat(self.generator.word().into()), core::slice::from_mut(item));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Zeros and ties come once in 2^32 words, so no stream that a test can draw has them.
    #[test]
    fn lanes_agree_with_single_steps_at_the_ends_of_the_range() {
        let firsts = [[0, 0, 1], [0, 1, 0], [1, 0, 0], [M1 - 1; 3], [M1 / 2; 3]];
        let seconds = [[0, 1, 0], [0, 0, 1], [1, 0, 0], [M2 - 1; 3], [M2 / 2; 3]];
        let mut ties = 0;
        for (first, second) in firsts.into_iter().flat_map(|a| seconds.map(|b| (a, b))) {
            let (first, second) = (Component(first), Component(second));
            let start = Mrg32k3a { first, second, ..Mrg32k3a::at(Address::new(1)) };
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
