//! Lets a test intercept every call to the file system.

use core::fmt;
use std::io;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    Examine,
    List,
    Open,
    Create,
    Read,
    Write,
    Permit,
    Sync,
    Close,
    Lock,
    Pause,
    Rename,
    Remove,
}

/// Sees each call before it is made. Its error takes the place of the call.
#[cfg(test)]
type Callback = alloc::sync::Arc<dyn Fn(Call, &Path) -> io::Result<()> + Send + Sync>;

/// Outside the tests it is empty, and lets every call through.
#[derive(Clone, Default)]
pub struct Hook {
    #[cfg(test)]
    callback: Option<Callback>,
}

impl Hook {
    #[cfg(all(test, unix))]
    pub fn new(hook: impl Fn(Call, &Path) -> io::Result<()> + Send + Sync + 'static) -> Self {
        Self {
            callback: Some(alloc::sync::Arc::new(hook)),
        }
    }

    #[cfg_attr(not(test), expect(unused_variables))]
    pub fn call<T>(
        &self,
        call: Call,
        path: &Path,
        act: impl FnOnce() -> io::Result<T>,
    ) -> io::Result<T> {
        #[cfg(test)]
        self.callback.iter().try_for_each(|hook| hook(call, path))?;
        act()
    }
}

impl fmt::Debug for Hook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Hook")
    }
}
