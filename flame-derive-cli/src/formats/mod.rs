//! The back ends of `flame derive`. Each turns a [`Selection`](crate::view::Selection) into text.

pub mod c;
mod code;
pub mod html;
pub mod json;
pub mod latex;
pub mod matlab;
pub mod text;
mod typeset;

use clap::ValueEnum;
use serde::Serialize;
use tera::{Context, Tera};

use crate::failure::{Failure, Result};

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// For reading
    #[default]
    Text,
    /// For other programs
    Json,
    /// Functions for flame-runtime, as the macro writes them
    Rust,
    /// Figures and worksheets for pdflatex
    Latex,
    /// A page that steps through each loop
    Html,
    /// FLAME@lab functions, for Octave and MATLAB
    Matlab,
    /// FLAME/C functions, for libflame
    C,
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of(path: &std::path::Path) -> Option<Self> {
        Some(match path.extension()?.to_str()? {
            "json" => Self::Json,
            "rs" => Self::Rust,
            "tex" => Self::Latex,
            "html" => Self::Html,
            "m" => Self::Matlab,
            "c" => Self::C,
            _ => return None,
        })
    }
}

/// Fills the last of `templates`, which are names and texts, from the fields of `view`. Nothing is
/// escaped here: that is the job of the view's [`Notation`](crate::view::Notation).
fn fill(mut tera: Tera, templates: &[(&str, &str)], view: &impl Serialize) -> Result<String> {
    let mut render = || {
        tera.autoescape_on(Vec::<&str>::new());
        tera.add_raw_templates(templates.iter().copied())?;
        let main = templates.last().map_or("", |&(name, _)| name);
        tera.render(main, &Context::from_serialize(view)?)
    };
    render().map_err(|error| Failure::input(format!("a template is at fault: {error}")))
}
