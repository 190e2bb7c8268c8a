//! The buffers that all contenders of a cell share.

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

pub struct Shards {
    memory: Vec<Vec<u8>>,
    placement: Placement,
    len: usize,
}

impl Shards {
    /// `count` shards of random bytes.
    pub fn new(placement: Placement, count: usize, len: usize) -> Self {
        let slack = if placement == Placement::Vecs {
            0
        } else {
            8192
        };
        let mut memory = vec![vec![0; len + slack]; count];
        let mut rng = fastrand::Rng::with_seed(1);
        memory.iter_mut().for_each(|shard| rng.fill(shard));
        Self {
            memory,
            placement,
            len,
        }
    }

    pub fn slices(&mut self) -> Vec<&mut [u8]> {
        let shards = self.memory.iter_mut().enumerate();
        shards
            .map(|(index, memory)| {
                let to_page = memory.as_ptr().align_offset(4096);
                let start = match self.placement {
                    Placement::Spaced => to_page + index * 320 % 4096,
                    Placement::Vecs => 0,
                    Placement::Pages => to_page,
                };
                &mut memory[start..][..self.len]
            })
            .collect()
    }
}
