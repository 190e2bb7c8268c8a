//! Encoding into folders and decoding from them.

use std::fs;
use std::path::{Path, PathBuf};

use maxrec::files::{self, Error, FileSet, Options, Skipped};
use tempfile::tempdir;

use crate::common::*;

fn force() -> Options {
    Options::new().force(true)
}

#[test]
fn there_is_one_file_for_each_shard_and_names_sort() {
    for spec in ["1+1", "12+2+2", "100+4"] {
        let (dir, content) = (tempdir().unwrap(), noise(500_000));
        let paths = store(spec, &content, "a.b", &[&dir.path().join("new/deep")]);
        assert!(snapshot(&dir.path().join("new/deep")).keys().eq(&paths));
        assert_eq!(paths.len(), code(spec).total_shards());
        assert!(content_of(find(&paths[1..])) == content);
    }
}

#[test]
fn several_folders_keep_the_members_of_a_group_apart() {
    let code = code("12+2+2");
    for count in [4, 7, 8, 16] {
        let dir = tempdir().unwrap();
        let folders: Vec<PathBuf> = (0..count)
            .map(|disk| dir.path().join(disk.to_string()))
            .collect();
        let stored =
            files::encode_reader(&code, &b"content"[..], "x", &folders, &Options::new()).unwrap();
        for folder in &folders {
            let here = |shard: &usize| stored.files[*shard].path.starts_with(folder);
            assert!((0..16).filter(here).count() <= 16_usize.div_ceil(count));
            assert!(
                (0..2).all(|group| code.layout().group(group).filter(here).count()
                    <= 7_usize.div_ceil(count))
            );
            let others: Vec<_> = folders.iter().filter(|other| *other != folder).collect();
            assert_eq!(content_of(find(&others)), b"content");
        }
    }
}

#[test]
fn shards_are_known_by_content() {
    let (dir, content) = (tempdir().unwrap(), noise(50_000));
    let paths = store("3+2", &content, "x", &[dir.path()]);
    fs::remove_file(&paths[0]).unwrap();
    fs::rename(&paths[1], dir.path().join("renamed")).unwrap();
    flip(&dir.path().join("renamed"), 12);
    fs::rename(&paths[2], &paths[1]).unwrap();
    fs::remove_file(&paths[3]).unwrap();
    // The same folder twice, a file that is also in it, and a disk that has gone.
    let set = find(&[dir.path(), dir.path(), &paths[4], &dir.path().join("gone")]);
    assert!(set.files().iter().map(|file| file.shard).eq([1, 2, 4]));
    assert!(matches!(set.skipped(), [Skipped::Unreadable(_)]));
    assert!(content_of(set) == content);
}

#[test]
fn sets_share_a_folder_and_are_chosen_by_name() {
    let dir = tempdir().unwrap();
    for name in ["a", "a.1", "ab"] {
        store("2+1", name.as_bytes(), name, &[dir.path()]);
    }
    files::encode_reader(&code("1+1"), &b"a"[..], "a", &[dir.path()], &force()).unwrap();
    let outcome = FileSet::find(&[dir.path()], &Options::new());
    assert!(matches!(outcome, Err(Error::SeveralSets { sets, .. }) if sets.len() == 3));
    for name in ["a", "a.1", "ab"] {
        let mut set = FileSet::find(&[dir.path()], &Options::new().set(name)).unwrap();
        assert!(set.verify().unwrap().is_intact());
        assert_eq!(content_of(set), name.as_bytes());
    }
}

#[test]
fn an_old_set_goes_only_by_force_and_then_entirely() {
    let dir = tempdir().unwrap();
    store("100+4", b"old", "x", &[dir.path()]);
    let stray = dir.path().join("x.99.maxrec");
    fs::write(&stray, "a stray with a shard's name").unwrap();
    let before = snapshot(dir.path());
    let encode =
        |options| files::encode_reader(&code("2+1"), &b"new"[..], "x", &[dir.path()], &options);
    assert!(matches!(encode(Options::new()), Err(Error::Exists { .. })));
    assert!(snapshot(dir.path()) == before);
    let paths = encode(force())
        .unwrap()
        .files
        .into_iter()
        .map(|file| file.path);
    assert!(snapshot(dir.path()).into_keys().eq(paths.chain([stray])));
    assert_eq!(content_of(find(&[dir.path()])), b"new");
}

#[test]
fn a_dead_run_entitles_the_next_to_the_same_content_only() {
    let dir = tempdir().unwrap();
    let paths = store("2+2", b"first", "x", &[dir.path()]);
    paths[1..]
        .iter()
        .for_each(|path| fs::rename(path, path.with_extension("maxrec-new")).unwrap());
    assert_eq!(content_of(find(&[dir.path()])), b"first");
    let encode = |content: &[u8]| {
        files::encode_reader(&code("2+2"), content, "x", &[dir.path()], &Options::new())
    };
    assert!(matches!(encode(b"other"), Err(Error::Exists { .. })));
    assert_eq!(content_of(find(&[dir.path()])), b"first");
    encode(b"first").unwrap();
    assert!(snapshot(dir.path()).keys().eq(&paths));
    assert!(matches!(encode(b"first"), Err(Error::Exists { .. })));
}

#[test]
fn output_never_replaces_input() {
    let dir = tempdir().unwrap();
    let paths = store("2+1", b"content", "x", &[dir.path()]);
    let before = snapshot(dir.path());
    let outcome = files::encode_file(
        &code("2+1"),
        &paths[0],
        Some("x".as_ref()),
        &[dir.path()],
        &force(),
    );
    assert!(matches!(outcome, Err(Error::BadPath { .. })));
    let mut set = FileSet::find(&[dir.path()], &force()).unwrap();
    for output in [&paths[1], dir.path(), &dir.path().join("new/")] {
        assert!(matches!(
            set.decode_to_file(output),
            Err(Error::BadPath { .. })
        ));
    }
    for name in ["", "..", "a/b"] {
        let outcome = files::encode_reader(&code("2+1"), &b""[..], name, &[dir.path()], &force());
        assert!(matches!(outcome, Err(Error::BadPath { .. })));
    }
    assert!(snapshot(dir.path()) == before);
}

#[test]
fn a_decoded_file_replaces_another_only_by_force_and_only_when_whole() {
    let (dir, out) = (tempdir().unwrap(), tempdir().unwrap());
    let paths = store("2+1", b"content", "x", &[dir.path()]);
    let output = out.path().join("x");
    fs::write(&output, "precious").unwrap();
    let before = snapshot(out.path());
    let decode = |paths: &[PathBuf], options| {
        FileSet::find(paths, &options)
            .unwrap()
            .decode_to_file(&output)
    };
    assert!(matches!(
        decode(&paths, Options::new()),
        Err(Error::Exists { .. })
    ));
    assert_eq!(lost(decode(&paths[2..], force())), [(0, 7)]);
    assert!(snapshot(out.path()) == before);
    decode(&paths, force()).unwrap();
    assert!(snapshot(out.path()).into_values().eq([b"content"]));
}

#[test]
fn long_names_are_shortened_and_kept_apart() {
    let dir = tempdir().unwrap();
    for name in ["é".repeat(127) + "a", "é".repeat(127) + "b"] {
        let paths = store("2+1", name.as_bytes(), &name, &[dir.path()]);
        fs::remove_file(&paths[0]).unwrap();
        find(&paths).repair(&[]).unwrap();
        assert!(paths[0].exists());
        let output = dir.path().join(&name);
        find(&paths).decode_to_file(&output).unwrap();
        assert_eq!(fs::read_to_string(output).unwrap(), name);
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed_and_private_content_stays_private() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let dir = tempdir().unwrap();
    let [input, shards, link, output] =
        ["in", "shards", "link", "out"].map(|name| dir.path().join(name));
    let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
    fs::write(&input, "secret").unwrap();
    fs::set_permissions(&input, fs::Permissions::from_mode(0o400)).unwrap();
    let stored =
        files::encode_file(&code("2+1"), &input, None, &[&shards], &Options::new()).unwrap();
    find(&[&shards]).decode_to_file(&output).unwrap();
    assert_eq!([mode(&stored.files[0].path), mode(&output)], [0o600; 2]);

    fs::write(&output, "old").unwrap();
    symlink(&output, &link).unwrap();
    FileSet::find(&[&shards], &force())
        .unwrap()
        .decode_to_file(&link)
        .unwrap();
    assert!(link.is_symlink() && fs::read(&output).unwrap() == b"secret");

    let (shard, elsewhere) = (&stored.files[1].path, dir.path().join("elsewhere"));
    let intact = fs::read(shard).unwrap();
    fs::rename(shard, &elsewhere).unwrap();
    symlink(&elsewhere, shard).unwrap();
    flip(&elsewhere, 0);
    find(&[&shards]).repair(&[]).unwrap();
    assert!(
        shard.is_symlink() && fs::read(&elsewhere).unwrap() == intact && mode(&elsewhere) == 0o600
    );
}
