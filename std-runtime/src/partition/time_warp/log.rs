//! A queue whose items keep the numbers under which they were added.

/// Holds the items with the numbers `first..end`.
pub(super) struct Log<T> {
    /// A ring whose length is a power of two, and in which an item's index is its number modulo that
    /// length. An item that has been freed stays until its place is needed.
    items: Vec<T>,
    first: u64,
    end: u64,
}

impl<T: Clone> Log<T> {
    pub(super) fn starting_at(first: u64) -> Self {
        Self { items: Vec::new(), first, end: first }
    }

    pub(super) fn first(&self) -> u64 {
        self.first
    }

    /// Returns the number that the next item will have.
    #[inline(always)]
    pub(super) fn end(&self) -> u64 {
        self.end
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        (self.end - self.first) as usize
    }

    /// Adds the item that `make` returns. It is made once its place is known, so that it is not copied.
    #[inline(always)]
    pub(super) fn push(&mut self, make: impl Fn() -> T) {
        if self.len() == self.items.len() {
            self.grow(make());
        }
        let index = self.index(self.end);
        if let Some(item) = self.items.get_mut(index) {
            *item = make();
        }
        self.end += 1;
    }

    /// Doubles the ring. Each item is then at both of the indices that its number may have.
    #[cold]
    fn grow(&mut self, filler: T) {
        if self.items.is_empty() {
            self.items.push(filler);
        } else {
            self.items.extend_from_within(..);
        }
    }

    pub(super) fn free_before(&mut self, number: u64) {
        debug_assert!((self.first..=self.end).contains(&number));
        self.first = number;
    }

    #[inline(always)]
    fn index(&self, number: u64) -> usize {
        number as usize & self.items.len().wrapping_sub(1)
    }

    pub(super) fn get(&mut self, number: u64) -> Option<&mut T> {
        let index = self.index(number);
        self.items.get_mut(index).filter(|_| (self.first..self.end).contains(&number))
    }

    /// Returns the items with the numbers `from..to`.
    #[inline(always)]
    pub(super) fn between(&self, from: u64, to: u64) -> impl DoubleEndedIterator<Item = &T> {
        debug_assert!(self.first <= from && to <= self.end);
        (from..to).map(|number| &self.items[self.index(number)])
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        self.between(self.first, self.end)
    }
}
