//! A symmetric matrix that is stored by its envelope, each row from its first entry to the diagonal, and its factors L D Lᵀ.
//! The factors fit in the same room (George and Liu 1981), so a chain costs in proportion to its length.

/// A row whose pivot is less than this share of its diagonal follows from those before it, and is left out.
const REDUNDANT: f64 = 1e-9;

#[derive(Default)]
pub(super) struct Envelope {
    /// For each row, its first column and where its entries begin.
    rows: Vec<[usize; 2]>,
    /// Once it is factored they are those of L, with 1/D on the diagonal.
    entries: Vec<f64>,
}

impl Envelope {
    /// Makes it zero, with rows that begin at these columns.
    pub fn reset(&mut self, first_columns: impl Iterator<Item = usize>) {
        self.rows.clear();
        let mut count = 0;
        for (row, first) in first_columns.enumerate() {
            self.rows.push([first, count]);
            count += row + 1 - first;
        }
        self.entries.clear();
        self.entries.resize(count, 0.0);
    }

    /// `column` is at most `row`.
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        let [first, start] = self.rows[row];
        self.entries[start + column - first] += value;
    }

    pub fn factor(&mut self) {
        for (row, &[first, start]) in self.rows.iter().enumerate() {
            let (done, own) = self.entries.split_at_mut(start);
            let inverse_pivot = |column: usize| done[self.rows[column][1] + column - self.rows[column][0]];
            // The row holds L D at first.
            for column in first..row {
                let [its_first, its_start] = self.rows[column];
                let shared = first.max(its_first);
                let known = dot(&own[shared - first..column - first], &done[its_start + shared - its_first..]);
                own[column - first] -= known;
            }
            let (diagonal, mut pivot) = (own[row - first], own[row - first]);
            for (entry, column) in own.iter_mut().zip(first..row) {
                let scaled = *entry * inverse_pivot(column);
                pivot -= scaled * std::mem::replace(entry, scaled);
            }
            own[row - first] = if pivot > REDUNDANT * diagonal { pivot.recip() } else { 0.0 };
        }
    }

    /// Turns a right-hand side into the solution. Rows that are zero or redundant get zero.
    pub fn solve(&self, values: &mut [f64]) {
        for (row, &[first, start]) in self.rows.iter().enumerate() {
            values[row] -= dot(&values[first..row], &self.entries[start..]);
        }
        for (row, &[first, start]) in self.rows.iter().enumerate() {
            values[row] *= self.entries[start + row - first];
        }
        for (row, &[first, start]) in self.rows.iter().enumerate().rev() {
            let own = values[row];
            for (value, entry) in values[first..row].iter_mut().zip(&self.entries[start..]) {
                *value -= entry * own;
            }
        }
    }
}

/// Over the length of the first.
#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_with_a_ragged_envelope_and_a_repeated_row_is_solved() {
        // J Jᵀ, where the last row of J repeats the one before.
        let jacobian = [
            [1.0, 2.0, 0.0, 0.0],
            [0.0, 0.0, 3.0, 0.0],
            [0.0, 1.0, 1.0, 1.0],
            [0.0, 0.0, 0.0, 2.0],
            [0.0, 0.0, 0.0, 2.0],
        ];
        let (entry, firsts) = (|a: usize, b: usize| dot(&jacobian[a], &jacobian[b]), [0, 1, 0, 2, 2]);
        let mut matrix = Envelope::default();
        matrix.reset(firsts.into_iter());
        for (row, column) in (0..5).flat_map(|row| (firsts[row]..=row).map(move |column| (row, column))) {
            matrix.add(row, column, entry(row, column));
        }
        matrix.factor();
        let (wanted, mut found) = ([1.0, -2.0, 3.0, 4.0, 4.0], [1.0, -2.0, 3.0, 4.0, 4.0]);
        matrix.solve(&mut found);
        for (row, wanted) in wanted.into_iter().enumerate() {
            assert!(((0..5).map(|column| entry(row, column) * found[column]).sum::<f64>() - wanted).abs() < 1e-12);
        }
    }
}
