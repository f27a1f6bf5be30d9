//! Runs the commands that README.md and docs/ show, each page in a directory of its own.
//!
//! In a `console` block, a command follows `$ `, and its output follows it, if that is to be compared:
//! stdout, then stderr. `...` stands for any text, or on a line of its own for any lines. A comment
//! on the line before a block says more about it:
//!
//! | comment | meaning |
//! |---|---|
//! | `<!-- file: NAME -->`, `<!-- append: NAME -->` | the block is written, or added, to that file |
//! | `<!-- fails -->` | its commands end with a status other than 0 |
//! | `<!-- varies -->` | the numbers in their output may differ |

use std::fs;
use std::path::Path;

use crate::harness::{Outcome, Sandbox};

pub struct Page {
    name: String,
    steps: Vec<Step>,
}

enum Step {
    Write {
        name: String,
        text: String,
        append: bool,
    },
    Run(Example),
}

struct Example {
    line: usize,
    command: String,
    output: Vec<String>,
    fails: bool,
    varies: bool,
}

pub fn all() -> Vec<Page> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let entries = [root.join("docs"), root].map(|folder| fs::read_dir(folder).unwrap());
    let mut paths: Vec<_> = entries
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.sort();
    let page = |path: &Path| {
        Page::new(
            &path.file_name().unwrap().to_string_lossy(),
            &fs::read_to_string(path).unwrap(),
        )
    };
    paths.iter().map(|path| page(path)).collect()
}

impl Page {
    pub fn new(name: &str, markdown: &str) -> Self {
        let (mut steps, mut note) = (Vec::new(), "");
        let mut lines = markdown.lines().zip(1..);
        while let Some((line, _)) = lines.next() {
            if let Some(language) = line.strip_prefix("```") {
                let block: Vec<(&str, usize)> = lines
                    .by_ref()
                    .take_while(|(line, _)| *line != "```")
                    .collect();
                match note.split_once(": ") {
                    Some((verb @ ("file" | "append"), name)) => steps.push(Step::Write {
                        name: name.to_owned(),
                        text: block.iter().map(|(line, _)| format!("{line}\n")).collect(),
                        append: verb == "append",
                    }),
                    _ if language == "console" => {
                        steps.extend(examples(&block, note).into_iter().map(Step::Run))
                    }
                    _ => {}
                }
            }
            note = line
                .strip_prefix("<!-- ")
                .and_then(|rest| rest.strip_suffix(" -->"))
                .unwrap_or_default();
        }
        Self {
            name: name.to_owned(),
            steps,
        }
    }

    pub fn runs(&self, program: &str) -> bool {
        (self.steps.iter())
            .any(|step| matches!(step, Step::Run(example) if example.program() == program))
    }

    /// What differs from the page, if `flame`, `cat` and these other programs are run.
    pub fn faults(&self, programs: &[&str]) -> Vec<String> {
        let (sandbox, mut faults) = (Sandbox::new(), Vec::new());
        for step in &self.steps {
            match step {
                Step::Write { name, text, append } => {
                    let start = if *append {
                        sandbox.read(name)
                    } else {
                        String::new()
                    };
                    fs::create_dir_all(sandbox.path(name).parent().unwrap()).unwrap();
                    sandbox.write(name, start + text);
                }
                Step::Run(example)
                    if ["flame", "cat"]
                        .iter()
                        .chain(programs)
                        .any(|&known| known == example.program()) =>
                {
                    let fault = example.fault(&sandbox);
                    faults.extend(fault.map(|fault| {
                        format!(
                            "{}:{}: {}\n{fault}",
                            self.name, example.line, example.command
                        )
                    }));
                }
                Step::Run(_) => {}
            }
        }
        faults
    }
}

fn examples(block: &[(&str, usize)], note: &str) -> Vec<Example> {
    let mut examples: Vec<Example> = Vec::new();
    for &(text, line) in block {
        match (text.strip_prefix("$ "), examples.last_mut()) {
            (Some(command), _) => examples.push(Example {
                line,
                command: command.to_owned(),
                output: Vec::new(),
                fails: note.contains("fails"),
                varies: note.contains("varies"),
            }),
            (None, Some(last)) if last.command.ends_with('\\') => {
                last.command += &format!("\n{text}")
            }
            (None, Some(last)) => last.output.push(text.to_owned()),
            (None, None) => panic!("line {line}: a console block starts with `$ `"),
        }
    }
    examples
}

impl Example {
    fn program(&self) -> &str {
        self.command.split(' ').next().unwrap_or_default()
    }

    fn fault(&self, sandbox: &Sandbox) -> Option<String> {
        let words = shlex::split(&self.command).expect("quotes are closed");
        let (arguments, file) = match &words[1..] {
            [arguments @ .., sign, file] if sign == ">" => (arguments, Some(file)),
            arguments => (arguments, None),
        };
        let Outcome {
            status,
            mut stdout,
            stderr,
        } = Outcome::of(sandbox.command(self.program()).args(arguments));
        if let Some(file) = file {
            sandbox.write(file, std::mem::take(&mut stdout));
        }
        let output = stdout + &stderr;
        let (expected, found) = (self.plain(&self.output.join("\n")), self.plain(&output));
        let is_any_lines = |line: &String| line == "...";
        let is_as_shown = expected.is_empty()
            || matches(&expected, &found, &is_any_lines, &|a, b| line_matches(a, b));
        (!is_as_shown || (status != 0) != self.fails)
            .then(|| format!("ends with status {status} and prints\n{output}"))
    }

    /// Its lines with single spaces, and with `#` for each number if those vary.
    fn plain(&self, text: &str) -> Vec<String> {
        let word = |word: &str| {
            let bare = word.trim_matches(|c: char| !c.is_alphanumeric());
            let is_number = bare.parse::<f64>().is_ok_and(f64::is_finite);
            if self.varies && is_number {
                "#".to_owned()
            } else {
                word.to_owned()
            }
        };
        let line = |line: &str| {
            line.split_whitespace()
                .map(word)
                .collect::<Vec<_>>()
                .join(" ")
        };
        text.trim_end().lines().map(line).collect()
    }
}

fn line_matches(pattern: &str, line: &str) -> bool {
    const ANY: char = '\0';
    let pattern: Vec<char> = pattern.replace("...", &ANY.to_string()).chars().collect();
    matches(
        &pattern,
        &line.chars().collect::<Vec<_>>(),
        &|&c| c == ANY,
        &|a, b| a == b,
    )
}

fn matches<T>(
    pattern: &[T],
    items: &[T],
    is_any: &dyn Fn(&T) -> bool,
    fits: &dyn Fn(&T, &T) -> bool,
) -> bool {
    // Whether the pattern so far matches the first so many items.
    let mut reached: Vec<bool> = (0..=items.len()).map(|count| count == 0).collect();
    for part in pattern {
        let first = reached.iter().position(|&is_reached| is_reached);
        let next = |count: usize| match is_any(part) {
            true => first.is_some_and(|first| first <= count),
            false => count > 0 && reached[count - 1] && fits(part, &items[count - 1]),
        };
        reached = (0..=items.len()).map(next).collect();
    }
    reached[items.len()]
}
