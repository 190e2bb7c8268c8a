//! Checks on the handles, arrays and result pointers that C passes.

use std::{ptr, slice};

use crate::failure::{Failure, Outcome, guard};
use crate::status::{MAXREC_ERROR_COUNT, MAXREC_ERROR_POINTER, Status};

pub(crate) fn check<T>(name: &str, pointer: *const T) -> Outcome {
    let fault = match pointer {
        _ if pointer.is_null() => "null",
        _ if !pointer.is_aligned() => "misaligned",
        _ => return Ok(()),
    };
    let message = format_args!("the argument `{name}` is {fault}; pass a valid pointer");
    Err(Failure::new(MAXREC_ERROR_POINTER, message))
}

/// # Safety
/// `pointer` is null, misaligned, or valid for `'a`.
pub(crate) unsafe fn handle<'a, T>(name: &str, pointer: *const T) -> Outcome<&'a T> {
    check(name, pointer)?;
    // SAFETY: the caller guarantees that a pointer that passes `check` is valid for `'a`.
    Ok(unsafe { &*pointer })
}

/// An array that must have `expected` entries. With any other count it is never read.
///
/// # Safety
/// `pointer` is null, misaligned, or points to `count` entries that do not change during `'a`.
pub(crate) unsafe fn array<'a, T>(
    name: &str,
    pointer: *const T,
    count: usize,
    expected: usize,
) -> Outcome<&'a [T]> {
    if count != expected {
        let message = format_args!("`{name}` has a count of {count}; pass {expected} entries");
        return Err(Failure::new(MAXREC_ERROR_COUNT, message));
    }
    if count == 0 {
        return Ok(&[]);
    }
    check(name, pointer)?;
    // SAFETY: the caller guarantees `count` unchanging entries behind a pointer that passes
    // `check`.
    Ok(unsafe { slice::from_raw_parts(pointer, count) })
}

/// A list of some of a code's `total` shards.
///
/// # Safety
/// `pointer` is null, misaligned, or points to `count` entries that do not change during `'a`.
pub(crate) unsafe fn shard_list<'a>(
    name: &str,
    pointer: *const usize,
    count: usize,
    total: usize,
) -> Outcome<&'a [usize]> {
    if count > total {
        let message = format_args!("`{name}` has a count of {count}; list at most {total} shards");
        return Err(Failure::new(MAXREC_ERROR_COUNT, message));
    }
    // SAFETY: the caller guarantees `count` unchanging entries behind a usable pointer.
    unsafe { array(name, pointer, count, count) }
}

/// Stores a result that the caller may decline with a null pointer.
///
/// # Safety
/// `place` is null or writable.
pub(crate) unsafe fn report<T>(place: *mut T, value: T) {
    if !place.is_null() {
        // SAFETY: the caller passes null or a writable pointer, and this one is not null.
        unsafe { place.write_unaligned(value) };
    }
}

/// Returns a pointer to a list that a handle owns, and stores its length. Without a handle, the
/// list is null and empty.
///
/// # Safety
/// `count` is null or writable.
pub(crate) unsafe fn lend<T>(list: Option<&[T]>, count: *mut usize) -> *const T {
    // An empty Rust slice may point at an address such as 8. Go kills a program that has such a
    // pointer on a stack that it moves, so an empty list gets this real address.
    static EMPTY: u64 = 0;
    const { assert!(align_of::<T>() <= align_of::<u64>()) };

    // SAFETY: the caller passes a `count` that is null or writable.
    unsafe { report(count, list.map_or(0, <[_]>::len)) };
    match list {
        None => ptr::null(),
        Some([]) => ptr::from_ref(&EMPTY).cast(),
        Some(list) => list.as_ptr(),
    }
}

/// The body of a constructor: stores a new handle in `place`, or null on an error.
///
/// # Safety
/// `place` is null, misaligned or writable.
pub(crate) unsafe fn create<T>(
    name: &str,
    place: *mut *mut T,
    make: impl FnOnce() -> Outcome<T>,
) -> Status {
    guard(|| {
        check(name, place)?;
        // SAFETY: the caller guarantees that a pointer that passes `check` is writable.
        let store = |pointer| unsafe { place.write(pointer) };
        store(ptr::null_mut());
        store(Box::into_raw(Box::new(make()?)));
        Ok(())
    })
}

/// # Safety
/// `pointer` is null, or came from [`create`] and is not used again.
pub(crate) unsafe fn destroy<T>(pointer: *mut T) {
    if !pointer.is_null() {
        // SAFETY: `create` made this pointer from a box, and the caller does not use it again.
        drop(unsafe { Box::from_raw(pointer) });
    }
}
