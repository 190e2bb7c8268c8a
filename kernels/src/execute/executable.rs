//! What it takes to run a program.

use alloc::boxed::Box;
use core::fmt;

use super::tiling;
use super::workspace::Workspace;
use crate::backend::Backend;
use crate::field::Field;
use crate::ir::{Fault, Script, ValidScript};

/// Scripts that have been validated for one backend, and that have the same buffers and mode.
#[derive(Clone)]
pub(crate) struct Executable {
    backend: Backend,
    pub(crate) field: Field,
    cached: ValidScript,
    /// The same in passes of fewer sources, if `cached` reads more rows at a time than hardware
    /// prefetchers follow.
    uncached: Option<Box<ValidScript>>,
    /// Only for scripts that have too many rows for the stack.
    pub(super) workspace: Option<Workspace>,
}

impl Executable {
    /// Validates the scripts. If they need a workspace, they share `workspace`, or get a new one.
    pub(crate) fn new(
        backend: Backend,
        field: Field,
        cached: Script,
        uncached: Option<Script>,
        workspace: Option<&Workspace>,
    ) -> Result<Self, Fault> {
        let validate = |script| ValidScript::new(script, field, backend.target());
        let uncached = match uncached {
            Some(script) => Some(Box::new(validate(script)?)),
            None => None,
        };
        let cached = validate(cached)?;
        let shape =
            |script: &Script| (script.mode, script.inputs, script.outputs, script.is_padded);
        let other = uncached.as_deref().unwrap_or(&cached);
        if shape(other) != shape(&cached) {
            return Err("the scripts of a program have the same buffers");
        }
        let needs_workspace =
            cached.is_padded || tiling::needs_workspace(&cached) || tiling::needs_workspace(other);
        let workspace = needs_workspace.then(|| workspace.cloned().unwrap_or_default());
        if let Some(workspace) = workspace.as_ref().filter(|_| !cached.is_padded) {
            // An ordinary program may not allocate while it runs.
            workspace.reserve(tiling::RESERVED_BYTES);
        }
        Ok(Self {
            backend,
            field,
            cached,
            uncached,
            workspace,
        })
    }

    #[inline(always)]
    pub(crate) fn backend(&self) -> Backend {
        self.backend
    }

    #[inline(always)]
    pub(crate) fn cached(&self) -> &ValidScript {
        &self.cached
    }

    #[inline(always)]
    pub(crate) fn uncached(&self) -> Option<&ValidScript> {
        self.uncached.as_deref()
    }
}

impl fmt::Debug for Executable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("backend", &self.backend)
            .field("field", &self.field)
            .field("mode", &self.cached.mode)
            .field("inputs", &self.cached.inputs)
            .field("outputs", &self.cached.outputs)
            .finish_non_exhaustive()
    }
}
