//! Who may use a new file. Nobody gains access, and whoever had it keeps it where that can be done.

use std::io;
use std::path::Path;

use crate::files::disk::system::{Access, OpenFile, System, is_refusal};
use crate::files::error::Error;

/// Reading and writing, for the owner alone.
pub const PRIVATE: u32 = 0o600;

#[derive(Clone, Debug)]
pub enum Rights {
    /// Those of any new file.
    Usual,
    /// Those of a file that it replaces or stands beside.
    SameAs(Access),
    /// The caller owns it, and lets others in no further than into the file that it is made from.
    AtMost(Access),
}

impl Rights {
    pub fn same_as(model: Option<Access>) -> Self {
        model.map_or(Self::Usual, Self::SameAs)
    }

    /// For content from `origin` that takes the place of `old`, either of which may be unknown.
    pub fn succeeding(origin: Option<Access>, old: Option<Access>) -> Self {
        match (origin, old) {
            (None, old) => Self::same_as(old),
            (Some(origin), None) => Self::AtMost(origin),
            (Some(origin), Some(old)) if admits_all_of(&origin, &old) => Self::SameAs(old),
            (Some(origin), Some(old)) => {
                let is_alike = (origin.group, &origin.acl) == (old.group, &old.acl);
                let mode = origin.mode
                    & if is_alike {
                        old.mode
                    } else {
                        for_any_group(&old)
                    };
                Self::AtMost(Access { mode, ..origin })
            }
        }
    }

    /// The mode to create the file with, which the umask will narrow.
    pub fn first_mode(&self) -> u32 {
        match self {
            Self::Usual => 0o666,
            Self::SameAs(_) => PRIVATE,
            Self::AtMost(origin) => origin.mode & 0o666 | PRIVATE,
        }
    }

    /// What is still to be granted to a file that was `created` with the first mode. If anything
    /// is, the file must be a private one until then.
    pub fn still_due(&self, created: Access) -> Option<Access> {
        match self {
            Self::Usual => None,
            Self::SameAs(model) => Some(model.clone()),
            Self::AtMost(origin) => {
                let treats_all_alike = origin.mode >> 3 & 0o6 == origin.mode & 0o6;
                let has_same_group = created.group == origin.group && created.acl.is_none();
                let is_right = origin.acl.is_none() && (treats_all_alike || has_same_group);
                (!is_right).then(|| Access {
                    owner: created.owner,
                    mode: created.mode,
                    ..origin.clone()
                })
            }
        }
    }
}

/// Gives the private `file` as much of `due` as the caller may and the file system can.
pub fn grant(file: &OpenFile, due: &Access) -> io::Result<()> {
    let Some(now) = file.access()? else {
        return Ok(());
    };
    let has_group = now.group == due.group || is_done(file.set_owner(None, due.group))?;
    let has_acl = has_group && due.acl.is_some() && is_done(file.set_acl(due.acl.as_deref()))?;
    // An ACL that the folder has passed on would take effect with the mode.
    if now.acl.is_some() && !has_acl && !is_done(file.set_acl(None))? {
        return Ok(());
    }
    let is_exact = has_group && has_acl == due.acl.is_some();
    is_done(file.set_mode(if is_exact {
        due.mode
    } else {
        for_any_group(due)
    }))?;
    if now.owner != due.owner {
        is_done(file.set_owner(
            Some(due.owner),
            if has_group { due.group } else { now.group },
        ))?;
    }
    Ok(())
}

/// Gives a new `folder` to the owner of `model`, if the caller may.
pub fn hand_over(system: &System, folder: &Path, model: &Access) -> Result<(), Error> {
    let opened = system.open_to_read(folder);
    let given = opened.and_then(|folder| folder.set_owner(Some(model.owner), model.group));
    is_done(given).map_err(Error::file("set the owner of", folder))?;
    Ok(())
}

fn is_done(outcome: io::Result<()>) -> io::Result<bool> {
    match outcome {
        Err(error) if is_refusal(&error) => Ok(false),
        outcome => outcome.map(|()| true),
    }
}

/// The mode that lets in nobody new, whatever the file's group and without an ACL.
fn for_any_group(access: &Access) -> u32 {
    let everyone = match access.acl {
        Some(_) => 0,
        None => access.mode >> 3 & access.mode & 0o7,
    };
    access.mode & 0o700 | everyone << 3 | everyone
}

/// Whether all who can read `other` can read `origin`.
fn admits_all_of(origin: &Access, other: &Access) -> bool {
    let has_same_people =
        (origin.owner, origin.group, &origin.acl) == (other.owner, other.group, &other.acl);
    for_any_group(origin) & 0o004 != 0 || has_same_people && other.mode & !origin.mode & 0o044 == 0
}
