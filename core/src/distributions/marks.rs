//! Records which samples of a run need a slow path.
//!
//! A kernel's common path ends with a mask of such lanes. To branch on the mask, or to store at an
//! address that depends on it, would hold up the next vector until this one is finished. So the
//! kernel only sets bits here, and visits the marked samples afterwards.

/// One bit for each of 64 × `WORDS` samples. As an iterator, it yields and clears the marked indices
/// in ascending order.
pub(super) struct Marks<const WORDS: usize> {
    words: [u64; WORDS],
    /// The word that the iterator has reached.
    word: usize,
}

impl<const WORDS: usize> Marks<WORDS> {
    pub(super) const SAMPLES: usize = 64 * WORDS;

    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { words: [0; WORDS], word: 0 }
    }

    /// Marks sample `first + i` for each bit i of `lanes`. The lanes must lie within one word.
    #[inline(always)]
    pub(super) fn set(&mut self, first: usize, lanes: u32) {
        self.words[first / 64 % WORDS] |= u64::from(lanes) << (first % 64);
    }
}

impl<const WORDS: usize> Iterator for Marks<WORDS> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        loop {
            let bits = self.words.get_mut(self.word)?;
            if *bits != 0 {
                let index = 64 * self.word + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                return Some(index);
            }
            self.word += 1;
        }
    }
}
