//! Support functions: a file gets only those that it calls.

use super::Language;

/// Each function's name and text.
fn functions<L: Language>() -> impl Iterator<Item = (&'static str, &'static str)> {
    L::SUPPORT.split("\n\n").filter_map(|text| {
        let mut code = text.lines().filter(|line| !line.starts_with(L::COMMENT));
        let (head, _) = code.find_map(|line| line.split_once('('))?;
        Some((words(head).last()?, text.trim_end()))
    })
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
}

pub fn mentions(code: &str, name: &str) -> bool {
    words(code).any(|word| word == name)
}

pub fn names<'a, L: Language>() -> impl Iterator<Item = &'a str> {
    functions::<L>().map(|(name, _)| name)
}

/// The functions that `code` calls, however indirectly.
pub fn called<L: Language>(code: &str) -> Vec<&'static str> {
    let calls = |code: &str, name: &str| {
        let mut lines = (code.lines()).filter_map(|line| line.split(L::COMMENT).next());
        code.contains(name) && lines.any(|line| mentions(line, name))
    };
    let mut found: Vec<&str> = Vec::new();
    for (name, text) in functions::<L>().collect::<Vec<_>>().into_iter().rev() {
        if calls(code, name) || found.iter().any(|caller| calls(caller, name)) {
            found.insert(0, text);
        }
    }
    found
}
