//! One thread's share of a walk.
//!
//! Every thread walks the top of the tree, and numbers the subtrees below it in the same order. It
//! enters only those whose number it has drawn from a shared counter. So each subtree is walked
//! exactly once, however many threads join and whenever they do.

use super::meter::Stopped;

pub(super) struct ThreadShare<'a> {
    /// Each excess loss that is tried with this many spare global rows starts a subtree.
    split_at: usize,
    /// Whether this thread counts the patterns above the subtrees, which all threads see.
    counts_the_top: bool,
    /// Gives the next number, or `None` once a failure is known.
    draw: &'a dyn Fn() -> Option<u64>,
    drawn: Option<u64>,
    subtrees_seen: u64,
}

impl<'a> ThreadShare<'a> {
    /// The whole walk. No loss is tried with 0 spare rows, so this has no subtrees.
    pub fn whole() -> Self {
        Self::new(0, true, &|| None)
    }

    pub fn new(split_at: usize, counts_the_top: bool, draw: &'a dyn Fn() -> Option<u64>) -> Self {
        Self {
            split_at,
            counts_the_top,
            draw,
            drawn: None,
            subtrees_seen: 0,
        }
    }

    /// Whether this thread tries the next excess loss. Call this exactly once for each.
    #[inline]
    pub fn tries(&mut self, spare_rows: usize) -> Result<bool, Stopped> {
        if spare_rows != self.split_at {
            return Ok(true);
        }
        let drawn = self.drawn.or_else(self.draw).ok_or(Stopped)?;
        let is_mine = drawn == self.subtrees_seen;
        self.subtrees_seen += 1;
        self.drawn = if is_mine { None } else { Some(drawn) };
        Ok(is_mine)
    }

    /// Whether this thread counts a pattern whose last loss was tried with this many spare rows.
    #[inline]
    pub fn counts(&self, spare_rows: usize) -> bool {
        self.counts_the_top || spare_rows <= self.split_at
    }
}
