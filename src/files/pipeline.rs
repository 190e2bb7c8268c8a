//! Overlaps the writing of one buffer with the making of the next.

use std::sync::{Mutex, PoisonError, mpsc};
use std::{io, mem, panic, thread};

use super::Error;
use crate::Threads;

/// Buffers besides the one being filled: one being written, and one to absorb jitter.
const SPARE_BUFFERS: usize = 2;

/// Takes a full buffer, and leaves a used one in its place.
pub(super) type Emit<'a, T> = &'a mut dyn FnMut(&mut T) -> Result<(), Error>;

/// Runs `produce` on this thread, and `consume` on each buffer that it emits, in order.
pub(super) fn overlap<T: Default + Send, R>(
    threads: Threads,
    produce: impl FnOnce(Emit<'_, T>) -> Result<R, Error>,
    consume: impl FnMut(&T) -> Result<(), Error> + Send,
) -> Result<R, Error> {
    // Shared, so that it is still ours to call if no thread can be started.
    let consume = Mutex::new(consume);
    let consume = |buffer: &T| consume.lock().unwrap_or_else(PoisonError::into_inner)(buffer);
    thread::scope(|scope| {
        let (send_full, full) = mpsc::channel::<T>();
        let (send_used, used) = mpsc::channel();
        let drain = move || {
            // A send fails only once the producer needs no more buffers.
            (0..SPARE_BUFFERS).for_each(|_| drop(send_used.send(T::default())));
            full.iter()
                .try_for_each(|buffer| consume(&buffer).map(|()| drop(send_used.send(buffer))))
        };
        let spawn = || thread::Builder::new().spawn_scoped(scope, drain).ok();
        let Some(writer) = (threads != Threads::Caller).then(spawn).flatten() else {
            return produce(&mut |buffer| consume(buffer));
        };
        let produced = produce(&mut move |buffer| {
            // The writer hangs up only on an error of its own, which replaces this one below.
            let stopped = || Error::Write {
                output: 0,
                source: io::ErrorKind::BrokenPipe.into(),
            };
            let spare = used.recv().map_err(|_| stopped())?;
            send_full
                .send(mem::replace(buffer, spare))
                .map_err(|_| stopped())
        });
        writer
            .join()
            .unwrap_or_else(|payload| panic::resume_unwind(payload))?;
        produced
    })
}
