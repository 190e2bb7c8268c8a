//! Which errors mean damage, and which mean that a file is out of reach.

#![cfg(target_os = "linux")]

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom};

use maxrec::files::{Error, Options, ShardSet};

use crate::common::*;

struct Failing<'a> {
    file: Cursor<&'a Vec<u8>>,
    error: Option<&'a dyn Fn() -> io::Error>,
}

impl Read for Failing<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.error
            .map_or_else(|| self.file.read(buffer), |error| Err(error()))
    }
}

impl Seek for Failing<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

/// Whether a `2+1` set counts as lost when two of its readers fail with `error`.
fn is_damage(shards: &[Vec<u8>], error: &dyn Fn() -> io::Error) -> bool {
    let readers = shards.iter().enumerate().map(|(shard, bytes)| Failing {
        file: Cursor::new(bytes),
        error: (shard < 2).then_some(error),
    });
    let mut set = ShardSet::open(readers, &Options::new()).unwrap();
    match set.salvage(.., io::sink()) {
        Ok(salvage) => !salvage.is_whole(),
        Err(Error::Source { .. }) => false,
        Err(other) => panic!("{other}"),
    }
}

#[test]
fn only_a_few_errors_of_the_system_mean_damage() {
    use nix::libc::{EBADMSG, EILSEQ, EINTR, EIO, EISDIR, ENODATA, EUCLEAN};

    let shards = encode("2+1", b"content");
    for code in (1..140).filter(|&code| code != EINTR) {
        let expected = [EIO, EBADMSG, EUCLEAN, ENODATA, EILSEQ, EISDIR].contains(&code);
        let error = || io::Error::from_raw_os_error(code);
        assert_eq!(is_damage(&shards, &error), expected, "{}", error());
    }
    assert!(is_damage(&shards, &|| ErrorKind::TimedOut.into()));
    assert!(!is_damage(&shards, &|| ErrorKind::PermissionDenied.into()));
}
