//! Finds the variables in the user's statements.

use proc_macro2::{TokenStream, TokenTree};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, ExprPath, Ident, Item, Macro, PatIdent, Stmt};

/// How far [`Names`] looks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    All,
    OutsideBraces,
}

/// The variables that some statements use, each once, and those that they declare.
pub struct Names {
    pub used: Vec<Ident>,
    pub bound: Vec<Ident>,
    depth: Depth,
}

impl Names {
    pub fn in_statements(statements: &[Stmt], depth: Depth) -> Self {
        let mut names = Self {
            used: Vec::new(),
            bound: Vec::new(),
            depth,
        };
        for statement in statements {
            names.visit_stmt_mut(&mut statement.clone());
        }
        names
    }

    fn note(&mut self, name: &Ident) {
        if !self.used.contains(name) {
            self.used.push(name.clone());
        }
    }

    /// The input of a macro has no grammar, so any word that is not a field counts, and so does a
    /// `{name}` in a format string.
    fn note_tokens(&mut self, tokens: TokenStream) {
        let mut dots = 0;
        for token in tokens {
            match &token {
                TokenTree::Ident(name) if dots != 1 => self.note(name),
                TokenTree::Group(group) => self.note_tokens(group.stream()),
                TokenTree::Literal(text) => {
                    for rest in text.to_string().replace("{{", "").split('{').skip(1) {
                        let word = rest.split(['}', ':']).next().unwrap_or(rest);
                        if word.chars().all(|c| c == '_' || c.is_ascii_alphanumeric())
                            && word.starts_with(char::is_alphabetic)
                            && let Ok(mut name) = syn::parse_str::<Ident>(word)
                        {
                            name.set_span(text.span());
                            self.note(&name);
                        }
                    }
                }
                _ => {}
            }
            let is_dot = matches!(&token, TokenTree::Punct(mark) if mark.as_char() == '.');
            dots = if is_dot { dots + 1 } else { 0 };
        }
    }
}

impl VisitMut for Names {
    fn visit_expr_path_mut(&mut self, expression: &mut ExprPath) {
        if let Some(name) = expression.path.get_ident() {
            self.note(name);
        }
    }

    fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
        self.bound.push(pattern.ident.clone());
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        self.note_tokens(call.tokens.clone());
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        if self.depth == Depth::All {
            visit_mut::visit_block_mut(self, block);
        }
    }

    /// A nested function cannot see the blocks.
    fn visit_item_mut(&mut self, _: &mut Item) {}
}
