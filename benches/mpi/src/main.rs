//! Times flame and ScaLAPACK's `pdgetrf` by turns, on the same matrix. `compare` runs this.

#[path = "../../timing.rs"]
mod timing;

use std::error::Error;
use std::ffi::{c_char, c_int};

use flame_mpi::{DistributedLu, DistributedMatrix, Grid, mpi};
use libloading::Library;
use mpi::traits::Communicator;
use timing::timed;

const BLOCK_SIZES: [usize; 4] = [64, 128, 192, 256];
const ROUNDS: usize = 3;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn entry(i: usize, j: usize) -> f64 {
    let mut hasher = std::hash::DefaultHasher::new();
    std::hash::Hash::hash(&(i, j), &mut hasher);
    std::hash::Hasher::finish(&hasher) as f64 / u64::MAX as f64 - 0.5
}

fn pdgetrf(
    library: &Library,
    grid: &Grid,
    a: &mut DistributedMatrix<'_, f64>,
    block: usize,
) -> Outcome<()> {
    type Integer = *const c_int;
    let [order, block, height, rows, columns] = [
        a.order(),
        block,
        a.local().nrows().max(1),
        grid.shape().0,
        grid.shape().1,
    ]
    .map(|size| size as c_int);
    let (mut context, mut info, mut pivots) = (0, 0, vec![0; (height + block) as usize]);
    // SAFETY: these are the signatures of the BLACS and of ScaLAPACK. The descriptor describes the
    // local part, and the pivots have the length that `pdgetrf` asks for.
    unsafe {
        library.get::<unsafe extern "C" fn(c_int, c_int, *mut c_int)>(b"Cblacs_get")?(
            -1,
            0,
            &raw mut context,
        );
        library.get::<unsafe extern "C" fn(*mut c_int, *const c_char, c_int, c_int)>(
            b"Cblacs_gridinit",
        )?(&raw mut context, c"Row".as_ptr(), rows, columns);
        let descriptor = [1, context, order, order, block, block, 0, 0, height];
        let factor = library.get::<unsafe extern "C" fn(
            Integer,
            Integer,
            *mut f64,
            Integer,
            Integer,
            Integer,
            *mut c_int,
            *mut c_int,
        )>(b"pdgetrf_")?;
        factor(
            &order,
            &order,
            a.local_mut().as_mut_ptr(),
            &1,
            &1,
            descriptor.as_ptr(),
            pivots.as_mut_ptr(),
            &raw mut info,
        );
        library.get::<unsafe extern "C" fn(c_int)>(b"Cblacs_gridexit")?(context);
    }
    if info == 0 {
        Ok(())
    } else {
        Err(format!("pdgetrf returned {info}").into())
    }
}

/// `log |det A|`, on which two factorizations must agree.
fn log_determinant(factors: &DistributedMatrix<'_, f64>, grid: &Grid) -> f64 {
    let columns = factors.own_columns();
    let diagonal = factors
        .own_rows()
        .into_iter()
        .enumerate()
        .filter_map(|(i, row)| Some((i, columns.binary_search(&row).ok()?)));
    let mut sum = [diagonal
        .map(|place| factors.local()[place].abs().ln())
        .sum::<f64>()];
    grid.sum(&mut sum);
    sum[0]
}

/// The best seconds of flame and of ScaLAPACK.
fn race(library: &Library, grid: &Grid, order: usize, block: usize) -> Outcome<[f64; 2]> {
    let a = DistributedMatrix::from_fn(grid, order, block, entry)?;
    // A time runs from when all ranks are ready until all are done.
    let meet = || grid.agree(Ok(()));
    let mut best = [f64::INFINITY; 2];
    for _ in 0..ROUNDS {
        let (ours, mut theirs) = (a.clone(), a.clone());
        meet()?;
        let (own_time, (ours, _)) = timed(|| (DistributedLu::new(ours), meet()));
        let (peer_time, (outcome, _)) =
            timed(|| (pdgetrf(library, grid, &mut theirs, block), meet()));
        let (ours, ()) = (ours?, outcome?);
        best = [best[0].min(own_time), best[1].min(peer_time)];
        let [first, second] =
            [ours.factors(), &theirs].map(|factors| log_determinant(factors, grid));
        assert!(
            (first - second).abs() < 1e-6,
            "the determinants differ: {first} and {second}"
        );
    }
    Ok(best)
}

fn main() -> Outcome<()> {
    let order: usize = std::env::args()
        .nth(1)
        .ok_or("expected the order of the matrix")?
        .parse()?;
    let universe = mpi::initialize().ok_or("MPI is in use")?;
    let (world, ranks) = (universe.world(), universe.world().size() as usize);
    // SAFETY: loading ScaLAPACK runs nothing but the set-up of its own dependencies.
    let library = std::mem::ManuallyDrop::new(unsafe { Library::new("libscalapack-openmpi.so")? });
    let say = |line: String| (world.rank() == 0).then(|| println!("{line}"));
    say("| Grid | Block | flame, GFLOPS | ScaLAPACK, GFLOPS |\n|---|---|---|---|".to_owned());
    for rows in (1..=ranks).filter(|&rows| ranks.is_multiple_of(rows)) {
        let grid = Grid::new(&world, rows, ranks / rows)?;
        for block in BLOCK_SIZES {
            let [ours, theirs] =
                flame_runtime::with_threads(1, || race(&library, &grid, order, block))?
                    .map(|seconds| 2.0 / 3.0 * (order as f64).powi(3) / seconds / 1e9);
            say(format!(
                "| {rows} x {} | {block} | {ours:.1} | {theirs:.1} |",
                ranks / rows
            ));
        }
    }
    Ok(())
}
