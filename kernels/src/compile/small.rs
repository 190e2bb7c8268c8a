//! A small, full matrix of bytes, which is always a single pass and so needs no scheduling.
//!
//! Most repairs of Reed-Solomon are one such matrix, and a factoring may have hundreds. If each call has
//! a new loss, scheduling them takes longer than coding shards of 1 KiB does.

use alloc::borrow::Cow;

use arrayvec::ArrayVec;

use super::karatsuba;
use crate::field::Gf;
use crate::ir::{Coefficient, List, Mode, Pass, Script, Slot, Step, Target};
use crate::tuning::{MAX_STREAMS, MAX_SUMS};

pub(crate) struct SmallMatrix {
    rows: usize,
    /// Column by column, as a pass takes them.
    entries: ArrayVec<Coefficient, { MAX_SUMS * MAX_STREAMS }>,
}

impl SmallMatrix {
    /// `None` if the matrix is too large, or has a row or a column that needs no multiplication.
    #[inline]
    pub(crate) fn new(
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> Gf,
    ) -> Option<Self> {
        if !(1..=MAX_SUMS).contains(&rows) || !(1..=MAX_STREAMS).contains(&columns) {
            return None;
        }
        let (mut entries, mut multiplied_rows) = (ArrayVec::new(), 0);
        for column in 0..columns {
            let mut multiplied = 0_u8;
            for row in 0..rows {
                let byte = u8::try_from(entry(row, column).0).ok()?;
                multiplied |= u8::from(byte > 1) << row;
                entries.push(byte);
            }
            if multiplied == 0 {
                return None;
            }
            multiplied_rows |= multiplied;
        }
        (multiplied_rows.count_ones() as usize == rows).then_some(Self { rows, entries })
    }

    /// The script that overwrites its outputs with the matrix times its inputs.
    pub(crate) fn script(&self, target: &Target) -> Script {
        let (rows, columns) = (self.rows, self.entries.len() / self.rows);
        let mut script = Script::new(
            Mode::Overwrite,
            columns,
            rows,
            Cow::Borrowed(target.field_tables),
        );
        let ends = (columns..columns + rows).map(|output| (None, output as Slot));
        self.write(&mut script, target, 0..columns as Slot, ends);
        script
    }

    /// Appends the pass. `ends` has what each sum starts from, if not zero, and where it goes.
    pub(super) fn write(
        &self,
        script: &mut Script,
        target: &Target,
        sources: impl Iterator<Item = Slot>,
        ends: impl Iterator<Item = (Option<Slot>, Slot)>,
    ) {
        let (rows, first) = (self.rows, script.slots.len());
        script.slots.extend(sources);
        let mut pass = Pass {
            sums: rows as u8,
            sources: List::new(first..script.slots.len()),
            coefficients: script.coefficients.len() as u32,
            ..Pass::default()
        };
        for (sum, (from, to)) in ends.enumerate() {
            (pass.from[sum], pass.to[sum]) = (from.unwrap_or(to), to);
            pass.continued |= u8::from(from.is_some()) << sum;
        }
        script.coefficients.extend_from_slice(&self.entries);
        let entry = |row, column| self.entries[column * rows + row];
        if target.unrolls_products && karatsuba::applies(rows, self.entries.len() / rows, entry) {
            pass.karatsuba = Some(script.coefficients.len() as u32);
            script
                .coefficients
                .extend(karatsuba::coefficients(&self.entries, rows));
        }
        script.steps.push(Step::Pass(pass));
    }
}
