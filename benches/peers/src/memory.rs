//! The buffers that all contenders of a cell share.

const PAGE: usize = 4096;

/// How shards lie in memory.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Placement {
    /// On cache lines, and never a power of two apart.
    Spaced,
    /// Each in a plain `Vec`, wherever the allocator puts it.
    Vecs,
    /// On page boundaries, as for direct I/O.
    Pages,
}

/// Memory that is kept from cell to cell, since its page faults would take longer than a race.
pub struct Memory {
    placement: Placement,
    arena: Vec<u8>,
    vecs: Vec<Vec<u8>>,
}

impl Memory {
    pub fn new(placement: Placement) -> Self {
        Self {
            placement,
            arena: Vec::new(),
            vecs: Vec::new(),
        }
    }

    /// Buffers of these lengths. The first `fresh` get new random bytes, and the rest keep old ones.
    pub fn buffers(&mut self, lengths: &[usize], fresh: usize) -> Vec<&mut [u8]> {
        let mut buffers = match self.placement {
            Placement::Vecs => {
                self.vecs = lengths.iter().map(|&len| vec![1; len]).collect();
                self.vecs.iter_mut().map(Vec::as_mut_slice).collect()
            }
            Placement::Spaced => self.split_arena(lengths, 320),
            Placement::Pages => self.split_arena(lengths, 0),
        };
        let mut rng = fastrand::Rng::with_seed(1);
        for buffer in &mut buffers[..fresh] {
            rng.fill(buffer);
        }
        buffers
    }

    /// Each buffer starts `stagger` bytes further into its page than the one before.
    fn split_arena(&mut self, lengths: &[usize], stagger: usize) -> Vec<&mut [u8]> {
        let room = |len: usize| len.next_multiple_of(PAGE) + PAGE;
        let total = PAGE + lengths.iter().copied().map(room).sum::<usize>();
        if self.arena.len() < total {
            // Ones, since the kernel maps unwritten zeros to one shared page, which stays cached.
            self.arena.resize(total, 1);
        }
        let to_page = self.arena.as_ptr().align_offset(PAGE);
        let mut rest = &mut self.arena[to_page..];
        let mut buffers = Vec::new();
        for (index, &len) in lengths.iter().enumerate() {
            let pages = rest
                .split_off_mut(..room(len))
                .expect("the arena has room for all");
            buffers.push(&mut pages[index * stagger % PAGE..][..len]);
        }
        buffers
    }
}
