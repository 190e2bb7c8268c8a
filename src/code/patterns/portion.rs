//! The part of a walk that falls to one thread.
//!
//! Every thread walks the top of the tree, and numbers the subtrees below it in the same order. It
//! enters only those whose number it has drawn from a common counter. So the walk is whole however
//! many threads join it, and whenever they do.

use super::meter::Stopped;

pub(super) struct Portion<'a> {
    /// A subtree begins with each loss at this height.
    split_height: usize,
    /// Whether this thread counts the cores above the subtrees, which all threads see.
    counts_the_top: bool,
    /// Gives the next number, or `None` once a failure is known.
    draw: &'a dyn Fn() -> Option<u64>,
    drawn: Option<u64>,
    subtrees_seen: u64,
}

impl<'a> Portion<'a> {
    /// All of a walk. Nothing is lost at height 0, so it has no subtrees.
    pub fn whole() -> Self {
        Self::new(0, true, &|| None)
    }

    pub fn new(
        split_height: usize,
        counts_the_top: bool,
        draw: &'a dyn Fn() -> Option<u64>,
    ) -> Self {
        Self {
            split_height,
            counts_the_top,
            draw,
            drawn: None,
            subtrees_seen: 0,
        }
    }

    /// Whether this thread tries the next excess at this height. Ask once for each.
    #[inline]
    pub fn tries(&mut self, height: usize) -> Result<bool, Stopped> {
        if height != self.split_height {
            return Ok(true);
        }
        let drawn = self.drawn.or_else(self.draw).ok_or(Stopped)?;
        let is_mine = drawn == self.subtrees_seen;
        self.subtrees_seen += 1;
        self.drawn = if is_mine { None } else { Some(drawn) };
        Ok(is_mine)
    }

    /// Whether this thread counts a core whose last excess it tried at this height.
    #[inline]
    pub fn counts(&self, height: usize) -> bool {
        self.counts_the_top || height <= self.split_height
    }
}
