//! Matrices and codes of the fuzzer's choosing.

use maxrec::{Code, Construction, Field, Gf, Layout, Locality, Spec};

use crate::{Input, oracle};

/// About how many ordinary cases it takes to build a code and plan for it. Some constructions
/// check loss patterns as they build, and those soon are many.
pub fn cost_to_build(layout: &Layout, checks_patterns: bool) -> usize {
    let (total, parities) = (layout.total_shards(), layout.parity_shards());
    let algebra = total * (parities * parities + total) / 1500;
    match checks_patterns {
        true => algebra + total.saturating_pow(parities.min(total / 2) as u32) / 2000,
        false => algebra,
    }
}

impl Input<'_> {
    /// A matrix made of the patterns that have paths of their own in the kernels and the planner.
    pub fn matrix(&mut self, field: Field, rows: usize, columns: usize) -> Vec<Vec<Gf>> {
        let mut matrix: Vec<_> = (0..rows).map(|_| self.row(field, columns)).collect();
        if rows == 0 || columns == 0 {
            return matrix;
        }
        let (first_row, mut start) = (self.below(rows), 0);
        while start < columns && !self.one_in(3) {
            let end = columns.min(start + self.within(1..=70));
            if !self.one_in(4) {
                let block = matrix[first_row..].iter_mut();
                self.lower_rank(field, block.map(|row| &mut row[start..end]), end - start);
            }
            start = end;
        }
        if self.one_in(4) {
            // Blocks of two by two that add up to zero, as in Reed-Solomon.
            for [above, below] in matrix.as_chunks_mut().0 {
                for at in (1..columns).step_by(2) {
                    below[at] = below[at - 1] + above[at] + above[at - 1];
                }
            }
        }
        for _ in 0..self.below(8) {
            let entry = [Gf::ZERO, Gf::ONE, self.element(field)];
            matrix[self.below(rows)][self.below(columns)] = self.pick(&entry);
        }
        matrix
    }

    /// One row of such a matrix.
    pub fn row(&mut self, field: Field, columns: usize) -> Vec<Gf> {
        let style = self.below(8);
        let mut ones = 0..0;
        if style == 1 {
            ones.start = self.within(0..=columns);
            ones.end = self.within(ones.start..=columns);
        }
        let entry = |column| {
            let Gf(any) = self.element(field);
            Gf(match style {
                1 => ones.contains(&column).into(),
                2 => any & 0xFF,
                3 => any & 0xFFFF,
                4 => any & 0x0101_0101,
                5 => [0, 1, any, any & 0xFF, any & !0xFF][self.rng.usize(..5)],
                6 if self.rng.u8(..8) != 0 => 0,
                _ => any,
            })
        };
        (0..columns).map(entry).collect()
    }

    /// Makes every row a combination of a few rows of bytes, as in a code built over a subfield.
    fn lower_rank<'a>(
        &mut self,
        field: Field,
        rows: impl Iterator<Item = &'a mut [Gf]>,
        width: usize,
    ) {
        let rank = self.size(5, 31);
        let basis: Vec<_> = (0..rank).map(|_| self.row(Field::Gf8, width)).collect();
        for row in rows {
            row.fill(Gf::ZERO);
            for vector in &basis {
                let weight = self.element(field);
                for (entry, &term) in row.iter_mut().zip(vector) {
                    *entry += weight * term;
                }
            }
        }
    }

    /// A code of any layout, construction and field, unless the library has none such.
    pub fn code(&mut self) -> Option<Code> {
        let (data, global) = (1 + self.size(11, self.budget(5)), self.size(4, 12));
        let mut spec = match self.size(3, 12) {
            0 => Spec::reed_solomon(data, global),
            groups => Spec::grouped(data, groups, global)
                .local_parities(self.pick(&[1, 1, 2, 3]))
                .locality(self.pick(&[Locality::Data, Locality::All])),
        };
        let (layout, field) = (spec.layout().ok()?, self.pick(Field::ALL));
        if !self.affords(cost_to_build(&layout, false)) {
            return None;
        }
        if self.one_in(2) {
            spec = spec.field(field);
        }
        if self.one_in(2) {
            return spec.build().ok();
        }
        let is_slow = !self.affords(cost_to_build(&layout, true));
        match self.pick(Construction::ALL) {
            Construction::Search | Construction::Coset | Construction::Cubic if is_slow => None,
            construction if !self.one_in(4) => spec.construction(construction).build().ok(),
            _ => self.custom_code(layout, field),
        }
    }

    /// Its matrix may be sparse or singular, so that it recovers less than its layout allows.
    fn custom_code(&mut self, layout: Layout, field: Field) -> Option<Code> {
        let (parities, total) = (layout.parity_shards(), layout.total_shards());
        if layout.groups() == 0 && self.one_in(2) {
            return Code::from_checks(field, &self.matrix(field, parities, total), None).ok();
        }
        let mut rows = self.matrix(field, parities, layout.data_shards());
        let groups = oracle::groups(&layout);
        for (row, parity) in rows.iter_mut().zip(layout.data_shards()..) {
            let is_local = parity < total - layout.global_parities();
            for (entry, &group) in row.iter_mut().zip(&groups) {
                if is_local && group != groups[parity] {
                    *entry = Gf::ZERO;
                }
            }
        }
        let code = Code::from_parity(field, &rows, Some(layout)).expect("local rows are local");
        assert!(code.parity_rows().eq(&rows), "{code}");
        Some(code)
    }
}
