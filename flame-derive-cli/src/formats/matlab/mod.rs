//! `--format matlab`: one M-file in the style of FLAME@lab, for Octave and MATLAB.

mod statement;

use std::path::Path;

use flame_derive::{Op, Region, Statement};
use serde::Serialize;

use super::code::{Cut, FunctionView, Language, Program, Scope, arguments, hang};
use crate::failure::Result;
use crate::view::Selection;

struct Matlab;

#[derive(Serialize)]
struct Code {
    /// The name of the first function, if that hands out several algorithms.
    index: Option<String>,
    functions: Vec<FunctionView>,
}

/// An M-file is called through its first function, which should bear the name of the `file`.
pub fn render(selection: &Selection, file: Option<&Path>) -> Result<String> {
    let mut program = Program::<Matlab>::new(selection);
    let stem = file.filter(|file| file.extension().is_some_and(|extension| extension == "m"));
    let stem = (stem.and_then(|file| file.file_stem()?.to_str()))
        .filter(|stem| program.identifiers.is_free(stem))
        .map(|stem| program.identifiers.claim(stem, ""));
    let index = match (selection.variants.len() * selection.forms().count(), stem) {
        (1, None) => None,
        (1, Some(stem)) => {
            program.functions[0].name = stem;
            None
        }
        (_, Some(stem)) => Some(stem),
        (_, None) => {
            let operation = &program.specification.identifier;
            Some(program.identifiers.claim(operation, "_algorithms"))
        }
    };
    let functions = FunctionView::all(&program);
    let template = include_str!("../../../templates/matlab/file.m");
    program.render(template, &Code { index, functions })
}

impl Language for Matlab {
    const RESERVED: &str = "
        break case catch classdef continue do else elseif end endarguments endclassdef
        endenumeration endevents endfor endfunction endif endmethods endparfor endproperties
        endspmd endswitch endwhile for function global if otherwise parfor persistent return spmd
        switch try until while arguments enumeration events methods properties
        end_try_catch end_unwind_protect unwind_protect unwind_protect_cleanup
        ans nargin nargout varargin varargout
        abs any det diag error eye imag isempty isreal istril istriu max min numel real size sqrt
        strcmp tril triu zeros algorithms nb";
    const WORD_ENDING: &str = "";
    const SUPPORT: &str = include_str!("../../../templates/matlab/support.m");
    const COMMENT: &str = "%";
    const NOT_EQUAL: &str = "~=";

    fn rows(matrix: &str) -> String {
        format!("size( {matrix}, 1 )")
    }

    fn columns(matrix: &str) -> String {
        format!("size( {matrix}, 2 )")
    }

    fn is_complex(matrix: &str) -> String {
        format!("~isreal( {matrix} )")
    }

    fn calls(cut: &Cut) -> [String; 3] {
        let Cut { coarse, fine, .. } = cut;
        let (whole, parts, blocks) = (
            [vec![cut.view.name.clone()]],
            &cut.view.parts,
            &cut.view.blocks,
        );
        let start = format!("{}, '{}'", cut.start, cut.grows);
        let step = format!("{}, '{}'", cut.step, cut.shrinks);
        let side = format!("'{}'", cut.grows);
        [
            call(parts, &format!("Part_{coarse}"), &whole, &start),
            call(blocks, &format!("Repart_{coarse}_to_{fine}"), parts, &step),
            call(
                parts,
                &format!("Cont_with_{fine}_to_{coarse}"),
                blocks,
                &side,
            ),
        ]
    }

    fn statement(scope: &Scope<Self>, statement: &Statement) -> Vec<String> {
        scope.lines(&statement.op)
    }

    fn needs_zeros(first: &Statement) -> bool {
        let assigns_all = match first.op {
            Op::Add {
                target, accumulate, ..
            }
            | Op::Product {
                target, accumulate, ..
            } => !accumulate && target.region == Region::FULL,
            Op::Scalar { .. } => true,
            _ => false,
        };
        !assigns_all || !first.needs.is_empty()
    }
}

fn call(results: &[Vec<String>], name: &str, inputs: &[Vec<String>], rest: &str) -> String {
    let results = hang("[ ", &arguments(results), " ...");
    let head = format!("{} ] = FLA_{name}( ", results.trim_end_matches(','));
    format!("{} {rest} );", hang(&head, &arguments(inputs), " ..."))
}
