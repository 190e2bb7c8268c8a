//! A script as it is being written, and its free scratch rows.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::cost::Costs;
use crate::error::MatrixError;
use crate::field::{Gf, PRODUCTS, Y_TRACE};
use crate::ir::{Butterflies, Constant, Mode, Script, Slot, Step, Target, Tier};
use crate::limits::MAX_SCRATCH_ROWS;

pub(super) struct Writer {
    pub(super) target: Target,
    pub(super) costs: Costs,
    pub(super) script: Script,
    /// Scratch rows that hold nothing. The last was freed last, and so is likeliest to be cached.
    free: Vec<Slot>,
}

/// As y² = trace·y + 1, (a + b·y)·(l + h·y) is (a·l + b·h) + (b·l + (a + trace·b)·h)·y.
fn constant_of(element: Gf) -> Constant {
    let [a, b, ..] = element.0.to_le_bytes();
    Constant([
        [a, b],
        [b, a ^ PRODUCTS[usize::from(Y_TRACE)][usize::from(b)]],
    ])
}

impl Writer {
    pub(super) fn new(
        target: Target,
        costs: Costs,
        mode: Mode,
        inputs: usize,
        outputs: usize,
    ) -> Self {
        Self {
            target,
            costs,
            script: Script::new(mode, inputs, outputs, Cow::Borrowed(target.field_tables)),
            free: Vec::new(),
        }
    }

    pub(super) fn allocate(&mut self) -> Slot {
        self.free.pop().unwrap_or_else(|| {
            self.script.scratch_rows += 1;
            (self.script.buffers() + self.script.scratch_rows - 1) as Slot
        })
    }

    /// Frees `slot` if it is a scratch row.
    pub(super) fn release(&mut self, slot: Slot) {
        if self.script.is_scratch(slot) {
            self.free.push(slot);
        }
    }

    /// The scratch rows must fit the stack, and the steps number their lists' items in 32 bits.
    pub(super) fn check_size(&self) -> Result<(), MatrixError> {
        let script = &self.script;
        let items = script.slots.len() | script.coefficients.len() | script.constants.len();
        match script.scratch_rows <= MAX_SCRATCH_ROWS && u32::try_from(items).is_ok() {
            true => Ok(()),
            false => Err(MatrixError::TooManyValues),
        }
    }

    /// Appends a group of butterflies, to the last step if that is of the same kind.
    pub(super) fn butterflies(&mut self, tier: Tier, slots: &[Slot], constants: &[Gf]) {
        let (script, rows) = (&mut self.script, tier.rows());
        let has_buffers = |slots: &[Slot]| slots.iter().any(|&slot| !script.is_scratch(slot));
        let step = Butterflies {
            tier,
            groups: 1,
            slots: script.slots.len() as u32,
            constants: script.constants.len() as u32,
            reads_buffers: has_buffers(&slots[..rows]),
            writes_buffers: has_buffers(&slots[rows..2 * rows]),
        };
        script.slots.extend_from_slice(slots);
        script
            .constants
            .extend(constants.iter().copied().map(constant_of));
        let kind = |step: &Butterflies| (step.tier, step.reads_buffers, step.writes_buffers);
        match script.steps.last_mut() {
            Some(Step::Butterflies(last)) if kind(last) == kind(&step) => last.groups += 1,
            _ => script.steps.push(Step::Butterflies(step)),
        }
    }
}
