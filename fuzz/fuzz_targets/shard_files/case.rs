//! What each way of reading must give, by what is known of the files.

use std::io::{Read, Seek};
use std::ops::Range;

use maxrec::files::{Error, ShardSet};
use maxrec_fuzz::{Input, oracle};

pub struct Case {
    pub content: Vec<u8>,
    /// The content of another set, whose files may be the ones that are left.
    pub other_content: Option<Vec<u8>>,
    pub originals: Vec<Vec<u8>>,
    /// The shards that have no intact file.
    pub harmed: Vec<usize>,
    /// Whether there are only accidents: no lie, and no other set.
    pub is_honest: bool,
    /// Whether the intact files alone determine the rest.
    pub is_enough: bool,
}

impl Case {
    /// Decodes, and holds one other operation to that result. A lucky case takes several.
    pub fn read(&self, input: &mut Input, set: &mut ShardSet<impl Read + Seek>) {
        let decodes = self.decode(set);
        for _ in 0..input.budget(1).min(8) {
            match input.below(4) {
                0 => self.verify(set, decodes),
                1 => self.rebuild(input, set, decodes),
                2 => self.read_range(self.some_range(input), set, decodes),
                _ => self.salvage(self.some_range(input), set, decodes),
            }
        }
    }

    pub fn excuse(&self, error: &Error) {
        assert!(!self.is_enough && !error.to_string().is_empty(), "{error}");
    }

    fn decode(&self, set: &mut ShardSet<impl Read + Seek>) -> bool {
        let mut decoded = Vec::new();
        let Err(error) = set.decode(&mut decoded) else {
            assert!(decoded == self.content || Some(decoded) == self.other_content);
            return true;
        };
        self.excuse(&error);
        let is_short = decoded.len() < self.content.len().max(1);
        assert!(!self.is_honest || is_short && self.content.starts_with(&decoded));
        false
    }

    fn verify(&self, set: &mut ShardSet<impl Read + Seek>, decodes: bool) {
        let verdict = set.verify();
        assert_eq!(verdict.is_ok(), decodes, "{verdict:?}");
        if self.is_honest && verdict.is_ok_and(|report| report.is_intact()) {
            assert!(self.harmed.is_empty(), "{:?} pass for intact", self.harmed);
        }
    }

    fn rebuild(&self, input: &mut Input, set: &mut ShardSet<impl Read + Seek>, decodes: bool) {
        let wanted = input.some_of(0..self.originals.len(), 3);
        let mut rebuilt = vec![Vec::new(); wanted.len()];
        match set.rebuild(&wanted, &mut rebuilt) {
            Ok(_) if self.is_honest => assert!(rebuilt == oracle::select(&self.originals, &wanted)),
            Ok(_) => {}
            Err(error) => assert!(!(self.is_honest && decodes), "{error}"),
        }
    }

    fn read_range(&self, range: Range<usize>, set: &mut ShardSet<impl Read + Seek>, decodes: bool) {
        let mut buffer = vec![0; range.len()];
        match set.read_at(range.start as u64, &mut buffer) {
            Ok(bytes) => assert!(!self.is_honest || buffer[..bytes] == *self.part(&range)),
            Err(error) => assert!(!(self.is_honest && decodes), "{error}"),
        }
    }

    fn salvage(&self, range: Range<usize>, set: &mut ShardSet<impl Read + Seek>, decodes: bool) {
        let (start, mut output) = (range.start as u64, Vec::new());
        let salvage = set.salvage(start..range.end as u64, &mut output).unwrap();
        if !self.is_honest {
            return;
        }
        assert!(salvage.is_whole() || !decodes, "{salvage:?}");
        let mut expected = self.part(&range).to_vec();
        for lost in &salvage.lost {
            let [from, to] = [lost.start, lost.end].map(|at| (at - start) as usize);
            let end = expected.len();
            expected[from.min(end)..to.min(end)].fill(0);
        }
        // Without the length, the output ends where the files do.
        if set.encoding().length().is_none() {
            expected.resize(output.len(), 0);
        }
        assert!(output == expected, "{salvage:?}");
    }

    /// It may reach past the end.
    fn some_range(&self, input: &mut Input) -> Range<usize> {
        let end = self.content.len() + 2;
        if input.one_in(3) {
            return 0..end;
        }
        let start = input.within(0..=end);
        start..input.within(start..=end)
    }

    fn part(&self, range: &Range<usize>) -> &[u8] {
        let end = self.content.len();
        &self.content[range.start.min(end)..range.end.min(end)]
    }
}
