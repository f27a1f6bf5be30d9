//! The FLAME names of an operand's blocks.

use syn::Ident;
use syn::ext::IdentExt;

use crate::parse::{Cut, Start};

/// A partitioned parameter.
pub struct Operand {
    pub name: Ident,
    pub start: Start,
    /// Whether its type shows that it can only be read, so that its blocks may overlap.
    pub shared: bool,
}

/// A rectangle of blocks: its first and last block rows, and its first and last block columns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Panel {
    pub rows: (u8, u8),
    pub cols: (u8, u8),
}

impl Panel {
    const WHOLE: Self = Self {
        rows: (0, 2),
        cols: (0, 2),
    };

    pub fn overlaps(self, other: Self) -> bool {
        let meet = |x: (u8, u8), y: (u8, u8)| x.0 <= y.1 && y.0 <= x.1;
        meet(self.rows, other.rows) && meet(self.cols, other.cols)
    }

    pub fn is_in_order(self) -> bool {
        self.rows.0 <= self.rows.1 && self.cols.0 <= self.cols.1
    }
}

/// What a name says of its block's size.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Block,
    /// `a10t`: only in an unblocked loop.
    Row,
    /// `alpha11`: only in an unblocked loop.
    Scalar,
}

impl Operand {
    /// The part of this operand that `name` stands for.
    pub fn part(&self, name: &Ident) -> Option<(Panel, Form)> {
        let (name, own) = (name.unraw().to_string(), self.name.unraw().to_string());
        if name == own {
            return Some((Panel::WHOLE, Form::Block));
        }
        let middle = if self.start.cut == Cut::Both {
            "11"
        } else {
            "1"
        };
        if greek(&own).is_some_and(|letter| name.strip_prefix(letter) == Some(middle)) {
            return Some((self.block(middle)?, Form::Scalar));
        }
        let indices = name.strip_prefix(&self.stem())?;
        match indices.strip_suffix('t') {
            Some(indices) => self
                .panel(indices)
                .filter(|panel| panel.rows == (1, 1))
                .map(|panel| (panel, Form::Row)),
            None => Some((self.panel(indices)?, Form::Block)),
        }
    }

    /// The usual name of a panel whose corners may be in any order.
    pub fn name_of(&self, Panel { rows, cols }: Panel) -> String {
        let indices = |i: u8, j: u8| match self.start.cut {
            Cut::Both => format!("{i}{j}"),
            Cut::Rows => i.to_string(),
            Cut::Columns => j.to_string(),
        };
        let first = indices(rows.0.min(rows.1), cols.0.min(cols.1));
        let last = indices(rows.0.max(rows.1), cols.0.max(cols.1));
        if first == last {
            format!("{}{first}", self.stem())
        } else {
            format!("{}{first}_{last}", self.stem())
        }
    }

    /// What comes before the indices. An underscore keeps them apart from a name's own digits.
    fn stem(&self) -> String {
        let name = self.name.unraw().to_string();
        if name.ends_with(|last: char| last.is_ascii_digit()) {
            name + "_"
        } else {
            name
        }
    }

    fn panel(&self, indices: &str) -> Option<Panel> {
        let (first, last) = indices.split_once('_').unwrap_or((indices, indices));
        let (first, last) = (self.block(first)?, self.block(last)?);
        Some(Panel {
            rows: (first.rows.0, last.rows.1),
            cols: (first.cols.0, last.cols.1),
        })
    }

    fn block(&self, indices: &str) -> Option<Panel> {
        let at = |digit: u8| {
            (b'0'..=b'2')
                .contains(&digit)
                .then(|| (digit - b'0', digit - b'0'))
        };
        match (self.start.cut, indices.as_bytes()) {
            (Cut::Both, &[i, j]) => Some(Panel {
                rows: at(i)?,
                cols: at(j)?,
            }),
            (Cut::Rows, &[i]) => Some(Panel {
                rows: at(i)?,
                ..Panel::WHOLE
            }),
            (Cut::Columns, &[j]) => Some(Panel {
                cols: at(j)?,
                ..Panel::WHOLE
            }),
            _ => None,
        }
    }
}

/// The Greek letter that names the entries of an operand with a one-letter name.
fn greek(name: &str) -> Option<&'static str> {
    const LETTERS: [&str; 26] = [
        "alpha", "beta", "gamma", "delta", "epsilon", "phi", "xi", "eta", "iota", "", "kappa",
        "lambda", "mu", "nu", "", "pi", "theta", "rho", "sigma", "tau", "upsilon", "nu", "omega",
        "chi", "psi", "zeta",
    ];
    let &[letter] = name.as_bytes() else {
        return None;
    };
    let index = letter.to_ascii_lowercase().checked_sub(b'a')?;
    LETTERS
        .get(usize::from(index))
        .copied()
        .filter(|name| !name.is_empty())
}
