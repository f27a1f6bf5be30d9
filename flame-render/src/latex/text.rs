//! Any text as ASCII that pdflatex sets in the fonts of a basic installation.

use std::fmt::Write;

use unicode_normalization::UnicodeNormalization;

use crate::typeset::math::greek_name;

/// A line may break inside a word after this many characters.
const LONGEST_WORD: usize = 30;

/// Combining marks, and the commands that set them.
const ACCENTS: [(char, &str); 13] = [
    ('\u{300}', "`"),
    ('\u{301}', "'"),
    ('\u{302}', "^"),
    ('\u{303}', "~"),
    ('\u{304}', "="),
    ('\u{306}', "u"),
    ('\u{307}', "."),
    ('\u{308}', "\""),
    ('\u{30a}', "r"),
    ('\u{30b}', "H"),
    ('\u{30c}', "v"),
    ('\u{323}', "d"),
    ('\u{327}', "c"),
];

/// The Cyrillic font of the AMS, with each letter in its slot.
const CYRILLIC: &str = "ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁѴѲЅЯюжйёѵѳѕя";
const CYRILLIC_FROM_A: &str = "АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ···ЬЪ·абцдефгхијклмнопчрстувщшыз···ьъ";

pub fn escaped(text: &str) -> String {
    let mut tex = String::new();
    let mut unbroken = 0;
    let mut characters = text.nfc().peekable();
    while let Some(character) = characters.next() {
        unbroken = if character == ' ' { 0 } else { unbroken + 1 };
        if unbroken > LONGEST_WORD {
            tex.push_str(r"\allowbreak{}");
            unbroken = 1;
        }
        match spelled(character) {
            Some(spelling) => tex.push_str(&spelling),
            None => _ = write!(tex, r"\FlaUnicode{{{:04X}}}", u32::from(character)),
        }
        // These pairs would become a dash or a quotation mark.
        if "-'".contains(character) && characters.peek() == Some(&character) {
            tex.push_str(r"\kern0pt{}");
        }
    }
    tex
}

fn spelled(character: char) -> Option<String> {
    let typewriter = || {
        format!(
            r"{{\ttfamily\upshape\mdseries\char{}}}",
            u32::from(character)
        )
    };
    let math = |command: &str| format!(r"\ensuremath{{{command}}}");
    Some(match character {
        '#' | '%' | '&' | '_' => format!(r"\{character}"),
        '$' | '"' | '^' | '~' | '`' => typewriter(),
        '{' | '}' => math(&format!(r"\{character}")),
        '<' | '>' | '|' => math(&character.to_string()),
        '\\' => math(r"\backslash"),
        _ if character.is_whitespace() || character.is_control() => " ".to_owned(),
        _ if character.is_ascii() => character.to_string(),
        _ => (letter(character).map(|command| format!("{{{command}}}")))
            .or_else(|| symbol(character).map(math))
            .or_else(|| greek(character).map(|command| math(&command)))
            .or_else(|| cyrillic(character))
            .or_else(|| decomposed(character))?,
    })
}

fn letter(character: char) -> Option<&'static str> {
    Some(match character {
        'ß' => r"\ss",
        'æ' => r"\ae",
        'Æ' => r"\AE",
        'œ' => r"\oe",
        'Œ' => r"\OE",
        'ø' => r"\o",
        'Ø' => r"\O",
        'ł' => r"\l",
        'Ł' => r"\L",
        'ı' => r"\i",
        '‐' | '‑' => "-",
        '–' => "--",
        '—' => "---",
        '…' => r"\dots",
        '‘' => "`",
        '’' => "'",
        '“' => "``",
        '”' => "''",
        '„' => ",,",
        '¡' => "!`",
        '¿' => "?`",
        _ => return None,
    })
}

fn symbol(character: char) -> Option<&'static str> {
    Some(match character {
        '−' => "-",
        '×' => r"\times",
        '·' | '⋅' => r"\cdot",
        '÷' => r"\div",
        '±' => r"\pm",
        '≤' => r"\le",
        '≥' => r"\ge",
        '≠' => r"\ne",
        '≈' => r"\approx",
        '∈' => r"\in",
        '∞' => r"\infty",
        '→' => r"\to",
        '←' => r"\gets",
        '‖' => r"\|",
        '√' => r"\surd",
        '⊗' => r"\otimes",
        '⊕' => r"\oplus",
        '†' => r"\dagger",
        '•' => r"\bullet",
        '′' => r"{}'",
        '°' => r"{}^\circ",
        '§' => r"\mathsection",
        '«' => r"\scriptstyle\ll",
        '»' => r"\scriptstyle\gg",
        'ς' => r"\varsigma",
        '⁻' => "{}^-",
        '¹' => "{}^1",
        '²' => "{}^2",
        '³' => "{}^3",
        'ᵀ' => "{}^T",
        'ᴴ' => "{}^H",
        _ => return None,
    })
}

/// TeX has no command for a Greek letter that looks like a Latin one.
fn greek(character: char) -> Option<String> {
    let mut twins = "ΑΒΕΖΗΙΚΜΝΟΡΤΧο".chars().zip("ABEZHIKMNOPTXo".chars());
    match twins.find(|&(greek, _)| greek == character) {
        Some((_, latin)) => Some(format!(r"\mathrm{{{latin}}}")),
        None => greek_name(character).map(|name| format!(r"\{name}")),
    }
}

fn cyrillic(character: char) -> Option<String> {
    let slots = CYRILLIC
        .chars()
        .zip(0..)
        .chain(CYRILLIC_FROM_A.chars().zip(65..));
    let (_, slot) = slots.into_iter().find(|&(known, _)| known == character)?;
    Some(format!(r"\FlaCyrillic{{{slot}}}"))
}

/// A letter under its accents, or the plain characters that a ligature or the like stands for.
fn decomposed(character: char) -> Option<String> {
    let parts: Vec<char> = std::iter::once(character).nfkd().collect();
    if parts == [character] {
        return None;
    }
    parts.iter().try_fold(String::new(), |tex, part| {
        match ACCENTS.iter().find(|(mark, _)| mark == part) {
            Some((_, accent)) if tex == "i" && !"cd".contains(accent) => {
                Some(format!(r"\{accent}{{\i}}"))
            }
            Some((_, accent)) if tex.len() == 1 => Some(format!(r"\{accent}{{{tex}}}")),
            Some((_, accent)) => Some(format!(r"\FlaAccent{{\{accent}}}{{{tex}}}")),
            None if *part == '\u{328}' => Some(format!(r"\c{{{tex}}}")),
            None => Some(tex + &spelled(*part)?),
        }
    })
}
