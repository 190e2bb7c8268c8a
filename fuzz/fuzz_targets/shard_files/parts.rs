//! A shard file in the parts that `docs/format.md` names, so that it can be made to lie.

use maxrec::Code;
use maxrec::files::{self, BLOCK_BYTES, Options};
use twox_hash::XxHash3_64;

const LABEL_BYTES: usize = 80;
const CHECKSUM_BYTES: usize = 8;

// The offsets of a label's fields.
pub const VERSION: usize = 8;
pub const PLACE: usize = 10;
pub const SHARD: usize = 12;
pub const DATA_SHARDS: usize = 14;
pub const ID: usize = 16;
pub const DESCRIPTOR_BYTES: usize = 32;
pub const DESCRIPTOR_HASH: usize = 40;
pub const LENGTH: usize = 48;
pub const DIGEST: usize = 56;
const CHECKSUM: usize = 72;

pub struct Parts {
    /// Head, inner and tail, without their checksums.
    pub labels: [Vec<u8>; 3],
    descriptor: Vec<u8>,
    pub blocks: Vec<Vec<u8>>,
}

impl Parts {
    /// The files of `content`, whole and in parts. A fixed id replaces the random one, so that a
    /// run can be repeated.
    pub fn encode(code: &Code, content: &[u8], id: u8) -> (Vec<Vec<u8>>, Vec<Self>) {
        let mut written = vec![Vec::new(); code.total_shards()];
        files::encode(code, content, &mut written, &Options::new()).unwrap();
        let descriptor = code.to_string().into_bytes();
        let stripes = content.len().saturating_sub(1) / (BLOCK_BYTES * code.data_shards());
        let take_apart = |file: &Vec<u8>| {
            let (head, rest) = file.split_at(LABEL_BYTES + descriptor.len());
            let (frames, rest) = rest.split_at(stripes * (BLOCK_BYTES + CHECKSUM_BYTES));
            let (inner, rest) = rest.split_at(LABEL_BYTES);
            let (last, rest) = rest.split_at(rest.len() - head.len());
            let frames = frames.chunks(BLOCK_BYTES + CHECKSUM_BYTES).chain([last]);
            let mut parts = Self {
                labels: [head, inner, &rest[descriptor.len()..]].map(|it| it[..CHECKSUM].to_vec()),
                descriptor: descriptor.clone(),
                blocks: frames
                    .filter_map(|frame| Some(frame.split_last_chunk::<CHECKSUM_BYTES>()?.0.into()))
                    .collect(),
            };
            assert!(parts.to_bytes() == *file, "the writer breaks the format");
            parts.set(ID, &[id; 16]);
            (parts.to_bytes(), parts)
        };
        written.iter().map(take_apart).collect()
    }

    /// Writes a field of every label.
    pub fn set(&mut self, field: usize, value: &[u8]) {
        for label in &mut self.labels {
            label[field..][..value.len()].copy_from_slice(value);
        }
    }

    pub fn set_descriptor(&mut self, text: &[u8]) {
        self.descriptor = text.into();
        self.set(DESCRIPTOR_BYTES, &(text.len() as u64).to_le_bytes());
        self.set(DESCRIPTOR_HASH, &hash(text));
    }

    /// The file, with checksums that match whatever it now says.
    pub fn to_bytes(&self) -> Vec<u8> {
        let [head, inner, tail] = self
            .labels
            .each_ref()
            .map(|it| [it, &hash(it)[..]].concat());
        let frame = |(block, stripe): (&Vec<u8>, u64)| {
            let (id, shard) = (&head[ID..][..16], &head[SHARD..][..2]);
            let place = [id, shard, &[0; 6], &stripe.to_le_bytes(), &hash(block)].concat();
            [block, &hash(&place)[..]].concat()
        };
        let mut frames: Vec<_> = self.blocks.iter().zip(0..).map(frame).collect();
        let last = frames.pop().unwrap_or_default();
        let text = &self.descriptor;
        [
            &head[..],
            text,
            &frames.concat(),
            &inner,
            &last,
            text,
            &tail,
        ]
        .concat()
    }
}

fn hash(bytes: &[u8]) -> [u8; 8] {
    XxHash3_64::oneshot(bytes).to_le_bytes()
}
