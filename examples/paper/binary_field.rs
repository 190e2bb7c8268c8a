//! Fields whose symbols are not whole bytes, which the paper uses and the library has no need of.

pub struct BinaryField {
    /// The powers of a primitive element α, through one period.
    powers: Vec<usize>,
    logarithms: Vec<usize>,
}

impl BinaryField {
    /// The field of a primitive polynomial, given by its bits.
    pub fn new(modulus: usize) -> Self {
        let order = 1 << modulus.ilog2();
        let double = |&x: &usize| {
            Some(if 2 * x < order {
                2 * x
            } else {
                (2 * x) ^ modulus
            })
        };
        let powers: Vec<_> = std::iter::successors(Some(1), double)
            .take(order - 1)
            .collect();
        let mut logarithms = vec![0; order];
        for (exponent, &power) in powers.iter().enumerate() {
            logarithms[power] = exponent;
        }
        assert_eq!(logarithms[1], 0, "the modulus is not primitive");
        Self { powers, logarithms }
    }

    /// The number of non-zero elements.
    pub fn units(&self) -> usize {
        self.powers.len()
    }

    pub fn alpha_to(&self, exponent: usize) -> usize {
        self.powers[exponent % self.units()]
    }

    /// A power of a non-zero element.
    pub fn pow(&self, base: usize, exponent: usize) -> usize {
        self.alpha_to(self.logarithms[base] * exponent)
    }

    fn mul(&self, a: usize, b: usize) -> usize {
        match a == 0 || b == 0 {
            true => 0,
            false => self.alpha_to(self.logarithms[a] + self.logarithms[b]),
        }
    }

    pub fn are_independent(&self, mut vectors: Vec<Vec<usize>>) -> bool {
        while let Some(vector) = vectors.pop() {
            let Some(pivot) = vector.iter().position(|&entry| entry != 0) else {
                return false;
            };
            for other in vectors.iter_mut().filter(|other| other[pivot] != 0) {
                let factor = other[pivot];
                for (entry, &term) in other.iter_mut().zip(&vector) {
                    *entry = self.mul(*entry, vector[pivot]) ^ self.mul(term, factor);
                }
            }
        }
        true
    }

    /// Whether every choice of `count` more vectors is independent of those `chosen`, taking from
    /// each group a number of vectors that `takes` accepts.
    pub fn all_independent(
        &self,
        groups: &[Vec<Vec<usize>>],
        takes: fn(usize) -> bool,
        count: usize,
        chosen: Vec<&Vec<usize>>,
    ) -> bool {
        let Some((group, rest)) = groups.split_first().filter(|_| count > 0) else {
            return count > 0 || self.are_independent(chosen.into_iter().cloned().collect());
        };
        (0..1_usize << group.len()).all(|set| {
            let taken = set.count_ones() as usize;
            let vectors = (0..group.len())
                .filter(|i| set >> i & 1 == 1)
                .map(|i| &group[i]);
            let chosen = || chosen.iter().copied().chain(vectors).collect();
            !takes(taken)
                || taken > count
                || self.all_independent(rest, takes, count - taken, chosen())
        })
    }
}
