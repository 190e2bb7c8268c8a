//! The typed form of a spec string.

use maxrec_kernels::Field;

use crate::code::construction::Construction;
use crate::code::error::CodeError;
use crate::code::layout::{Layout, Locality, MAX_SHARDS};

/// A request for a code: the typed form of a spec string, and the builder of [`Code`](crate::Code).
///
/// | text | method | meaning |
/// |---|---|---|
/// | `10+4` | [`reed_solomon`](Self::reed_solomon) | 10 data shards and 4 parities |
/// | `12+2+2` | [`grouped`](Self::grouped) | 12 data shards in 2 groups, and 2 global parities |
/// | `,local=2` | [`local_parities`](Self::local_parities) | local parities in each group |
/// | `,locality=all` | [`locality`](Self::locality) | the global parities join the groups |
/// | `,construction=split` | [`construction`](Self::construction) | how to choose the coefficients |
/// | `,field=16` | [`field`](Self::field) | bits in a symbol |
///
/// ```
/// use maxrec::{Locality, Spec};
///
/// let spec = Spec::grouped(22, 4, 2).local_parities(2).locality(Locality::All);
/// assert_eq!(spec.build()?, "22+4+2,local=2,locality=all".parse()?);
/// # Ok::<(), maxrec::CodeError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Spec {
    data: usize,
    groups: Option<usize>,
    global: usize,
    local: Option<usize>,
    locality: Locality,
    pub(crate) construction: Option<Construction>,
    pub(crate) field: Option<Field>,
}

impl Spec {
    /// A code without groups, of which any `parity` shards may be lost.
    pub fn reed_solomon(data: usize, parity: usize) -> Self {
        Self {
            data,
            groups: None,
            global: parity,
            local: None,
            locality: Locality::Data,
            construction: None,
            field: None,
        }
    }

    /// A code whose data is divided into local groups, each with a parity of its own.
    pub fn grouped(data: usize, groups: usize, global_parities: usize) -> Self {
        Self {
            groups: Some(groups),
            ..Self::reed_solomon(data, global_parities)
        }
    }

    /// Sets the number of local parities in each group. The default is 1.
    pub fn local_parities(mut self, count: usize) -> Self {
        self.local = Some(count);
        self
    }

    /// Sets which shards are members of the groups. The default is the data alone.
    pub fn locality(mut self, locality: Locality) -> Self {
        self.locality = locality;
        self
    }

    /// Names the construction. The default is one that is maximally recoverable.
    pub fn construction(mut self, construction: Construction) -> Self {
        self.construction = Some(construction);
        self
    }

    /// Names the field. The default is the narrowest in which the code exists.
    pub fn field(mut self, field: Field) -> Self {
        self.field = Some(field);
        self
    }

    /// Checks the counts and gives the layout, without making a code for it.
    pub fn layout(&self) -> Result<Layout, CodeError> {
        let layout = match self.groups {
            None if self.local.is_some() => Err("local"),
            None if self.locality != Locality::Data => Err("locality"),
            None => Ok(Layout::flat(self.data, self.global)),
            Some(groups) => Ok(Layout {
                data: self.data,
                groups,
                local: self.local.unwrap_or(1),
                global: self.global,
                locality: self.locality,
            }),
        };
        let layout = layout.map_err(|option| CodeError::NeedsGroups { option })?;

        let zero = |what| Err(CodeError::Zero { what });
        let counts = [layout.data, layout.groups, layout.local, layout.global];
        if layout.data == 0 {
            zero("data shard")
        } else if self.groups == Some(0) {
            zero("group (write DATA+PARITY for none)")
        } else if self.local == Some(0) {
            zero("local parity in each group")
        } else if counts.iter().any(|&count| count > MAX_SHARDS)
            || layout.total_shards() > MAX_SHARDS
        {
            Err(CodeError::TooManyShards)
        } else if layout.parity_shards() == 0 {
            zero("parity shard")
        } else if layout.groups > layout.members() {
            Err(CodeError::TooManyGroups {
                groups: layout.groups,
                members: layout.members(),
            })
        } else {
            Ok(layout)
        }
    }
}

/// A request for the default code of a layout.
impl From<Layout> for Spec {
    fn from(layout: Layout) -> Self {
        match layout.groups {
            0 => Self::reed_solomon(layout.data, layout.global),
            groups => Self::grouped(layout.data, groups, layout.global)
                .local_parities(layout.local)
                .locality(layout.locality),
        }
    }
}
