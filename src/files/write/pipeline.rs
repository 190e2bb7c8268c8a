//! Overlaps the writing of one buffer with the making of the next.
//!
//! The writing is offered to another thread. Until that thread starts, which it may never do, the
//! caller writes each buffer itself.

use alloc::collections::VecDeque;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::mem;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use maxrec_kernels::ScopedJob;

use crate::Threads;
use crate::files::error::Error;
use crate::files::memory::has_room_for;

/// Buffers besides the one being filled: one being written, and one to absorb jitter.
const SPARE_BUFFERS: usize = 2;

/// Work of no more buffers than this is not worth a thread.
const SHORT_WORK: usize = 3;

/// The memory that a thread needs. If its stack fits and its signal stack does not, it aborts.
const THREAD_BYTES: usize = 2 << 20;

/// Takes a full buffer, and leaves a used one in its place.
pub type Emit<'a, T> = &'a mut dyn FnMut(&mut T) -> Result<(), Error>;

/// Runs `produce` on this thread, and `consume` on each buffer that it emits, in order.
pub fn overlap<T: Default + Send, R>(
    threads: Threads,
    produce: impl FnOnce(Emit<'_, T>) -> Result<R, Error>,
    consume: impl FnMut(&T) -> Result<(), Error> + Send,
) -> Result<R, Error> {
    let start = |job: Arc<ScopedJob>| {
        let spawn = || thread::Builder::new().spawn(move || job.accept());
        let may_start = threads != Threads::Caller && has_room_for(THREAD_BYTES);
        may_start.then(spawn)?.ok()
    };
    overlap_with(start, produce, consume)
}

fn overlap_with<T: Default + Send, R>(
    start: impl Fn(Arc<ScopedJob>) -> Option<thread::JoinHandle<()>>,
    produce: impl FnOnce(Emit<'_, T>) -> Result<R, Error>,
    consume: impl FnMut(&T) -> Result<(), Error> + Send,
) -> Result<R, Error> {
    let consume = Mutex::new(consume);
    let consume = |buffer: &T| consume.lock().unwrap_or_else(PoisonError::into_inner)(buffer);
    let (queue, job) = (Queue::default(), Arc::new(ScopedJob::default()));
    let (mut produced, mut helper, mut emitted) = (Err(Error::Cancelled), None, 0);
    let work = || {
        let _closer = Closer(&queue);
        produced = produce(&mut |buffer| {
            if emitted == SHORT_WORK {
                helper = start(Arc::clone(&job));
            }
            emitted = emitted.saturating_add(1);
            match queue.hand_over(buffer)? {
                true => Ok(()),
                false => consume(buffer),
            }
        });
    };
    job.offer(1, &|_| queue.serve(consume), work, thread::yield_now);

    let Some(ending) = queue.lock().ending.take() else {
        return produced;
    };
    // It has left the work, so this takes no time.
    helper.map(thread::JoinHandle::join);
    ending.unwrap_or_else(|payload| panic::resume_unwind(payload))?;
    produced
}

/// Carries full buffers to the writer thread, and used ones back.
#[derive(Default)]
struct Queue<T> {
    state: Mutex<QueueState<T>>,
    moved: Condvar,
}

#[derive(Default)]
struct QueueState<T> {
    full: VecDeque<T>,
    used: Vec<T>,
    is_served: bool,
    is_closed: bool,
    /// How the writer thread ended, once it has.
    ending: Option<thread::Result<Result<(), Error>>>,
}

impl<T> Queue<T> {
    fn lock(&self) -> MutexGuard<'_, QueueState<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(
        &self,
        must_wait: impl Fn(&QueueState<T>) -> bool,
    ) -> MutexGuard<'_, QueueState<T>> {
        let waited = self.moved.wait_while(self.lock(), |state| must_wait(state));
        waited.unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut QueueState<T>)) {
        change(&mut self.lock());
        self.moved.notify_all();
    }

    /// Returns false, and leaves `buffer` as it is, if no writer thread has started.
    fn hand_over(&self, buffer: &mut T) -> Result<bool, Error> {
        let mut state = self.wait_while(|state| state.is_served && state.used.is_empty());
        if state.ending.is_some() {
            // Only an error of its own ends the writer thread early, and that one replaces this.
            return Err(Error::Cancelled);
        }
        let Some(spare) = state.used.pop() else {
            return Ok(false);
        };
        state.full.push_back(mem::replace(buffer, spare));
        drop(state);
        self.moved.notify_all();
        Ok(true)
    }

    /// The writer thread's whole job.
    fn serve(&self, consume: impl Fn(&T) -> Result<(), Error>)
    where
        T: Default,
    {
        self.change(|state| {
            state.is_served = true;
            state.used.resize_with(SPARE_BUFFERS, T::default);
        });
        let is_idle = |state: &QueueState<T>| state.full.is_empty() && !state.is_closed;
        let next = || self.wait_while(is_idle).full.pop_front();
        let ending = panic::catch_unwind(AssertUnwindSafe(|| {
            while let Some(buffer) = next() {
                consume(&buffer)?;
                self.change(|state| state.used.push(buffer));
            }
            Ok(())
        }));
        self.change(|state| (state.is_served, state.ending) = (false, Some(ending)));
    }
}

/// Lets the writer thread finish, and waits for that, even if the producer panics.
struct Closer<'a, T>(&'a Queue<T>);

impl<T> Drop for Closer<'_, T> {
    fn drop(&mut self) {
        self.0.change(|state| state.is_closed = true);
        drop(self.0.wait_while(|state| state.is_served));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    fn count_to(end: u32) -> impl FnOnce(Emit<'_, u32>) -> Result<(), Error> {
        move |emit| (0..end).try_for_each(|mut number| emit(&mut number))
    }

    #[test]
    fn a_thread_that_never_starts_is_not_waited_for() {
        let (release, held) = mpsc::channel::<()>();
        let held = Arc::new(Mutex::new(held));
        let start = |job: Arc<ScopedJob>| {
            let held = Arc::clone(&held);
            Some(thread::spawn(move || {
                held.lock().unwrap().recv().unwrap();
                job.accept();
            }))
        };
        let mut seen = Vec::new();
        let consume = |number: &u32| {
            seen.push(*number);
            Ok(())
        };
        overlap_with(start, count_to(100), consume).unwrap();
        assert!(seen.into_iter().eq(0..100));
        release.send(()).unwrap();
    }

    #[test]
    fn order_holds_whenever_the_helper_comes() {
        for end in 0..300 {
            let mut seen = Vec::new();
            let consume = |number: &u32| {
                seen.push(*number);
                thread::yield_now();
                Ok(())
            };
            overlap(Threads::Pool, count_to(end), consume).unwrap();
            assert!(seen.into_iter().eq(0..end));
        }
    }

    #[test]
    fn the_helpers_error_or_panic_reaches_the_caller() {
        let caller = thread::current().id();
        let on_helper = |act: fn() -> Result<(), Error>| {
            let consume = |_: &u32| match thread::current().id() == caller {
                true => Ok(()),
                false => act(),
            };
            overlap(Threads::Pool, count_to(u32::MAX), consume)
        };
        assert!(matches!(
            on_helper(|| Err(Error::NoShards)),
            Err(Error::NoShards)
        ));
        assert!(panic::catch_unwind(|| on_helper(|| panic!("planted"))).is_err());
    }
}
