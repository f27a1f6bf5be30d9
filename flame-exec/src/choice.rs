//! Flop counts at given sizes, and from them a variant and a block size that should be fast.

use flame_derive::{Cost, Derivation, Extent, Form, Op, Polynomial, Variant};

use super::Sizes;
use crate::interpreter::approximate;

/// The block sizes that are worth trying.
pub const BLOCK_SIZES: [usize; 5] = [16, 32, 64, 128, 256];
/// What a flop outside the matrix-matrix kernels costs, in flops within them.
const SLOW_FLOP: f64 = 8.0;
/// How much more such a flop costs in a loop over the rows of a result, which are not contiguous.
const ROW_PENALTY: f64 = 2.0;
/// The block size at which the matrix-matrix kernels run at half their speed.
const HALF_SPEED_BLOCK: f64 = 16.0;
/// What a loop gains if its products have two long sides, which threads can share.
const WIDE_UPDATE_GAIN: f64 = 0.9;

/// Which algorithm of a variant is wanted.
#[derive(Clone, Copy)]
pub enum Wanted {
    /// The unblocked one.
    Unblocked,
    /// The blocked one, with this block size.
    Blocked(usize),
    /// The blocked one, with whichever block size should be best.
    Fastest,
}

impl Wanted {
    /// The variant that should be fastest.
    pub fn best_variant<'a>(self, derivation: &'a Derivation, sizes: &Sizes) -> &'a Variant {
        let timed = simplest(derivation).map(|variant| (variant, self.estimate(variant, sizes).1));
        let best = timed.min_by(|one, other| one.1.total_cmp(&other.1));
        best.map_or(&derivation.variants[0], |(variant, _)| variant)
    }

    /// The block size to run a variant with; `None` for its unblocked algorithm.
    pub fn block_size(self, variant: &Variant, sizes: &Sizes) -> Option<usize> {
        self.estimate(variant, sizes).0
    }

    /// The block size, and the time in units of one flop of a large matrix product.
    fn estimate(self, variant: &Variant, sizes: &Sizes) -> (Option<usize>, f64) {
        let cost = variant.routine.cost(match self {
            Self::Unblocked => Form::Unblocked,
            Self::Blocked(_) | Self::Fastest => Form::Blocked,
        });
        let timed = |size: usize| (Some(size), blocked_time(variant, &cost, sizes, size));
        match self {
            Self::Unblocked => (
                None,
                slow_flop(variant) * value(&cost.flops, variant, sizes, 1),
            ),
            Self::Blocked(size) => timed(size),
            Self::Fastest => (BLOCK_SIZES.into_iter().rev().map(timed))
                .min_by(|one, other| one.1.total_cmp(&other.1))
                .unwrap_or_default(),
        }
    }
}

/// The variants that sweep the fewest dimensions. The others do the same work in smaller pieces.
fn simplest(derivation: &Derivation) -> impl Iterator<Item = &Variant> {
    let sweeps = |variant: &Variant| variant.routine.blocked.sweeps.len();
    let fewest = derivation.variants.iter().map(sweeps).min();
    (derivation.variants.iter()).filter(move |variant| Some(sweeps(variant)) == fewest)
}

/// The flops of a variant's unblocked algorithm, in real arithmetic. If its count holds only for
/// another order of the sizes, that of a simpler variant stands in.
pub fn flops(derivation: &Derivation, variant: &Variant, sizes: &Sizes) -> f64 {
    let count = |variant: &Variant| {
        let cost = variant.routine.cost(Form::Unblocked);
        let swept = variant.routine.unblocked.thirds.split.iter();
        let holds = cost.condition.is_none() || swept.rev().map(|&id| sizes.0[id]).is_sorted();
        (value(&cost.flops, variant, sizes, 1).max(0.0), holds)
    };
    let mut others = simplest(derivation).map(count);
    match count(variant) {
        (own, true) => own,
        (own, false) => others
            .find(|&(_, holds)| holds)
            .map_or(own, |(other, _)| other),
    }
}

fn blocked_time(variant: &Variant, cost: &Cost, sizes: &Sizes, block_size: usize) -> f64 {
    let algorithm = &variant.routine.blocked;
    let swept = algorithm
        .sweeps
        .iter()
        .map(|sweep| sizes.0[sweep.dimension]);
    let block_size = swept.fold(block_size, usize::min).max(1);
    let all = value(&cost.flops, variant, sizes, block_size);
    let fast = value(&cost.matrix_flops, variant, sizes, block_size);
    let is_long = |extent: Extent| !matches!(extent, Extent::One | Extent::Part(_, 1));
    let has_wide_update = algorithm.updates.iter().any(|update| match &update.op {
        Op::Product { target, .. } | Op::RankTwo { target, .. } => {
            is_long(target.block.rows) && is_long(target.block.columns)
        }
        _ => false,
    });
    let gain = if has_wide_update {
        WIDE_UPDATE_GAIN
    } else {
        1.0
    };
    gain * fast * (1.0 + HALF_SPEED_BLOCK / block_size as f64) + slow_flop(variant) * (all - fast)
}

fn slow_flop(variant: &Variant) -> f64 {
    let layout = &variant.routine.blocked.thirds;
    let goes_by_rows = layout.problem.stores.iter().any(|store| {
        let has_whole_rows = store.columns.is_some() && !layout.splits(store.columns);
        store.is_output() && layout.splits(store.rows) && has_whole_rows
    });
    SLOW_FLOP * if goes_by_rows { ROW_PENALTY } else { 1.0 }
}

fn value(polynomial: &Polynomial, variant: &Variant, sizes: &Sizes, block_size: usize) -> f64 {
    let dimensions = &variant.routine.problem().dimensions;
    let size = |name: &str| {
        let dimension = dimensions
            .iter()
            .position(|dimension| dimension.name == name);
        dimension.map_or(block_size, |id| sizes.0[id]) as f64
    };
    let terms = polynomial.terms().into_iter().map(|(number, powers)| {
        let factors = powers.iter().map(|(name, power)| size(name).powi(*power));
        approximate(number) * factors.product::<f64>()
    });
    terms.sum()
}
