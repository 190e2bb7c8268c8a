//! Names as text that is safe to show.

use core::fmt::{self, Write};
use std::ffi::OsStr;

/// Shows a name or a path as plain text, as the messages of [`Error`](super::Error) do.
///
/// Characters that would drive a terminal or reorder the line are spelt out, and so are bytes that
/// are not UTF-8.
///
/// ```
/// let shown = maxrec::files::printable("caf\u{e9}\u{1b}[2J\n").to_string();
/// assert_eq!(shown, r"café\u{1b}[2J\n");
/// ```
pub fn printable(name: &(impl AsRef<OsStr> + ?Sized)) -> impl fmt::Display {
    Printable(name.as_ref())
}

struct Printable<'a>(&'a OsStr);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.as_encoded_bytes().utf8_chunks() {
            for letter in chunk.valid().chars() {
                let reorders = matches!(letter, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
                if letter.is_control() || reorders {
                    write!(f, "{}", letter.escape_default())?;
                } else {
                    f.write_char(letter)?;
                }
            }
            write!(f, "{}", chunk.invalid().escape_ascii())?;
        }
        Ok(())
    }
}
