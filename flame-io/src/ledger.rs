//! The account of what a text file holds and its matrix does not.
//!
//! Every [`Line`](crate::lines::Line) ends up here unless its reader declares it read, so a reader
//! that forgets a line with digits causes a remark, and not a silent loss.

use crate::Layout;
use crate::error::{Fault, quote};
use crate::heading::Claim;

/// What was done with a piece of text, in place of reading it as it stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Unread,
    Comment,
    Heading,
    RowName,
    Underflow,
    /// A heading that is as wide as the table, and holds a number.
    DoubtfulHeading,
    /// A comment such as `#NULO` in a table of one column.
    DoubtfulComment,
    EmptyCells,
}

impl Fate {
    fn remark(self, line: usize, text: &str, likewise: &str) -> Fault {
        let (what, is_routine) = match self {
            Self::Unread => ("is not read", true),
            Self::Comment => ("is skipped as a comment", true),
            Self::Heading => ("is skipped as a title or header", true),
            Self::RowName => ("is dropped as the name of its row", true),
            Self::EmptyCells => ("has only empty cells, and is skipped", true),
            Self::Underflow => ("is too small for double precision, and is read as 0", false),
            Self::DoubtfulHeading => (
                "is skipped as a header, but may be a row with errors",
                false,
            ),
            Self::DoubtfulComment => (
                "is skipped as a comment, but may be a spreadsheet's error",
                false,
            ),
        };
        let remark = Fault::at(line, format!("{text} {what}{likewise}"));
        if is_routine { remark.note() } else { remark }
    }
}

/// The pieces that met one fate.
struct Group {
    fate: Fate,
    line: usize,
    text: String,
    /// The first and last line of each run of further lines.
    runs: Vec<(usize, usize)>,
    /// How many lines there are beyond those runs.
    unlisted: usize,
}

#[derive(Default)]
pub(super) struct Ledger {
    groups: Vec<Group>,
    /// The first line to state a size, or to say that entries are left out.
    claim: Option<(usize, Claim)>,
}

impl Ledger {
    /// Enters `text`, if it holds a digit or may stand for a row.
    pub fn enter(&mut self, fate: Fate, line: usize, text: &str) {
        const MOST_RUNS: usize = 8;
        let may_be_row = matches!(fate, Fate::DoubtfulComment | Fate::EmptyCells);
        if !may_be_row && !text.contains(char::is_numeric) {
            return;
        }
        if matches!(fate, Fate::Comment | Fate::Heading | Fate::DoubtfulHeading)
            && self.claim.is_none()
        {
            self.claim = Claim::of(text).map(|claim| (line, claim));
        }
        let Some(group) = self.groups.iter_mut().find(|group| group.fate == fate) else {
            let text = match text.trim() {
                "" => "this row".to_owned(),
                text => quote(text),
            };
            return self.groups.push(Group {
                fate,
                line,
                text,
                runs: Vec::new(),
                unlisted: 0,
            });
        };
        let has_room = group.runs.len() < MOST_RUNS;
        match group.runs.last_mut() {
            _ if line == group.line => {}
            Some((_, last)) if line <= *last + 1 => *last = line,
            _ if has_room => group.runs.push((line, line)),
            _ => group.unlisted += 1,
        }
    }

    /// Refuses a matrix of another size than a skipped line states.
    pub fn check_size(&self, layout: Layout) -> Result<(), Fault> {
        let fault =
            |(line, claim): (usize, Claim)| Some(Fault::at(line, claim.contradiction(layout)?));
        self.claim.and_then(fault).map_or(Ok(()), Err)
    }

    /// One remark for each fate, which lists its lines.
    pub fn remarks(self) -> Vec<Fault> {
        let remark = |group: Group| {
            group
                .fate
                .remark(group.line, &group.text, &group.likewise())
        };
        self.groups.into_iter().map(remark).collect()
    }
}

impl Group {
    fn likewise(&self) -> String {
        let run = |&(first, last): &(usize, usize)| {
            if first == last {
                first.to_string()
            } else {
                format!("{first} to {last}")
            }
        };
        let list = self.runs.iter().map(run).collect::<Vec<_>>().join(", ");
        match (&self.runs[..], self.unlisted) {
            ([], _) => String::new(),
            ([(first, last)], _) if first == last => format!("; likewise on line {list}"),
            (_, 0) => format!("; likewise on lines {list}"),
            (_, more) => format!("; likewise on lines {list} and {more} more"),
        }
    }
}
