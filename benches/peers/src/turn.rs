//! The calls that a contender makes in one round.

use crate::race::time;

/// Makes the calls of a turn, and returns their seconds.
pub type Calls<'a> = Box<dyn FnMut(Turn<'_, '_>) -> f64 + 'a>;

/// The stripes of a turn: either one stripe that is used many times, or many that are used once.
pub struct Turn<'a, 'b> {
    /// The buffers of each stripe in turn.
    pub buffers: &'a mut [&'b mut [u8]],
    /// The buffers in a stripe.
    pub width: usize,
    pub repeats: usize,
    /// Whether the outputs will be compared, and the time ignored.
    pub is_checked: bool,
}

/// Which buffers of a stripe a call gets.
#[derive(Clone)]
pub struct BufferRoles {
    pub reads: Vec<usize>,
    /// The outputs are the buffers from this one on.
    pub first_output: usize,
}

impl BufferRoles {
    /// Reads the first buffers and writes the rest.
    pub fn split_at(first_output: usize) -> Self {
        Self {
            reads: (0..first_output).collect(),
            first_output,
        }
    }
}

impl<'a, 'b> Turn<'a, 'b> {
    pub fn checked(stripe: &'a mut [&'b mut [u8]]) -> Self {
        Self {
            width: stripe.len(),
            buffers: stripe,
            repeats: 1,
            is_checked: true,
        }
    }

    /// The seconds that `call` takes on the inputs and outputs of all the turn's stripes.
    pub fn time(
        self,
        roles: &BufferRoles,
        mut call: impl FnMut(&[&[u8]], &mut [&'b mut [u8]]),
    ) -> f64 {
        self.time_bound(
            roles,
            |inputs, outputs| (inputs, outputs),
            |(inputs, outputs)| call(inputs, outputs),
        )
    }

    /// Like [`time`](Self::time), but `bind` makes each call's arguments before the clock starts.
    pub fn time_bound<T>(
        self,
        roles: &BufferRoles,
        mut bind: impl FnMut(Vec<&'a [u8]>, &'a mut [&'b mut [u8]]) -> T,
        mut call: impl FnMut(&mut T),
    ) -> f64 {
        let mut arguments = Vec::new();
        for stripe in self.buffers.chunks_mut(self.width) {
            let (stored, outputs) = stripe.split_at_mut(roles.first_output);
            let stored = &*stored;
            arguments.push(bind(
                roles.reads.iter().map(|&read| &*stored[read]).collect(),
                outputs,
            ));
        }
        match &mut arguments[..] {
            [only] => time(self.repeats, || call(only)),
            many => time(self.repeats, || many.iter_mut().for_each(&mut call)),
        }
    }
}
