//! The fused calls, made of plain ones. A method of the library's own takes precedence over these.

#![allow(dead_code)]

use maxrec::{Codec, Error, Plan};
use maxrec_peers::crc32c;

pub trait PlainCodec {
    fn encode_striped(
        &self,
        content: &[u8],
        cell: usize,
        parity: &mut [&mut [u8]],
    ) -> Result<(), Error>;
}

impl PlainCodec for Codec {
    fn encode_striped(
        &self,
        content: &[u8],
        cell: usize,
        parity: &mut [&mut [u8]],
    ) -> Result<(), Error> {
        let mut parity: Vec<_> = parity
            .iter_mut()
            .map(|shard| shard.chunks_mut(cell))
            .collect();
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for stripe in content.chunks(cell * self.code().data_shards()) {
            inputs.splice(.., stripe.chunks(cell));
            outputs.splice(.., parity.iter_mut().flat_map(Iterator::next));
            self.encode(&inputs, &mut outputs)?;
        }
        Ok(())
    }
}

pub trait PlainPlan {
    fn run_with_crc32c(
        &self,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        block: usize,
        crcs: &mut [u32],
    ) -> Result<(), Error>;
}

impl PlainPlan for Plan {
    fn run_with_crc32c(
        &self,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        block: usize,
        crcs: &mut [u32],
    ) -> Result<(), Error> {
        self.run(inputs, outputs)?;
        let buffers = inputs
            .iter()
            .copied()
            .chain(outputs.iter().map(|output| &**output));
        for (crc, bytes) in crcs
            .iter_mut()
            .zip(buffers.flat_map(|buffer| buffer.chunks(block)))
        {
            *crc = crc32c(0, bytes);
        }
        Ok(())
    }
}
