//! The dimensions of a cache.

use core::fmt;

/// The dimensions of a cache: its production lines, the blocks in each line, and the samples in
/// each block.
///
/// A cache stores (lines × depth + 1) × block samples. The extra block is the one that the consumer
/// computes into.
///
/// ```
/// use arng_core::Layout;
///
/// let layout = Layout::new(2, 8, 1024)?;
/// assert_eq!(layout.samples(), (2 * 8 + 1) * 1024);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Layout {
    pub(super) lines: usize,
    pub(super) depth: usize,
    pub(super) block: usize,
}

impl Layout {
    /// Creates a layout of `lines` production lines, each a ring of `depth` blocks of `block`
    /// samples. A cache with no lines computes every block itself.
    ///
    /// # Errors
    ///
    /// Fails unless `lines` is at most 1,024, `depth` is from 1 to 1,024, `block` is from 1 to
    /// 2^24, and the cache holds at most 2^28 samples in all.
    pub const fn new(lines: usize, depth: usize, block: usize) -> Result<Self, LayoutError> {
        if lines > 1024 {
            Err(LayoutError::Lines(lines))
        } else if depth == 0 || depth > 1024 {
            Err(LayoutError::Depth(depth))
        } else if block == 0 || block > 1 << 24 {
            Err(LayoutError::Block(block))
        } else if block > (1 << 28) / (lines * depth + 1) {
            Err(LayoutError::TooLarge)
        } else {
            Ok(Self { lines, depth, block })
        }
    }

    /// Returns the number of production lines. Each has one producer.
    pub const fn lines(&self) -> usize {
        self.lines
    }

    /// Returns the number of blocks in each production line.
    pub const fn depth(&self) -> usize {
        self.depth
    }

    /// Returns the maximum number of samples in a block.
    pub const fn block(&self) -> usize {
        self.block
    }

    /// Returns the total number of samples that the cache can store.
    pub const fn samples(&self) -> usize {
        (self.lines * self.depth + 1) * self.block
    }
}

/// The reason why [`Layout::new`] refused a set of dimensions.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum LayoutError {
    /// The number of production lines is above 1,024.
    Lines(usize),
    /// The depth is zero or above 1,024.
    Depth(usize),
    /// The block size is zero or above 2^24.
    Block(usize),
    /// The cache would hold more than 2^28 samples.
    TooLarge,
}

impl fmt::Display for LayoutError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lines(lines) => write!(f, "a cache cannot have {lines} lines; use at most 1024"),
            Self::Depth(depth) => write!(f, "a line cannot hold {depth} blocks; use 1 to 1024"),
            Self::Block(block) => {
                write!(f, "a block cannot hold {block} samples; use 1 to 16777216")
            }
            Self::TooLarge => f.write_str(
                "a cache cannot hold more than 2^28 samples; use smaller blocks or fewer producers",
            ),
        }
    }
}

crate::impl_error!(LayoutError);
