use std::cell::Cell;
use std::rc::Rc;

use flame_runtime::{FlaObj, FlaRef};

fn writes_through_a_shared_view(a: FlaRef<'_, f64>) {
    a[(0, 0)] = 1.0;
}

fn clones_an_exclusive_view(a: FlaObj<'_, f64>) {
    a.clone();
}

fn skips_the_checks() -> FlaRef<'static, f64> {
    FlaRef::from_raw_parts(&1.0, 9, 9, 1, 9)
}

fn send(_: impl Send) {}

fn sends_what_cannot_be_sent(cells: FlaRef<'_, Cell<f64>>, counted: FlaObj<'_, Rc<f64>>) {
    send(cells);
    send(counted);
}

fn main() {}
