//! The variables of one function: what each block is called, and how it is read and written.

use std::collections::{BTreeMap, HashMap};

use super::function::Form;
use super::names::{Names, Passing};
use crate::notation::{Expr, ExprKind, Symbol};
use crate::{Algorithm, Block, DimId, Extent, Half, Place, Read, Region, Store, Structure, Target};

/// A block that a statement names.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub block: Block,
    pub is_written: bool,
}

pub struct Scope<'a> {
    pub algorithm: &'a Algorithm,
    pub form: Form,
    pub names: Names,
    pub stores: Vec<String>,
    /// The dimensions that have been asked for.
    pub dimensions: BTreeMap<DimId, String>,
    /// The blocks that have been asked for since this was last taken.
    pub uses: Vec<Use>,
    blocks: HashMap<Block, String>,
}

impl<'a> Scope<'a> {
    pub fn new(algorithm: &'a Algorithm, form: Form, mut names: Names) -> Scope<'a> {
        let stores = &algorithm.problem().stores;
        Scope {
            algorithm,
            form,
            stores: stores
                .iter()
                .map(|store| names.claim(&store.name))
                .collect(),
            names,
            dimensions: BTreeMap::new(),
            uses: Vec::new(),
            blocks: HashMap::new(),
        }
    }

    pub fn store_passing(&self, store: &Store) -> Passing {
        if self.form.helper {
            Passing::in_helper(store)
        } else {
            Passing::of(store)
        }
    }

    pub fn passing(&self, block: Block) -> Passing {
        match block.place {
            Place::Store(id) => self.store_passing(&self.algorithm.problem().stores[id]),
            Place::Temporary(_) if self.algorithm.thirds.is_scalar(block) => Passing::Value,
            Place::Temporary(_) => Passing::Exclusive,
        }
    }

    pub fn dimension(&mut self, id: DimId) -> String {
        let name = &self.algorithm.problem().dimensions[id].name;
        self.dimensions
            .entry(id)
            .or_insert_with(|| self.names.claim(name))
            .clone()
    }

    /// The variable that holds a block, or the whole store of which it is the leading square.
    pub fn variable(&mut self, block: Block) -> String {
        let wanted = match block.place {
            Place::Store(id) if !is_part(block) => return self.stores[id].clone(),
            Place::Store(id) => block_name(&self.stores[id], &self.algorithm.block_expr(block)),
            Place::Temporary(_) => self.algorithm.block_expr(block).to_string(),
        };
        self.blocks
            .entry(block)
            .or_insert_with(|| self.names.claim(&wanted))
            .clone()
    }

    pub fn named(&mut self, block: Block, is_written: bool) -> String {
        self.uses.push(Use { block, is_written });
        self.variable(block)
    }

    /// The arguments of `submatrix`, if the block is only the leading square of a trapezoid.
    fn leading_ranges(&mut self, block: Block) -> Option<String> {
        let Place::Store(id) = block.place else {
            return None;
        };
        (!is_part(block) && block != self.algorithm.thirds.whole(id)).then(|| {
            let ends = [block.rows, block.columns]
                .map(|extent| extent.dimension().map(|id| self.dimension(id)));
            ends.map(|end| format!("..{}", end.unwrap_or_default()))
                .join(", ")
        })
    }

    /// Something that has the reading methods of a view, and how it is held.
    pub fn receiver(&mut self, block: Block) -> (String, Passing) {
        let name = self.named(block, false);
        match (self.leading_ranges(block), self.passing(block)) {
            (Some(ranges), _) => (format!("{name}.submatrix({ranges})"), Passing::Shared),
            (None, Passing::Value) => (format!("FlaRef::from(&{name})"), Passing::Shared),
            (None, Passing::Reference) => (format!("FlaRef::from(&*{name})"), Passing::Shared),
            (None, passing) => (name, passing),
        }
    }

    /// A block as a `FlaRef`.
    pub fn shared(&mut self, block: Block) -> String {
        match self.receiver(block) {
            (name, Passing::Exclusive) => format!("{name}.rb()"),
            (name, _) => name,
        }
    }

    /// A block as a `FlaObj`.
    pub fn exclusive(&mut self, block: Block) -> String {
        let name = self.named(block, true);
        match (self.leading_ranges(block), self.passing(block)) {
            (Some(ranges), _) => format!("{name}.rb_mut().into_submatrix({ranges})"),
            (None, Passing::Exclusive) => format!("{name}.rb_mut()"),
            _ => format!("FlaObj::from({})", self.output(block)),
        }
    }

    /// A block for a kernel to write.
    pub fn output(&mut self, block: Block) -> String {
        if self.leading_ranges(block).is_some() {
            return self.exclusive(block);
        }
        let star = if self.passing(block) == Passing::Reference {
            "*"
        } else {
            ""
        };
        format!("&mut {star}{}", self.named(block, true))
    }

    /// A region for a kernel to write, in as many pieces as that takes.
    pub fn outputs(&mut self, Target { block, region }: Target) -> Vec<String> {
        if region == Region::EMPTY {
            return Vec::new();
        }
        let output = self.output(block);
        let diag = if region.on { "NonUnit" } else { "Unit" };
        let triangle =
            |half: Half| format!("Target::triangle({output}, {}, Diag::{diag})", uplo(half));
        match region {
            Region::FULL => vec![output],
            Region::DIAGONAL => vec![format!("Target::diagonal({output})")],
            _ => [(region.below, Half::Lower), (region.above, Half::Upper)]
                .into_iter()
                .filter(|&(is_written, _)| is_written)
                .map(|(_, half)| triangle(half))
                .collect(),
        }
    }

    /// The entry of a 1 x 1 block, as a place.
    pub fn entry(&mut self, block: Block, is_written: bool) -> String {
        let name = self.named(block, is_written);
        match self.passing(block) {
            Passing::Value => name,
            Passing::Reference => format!("*{name}"),
            _ => format!("{name}[0]"),
        }
    }

    /// A block for a function that takes it in this way.
    pub fn argument(&mut self, block: Block, passing: Passing) -> String {
        match passing {
            Passing::Shared => self.shared(block),
            Passing::Exclusive => self.exclusive(block),
            Passing::Value => self.entry(block, false),
            Passing::Reference if self.passing(block) != Passing::Reference => {
                format!("&mut {}", self.entry(block, true))
            }
            Passing::Reference | Passing::Pivots => self.named(block, true),
        }
    }

    /// An operand for a kernel to read.
    pub fn operand(&mut self, read: Read) -> String {
        self.oriented(read, false)
    }

    /// An operand, or its plain transpose.
    pub fn oriented(&mut self, read: Read, transposed: bool) -> String {
        let conjugates = self.algorithm.problem().flavour.conjugates();
        let flipped = read.flipped && !matches!(read.structure, Structure::Symmetric(_));
        let turn = match (flipped != transposed, flipped && conjugates) {
            (false, false) => "",
            (false, true) => ".conj()",
            (true, false) => ".t()",
            (true, true) => ".h()",
        };
        let (name, passing) = self.receiver(read.block);
        let view = match read.structure {
            Structure::Triangular { half, unit } => {
                let half = if half == Half::Lower {
                    "lower"
                } else {
                    "upper"
                };
                format!("{name}.{}{half}(){turn}", if unit { "unit_" } else { "" })
            }
            Structure::Symmetric(half) if conjugates => {
                format!("{name}.hermitian({}){turn}", uplo(half))
            }
            Structure::Symmetric(half) => format!("{name}.symmetric({})", uplo(half)),
            _ if turn.is_empty() && passing == Passing::Exclusive => format!("&{name}"),
            _ => format!("{name}{turn}"),
        };
        match read.structure {
            Structure::Diagonal => format!("Source::diagonal({view})"),
            _ => view,
        }
    }
}

pub fn uplo(half: Half) -> &'static str {
    match half {
        Half::Lower => "Uplo::Lower",
        Half::Upper => "Uplo::Upper",
    }
}

/// Whether a partition lends the block.
pub fn is_part(block: Block) -> bool {
    let is_cut = |extent| matches!(extent, Extent::Part(..) | Extent::From(..));
    matches!(block.place, Place::Store(_)) && (is_cut(block.rows) || is_cut(block.columns))
}

/// A panel is named by its first and last blocks, as in a loop that is written by hand.
fn block_name(store: &str, block: &Expr) -> String {
    let subscript = |block: Option<&&Expr>| match block.map(|block| &block.kind) {
        Some(ExprKind::Name(Symbol { subscript, .. })) => subscript.clone(),
        _ => String::new(),
    };
    match block.children().as_slice() {
        [] => block.to_string(),
        blocks => format!(
            "{store}{}_{}",
            subscript(blocks.first()),
            subscript(blocks.last())
        ),
    }
}
