//! A `WideCodec` against `reed-solomon-simd`.

use maxrec::{Backend, Threads, WideCodec, WideFormat};

use super::{Contender, Contenders, Task, rebuild};
use crate::coders::{Coder, OursWide, Simd};
use crate::losses::Pattern;
use crate::turn::Turn;

/// The codecs of one wide row, which are prepared once for all its sizes.
pub struct WideCodecs {
    pub codec: WideCodec,
    /// Ours, and then the crate.
    coders: [Box<dyn Coder>; 2],
    /// `None` to encode.
    losses: Option<Pattern>,
}

impl WideCodecs {
    /// `shape` is `K+M`.
    pub fn new(
        format: WideFormat,
        shape: &str,
        task: Task,
        backend: Backend,
    ) -> Result<Self, String> {
        let counts = shape.split_once('+');
        let (data, parities) = counts
            .and_then(|(data, parities)| data.parse().ok().zip(parities.parse().ok()))
            .ok_or("a wide code is written K+M")?;
        let codec = WideCodec::with_backend(format, data, parities, backend)
            .map_err(|error| error.to_string())?
            .with_threads(Threads::Caller);
        let losses = task.losses();
        if task != Task::Encode && (losses.is_none() || task.fills_vecs()) {
            return Err("a wide code has no such call".into());
        }
        Ok(Self {
            coders: [
                Box::new(OursWide(codec.clone())),
                Box::new(Simd::new(data, parities)),
            ],
            codec,
            losses,
        })
    }

    pub fn contenders(&mut self, stripe: &mut [&mut [u8]]) -> Contenders<'_> {
        let data = self.codec.data_shards();
        // The crate has only this format. The others are checked by a repair, below.
        if self.codec.format() == WideFormat::ReedSolomonSimd {
            self.coders[0].encode(Turn::checked(stripe));
            let ours = stripe[data..].concat();
            stripe[data..].iter_mut().for_each(|shard| shard.fill(0xEE));
            self.coders[1].encode(Turn::checked(stripe));
            assert!(stripe[data..].concat() == ours, "the parities differ");
        }
        if let Some(pattern) = self.losses {
            return rebuild::in_place(&mut self.coders, data, stripe, pattern);
        }
        let mut contenders = Vec::new();
        for coder in &mut self.coders {
            if coder.takes_length(stripe[0].len()) {
                rebuild::check_round_trip(&mut **coder, data, stripe, Pattern::Same);
                contenders.push(Contender::new(coder.name(), |turn| coder.encode(turn)));
            }
        }
        Contenders::new(contenders)
    }
}
