//! The fixed numbers of the format.

/// The version of the format that this library writes, and the newest that it reads.
pub const FORMAT_VERSION: u16 = 1;

/// Bytes in a block, the unit of damage. Only a shard's last block may be shorter.
pub const BLOCK_BYTES: usize = 4096;

/// The longest code descriptor that a shard file may hold.
pub const MAX_DESCRIPTOR_BYTES: usize = 4 << 20;

/// The longest content that shard files may hold.
pub const MAX_CONTENT_BYTES: u64 = 1 << 62;

pub const MAGIC: [u8; 8] = *b"\x89MAXREC\n";
pub const LABEL_BYTES: usize = 80;
pub const CHECKSUM_BYTES: usize = 8;

/// A block with the checksum that follows it.
pub const FRAME_BYTES: usize = BLOCK_BYTES + CHECKSUM_BYTES;
