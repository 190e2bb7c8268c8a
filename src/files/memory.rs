//! Large buffers, allocated so that a lack of memory is an error and not an abort.

use alloc::vec::Vec;

/// An allocation was refused.
#[derive(Debug)]
pub struct OutOfMemory;

/// What must still be free after a large buffer has been allocated. The many small allocations
/// that follow cannot fail gracefully, and nor can the growth of the stack.
const HEADROOM_BYTES: usize = 1 << 20;

/// Makes `buffer` able to hold `bytes` in all.
pub fn reserve(buffer: &mut Vec<u8>, bytes: usize) -> Result<(), OutOfMemory> {
    let has_room = bytes <= buffer.capacity()
        || buffer.try_reserve_exact(bytes - buffer.len()).is_ok() && has_room_for(0);
    has_room.then_some(()).ok_or(OutOfMemory)
}

/// As `Vec::resize`, with zeros.
pub fn resize(buffer: &mut Vec<u8>, bytes: usize) -> Result<(), OutOfMemory> {
    reserve(buffer, bytes)?;
    buffer.resize(bytes, 0);
    Ok(())
}

/// Whether `bytes` could be allocated now, and still leave the headroom.
pub fn has_room_for(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let has_room = trial.try_reserve_exact(bytes + HEADROOM_BYTES).is_ok();
    // Otherwise the compiler may drop the allocation, and assume that it succeeded.
    core::hint::black_box(&mut trial);
    has_room
}
