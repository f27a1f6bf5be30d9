//! Tokens to entries. Each token is used, entered in the ledger, or refused.

use super::shape::{Literal, Run, Turn};
use super::tokens::{Token, assignment, only_wraps, tokens};
use crate::error::quote;
use crate::ledger::Fate;
use crate::lines::Line;
use crate::number::{self, Mark};
use crate::{Complex64, check_memory};

const ONE_LIST: &str = "save one list of rows, as pandas does with `to_json(orient=\"values\")`";

/// A number or a truth value, and whether it is written as complex.
pub(super) fn entry(word: &str) -> Option<(Complex64, bool)> {
    match word {
        "true" | "True" => Some((Complex64::ONE, false)),
        "false" | "False" => Some((Complex64::ZERO, false)),
        _ => number::cell(word, Mark::Point),
    }
}

/// An open bracket.
struct Frame {
    close: char,
    /// False for a function call or a JSON object.
    is_list: bool,
}

/// What the last token within the brackets was.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    Opening,
    Comma,
    Entry,
    List,
}

pub(super) struct Parser {
    literal: Literal,
    frames: Vec<Frame>,
    /// The number of open lists.
    depth: usize,
    last: Last,
    /// Whether the next entry starts a run.
    is_parted: bool,
    /// Whether the outermost list has been closed.
    is_closed: bool,
    /// How many semicolons in a row have come since the last entry or list, and on which line.
    semicolons: (usize, usize),
}

impl Parser {
    pub fn new(is_bare: bool) -> Self {
        Self {
            literal: Literal {
                is_bare,
                ..Literal::default()
            },
            frames: Vec::new(),
            depth: is_bare.into(),
            last: Last::Opening,
            is_parted: true,
            is_closed: false,
            semicolons: (0, 0),
        }
    }

    pub fn finish(self) -> Result<Literal, String> {
        match self.frames.last() {
            Some(frame) => Err(format!(
                "the file ends before the closing `{}`",
                frame.close
            )),
            None => Ok(self.literal),
        }
    }

    pub fn line(&mut self, line: &mut Line<'_>) -> Result<(), String> {
        let mut text = line.text;
        if self.frames.is_empty() && !text.trim_start().starts_with(['#', '%']) {
            if let Some((name, value)) = assignment(text) {
                self.name(name, line)?;
                text = value;
            } else if self.is_closed && !text.contains(|c: char| c.is_numeric() || c == '[') {
                return Ok(());
            }
        }
        let mut is_continued = false;
        let mut tokens = tokens(text).peekable();
        while let Some(token) = tokens.next() {
            match token {
                Token::Comment(comment)
                    if self.depth > 0 && number::is_missing(first_word(comment)) =>
                {
                    return Err(number::refusal(first_word(comment)));
                }
                Token::Comment(comment) => line.enter(Fate::Comment, comment),
                Token::Word("...") if self.depth == 1 && tokens.peek().is_none() => {
                    is_continued = true;
                    self.literal.continued = Some(line.number);
                }
                Token::Word(word) | Token::Padded(word) if self.depth > 0 => {
                    if token == Token::Padded(word) {
                        self.literal
                            .padded
                            .get_or_insert_with(|| (line.number, quote(word)));
                    }
                    line.check(word);
                    self.entry(word, line)?;
                }
                Token::Word(word) | Token::Padded(word) => self.word_outside(word, line)?,
                Token::Call(function) if only_wraps(function) && !self.is_closed => {
                    self.literal.is_wrapped |= self.depth == 0;
                    self.frames.push(Frame {
                        close: ')',
                        is_list: false,
                    });
                }
                Token::Call(function) => {
                    return Err(format!(
                        "{} is not evaluated; write the numbers out",
                        quote(&format!("{function}("))
                    ));
                }
                Token::Key(key) => self.key(key, line)?,
                Token::Open(bracket) => self.open(bracket, line.number)?,
                Token::Close(bracket) => self.close(bracket)?,
                Token::Comma | Token::Semicolon if self.depth == 0 => {}
                Token::Comma => self.comma()?,
                Token::Semicolon if self.depth > 1 => {
                    return Err("a row holds a semicolon".to_owned());
                }
                Token::Semicolon => {
                    self.literal.has_semicolons = true;
                    self.semicolons = match self.semicolons {
                        (count, at) if at == line.number || count > 1 => (count + 1, at),
                        _ => (1, line.number),
                    };
                    (self.last, self.is_parted) = (Last::Opening, true);
                }
            }
        }
        if self.depth == 1 && !is_continued {
            self.literal.wraps_at_commas |= self.last == Last::Comma;
            self.is_parted = true;
            if self.last != Last::Comma {
                self.last = Last::Opening;
            }
        }
        Ok(())
    }

    fn name(&mut self, name: &str, line: &mut Line<'_>) -> Result<(), String> {
        if !name.starts_with(char::is_alphabetic)
            || !name.chars().all(|c| c.is_alphanumeric() || c == '_')
        {
            line.enter(Fate::Unread, name);
        }
        let (first, second) = (self.literal.name.replace(quote(name)), quote(name));
        match first {
            Some(first) => Err(format!(
                "the file holds the variables {first} and {second}; save one matrix to a file"
            )),
            None if !self.literal.entries.is_empty() => Err(format!(
                "{second} follows the matrix; save one matrix to a file"
            )),
            None => Ok(()),
        }
    }

    /// An object with one key stands for its value.
    fn key(&mut self, key: &str, line: &mut Line<'_>) -> Result<(), String> {
        match &mut self.frames[..] {
            [
                Frame {
                    close: '}',
                    is_list,
                },
            ] => {
                (*is_list, self.depth) = (false, 0);
                self.name(key, line)
            }
            _ => Err(format!(
                "{} is a key of an inner object; {ONE_LIST}",
                quote(key)
            )),
        }
    }

    fn word_outside(&mut self, word: &str, line: &mut Line<'_>) -> Result<(), String> {
        let may_turn = self.is_closed && self.literal.turn.is_none();
        match word {
            "'" if may_turn => self.literal.turn = Some(Turn::Adjoint),
            ".'" | ".T" if may_turn => self.literal.turn = Some(Turn::Transpose),
            _ if !self.is_closed && only_wraps(word) || word.starts_with("dtype=") => {}
            _ if word.contains('=') && !self.frames.is_empty() => line.enter(Fate::Unread, word),
            _ if self.frames.iter().any(|frame| frame.close == '}') => {
                return Err(format!("{} is not in a list; {ONE_LIST}", quote(word)));
            }
            _ => return Err(format!("{} stands outside the brackets", quote(word))),
        }
        Ok(())
    }

    /// Julia starts a column with `;;`, and a layer with `;;;`. To MATLAB, both are one semicolon.
    fn check_semicolons(&mut self, line: usize) -> Result<(), String> {
        let (count, at) = std::mem::take(&mut self.semicolons);
        // Julia does not allow `[1 2;; 3 4]` on one line.
        let is_matlab = at == line
            && (self.literal.has_blanks || self.literal.has_commas)
            && !self.literal.is_nested;
        match count {
            _ if self.literal.is_bare => Ok(()),
            2 if !is_matlab => Err("`;;` starts a column in Julia, and a row in MATLAB; write the matrix row by row, as in `[1 3; 2 4]`".to_owned()),
            3.. => Err("`;;;` starts a third dimension in Julia, and a matrix has 2 dimensions".to_owned()),
            _ => Ok(()),
        }
    }

    fn open(&mut self, bracket: char, line: usize) -> Result<(), String> {
        self.check_semicolons(line)?;
        let literal = &mut self.literal;
        if self.depth == 0 && self.is_closed {
            // Lists on lines of their own are rows, as a loop prints them.
            let is_own_line = literal.runs.last().is_some_and(|run| run.line < line);
            let is_plain =
                literal.name.is_none() && literal.turn.is_none() && !literal.has_semicolons;
            if literal.is_nested || !is_plain || !is_own_line || literal.runs.len() != literal.lists
            {
                return Err(
                    "a second list follows the matrix; save one matrix to a file".to_owned(),
                );
            }
        }
        match self.depth {
            0 => literal.lists = literal.runs.len() + 1,
            1 if literal.is_bare || !literal.is_nested && !literal.entries.is_empty() => {
                return Err(MIXED.to_owned());
            }
            1 => {
                literal.is_nested = true;
                literal.side_by_side = literal
                    .side_by_side
                    .or((self.last == Last::List).then_some(line));
                literal.runs.push(Run {
                    line,
                    width: 0,
                    entries: 0,
                });
            }
            _ => {
                return Err(
                    "the lists are nested three deep, and a matrix has 2 dimensions".to_owned(),
                );
            }
        }
        let close = match bracket {
            '[' => ']',
            '{' => '}',
            _ => ')',
        };
        self.frames.push(Frame {
            close,
            is_list: true,
        });
        self.depth += 1;
        (self.last, self.is_parted) = (Last::Opening, true);
        Ok(())
    }

    fn close(&mut self, bracket: char) -> Result<(), String> {
        let frame = self.frames.pop().filter(|frame| frame.close == bracket);
        if frame
            .ok_or_else(|| format!("`{bracket}` closes no bracket of its kind"))?
            .is_list
        {
            self.depth -= 1;
            self.last = Last::List;
            self.is_closed |= self.depth == 0;
        }
        Ok(())
    }

    fn comma(&mut self) -> Result<(), String> {
        let follows_row = self.literal.is_nested && self.depth == 1
            || self.is_parted && !self.literal.entries.is_empty() && self.depth == 1;
        if self.frames.last().is_some_and(|frame| !frame.is_list) {
            return Err(
                "a function of several numbers is not evaluated; write the numbers out".to_owned(),
            );
        }
        if self.last == Last::Comma || self.last == Last::Opening && !follows_row {
            return Err("an entry is missing before a comma".to_owned());
        }
        self.literal.has_commas |= self.last == Last::Entry;
        self.last = Last::Comma;
        Ok(())
    }

    fn entry(&mut self, word: &str, line: &Line<'_>) -> Result<(), String> {
        self.check_semicolons(line.number)?;
        let literal = &mut self.literal;
        let (value, complex) = entry(word).ok_or_else(|| number::refusal(word))?;
        if literal.is_nested && self.depth == 1 {
            return Err(MIXED.to_owned());
        }
        if self.is_parted && !literal.is_nested {
            literal.runs.push(Run {
                line: line.number,
                width: line.text.len(),
                entries: 0,
            });
        }
        if let Some(run) = literal.runs.last_mut() {
            run.entries += 1;
        }
        if literal.entries.len() == literal.entries.capacity() {
            // The room is about to be doubled, and each entry may have a run of its own.
            check_memory(2 * literal.entries.len(), 1, size_of::<(Complex64, Run)>())
                .map_err(|_| "the list does not fit in memory; save the matrix as .npy")?;
        }
        literal.entries.push(value);
        literal.complex |= complex;
        literal.has_blanks |= self.last == Last::Entry;
        (self.last, self.is_parted) = (Last::Entry, false);
        Ok(())
    }
}

const MIXED: &str = "the list holds both numbers and lists";

fn first_word(text: &str) -> &str {
    text.split([' ', '\t', ',', ';', ']'])
        .next()
        .unwrap_or(text)
}
