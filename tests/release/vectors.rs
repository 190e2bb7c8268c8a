//! Files of known answers. Each line is `QUESTION -> ANSWER`, a comment or blank.

use maxrec::Gf;

/// Asks every question of a file, and fails with the lines that are now answered differently.
pub fn assert_answers(file: &str, mut answer: impl FnMut(&str) -> String) {
    let (mut asked, mut changes) = (0, String::new());
    for line in file.lines() {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let (question, pinned) = line.split_once(" -> ").unwrap_or((line, "nothing"));
        let found = answer(question);
        if found != pinned {
            changes += &format!("was: {line}\nnow: {question} -> {found}\n");
        }
        asked += 1;
    }
    assert!(asked > 0, "the file has no vectors");
    assert!(changes.is_empty(), "answers have changed:\n{changes}");
}

/// The 64-bit FNV-1a hash of the elements, each as four little-endian bytes.
pub fn digest(elements: impl IntoIterator<Item = Gf>) -> String {
    let mut hash = 0xCBF2_9CE4_8422_2325_u64;
    for element in elements {
        for byte in element.0.to_le_bytes() {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
        }
    }
    format!("{hash:016x}")
}
