//! Lines of source, indented and broken to fit.

pub const WIDTH: usize = 100;
pub const INDENT: &str = "    ";

#[derive(Debug, Default)]
pub struct Lines(Vec<String>);

impl Lines {
    pub fn push(&mut self, line: impl Into<String>) {
        self.0.push(line.into());
    }

    pub fn append(&mut self, more: Lines) {
        self.0.extend(more.0);
    }

    /// Appends `more` after an empty line, if there is something on both sides of that.
    pub fn paragraph(&mut self, more: Lines) {
        if !self.0.is_empty() && !more.0.is_empty() {
            self.push("");
        }
        self.append(more);
    }

    /// `head { body }`.
    pub fn braced(&mut self, head: &str, body: Lines) {
        self.push(format!("{head} {{"));
        self.0.extend(body.0.iter().map(|line| indented(line)));
        self.push("}");
    }

    /// `if condition { first } else { second }`.
    pub fn either(&mut self, condition: &str, first: &str, second: &str) {
        self.0
            .extend([format!("if {condition} {{"), indented(first)]);
        self.0
            .extend(["} else {".to_owned(), indented(second), "}".to_owned()]);
    }

    /// Makes the last line, an assignment, declare its variable.
    pub fn declare_last(&mut self, keywords: &str) {
        if let Some(last) = self.0.last_mut() {
            last.insert_str(0, keywords);
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.0
            .iter()
            .flat_map(|line| words(line))
            .any(|word| word == name)
    }

    /// How many variables have names of one letter.
    pub fn letters(&self) -> usize {
        ('a'..='z')
            .filter(|letter| self.mentions(&letter.to_string()))
            .count()
    }

    pub fn can_fail(&self) -> bool {
        self.0.iter().any(|line| line.contains('?'))
    }

    pub fn into_text(self) -> String {
        let lines = self.0.iter().flat_map(|line| broken(line));
        lines.map(|line| line + "\n").collect()
    }
}

impl FromIterator<String> for Lines {
    fn from_iter<I: IntoIterator<Item = String>>(lines: I) -> Lines {
        Lines(lines.into_iter().collect())
    }
}

/// The identifiers in a line, other than those in a comment or a string, or after `::`.
pub fn words(line: &str) -> impl Iterator<Item = &str> {
    let code = if line.trim_start().starts_with("//") {
        ""
    } else {
        line
    };
    code.split('"')
        .step_by(2)
        .flat_map(|code| {
            code.split(|symbol: char| !symbol.is_alphanumeric() && !"_:".contains(symbol))
        })
        .filter_map(|path| path.split(':').next())
}

fn indented(line: &str) -> String {
    if line.is_empty() {
        String::new()
    } else {
        format!("{INDENT}{line}")
    }
}

/// A line that is too long, with each item of its widest list on a line of its own.
fn broken(line: &str) -> Vec<String> {
    let code = line.trim_start();
    let list = (line.len() > WIDTH && !code.starts_with("//"))
        .then(|| {
            lists(line)
                .into_iter()
                .max_by_key(|marks| marks[marks.len() - 1] - marks[0])
        })
        .flatten();
    let Some(marks) = list else {
        return vec![line.to_owned()];
    };
    let margin = &line[..line.len() - code.len()];
    let item = |pair: &[usize]| format!("{margin}{INDENT}{},", line[pair[0] + 1..pair[1]].trim());
    let mut lines = vec![line[..=marks[0]].to_owned()];
    lines.extend(marks.windows(2).flat_map(|pair| broken(&item(pair))));
    lines.push(format!("{margin}{}", &line[marks[marks.len() - 1]..]));
    lines
}

/// For each list of several items, the places of its opening bracket, commas and closing bracket.
fn lists(line: &str) -> Vec<Vec<usize>> {
    let (mut open, mut closed) = (Vec::<Vec<usize>>::new(), Vec::new());
    let mut is_quoted = false;
    for (at, symbol) in line.char_indices() {
        match symbol {
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' | '[' => open.push(vec![at]),
            ',' if !line[..at].ends_with("<'_") && !line[..at].ends_with("<()") => {
                open.last_mut().into_iter().for_each(|marks| marks.push(at));
            }
            ')' | ']' => {
                let list = open.pop().filter(|marks| marks.len() > 1);
                closed.extend(list.map(|marks| [marks, vec![at]].concat()));
            }
            _ => {}
        }
    }
    closed
}

/// Words filled into lines of at most `width` characters.
pub fn filled(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= width => *line += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// `let `, or `let mut `.
pub fn binding(is_mutable: bool) -> &'static str {
    if is_mutable { "let mut " } else { "let " }
}
