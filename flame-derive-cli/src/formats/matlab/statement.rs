//! Each kind of statement in M-script.

use flame_derive::notation::Function;
use flame_derive::{
    Block, Callee, Coefficient, Flavour, Half, Op, Read, Region, Side, Structure, Target,
};

use super::Matlab;
use crate::formats::code::{Scope, Term, flipped};

impl Scope<'_, Matlab> {
    pub(super) fn lines(&self, op: &Op) -> Vec<String> {
        let beside = |side: Side, factor: String, target: Block| match side {
            Side::Left => [factor, self.block(target)],
            Side::Right => [self.block(target), factor],
        };
        match op {
            Op::Zero { target } => self.replace(*target, |old| format!("zeros( size( {old} ) )")),
            Op::Scale { target, by } => self.replace(*target, |old| match by.as_slice() {
                [only] => Term::sum([self.term(only, &[old.to_owned()])]),
                _ => format!("( {} ) * {old}", self.sum(by)),
            }),
            Op::Divide { target, by } => {
                self.replace(*target, |old| format!("{old} / {}", divisor(&self.sum(by))))
            }
            Op::Scalar {
                target,
                value,
                over,
            } => {
                let value = match (self.sum(value), value.len(), over.len()) {
                    (sum, _, 0) => sum,
                    (term, 1, _) => format!("{term} / {}", divisor(&self.sum(over))),
                    (sum, ..) => format!("( {sum} ) / {}", divisor(&self.sum(over))),
                };
                self.assign(*target, &value)
            }
            Op::Sqrt { target, positive } => {
                let square = self.block(*target);
                let root = match *positive || self.flavour() == Flavour::Real {
                    true => format!("sqrt( positive( {square} ) )"),
                    false => format!("sqrt( {square} )"),
                };
                self.assign(*target, &root)
            }
            Op::System { targets, matrix } => {
                let entries =
                    (matrix.iter()).map(|row| row.iter().map(|sum| self.sum(sum)).collect());
                let matrix = divisor(&format!("[ {} ]", grid(&entries.collect::<Vec<_>>())));
                let unknowns: Vec<_> =
                    (targets.iter().map(|&block| vec![self.block(block)])).collect();
                let solution = format!("{matrix} \\ [ {} ]", grid(&unknowns));
                vec![unmerge(&unknowns, &solution)]
            }
            Op::Add {
                target,
                alpha,
                source,
                accumulate,
            } => self.add(
                *target,
                *accumulate,
                [self.term(alpha, &[self.read(*source)])],
            ),
            Op::Shift { target, alpha } => {
                let old = self.block(target.block);
                let identity = self.term(alpha, &[format!("eye( size( {old} ) )")]);
                self.assign(target.block, &Term::sum([Term::plus(old), identity]))
            }
            Op::Product {
                target,
                alpha,
                left,
                right,
                accumulate,
            } => self.add(*target, *accumulate, [self.product(alpha, *left, *right)]),
            Op::RankTwo {
                target,
                alpha,
                left,
                right,
            } => {
                let mut mirrored = alpha.clone();
                if self.flavour().conjugates() {
                    let scalars = mirrored.factors.iter_mut().chain(&mut mirrored.divisors);
                    scalars.for_each(|scalar| *scalar = flipped(*scalar));
                }
                let mirror = self.product(&mirrored, flipped(*right), flipped(*left));
                self.add(*target, true, [self.product(alpha, *left, *right), mirror])
            }
            Op::Multiply {
                target,
                side,
                alpha,
                factor,
            } => {
                let product = self.term(alpha, &beside(*side, self.read(*factor), *target));
                self.assign(*target, &Term::sum([product]))
            }
            Op::Solve {
                target,
                side,
                factor,
            } => {
                let triangle = match factor.structure.is_unit() {
                    true => self.read(*factor),
                    false => divisor(&self.read(*factor)),
                };
                let division = if *side == Side::Left { " \\ " } else { " / " };
                self.assign(*target, &beside(*side, triangle, *target).join(division))
            }
            Op::Search { pivot, vector } => {
                self.assign(*pivot, &format!("pivot( {} )", self.block(*vector)))
            }
            Op::Swap {
                pivots,
                target,
                side,
            } => {
                let lines = if *side == Side::Left {
                    "rows"
                } else {
                    "columns"
                };
                let (pivots, old) = (self.block(*pivots), self.block(*target));
                self.assign(*target, &format!("swap_{lines}( {pivots}, {old} )"))
            }
            Op::Call { callee, arguments } => self.call_lines(callee, arguments),
        }
    }

    fn flavour(&self) -> Flavour {
        self.algorithm.problem().flavour
    }

    fn block(&self, block: Block) -> String {
        let variables = self.variables(block);
        match (variables.concat().as_slice(), self.leading(block)) {
            ([name], Some([rows, columns])) => format!("{name}( 1:{rows}, 1:{columns} )"),
            ([name], None) => name.clone(),
            _ => format!("[ {} ]", grid(&variables)),
        }
    }

    fn read(&self, read: Read) -> String {
        let (name, structure) = (self.block(read.block), read.structure);
        let hermitian = matches!(structure, Structure::Symmetric(_)) && self.flavour().conjugates();
        let function = Function::Read {
            structure,
            hermitian,
        };
        let matrix = match structure {
            Structure::General => name,
            Structure::Diagonal => part(Region::DIAGONAL, &name),
            _ => format!("{}( {name} )", function.name()),
        };
        match self.flavour() {
            _ if !read.flipped => matrix,
            Flavour::Transpose => format!("{matrix}.'"),
            _ => format!("{matrix}'"),
        }
    }

    fn term(&self, alpha: &Coefficient, matrices: &[String]) -> Term {
        let read = |read: Read| self.read(read);
        Term::new(alpha, matrices, "", read, |scalar| divisor(&read(scalar)))
    }

    fn product(&self, alpha: &Coefficient, left: Read, right: Read) -> Term {
        self.term(alpha, &[self.read(left), self.read(right)])
    }

    fn sum(&self, terms: &[Coefficient]) -> String {
        Term::sum(terms.iter().map(|term| self.term(term, &[])))
    }

    fn assign(&self, block: Block, value: &str) -> Vec<String> {
        let variables = self.variables(block);
        vec![match variables.concat().len() {
            1 => format!("{} = {value};", self.block(block)),
            _ => unmerge(&variables, value),
        }]
    }

    /// Gives a region a value that is made from its block, and keeps the rest of the block.
    fn replace(&self, target: Target, value: impl Fn(&str) -> String) -> Vec<String> {
        let (old, region) = (self.block(target.block), target.region);
        let rest = Region {
            below: !region.below,
            on: !region.on,
            above: !region.above,
        };
        let new = match region {
            Region::FULL => value(&old),
            _ => format!("{} + {}", part(region, &value(&old)), part(rest, &old)),
        };
        self.assign(target.block, &new)
    }

    fn add<const N: usize>(&self, target: Target, onto_old: bool, terms: [Term; N]) -> Vec<String> {
        if !onto_old {
            let sum = Term::sum(terms);
            return self.replace(target, |_| sum.clone());
        }
        let old = Term::plus(self.block(target.block));
        let terms = terms.map(|term| term.map(|product| part(target.region, product)));
        self.assign(target.block, &Term::sum([old].into_iter().chain(terms)))
    }

    fn call_lines(&self, callee: &Callee, blocks: &[Block]) -> Vec<String> {
        let call = self.call(callee, blocks);
        let mut inputs: Vec<_> =
            (call.arguments.iter().map(|&(_, block)| self.block(block))).collect();
        inputs.extend(call.blocked.then(|| "nb".to_owned()));
        let (mut results, mut afterwards) = (Vec::new(), Vec::new());
        for &(_, block) in call.arguments.iter().filter(|(store, _)| store.is_output()) {
            if self.variables(block).concat().len() == 1 {
                results.push(self.block(block));
            } else {
                let panel = format!("new_panel_{}", afterwards.len() + 1);
                afterwards.extend(self.assign(block, &panel));
                results.push(panel);
            }
        }
        let results = match results.as_slice() {
            [only] => only.clone(),
            _ => format!("[ {} ]", results.join(", ")),
        };
        let line = format!("{results} = {}( {} );", call.name, inputs.join(", "));
        [vec![line], afterwards].concat()
    }
}

fn grid(rows: &[Vec<String>]) -> String {
    let rows: Vec<String> = rows.iter().map(|row| row.join(", ")).collect();
    rows.join("; ")
}

fn unmerge(variables: &[Vec<String>], value: &str) -> String {
    let (results, shapes) = (variables.concat().join(", "), grid(variables));
    format!("[ {results} ] = unmerge( {value}, {{ {shapes} }} );")
}

fn divisor(matrix: &str) -> String {
    format!("nonsingular( {matrix} )")
}

/// A region of a matrix, with zeros elsewhere.
fn part(region: Region, matrix: &str) -> String {
    let triangle = |half: Half| match (half, region.on) {
        (Half::Lower, true) => format!("tril( {matrix} )"),
        (Half::Lower, false) => format!("tril( {matrix}, -1 )"),
        (Half::Upper, true) => format!("triu( {matrix} )"),
        (Half::Upper, false) => format!("triu( {matrix}, 1 )"),
    };
    match (region.below, region.above) {
        _ if region == Region::FULL => matrix.to_owned(),
        (true, true) => format!("( {} + {} )", triangle(Half::Lower), triangle(Half::Upper)),
        (true, false) => triangle(Half::Lower),
        (false, true) => triangle(Half::Upper),
        (false, false) if region.on => format!("diagonal( {matrix} )"),
        (false, false) => "0".to_owned(),
    }
}
