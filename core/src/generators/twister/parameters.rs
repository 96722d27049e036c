//! The constants of the two Twisters.

use core::fmt::Debug;
use core::ops::{BitAnd, BitOr, BitXor, Shl, Shr};

use crate::GeneratorKind;
use crate::simd::Bits;

/// The word type of a Twister, `u32` or `u64`, which selects all its constants. Other crates cannot
/// name this trait.
pub trait Word:
    Copy
    + Debug
    + Default
    + Eq
    + Into<u64>
    + Send
    + Sync
    + 'static
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    /// The array `[Self; N]`.
    type State: AsRef<[Self]> + AsMut<[Self]> + Copy + Debug + Send + Sync;
    const ZERO: Self;
    const ZEROS: Self::State;
    const KIND: GeneratorKind;
    const BITS: u32;

    // The parameters have the C++ standard's names: n, m, a, f, and for tempering (u, d), (s, b),
    // (t, c) and l.
    const N: usize;
    const M: usize;
    const A: Self;
    const F: u64;
    const UD: (u32, Self);
    const SB: (u32, Self);
    const TC: (u32, Self);
    const L: u32;

    /// The exponents of the characteristic polynomial's terms, in increasing order, without the
    /// leading term z^19937. The Berlekamp–Massey algorithm finds them from any one bit of the
    /// output.
    const TERMS: &[u16];

    /// Returns as many of the low bits of `value` as fit in a word.
    fn truncate(value: u64) -> Self;
    /// Reads as many words as fill the lanes.
    fn load<B: Bits>(words: &[Self]) -> B;
    /// Undoes `load`.
    fn store<B: Bits>(lanes: B, words: &mut [Self]);
}

impl Word for u32 {
    type State = [u32; 624];
    const ZERO: Self = 0;
    const ZEROS: Self::State = [0; 624];
    const KIND: GeneratorKind = GeneratorKind::Mt19937;
    const BITS: u32 = 32;

    const N: usize = 624;
    const M: usize = 397;
    const A: u32 = 0x9908_b0df;
    const F: u64 = 1_812_433_253;
    const UD: (u32, u32) = (11, 0xffff_ffff);
    const SB: (u32, u32) = (7, 0x9d2c_5680);
    const TC: (u32, u32) = (15, 0xefc6_0000);
    const L: u32 = 18;

    const TERMS: &[u16] = &[
        0, 1189, 1416, 1585, 1643, 1870, 2493, 2773, 3000, 3227, 3454, 3681, 3908, 4135, 4362,
        4753, 5661, 6337, 6569, 7129, 7477, 7525, 7583, 7752, 7979, 8206, 9505, 9901, 9969, 10128,
        10693, 10761, 10920, 11089, 11147, 11157, 11215, 11321, 11374, 11384, 11485, 11611, 11712,
        11717, 11838, 11881, 11944, 11997, 12277, 12335, 12393, 12504, 12509, 12620, 12673, 12731,
        12736, 12789, 12905, 12958, 12963, 13137, 13185, 13190, 13243, 13301, 13412, 13528, 13533,
        13639, 13697, 13760, 13813, 13866, 14093, 14151, 14209, 14320, 14325, 14436, 14547, 14552,
        14605, 14721, 14774, 14779, 14953, 15001, 15006, 15059, 15117, 15228, 15344, 15349, 15455,
        15513, 15576, 15629, 15682, 15909, 15967, 16025, 16136, 16141, 16252, 16363, 16368, 16421,
        16537, 16590, 16595, 16817, 16822, 16875, 16933, 17044, 17160, 17271, 17329, 17445, 17498,
        17725, 17783, 17841, 17952, 18068, 18179, 18237, 18406, 18633, 18691, 18860, 19087, 19314,
    ];

    #[inline(always)]
    fn truncate(value: u64) -> u32 {
        value as u32
    }
    #[inline(always)]
    fn load<B: Bits>(words: &[u32]) -> B {
        B::load_halves(words)
    }
    #[inline(always)]
    fn store<B: Bits>(lanes: B, words: &mut [u32]) {
        lanes.store_halves(words);
    }
}

impl Word for u64 {
    type State = [u64; 312];
    const ZERO: Self = 0;
    const ZEROS: Self::State = [0; 312];
    const KIND: GeneratorKind = GeneratorKind::Mt19937_64;
    const BITS: u32 = 64;

    const N: usize = 312;
    const M: usize = 156;
    const A: u64 = 0xb502_6f5a_a966_19e9;
    const F: u64 = 6_364_136_223_846_793_005;
    const UD: (u32, u64) = (29, 0x5555_5555_5555_5555);
    const SB: (u32, u64) = (17, 0x71d6_7fff_eda6_0000);
    const TC: (u32, u64) = (37, 0xfff7_eee0_0000_0000);
    const L: u32 = 43;

    const TERMS: &[u16] = &[
        0, 312, 468, 1092, 1248, 1716, 1872, 2028, 2496, 2652, 2808, 3120, 3276, 3432, 3588, 3900,
        4056, 4368, 4680, 4992, 5303, 5460, 5613, 5615, 5616, 6078, 6084, 6234, 6237, 6240, 6388,
        6390, 6396, 6543, 6544, 6546, 6552, 6702, 6855, 6858, 6864, 7008, 7014, 7163, 7164, 7170,
        7176, 7475, 7632, 7636, 7644, 7787, 7788, 7791, 7792, 7938, 7956, 8093, 8094, 8099, 8103,
        8112, 8250, 8256, 8268, 8406, 8411, 8412, 8558, 8713, 8714, 8717, 8723, 8868, 8870, 8880,
        9023, 9024, 9026, 9035, 9036, 9048, 9182, 9333, 9335, 9338, 9347, 9360, 9494, 9650, 9798,
        9953, 9954, 9957, 9961, 9984, 10110, 10116, 10266, 10271, 10272, 10295, 10422, 10434,
        10578, 10581, 10583, 10589, 10590, 10605, 10607, 10734, 10746, 10890, 10902, 11046, 11054,
        11070, 11202, 11205, 11209, 11210, 11213, 11226, 11229, 11358, 11364, 11366, 11380, 11382,
        11514, 11519, 11520, 11522, 11535, 11536, 11538, 11670, 11678, 11694, 11826, 11829, 11831,
        11834, 11847, 11850, 11982, 11990, 12000, 12006, 12138, 12146, 12155, 12156, 12162, 12294,
        12450, 12453, 12457, 12467, 12606, 12612, 12624, 12628, 12762, 12767, 12768, 12779, 12780,
        12783, 12784, 12918, 12930, 13074, 13077, 13079, 13085, 13086, 13091, 13095, 13230, 13242,
        13248, 13386, 13398, 13403, 13404, 13542, 13550, 13698, 13701, 13705, 13706, 13709, 13715,
        13854, 13860, 13862, 13872, 14010, 14015, 14016, 14018, 14027, 14028, 14166, 14174, 14322,
        14325, 14327, 14330, 14339, 14478, 14486, 14634, 14642, 14790, 14946, 14949, 14953, 15102,
        15108, 15258, 15263, 15264, 15414, 15426, 15570, 15573, 15575, 15581, 15582, 15726, 15738,
        15882, 15894, 16038, 16046, 16194, 16197, 16201, 16202, 16205, 16350, 16356, 16358, 16506,
        16511, 16512, 16514, 16662, 16670, 16818, 16821, 16823, 16826, 16974, 16982, 17130, 17138,
        17286, 17442, 17445, 17449, 17598, 17604, 17754, 17759, 17760, 17910, 18066, 18069, 18071,
        18222, 18378, 18534, 18690, 18693, 18846, 19002, 19158, 19314, 19470, 19626,
    ];

    #[inline(always)]
    fn truncate(value: u64) -> u64 {
        value
    }
    #[inline(always)]
    fn load<B: Bits>(words: &[u64]) -> B {
        B::load(words)
    }
    #[inline(always)]
    fn store<B: Bits>(lanes: B, words: &mut [u64]) {
        lanes.store(words);
    }
}
