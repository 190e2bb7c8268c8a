//! A code: a layout, its coefficients and what they guarantee.

use alloc::sync::Arc;
use core::fmt;
use core::hash::{Hash, Hasher};
use core::str::FromStr;

use maxrec_kernels::{Field, Gf};

use super::construction::{Construction, Matrices};
use super::error::CodeError;
use super::guarantee::Guarantee;
use super::layout::Layout;
use super::spec::{Descriptor, Spec, from_matrix, parse};
use crate::matrix::Matrix;

/// An erasure code. Cloning one is cheap.
///
/// Parse it from a [spec](Spec). With no `construction` it is maximally recoverable, in the
/// narrowest field for which such a code is known. It displays as a *descriptor*, a spec that
/// leaves no choice open. Store that beside the data, and read it back with
/// [`Code::from_descriptor`]. Codes are equal when their descriptors are.
///
/// ```
/// use maxrec::{Code, Guarantee};
///
/// let code: Code = "12+2+2".parse()?;
/// assert_eq!((code.data_shards(), code.total_shards()), (12, 16));
/// assert_eq!(code.guarantee(), Guarantee::MaximallyRecoverable);
///
/// let descriptor = code.to_string();
/// assert_eq!(descriptor, "12+2+2,construction=two-global,field=8,order=15");
/// assert_eq!(Code::from_descriptor(&descriptor)?, code);
/// # Ok::<(), maxrec::CodeError>(())
/// ```
#[derive(Clone)]
pub struct Code {
    shared: Arc<CodeParts>,
    guarantee: Guarantee,
}

struct CodeParts {
    descriptor: Descriptor,
    matrices: Matrices,
}

impl Code {
    pub(super) fn new(descriptor: Descriptor) -> Result<Self, CodeError> {
        let (matrices, guarantee) = if descriptor.construction == Construction::Custom {
            (from_matrix::matrices(&descriptor)?, Guarantee::Unverified)
        } else {
            let (form, guarantee) = descriptor.build()?;
            (form.matrices(&descriptor.layout), guarantee)
        };
        let shared = Arc::new(CodeParts {
            descriptor,
            matrices,
        });
        Ok(Self { shared, guarantee })
    }

    /// The same code, once a completed check has established `guarantee`.
    pub(super) fn proved(self, guarantee: Guarantee) -> Self {
        Self { guarantee, ..self }
    }

    /// Reads a descriptor, and refuses a spec that leaves any choice open.
    ///
    /// This is the way to read stored text, trusted or not. It never searches, its work is
    /// bounded, and it checks the guarantee again.
    pub fn from_descriptor(descriptor: &str) -> Result<Self, CodeError> {
        let (spec, choices) = parse(descriptor)?;
        Self::new(Descriptor::pinned(&spec, choices)?)
    }

    /// A code from its coefficients: a row for each parity shard, with an entry for each data shard.
    ///
    /// With a `layout`, each local parity must depend on its own group alone. The code is
    /// [`Guarantee::Unverified`].
    ///
    /// ```
    /// use maxrec::{Code, Field, Gf};
    ///
    /// let raid6 = [[1, 1, 1, 1].map(Gf), [1, 2, 4, 8].map(Gf)];
    /// let code = Code::from_parity(Field::Gf8, &raid6, None)?;
    /// assert_eq!(code.to_string(), "4+2,construction=custom,field=8,parity=0101010101020408");
    /// # Ok::<(), maxrec::CodeError>(())
    /// ```
    pub fn from_parity(
        field: Field,
        rows: &[impl AsRef<[Gf]>],
        layout: Option<Layout>,
    ) -> Result<Self, CodeError> {
        let parity = from_matrix::matrix_of(field, rows)?;
        Self::new(from_matrix::from_parity(field, &parity, layout)?)
    }

    /// A code from a parity-check matrix: rows with an entry for each shard, whose weighted sums
    /// are zero. This is how to describe groups that overlap.
    ///
    /// The data shards come first and must determine the rest. A row that follows from earlier
    /// ones is dropped, and there may be at most [`MAX_CHECKS`](crate::MAX_CHECKS). With a `layout`,
    /// each local parity must follow from its own group alone. The code is
    /// [`Guarantee::Unverified`].
    pub fn from_checks(
        field: Field,
        rows: &[impl AsRef<[Gf]>],
        layout: Option<Layout>,
    ) -> Result<Self, CodeError> {
        let checks = from_matrix::matrix_of(field, rows)?;
        Self::new(from_matrix::from_checks(field, &checks, layout)?)
    }

    /// The shards and their groups.
    pub fn layout(&self) -> &Layout {
        &self.shared.descriptor.layout
    }

    /// The number of data shards.
    pub fn data_shards(&self) -> usize {
        self.layout().data_shards()
    }

    /// The number of parity shards, local and global.
    pub fn parity_shards(&self) -> usize {
        self.layout().parity_shards()
    }

    /// The number of shards, data and parity.
    pub fn total_shards(&self) -> usize {
        self.layout().total_shards()
    }

    /// The field of the symbols.
    pub fn field(&self) -> Field {
        self.shared.descriptor.field
    }

    /// Bytes in a symbol: 1, 2 or 4. The length of a shard is a multiple of it.
    pub fn symbol_bytes(&self) -> usize {
        self.field().symbol_bytes()
    }

    /// How the coefficients were chosen.
    pub fn construction(&self) -> Construction {
        self.shared.descriptor.construction
    }

    /// What a theorem or a completed check has established.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    /// A lower bound on the distance: the guarantee covers every loss of fewer shards than this.
    /// It is `None` for an unverified code.
    pub fn guaranteed_distance(&self) -> Option<usize> {
        match self.guarantee {
            Guarantee::Unverified => None,
            Guarantee::Distance(distance) => Some(distance),
            _ => Some(self.layout().best_distance()),
        }
    }

    /// The coefficients: a row for each parity shard, with an entry for each data shard.
    pub fn parity_rows(&self) -> impl ExactSizeIterator<Item = &[Gf]> {
        (0..self.parity_shards()).map(|row| self.generator().row(row))
    }

    /// The parity-check matrix: a row for each parity shard, with an entry for each shard. The
    /// local rows come first, group by group, and are zero outside their group.
    pub fn check_rows(&self) -> impl ExactSizeIterator<Item = &[Gf]> {
        (0..self.parity_shards()).map(|row| self.checks().row(row))
    }

    pub(crate) fn checks(&self) -> &Matrix {
        &self.shared.matrices.checks
    }

    pub(crate) fn generator(&self) -> &Matrix {
        &self.shared.matrices.generator
    }
}

impl Spec {
    /// Makes the code.
    pub fn build(&self) -> Result<Code, CodeError> {
        let layout = self.layout()?;
        Code::new(match self.construction {
            Some(construction) => Descriptor::choose(layout, construction, self.field)?,
            None => Descriptor::default(layout, self.field)?,
        })
    }
}

/// Reads a spec or a descriptor. Spaces and letter case do not matter.
impl FromStr for Code {
    type Err = CodeError;

    fn from_str(text: &str) -> Result<Self, CodeError> {
        let (spec, choices) = parse(text)?;
        match choices.is_empty() {
            true => spec.build(),
            false => Self::new(Descriptor::pinned(&spec, choices)?),
        }
    }
}

/// The descriptor.
impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.shared.descriptor, f)
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Code({self}: {})", self.guarantee)
    }
}

impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        self.shared.descriptor == other.shared.descriptor
    }
}

impl Eq for Code {}

impl Hash for Code {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.shared.descriptor.hash(state);
    }
}
